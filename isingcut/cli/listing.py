"""A job as text, for checking what was read."""

from collections import defaultdict
from decimal import Decimal

from isingcut.drawing.scene import printable
from isingcut.geometry.lengths import plain, spoken
from isingcut.sheets.instance import Instance, Part
from isingcut.sheets.plan import counted


def _columns(rows: list[list[str]]) -> list[str]:
    rows = [[printable(cell) for cell in row] for row in rows]
    widths = [min(40, max(map(len, column))) for column in zip(*rows, strict=True)]
    return [
        "  " + "  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in rows
    ]


def describe_job(job: Instance) -> str:
    def size(width: Decimal, height: Decimal | None) -> str:
        return f"{spoken(width, job.units)} x {'roll' if height is None else spoken(height, job.units)}"

    rules = f"objective {job.objective}, {job.stages or 'any'} stages, first cut {job.first_cut}"
    lines = [f"units {job.units or 'not given'}, kerf {spoken(job.kerf, job.units)}, {rules}"]
    by_material = defaultdict[str | None, list[Part]](list)
    for part in job.parts:
        by_material[part.material].append(part)
    for material, parts in by_material.items():
        area = plain(sum((part.width * part.height * part.quantity for part in parts), Decimal(0)))
        total = f"{counted(sum(part.quantity for part in parts), 'part')} of {counted(len(parts), 'type')}, area {area}"
        rows = [
            ["stock", stock.name, size(stock.width, stock.height),
             "unlimited" if stock.count is None else str(stock.count),
             f"trim {spoken(stock.trim, job.units)}" if stock.trim else ""]
            for stock in job.stock if stock.material == material
        ]  # fmt: skip
        rows += [["part", p.name, size(p.width, p.height), str(p.quantity), "may turn" * p.rotate] for p in parts]
        lines += [f"{printable(material)}: {total}" if material else total, *_columns(rows)]
    return "\n".join(lines)
