"""Rectangles from rectangular stock: the job that sheets and print runs both build on."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import StrictBool

from isingcut.geometry.layout import Box, meet
from isingcut.jobs.fields import Count, Margin, Notes, Price, Quantity, Record, Size, Text
from isingcut.jobs.instance import Instance
from isingcut.jobs.rules import OR_NULL, SIDES, Defect, Edges, Margins

TURNING_MEND = "swap the part's or the stock's sizes, or mark the part as having no grain"


class Stock(Record):
    """A sheet, or with `height=None` a roll of open length, whose `cost` is then per unit of length."""

    name: Text = ""
    width: Size
    height: Size | None
    count: Count | None = None
    cost: Price | None = None
    trim: Margin = Decimal(0)
    material: Text | None = None
    remnant: StrictBool = False
    margins: Margins | None = None
    defects: Annotated[tuple[Defect, ...], OR_NULL] = ()

    @property
    def _side_margins(self) -> tuple[Decimal, ...]:
        """What is unusable at the left, right, bottom and top."""
        given = (getattr(self.margins, side, None) for side in SIDES)
        return tuple(self.trim if margin is None else margin for margin in given)

    @property
    def _usable(self) -> Box:
        """What lies within the margins."""
        left, right, bottom, top = self._side_margins
        return (left, self.width - right), (bottom, (self.height or Decimal("Infinity")) - top)

    @property
    def price(self) -> Fraction:
        """The cost, or by default the area, of one sheet or of one unit of a roll's length."""
        return Fraction(self.width) * Fraction(self.height or 1) if self.cost is None else Fraction(self.cost)

    def holds(self, width: Decimal, height: Decimal, trimmed: bool = True) -> bool:
        """Within its margins and clear of its defects, or else with `trimmed=False` at all."""
        if not trimmed:
            return width <= self.width and (self.height is None or height <= self.height)
        (left, right), (bottom, top) = self._usable
        flaws = sorted(defect.box for defect in self.defects)
        for y in {bottom, *(high for _, (_, high) in flaws if high > bottom)}:
            x = left
            for flaw in flaws:  # from the left, so that the part is pushed past each one that is in its way
                x = flaw[0][1] if meet(((x, x + width), (y, y + height)), flaw) else x
            if x + width <= right and y + height <= top:
                return True
        return False

    def takes(self, part: "Part") -> bool:
        """Whether the part is of this material, and fits in some way that it may lie."""
        return self.material == part.material and any(self.holds(*size) for size in part.sizes)

    def __str__(self) -> str:
        return f"a roll {self.width} wide" if self.height is None else f"{self.width} x {self.height}"


class Part(Record):
    """`quantity` equal rectangles, which may be turned a quarter if `rotate` is set. Sizes are finished sizes."""

    name: Text = ""
    width: Size
    height: Size
    quantity: Quantity = 1
    rotate: StrictBool = False
    material: Text | None = None
    edges: Edges | None = None
    oversize: Margin | None = None
    notes: Notes | None = None

    @property
    def sizes(self) -> tuple[tuple[Decimal, Decimal], ...]:
        """The ways that it may lie, upright first."""
        upright = (self.width, self.height)
        return (upright, upright[::-1]) if self.rotate and self.width != self.height else (upright,)

    def __str__(self) -> str:
        return f"{self.width} x {self.height}"


class RectangleInstance(Instance):
    stages: Literal[2, 3] | None = 2
    first_cut: Literal["x", "y", "any"] = "y"
    setup_cost: Price = Decimal(0)
    min_offcut: tuple[Size, Size] | None = None
    stack: Quantity | None = None
    stock: tuple[Stock, ...]
    parts: tuple[Part, ...]

    @property
    def first_axes(self) -> list[int]:
        """0: the first cuts are lines x = at; 1: y = at."""
        return {"x": [0], "y": [1], "any": [1, 0]}[self.first_cut]

    def cut_size(self, part: Part) -> tuple[Decimal, Decimal]:
        """The width and height that a plan places, unturned."""
        return part.width, part.height

    def _as_cut(self, part: Part) -> Part:
        """The part at its cut size, with no rule left to apply."""
        width, height = self.cut_size(part)
        if (width, height, part.edges, part.oversize) == (part.width, part.height, None, None):
            return part
        return part.model_copy(update={"width": width, "height": height, "edges": None, "oversize": None})

    def charge(self, stock: Stock) -> Fraction:
        """What the objective counts for one of the stock."""
        return stock.price

    def _misfit(self, part: Part, stocks: list[Stock]) -> str:
        if any(stock.takes(part) for stock in stocks):
            return ""
        for stock in stocks:
            if stock.defects and stock.model_copy(update={"defects": ()}).takes(part):
                return f"has no place on {stock.name!r} ({stock}) that is clear of its defects"
        for stock in stocks:
            if stock.holds(part.height, part.width):
                return f"fits {stock.name!r} ({stock}) only if turned across the grain: {TURNING_MEND}"
        for stock in stocks:
            if any(stock.holds(*size, trimmed=False) for size in part.sizes):
                edge = "margins: lower them" if stock.margins else f"trim of {stock.trim}: lower the trim"
                return f"fits {stock.name!r} ({stock}) only without its {edge}"
        for stock in stocks:
            if stock.holds(part.height, part.width, trimmed=False) and (stock.margins or stock.defects):
                return f"fits {stock.name!r} ({stock}) only if turned across the grain, and on its margins or defects"
        largest = max(stocks, key=lambda stock: stock.width * (stock.height or Decimal("Infinity")))
        return f"is larger than the stock in size, either way round: the largest is {largest.name!r} ({largest})"
