"""A plan as tables: its parts, its cuts, and its offcuts as a stock list for the next job."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

from isingcut.bars.plan import BarPlan
from isingcut.drawing.cells import guarded
from isingcut.drawing.instructions import Instruction
from isingcut.drawing.painter import Painter, painter_of
from isingcut.drawing.step_list import outcomes
from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import plain, spoken
from isingcut.jobs.plan import Plan
from isingcut.jobs.rectangle_plan import RectanglePlan

LINE_TITLES, SAW_TITLES = ("At*", "From*", "To*", "Length*"), ("Fence*", "Comes off", "Stack", "Cycles")
SHEET_TITLES = (*LINE_TITLES, "Piece", "Pick up", "Piece length*", "Piece width*", "Edge", *SAW_TITLES)
CUT_TITLES = {"bars": ("At*", "Piece length*", *SAW_TITLES), "logs": LINE_TITLES}


def _table(plan: Plan, titles: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """A title that ends in * is of a length. Decimals in the rows are lengths."""
    units = plan.instance.units

    def cell(value: object) -> object:
        if isinstance(value, Decimal):
            text = spoken(value, units)
            return f'{text}"' if "/" in text else text  # without the mark, a spreadsheet makes a date of 1/2
        return guarded(value) if isinstance(value, str) else value

    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(guarded(title.replace("*", f" ({units})" if units else "")) for title in titles)
    writer.writerows(map(cell, row) for row in rows)
    return file.getvalue().encode("utf-8-sig")  # Excel takes UTF-8 only with the mark


def parts_csv(plan: Plan) -> bytes:
    parts = {part.name: part for part in plan.instance.parts}
    if isinstance(plan, BarPlan):
        pieces = (
            (
                p.name,
                layout.count,
                p.width,
                parts[p.name].material or "",
                number,
                layout.stock,
                p.x,
                parts[p.name].comment or "",
            )
            for number, layout in enumerate(plan.layouts, 1)
            for p in layout.parts
        )
        return _table(
            plan, ("Name", "Quantity", "Length*", "Material", "Layout", "From stock", "X*", "Comment"), pieces
        )
    sides = ("Width*", "Thickness*") if plan.instance.kind == "logs" else ("Length*", "Width*")
    rows = (
        (p.name, layout.count, parts[p.name].width, parts[p.name].height, parts[p.name].material or "", number,
         layout.stock, p.x, p.y, "no" if p.width == parts[p.name].width else "yes")
        for number, layout in enumerate(plan.layouts, 1)
        for p in layout.parts
    )  # fmt: skip
    return _table(plan, ("Name", "Quantity", *sides, "Material", "Layout", "From stock", "X*", "Y*", "Turned"), rows)


def _step_cells(painter: Painter[Any], layout: Layout, one: Instruction) -> dict[str, object]:
    step, ((x1, x2), (y1, y2)) = one.step, one.step.piece
    return {
        "Piece": painter.piece_name(step),
        "Pick up": "yes" if step.picks_up else "no",
        "Piece length*": x2 - x1,
        "Piece width*": y2 - y1 if y2.is_finite() else "",
        "Edge": one.edge,
        "Fence*": step.fence if step.fence > 0 else "",
        "Comes off": " | ".join(outcomes(painter, one, str)),
        "Stack": painter.plan.stack_of(layout),
        "Cycles": painter.plan.cycles_of(layout),
    }


def cuts_csv(plan: Plan) -> bytes:
    """Each cut in the stock's coordinates, and then as the operator makes it."""
    painter, rows = painter_of(plan), []
    for number, layout in enumerate(plan.layouts, 1):
        for index, cut in painter.cuts_of(number):
            row = {"Layout": number, "Stock": layout.stock, painter.noun: layout.count, "Cut": index, "Axis": cut.axis}
            row |= {"At*": cut.at, "From*": cut.start, "To*": cut.end, "Length*": cut.end - cut.start}
            if painter.has_fence:
                row |= _step_cells(painter, layout, painter.instructions[number - 1][index - 1])
            rows.append(row)
    titles = ["Layout", "Stock", painter.noun, "Cut", "Axis", *CUT_TITLES.get(plan.instance.kind, SHEET_TITLES)]
    return _table(plan, titles, ([row[title] for title in titles] for row in rows))


def _remnants_csv(plan: BarPlan) -> bytes:
    rows = (
        (s.name, s.length, "unlimited" if s.count is None else s.count, s.material or "",
         "" if s.cost is None else plain(s.cost), s.trim, "yes", s.number or "")
        for s in plan.remnants
    )  # fmt: skip
    return _table(plan, ("Name", "Length*", "Quantity", "Material", "Cost", "Trim*", "Remnant", "Number"), rows)


def offcuts_csv(plan: RectanglePlan | BarPlan) -> bytes:
    if isinstance(plan, BarPlan):
        return _remnants_csv(plan)
    counts = Counter[tuple[str, Decimal, Decimal, str, str]]()
    for layout, offcuts in zip(plan.layouts, painter_of(plan).offcuts, strict=True):
        material = plan.stock_of(layout).material or ""
        for name, ((x1, x2), (y1, y2)), cost in offcuts.values():
            counts[name, x2 - x1, y2 - y1, material, "" if cost is None else plain(cost)] += layout.count
    rows = ((*offcut[:3], count, *offcut[3:], "yes") for offcut, count in counts.items())
    return _table(plan, ("Name", "Length*", "Width*", "Quantity", "Material", "Cost", "Offcut"), rows)
