"""A plan for a job of any kind. One that exists has been checked."""

from collections import Counter
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self, cast
from warnings import warn

from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import to_decimal
from isingcut.jobs.instance import Instance
from isingcut.jobs.wording import at_least, brief, counted, goal_in_words
from isingcut.runtime import seam
from isingcut.runtime.errors import PlanError
from isingcut.runtime.origin import Origin, annealer_share

STOPS = {
    "time_limit": "the time limit",
    "interrupt": "Ctrl-C or a signal",
    "qpu_cap": "the cap on QPU time",
    "failure": "a backend failure",
}


@dataclass(frozen=True, repr=False)
class Plan:
    """Layouts that deliver a job, with their cuts in sawing order. Making one replays the cuts.

    No plan has a better `value` than `bound`: a lower one, or for logs a higher one. No plan whose `value` is as good
    as this one's has a lower `tie_value` than `tie_bound`. Either is None if unknown.
    """

    instance: Instance
    layouts: tuple[Layout, ...]
    origin: Origin = field(default=Origin("unknown"))
    bound: Decimal | None = None
    tie_bound: Decimal | None = None
    _maximises: ClassVar[bool] = False

    def __new__(cls, instance: Instance | None = None, *_: Any, **__: Any) -> Self:
        return super().__new__(seam.kinds().kind_named(instance.kind).PLAN if cls is Plan and instance else cls)

    def __post_init__(self) -> None:
        for number, layout in enumerate(self.layouts, 1):
            try:
                self._check_names(layout)
                self._check_layout(layout)
            except PlanError as fault:
                raise PlanError(f"layout {number}: {fault}") from None
        for stock in self.instance.stock:
            if stock.count is not None and (used := self.used[stock.name]) > stock.count:
                raise PlanError(f"the plan uses {used} of stock {stock.name!r}, and there are {stock.count}")
        self._check_totals()
        self._check_bounds()

    def _check_bounds(self) -> None:
        for bound, value in ((self.bound, self.value), (self.tie_bound, self.tie_value)):
            if bound is not None and value is not None and (bound < value if self._maximises else bound > value):
                raise PlanError(f"the plan reaches {value}, so {bound} is not a bound")

    def _with_bounds(self, bound: Decimal | None, tie_bound: Decimal | None = None) -> Self:
        """A solver's bounds. If they fail their check they are dropped with a warning, and the plan stands."""
        bounded = copy(self)
        vars(bounded).update(bound=bound, tie_bound=tie_bound)
        try:
            bounded._check_bounds()
        except PlanError as fault:
            warn(f"a bound was dropped, and the plan is sound: {fault}", RuntimeWarning, stacklevel=2)
            return self if tie_bound is None or bounded.bound != self.value else self._with_bounds(bound)
        return bounded

    def _check_names(self, layout: Layout) -> None:
        if layout.stock not in self._stocks:
            raise PlanError(f"the job has no stock {layout.stock!r}")
        if layout.count < 1 or not layout.parts:
            raise PlanError("it needs at least one part and a count of at least 1")
        if len(layout.parts) > (most := getattr(self.instance, "max_parts", None) or len(layout.parts)):
            raise PlanError(f"it holds {len(layout.parts):,} parts, and max_parts is {most:,}")
        for name in dict.fromkeys(placed.name for placed in layout.parts):
            if name not in self._parts:
                raise PlanError(f"the job has no part {name!r}")
            if self._parts[name].material != self.stock_of(layout).material:
                raise PlanError(f"part {name!r} is of another material than stock {layout.stock!r}")

    def _check_layout(self, layout: Layout) -> None:
        raise NotImplementedError

    @staticmethod
    def _with_cuts(instance: Any, layout: Layout) -> Layout:
        """For a file from another program that lists no cuts, where the kind's format does not ask for them."""
        return layout

    def _check_totals(self) -> None:
        for part in self.instance.parts:
            if self.made[part.name] != part.quantity:
                raise PlanError(f"the plan makes {self.made[part.name]} of part {part.name!r}, not {part.quantity}")

    @cached_property
    def _stocks(self) -> dict[str, Any]:
        return {stock.name: stock for stock in self.instance.stock}

    @cached_property
    def _parts(self) -> dict[str, Any]:
        return {part.name: part for part in self.instance.parts}

    def stock_of(self, layout: Layout) -> Any:
        """The job's stock that the layout is cut from."""
        return self._stocks[layout.stock]

    @cached_property
    def used(self) -> Counter[str]:
        """How many of each stock the plan takes."""
        used = Counter[str]()
        for layout in self.layouts:
            used[layout.stock] += layout.count
        return used

    @cached_property
    def made(self) -> Counter[str]:
        """How many of each part the plan makes."""
        made = Counter[str]()
        for layout in self.layouts:
            for placed in layout.parts:
                made[placed.name] += layout.count
        return made

    @property
    def num_cuts(self) -> int:
        """Over all pieces of stock: a layout's cuts count once for each piece that is cut so."""
        return sum(layout.count * len(layout.cuts) for layout in self.layouts)

    @property
    def stock_used(self) -> int:
        """How many sheets, bars or logs the plan takes."""
        return self.used.total()

    @property
    def stack(self) -> int:
        """The most pieces of stock that the saw cuts at once."""
        return getattr(self.instance, "stack", None) or 1

    def _stack_of(self, layout: Layout) -> int:
        """How many pieces of stock the saw cuts at once for this layout."""
        return min(self.stack, layout.count)

    def _cycles_of(self, layout: Layout) -> int:
        """How often the saw is loaded for this layout."""
        return -(-layout.count // self._stack_of(layout))

    @property
    def saw_cycles(self) -> int:
        """How often the saw is loaded, with one piece of stock or a stack of them, and a layout is cut."""
        return sum(map(self._cycles_of, self.layouts))

    @property
    def saw_passes(self) -> int:
        """The cuts, where one through a whole stack counts once."""
        return sum(self._cycles_of(layout) * len(layout.cuts) for layout in self.layouts)

    @property
    def utilisation(self) -> float:
        """The yield: the parts' share of the stock."""
        raise NotImplementedError

    @property
    def _goals(self) -> list[tuple[str, Decimal]]:
        """The name and value of the objective's first part, and of its second if it has one."""
        raise NotImplementedError

    @property
    def value(self) -> Decimal:
        """What the job's objective puts first."""
        return self._goals[0][1]

    @property
    def tie_value(self) -> Decimal | None:
        """What the objective puts second, if anything."""
        goals = self._goals
        return goals[1][1] if len(goals) > 1 else None

    @property
    def gap(self) -> float | None:
        """How far `value` may be from the best possible, as a share of it or of the bound, whichever is larger."""
        if self.bound is None:
            return None
        return float(abs(self.value - self.bound) / (max(self.value, self.bound) or 1))

    @property
    def optimal(self) -> bool:
        """Whether the bounds prove both parts of the objective."""
        return self.bound == self.value and self.tie_value in (None, self.tie_bound)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was doubtful in the job's list, and can change what is cut."""
        return self.instance.warnings

    def summary(self) -> str:
        """A few lines on what is cut from what, what is proven, and what found the plan."""
        notes = [self._headline(), self._figures_note(), *self._band_notes(), self._stack_note(), self._bound_note()]
        notes += [f"found by {self._credit()}", annealer_share(self.origin.details)]
        return "\n".join([*filter(None, notes), *(f"warning: {warning}" for warning in self.warnings)])

    def _band_notes(self) -> list[str]:
        return []

    def _stack_note(self) -> str:
        work = f"{counted(self.saw_cycles, 'saw cycle')} in stacks of up to {self.stack:,}"
        return f"{work}, with {counted(self.saw_passes, 'cut')} in all" if self.stack > 1 else ""

    def _headline(self) -> str:
        raise NotImplementedError

    def _figures_note(self) -> str:
        raise NotImplementedError

    def _figures(self) -> dict[str, Any]:
        """What the kind adds to the summary in a plan's file."""
        raise NotImplementedError

    def _work(self) -> str:
        return f"{counted(self.num_cuts, 'cut')}, {counted(len(self.layouts), 'layout')}"

    def _credit(self) -> str:
        stop = f"; stopped by {STOPS[self.origin.stopped]}" if self.origin.stopped in STOPS else ""
        return f"{self.origin}{stop}"

    def _bound_note(self) -> str:
        (first, value), *ties = self._goals
        if self.optimal:
            return f"proven optimal for the objective {self.instance.objective}{self._proviso}"
        if self.bound is None:
            return "not proven optimal; no bound was computed"
        if self.bound != value:
            return f"not proven optimal: {self._bound_in_words(first, value, self.bound)}, gap {self.gap:.1%}"
        bound = "" if self.tie_bound is None else f" ({self._bound_in_words(*ties[0], self.tie_bound)})"
        proviso = self._proviso if first == "cuts" else ""
        first, second = (goal_in_words(self.instance, goal) for goal in (first, ties[0][0]))
        return f"{first} proven least{proviso}; {second} not proven{bound}"

    @property
    def _proviso(self) -> str:
        """What a proof takes for granted, beyond the job's own rules."""
        return ""

    def _bound_in_words(self, goal: str, value: Decimal, bound: Decimal) -> str:
        if self._maximises:
            return f"{goal} {brief(value)}, at most {brief(bound)}"
        return at_least(self.instance, goal, value, bound)

    def __repr__(self) -> str:
        return f"<Plan: {self._headline()}>"

    def save(
        self,
        path: str | Path,
        *,
        paper: str | None = None,
        labels: str | None = None,
        label_columns: str | Sequence[str] | None = None,
    ) -> None:
        """Write the plan in the format that the suffix names.

        For a PDF, `paper` is "a4" or "letter", and `labels` names a sheet of labels, gives one label's size, or is
        "none". `label_columns` are the titles of the parts' `notes` that go on the labels.
        """
        seam.outputs().save_plan(self, path, paper, labels, label_columns)

    @classmethod
    def load(cls, path: str | Path) -> "Plan":
        """Read a plan's JSON file, and check it again."""
        return cast(Plan, seam.plan_json().read_plan(path))

    def _repr_svg_(self) -> str:
        return str(seam.outputs().plan_svg(self))


def total_cost(plan: Plan, stock_cost: Decimal, cut_cost: Decimal, setup_cost: Decimal) -> Decimal:
    work = Fraction(cut_cost) * plan.num_cuts + Fraction(setup_cost) * len(plan.layouts)
    return to_decimal(Fraction(stock_cost) + work)
