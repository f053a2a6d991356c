"""One door for every job file."""

import os
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from isingcut.errors import InputError, require_known
from isingcut.files import as_path, decode, read_bytes
from isingcut.formats import cut_list, exact_json
from isingcut.formats.job_json import job_fields, require_few_parts
from isingcut.formats.tables.measures import Measure, common_unit, option_lengths
from isingcut.formats.tables.quantities import UNITS, Length
from isingcut.formats.tables.table import Reading, Table
from isingcut.formats.two_bp import two_bp_fields
from isingcut.sheets.instance import Instance

TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".ods", ".xls")
TABLE_OPTIONS, TWO_BP_OPTIONS = ("decimal", "worksheet", "columns"), ("index", "first_column")
OPTIONS = (*TABLE_OPTIONS, *TWO_BP_OPTIONS, "encoding", "roll", "trim", "rotate")
Fields = dict[str, Any]


def load(path: str | Path, **options: Any) -> Instance:
    """Read a job from job JSON, a plan's JSON, a .2bp file, or a cut list (CSV, TSV, XLSX, ODS).

    A keyword that names a field of the job replaces it, such as `kerf=3`. `stock` may be "2440x1220", a stock list's
    file, or a list of those. `trim` and `rotate` are set on every stock or part; `roll=True` opens the stock's length.
    For a .2bp file: `index` from 1, and `first_column`, "height" as labelled or "width". For a cut list: `units`,
    `decimal`, `encoding`, `worksheet`, and `columns`, such as {"length": "Dim A"}. What was skipped or assumed is
    reported in one warning.
    """
    instance, notes = read_job(path, options)
    if notes:
        warnings.warn("\n".join(notes), stacklevel=2)
    return instance


@contextmanager
def _within(file: Path, notes: list[str]) -> Iterator[list[str]]:
    """Errors and notes name the file."""
    own: list[str] = []
    try:
        yield own
    except InputError as failure:
        raise type(failure)(f"{file}: {failure}") from None
    notes += [f"{file.name}: {note}" for note in own]


def read_job(path: str | Path, options: Mapping[str, Any]) -> tuple[Instance, list[str]]:
    require_known("keyword", options, [*OPTIONS, *Instance.model_fields])
    file, notes = as_path(path), list[str]()
    given = {name: value for name, value in options.items() if value is not None or name == "stages"}
    sources = given.pop("stock", None)
    sources = [sources] if isinstance(sources, str | os.PathLike | Mapping) else sources
    with _within(file, notes) as own:
        content, table = read_bytes(file), None
        kind = _kind(file, content)
        for name in given.keys() & {*TABLE_OPTIONS, *TWO_BP_OPTIONS} - {"decimal"}:
            if kind != ("table" if name in TABLE_OPTIONS else "2bp"):
                raise InputError(
                    f"--{name.replace('_', '-')} is for {'cut lists' if name in TABLE_OPTIONS else '.2bp files'}"
                )
        if kind == "table":
            reading = Reading(**{name: given[name] for name in ("encoding", *TABLE_OPTIONS) if name in given})
            table, fields = Table(content, reading, cut_list.PART_ROLES, 2), dict[str, Any](cut_list.DEFAULTS)
            if "units" in given:
                require_known("units", [str(given["units"]).lower()], UNITS)
            fields["units"] = given.pop("units", None) or common_unit(cut_list.lengths_in(table), own)
        elif kind == "2bp":
            fields = two_bp_fields(
                decode(content, given.get("encoding")), given.get("index"), given.get("first_column", "height")
            )
        else:
            text = decode(content, given.get("encoding"))
            require_few_parts(text)
            fields = job_fields(exact_json.parse(text))
    fields |= {name: value for name, value in given.items() if name not in OPTIONS}

    stock = _Stock(sources or [], Reading(given.get("encoding"), given.get("decimal")), notes)
    if not fields.get("units") and (units := stock.units()):
        fields["units"] = units
        notes.append(f"{file.name} gives no units, so its sizes were read in the stock's: {units}")
    measure = Measure(fields.get("units") if isinstance(fields.get("units"), str) else None)
    if table is not None:
        with _within(file, notes) as own:
            fields |= {"units": measure.units, "parts": cut_list.parts_of(table, measure, own)}
            if not sources:
                raise InputError("a cut list needs its stock: give --stock 2440x1220, or --stock with a stock list")
    if sources:
        with suppress(LookupError, TypeError, AttributeError):  # Instance says what is wrong with such parts
            fields["stock"] = stock.entries(measure)
            fields["stock"] = cut_list.match_materials(fields["parts"], fields["stock"], measure.units, notes)
    _apply_options(fields, given, measure)
    if table is not None and table.sides == ["width", "height"] and stock.is_only_sizes:
        _stand_stock_up(fields, notes)
    with _within(file, notes):
        return Instance(**fields), notes


