"""A plan as tables: its parts, its cuts, and its offcuts or the whole store as a stock list for the next job."""

import csv
import io
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Any

from isingcut.bars.instance import BarInstance
from isingcut.bars.plan import BarPlan
from isingcut.drawing.cells import guarded
from isingcut.drawing.instructions import Instruction
from isingcut.drawing.painter import Painter, painter_of
from isingcut.drawing.step_list import outcomes
from isingcut.formats.unusable import defect_text
from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import plain, spoken
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.jobs.rectangle_plan import RectanglePlan
from isingcut.jobs.rectangles import RectangleInstance, Stock
from isingcut.jobs.rules import SIDES

LINE_TITLES, SAW_TITLES = ("At*", "From*", "To*", "Length*"), ("Fence*", "Comes off", "Stack", "Cycles")
SHEET_TITLES = (*LINE_TITLES, "Piece", "Pick up", "Piece length*", "Piece width*", "Edge", *SAW_TITLES)
CUT_TITLES = {"bars": ("At*", "Piece length*", *SAW_TITLES), "logs": LINE_TITLES}
SHEET_SIDES = {"Length*": attrgetter("width"), "Width*": attrgetter("height")}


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


def _rule_cells(job: Instance) -> dict[str, dict[str, object]]:
    """For each part, the columns of the rules that the job has. Edges are those of the unturned part."""
    rules, cells = job.rules, {part.name: dict[str, object]() for part in job.parts}
    sets = {name: (one.name, n) for one in getattr(job, "matches", ()) for n, name in enumerate(one.parts, 1)}
    for part in job.parts:
        own = cells[part.name]
        if isinstance(job, BarInstance) and "oversize" in rules:
            own["Cut length*"] = job.cut_length(part)
        elif isinstance(job, RectangleInstance) and ("oversize" in rules or "edges" in rules):
            own["Cut length*"], own["Cut width*"] = job.cut_size(part)
        if "edges" in rules:
            own |= {f"Edge {side}": getattr(part.edges, side, None) for side in SIDES}
        if sets:
            own["Set"], own["Place in set"] = sets.get(part.name, (None, None))
    return cells


def parts_csv(plan: Plan) -> bytes:
    job, rows = plan.instance, []
    parts, of_rules = {part.name: part for part in job.parts}, _rule_cells(job)
    sides = ("Width*", "Thickness*") if job.kind == "logs" else ("Length*", "Width*")
    for number, layout in enumerate(plan.layouts, 1):
        for placed in layout.parts:
            part, row = parts[placed.name], {"Name": placed.name, "Quantity": layout.count}
            place = {"Material": part.material, "Layout": number, "From stock": layout.stock, "X*": placed.x}
            if isinstance(job, BarInstance):
                row |= {"Length*": part.length, **place, "Comment": part.comment}
            else:
                is_turned = placed.width != of_rules[part.name].get("Cut length*", part.width)
                row |= {sides[0]: part.width, sides[1]: part.height, **place}
                row |= {"Y*": placed.y, "Turned": "yes" if is_turned else "no"}
            rows.append(row | of_rules[part.name])
    return _table(plan, list(rows[0]) if rows else [], (list(row.values()) for row in rows))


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
        "Stack": painter.plan._stack_of(layout),
        "Cycles": painter.plan._cycles_of(layout),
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


def _left_in_store(plan: Plan) -> list[Any]:
    """The stock that the job did not use up. Rolls have no length to list, and equal unlimited stock stands once."""
    left = dict[Any, Any]()
    for stock in plan.instance.stock:
        if getattr(stock, "height", 1) is None:
            continue
        if stock.count is None:
            left.setdefault(stock.model_copy(update={"name": ""}), stock)
        elif stock.count > plan.used[stock.name]:
            left[stock] = stock.model_copy(update={"count": stock.count - plan.used[stock.name]})
    return list(left.values())


def _new_offcuts(plan: RectanglePlan) -> list[Stock]:
    counts = Counter[Stock]()
    for layout, offcuts in zip(plan.layouts, painter_of(plan).offcuts, strict=True):
        material = plan.stock_of(layout).material
        for name, ((x1, x2), (y1, y2)), cost, _ in offcuts.values():
            offcut = Stock(name=name, width=x2 - x1, height=y2 - y1, material=material, cost=cost, remnant=True)
            counts[offcut] += layout.count
    return [offcut.model_copy(update={"count": count}) for offcut, count in counts.items()]


def _stock_list(plan: Plan, stocks: Sequence[Any]) -> bytes:
    """Margins, defects and a sheet's trim have columns only where some stock has them."""
    is_bars = isinstance(plan, BarPlan)
    columns: dict[str, Callable[[Any], object]] = {"Name": attrgetter("name")}
    columns |= {"Length*": attrgetter("length")} if is_bars else SHEET_SIDES
    columns |= {
        "Quantity": lambda stock: "unlimited" if stock.count is None else stock.count,
        "Material": attrgetter("material"),
        "Cost": lambda stock: None if stock.cost is None else plain(stock.cost),
    }
    columns |= {"Trim*": attrgetter("trim")} if is_bars or any(stock.trim for stock in stocks) else {}
    columns["Remnant" if is_bars else "Offcut"] = lambda stock: "yes" if stock.remnant else "no"
    if is_bars:
        columns["Number"] = attrgetter("number")
    elif any(stock.margins for stock in stocks):
        columns |= {f"{side.title()} margin*": partial(_margin, side) for side in SIDES}
    if any(stock.defects for stock in stocks):
        columns["Defects*"] = lambda stock: " | ".join(map(defect_text, stock.defects))
    return _table(plan, list(columns), ([cell(stock) for cell in columns.values()] for stock in stocks))


def _margin(side: str, stock: Stock) -> Decimal | None:
    return getattr(stock.margins, side, None)


def offcuts_csv(plan: RectanglePlan | BarPlan) -> bytes:
    return _stock_list(plan, plan.remnants if isinstance(plan, BarPlan) else _new_offcuts(plan))


def store_csv(plan: RectanglePlan | BarPlan) -> bytes:
    """All the stock after the job: what it did not use, and its offcuts."""
    if isinstance(plan, BarPlan):
        return _stock_list(plan, [*(stock for stock in _left_in_store(plan) if not stock.remnant), *plan.remnants])
    return _stock_list(plan, [*_left_in_store(plan), *_new_offcuts(plan)])
