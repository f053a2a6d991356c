"""One door for every job file."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from isingcut.formats import cut_list, exact_json, number_files
from isingcut.formats.job_json import job_fields, require_few_parts
from isingcut.formats.shapes import SHAPES
from isingcut.formats.stock_lists import TABLE_SUFFIXES, StockSources, within
from isingcut.formats.tables.headings import DEMAND, folded
from isingcut.formats.tables.measures import Measure, common_unit, option_lengths
from isingcut.formats.tables.table import NoTitlesError, Reading, Table
from isingcut.formats.two_bp import two_bp_fields
from isingcut.geometry.lengths import UNITS
from isingcut.jobs.instance import Instance
from isingcut.kinds import KINDS, kind_named
from isingcut.runtime.errors import InputError, require_known
from isingcut.runtime.files import as_path, decode, marked_encoding, read_bytes

TABLE_OPTIONS = ("decimal", "worksheet", "columns")
# The options that only some forms of file take.
FORMS = {
    "worksheet": ("cut lists", "table"),
    "columns": ("cut lists", "table"),
    "index": ("files of several instances", "2bp", "numbers"),
    "first_column": (".2bp files", "2bp"),
}
OPTIONS = (*FORMS, "decimal", "encoding", "roll", "trim", "rotate")
Fields = dict[str, Any]


def load(path: str | Path, **options: Any) -> Instance:
    """Read a job from job JSON, a plan's JSON, a cut list (CSV, TSV, XLSX, ODS), bar XML, or a published instance.

    A keyword that names a field of the job replaces it, such as `kerf=3`. `stock` may be "2440x1220", "6000", a stock
    list's file, or a list of those. `trim` and `rotate` are set on every stock or part; `roll=True` opens the stock's
    length. `index` picks one of a file's instances, from 1. For a .2bp file: `first_column`, "height" as labelled or
    "width". For a cut list: `kind`, `units`, `decimal`, `encoding`, `worksheet`, and `columns`, such as
    {"length": "Dim A"}. What was skipped or assumed is reported in one warning.
    """
    instance, notes = read_job(path, options)
    if notes:
        warnings.warn("\n".join(notes), stacklevel=2)
    return instance


def read_job(path: str | Path, options: Mapping[str, Any]) -> tuple[Instance, list[str]]:
    file, notes = as_path(path), list[str]()
    given = {name: value for name, value in options.items() if value is not None or name == "stages"}
    require_known("kind", [given.get("kind", "sheets")], KINDS)
    stock = StockSources(given.pop("stock", None), Reading(given.get("encoding"), given.get("decimal")), notes)
    with within(file, notes):
        content, table = read_bytes(file), None
        form = _form(file, content)
        for name in given.keys() & FORMS.keys():
            if form not in FORMS[name][1:]:
                raise InputError(f"--{name.replace('_', '-')} is for {FORMS[name][0]}")
    guessed = stock.kind() if form == "table" and "kind" not in given else "sheets"
    with within(file, notes) as own:
        if form == "table":
            table, fields = _table_fields(content, given, guessed, bool(stock), own)
        else:
            fields = _fields(form, content, given, own)
        kind: Any = given.get("kind", fields.get("kind", "sheets"))
        _require_options_of(kind, given)
    fields |= {name: value for name, value in given.items() if name not in OPTIONS}

    if not fields.get("units") and (units := stock.units(kind)):
        fields["units"] = units
        notes.append(f"{file.name} gives no units, so its sizes were read in the stock's: {units}")
    measure = Measure(fields.get("units") if isinstance(fields.get("units"), str) else None)
    if table is not None:
        with within(file, notes) as own:
            fields |= {"units": measure.units, "parts": cut_list.parts_of(table, SHAPES[kind].part, measure, own)}
            if not stock:
                raise InputError(f"a cut list needs its stock: give --stock {SHAPES[kind].example}, or a stock list")
    if stock:
        with suppress(LookupError, TypeError, AttributeError):  # Instance says what is wrong with such parts
            fields["stock"] = stock.entries(kind, measure)
            fields["stock"] = cut_list.match_materials(fields["parts"], fields["stock"], measure.units, notes)
    _apply_options(fields, given, measure)
    if table is not None and table.sides == ["width", "height"] and stock.is_only_sizes and kind == "sheets":
        _stand_stock_up(fields, notes)
    with within(file, notes):
        return Instance(**fields), notes


def _form(file: Path, content: bytes) -> str:
    suffix, head = file.suffix.lower(), content[:2000].decode(marked_encoding(content) or "utf-8", "ignore")
    if suffix == ".2bp":
        return "2bp"
    if suffix == ".json" or head.lstrip().startswith("{"):
        return "json"
    if suffix == ".xml" or (not suffix and head.lstrip().startswith("<")):
        return "xml"
    if suffix not in TABLE_SUFFIXES[:3] and number_files.layout_of(head):
        return "numbers"
    if suffix in TABLE_SUFFIXES or not suffix:
        return "table"
    raise InputError(f"unknown kind of file: isingcut reads .json, .xml, .2bp, {', '.join(TABLE_SUFFIXES[:-1])}")


def _fields(form: str, content: bytes, given: Fields, notes: list[str]) -> Fields:
    if form == "xml":
        from isingcut.formats.bar_xml import xml_fields

        return xml_fields(content, given.get("encoding"), notes)
    text = decode(content, given.get("encoding"))
    if form == "2bp":
        return two_bp_fields(text, given.get("index"), given.get("first_column", "height"))
    if form == "numbers":
        return number_files.number_fields(text, given.get("index"), notes)
    require_few_parts(text)
    return job_fields(exact_json.parse(text))


def _table_fields(content: bytes, given: Fields, kind: str, has_stock: bool, notes: list[str]) -> tuple[Table, Fields]:
    """The table, and the job's fields but for its stock and parts. `kind` is what the stock suggests."""
    reading = Reading(**{name: given[name] for name in ("encoding", *TABLE_OPTIONS) if name in given})
    kind = given.get("kind", kind)
    try:
        table = cut_list.table_of(content, reading, SHAPES[kind].part)
    except NoTitlesError as failure:
        if has_stock or "kind" in given:
            raise
        try:  # only to ask for the right stock
            table, kind = cut_list.table_of(content, reading, SHAPES["bars"].part), "bars"
        except NoTitlesError:
            raise failure from None
    quantity = table.columns.get("quantity")
    if kind == "sheets" and "kind" not in given and quantity and folded(quantity.title).startswith(DEMAND):
        kind = "prints"
        notes.append(
            f"the column {quantity.title!r} makes this a print run, which may overproduce: --kind says otherwise"
        )
    if kind == "prints" and "setup_cost" not in given:
        notes.append("layouts cost nothing, unless --setup-cost gives their price in sheets")
    if kind == "bars" and "min_remnant" not in given:
        notes.append("every leftover counts as a remnant, unless --min-remnant says how short is scrap")
    if "units" in given:
        require_known("units", [str(given["units"]).lower()], UNITS)
    units = given.pop("units", None) or common_unit(cut_list.lengths_in(table), notes)
    return table, {"kind": kind, "units": units, **SHAPES[kind].defaults}


def _require_options_of(kind: object, given: Fields) -> None:
    own = {*kind_named(kind).INSTANCE.model_fields, *OPTIONS}
    own -= {"sheets": set(), "prints": {"roll"}, "bars": {"roll", "rotate"}, "logs": {"roll", "trim"}}[str(kind)]
    for name in given.keys() - own:
        if given[name] is not False and given[name] is not None:
            if name in OPTIONS or any(name in kind_named(other).INSTANCE.model_fields for other in KINDS):
                raise InputError(f"--{name.replace('_', '-')} is not for {kind}")
            require_known("keyword", [name], sorted(own))
        del given[name]


def _apply_options(fields: Fields, given: Mapping[str, Any], measure: Measure) -> None:
    def lengths(name: str, count: int) -> list[Any]:
        option = f"--{name.replace('_', '-')}"
        return measure.option(option, option_lengths(option, given[name], count, given.get("decimal")))

    for name in given.keys() & {"kerf", "min_remnant"}:
        fields[name] = lengths(name, 1)[0]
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
