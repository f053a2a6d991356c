"""A job as text, for checking what was read."""

import math
from decimal import Decimal
from typing import Any

from isingcut.drawing.scene import printable
from isingcut.geometry.lengths import plain, spoken
from isingcut.jobs.instance import Instance, grouped_by_material
from isingcut.jobs.wording import counted

SIDES = ("diameter", "length", "width", "height")
NOT_RULES = ("kind", "name", "units", "stock", "parts", "warnings")


def _columns(rows: list[list[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [min(40, max(map(len, column))) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def _sides(entry: Any) -> list[Any]:
    return [getattr(entry, side) for side in SIDES if hasattr(entry, side)]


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
        return [role, entry.name, said(_sides(entry)), "unlimited" if count is None else str(count), ", ".join(notes)]

    rules = [
        f"{name.replace('_', ' ')} {said(value)}"
        for name, value in job
        if name not in NOT_RULES and (value or name in ("kerf", "stages", "block_cuts"))
    ]
    lines = [", ".join([f"{job.kind}: units {job.units or 'not given'}", *rules])]
    for material, parts in grouped_by_material(job.parts).items():
        amount = plain(sum((math.prod(_sides(part)) * part.quantity for part in parts), Decimal(0)))
        total = f"{counted(sum(part.quantity for part in parts), 'part')} of {counted(len(parts), 'type')}"
        total += f", {'length' if job.kind == 'bars' else 'area'} {amount}"
        rows = [row("stock", stock, stock.count) for stock in job.stock if stock.material == material]
        rows += [row("part", part, part.quantity) for part in parts]
        lines += [f"{printable(material)}: {total}" if material else total, *_columns(rows)]
    return "\n".join(lines)
