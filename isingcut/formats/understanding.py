"""What was made of an uploaded list, as data for a page that shows it and lets its user correct it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from isingcut.formats.inputs import Findings, job_in
from isingcut.formats.materials import Material
from isingcut.formats.tables.columns import Header
from isingcut.formats.tables.doubts import Doubt
from isingcut.formats.tables.headings import Finish
from isingcut.jobs.instance import Instance
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import MAX_BYTES


class ColumnView(NamedTuple):
    """`line` is that of its title, since a file may hold several tables. `number` counts from 1, as `columns` does."""

    line: int
    number: int
    title: str
    role: str | None
    unit: str | None
    finish: Finish | None


class RowView(NamedTuple):
    """`part` has the fields of the row's part, and `skipped` says why it gave none."""

    line: int
    cells: tuple[str, ...]
    part: Mapping[str, Any] | None
    skipped: str | None


@dataclass(frozen=True)
class Understanding:
    """Either `job` or `refusal` is None. After a refusal, the rest holds what was understood until then."""

    job: Instance | None
    refusal: Doubt | None
    columns: tuple[ColumnView, ...]
    rows: tuple[RowView, ...]
    warnings: tuple[Doubt, ...]
    notes: tuple[str, ...]
    kind: str | None
    units: str | None  # the file's own, whatever its stock has


def _columns(header: Header) -> list[ColumnView]:
    roles, meanings = header.roles_by_place(), {column.place: column.meaning for column in header.columns.values()}
    said = {place: (meaning.unit, meaning.finish) for place, meaning in meanings.items()}
    return [
        ColumnView(header.line, place + 1, title, roles.get(place), *said.get(place, (None, None)))
        for place, title in enumerate(header.titles)
    ]


def understand(
    content: bytes, name: str, /, columns: Mapping[str, str | int | Sequence[str | int]] | None = None, **options: Any
) -> Understanding:
    """Read a list as `load` would a file of that name. Bad input is returned as the refusal, not raised.

    To take one of a Doubt's choices, add its `options` to these, merging `columns`, and call again. `stock` may name
    files, so a server must not pass on its user's text unchecked.

    >>> content = b"Name,Length,Width,Xq\\nSide,720,560,4"
    >>> understand(content, "list.csv", stock="2440x1220").refusal.choices[0].options
    {'columns': {'quantity': 'Xq'}}
    >>> understand(content, "list.csv", {"quantity": 4}, stock="2440x1220").job.num_parts
    4
    """
    findings, job, refusal = Findings(), None, None
    try:
        if len(content) > MAX_BYTES:
            raise InputError(f"the file is over the limit of {MAX_BYTES // 10**6} MB")
        job = job_in(content, Path(name), options | {"columns": columns or None}, findings)
    except InputError as failure:
        refusal = Doubt.of(failure)
    for part in findings.parts.values():
        if isinstance(part["material"], Material):  # it was not yet matched with stock
            part["material"] = part["material"].label
    reasons = {line: skip.reason for line, skip in findings.seen.skipped.items()}
    return Understanding(
        job,
        refusal,
        tuple(column for header in findings.seen.headers for column in _columns(header)),
        tuple(
            RowView(r.line, tuple(r.texts), findings.parts.get(r.line), reasons.get(r.line)) for r in findings.seen.rows
        ),
        tuple(note for note in findings.notes if isinstance(note, Doubt)),
        tuple(note for note in findings.notes if not isinstance(note, Doubt)),
        findings.kind,
        findings.units,
    )
