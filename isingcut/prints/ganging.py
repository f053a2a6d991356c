"""The default search: ever longer walks, two at a time, over a varying number of layouts."""

import math
from collections import Counter, deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from isingcut.geometry.lengths import plain
from isingcut.prints import bounds
from isingcut.prints.attempt import Attempt, walk_over
from isingcut.prints.plan import PrintPlan
from isingcut.prints.scaled import Gang, Runs, ScaledInstance
from isingcut.prints.standing import Best, Standing, first_best, judged, plan_of
from isingcut.runtime.running import run_in_threads
from isingcut.search.loop import LANES
from isingcut.search.run import Run

METHOD = "ruin and recreate"
FIRST_WORK, GROWTH, MOST_WORK = 100_000, 1.15, 400_000_000  # about 70 million take a second
WORK_A_SECOND_OF_LIMIT = 3_000_000  # so that the walk that the time limit cuts short is a small loss
PATIENCE = 6_000_000  # work with no gain, for each pair of images
MOST_LAYOUTS, MOST_IMAGES = 14, 150  # in one walk
PARTIAL_SHARE, FRESH_SHARE, RIVALRY = 0.35, 0.4, 0.01
POOLED_PLANS, FEWER_LAYOUTS, ROUNDS_BETWEEN_POOLS = 12, 3, 8
Recombine = Callable[[Sequence[Runs], int], tuple[Runs, str] | None]


