"""A sheet job: the stock, the parts, and the rules of the saw."""

from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, Self, TypeVar

from pydantic import StrictBool, field_validator, model_validator

from isingcut.errors import InputError
from isingcut.validation import MAX_PART_TYPES, Count, Margin, Price, Quantity, Record, Size, Text, unique_names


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


Named = TypeVar("Named", Stock, Part)


class Instance(Record):
    """A job. Stock and parts may be given as objects or as dictionaries; lengths are kept as exact decimals.

    >>> job = Instance(stock=[{"width": 10, "height": None}], parts=[{"name": "lid", "width": 2.5, "height": 4}])
    >>> job.parts[0].width
    Decimal('2.5')
    """

    kind: Literal["sheets"] = "sheets"
    name: Text | None = None
    units: Text | None = None
    kerf: Margin = Decimal(0)
    objective: Literal["cuts", "material", "cost"] = "cuts"
    stages: Literal[2, 3] | None = 2
    first_cut: Literal["x", "y", "any"] = "y"
    cut_cost: Price = Decimal(0)
    setup_cost: Price = Decimal(0)
    min_offcut: tuple[Size, Size] | None = None
    stock: tuple[Stock, ...]
    parts: tuple[Part, ...]

    @field_validator("stock", "parts", mode="before")
    @classmethod
    def _within_limits(cls, entries: Any) -> Any:
        if isinstance(entries, list | tuple):
            if not entries:
                raise ValueError("is empty")
            if len(entries) > MAX_PART_TYPES:
                raise ValueError(f"has {len(entries):,} entries, over the limit of {MAX_PART_TYPES:,} types")
        return entries

    @field_validator("stock", "parts")
    @classmethod
    def _named(cls, entries: tuple[Named, ...]) -> tuple[Named, ...]:
        if not entries:
            raise ValueError("is empty")
        names = unique_names((entry.name for entry in entries), type(entries[0]).__name__.lower())
        return tuple(
            entry if entry.name == name else entry.model_copy(update={"name": name})
            for entry, name in zip(entries, names, strict=True)
        )

    @model_validator(mode="after")
    def _can_be_cut(self) -> Self:
        roll = next((stock for stock in self.stock if stock.height is None), None)
        if roll and self.first_cut == "x":
            raise InputError(
                f"first_cut x would run along the roll {roll.name!r}, which has no far end: use y, with 3 stages "
                "for strips inside each step"
            )
        for part in self.parts:
            stocks = [stock for stock in self.stock if stock.material == part.material]
            if not any(stock.holds(*size) for stock in stocks for size in part.sizes):
                raise InputError(f"part {part.name!r} ({part.width} x {part.height}) {self._misfit(part, stocks)}")
        return self

    def _misfit(self, part: Part, stocks: list[Stock]) -> str:
        if not stocks:
            have = ", ".join(sorted({repr(stock.material or "none") for stock in self.stock}))
            return f"is of material {part.material or 'none'!r}, which no stock has: the stock's materials are {have}"
        for stock in stocks:
            if stock.holds(part.height, part.width):
                return f"fits {stock.name!r} ({stock}) only if turned across the grain: --rotate allows that"
        for stock in stocks:
            if any(stock.holds(*size, trimmed=False) for size in part.sizes):
                return f"fits {stock.name!r} ({stock}) only without its trim of {stock.trim}: lower the trim"
        largest = max(stocks, key=lambda stock: stock.width * (stock.height or Decimal("Infinity")))
        return f"is larger than the stock in size: the largest is {largest.name!r} ({largest})"

    @property
    def num_parts(self) -> int:
        return sum(part.quantity for part in self.parts)

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return type(self)(**(dict(self) | changes))

    def save(self, path: str | Path) -> None:
        """Write the job as JSON."""
        from isingcut.formats.outputs import save_job

        save_job(self, path)
