"""A plan for a bar job."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import count, repeat
from typing import Any

from isingcut.bars.instance import BarInstance, Defect, Part, Stock
from isingcut.geometry.layout import Cut, Layout, Piece, Placement
from isingcut.geometry.lengths import plain, spoken, to_decimal
from isingcut.jobs.fields import unique_names
from isingcut.jobs.plan import Plan, total_cost
from isingcut.jobs.wording import counted
from isingcut.runtime.errors import PlanError

ZERO = Decimal(0)
# Length, material, cost and defects, by which equal leftovers share a number in the store.
Leftover = tuple[Decimal, str | None, Decimal | None, tuple[Defect, ...]]


def bar_cuts(pieces: Sequence[Placement], length: Decimal, kerf: Decimal) -> tuple[Cut, ...]:
    """One after each piece that stops short of the bar's end, and one before each that a gap precedes."""
    places, start = [], ZERO
    for piece in sorted(pieces, key=lambda piece: piece.x):
        end = piece.x + piece.width
        places += [piece.x - kerf] * (piece.x > start) + [end] * (end < length)
        start = end + kerf
    return tuple(Cut("x", at, ZERO, ZERO) for at in places)


def bar_layout(stock: Stock, copies: int, parts: Iterable[Part], kerf: Decimal, homes: Sequence[int] = ()) -> Layout:
    """The longest first, so that the leftover is one piece at the end. `homes` are the parts' sound stretches."""
    pieces, x, stretches = [], ZERO, stock._sound_stretches
    housed = zip(homes or repeat(0), parts, strict=False)
    for home, part in sorted(housed, key=lambda pair: (pair[0], -pair[1].length, pair[1].name)):
        x = max(x, stretches[home][0])
        pieces.append(Piece.at(part.name, x, part.length))
        x += part.length + kerf
    return Layout(stock.name, copies, tuple(pieces), bar_cuts(pieces, stock.length, kerf))


