"""One door for every job file."""

import warnings
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from pathlib import Path
from typing import Any

from isingcut.formats import cut_list, exact_json, number_files
from isingcut.formats.banding import Banding
from isingcut.formats.grain import stand_stock
from isingcut.formats.job_json import job_fields, require_few_parts
from isingcut.formats.matched_sets import listed_sets, option_axis, option_sets
from isingcut.formats.materials import match_materials
from isingcut.formats.rule_options import BAND_OPTIONS, RULE_OPTIONS, RuleOptions, flag
from isingcut.formats.shapes import SHAPES
from isingcut.formats.stock_lists import TABLE_SUFFIXES, StockSources, within
from isingcut.formats.tables.doubts import Choice, Doubt, some
from isingcut.formats.tables.headings import SIDES, UNIT_NAMES
from isingcut.formats.tables.measures import (
    LEAST_PLAUSIBLE_MM,
    Measure,
    common_unit,
    is_metric,
    needs_millimetres,
    option_lengths,
)
from isingcut.formats.tables.quantities import Length
from isingcut.formats.tables.table import NoTitlesError, Reading, Seen, Table
from isingcut.formats.tables.vocabulary import folded, words
from isingcut.formats.two_bp import two_bp_fields
from isingcut.formats.unusable import within_margins
from isingcut.geometry.lengths import UNITS
from isingcut.jobs.instance import Instance
from isingcut.kinds import KINDS, kind_named
from isingcut.runtime.errors import CutListWarning, InputError, require_known
from isingcut.runtime.files import as_path, decode, marked_encoding, read_bytes

TABLE_OPTIONS = ("encoding", "decimal", "worksheet", "columns", "hidden_rows", "units")
LENGTH_OPTIONS = {"kerf": 1, "trim": 1, "min_remnant": 1, "min_offcut": 2, "oversize": 1, "max_cut_length": 1}
TINY = 20  # so many times smaller than the stock
# The options that only some forms of file take.
FORMS = {
    "worksheet": ("cut lists", "table"),
    "columns": ("cut lists", "table"),
    "hidden_rows": ("cut lists", "table"),
    "sizes": ("cut lists", "table"),
    "index": ("files of several instances", "2bp", "numbers"),
    "first_column": (".2bp files", "2bp"),
}
OPTIONS = (*FORMS, "decimal", "encoding", "roll", "trim", "rotate", *RULE_OPTIONS["sheets"])
LEAST_STOCK_MM = 1000  # no sheet is that many of any other unit
Fields = dict[str, Any]


def load(path: str | Path, **options: Any) -> Instance:
    """Read a job from job JSON, a plan's JSON, a cut list (CSV, XLSX, ODS, Markdown), bar XML, or a published instance.

    A keyword that names a field of the job replaces it, such as `kerf=3`. `stock` may be "2440x1220", "6000", a stock
    list's file, or a list of those. `trim` and `rotate` are set on every stock or part; `roll=True` opens the stock's
    length. `index` picks one of a file's instances, from 1. For a .2bp file: `first_column`, "height" as labelled or
    "width". For a cut list: `kind`, `units`, `decimal`, `encoding`, `worksheet`, `hidden_rows` ("keep" or "skip"), and
    `columns`, such as {"length": "Dim A", "ignore": ["Bin", "Lot"]}.

    Shop rules: `band_thickness`, `band_deduct`, `band_overhang` and `band_cost` (of a metre, or a foot in a job in
    inches) take one value for all bands, or {name: value}. `sizes` is "raw" or "finished". `match` is {name: parts},
    and `match_along` "x" or "y". `margins`, such as {"left": 15}, and `defect`, such as "60x40 at 900x400", are set on
    every stock but offcuts.

    Routine notes on what was skipped or assumed come in one UserWarning. Whatever can change what is cut is a
    CutListWarning of its own, and stays in the `warnings` of the job and of its plans.
    """
    instance, notes = read_job(path, options)
    if notes:
        warnings.warn("\n".join(notes), stacklevel=2)
    for warning in instance.warnings:
        warnings.warn(warning, CutListWarning, stacklevel=2)
    return instance


