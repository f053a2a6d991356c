"""What the search asks of a kind of problem."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from isingcut.patterns.columns import Column, Cost, Floats, Ints, Pool
from isingcut.patterns.master import Pricer, Prices
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.runtime.running import Clock


@dataclass(frozen=True, eq=False)
class SearchState:
    """One neighbourhood's view of the search. `lane` tells apart the visits that run side by side."""

    solution: Solution
    neighbours: "Neighbours"
    prices: Prices | None
    first_is_least: bool  # the objective's first part has met its bound
    settled: bool  # all that is left is to choose among equals
    round: int
    lane: int
    spins: int
    margin: float
    random: np.random.Generator
    clock: Clock


class Neighbours(Protocol):
    def free(self, state: SearchState, items: int) -> Solution:
        """Related columns of the solution, with about that many items."""


class Subproblem(NamedTuple):
    """Ways to replace the `freed` columns: `candidates` to select from, and the problem's own `answer`, if it has one.

    With `ranked`, the candidates stand best first and need no LP to thin them.
    """

    freed: Solution
    candidates: Pool | None = None
    ranked: bool = False
    answer: Solution | None = None
    method: str = ""


class Problem(Protocol):
    @property
    def program(self) -> IntegerProgram: ...

    @property
    def singles(self) -> Pool:
        """Column i is item i alone, at its cheapest."""

    @property
    def bulk(self) -> Floats:
        """How bad it is to leave each item out."""

    @property
    def selection_weights(self) -> tuple[float, float]:
        """How a selection weighs a column's two costs. A difference of 1 should be worth having."""

    @property
    def tidying_rounds(self) -> int:
        """How many rounds it may take to choose among equal solutions, once the objective is settled."""

    def completed(self, start: Solution) -> Iterator[tuple[str, Solution]]:
        """Quick ways to place what `start` lacks, each with the name of its method."""

    def simple_bounds(self) -> Cost: ...

    def attainable(self, part: int, bound: int) -> int:
        """The least value from `bound` up that this part of the objective can take, or `bound`."""

    def whole_pool(self) -> Pool | None:
        """Every column that an optimal solution may need, if they are few."""

    def pricer(self) -> tuple[Pricer, bool] | None:
        """A pricer, and whether it covers every column, so that its bounds are the problem's."""

    def whole_pricer(self) -> Pricer:
        """A pricer of whole patterns, with no linking rows. It may miss the best one."""

    def clipped(self, column: Column, most: Ints) -> Column | None:
        """The column with no more than `most` of each item, or None if nothing is left of it."""

    def subproblem(self, state: SearchState) -> Subproblem: ...

    def slack(self, column: Column) -> float:
        """How much of its stock a column leaves for use, from 0 to 1."""

    def tidied(self, solution: Solution) -> Solution:
        """A solution that is no worse and may be handier."""
