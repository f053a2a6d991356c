"""What the search asks of a kind of problem."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from isingcut.patterns.columns import Column, Cost, Ints, Pool
from isingcut.patterns.master import Pricer, Prices
from isingcut.patterns.problem import CuttingProblem
from isingcut.patterns.program import Solution
from isingcut.runtime.running import Clock


@dataclass(frozen=True, eq=False)
class SearchState:
    """One neighbourhood's view of the search. `lane` tells apart those that run side by side."""

    solution: Solution
    free: Callable[["SearchState", int], Solution]  # related columns of the solution, with about that many items
    prices: Prices | None
    first_is_least: bool  # the objective's first part has met its bound
    settled: bool  # all that is left is to choose among equals
    ties_stalled: bool  # polishing has stopped paying
    round: int
    lane: int
    spins: int
    margin: float
    random: np.random.Generator
    clock: Clock


class Subproblem(NamedTuple):
    """Ways to replace the `freed` columns: `candidates` to select from, and the problem's own `answer`, if it has one.

    With `ranked`, the candidates stand best first and need no LP to thin them.
    """

    freed: Solution
    candidates: Pool | None = None
    ranked: bool = False
    answer: Solution | None = None
    method: str = ""
    met: Sequence[Column] = ()  # good columns that came up on the way
    whole: Solution | None = None  # the answer with all the rest, in case the search has moved on since


class Problem(CuttingProblem, Protocol):
    @property
    def selection_weights(self) -> tuple[float, float]:
        """How a selection weighs a column's two costs. A difference of 1 should be worth having."""

    @property
    def tidying_rounds(self) -> int:
        """How many rounds it may take to choose among equal solutions, once the objective is settled."""

    def simple_bounds(self) -> Cost: ...

    def attainable(self, part: int, bound: int) -> int:
        """The least value from `bound` up that this part of the objective can take, or `bound`."""

    def whole_pool(self) -> Pool | None:
        """Every column that an optimal solution may need, if they are few."""

    def tiny_pool(self) -> tuple[Pool, tuple[bool, bool]] | None:
        """Every column of a tiny job, and for each part of the cost whether their best solution proves it least."""

    def tight_pools(self, clock: Clock) -> Iterator[tuple[Ints, Pool]]:
        """For stock that is hardly enough: some of the demand, and columns for it that waste next to nothing."""

    def pricer(self) -> tuple[Pricer, bool] | None:
        """A pricer, and whether it covers every column, so that its bounds are the problem's."""

    @property
    def needs_heuristic_pricing(self) -> bool:
        """Whether `pricer` cannot do the job. The problem is then a `PricedProblem`."""

    def subproblem(self, state: SearchState) -> Subproblem: ...

    def slack(self, column: Column) -> float:
        """How much of its stock a column leaves for use, from 0 to 1."""

    def tidied(self, solution: Solution) -> Solution:
        """A solution that is no worse and may be handier."""


class PricedProblem(Problem, Protocol):
    def relaxation(self, known: Pool) -> Iterator[int | list[Column]]:
        """Ever higher bounds on the objective's first part, and now and then the good columns that their LP met.

        That LP starts from the `known` columns.
        """

    def long_runs(self, demand: Ints) -> Solution:
        """What the relaxation settles of so much demand."""

    def repacked(self, freed: Solution, kept: Solution, state: SearchState) -> Solution:
        """The freed columns after a short local search."""
