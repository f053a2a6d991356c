"""A plan for a sheet job. One that exists has been checked."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from pathlib import Path

from isingcut.errors import PlanError
from isingcut.geometry.layout import Box, Layout
from isingcut.geometry.lengths import plain, to_decimal
from isingcut.geometry.replay import replay
from isingcut.origin import Origin
from isingcut.sheets.checking import check_layouts, outline
from isingcut.sheets.instance import Instance, Stock

STOPS = {
    "time_limit": "the time limit",
    "interrupt": "Ctrl-C",
    "qpu_cap": "the cap on QPU time",
    "failure": "a backend failure",
}


def ties_count(instance: Instance) -> bool:
    """Whether the objective has a second part. A roll's length is not one: the paper leaves it open."""
    if instance.objective == "cuts":
        return any(stock.height is not None for stock in instance.stock)
    return instance.objective == "material"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


@dataclass(frozen=True, repr=False)
class Plan:
    """Layouts that deliver a job, with their cuts in sawing order. Making one replays the cuts.

    No plan has a lower `value` than `bound`. No plan whose `value` is as low as this one's has a lower `tie_value`
    than `tie_bound`. Either is None if unknown.
    """

    instance: Instance
    layouts: tuple[Layout, ...]
    origin: Origin = field(default=Origin("unknown"))
    bound: Decimal | None = None
    tie_bound: Decimal | None = None

    def __post_init__(self) -> None:
        check_layouts(self.instance, self.layouts)
        for bound, value in ((self.bound, self.value), (self.tie_bound, self.tie_value)):
            if bound is not None and value is not None and bound > value:
                raise PlanError(f"the plan reaches {value}, so {bound} is not a lower bound")

    @property
    def num_cuts(self) -> int:
        return sum(layout.count * len(layout.cuts) for layout in self.layouts)

    @property
    def stock_used(self) -> int:
        return sum(layout.count for layout in self.layouts)

    @cached_property
    def _stocks(self) -> dict[str, Stock]:
        return {stock.name: stock for stock in self.instance.stock}

    def stock_of(self, layout: Layout) -> Stock:
        return self._stocks[layout.stock]

    def height_of(self, layout: Layout) -> Decimal:
        """The sheet's height, or the length that the layout takes from its roll."""
        top = self.stock_of(layout).height
        return top or max(placed.y + placed.height for placed in layout.parts) + self.instance.kerf

    def leftovers(self, layout: Layout) -> list[Box]:
        """The pieces that the cuts leave beside the parts, the largest first. The rest of a roll is not one."""
        pieces = replay(outline(self.stock_of(layout)), layout.cuts, self.instance.kerf)
        pieces -= {placed.box for placed in layout.parts}
        finite = sorted(piece for piece in pieces if piece[1][1].is_finite())
        return sorted(finite, key=lambda box: -(box[0][1] - box[0][0]) * (box[1][1] - box[1][0]))

    @cached_property
    def stock_cost(self) -> Decimal:
        total = Fraction(0)
        for layout in self.layouts:
            stock = self.stock_of(layout)
            total += layout.count * stock.price * (1 if stock.height else Fraction(self.height_of(layout)))
        return to_decimal(total)

    @property
    def cost(self) -> Decimal:
        """Stock, cuts and layouts at the job's prices."""
        job = self.instance
        work = Fraction(job.cut_cost) * self.num_cuts + Fraction(job.setup_cost) * len(self.layouts)
        return to_decimal(Fraction(self.stock_cost) + work)

    @property
    def utilisation(self) -> float:
        """The yield: the parts' share of the area of the stock used."""
        parts = sum(part.width * part.height * part.quantity for part in self.instance.parts)
        return float(parts / sum(one.count * self.stock_of(one).width * self.height_of(one) for one in self.layouts))

    @property
    def value(self) -> Decimal:
        """What the job's objective puts first: cuts, stock cost, or total cost."""
        objective = self.instance.objective
        return Decimal(self.num_cuts) if objective == "cuts" else self.cost if objective == "cost" else self.stock_cost

    @property
    def tie_value(self) -> Decimal | None:
        """What the objective puts second, if anything: stock cost after cuts, or cuts after stock cost."""
        if not ties_count(self.instance):
            return None
        return self.stock_cost if self.instance.objective == "cuts" else Decimal(self.num_cuts)

    @property
    def gap(self) -> float | None:
        """How far `value` may be above the best possible, as a share of `value`."""
        if self.bound is None:
            return None
        return float((self.value - self.bound) / self.value) if self.value else 0.0

    @property
    def optimal(self) -> bool:
        """Whether the bounds prove both parts of the objective."""
        return self.bound == self.value and self.tie_value in (None, self.tie_bound)

    def summary(self) -> str:
        lines = [self._headline(), f"yield {self.utilisation:.1%}" + self._cost_note(), self._bound_note()]
        stop = f"; stopped by {STOPS[self.origin.stopped]}" if self.origin.stopped in STOPS else ""
        return "\n".join([*lines, f"found by {self.origin}{stop}"])

    def _headline(self) -> str:
        sheets, lengths = Counter[str](), dict[str, Decimal]()
        for layout in self.layouts:
            if self.stock_of(layout).height:
                sheets[layout.stock] += layout.count
            else:
                lengths[layout.stock] = lengths.get(layout.stock, 0) + layout.count * self.height_of(layout)
        units = f" {self.instance.units}" if self.instance.units else ""
        used = [f"{counted(count, 'sheet')} of {name}" for name, count in sheets.items()]
        used += [f"a length of {plain(length)}{units} of {name}" for name, length in lengths.items()]
        work = f"{counted(self.num_cuts, 'cut')}, {counted(len(self.layouts), 'layout')}"
        return f"{counted(self.instance.num_parts, 'part')} from {', '.join(used)}: {work}"

    def _cost_note(self) -> str:
        job = self.instance
        priced = job.cut_cost or job.setup_cost or any(stock.cost is not None for stock in job.stock)
        return f", cost {plain(self.cost)}" if priced else ""

    def _bound_note(self) -> str:
        first = {"cuts": "cuts", "material": "stock cost", "cost": "cost"}[self.instance.objective]
        if self.optimal:
            return f"proven optimal for the objective {self.instance.objective}"
        if self.bound is None:
            return "not proven optimal; no bound was computed"
        if self.bound < self.value:
            return f"not proven optimal: {first} {plain(self.value)}, bound {plain(self.bound)}, gap {self.gap:.1%}"
        second = "stock cost" if first == "cuts" else "cuts"
        bound = "" if self.tie_bound is None else f" (bound {plain(self.tie_bound)})"
        return f"{first} proven least; {second} not proven{bound}"

    def __repr__(self) -> str:
        return f"<Plan: {self._headline()}>"

    def save(self, path: str | Path) -> None:
        """Write the plan in the format that the suffix names."""
        from isingcut.formats.outputs import save_plan

        save_plan(self, path)

    @classmethod
    def load(cls, path: str | Path) -> "Plan":
        """Read a plan's JSON file, and check it again."""
        from isingcut.formats.plan_json import read_plan

        return read_plan(path)

    def _repr_svg_(self) -> str:
        from isingcut.formats.outputs import plan_svg

        return plan_svg(self)
