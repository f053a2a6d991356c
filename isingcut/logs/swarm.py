"""Okulewicz's method: a particle swarm places the block cuts, and blocks are filled greedily from a dictionary."""

import math
from collections import Counter
from functools import partial

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.logs.blocks import saw_blocks
from isingcut.logs.bounds import UpperBound
from isingcut.logs.scaled import Sawing, Sawn, ScaledInstance
from isingcut.logs.stripes import (
    AXIS,
    HIGH,
    KIND,
    LOW,
    Dictionary,
    Yard,
    dictionary_for,
    fill_dictionary,
    stripe_buffer,
)
from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, kernel
from isingcut.runtime.randomness import State, random_state, uniform
from isingcut.runtime.running import run_in_threads
from isingcut.search.run import Run

INERTIA, ATTRACTION, NEIGHBOURLINESS = 0.64, 1.4, 0.5
PACKING_SWARM, DEMAND_SWARM = (40, 500), (20, 100)  # particles, iterations
USUAL_CUTS, MOST_CUTS = 6, 24  # where the job sets no limit, or a larger one
FIRST_SHARES = 0.5  # at most; cuts that start deeper leave the later ones nothing to do
GREEDY = np.empty((0, 0))


@bare_kernel
def _fitness(
    yard: Yard, logs: Ints, shares: Floats, counts: Ints, demand: Floats, short: Floats, book: Dictionary,
    stripes: Ints, greedy: Floats,
) -> float:  # fmt: skip
    """With no demand, the worth of the one log whose dictionary this is. Else the least share met, by equation 3.

    Logs are then sawn from the smallest, and a board is worth what is still short of its demand.
    """
    if demand.size == 0:
        return saw_blocks(yard, logs[0], book, shares[0], greedy, stripes)[0]
    for board in range(demand.size):
        short[board] = demand[board]
    for index, log in enumerate(logs):
        fill_dictionary(yard, log, short, book)
        for stripe in stripes[: saw_blocks(yard, log, book, shares[index], greedy, stripes)[1]]:
            left = stripe[HIGH] - stripe[LOW]
            while book.ways[stripe[AXIS], stripe[KIND], left] >= 0:
                way = book.ways[stripe[AXIS], stripe[KIND], left]
                short[yard.boards[stripe[AXIS], way]] -= counts[log]
                left -= yard.lengths[log, stripe[AXIS], way]
    least = np.inf
    for board in range(demand.size):
        least = min(least, 1 - short[board] / demand[board]) if demand[board] else least
    return least


@kernel
def _fly(
    yard: Yard, logs: Ints, cuts: int, size: tuple[int, int], counts: Ints, demand: Floats, book: Dictionary,
    stripes: Ints, state: State, stop: np.ndarray,
) -> Floats:  # fmt: skip
    """Equation 4, with neighbours that are drawn anew whenever an iteration brings no gain."""
    particles, iterations = size if cuts else (1, 0)
    places, speeds = np.empty((particles, logs.size, cuts)), np.empty((particles, logs.size, cuts))
    bests = np.zeros(places.shape)
    scores = np.full(particles, -np.inf)
    knows = np.empty((particles, particles), np.bool_)
    short, greedy, leader, gained = np.empty(demand.size), np.empty((0, 0)), 0, False
    for iteration in range(iterations + 1):
        for one in range(0 if gained else particles):
            for other in range(particles):
                knows[one, other] = one == other or uniform(state) < NEIGHBOURLINESS
        record = scores[leader]
        for one in range(particles):
            guide = one
            for other in range(particles):
                guide = other if knows[one, other] and scores[other] > scores[guide] else guide
            for log in range(logs.size):
                for cut in range(cuts):
                    at = (one, log, cut)
                    if iteration == 0:
                        places[at] = uniform(state) * FIRST_SHARES
                        speeds[at] = (uniform(state) * FIRST_SHARES - places[at]) / 2
                        continue
                    pull = uniform(state) * (bests[at] - places[at]) + uniform(state) * (
                        bests[guide, log, cut] - places[at]
                    )
                    speeds[at] = INERTIA * speeds[at] + ATTRACTION * pull
                    moved = places[at] + speeds[at]
                    places[at] = min(1.0, max(0.0, moved))
                    speeds[at] *= 1.0 if places[at] == moved else -0.5  # off a wall
            score = _fitness(yard, logs, places[one], counts, demand, short, book, stripes, greedy)
            if score > scores[one]:
                scores[one], leader = score, one if score > scores[leader] else leader
                for log in range(logs.size):
                    for cut in range(cuts):
                        bests[one, log, cut] = places[one, log, cut]
            if stop[0]:
                return np.asarray(bests[leader])
        gained = scores[leader] > record
    return np.asarray(bests[leader])


