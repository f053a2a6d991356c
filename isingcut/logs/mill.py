"""The default method: the best layout for each log by dynamic programming, and for `demand` an LP that prices them."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.logs.blocks import improve_blocks
from isingcut.logs.bounds import UpperBound
from isingcut.logs.corners import saw_corners
from isingcut.logs.mixing import Mix
from isingcut.logs.scaled import Sawing, Sawn, ScaledInstance
from isingcut.logs.stripes import HIGH, LOW, Dictionary, dictionary_for, fill_dictionary, stripe_buffer
from isingcut.logs.swarm import MOST_CUTS, USUAL_CUTS, Swarm
from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.randomness import random_state
from isingcut.runtime.running import run_in_threads
from isingcut.search.run import Run

METHOD, LP_METHOD = "dynamic programming", "LP over layouts from dynamic programming"
FEW_BOARDS = 60  # in such a log, the paper's layouts may beat the corners
SMALL_GRID, MAIN_CUTS_WITHIN = 250, 0.3  # of the radius, on larger grids
TRIES, PASSES, PASSES_IN_ALL, PRICING_TRIES = 60, 4, 160, 25
QUICK_PRICINGS, FULL_PRICINGS, NOISY_PRICINGS, SMOOTHING, CLOSE_ENOUGH = 40, 30, 24, 0.5, 1e-4
PATIENCE = 72  # noisy pricings with no gain
BLENDS, SMALL_ORDER = 40, 50  # blends at each pricing; logs, for each kind of log and of board
Saw = Callable[[int, Floats], Sawing]


class Mill:
    """It may go on from a mill of `coarser` classes, whose layouts are `carried` over."""

    def __init__(
        self, job: ScaledInstance, run: Run, coarser: "Mill | None" = None, carried: Sequence[Sawing] = ()
    ) -> None:
        self.job, self.run, self.yard = job, run, job.yard(mixes=True)
        self.limit, self.method = job.instance.block_cuts, METHOD
        self.lp_bound: float | None = None
        self.rounds: int = coarser.rounds if coarser else 0
        self.prices: Floats | None = coarser.prices if coarser else None  # for demand, the steadiest so far
        self.bound: UpperBound = coarser.bound if coarser else UpperBound(job.sorting)
        self._shares, self._cuts = dict[int, Floats](), USUAL_CUTS if self.limit is None else min(self.limit, MOST_CUTS)
        self._lone = [
            one for log in job.logs for one in job.lone_boards(log) if job.diameters[log] < 3 * job.sizes.max()
        ]
        self._best = {log: self._stacked(log, self._valued(job.values)) for log in job.logs}
        self.pool = list(self._best.values())
        self.sawn = Counter[Sawing]()
        self._keep_best([*self._lone, *carried])

    def _valued(self, values: Floats) -> Floats:
        """Among equals: more wood, and then fewer boards."""
        areas = self.job.areas
        unit = float((values / areas).max()) or 1.0
        return np.asarray(values + unit * (1e-7 * areas - 1e-8 * areas.min()))

    def _stripes(self, log: int, values: Floats, shares: Floats, tries: int) -> tuple[Dictionary, Ints]:
        yard, run = self.yard, self.run
        book = dictionary_for(yard, log)
        stripes = stripe_buffer(yard, log)
        scratch = np.empty((2, 2 * yard.halves[log] + 2))
        fill_dictionary(yard, log, values, book)
        state = random_state(run.seed, self.rounds, log)
        count = improve_blocks(yard, log, book, shares, scratch, stripes, tries, state, run.clock.flag)
        return book, stripes[:count]

    def _blocks(self, log: int, values: Floats, shares: Floats, tries: int) -> Sawing:
        return self.job.sawing(self.yard, log, *self._stripes(log, values, shares, tries))

    def _blended(self, log: int, values: Floats, random: np.random.Generator) -> Sawing:
        """One set of prices seldom mixes boards, so a few stripes, or their ends, are filled at other prices."""
        shares = random.uniform(0, 0.6, random.integers(min(2, self._cuts) + 1))
        book, stripes = self._stripes(log, values, shares, 0)
        other = dictionary_for(self.yard, log)
        fill_dictionary(self.yard, log, self._valued(values * random.lognormal(0, 1, len(values))), other)
        ends, lengths = stripes.copy(), stripes[:, HIGH] - stripes[:, LOW]
        taken = random.uniform(0, 2, len(stripes)).clip(0, 1) * (random.random(len(stripes)) < random.random())
        stripes[:, HIGH] = ends[:, LOW] = stripes[:, HIGH] - (taken * lengths).astype(np.int64)
        return self.job.sawing(self.yard, log, book, stripes, (other, ends))

    def _stacked(self, log: int, values: Floats) -> Sawing:
        """With no block cut."""
        return self._blocks(log, values, np.empty(0), 0)

    def _turned(self, tries: int, log: int, values: Floats) -> Sawing:
        """With the block cuts moved on from where they were, and one more that at first takes nothing off."""
        self._shares[log] = np.append(self._shares[log], 0.0)[: self._cuts] if log in self._shares else np.array([0.5])
        return self._blocks(log, values, self._shares[log], tries)

    def _restarted(self, log: int, values: Floats) -> Sawing:
        random = np.random.default_rng([self.run.seed, self.rounds, log])
        shares = random.uniform(0, 0.5, random.integers(self._cuts) + 1)
        return self._blocks(log, values, shares, 3 * TRIES)

    def _seeded(self, log: int, values: Floats) -> Sawing:
        """The swarm's own cuts, with their blocks filled exactly, are at least as good as the swarm's layout."""
        return self._blocks(log, values, self._swarm.best_cuts(log), TRIES)

    @cached_property
    def _swarm(self) -> Swarm:
        return Swarm(self.job, self.run)

    def _cornered(self, log: int, values: Floats) -> Sawing:
        yard, half = self.yard, int(self.yard.halves[log])
        book, stripes = dictionary_for(yard, log), stripe_buffer(yard, log)
        fill_dictionary(yard, log, values, book)
        back = min(half, max(SMALL_GRID // 2, int(half * MAIN_CUTS_WITHIN)))
        return self.job.sawing(
            yard, log, book, stripes[: saw_corners(yard, log, book, back, stripes, self.run.clock.flag)]
        )

    def _pass(self, saw: Saw, values: Floats, logs: list[int] | None = None) -> list[Sawing]:
        self.rounds += 1
        jobs = (partial(saw, log, self._valued(values)) for log in (self.job.logs if logs is None else logs))
        threads = 1 if saw == self._stacked else self.run.threads
        return run_in_threads(jobs, self.run.clock, threads, math.inf)

    def _keep_best(self, found: list[Sawing]) -> None:
        values = self._valued(self.job.values)
        for one in found:
            self._best[one.log] = max(self._best[one.log], one, key=lambda own: float(values @ own.counts))
        self.pool += found
        self.offer(Counter({one: int(self.job.counts[log]) for log, one in self._best.items()}), METHOD)

    def offer(self, sawn: Sawn, method: str) -> None:
        if not self.sawn or self.job.score(sawn) > self.job.score(self.sawn):
            self.sawn, self.method = sawn, method

    def _pack(self) -> Iterator[None]:
        """For yield or value, each log on its own."""
        values, logs = self.job.values, self.job.logs
        if self.limit is None:
            self._keep_best(self._pass(self._cornered, values))
            yield
            if not self.job.sorting.is_exact:  # finer classes gain more than the paper's layouts would
                return
            logs = [log for log in logs if len(self._best[log].boards) <= FEW_BOARDS]
        moving, passes = partial(self._turned, TRIES), max(PASSES, PASSES_IN_ALL // max(4, len(logs)))
        saws: list[Saw] = [moving] * min(self._cuts, USUAL_CUTS)
        if self.job.sorting.is_exact:
            saws += [self._seeded, *(moving, self._restarted, self._restarted) * passes]
        for saw in saws if self._cuts else ():
            self._keep_best(self._pass(saw, values, logs))
            yield

    def _price(self, mix: Mix, saw: Saw, most: int, steady: Floats | None = None) -> Iterator[None]:
        """Column generation. Prices lean towards those of the best bound so far, so that they do not swing."""
        job, bound = self.job, math.inf
        share, prices = mix.solve()
        for _ in range(most):
            leaning = prices if steady is None else SMOOTHING * steady + (1 - SMOOTHING) * prices
            found = self._pass(saw, leaning)
            worths = {one.log: float(leaning @ one.counts) for one in found}
            for one in self._lone:
                worths[one.log] = max(worths.get(one.log, 0), float(leaning @ one.counts))
            if (
                own := sum(worth * job.counts[log] for log, worth in worths.items())
            ) < bound and not self.run.clock.stopped:
                bound, steady, self.prices = float(own), leaning, leaning
                if (saw == self._cornered or self.limit == 0) and job.sorting.is_exact:
                    self.lp_bound = bound
            added = mix.add(found)
            share, prices = mix.solve()
            self.offer(mix.rounded(), LP_METHOD)
            yield
            if share > bound * (1 - CLOSE_ENOUGH) and (added == 0 or not isinstance(saw, partial)):
                return

    def _meet_demand(self) -> Iterator[None]:
        job, mix, random = self.job, Mix(self.job, self.run.clock), np.random.default_rng(self.run.seed)
        mix.add(self.pool)
        self.pool = mix.pool
        yield from self._price(mix, self._stacked, QUICK_PRICINGS, self.prices)
        if self.prices is not None:
            self.bound.tighten(self.prices)
        full = self._cornered if self.limit is None else partial(self._turned, PRICING_TRIES)
        if self._cuts:
            yield from self._price(mix, full, FULL_PRICINGS)
        if job.sorting.is_exact and job.counts[job.logs].sum() < SMALL_ORDER * len(job.demand) * len(job.logs):
            yield from self._vary(mix, full, random)

    def _vary(self, mix: Mix, full: Saw, random: np.random.Generator) -> Iterator[None]:
        """Whole logs need more varied layouts than the LP does: for prices near the LP's, and for what is short."""
        job, turn, last_gain = self.job, -1, 0
        while (turn := turn + 1) < last_gain + PATIENCE:
            before = job.score(self.sawn)[0]
            met = job.made(self.sawn) / job.demand
            prices = mix.solve()[1] if turn % 2 else job.areas * np.exp(-2 * met / (met.mean() or 1))
            prices = prices * random.lognormal(0, 0.1 + 0.2 * (turn % 3), len(prices))
            mix.add(self._pass(full, prices))
            mix.add(
                [self._blended(log, self._valued(prices), random) for log in random.choice(job.logs, BLENDS).tolist()]
            )
            if turn == NOISY_PRICINGS - 1:  # so that the default is never the worse of the two
                self._swarm.work()
                mix.add(list(self._swarm.sawn))
                self.offer(self._swarm.sawn, "particle swarm")
            mix.solve()
            self.offer(mix.rounded(), LP_METHOD)
            if turn % 8 == 7:
                self.offer(mix.branched(), "the exact solver HiGHS over priced layouts")
            last_gain = turn if job.score(self.sawn)[0] > before else last_gain
            yield

    def steps(self) -> Iterator[None]:
        steps = self._meet_demand() if self.job.instance.objective == "demand" else self._pack()
        while self.job.logs and self.rounds < self.run.max_rounds and not self.run.clock.is_up():
            if next(steps, "done") == "done":
                return
            yield

    def work(self) -> None:
        for _ in self.steps():
            pass

    def standing(self) -> tuple[float, float]:
        return self.job.score(self.sawn)

    def describe(self) -> str:
        value, bound = self.standing()[0], float(self.bound.value)
        gap = max(0.0, 1 - value / bound) if bound else 0.0
        return f"{self.job.instance.objective} {value:.6g}, bound {bound:.6g}, gap {gap:.1%}"

    def plan(self) -> Plan:
        sawn, details = self.sawn, dict[str, float](rounds=self.rounds)
        if not self.job.sorting.is_exact:
            details["log_classes"] = len(self.job.logs)
        if self.lp_bound is not None and self.job.allowed.any(axis=0).all():
            details["lp_bound"] = max(self.lp_bound, self.job.score(sawn)[0])
        return self.job.plan(sawn, self.run.origin(self.method, **details), self.bound.value)