def _kind(file: Path, content: bytes) -> str:
    suffix = file.suffix.lower()
    if suffix == ".2bp":
        return "2bp"
    if suffix == ".json" or content[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return "json"
    if suffix in TABLE_SUFFIXES or not suffix:
        return "table"
    raise InputError(f"unknown kind of file: isingcut reads .json, .2bp, {', '.join(TABLE_SUFFIXES[:-1])}")


class _Stock:
    """The stock that options give: sizes, stock lists, or entries as in a job."""

    def __init__(self, sources: Any, reading: Reading, notes: list[str]) -> None:
        if not isinstance(sources, list | tuple):
            raise InputError(f"stock must be a size, a file or a list of those, not {sources!r:.60}")
        self._notes, self._sources = notes, list[tuple[Any, Any]]()
        for source in sources:
            if not isinstance(source, str | os.PathLike):
                self._sources.append((None, source))
            elif isinstance(source, str) and source[:1].isdigit() and Path(source).suffix.lower() not in TABLE_SUFFIXES:
                self._sources.append((source, option_lengths("--stock", source, 2, reading.decimal)))
            else:
                with _within(file := as_path(source), notes):
                    self._sources.append((file, Table(read_bytes(file), reading, cut_list.STOCK_ROLES, 2)))
        self.is_only_sizes = all(isinstance(source, str) for source, _ in self._sources)

    def units(self) -> str | None:
        lengths: list[Length] = []
        for source, content in self._sources:
            if isinstance(source, Path):
                with _within(source, self._notes):
                    lengths += cut_list.lengths_in(content)
            elif source is not None:
                lengths += content
        return common_unit([length for length in lengths if length.unit], self._notes)

    def entries(self, measure: Measure) -> list[Any]:
        entries: list[Any] = []
        for source, content in self._sources:
            if isinstance(source, Path):
                with _within(source, self._notes) as own:
                    entries += cut_list.stock_of(content, measure, own)
            elif source is None:
                entries.append({name: value for name, value in dict(content).items() if value != ""})
            else:
                entries.append(dict(zip(("width", "height"), measure.option("--stock", content), strict=True)))
        if len({entry.get("cost") is None for entry in entries}) > 1:
            self._notes.append("some stock has a price and some has none, which then costs its area")
        return entries


def _apply_options(fields: Fields, given: Mapping[str, Any], measure: Measure) -> None:
    def lengths(name: str, count: int) -> list[Any]:
        option = f"--{name.replace('_', '-')}"
        return measure.option(option, option_lengths(option, given[name], count, given.get("decimal")))

    if "kerf" in given:
        fields["kerf"] = lengths("kerf", 1)[0]
    if "min_offcut" in given:
        fields["min_offcut"] = lengths("min_offcut", 2)
    trim = {"trim": lengths("trim", 1)[0]} if "trim" in given else {}
    with suppress(LookupError, TypeError, ValueError, AttributeError):  # Instance says what is wrong with such entries
        # An offcut's edges are sawn already.
        fields["stock"] = [stock | ({} if stock.get("remnant") else trim) for stock in fields["stock"]]
        if given.get("roll"):
            fields["stock"] = [stock | {"height": None} for stock in fields["stock"]]
        if "rotate" in given:
            fields["parts"] = [dict(part) | {"rotate": given["rotate"]} for part in fields["parts"]]


def _stand_stock_up(fields: Fields, notes: list[str]) -> None:
    """A list of heights and widths has its grain along the height, so it may need the sheet's long side upright."""

    def holds_all(across: str, up: str) -> bool:
        return all(
            any(s[up] and w <= s[across] and h <= s[up] for s in fields["stock"] for w, h in sizes)
            for part in fields["parts"]
            for sizes in [[(part["width"], part["height"]), (part["height"], part["width"])][: 1 + part["rotate"]]]
        )

    if (
        all(stock["height"] for stock in fields["stock"])
        and not holds_all("width", "height")
        and holds_all("height", "width")
    ):
        fields["stock"] = [stock | {"width": stock["height"], "height": stock["width"]} for stock in fields["stock"]]
        notes.append("the parts' heights fit only along the stock's first size, so the stock stands upright")