@dataclass
class Findings:
    """What reading has found so far. Among the `notes`, each Doubt is a warning. `parts` are a list's, by line."""

    notes: list[str] = field(default_factory=list)
    seen: Seen = field(default_factory=Seen)
    parts: dict[int, Fields] = field(default_factory=dict)
    kind: str | None = None
    units: str | None = None  # the file's own, whatever its stock has


def read_job(path: str | Path, options: Mapping[str, Any]) -> tuple[Instance, list[str]]:
    """The job, which holds its warnings, and the routine notes."""
    file, findings = as_path(path), Findings()
    with within(file, []):
        content = read_bytes(file)
    instance = job_in(content, file, options, findings)
    return instance, [note for note in findings.notes if not isinstance(note, Doubt)]


def job_in(content: bytes, file: Path, options: Mapping[str, Any], findings: Findings) -> Instance:
    """`file` only names the content."""
    notes, table = findings.notes, None
    given = {name: value for name, value in options.items() if value is not None or name == "stages"}
    require_known("kind", [given.get("kind", "sheets")], KINDS)
    reading = Reading(given.get("encoding"), given.get("decimal"), hidden_rows=given.get("hidden_rows"))
    stock = StockSources(given.pop("stock", None), reading, notes)
    with within(file, notes):
        form = _form(file, content)
        for name in given.keys() & FORMS.keys():
            if form not in FORMS[name][1:]:
                raise InputError(f"{flag(name)} is for {FORMS[name][0]}")
    guessed = stock.kind() if form == "table" and "kind" not in given else "sheets"
    with within(file, notes) as own:
        if form == "table":
            table, fields = _table_fields(content, given, guessed, bool(stock), findings.seen, own)
        else:
            fields = _fields(form, content, given, own)
        kind: Any = given.get("kind", fields.get("kind", "sheets"))
        _require_options_of(kind, given)
    fields |= {name: value for name, value in given.items() if name not in OPTIONS}

    findings.kind, findings.units = kind, units if isinstance(units := fields.get("units"), str) else None
    is_unitless, stock_lengths = not fields.get("units"), stock.lengths(kind)
    if is_unitless and (units := common_unit([length for length in stock_lengths if length.unit], notes)):
        fields["units"] = units
        notes.append(f"{file.name} gives no units, so its sizes were read in the stock's: {units}")
    measure = of_stock = Measure(fields.get("units") if isinstance(fields.get("units"), str) else None)
    lengths = _length_options(given)
    if table and stock.can_convert and needs_millimetres(measure.units, chain(stock_lengths, *lengths.values())):
        notes.append(f"sizes in {measure.units} are converted to mm, which measure both systems exactly")
        measure = Measure("mm", bare=measure.units)
        of_stock = Measure("mm") if any(map(is_metric, stock_lengths)) else measure
        if of_stock.bare == "mm":
            lengths = {name: [_beside_inches(name, one) for one in sizes] for name, sizes in lengths.items()}
    sizes = {name: of_stock.option(flag(name), one) for name, one in lengths.items()}
    is_metric_stock = any(length.value >= LEAST_STOCK_MM for length in stock_lengths)
    units = measure.units or ("mm" if is_metric_stock else None)
    rules = RuleOptions(given, of_stock, units, sizes.get("oversize", [Decimal(0)])[0])
    if table:
        with within(file, notes) as own:
            fields |= _listed(table, kind, measure, rules, findings, own)
            if not stock:
                choice = Choice({"stock": SHAPES[kind].example}, "gives a size, and a file's name a stock list")
                raise InputError(Doubt("a cut list needs its stock", choices=[choice]))
    if stock:
        with suppress(LookupError, TypeError, AttributeError):  # Instance says what is wrong with such parts
            entries = stock.entries(kind, of_stock, offcuts_first=fields.get("offcuts") == "first")
            fields["stock"] = match_materials(fields["parts"], entries, notes)
    _apply_options(fields, given, sizes)
    if given.get("offcuts") == "first" and stock.can_convert and not stock.is_only_sizes:
        _review_offcuts(fields["stock"], notes)
    if table and stock.can_convert:
        if kind == "prints":
            fields["stock"] = [within_margins(one, notes) for one in fields["stock"]]
        if kind == "sheets":
            stand_stock(fields, table.header.sides != ["width", "height"], stock.is_only_sizes, notes)
        if is_unitless and kind in ("sheets", "bars"):
            _doubt_scale(fields, file, notes)
    _apply_rules(fields, rules, table is not None, notes)
    if doubts := [" ".join(note.splitlines()) for note in notes if isinstance(note, Doubt)]:
        fields["warnings"] = list(dict.fromkeys([*fields.get("warnings", ()), *doubts]))
    with within(file, notes):
        return Instance(**fields)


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


