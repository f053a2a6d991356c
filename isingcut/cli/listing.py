"""A job as text, for checking what was read."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from isingcut.drawing.bands import band_price, edge_texts
from isingcut.drawing.scene import printable
from isingcut.formats.unusable import defect_text
from isingcut.geometry.lengths import plain, spoken
from isingcut.jobs.instance import Instance, grouped_by_material
from isingcut.jobs.rules import Band
from isingcut.jobs.wording import counted

SIDES = ("diameter", "length", "width", "height")
NOT_RULES = ("kind", "name", "units", "stock", "parts", "warnings", "bands", "matches")


def _columns(rows: list[list[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [min(40, max(map(len, column))) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def _sides(entry: Any) -> list[Any]:
    return [getattr(entry, side) for side in SIDES if hasattr(entry, side)]


def _band_text(band: Band, units: str | None) -> str:
    sizes = {"thickness": band.thickness, "deduct": band.deduction, "overhang": band.overhang}
    texts = [f"{name} {spoken(size, units)}" for name, size in sizes.items()]
    return ", ".join(texts if band.cost is None else [*texts, f"cost {band_price(band.cost, units)}"])


def _rules_of(job: Any, entry: Any, said: Callable[[object], str]) -> list[str]:
    """A stock's margins and defects, or a part's cut size and bands."""
    if not hasattr(entry, "quantity"):
        given = getattr(entry, "margins", None) or ()
        margins = [f"{side} margin {said(size)}" for side, size in given if size is not None]
        return margins + [f"defect {defect_text(defect)}" for defect in getattr(entry, "defects", ())]
    if job.kind not in ("sheets", "bars"):
        return []
    cut = [job.cut_length(entry)] if job.kind == "bars" else list(job.cut_size(entry))
    texts = [f"cut {said(cut)}"] if cut != _sides(entry) else []
    return texts + edge_texts(getattr(entry, "edges", None), str)


def describe_job(job: Instance) -> str:
    def said(value: object) -> str:
        if isinstance(value, tuple | list):
            return " x ".join("roll" if side is None else said(side) for side in value)
        return spoken(value, job.units) if isinstance(value, Decimal) else "any" if value is None else str(value)

    def row(role: str, entry: Any, count: int | None) -> list[str]:
        notes = [f"{name} {said(value)}" for name in ("trim", "cost", "value") if (value := getattr(entry, name, None))]
        notes += [
            note for name, note in (("rotate", "may turn"), ("remnant", "remnant")) if getattr(entry, name, False)
        ]
        notes += _rules_of(job, entry, said)
        return [role, entry.name, said(_sides(entry)), "unlimited" if count is None else str(count), ", ".join(notes)]

    rules = [
        f"{name.replace('_', ' ')} {said(value)}"
        for name, value in job
        if name not in NOT_RULES and (value or name in ("kerf", "stages", "block_cuts"))
    ]
    lines = [", ".join([f"{job.kind}: units {job.units or 'not given'}", *rules])]
    lines += _columns([["band", band.name, _band_text(band, job.units)] for band in getattr(job, "bands", ())])
    sets = getattr(job, "matches", ())
    lines += _columns([["set", one.name, f"along {one.along}", ", ".join(one.parts)] for one in sets])
    for material, parts in grouped_by_material(job.parts).items():
        amount = plain(sum((math.prod(_sides(part)) * part.quantity for part in parts), Decimal(0)))
        total = f"{counted(sum(part.quantity for part in parts), 'part')} of {counted(len(parts), 'type')}"
        total += f", {'length' if job.kind == 'bars' else 'area'} {amount}"
        rows = [row("stock", stock, stock.count) for stock in job.stock if stock.material == material]
        rows += [row("part", part, part.quantity) for part in parts]
        lines += [f"{printable(material)}: {total}" if material else total, *_columns(rows)]
    return "\n".join(lines)
