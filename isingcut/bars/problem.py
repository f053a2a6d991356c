"""A bar job as the search sees it."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import cast

import numpy as np

from isingcut.bars.enumeration import every_pattern
from isingcut.bars.first_fit import first_fit_decreasing
from isingcut.bars.instance import BarInstance
from isingcut.bars.merging import Merger
from isingcut.bars.plan import bar_layout
from isingcut.bars.pricing import BarPricer
from isingcut.bars.scaled import ScaledInstance
from isingcut.geometry.layout import MOST_PARTS_IN_LAYOUT, Layout
from isingcut.patterns.bounds import least_total, room_shares
from isingcut.patterns.columns import Column, Cost, Floats, Ints, Pool
from isingcut.patterns.master import Pricer, Prices, rounded_up
from isingcut.patterns.program import Solution
from isingcut.qubo.encoding import About
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.running import Clock
from isingcut.search.backtracking import Backtracker
from isingcut.search.problem import SearchState, Subproblem

MOST_LISTED, MOST_LP_ROWS = 30_000, 1500
FREED, NOISY_PRICINGS, NOISE = (12, 36), 5, 0.04
NODES_A_ROUND, MOST_BACKTRACKING_ROWS = 40, 500
BAR_IN_SELECTION, SCRAP_IN_SELECTION = 32.0, 8.0  # the dearest bar, and the longest scrap


def _homes(column: Column) -> tuple[int, ...]:
    """On a bar with defects, the stretch that each item lies in."""
    return cast(tuple[int, ...], column.layout or ())


class BarProblem:
    """A search takes one material at a time. Only what a model needs, the patterns and their layouts, takes several."""

    needs_heuristic_pricing = False

    def __init__(self, instance: BarInstance, most_lp_rows: int = MOST_LP_ROWS) -> None:
        self.job = job = ScaledInstance(instance)
        self.instance, self.program, self.scales, self._most_lp_rows = instance, job.program, job.scales, most_lp_rows
        self.bulk: Floats = job.sizes.astype(np.float64)
        self._pricer, self._backtrackers = BarPricer(job), dict[tuple[int, int], Backtracker]()
        self._merger = Merger(job)
        if (
            most := int(np.minimum(job.demand, job.rooms.max() // job.sizes).max().clip(0, job.most_parts))
        ) > MOST_PARTS_IN_LAYOUT:
            raise TooLargeError(f"one bar would hold {most:,} parts, over the limit of {MOST_PARTS_IN_LAYOUT:,}")

    @cached_property
    def singles(self) -> Pool:
        job, limits = self.job, self.program.limits
        # On stock that cannot run out, or else on the most plentiful. A remnant is too scarce to be counted on.
        keys = [
            (s in limits, s in limits and not price, -limits.get(s, 0), price) for s, price in enumerate(job.prices)
        ]
        ranked, homes = np.array(sorted(range(len(keys)), key=keys.__getitem__)), np.zeros_like(job.sizes)
        for material in np.unique(job.part_materials):
            stocks, own = ranked[job.stock_materials[ranked] == material], job.part_materials == material
            homes[own] = stocks[np.searchsorted(np.maximum.accumulate(job.longest[stocks]), job.sizes[own])]
        return Pool.of([job.column(stock, [item]) for item, stock in enumerate(homes.tolist())])

    @cached_property
    def selection_weights(self) -> tuple[float, float]:
        dearest = max(1, *self.job.prices)
        if self.instance.objective == "cuts":
            return 1.0, 0.25 / dearest
        scrap = SCRAP_IN_SELECTION / self.job.min_remnant if self.job.counts_scrap else 0.0
        return (BAR_IN_SELECTION if scrap else 4.0) / dearest, scrap

    @property
    def tidying_rounds(self) -> int:
        return min(30, 3 * len(self.job.demand)) if (self.job.demand > 1).any() else 0

    def completed(self, start: Solution) -> Iterator[tuple[str, Solution]]:
        yield "first-fit decreasing", first_fit_decreasing(self.job, start)

    def _least(self, prices: list[float]) -> float:
        """The least price of the stock, where that which costs nothing first takes all that it has room for."""
        job, limits = self.job, self.program.limits
        usable = np.flatnonzero(job.rooms).tolist()
        free = [stock for stock in usable if not prices[stock] and stock in limits]
        paid = {int(job.rooms[s]): prices[s] for s in sorted(set(usable) - set(free), key=lambda s: -prices[s])}
        if not paid:
            return 0.0
        rate = min(price / room for room, price in paid.items())
        by_length = rate * (self.bulk @ job.demand - sum(float(job.rooms[stock]) * limits[stock] for stock in free))
        pieces = self.instance.num_parts - job.most_parts * sum(limits[stock] for stock in free)
        by_count = min(paid.values()) * (pieces / job.most_parts)
        if free or len(paid) > 50:
            return max(0.0, float(by_length), by_count)
        shares = [np.where(job.sizes <= room, p * room_shares(job.sizes, room), np.inf) for room, p in paid.items()]
        return max(by_count, float((np.min(shares, axis=0) @ job.demand).max()))

    @cached_property
    def is_surely_short(self) -> bool:
        job, limits = self.job, self.program.limits
        longest_unlimited = job.longest[self.program.free_stocks].max(initial=0)
        counts = np.array([limits.get(stock, 0) for stock in range(len(job.rooms))], np.float64)
        # The parts from any length up need as much room in the bars that are so long.
        for size in [longest_unlimited + 1, *np.unique(job.sizes[job.sizes > longest_unlimited])[-200:].tolist()]:
            long, bars = job.sizes >= size, counts * (job.longest >= size)
            if self.bulk[long] @ job.demand[long] > bars @ job.rooms or job.demand[long].sum() > bars @ np.minimum(
                job.rooms // size, job.most_parts
            ):
                return True
        return False

    def simple_bounds(self) -> Cost:
        job, parts = self.job, self.instance.num_parts
        price = self._whole_bars(rounded_up(self._least([float(price) for price in job.prices])))
        untrimmed = job.rooms[(job.rooms > 0) & (job.trimmed == 0)]
        cuts = parts - (min(parts, int(self.bulk @ job.demand / untrimmed.min() + 1e-6)) if untrimmed.size else 0)
        first, second = (price * job.weights[0][part] + cuts * job.weights[1][part] for part in (0, 1))
        return first + self.program.setup, second

    def _whole_bars(self, bound: int) -> int:
        mosts = Counter[int]()
        for stock in np.flatnonzero(self.job.rooms).tolist():
            mosts[self.job.prices[stock]] += self.program.limits.get(stock, self.instance.num_parts)
        return least_total(mosts.items(), bound)

    def attainable(self, part: int, bound: int) -> int:
        is_price = self.job.weights[0][part] and not self.job.weights[1][part] and not self.program.setup
        return self._whole_bars(bound) if is_price else bound

    def whole_pool(self) -> Pool | None:
        pool = None if self.job.flawed else every_pattern(self.job, MOST_LISTED)
        return pool and pool.unsplittable(self.program.free_stocks, self.program.ties)

    def tiny_pool(self) -> tuple[Pool, tuple[bool, bool]] | None:
        pool = every_pattern(self.job, MOST_LISTED)
        return (pool, (not self.job.flawed, not self.job.flawed)) if pool else None

    def tight_pools(self, clock: Clock) -> Iterator[tuple[Ints, Pool]]:
        """The dive with backtracking is already a tree search that waste prunes."""
        return iter(())

    def pricer(self) -> tuple[Pricer, bool] | None:
        return (self._pricer, True) if len(self.job.demand) + len(self.program.limits) <= self._most_lp_rows else None

    def whole_pricer(self, seed: int = 0) -> Pricer:
        return self._pricer

    def clipped(self, column: Column, most: Ints) -> Column | None:
        items, homes = column.items, _homes(column)
        kept = [n for n, item in enumerate(items) if n - bisect_left(items, item) < most[item]]
        return (
            self.job.column(column.stock, [items[n] for n in kept], [homes[n] for n in kept if homes]) if kept else None
        )

    def subproblem(self, state: SearchState) -> Subproblem:
        if state.settled or (self.program.setup and state.lane):
            return self._merger.subproblem(state)
        if better := self._backtracked(state):
            return Subproblem(state.solution, answer=better, method="LP dive with backtracking")
        job, random = self.job, state.random
        freed = state.free(state, int(random.integers(*FREED)))
        left, weights = job.demand - self.program.missing(freed), np.array(self.selection_weights)
        if not freed:
            return Subproblem(freed)
        # Each part is worth its share of what the freed bars cost. Noise breaks the many ties differently each time.
        held = Pool.of(list(freed.elements()))
        worth = self.bulk * max(1.0, float((held.costs @ weights).sum())) / float(self.bulk @ left)
        if state.prices is not None and not state.first_is_least and random.random() < 0.5:
            worth = state.prices.rows * weights[0]
        room, gone = self.program.room(state.solution - freed), np.zeros(len(job.rooms))
        gone[[stock for stock, count in room.items() if count <= 0]] = -np.inf
        noisy = (Prices(weights, worth * random.normal(1, NOISE, len(worth)), gone) for _ in range(NOISY_PRICINGS))
        found = (self._pricer.cheapest(own, left, math.inf, max(1, state.spins // NOISY_PRICINGS)) for own in noisy)
        pool = Pool.of(list(dict.fromkeys(column for priced in found for column in priced.columns)))
        return Subproblem(
            freed, pool.take(np.argsort(pool.costs @ weights - pool.sums(worth), kind="stable")), ranked=True
        )

    def _backtracked(self, state: SearchState) -> Solution | None:
        job, program = self.job, self.program
        if program.setup or len(job.demand) > min(MOST_BACKTRACKING_ROWS, self._most_lp_rows):
            return None
        takes_a_turn = state.lane and state.round % 2 and not program.missing(state.solution).any()
        part = int(program.ties and bool(state.first_is_least or takes_a_turn))
        if (state.lane, part) not in self._backtrackers:
            start = [*state.solution, *map(self.singles.column, range(len(self.singles)))]
            only_stock = job.weights[0][0] and not job.weights[1][0]
            prices = {s: price for s, price in enumerate(job.prices) if price and job.rooms[s] and only_stock}
            seed = int(state.random.integers(2**31))
            self._backtrackers[state.lane, part] = Backtracker(
                program, part, self._pricer, start, prices, state.clock, seed
            )
        return self._backtrackers[state.lane, part].search(state.solution, NODES_A_ROUND)

    def slack(self, column: Column) -> float:
        return self.job.spare(column.stock, column.items) / self._longest

    @cached_property
    def _longest(self) -> int:
        return int(self.job.rooms.max())

    def tidied(self, solution: Solution) -> Solution:
        return solution

    def layouts(self, solution: Solution) -> tuple[Layout, ...]:
        job, parts = self.instance, self.instance.parts
        fullest_first = sorted(
            solution, key=lambda c: (not job.stock[c.stock].remnant, c.stock, self.slack(c), c.items)
        )
        return tuple(
            bar_layout(job.stock[c.stock], solution[c], map(parts.__getitem__, c.items), job.kerf, _homes(c))
            for c in fullest_first
        )

    def about(self, column: Column) -> About:
        names = tuple(self.program.item_names[item] for item in column.items)
        return {"stock": self.program.stock_names[column.stock], "parts": names} | (
            {"stretches": _homes(column)} if column.layout else {}
        )

    def column_from(self, about: About) -> Column:
        items = [self.program.item_index[name] for name in about["parts"]]
        return self.job.column(
            self.program.stock_names.index(about["stock"]), items, list(map(int, about.get("stretches", ())))
        )
