"""The words and tables that the PDF and the HTML page both show."""

from collections import Counter, defaultdict
from decimal import Decimal
from typing import NamedTuple

from isingcut.drawing.panels import Painter, Panel, size_text
from isingcut.geometry.layout import Cut, Layout
from isingcut.geometry.lengths import plain, spoken
from isingcut.sheets.offcuts import usable_offcuts
from isingcut.sheets.plan import Plan


class Listing(NamedTuple):
    title: str
    headings: tuple[str, ...]
    rows: list[tuple[str, ...]]


def _cut_length(layouts: list[Layout]) -> Decimal:
    return sum((layout.count * (cut.end - cut.start) for layout in layouts for cut in layout.cuts), Decimal(0))


def _long(length: Decimal, units: str | None) -> str:
    if units == "mm":
        return f"{length / 1000:,.2f} m"
    return f"{spoken(length, units)} {units or ''}".strip()


def totals(plan: Plan) -> Listing:
    job = plan.instance
    priced = any(stock.cost is not None for stock in job.stock)
    rules = f"{job.stages or 'any number of'} stages, kerf {spoken(job.kerf, job.units)} {job.units or ''}"
    rows = [
        ("Parts", f"{job.num_parts:,}"),
        ("Sheets", f"{plan.stock_used:,}, in {len(plan.layouts):,} layout(s)"),
        ("Yield", f"{plan.utilisation:.1%}"),
        ("Cuts", f"{plan.num_cuts:,}"),
        ("Cut length", _long(_cut_length(list(plan.layouts)), job.units)),
        ("Cost", plain(plan.cost) + ("" if priced else " (the stock has no price, so its area counts)")),
        ("Gap to the bound", "not known" if plan.gap is None else f"{plan.gap:.1%}"),
        ("Proof", plan.summary().rsplit("\n", 2)[1]),
        ("Objective", f"{job.objective}; {rules}".strip()),
        ("Found by", plan.summary().rsplit("\n", 1)[1].removeprefix("found by ")),
    ]
    return Listing("Summary", (), list(rows))


def by_stock(plan: Plan) -> Listing:
    groups, rows = defaultdict[str, list[Layout]](list), list[tuple[str, ...]]()
    for layout in plan.layouts:
        groups[layout.stock].append(layout)
    for name, layouts in groups.items():
        stock, sheets = plan.stock_of(layouts[0]), sum(layout.count for layout in layouts)
        height = sum((layout.count * plan.height_of(layout) for layout in layouts), Decimal(0))
        covered = sum(layout.count * part.width * part.height for layout in layouts for part in layout.parts)
        cuts = sum(layout.count * len(layout.cuts) for layout in layouts)
        cost = "" if stock.cost is None else plain(stock.cost * (sheets if stock.height else height))
        figures = (
            f"{covered / (stock.width * height):.1%}",
            f"{cuts:,}",
            _long(_cut_length(layouts), plan.instance.units),
            cost,
        )
        size = size_text(plan, stock.width, stock.height or height)
        rows.append((stock.material or "", name, size, f"{sheets:,}" if stock.height else "roll", *figures))
    return Listing("Stock", ("Material", "Stock", "Size", "Sheets", "Yield", "Cuts", "Cut length", "Cost"), rows)


def parts_on(painter: Painter, panel: Panel) -> Listing:
    counts = Counter((painter.parts[p.name][0], p.name, p.width, p.height, painter.mark(p)) for p in panel.parts)
    rows: list[tuple[str, ...]] = [
        (f"#{number}", name, f"{size_text(painter.plan, width, height)} {mark}".strip(), str(count))
        for (number, name, width, height, mark), count in sorted(counts.items())
    ]
    return Listing("Parts", ("No.", "Name", "Size", "Qty"), rows)


def offcuts_on(plan: Plan, panel: Panel) -> Listing:
    boxes = [box for box in usable_offcuts(plan, panel.layout) if panel.bottom <= box[1][0] < panel.top]
    return Listing("Offcuts to keep", (), [(size_text(plan, x2 - x1, y2 - y1),) for (x1, x2), (y1, y2) in boxes])


def cut_row(plan: Plan, number: int, cut: Cut) -> tuple[str, ...]:
    at, start, end = (spoken(length, plan.instance.units) for length in (cut.at, cut.start, cut.end))
    return str(number), f"{cut.axis} = {at}", f"{start} to {end}"


def cuts_on(plan: Plan, panel: Panel) -> Listing:
    return Listing("Cuts, in order", ("No.", "Line", "From, to"), [cut_row(plan, *cut) for cut in panel.cuts])


def legend(plan: Plan) -> str:
    units = f"Sizes in {plan.instance.units}. " if plan.instance.units else ""
    marks = "↔ keeps its grain, along x. ↻ is turned. Grey is left over."
    return f"{units}x runs right and y up from the lower left corner. {marks}"
