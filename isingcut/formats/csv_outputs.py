"""A plan as tables: its parts, its cuts, and its offcuts as a stock list for the next job."""

import csv
import io
from collections import Counter
from collections.abc import Iterable, Sequence
from decimal import Decimal

from isingcut.bars.plan import BarPlan
from isingcut.drawing.cells import guarded
from isingcut.geometry.lengths import plain, spoken
from isingcut.jobs.plan import Plan
from isingcut.jobs.rectangle_plan import RectanglePlan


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


def cuts_csv(plan: Plan) -> bytes:
    rows = (
        (number, layout.stock, layout.count, index, cut.axis, cut.at, cut.start, cut.end, cut.end - cut.start)
        for number, layout in enumerate(plan.layouts, 1)
        for index, cut in enumerate(layout.cuts, 1)
    )
    titles = (
        "Layout",
        "Stock",
        {"bars": "Bars", "logs": "Logs"}.get(plan.instance.kind, "Sheets"),
        "Cut",
        "Axis",
        "At*",
    )
    if isinstance(plan, BarPlan):
        return _table(plan, titles, (row[: len(titles)] for row in rows))
    return _table(plan, (*titles, "From*", "To*", "Length*"), rows)


def _remnants_csv(plan: BarPlan) -> bytes:
    rows = (
        (s.name, s.length, "unlimited" if s.count is None else s.count, s.material or "",
         "" if s.cost is None else plain(s.cost), s.trim, "yes", s.number or "")
        for s in plan.remnants
    )  # fmt: skip
    return _table(plan, ("Name", "Length*", "Quantity", "Material", "Cost", "Trim*", "Remnant", "Number"), rows)


def offcuts_csv(plan: RectanglePlan | BarPlan) -> bytes:
    """Where the stock has a price, an offcut has its share by area, so that the next job compares like with like."""
    if isinstance(plan, BarPlan):
        return _remnants_csv(plan)
    counts = Counter[tuple[Decimal, Decimal, str, str]]()
    for layout in plan.layouts:
        stock = plan.stock_of(layout)
        for (x1, x2), (y1, y2) in plan.offcuts(layout):
            share = (x2 - x1) * (y2 - y1) / (stock.width * (stock.height or 1))
            cost = "" if stock.cost is None else plain(round(stock.cost * share, 2))
            counts[x2 - x1, y2 - y1, stock.material or "", cost] += layout.count
    rows = (
        (f"offcut {number}", length, width, count, material, cost, "yes")
        for number, ((length, width, material, cost), count) in enumerate(counts.items(), 1)
    )
    return _table(plan, ("Name", "Length*", "Width*", "Quantity", "Material", "Cost", "Offcut"), rows)
