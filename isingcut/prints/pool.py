"""The plans whose layouts a model chooses among. The work is set, so a job's pool always comes out the same."""

import math
from collections import Counter
from functools import partial

import numpy as np

from isingcut.prints.attempt import Attempt, walk_over
from isingcut.prints.ganging import METHOD, MOST_IMAGES, MOST_LAYOUTS, Ganging
from isingcut.prints.scaled import Runs, ScaledInstance
from isingcut.prints.standing import Best, judged
from isingcut.runtime.running import run_in_threads
from isingcut.search.run import Run

ROUNDS = 32
FIELDS = ((48, 1), (16, 1.5), (8, 3), (4, 6), (2, 12), (2, 12))  # of each heat: the walks, and the length of each
WORK, FULL_SIZE = 4_000_000, 40  # of the first walks, with that many images or more


class _Race(Ganging):
    def halve(self) -> None:
        """Successive halving: many short walks from nothing, and then ever longer ones from the best of those."""
        counts = sorted(self.by_layouts, key=lambda count: self.by_layouts[count].standing)[:2]
        field = list[Best]()
        for heat, (walks, length) in enumerate(FIELDS):
            starts = [(one.runs, len(one.runs)) for one in field[:walks]]
            starts = starts or [(Counter(), counts[n % len(counts)]) for n in range(walks)]
            found = self._walked(starts, length, heat)
            for one in found:
                self._keep(one)
            if field:
                found = [min(pair, key=lambda one: one.standing) for pair in zip(found, field, strict=False)]
            field = sorted((one for one in found if one.runs), key=lambda one: one.standing)

    def _walked(self, starts: list[tuple[Runs, int]], length: float, heat: int) -> list[Best]:
        job, clock, images = self.job, self.run.clock, np.arange(len(self.job.demand))
        work = int(WORK * length * min(1, len(images) / FULL_SIZE) ** 2)
        seeds = np.random.default_rng([self.run.seed, heat]).integers(2**31, size=len(starts)).tolist()
        attempts = [
            Attempt(runs, images, job.demand, job.shop.limits, max(1, layouts), not runs, work, seed)
            for (runs, layouts), seed in zip(starts, seeds, strict=True)
        ]
        walks = [partial(walk_over, job, attempt, clock.flag) for attempt in attempts]
        return [judged(job, runs, METHOD) for runs in run_in_threads(walks, clock, self.run.threads, math.inf)]


def generated_pool(job: ScaledInstance) -> list[Runs]:
    """The best plan first."""
    search = _Race(job, Run.fixed(ROUNDS))
    search.work()
    if not search.is_settled and len(search.best.runs) <= MOST_LAYOUTS and len(job.demand) <= MOST_IMAGES:
        search.halve()
    search.plan()  # raises if no plan was found
    return search.pooled()
