"""One door for every job file."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from isingcut.errors import InputError, require_known
from isingcut.files import as_path, decode, read_bytes
from isingcut.formats import exact_json
from isingcut.formats.job_json import job_fields
from isingcut.formats.two_bp import two_bp_fields
from isingcut.sheets.instance import Instance

OPTIONS = ("index", "first_column", "roll", "encoding", "trim", "rotate")


def load(
    path: str | Path,
    *,
    index: int | None = None,
    first_column: str | None = None,
    roll: bool = False,
    encoding: str | None = None,
    trim: object = None,
    rotate: bool | None = None,
    **fields: Any,
) -> Instance:
    """Read a job from job JSON, a plan's JSON or a .2bp file.

    `index` picks an instance of a .2bp file, from 1, and `first_column` says whether its sizes start with the
    "height", as they are labelled, or the "width". `roll` opens the length of every stock. Any other keyword
    replaces that field of the job, such as `kerf=3`.
    """
    require_known("keyword", fields, [*OPTIONS, *Instance.model_fields])
    file = as_path(path)
    try:
        text = decode(read_bytes(file), encoding)
        if file.suffix.lower() == ".2bp":
            found = two_bp_fields(text, index, first_column or "height")
        elif file.suffix.lower() != ".json" and not text.lstrip().startswith("{"):
            raise InputError("unknown kind of file: isingcut reads .json and .2bp")
        elif index is not None or first_column is not None:
            raise InputError("--index and --first-column are for .2bp files")
        else:
            found = job_fields(exact_json.parse(text))
        found |= fields
        if "stock" in fields:
            found["stock"] = _stock(fields["stock"])
        _set_in_each(found, "stock", ({"height": None} if roll else {}) | ({} if trim is None else {"trim": trim}))
        _set_in_each(found, "parts", {} if rotate is None else {"rotate": rotate})
        return Instance(**found)
    except InputError as failure:
        raise type(failure)(f"{file}: {failure}") from None


def _set_in_each(fields: dict[str, Any], name: str, changes: dict[str, Any]) -> None:
    with suppress(LookupError, TypeError, ValueError):  # Instance says what is wrong with such entries
        if changes:
            fields[name] = [dict(entry) | changes for entry in fields[name]]


def _stock(given: Any) -> Any:
    return given