class Swarm:
    def __init__(self, job: ScaledInstance, run: Run) -> None:
        self.job, self.run, self.yard = job, run, job.yard(mixes=False)
        limit = job.instance.block_cuts
        self.cuts, self.flown = USUAL_CUTS if limit is None else min(limit, MOST_CUTS), 0
        self.sawn = self._saw(np.zeros((len(job.logs), 0)))

    def _sawing(self, log: int, values: Floats, shares: Floats) -> Sawing:
        book, stripes = dictionary_for(self.yard, log), stripe_buffer(self.yard, log)
        fill_dictionary(self.yard, log, values, book)
        return self.job.sawing(
            self.yard, log, book, stripes[: saw_blocks(self.yard, log, book, shares, GREEDY, stripes)[1]]
        )

    def _saw(self, shares: Floats) -> Sawn:
        job, sawn, short = self.job, Counter[Sawing](), self.job.demand.astype(np.float64)
        for log, own in zip(job.logs, shares, strict=True):
            sawing = self._sawing(log, short if job.instance.objective == "demand" else job.values, own)
            sawn[sawing], short = int(job.counts[log]), short - job.counts[log] * np.array(sawing.counts)
        return sawn

    def _flown(self, logs: list[int], size: tuple[int, int], demand: Floats) -> Floats:
        yard, run, widest = self.yard, self.run, max(logs, key=self.yard.halves.__getitem__)
        book, stripes = dictionary_for(yard, widest), max((stripe_buffer(yard, log) for log in logs), key=len)
        fill_dictionary(yard, widest, self.job.values, book)
        state = random_state(run.seed, logs[0])
        return _fly(
            yard, np.array(logs), self.cuts, size, self.job.counts, demand, book, stripes, state, run.clock.flag
        )

    def best_cuts(self, log: int) -> Floats:
        """For yield or value, where each log has a swarm of its own."""
        return np.array(self._flown([log], PACKING_SWARM, np.empty(0))[0])

    def _improve(self, log: int) -> None:
        found = self._sawing(log, self.job.values, self.best_cuts(log))
        self._best[log] = max(found, self._best[log], key=lambda one: float(self.job.values @ one.counts))
        self.flown += 1

    def work(self) -> None:
        job, run = self.job, self.run
        if job.logs and job.instance.objective == "demand":
            found = self._saw(
                self._flown(job.logs, DEMAND_SWARM, job.demand * job.allowed.any(axis=0).astype(np.float64))
            )
            self.sawn, self.flown = max(found, self.sawn, key=job.score), len(job.logs)
        elif job.logs:
            self._best = {one.log: one for one in self.sawn}
            run_in_threads((partial(self._improve, log) for log in job.logs), run.clock, run.threads, math.inf)
            self.sawn = Counter({one: int(job.counts[log]) for log, one in self._best.items()})

    def standing(self) -> tuple[float, float]:
        return self.job.score(self.sawn)

    def describe(self) -> str:
        return f"{self.flown:,} of {len(self.job.logs):,} kinds of log done"

    def plan(self) -> Plan:
        return self.job.plan(
            self.sawn, self.run.origin("particle swarm", block_cuts=self.cuts), UpperBound(self.job.sorting).value
        )
