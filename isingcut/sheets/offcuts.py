"""The leftover pieces that are worth keeping."""

from isingcut.geometry.layout import Box, Layout
from isingcut.sheets.plan import Plan


def usable_offcuts(plan: Plan, layout: Layout) -> list[Box]:
    """Without the stock's trim, and either way round at least `min_offcut`, or by default the job's smallest part."""
    job, stock = plan.instance, plan.stock_of(layout)
    smallest = min(job.parts, key=lambda part: part.width * part.height)
    short, long = sorted(job.min_offcut or (smallest.width, smallest.height))
    top = plan.height_of(layout) - (stock.trim if stock.height else 0)
    usable = []
    for (x1, x2), (y1, y2) in plan.leftovers(layout):
        box = (max(x1, stock.trim), min(x2, stock.width - stock.trim)), (max(y1, stock.trim), min(y2, top))
        sides = sorted(high - low for low, high in box)
        if sides[0] >= short and sides[1] >= long:
            usable.append(box)
    return usable
