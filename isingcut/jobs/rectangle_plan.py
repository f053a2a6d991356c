"""What plans for sheets and for print runs share: their check, their stock's cost, and their offcuts."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from isingcut.geometry.layout import Box, Layout, meet
from isingcut.geometry.lengths import to_decimal
from isingcut.geometry.replay import fits_stages, replay
from isingcut.jobs.plan import Plan
from isingcut.jobs.rectangles import Part, RectangleInstance, Stock
from isingcut.runtime.errors import PlanError

MOST_CLEAR_BOXES = 500  # a sheet full of knots has very many


def outline(stock: Stock) -> Box:
    return (Decimal(0), stock.width), (Decimal(0), stock.height or Decimal("Infinity"))


def _largest_first(box: Box) -> tuple[Decimal, Box]:
    return -(box[0][1] - box[0][0]) * (box[1][1] - box[1][0]), box


def check_sizes(layout: Layout, parts: Mapping[str, Any]) -> None:
    for name, width, height in dict.fromkeys((p.name, p.width, p.height) for p in layout.parts):
        if (width, height) not in parts[name].sizes:
            raise PlanError(f"part {name!r} has the wrong size, or is turned and may not be")


def check_freed(layout: Layout, pieces: Collection[Box]) -> None:
    left = set(pieces)
    for placed in layout.parts:
        if placed.box not in left:
            raise PlanError(f"the cuts do not free part {placed.name!r} at ({placed.x}, {placed.y})")
        left.remove(placed.box)


@dataclass(frozen=True, repr=False)
class RectanglePlan(Plan):
    instance: RectangleInstance

    @cached_property
    def _cut_parts(self) -> dict[str, Part]:
        return {part.name: self.instance._as_cut(part) for part in self.instance.parts}

    def _check_layout(self, layout: Layout) -> None:
        stock = self.stock_of(layout)
        check_sizes(layout, self._cut_parts)
        usable, flaws = stock._usable, [defect.box for defect in stock.defects]
        for placed in layout.parts:
            box = placed.box
            if any(low < near or high > far for (low, high), (near, far) in zip(box, usable, strict=True)):
                raise PlanError(f"part {placed.name!r} sticks out of the usable stock")
            if flaws and any(meet(box, flaw) for flaw in flaws):
                raise PlanError(f"part {placed.name!r} at ({placed.x}, {placed.y}) lies on a defect")
        self._check_sawing(layout)

    def _check_sawing(self, layout: Layout) -> None:
        job = self.instance
        check_freed(layout, self._pieces(layout))
        if not self._keeps_stages(layout):
            raise PlanError(f"it needs more than {job.stages} stages with first cut {job.first_cut}")

    def _pieces(self, layout: Layout) -> set[Box]:
        return replay(outline(self.stock_of(layout)), layout.cuts, self.instance.kerf)

    def _blocks(self, layout: Layout) -> list[Box]:
        """What the stages have to part."""
        return [placed.box for placed in layout.parts]

    def _keeps_stages(self, layout: Layout) -> bool:
        job, boxes = self.instance, self._blocks(layout)
        return job.stages is None or any(fits_stages(boxes, axis, job.kerf, job.stages) for axis in job.first_axes)

    def height_of(self, layout: Layout) -> Decimal:
        """The sheet's height, or the length that the layout takes from its roll."""
        top: Decimal | None = self.stock_of(layout).height
        return top or max(placed.y + placed.height for placed in layout.parts) + self.instance.kerf

    def _stack_of(self, layout: Layout) -> int:
        """Lengths of a roll are cut one by one."""
        return super()._stack_of(layout) if self.stock_of(layout).height else 1

    def leftovers(self, layout: Layout) -> list[Box]:
        """The pieces that the cuts leave beside the parts, the largest first. The rest of a roll is not one."""
        pieces = self._pieces(layout) - {placed.box for placed in layout.parts} if layout.cuts else ()
        return sorted((piece for piece in pieces if piece[1][1].is_finite()), key=_largest_first)

    def without_trim(self, layout: Layout, piece: Box) -> Box:
        """What lies within the stock's margins of a piece."""
        ((left, right), (bottom, top)), ((x1, x2), (y1, y2)) = self.stock_of(layout)._usable, piece
        return (max(x1, left), min(x2, right)), (max(y1, bottom), min(y2, top))

    @cached_property
    def _least_offcut(self) -> list[Decimal]:
        smallest = min(self.instance.parts, key=lambda part: part.width * part.height)
        return sorted(self.instance.min_offcut or (smallest.width, smallest.height))

    def _keeps(self, box: Box) -> bool:
        sides = sorted(high - low for low, high in box)
        return all(side >= least for side, least in zip(sides, self._least_offcut, strict=True))

    def _offcut_in(self, layout: Layout, piece: Box) -> Box | None:
        """The largest rectangle in a leftover that is worth keeping and clear of defects."""
        clear = set(filter(self._keeps, [self.without_trim(layout, piece)]))
        for defect in self.stock_of(layout).defects:
            for box in [box for box in clear if meet(box, defect.box)]:
                (xs, ys), ((left, right), (bottom, top)) = box, defect.box
                sides = [((xs[0], left), ys), ((right, xs[1]), ys), (xs, (ys[0], bottom)), (xs, (top, ys[1]))]
                clear.remove(box)
                clear.update(filter(self._keeps, sides))
            clear = set(sorted(clear, key=_largest_first)[:MOST_CLEAR_BOXES])
        return min(clear, key=_largest_first, default=None)

    def offcuts(self, layout: Layout) -> list[Box]:
        """The leftovers worth keeping: either way round at least `min_offcut`, or by default the smallest part.

        Margins and defects are left out of them.
        """
        return [box for piece in self.leftovers(layout) if (box := self._offcut_in(layout, piece))]

    @cached_property
    def stock_cost(self) -> Decimal:
        """What the objective counts for the stock. With no prices, that is its area."""
        total = Fraction(0)
        for layout in self.layouts:
            stock = self.stock_of(layout)
            price = self.instance.charge(stock)
            total += layout.count * price * (1 if stock.height else Fraction(self.height_of(layout)))
        return to_decimal(total)

    @property
    def utilisation(self) -> float:
        parts = sum(part.width * part.height * part.quantity for part in self._cut_parts.values())
        return float(parts / sum(one.count * self.stock_of(one).width * self.height_of(one) for one in self.layouts))
