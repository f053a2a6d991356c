"""Rectangles from rectangular stock: the job that sheets and print runs both build on."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import StrictBool

from isingcut.jobs.fields import Count, Margin, Price, Quantity, Record, Size, Text
from isingcut.jobs.instance import Instance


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

    @property
    def price(self) -> Fraction:
        """The cost, or by default the area, of one sheet or of one unit of a roll's length."""
        return Fraction(self.width) * Fraction(self.height or 1) if self.cost is None else Fraction(self.cost)

    def holds(self, width: Decimal, height: Decimal, trimmed: bool = True) -> bool:
        margins = 2 * self.trim if trimmed else 0
        return width + margins <= self.width and (self.height is None or height + margins <= self.height)

    def takes(self, part: "Part") -> bool:
        return self.material == part.material and any(self.holds(*size) for size in part.sizes)

    def __str__(self) -> str:
        return f"a roll {self.width} wide" if self.height is None else f"{self.width} x {self.height}"


class Part(Record):
    """`quantity` equal rectangles, which may be turned a quarter if `rotate` is set."""

    name: Text = ""
    width: Size
    height: Size
    quantity: Quantity = 1
    rotate: StrictBool = False
    material: Text | None = None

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

    def _misfit(self, part: Part, stocks: list[Stock]) -> str:
        if any(stock.takes(part) for stock in stocks):
            return ""
        for stock in stocks:
            if stock.holds(part.height, part.width):
                mend = "swap the part's or the stock's sizes, or mark the part as having no grain"
                return f"fits {stock.name!r} ({stock}) only if turned across the grain: {mend}"
        for stock in stocks:
            if any(stock.holds(*size, trimmed=False) for size in part.sizes):
                return f"fits {stock.name!r} ({stock}) only without its trim of {stock.trim}: lower the trim"
        largest = max(stocks, key=lambda stock: stock.width * (stock.height or Decimal("Infinity")))
        return f"is larger than the stock in size, either way round: the largest is {largest.name!r} ({largest})"
