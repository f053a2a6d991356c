"""The default search, with a share of its work spent on the bound, and with tiny jobs solved exactly."""

from isingcut.prints import exact
from isingcut.prints.ganging import Ganging, Recombine
from isingcut.prints.scaled import ScaledInstance
from isingcut.prints.standing import judged
from isingcut.search.run import Run

BOUND_SHARE = 0.2  # of the work of one walk in each round
HEAD_START = 1e5  # so that a job that its first rounds settle does not wait for the LP's code to load
EXACT_AFTER = 8  # rounds, so that the exact solver has a good plan to beat
LAST_EFFORT = 15  # once the walks have stalled


class Proving(Ganging):
    def __init__(self, job: ScaledInstance, run: Run, recombine: Recombine | None = None) -> None:
        super().__init__(job, run, recombine)
        self._steps, self._credit, self._tried_exactly = self.lower.steps(), -HEAD_START, False

    def _solve_exactly(self, effort: int) -> bool:
        unmet, cost, _ = self.best.standing
        if not (found := exact.solved(self.job, self.run.clock, self.run.seed, None if unmet else cost, effort)):
            return False
        improved = self._keep(best := judged(self.job, found.runs, exact.METHOD))
        if found.proven:
            self.bound, self.tie_bound = best.standing.cost, best.standing.overproduction * (found.proven > 1)
        return improved

    def _round(self, work: int) -> bool:
        improved = super()._round(work)
        self._credit += BOUND_SHARE * work
        while self._credit > 0 and not (self.is_settled or self.run.clock.is_up()) and (spent := next(self._steps, 0)):
            self._credit -= spent
            self.bound = max(self.bound, self.lower.cost)
        is_due = (self.rounds >= EXACT_AFTER or self.is_settled) and not self._tried_exactly
        if is_due and not (self.is_optimal or self.run.clock.is_up()):
            self._tried_exactly = True
            improved |= self._solve_exactly(1)
        return improved

    def work(self) -> None:
        super().work()
        if self.rounds < self.run.max_rounds and not (self.is_optimal or self.run.clock.is_up()):
            self._solve_exactly(LAST_EFFORT)
