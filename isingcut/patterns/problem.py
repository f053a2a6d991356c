"""What the pattern models ask of a kind of job, and how a job falls apart into its materials."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import Scale
from isingcut.jobs.instance import Instance, grouped_by_material
from isingcut.patterns.columns import Column, Floats, Ints, Pool
from isingcut.patterns.master import Pricer
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.qubo.encoding import About


@dataclass(frozen=True)
class Options:
    max_spins: int = 5000
    prune: bool = True
    margin: float = 0.25  # what a fault costs at least, as a share of the smallest difference between two plans
    max_memory_gb: float | None = None


class CuttingProblem(Protocol):
    """A job, or the part of it that is of one material, as columns. Items are its parts, numbered."""

    @property
    def program(self) -> IntegerProgram: ...

    @property
    def singles(self) -> Pool:
        """Column i is item i alone, at its cheapest."""

    @property
    def bulk(self) -> Floats:
        """How bad it is to leave each item out."""

    def completed(self, start: Solution) -> Iterator[tuple[str, Solution]]:
        """Quick ways to place what `start` lacks, each with the name of its method."""

    def whole_pricer(self, seed: int = 0) -> Pricer:
        """A pricer of whole patterns, with no linking rows. It may miss the best one."""

    def clipped(self, column: Column, most: Ints) -> Column | None:
        """The column with no more than `most` of each item, or None if nothing is left of it."""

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
ProblemT = TypeVar("ProblemT", bound=CuttingProblem)


def problems_by_material(instance: Instance, make: Callable[[Any], ProblemT]) -> list[ProblemT]:
    stocks = grouped_by_material(instance.stock)
    return [
        make(instance.model_copy(update={"parts": tuple(parts), "stock": tuple(stocks[material])}))
        for material, parts in grouped_by_material(instance.parts).items()
    ]


def renumbered(solution: Solution, source: CuttingProblem, target: CuttingProblem) -> Solution:
    return Counter({target.column_from(source.about(column)): count for column, count in solution.items()})
