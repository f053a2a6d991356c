"""The layouts that a model, or the reference, may assign to the logs."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from isingcut.logs.mill import FULL_PRICINGS, PRICING_TRIES, QUICK_PRICINGS, TRIES, Mill
from isingcut.logs.mixing import Mix
from isingcut.logs.scaled import Sawing, ScaledInstance
from isingcut.runtime.compiling import compiling_is_free
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.running import Clock
from isingcut.search.run import Run

MOST_LOGS, REFERENCE_ROUNDS, MOST_FOR_A_KIND = 200, 80, 12  # for the reference
# Work counts cells of a grid times thicknesses of stripe, for a layout with no block cut. 14 million take a second.
WORK, OVERHEAD = 20_000_000, 1500
FULL_SAW, BLEND = 45, 3  # times that work
NOISY_PASSES, MOST_BLENDS, VARIED_PASSES = 12, 1500, 4


class _Generator(Mill):
    """Column generation for a set amount of work, so that a job's pool always comes out the same. It seeks no plan."""

    def __init__(self, job: ScaledInstance) -> None:
        super().__init__(job, Run.fixed(0))
        self._pass_work = int((self.yard.halves[job.logs] * self.yard.thicknesses.shape[2] + OVERHEAD).sum())
        self._work_left, self._random = float(WORK), np.random.default_rng(0)
        self._full = self._cornered if self.limit is None else partial(self._turned, PRICING_TRIES)

    def _affordable(self, most: int, passes_each: float, share: float = 1.0) -> int:
        return min(most, int(share * max(0, self._work_left) / (passes_each * self._pass_work)))

    def _spend(self, passes: float) -> None:
        self._work_left -= passes * self._pass_work

    def _noisy(self, prices: np.ndarray, spread: float) -> np.ndarray:
        return np.asarray(prices * self._random.lognormal(0, spread, len(prices)))

    def for_worth(self) -> list[Sawing]:
        values, pool = self.job.values, self.pool
        for _ in range(VARIED_PASSES):  # layouts of other boards, for a term that asks for them
            pool += self._pass(self._stacked, self._noisy(values, 0.1))
        self._spend(VARIED_PASSES)
        saws = [self._cornered] * (self.limit is None) + [partial(self._turned, TRIES), self._restarted] * NOISY_PASSES
        for saw in saws[: self._affordable(len(saws), 2 * FULL_SAW) if self._cuts else 0]:
            pool += self._pass(saw, values)
        return pool

    def for_demand(self) -> list[Sawing]:
        job, mix = self.job, Mix(self.job, self.run.clock)
        mix.add(self.pool)
        by_area = job.areas / (job.areas @ job.demand)  # the first duals are nearly all zero
        for _ in self._price(mix, self._stacked, max(len(job.demand), self._affordable(QUICK_PRICINGS, 1)), by_area):
            self._spend(1)
        if self._cuts:
            for _ in self._price(mix, self._full, self._affordable(FULL_PRICINGS, FULL_SAW, 0.4)):
                self._spend(FULL_SAW)
        prices = mix.solve()[1] + 0.05 * by_area
        # Whole logs need more varied layouts than the LP does.
        for _ in range(self._affordable(NOISY_PASSES, FULL_SAW, 0.4) if self._cuts else 0):
            mix.add(self._pass(self._full, self._noisy(prices, 0.1)))
            self._spend(FULL_SAW)
        logs = self._random.choice(job.logs, self._affordable(MOST_BLENDS, BLEND / len(job.logs))).tolist()
        return mix.pool + [self._blended(log, self._valued(self._noisy(prices, 0.1)), self._random) for log in logs]


def generated_pool(job: ScaledInstance) -> list[Sawing]:
    if not job.logs:
        return []
    generator = _Generator(job)
    return generator.for_demand() if job.instance.objective == "demand" else generator.for_worth()


def ranked_pool(mill: Mill) -> list[Sawing]:
    """The mill's own plan first, then the latest layouts for each kind of log. None has fewer of every board."""
    pool, places = list(mill.sawn), Counter(one.log for one in mill.sawn)
    ranks = dict.fromkeys(pool, 0)
    for one in reversed(mill.pool):
        beaten = any(other.log == one.log and min(map(int.__sub__, other.counts, one.counts)) >= 0 for other in ranks)
        if not beaten and places[one.log] < MOST_FOR_A_KIND:
            places[one.log] += 1
            ranks[one] = places[one.log]
    return sorted((one for one in ranks if len(one.boards)), key=ranks.__getitem__)


def milled(job: ScaledInstance, seconds: float | None = None) -> Mill:
    """The default method after a set number of rounds, for the reference."""
    if (logs := int(job.counts[job.logs].sum())) > MOST_LOGS:
        raise TooLargeError(
            f"the reference takes at most {MOST_LOGS} logs, not {logs:,}: solve takes any number, by its default method"
        )
    run = replace(Run.fixed(REFERENCE_ROUNDS), clock=Clock(seconds))
    with compiling_is_free(run.clock):
        mill = Mill(job, run)
        mill.work()
    return mill