def _table_fields(
    content: bytes, given: Fields, kind: str, has_stock: bool, seen: Seen, notes: list[str]
) -> tuple[Table, Fields]:
    """The table, and the job's fields but for its stock and parts. `kind` is what the stock suggests."""
    reading = Reading(**{name: given[name] for name in TABLE_OPTIONS if name in given})
    kind = given.get("kind", kind)
    try:
        table = cut_list.table_of(content, reading, SHAPES[kind].part, seen=seen)
    except NoTitlesError as failure:
        if (has_stock and kind != "logs") or "kind" in given:
            raise
        try:  # to ask for the right stock, or because round bars have a diameter as logs do
            table, kind = cut_list.table_of(content, reading, SHAPES["bars"].part, seen=seen), "bars"
        except NoTitlesError:
            raise failure from None
    quantity = table.header.columns.get("quantity")
    if (
        kind == "sheets"
        and "kind" not in given
        and quantity
        and folded(quantity.title).startswith(tuple(words("demand")))
    ):
        kind = "prints"
        notes.append(
            f"the column {quantity.title!r} makes this a print run, which may overproduce: --kind sheets makes it exact"
        )
    if kind == "prints" and "setup_cost" not in given:
        notes.append("layouts cost nothing, unless --setup-cost gives their price in sheets")
    if kind == "bars" and "min_remnant" not in given:
        notes.append("every leftover counts as a remnant, unless --min-remnant says how short is scrap")
    if "units" in given:
        require_known("units", [str(given["units"]).lower()], UNITS)
    units = given.pop("units", None) or common_unit(cut_list.lengths_in(table), notes)
    return table, {"kind": kind, "units": units, **SHAPES[kind].defaults}


def _listed(
    table: Table, kind: str, measure: Measure, rules: RuleOptions, findings: Findings, notes: list[str]
) -> Fields:
    """The job's fields that the rows give."""
    shape, remarks = SHAPES[kind].part, list[str]()
    require_known("kind of sizes", [rules.given.get("sizes", "raw")], ("raw", "finished"))
    entries = cut_list.counted_entries(table)
    banding = Banding(entries, measure, rules, remarks) if entries and kind in RULE_OPTIONS else None
    findings.parts = cut_list.parts_of(table, shape, measure, banding, notes)
    notes += remarks
    fields: Fields = {"units": measure.units, "parts": list(findings.parts.values())}
    if kind == "sheets" and banding:
        parts, matches = listed_sets(table.entries, findings.parts, option_axis(rules.given), notes)
        fields |= {"parts": parts, "bands": banding.bands}
        fields |= {"matches": [*matches, *rules.given.get("matches", ())]} if matches else {}
    return fields


def _apply_rules(fields: Fields, rules: RuleOptions, is_list: bool, notes: list[str]) -> None:
    """A list's bands have had their options already."""
    given = rules.given
    try:
        if given.keys() & {"margins", "defect"}:
            fields["stock"] = [rules.stock(dict(stock)) for stock in fields["stock"]]
        if not is_list and given.keys() & BAND_OPTIONS:
            fields["bands"] = rules.bands(fields.get("bands") or [])
        if "match" in given:
            fields["parts"] = list(map(dict, fields["parts"]))
            fields["matches"] = [*(fields.get("matches") or ()), *option_sets(given, fields["parts"], notes)]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError):
        return  # Instance says what is wrong with such entries


