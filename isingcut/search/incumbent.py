"""The best solution so far, the one that the search stands on, and who found them."""

from collections import Counter
from typing import NamedTuple

from isingcut.patterns.columns import Column
from isingcut.patterns.program import Solution
from isingcut.search.problem import Problem


class Score(NamedTuple):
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
    score: Score
    method: str  # the one that first reached this objective


class Incumbent:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.program = problem, problem.program
        self.current = Counter[Column]()
        self.score = self.judge(self.current)
        self.best = Best(self.current, self.score, "nothing")  # replaced whole, since another thread reads it
        self.improvements = Counter[str]()
        self.layout_in_ties = 0  # how much a further layout must save of the objective's second part

    def judge(self, solution: Solution) -> Score:
        program = self.program
        first, second = program.cost(solution)
        left_out = float(program.missing(solution) @ self.problem.bulk)
        layouts = sum(column.stock not in program.openings for column in solution)
        slack = -max(map(self.problem.slack, solution), default=0.0)
        return Score(left_out, first, second * program.ties, second, layouts, slack)

    def propose(self, solution: Solution, method: str) -> bool:
        """Move to a solution that is no worse. Returns whether the objective improved."""
        solution = _merged(solution)
        if min(self.program.room(solution).values(), default=0) < 0:
            return False
        score = self.judge(solution)
        if (score.objective, score.layouts) > (self.score.objective, self.score.layouts):
            return False
        is_tied = score.objective[:2] == self.score.objective[:2]
        if is_tied and self.score.second - score.second < self.layout_in_ties * (score.layouts - self.score.layouts):
            return False
        self.current, self.score = solution, score
        improved = score.objective < self.best.score.objective
        if score < self.best.score:
            self.best = Best(solution, score, method if improved else self.best.method)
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
            if self.program.missing(changed).min() >= 0:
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
