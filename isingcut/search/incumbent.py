"""The best solution so far, the one that the search stands on, and who found them."""

from collections import Counter
from typing import NamedTuple

from isingcut.search.columns import Column
from isingcut.search.order import Solution
from isingcut.search.problem import Problem


class Standing(NamedTuple):
    """Lower is better. The first three are the objective; the rest choose among equals."""

    left_out: float
    first: int
    second: int
    preference: int
    layouts: int
    slack: float

    @property
    def objective(self) -> tuple[float, int, int]:
        return self.left_out, self.first, self.second


class Best(NamedTuple):
    solution: Solution
    standing: Standing
    method: str  # the one that first reached this objective


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.order = problem, problem.order
        self.current = Counter[Column]()
        self.standing = self.judge(self.current)
        self.best = Best(self.current, self.standing, "nothing")  # replaced whole, since another thread reads it
        self.improvements = Counter[str]()

    def judge(self, solution: Solution) -> Standing:
        order = self.order
        first, second = order.cost(solution)
        left_out = float(order.missing(solution) @ self.problem.bulk)
        layouts = sum(column.stock not in order.openings for column in solution)
        slack = -max(map(self.problem.slack, solution), default=0.0)
        return Standing(left_out, first, second * order.ties, second, layouts, slack)

    def propose(self, solution: Solution, method: str) -> bool:
        """Move to a solution that is no worse. Returns whether the objective improved."""
        solution = _merged(solution)
        if min(self.order.room(solution).values(), default=0) < 0:
            return False
        standing = self.judge(solution)
        if (standing.objective, standing.layouts) > (self.standing.objective, self.standing.layouts):
            return False
        self.current, self.standing = solution, standing
        improved = standing.objective < self.best.standing.objective
        if standing < self.best.standing:
            self.best = Best(solution, standing, method if improved else self.best.method)
        self.improvements[method] += improved
        return improved

    def replace(self, freed: Solution, answer: Solution, method: str) -> bool:
        """Swap columns of the current solution for others: as many times as they repeat, or else once."""
        removed, added = freed - answer, answer - freed
        repeats = min((self.current[column] // count for column, count in removed.items()), default=1)
        if not (removed or added):
            return False
        if sum(len(c.items) * n for c, n in added.items()) != sum(len(c.items) * n for c, n in removed.items()):
            repeats = min(repeats, 1)  # it places items that were left out
        for times in sorted({repeats, min(repeats, 1)} - {0}, reverse=True):
            changed = self.current - _times(removed, times) + _times(added, times)
            before = self.current
            if self.order.missing(changed).min() >= 0:
                improved = self.propose(changed, method)
                if self.current is not before:
                    return improved
        return False


def _times(solution: Solution, factor: int) -> Solution:
    return Counter({column: count * factor for column, count in solution.items()})


def _merged(solution: Solution) -> Solution:
    """Columns with the same items on the same stock all become the cheapest of them."""
    cheapest: dict[tuple[int, tuple[int, ...]], Column] = {}
    for column in solution:
        held = cheapest.setdefault((column.stock, column.items), column)
        if column.cost < held.cost:
            cheapest[column.stock, column.items] = column
    merged = Counter[Column]()
    for column, count in solution.items():
        merged[cheapest[column.stock, column.items]] += count
    return merged