class Ganging:
    """`recombine` may make one plan of the layouts of several."""

    def __init__(self, job: ScaledInstance, run: Run, recombine: Recombine | None = None) -> None:
        self.job, self.run, self.recombine = job, run, recombine
        self.best, self.lower = first_best(job), bounds.LowerBound(job)
        self.bound, self.tie_bound = self.lower.cost, 0  # on the cost, and at that cost on the overproduction
        self.rounds, self.improvements = 0, Counter[str]()
        self.by_layouts = {len(self.best.runs): self.best}  # the best with each number of layouts
        self.recent = deque[Best]([self.best], POOLED_PLANS)

    @property
    def is_settled(self) -> bool:
        return not self.best.standing.unmet and self.best.standing.cost <= self.bound

    @property
    def is_optimal(self) -> bool:
        return self.is_settled and self.best.standing.overproduction <= self.tie_bound

    def _keep(self, found: Best) -> bool:
        if found.standing <= self.by_layouts.get(len(found.runs), found).standing:
            self.by_layouts[len(found.runs)] = found
        if len(self.by_layouts) > 2 * MOST_LAYOUTS:
            del self.by_layouts[max(self.by_layouts, key=lambda count: self.by_layouts[count].standing)]
        if not found.standing.unmet:
            self.recent.append(found)
        improved = found.standing[:2] < self.best.standing[:2]
        if found.standing < self.best.standing:
            self.best = found if improved else found._replace(method=self.best.method)
        self.improvements[found.method] += improved
        return improved

    def _base(self, random: np.random.Generator) -> Best:
        """The best plan, or one with another number of layouts that is nearly as good."""
        if self.best.standing.unmet or len(self.best.runs) > MOST_LAYOUTS:
            return self.best
        rivals = [one for one in self.by_layouts.values() if not one.standing.unmet]
        return min(rivals, key=lambda one: one.standing.cost * (1 + RIVALRY * math.log(1 - random.random())))

    def _related(self, runs: Runs, count: int, random: np.random.Generator) -> Runs:
        """Layouts that share images or have about the same run."""
        gangs = list(runs)
        first = gangs[int(random.integers(len(gangs)))]
        held = set(first.images)
        apart = np.abs(np.log(np.array([runs[gang] for gang in gangs]) / runs[first])) + random.exponential(
            0.7, len(gangs)
        )
        apart -= [0.5 * (not held.isdisjoint(gang.images)) + 100 * (gang is first) for gang in gangs]
        freed = Counter[Gang]()
        for index in np.argsort(apart)[:count].tolist():
            if len(held := held | set(gangs[index].images)) <= MOST_IMAGES or not freed:
                freed[gangs[index]] = runs[gangs[index]]
        return freed

    def _attempt(self, lane: int, work: int) -> tuple[Runs, Attempt]:
        job, random = self.job, np.random.default_rng([self.run.seed, self.rounds, lane])
        freed = runs = self._base(random).runs
        is_large = len(runs) > MOST_LAYOUTS or len(job.demand) > MOST_IMAGES
        if runs and (is_large or (len(runs) > 4 and random.random() < PARTIAL_SHARE and not self.best.standing.unmet)):
            freed = self._related(runs, int(random.integers(2, max(3, min(len(runs), 9)))), random)
        kept = runs - freed
        short = -job.surplus(kept)
        own = np.isin(np.arange(len(short)), [image for gang in freed for image in gang.images])
        others = random.permutation(np.flatnonzero((job.surplus(runs) < 0) & ~own))[:MOST_IMAGES]
        images = np.sort(np.concatenate([np.flatnonzero(own & (short > 0)), others]))
        fewest = 1 if kept else self.lower.layouts
        layouts = max(fewest, len(freed) + int(random.choice([-1, 0, 0, 1] if job.setup else [0, 1])))
        if self.rounds == 1 and not kept:  # the first plan's number says little
            layouts = min(MOST_LAYOUTS, fewest + lane * (1 + fewest // 4))
        layouts = max(1, min(layouts, job.most_layouts - len(kept)))
        is_fresh = self.rounds == 1 or random.random() < FRESH_SHARE
        return runs, Attempt(
            freed, images, short[images], job.room(kept), layouts, is_fresh, work, int(random.integers(2**31))
        )

    def _round(self, work: int) -> bool:
        self.rounds += 1
        clock, before = self.run.clock, self.best.runs
        attempts = [self._attempt(lane, work) for lane in range(LANES)]
        walks = [partial(walk_over, self.job, attempt, clock.flag) for _, attempt in attempts]
        improved = False
        for (runs, attempt), found in zip(
            attempts, run_in_threads(walks, clock, self.run.threads, math.inf), strict=False
        ):
            # Where the other walk changed other layouts of the same plan, both changes can stand.
            if runs is before and self.best.runs is not before and not attempt.freed - self.best.runs:
                runs = self.best.runs
            improved |= self._keep(judged(self.job, runs - attempt.freed + found, METHOD))
        is_due = self.rounds % ROUNDS_BETWEEN_POOLS == 0 and not (self.best.standing.unmet or clock.is_up())
        if self.recombine and is_due and (chosen := self.recombine(self.pooled(), self.rounds)):
            improved |= self._keep(judged(self.job, *chosen))
        return improved

    def pooled(self) -> list[Runs]:
        """The best plan, the best with each smaller number of layouts, and then the latest and the rest by cost."""
        fewer = [one for count, one in sorted(self.by_layouts.items(), reverse=True) if count < len(self.best.runs)]
        others = sorted((*self.recent, *self.by_layouts.values()), key=lambda one: one.standing)
        return [one.runs for one in (self.best, *fewer[:FEWER_LAYOUTS], *others) if not one.standing.unmet]

    def work(self) -> None:
        clock, work, stale = self.run.clock, float(FIRST_WORK), 0.0
        while self.rounds < self.run.max_rounds and not clock.is_up():
            is_idle = self.is_settled or (self.best.standing.unmet and bounds.is_surely_short(self.job))
            if self.is_optimal or stale > PATIENCE * len(self.job.demand) ** 2 / (30 if is_idle else 1):
                return
            improved = self._round(int(work))
            stale = 0 if improved else stale + work
            if not improved or len(self.best.runs) <= MOST_LAYOUTS:
                work = min(work * GROWTH, MOST_WORK, max(FIRST_WORK, clock.limit * WORK_A_SECOND_OF_LIMIT))

    def standing(self) -> Standing | None:
        return None if self.best.standing.unmet else self.best.standing

    def describe(self) -> str:
        unmet, cost, _ = self.best.standing
        figures = f"cost {plain(self.job.money.decimal(cost))}, bound {plain(self.job.money.decimal(self.bound))}"
        return "not all demand is met yet" if unmet else f"{figures}, gap {1 - self.bound / (cost or 1):.1%}"

    def plan(self) -> PrintPlan:
        best, details = self.best, {"improvements": dict(+self.improvements.copy()), "rounds": self.rounds}
        return plan_of(self.job, best, self.run.origin(best.method, **details), self.bound, self.tie_bound)