@dataclass(frozen=True, repr=False)
class BarPlan(Plan):
    """Layouts of bars. A layout's parts have `name`, `x` and `length`."""

    instance: BarInstance

    def _check_layout(self, layout: Layout) -> None:
        stock, kerf = self.stock_of(layout), self.instance.kerf
        start = stock.trim
        for piece in sorted(layout.parts, key=lambda piece: piece.x):
            if piece.width != self.instance.cut_length(self._parts[piece.name]):
                raise PlanError(f"part {piece.name!r} has the wrong length")
            if piece.x < start:
                raise PlanError(f"part {piece.name!r} at {piece.x} overlaps another, a kerf or the trim")
            if piece.x + piece.width > stock.length:
                raise PlanError(f"part {piece.name!r} sticks out of the bar")
            if any(one.x < piece.x + piece.width and piece.x < one.x + one.length for one in stock.defects):
                raise PlanError(f"part {piece.name!r} at {piece.x} lies on a defect")
            start = piece.x + piece.width + kerf
        if layout.cuts != bar_cuts(layout.parts, stock.length, kerf):
            raise PlanError("the cuts are not those that free the parts")

    @staticmethod
    def _with_cuts(instance: BarInstance, layout: Layout) -> Layout:
        length = next((stock.length for stock in instance.stock if stock.name == layout.stock), ZERO)
        return replace(layout, cuts=bar_cuts(layout.parts, length, instance.kerf))

    def rest(self, layout: Layout) -> Decimal:
        """What is left of the bar after its last cut."""
        end = max(piece.x + piece.width for piece in layout.parts) + self.instance.kerf
        return max(ZERO, Decimal(self.stock_of(layout).length) - end)

    def keeps_rest(self, layout: Layout) -> bool:
        """Whether the leftover is long enough to be a remnant."""
        rest = self.rest(layout)
        return rest > 0 and rest >= self.instance.min_remnant

    @cached_property
    def scrap(self) -> Decimal:
        """The total length of the leftovers that are too short to keep, and of what is cut out round defects."""
        rests = (one.count * self.rest(one) for one in self.layouts if not self.keeps_rest(one))
        return sum(rests, ZERO) + sum(one.count * self._skipped(one) for one in self.layouts)

    def _skipped(self, layout: Layout) -> Decimal:
        stock, end = self.stock_of(layout), max(piece.x + piece.width for piece in layout.parts)
        taken = sum(piece.width for piece in layout.parts) + self.instance.kerf * (len(layout.parts) - 1)
        return Decimal(end - stock.trim - taken) if stock.defects else ZERO

    @property
    def whole_bars(self) -> int:
        """How many bars the plan takes that are not remnants."""
        return sum(number for name, number in self.used.items() if not self._stocks[name].remnant)

    def _leftover(self, layout: Layout) -> Leftover:
        stock, rest = self.stock_of(layout), self.rest(layout)
        spans = [(one.x + rest - stock.length, one.x + one.length + rest - stock.length) for one in stock.defects]
        defects = tuple(Defect(x=max(low, ZERO), length=high - max(low, ZERO)) for low, high in spans if high > 0)
        cost = None if stock.cost is None else round(stock.cost * rest / stock.length, 2)
        return rest, stock.material, cost, defects

    @cached_property
    def remnants(self) -> tuple[Stock, ...]:
        """The store after the job: the remnants that it left alone, and its leftovers, numbered on from those."""
        stocks, made = self.instance.stock, Counter[Leftover]()
        left = [(stock, stock.count and stock.count - self.used[stock.name]) for stock in stocks if stock.remnant]
        store = [stock.model_copy(update={"count": number}) for stock, number in left if number != 0]
        for layout in filter(self.keeps_rest, self.layouts):
            made[self._leftover(layout)] += layout.count
        taken = [int(stock.number) for stock in stocks if stock.number and stock.number[:18].isdecimal()]
        numbers = map(str, count(max(taken, default=0) + 1))
        # A sawn end needs no trim, unless the shop trims its remnants too.
        trim = max((stock.trim for stock in stocks if stock.remnant), default=ZERO)
        store += [
            Stock(name=f"remnant {number}", length=length, count=copies, cost=cost, trim=trim, material=material,
                  remnant=True, number=number, defects=defects)
            for ((length, material, cost, defects), copies), number in zip(made.items(), numbers, strict=False)
        ]  # fmt: skip
        names = unique_names((stock.name for stock in store), "remnant")
        return tuple(stock.model_copy(update={"name": name}) for stock, name in zip(store, names, strict=True))

    @cached_property
    def stock_cost(self) -> Decimal:
        """Where remnants come first, of the whole bars alone."""
        return to_decimal(sum((n * self.instance.charge(self._stocks[s]) for s, n in self.used.items()), Fraction(0)))

    @property
    def cost(self) -> Decimal:
        """Stock, cuts and layouts at the job's prices."""
        return total_cost(self, self.stock_cost, self.instance.cut_cost, self.instance.setup_cost)

    @property
    def utilisation(self) -> float:
        parts = sum(self.instance.cut_length(part) * part.quantity for part in self.instance.parts)
        return float(parts / sum(number * self._stocks[name].length for name, number in self.used.items()))

    @property
    def _goals(self) -> list[tuple[str, Decimal]]:
        values = {"cuts": Decimal(self.num_cuts), "stock cost": self.stock_cost, "cost": self.cost, "scrap": self.scrap}
        return [(name, values[name]) for name in self.instance._goal_names]

    def _headline(self) -> str:
        used = [f"{counted(n, 'bar')} of {name}" for name, n in self.used.items() if not self._stocks[name].remnant]
        used += [counted(number, "remnant") for number in [self.stock_used - self.whole_bars] if number]
        return f"{counted(self.instance.num_parts, 'part')} from {', '.join(used)}: {self._work()}"

    def _figures_note(self) -> str:
        job = self.instance
        priced = job.cut_cost or job.setup_cost or any(stock.cost is not None for stock in job.stock)
        scrap = f", scrap {spoken(self.scrap, job.units)} {job.units or ''}".rstrip() if job.min_remnant else ""
        return f"yield {self.utilisation:.1%}{scrap}" + (f", cost {plain(self.cost)}" if priced else "")

    def _figures(self) -> dict[str, Any]:
        return {"stock_cost": self.stock_cost, "cost": self.cost, "whole_bars": self.whole_bars, "scrap": self.scrap}