def _require_options_of(kind: object, given: Fields) -> None:
    own = {*kind_named(kind).INSTANCE.model_fields, *OPTIONS}
    own -= {"sheets": set(), "prints": {"roll"}, "bars": {"roll", "rotate"}, "logs": {"roll", "trim"}}[str(kind)]
    own -= set(RULE_OPTIONS["sheets"]) - set(RULE_OPTIONS.get(str(kind), ()))
    for name in given.keys() - own:
        if given[name] is not False and given[name] is not None:
            if name in OPTIONS or any(name in kind_named(other).INSTANCE.model_fields for other in KINDS):
                raise InputError(f"{flag(name)} is not for {kind}")
            require_known("keyword", [name], sorted(own))
        del given[name]


def _length_options(given: Mapping[str, Any]) -> dict[str, list[Length]]:
    counts = {name: count for name, count in LENGTH_OPTIONS.items() if name in given}
    return {name: option_lengths(flag(name), given[name], n, given.get("decimal")) for name, n in counts.items()}


def _beside_inches(name: str, length: Length) -> Length:
    """With inch parts on metric stock, a bare option is in millimetres. But a kerf of 1/8 or 0.125 hardly is."""
    if length.unit is None and length.is_fraction:
        return length._replace(unit="in")
    if length.unit is None and 0 < length.value < LEAST_PLAUSIBLE_MM:
        written = f"{float(length.value):.12g}"
        choices = [Choice({name: written + unit}, f"gives {UNIT_NAMES[unit]}") for unit in ("in", "mm")]
        raise InputError(Doubt(f"{flag(name)} {written} needs a unit, as the job has two", choices=choices))
    return length


def _apply_options(fields: Fields, given: Mapping[str, Any], lengths: Mapping[str, list[Decimal]]) -> None:
    fields |= {name: sizes if name == "min_offcut" else sizes[0] for name, sizes in lengths.items() if name != "trim"}
    trim = {"trim": lengths["trim"][0]} if "trim" in lengths else {}
    with suppress(LookupError, TypeError, ValueError, AttributeError):  # Instance says what is wrong with such entries
        # An offcut's edges are sawn already.
        fields["stock"] = [stock | ({} if stock.get("remnant") else trim) for stock in fields["stock"]]
        if given.get("roll"):
            fields["stock"] = [stock | {"height": None} for stock in fields["stock"]]
        if "rotate" in given:
            fields["parts"] = [dict(part) | {"rotate": given["rotate"]} for part in fields["parts"]]


def _review_offcuts(stocks: list[Fields], notes: list[str]) -> None:
    offcuts = [stock for stock in stocks if stock.get("remnant")]
    if not offcuts:
        notes.append("no stock is an offcut: in a stock list, an offcut has yes under Offcut")
    if endless := [repr(stock["name"]) for stock in offcuts if stock.get("count") is None]:
        notes.append(Doubt(f"the offcuts {some(endless)} have no quantity, so any number of them may be cut"))


def _doubt_scale(fields: Fields, file: Path, notes: list[str]) -> None:
    """A list with no units, whose parts are out of all proportion to the stock, is likely in other units."""

    def largest(entries: list[Fields]) -> Decimal:
        return max((one.get(side) or Decimal(0) for one in entries for side in SIDES), default=Decimal(0))

    part, stock = largest(fields["parts"]), largest(fields["stock"])
    if fields["units"] == "in" and part > 2 * stock > 0:
        choice = Choice({"units": "mm"}, "reads them as millimetres")
        raise InputError(Doubt(f"{file}: it gives no units, and in inches its parts are too large", choices=[choice]))
    if fields["units"] != "in" and part * TINY < stock and part < 100:
        choices = [Choice({"units": unit}, f"reads them in {UNIT_NAMES[unit]}") for unit in ("in", "cm", "mm")]
        cause = f"{file.name} gives no units, and its largest size is only {part} on stock of {stock}"
        notes.append(Doubt(cause, choices=choices if fields["units"] else ()))
