"""Bonnevay, Aubertin and Gavin's genetic algorithm, with their parameters. Numbers in comments are its sections.

An individual says how many of each image are on each layout. Where they lie follows from a fixed packing rule.
"""

import math
from collections import Counter
from functools import partial
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.prints import bounds
from isingcut.prints.packing import one_of_each
from isingcut.prints.plan import PrintPlan
from isingcut.prints.runs import linear_runs, tableau_for, tally
from isingcut.prints.scaled import Gang, ScaledInstance
from isingcut.prints.standing import Standing, first_best, judged, plan_of
from isingcut.prints.trees import FIELDS, TOKEN, Shop, best_place, insert
from isingcut.runtime.compiling import bare_kernel
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.randomness import State, below, random_state
from isingcut.runtime.running import run_in_threads
from isingcut.search.run import Run

METHOD = "genetic algorithm"
GENERATIONS, POPULATION, ELITE, CROSSOVER, WALK = 30, 60, 10, 0.75, 10_000
NEIGHBOURS = 300  # that each step of a climb samples; the paper does not say how many
MOST_IMAGES = 300
ADD, REMOVE, MOVE, SWAP = range(4)


class Individual(NamedTuple):
    counts: Ints  # [layout, image]
    stocks: Ints
    runs: Ints
    fitness: Floats  # cost, then overproduction


class Tools(NamedTuple):
    shop: Shop
    demand: Ints
    largest_first: Ints
    shares: Floats  # [image, stock], of the sheet's area
    setup: float
    most_layouts: int
    nodes: Ints
    tableau: Floats
    surplus: Ints
    state: State
    stop: np.ndarray


@bare_kernel
def _pack(tools: Tools, counts: Ints, stock: int) -> int:
    """3.2. The length of the tree in `tools.nodes`, or -1 if the images do not fit."""
    filled, length = 0.0, 0
    for image in range(counts.size):
        filled += counts[image] * tools.shares[image, stock]
    if filled > 1 + 1e-9:
        return -1
    for image in tools.largest_first:
        for _ in range(counts[image]):
            place = best_place(tools.shop, tools.nodes, length, stock, image, 0.0, tools.state)[1]
            if place < 0:
                return -1
            length = insert(tools.shop, tools.nodes, length, stock, image, place)
    return length


@bare_kernel
def _evaluate(tools: Tools, one: Individual) -> tuple[float, float]:
    """3.1. A layout whose run is 0 is not set up."""
    shop = tools.shop
    if not linear_runs(one.counts, one.stocks, shop.prices, shop.limits, tools.demand, tools.tableau, one.runs):
        return np.inf, np.inf
    met, cost, over, layouts = tally(one.counts, one.runs, tools.demand, tools.surplus), 0.0, 0.0, 0
    for layout in range(one.runs.size):
        cost += shop.prices[one.stocks[layout]] * one.runs[layout]
        layouts += one.runs[layout] > 0
    for image in range(tools.surplus.size):
        over += tools.surplus[image]
    return (cost + tools.setup * layouts, over) if met and layouts <= tools.most_layouts else (np.inf, np.inf)


@bare_kernel
def _any_image(counts: Ints, state: State) -> int:
    total = 0
    for count in counts:
        total += count
    left = below(state, total)
    for image in range(counts.size):
        left -= counts[image]
        if left < 0:
            return image
    return -1


@bare_kernel
def _apply(counts: Ints, change: tuple[int, int, int, int, int], sign: int) -> None:
    kind, one, other, image, second = change
    counts[one, image] += sign if kind == ADD else -sign
    if kind >= MOVE:
        counts[other, image] += sign
    if kind == SWAP:
        counts[other, second] -= sign
        counts[one, second] += sign


@bare_kernel
def _neighbour(tools: Tools, own: Individual) -> tuple[int, int, int, int, int]:
    """3.3. Makes a random change and returns it. Its kind is -1 if it could not be made."""
    state, counts = tools.state, own.counts
    kind, one, other = below(state, 4), below(state, len(counts)), below(state, len(counts))
    image = below(state, counts.shape[1]) if kind == ADD else _any_image(counts[one], state)
    second, copies = _any_image(counts[other], state), 0
    for layout in range(len(counts) if image >= 0 else 0):
        copies += counts[layout, image]
    if image < 0 or (kind == REMOVE and copies < 2) or (kind >= MOVE and one == other) or (kind == SWAP and second < 0):
        return -1, 0, 0, 0, 0
    change = (kind, one, other, image, second)
    _apply(counts, change, 1)
    if (kind >= MOVE and _pack(tools, counts[other], own.stocks[other]) < 0) or _pack(
        tools, counts[one], own.stocks[one]
    ) < 0:
        _apply(counts, change, -1)
        return -1, 0, 0, 0, 0
    return change


