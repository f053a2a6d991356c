"""What a kind of problem adds to the search's view of it, so that solutions turn into plans and back."""

from collections.abc import Callable
from typing import Any, Protocol

from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import Scale
from isingcut.jobs.instance import Instance, grouped_by_material
from isingcut.patterns.columns import Column
from isingcut.patterns.program import Solution
from isingcut.qubo.encoding import About
from isingcut.search.problem import Problem


class CuttingProblem(Problem, Protocol):
    """A job, or one material's share of it."""

    @property
    def instance(self) -> Instance: ...

    @property
    def scales(self) -> tuple[Scale, Scale]:
        """What the two parts of a cost are counted in."""

    @property
    def is_surely_short(self) -> bool:
        """Whether the stock in store cannot hold the parts, however they are laid out."""

    def layouts(self, solution: Solution) -> tuple[Layout, ...]: ...

    def about(self, column: Column) -> About:
        """A column in the job's own names, as a model's file holds it."""

    def column_from(self, about: About) -> Column: ...


MakeProblem = Callable[[Any], CuttingProblem]


def problems_by_material(instance: Instance, make: MakeProblem) -> list[CuttingProblem]:
    stocks = grouped_by_material(instance.stock)
    return [
        make(instance.model_copy(update={"parts": tuple(parts), "stock": tuple(stocks[material])}))
        for material, parts in grouped_by_material(instance.parts).items()
    ]
