"""A request's job through the readers, and what they made of it."""

import csv
import io
import os
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import Any

from isingcut.drawing.bands import band_price
from isingcut.formats.shapes import SHAPES
from isingcut.formats.stock_lists import TABLE_SUFFIXES, is_size
from isingcut.formats.tables.doubts import Doubt
from isingcut.formats.understanding import Understanding, understand
from isingcut.geometry.lengths import plain, spoken
from isingcut.jobs.instance import Instance, grouped_by_material
from isingcut.jobs.wording import counted
from isingcut.kinds import kind_named
from isingcut.runtime.errors import InputError
from isingcut.web.answers import Choice, Column, JobView, Notice, Reading, Row, Table
from isingcut.web.asking import Cells, File, Job, Options

SIDES = ("diameter", "length", "width", "height")
ROLES_OF_ANY_LIST = ("variant", "enabled", "kind", "units")
PRICES = ("cut_cost", "setup_cost")


def _file(source: File | Cells) -> File:
    """Cells become a file with one line for each row, so that a message's line is the row's number."""
    if isinstance(source, File):
        return source
    text = io.StringIO()
    rows = ([" ".join(cell.splitlines()) for cell in row] for row in source.rows)
    csv.writer(text, delimiter="\t", quoting=csv.QUOTE_ALL).writerows(rows)
    return File(name=f"{source.name}.tsv", content=text.getvalue().encode())


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for the library's functions that take paths. Their errors do not name it."""
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield Path(folder)
        except InputError as failure:
            raise InputError(str(failure).replace(folder + os.sep, "")) from None


def _stock_name(place: int, source: File | Cells) -> str:
    """Ours, and not the user's: it goes on the disk."""
    suffix = Path(source.name).suffix.lower() if isinstance(source, File) else ".tsv"
    return f"stock-{place + 1}{suffix if suffix in (*TABLE_SUFFIXES, '.xml') else '.txt'}"


def _understood(job: Job) -> Understanding:
    options: dict[str, Any] = job.options.model_dump(exclude_none=True)
    if options.get("stages") == "any":
        options["stages"] = None
    source, stock = _file(job.source), list[str | Path]()
    with scratch() as folder:
        for place, one in enumerate(job.stock):
            if not isinstance(one, str):
                stock.append(path := folder / _stock_name(place, one))
                path.write_bytes(_file(one).content)
            elif is_size(one):
                stock.append(one)
            else:  # the readers would take it for a path
                raise InputError(f"stock {one!r:.60} is not a size, such as 2440x1220")
        return understand(source.content, source.name, **options, stock=stock or None)


def _notice(doubt: Doubt, job: Job) -> Notice:
    """Without the file's name, since the page shows it beside the list that it is about."""
    choices = [Choice(options=dict(choice.options), effect=choice.effect) for choice in doubt.choices]
    name = job.source.name + (".tsv" if isinstance(job.source, Cells) else "")
    notice = Notice(text=doubt.cause.removeprefix(f"{name}: "), lines=list(doubt.lines), choices=choices)
    for place, one in enumerate(job.stock):
        if not isinstance(one, str) and (rest := doubt.cause.partition(f"{_stock_name(place, one)}: ")[2]):
            notice.text, notice.stock = rest, place
    return notice


def instance_of(job: Job) -> Instance:
    found = _understood(job)
    if found.job is None:
        raise InputError(_notice(found.refusal or Doubt(""), job).text)
    return found.job


def _size(fields: Mapping[str, Any], units: str | None) -> str:
    sides = (fields[side] for side in SIDES if side in fields)
    return " × ".join("roll" if side is None else spoken(side, units) for side in sides)


def _part_in_words(part: Mapping[str, Any], units: str | None) -> str:
    turns = "" if "rotate" not in part else ", may turn" if part["rotate"] else ", fixed"
    return f"{part['quantity']:,} of {_size(part, units)}{turns}"


def _table(title: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> Table:
    """Without its empty columns."""
    kept = [column for column in zip(headings, *rows, strict=True) if any(column[1:])]
    heads, *body = map(list, zip(*kept, strict=True))
    return Table(title=title, headings=heads, rows=body)


def _job_view(job: Instance) -> JobView:
    def said(name: str, value: object) -> str:
        if isinstance(value, tuple):
            return " x ".join(said(name, side) for side in value)
        return spoken(value, None if name in PRICES else job.units) if isinstance(value, Decimal) else str(value)

    def stock_row(stock: Any) -> list[str]:
        count, cost = "any" if stock.count is None else f"{stock.count:,}", getattr(stock, "cost", None)
        marks = ["" if cost is None else plain(cost), "yes" * getattr(stock, "remnant", False)]
        return [stock.name, _size(dict(stock), job.units), count, stock.material or "", *marks]

    rules = {name: said(name, value) for name, value in job if name in Options.model_fields and value not in (None, ())}
    parts = [
        [p.name, _size(dict(p), job.units), f"{p.quantity:,}", p.material or "", "yes" * getattr(p, "rotate", False)]
        for p in job.parts
    ]
    if "offcuts" in type(job).model_fields:
        rules.setdefault("offcuts", "first" if (job.kind, job.objective) == ("bars", "material") else "priced")
    bands = {
        band.name: {
            "band_thickness": spoken(band.thickness, job.units),
            "band_deduct": spoken(band.deduction, job.units),
            "band_overhang": spoken(band.overhang, job.units),
            "band_cost": "" if band.cost is None else band_price(band.cost, job.units),
        }
        for band in getattr(job, "bands", ())
    }
    materials = len(grouped_by_material(job.parts))
    return JobView(
        summary=f"{counted(job.num_parts, 'part')} of {counted(len(job.parts), 'type')}"
        + (f", in {materials} materials" if materials > 1 else ""),
        units=job.units,
        rules={"stages": "any"} | rules,
        bands=bands,
        parts=_table("Parts", ("Name", "Size", "Quantity", "Material", "May turn"), parts),
        stock=_table("Stock", ("Name", "Size", "Quantity", "Material", "Price", "Offcut"), map(stock_row, job.stock)),
        formulations=list(kind_named(job.kind).FORMULATIONS),
    )


def read(job: Job) -> Reading:
    try:
        found = _understood(job)
    except InputError as failure:
        return Reading(job=None, refusal=_notice(Doubt.of(failure), job))
    kind: Any = found.job.kind if found.job else found.kind
    notes = [_notice(Doubt(note), job) for note in found.notes]
    units = found.job.units if found.job else found.units
    return Reading(
        job=_job_view(found.job) if found.job else None,
        refusal=_notice(found.refusal, job) if found.refusal else None,
        warnings=[_notice(warning, job) for warning in found.warnings],
        notes=[("" if note.stock is None else "stock: ") + note.text for note in notes],
        kind=kind,
        units=found.units,
        is_plan=isinstance(job.source, File) and not found.rows and b'"isingcut-plan"' in job.source.content,
        roles=[*SHAPES[kind or job.options.kind or "sheets"].part.roles, *ROLES_OF_ANY_LIST],
        columns=[Column(line=one.line, number=one.number, title=one.title, role=one.role) for one in found.columns],
        rows=[
            Row(line=line, cells=list(cells), part=_part_in_words(part, units) if part else None, skipped=skipped)
            for line, cells, part, skipped in found.rows
        ],
    )