@bare_kernel
def _develop(tools: Tools, one: Individual, steps: int, neighbours: int) -> None:
    """A random walk (3.4), and then a climb (3.5)."""
    for _ in range(steps):
        if not tools.stop[0]:
            _neighbour(tools, one)
    best = _evaluate(tools, one)
    while not tools.stop[0]:
        chosen = (-1, 0, 0, 0, 0)
        for _ in range(neighbours):
            if tools.stop[0]:
                break
            change = _neighbour(tools, one)
            if change[0] >= 0:
                fitness = _evaluate(tools, one)
                if fitness < best:
                    best, chosen = fitness, change
                _apply(one.counts, change, -1)
        if chosen[0] < 0:
            break
        _apply(one.counts, chosen, 1)
    one.fitness[0], one.fitness[1] = _evaluate(tools, one)


class Evolution:
    def __init__(self, job: ScaledInstance, run: Run) -> None:
        if len(job.demand) > MOST_IMAGES:
            raise TooLargeError(f"the genetic algorithm takes at most {MOST_IMAGES} images, not {len(job.demand):,}")
        self.job, self.run, self.random = job, run, np.random.default_rng(run.seed)
        self.best, self.bound, self.generations = first_best(job), bounds.LowerBound(job).cost, 0
        self.largest_first = np.argsort(-job.areas, kind="stable")

    def _tools(self, layouts: int, seed: int) -> Tools:
        job, size = self.job, len(self.job.demand)
        nodes = np.zeros((2 * job.most_leaves(self.largest_first, np.full(size, 2**40)), FIELDS), np.int64)
        rules = (job.areas[:, None] / job.sheet_areas, float(job.setup), job.most_layouts)
        scratch = (nodes, tableau_for(layouts, size, len(job.prices)), np.zeros(size, np.int64))
        return Tools(
            job.shop, job.demand, self.largest_first, *rules, *scratch, random_state(seed), self.run.clock.flag
        )

    def _completed(self, counts: Ints, stocks: Ints) -> Individual:
        """With new layouts for the images that are on none."""
        missing = self.largest_first[counts.sum(axis=0)[self.largest_first] == 0]
        gangs = one_of_each(self.job, missing) if missing.size else []
        counts = np.vstack([counts, *(np.bincount(gang.images, minlength=counts.shape[1]) for gang in gangs)])
        stocks = np.array([*stocks, *(gang.stock for gang in gangs)], np.int64)
        return Individual(counts, stocks, np.zeros_like(stocks), np.full(2, np.inf))

    def _crossed(self, parents: list[Individual]) -> Individual:
        """3.6."""
        taken = [
            (parent, self.random.permutation(size)[: max(1, round(size * self.random.uniform(0.25, 0.5)))])
            for parent in parents
            for size in [len(parent.stocks)]
        ]
        return self._completed(
            np.vstack([p.counts[rows] for p, rows in taken]), np.hstack([p.stocks[rows] for p, rows in taken])
        )

    def _developed(self, young: list[tuple[Individual, int]], neighbours: int) -> list[Individual]:
        def grow(one: Individual, steps: int, seed: int) -> Individual:
            _develop(self._tools(len(one.stocks), seed), one, steps, neighbours)
            return one

        jobs = [partial(grow, one, steps, int(self.random.integers(2**31))) for one, steps in young]
        grown = run_in_threads(jobs, self.run.clock, self.run.threads, math.inf)
        self._keep(min(grown, key=lambda one: tuple(one.fitness)))
        return grown

    def _keep(self, one: Individual) -> None:
        tools, runs = self._tools(1, 0), Counter[Gang]()
        for counts, stock, run in zip(one.counts, one.stocks.tolist(), one.runs.tolist(), strict=True):
            length = _pack(tools, counts, stock)
            runs[Gang(stock, tuple(tools.nodes[:length, TOKEN].tolist()))] += run * (length > 0)
        if (found := judged(self.job, +runs, METHOD)).standing < self.best.standing:
            self.best = found

    def work(self) -> None:
        """Algorithm 1."""
        random, nothing = self.random, (np.zeros((0, len(self.job.demand)), np.int64), np.zeros(0, np.int64))
        population = self._developed([(self._completed(*nothing), WALK) for _ in range(POPULATION)], 0)
        while self.generations < min(GENERATIONS, self.run.max_rounds) and not self.run.clock.is_up():
            population.sort(key=lambda one: tuple(one.fitness))
            chances = np.array([1 / one.fitness[0] + 1e-300 for one in population])
            mates = random.choice(POPULATION, POPULATION, p=chances / chances.sum())
            young = []
            for _ in range(POPULATION - ELITE):
                one, other = (population[index] for index in random.choice(mates, 2, replace=False))
                crosses = random.random() < CROSSOVER
                young.append(
                    (self._crossed([one, other]), 0) if crosses else (self._completed(one.counts, one.stocks), WALK)
                )
            population = population[:ELITE] + self._developed(young, NEIGHBOURS)
            self.generations += 1
        self._developed([(min(population, key=lambda one: tuple(one.fitness)), 0)], NEIGHBOURS)

    def standing(self) -> Standing | None:
        return None if self.best.standing.unmet else self.best.standing

    def describe(self) -> str:
        return f"generation {self.generations} of {GENERATIONS}, cost {self.job.money.decimal(self.best.standing.cost)}"

    def plan(self) -> PrintPlan:
        best = self.best
        return plan_of(self.job, best, self.run.origin(best.method, generations=self.generations), self.bound)
