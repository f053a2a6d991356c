"""A bar job."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import StrictBool

from isingcut.geometry.layout import Span
from isingcut.jobs.fields import Count, Margin, Notes, Price, Quantity, Record, Size, Text
from isingcut.jobs.instance import Instance
from isingcut.jobs.rules import OR_NULL
from isingcut.runtime.errors import InputError


class Part(Record):
    """`quantity` pieces of one length. `number` and `comment` are carried to the outputs."""

    name: Text = ""
    length: Size
    quantity: Quantity = 1
    material: Text | None = None
    number: Text | None = None
    comment: Text | None = None
    notes: Notes | None = None
    oversize: Margin | None = None

    def __str__(self) -> str:
        return f"{self.length} long"


class Defect(Record):
    """A stretch of a bar that no part may overlap. A cut may."""

    x: Margin
    length: Size


class Stock(Record):
    """A whole bar, or a `remnant` that is known in the store by its `number`. `trim` is lost at its start."""

    name: Text = ""
    length: Size
    count: Count | None = None
    cost: Price | None = None
    trim: Margin = Decimal(0)
    material: Text | None = None
    remnant: StrictBool = False
    number: Text | None = None
    defects: Annotated[tuple[Defect, ...], OR_NULL] = ()

    @property
    def price(self) -> Fraction:
        """The cost, or by default the length."""
        return Fraction(self.length if self.cost is None else self.cost)

    @property
    def _sound_stretches(self) -> list[Span]:
        """What lies past the trim and between the defects."""
        stretches, start = [], self.trim
        for low, high in [*sorted((one.x, one.x + one.length) for one in self.defects), (self.length, self.length)]:
            stretches += [(start, low)] * (start < low)
            start = max(start, high)
        return stretches

    def takes(self, part: Part) -> bool:
        """Whether the part is of this material, and fits between the trim, the defects and the end."""
        return self.material == part.material and any(
            start + part.length <= end for start, end in self._sound_stretches
        )


class BarInstance(Instance):
    """Pieces from bars. A leftover shorter than `min_remnant` is scrap."""

    kind: Literal["bars"] = "bars"
    objective: Literal["cuts", "material", "cost"] = "material"
    min_remnant: Margin = Decimal(0)
    cut_cost: Price = Decimal(0)
    setup_cost: Price = Decimal(0)
    stack: Quantity | None = None
    offcuts: Literal["first", "priced"] | None = None
    oversize: Margin | None = None
    max_parts: Quantity | None = None
    stock: tuple[Stock, ...]
    parts: tuple[Part, ...]

    def cut_length(self, part: Part) -> Decimal:
        """The length that a plan places: the finished length, plus the oversize."""
        return part.length + ((self.oversize if part.oversize is None else part.oversize) or 0)

    def _as_cut(self, part: Part) -> Part:
        """The part at its cut length, with no rule left to apply."""
        if not self.oversize and part.oversize is None:
            return part
        return part.model_copy(update={"length": self.cut_length(part), "oversize": None})

    def _check_rules(self) -> None:
        for stock in self.stock:
            if outside := [defect for defect in stock.defects if defect.x >= stock.length]:
                raise InputError(
                    f"stock {stock.name!r} ({stock.length} long) has a defect past its end, at {outside[0].x}"
                )

    def _misfit(self, part: Part, stocks: list[Stock]) -> str:
        cut = self._as_cut(part)
        if any(stock.takes(cut) for stock in stocks):
            return ""
        longest = max(stocks, key=lambda stock: stock.length)
        if flawed := next((stock for stock in stocks if cut.length + stock.trim <= stock.length), None):
            why = f"has no place on {flawed.name!r} ({flawed.length}) that is clear of its defects"
        elif cut.length <= longest.length:
            why = f"fits {longest.name!r} ({longest.length}) only without its trim of {longest.trim}: lower the trim"
        else:
            why = f"is longer than the stock: the longest is {longest.name!r} ({longest.length})"
        return why if cut.length == part.length else f"is cut {cut} for its oversize, and then {why}"

    @property
    def has_ties(self) -> bool:
        """Whether the objective has a second part."""
        return self.objective == "cuts" or (self.objective == "material" and self.min_remnant > 0)

    @property
    def _goal_names(self) -> tuple[str, ...]:
        goals = {"cuts": ("cuts", "stock cost"), "material": ("stock cost", "scrap"), "cost": ("cost",)}
        return goals[self.objective][: 1 + self.has_ties]

    def charge(self, stock: Stock) -> Fraction:
        """What the objective counts for one of the stock. By default, to save material is to use remnants up."""
        is_free = self.offcuts == "first" if self.offcuts else self.objective == "material"
        return Fraction(0) if stock.remnant and is_free else stock.price
