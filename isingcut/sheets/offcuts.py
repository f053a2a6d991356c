"""The leftover pieces that are worth keeping."""

from isingcut.geometry.layout import Box, Layout
from isingcut.sheets.plan import Plan


def without_trim(plan: Plan, layout: Layout, piece: Box) -> Box:
    stock, ((x1, x2), (y1, y2)) = plan.stock_of(layout), piece
    top = y2 if stock.height is None else min(y2, stock.height - stock.trim)
    return (max(x1, stock.trim), min(x2, stock.width - stock.trim)), (max(y1, stock.trim), top)


def usable_offcuts(plan: Plan, layout: Layout) -> list[Box]:
    """Either way round at least `min_offcut`, or by default the job's smallest part."""
    smallest = min(plan.instance.parts, key=lambda part: part.width * part.height)
    short, long = sorted(plan.instance.min_offcut or (smallest.width, smallest.height))
    boxes = [without_trim(plan, layout, piece) for piece in plan.leftovers(layout)]
    sides = [sorted(high - low for low, high in box) for box in boxes]
    return [box for box, (one, other) in zip(boxes, sides, strict=True) if one >= short and other >= long]
