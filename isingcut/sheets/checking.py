"""Whether layouts deliver a job and can be sawn as written."""

from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal

from isingcut.errors import PlanError
from isingcut.geometry.layout import Box, Layout
from isingcut.geometry.replay import fits_stages, replay
from isingcut.sheets.instance import Instance, Part, Stock


def outline(stock: Stock) -> Box:
    return (Decimal(0), stock.width), (Decimal(0), stock.height or Decimal("Infinity"))


def check_layouts(instance: Instance, layouts: Sequence[Layout]) -> None:
    """Raise PlanError at the first fault."""
    stocks = {stock.name: stock for stock in instance.stock}
    parts = {part.name: part for part in instance.parts}
    used, made = Counter[str](), Counter[str]()
    for number, layout in enumerate(layouts, 1):
        try:
            if layout.stock not in stocks:
                raise PlanError(f"the job has no stock {layout.stock!r}")
            _check_layout(instance, layout, stocks[layout.stock], parts)
        except PlanError as fault:
            raise PlanError(f"layout {number}: {fault}") from None
        used[layout.stock] += layout.count
        for placed in layout.parts:
            made[placed.name] += layout.count
    for stock in instance.stock:
        if stock.count is not None and used[stock.name] > stock.count:
            raise PlanError(f"the plan uses {used[stock.name]} of stock {stock.name!r}, and there are {stock.count}")
    for part in instance.parts:
        if made[part.name] != part.quantity:
            raise PlanError(f"the plan makes {made[part.name]} of part {part.name!r}, not {part.quantity}")


def _check_layout(instance: Instance, layout: Layout, stock: Stock, parts: Mapping[str, Part]) -> None:
    if layout.count < 1 or not layout.parts:
        raise PlanError("it needs at least one part and a count of at least 1")
    whole = outline(stock)
    pieces = replay(whole, layout.cuts, instance.kerf)
    for placed in layout.parts:
        part, box = parts.get(placed.name), placed.box
        if part is None:
            raise PlanError(f"the job has no part {placed.name!r}")
        if (placed.width, placed.height) not in part.sizes:
            raise PlanError(f"part {part.name!r} has the wrong size, or is turned and may not be")
        if part.material != stock.material:
            raise PlanError(f"part {part.name!r} is of another material than stock {stock.name!r}")
        if any(box[axis][0] < stock.trim or box[axis][1] > whole[axis][1] - stock.trim for axis in (0, 1)):
            raise PlanError(f"part {part.name!r} sticks out of the usable stock")
        if box not in pieces:
            raise PlanError(f"the cuts do not free part {part.name!r} at ({placed.x}, {placed.y})")
        pieces.remove(box)
    if instance.stages is not None:
        boxes = [placed.box for placed in layout.parts]
        axes = {"x": [0], "y": [1], "any": [1, 0]}[instance.first_cut]
        if not any(fits_stages(boxes, axis, instance.kerf, instance.stages) for axis in axes):
            raise PlanError(f"it needs more than {instance.stages} stages with first cut {instance.first_cut}")
