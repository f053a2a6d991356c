"""Heuristic pricing for any number of stages: ruin and recreate on one sheet, starting from the LP's best patterns."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from isingcut.patterns.columns import Column, Floats, Ints, Pool
from isingcut.patterns.master import TOLERANCE, Priced, Pricer, Prices
from isingcut.runtime.compiling import bare_kernel
from isingcut.runtime.randomness import State, below, random_state, uniform
from isingcut.sheets.counting import OPEN
from isingcut.sheets.dynamic import best_sheets
from isingcut.sheets.packer import trees as t
from isingcut.sheets.packer.moves import BLINK, copy_sheet
from isingcut.sheets.packer.trees import Forest
from isingcut.sheets.placing import LIMITED
from isingcut.sheets.scaled import Pattern, ScaledInstance

WALKS, MOVES_A_WALK, ORDERS = 32, 40, 24
TEMPERATURE = 0.004  # as a share of a sheet's worth
SMOOTHING, LEAST_GAIN, PROMISING = (0.7, 0.3, 0.0), 5e-4, 0.02
DRIFT = 0.1  # of that mean, in each round. It starts at the parts' areas.
MOST_CELLS = 400  # a pattern of more parts is left as the level heuristics made it
PROGRAMMED_FRAMES, PROGRAMMED_SHEETS = 2, 5  # in one pricing; and for each frame
WORKING, SAVED = 0, 1  # the forest's first two sheets. The others keep the best pattern of each walk.


class Market(NamedTuple):
    """What a pattern earns and pays at the LP's duals."""

    profits: Floats  # for each part
    left: Ints  # how many more of each part the working sheet may take
    orders: Ints  # rows of parts, the most tempting first by some noisy measure
    charges: Floats  # for each frame: the dual of its stock's limit
    money: float
    cut: float


@bare_kernel
def _reduced_cost(forest: Forest, market: Market) -> float:
    cost = market.money * t.price(forest, WORKING) + market.cut * forest.sheets[WORKING, t.CUTS]
    for index in range(forest.sheets[WORKING, t.SIZE]):
        cost -= market.profits[forest.cells[WORKING, index, t.PIECE]]
    return float(cost + market.charges[forest.sheets[WORKING, t.FRAME]])


@bare_kernel
def _count(forest: Forest, market: Market, change: int) -> None:
    for index in range(forest.sheets[WORKING, t.SIZE]):
        market.left[forest.cells[WORKING, index, t.PIECE]] += change


@bare_kernel
def _clip(forest: Forest, market: Market) -> None:
    """Take off the parts that are not wanted any more."""
    for index in range(forest.sheets[WORKING, t.SIZE] - 1, -1, -1):
        if market.left[forest.cells[WORKING, index, t.PIECE]] > 0:
            market.left[forest.cells[WORKING, index, t.PIECE]] -= 1
        else:
            t.remove(forest, WORKING, index, 1)
    _count(forest, market, 1)
    t.recount(forest, WORKING)


@bare_kernel
def _ruin(forest: Forest, random: State) -> None:
    for _ in range(1 + below(random, 3)):
        if forest.sheets[WORKING, t.SIZE]:
            cell = below(random, forest.sheets[WORKING, t.SIZE])
            first, count = t.block_around(forest, WORKING, cell, below(random, min(3, forest.stages)))
            t.remove(forest, WORKING, first, count)


@bare_kernel
def _place(forest: Forest, random: State, part: int, longest: int) -> bool:
    frame, rows = forest.sheets[WORKING, t.FRAME], forest.rows[WORKING]
    least, best_row, best_turn = np.inf, -1, 0
    for turned in range(2):
        length, breadth = forest.shapes[frame, part, turned, 0], forest.shapes[frame, part, turned, 1]
        if length == OPEN:
            continue
        if forest.sheets[WORKING, t.SIZE] == 0:
            if best_row < 0 or uniform(random) < 0.5:
                best_row, best_turn = 0, turned
            continue
        luck = 1 + uniform(random)
        # A roll's pattern is one step, so it takes no new block at the first stage.
        for row in range(int(forest.frames[frame, t.LENGTH] == OPEN), forest.sheets[WORKING, t.NUM_ROWS]):
            along, across = (breadth, length) if rows[row, t.LEVEL] % 2 else (length, breadth)
            if along <= rows[row, t.FREE] and across <= rows[row, t.ROOM]:
                if rows[row, t.LEVEL] > 1 and rows[rows[row, t.PARENT], t.CELLS] == 1:  # as two stages up
                    continue
                score = luck * t.spoilage(forest, WORKING, row, along, across, longest)
                is_best = score < least and uniform(random) > BLINK
                if is_best and (not forest.frames[frame, LIMITED] or t.admits(forest, WORKING, row, part, turned)):
                    least, best_row, best_turn = score, row, turned
    if best_row < 0:
        return False
    is_empty = forest.sheets[WORKING, t.SIZE] == 0
    at, stage = (0, 0) if is_empty else (rows[best_row, t.END], rows[best_row, t.LEVEL])
    t.insert(forest, WORKING, at, stage, part, best_turn)
    t.survey(forest, WORKING)
    return True


@bare_kernel
def _recreate(forest: Forest, market: Market, random: State, longest: int) -> None:
    t.survey(forest, WORKING)
    _count(forest, market, -1)
    order = market.orders[below(random, len(market.orders))]
    for step in range(-1, len(order)):
        part = order[below(random, len(order))] if step < 0 else order[step]  # one at random, for variety
        while market.left[part] > 0 and forest.areas[part] * 0.999 <= forest.spare[WORKING]:
            if forest.sheets[WORKING, t.SIZE] == forest.cells.shape[1] or not _place(forest, random, part, longest):
                break
            market.left[part] -= 1
            if uniform(random) < 0.15:
                break
    _count(forest, market, 1)
    t.recount(forest, WORKING)


@bare_kernel
def _copy(forest: Forest, source: int, target: int) -> None:
    copy_sheet(forest.cells[source:], forest.sheets[source:], forest.cells[target:], forest.sheets[target:], 0)


@bare_kernel
def _walks(forest: Forest, market: Market, random: State, moves: int, heat: float, longest: int, costs: Floats) -> None:
    """Improve each of the forest's patterns. It ends as the best that its walk met, other than where it began."""
    for walk in range(len(costs)):
        _copy(forest, 2 + walk, WORKING)
        _clip(forest, market)
        current = _reduced_cost(forest, market)
        start = current if forest.sheets[WORKING, t.SIZE] == forest.sheets[2 + walk, t.SIZE] else np.inf
        costs[walk] = np.inf
        for _ in range(moves):
            _copy(forest, WORKING, SAVED)
            _ruin(forest, random)
            _recreate(forest, market, random, longest)
            cost = _reduced_cost(forest, market)
            if cost < costs[walk] and cost != start and forest.sheets[WORKING, t.SIZE]:
                costs[walk] = cost
                _copy(forest, WORKING, 2 + walk)
            if cost <= current - heat * np.log(1 - uniform(random)):
                current = cost
            else:
                _copy(forest, SAVED, WORKING)


class SheetPricer(Pricer):
    """It may miss the best pattern, so an LP over its patterns bounds nothing."""

    def __init__(self, job: ScaledInstance, seed: int = 0) -> None:
        self.job, self._random, self._state = job, np.random.default_rng(seed), random_state(seed)
        self._forest = t.new_forest(job, np.arange(len(job.demand)), 2 + WALKS, MOST_CELLS)
        lengths = job.shape_table[..., 0]
        self._longest = max([2 * int(lengths[lengths != OPEN].max()), *(f.length for f in job.frames if not f.is_roll)])
        self._centre = self._forest.areas.copy()
        self._met, self._pool = list[Column](), Pool.of([])

    def pieces(self, column: Column) -> Sequence[Column]:
        """The LP's own starting columns pass through here, and are where walks begin."""
        if len(column.items) <= MOST_CELLS:
            self._met.append(column)
        return [column]

    def price(self, prices: Prices, left: Ints, for_bound: bool) -> Priced:
        """Duals swing widely from round to round, so walks first follow duals drawn towards their mean."""
        centre = self._centre * (left > 0)
        centre *= (prices.rows @ left) / (centre @ left or 1)
        self._centre = (1 - DRIFT) * centre + DRIFT * prices.rows
        for pull in SMOOTHING if left.any() else ():
            drawn = replace(prices, rows=(1 - pull) * prices.rows + pull * centre)
            found = self._near_best(drawn, left) + self._programmed(drawn, left)
            pool = Pool.of(found)
            gains = np.flatnonzero(prices.reduced_costs(pool) < -LEAST_GAIN * (pool.costs @ prices.weights) - TOLERANCE)
            if gains.size:
                self._met += [found[index] for index in gains.tolist()]
                return Priced(self._met[-len(gains) :], -np.inf)
        return Priced([], -np.inf)

    def _programmed(self, prices: Prices, left: Ints) -> list[Column]:
        """Dynamic programming hardly heeds the demand, so it is of use only where parts repeat."""
        job, found = self.job, list[Column | None]()
        if job.stages == 2 or not job.repeats_much(left):
            return []
        profits = prices.rows - 2 * float(prices.weights @ job.cut_weights)  # a part takes about two cuts
        sheets = [index for index, frame in enumerate(job.frames) if not frame.is_roll]
        for index in self._random.permutation(sheets)[:PROGRAMMED_FRAMES].tolist():
            for cells in best_sheets(job, index, profits, left, PROGRAMMED_SHEETS, False).found:
                found.append(job.clipped(Pattern.of(index, cells), left))
        return list(filter(None, found))

    def _near_best(self, prices: Prices, left: Ints) -> list[Column]:
        """Patterns of low reduced cost, negative or not, and others with each call."""
        job, forest, wanted = self.job, self._forest, np.flatnonzero(left > 0)
        worth = self._begin(prices, left)
        # A part that the LP has no use for still fills a gap, and may be needed once copies are whole.
        areas = forest.areas / forest.areas[wanted].max()
        profits = prices.rows + 1e-4 * worth * areas
        powers = self._random.uniform(0, 1, (ORDERS, 1))
        noise = self._random.normal(0, 1, (ORDERS, len(wanted))) * self._random.uniform(0.02, 0.4, (ORDERS, 1))
        keys = profits[wanted] / areas[wanted] ** powers * np.exp(noise)
        market = Market(
            profits,
            left.copy(),
            wanted[np.argsort(-keys, axis=1, kind="stable")],
            -prices.stocks[forest.frames[:, t.STOCK]],
            float(prices.weights @ job.stock_weights),
            float(prices.weights @ job.cut_weights),
        )
        costs = np.zeros(WALKS)
        _walks(forest, market, self._state, MOVES_A_WALK, TEMPERATURE * worth, self._longest, costs)
        found = [self._column(2 + walk) for walk in np.flatnonzero(costs < PROMISING * worth).tolist()]
        return list({(column.stock, column.items): column for column in found}.values())

    def _begin(self, prices: Prices, left: Ints) -> float:
        """Lay good patterns in the forest, and leave some sheets empty. Returns what a good pattern is worth."""
        job, forest = self.job, self._forest
        if fresh := self._met[len(self._pool) :]:
            self._pool = replace(Pool.joined([self._pool, Pool.of(fresh)]), column=self._met.__getitem__)
        reduced = replace(prices, rows=prices.rows * (left > 0)).reduced_costs(self._pool)
        good = np.argsort(reduced, kind="stable")[: np.count_nonzero(left) + WALKS]
        good = self._random.permutation(good)[: WALKS * 3 // 4]
        forest.sheets[2:, t.FRAME] = self._random.integers(len(job.frames), size=WALKS)
        forest.sheets[2:, t.SIZE] = 0
        for sheet, index in enumerate(good.tolist(), 2):
            pattern = cast(Pattern, self._met[index].layout)
            cells = np.array(pattern.cells)
            forest.cells[sheet, : len(cells), :2] = forest.shapes[pattern.frame, cells[:, 0], cells[:, 1]]
            forest.cells[sheet, : len(cells), 2:] = cells[:, (2, 0, 1)]
            forest.sheets[sheet, :2] = pattern.frame, len(cells)
        return float(max((self._pool.costs[good] @ prices.weights).max(initial=0), prices.rows.max())) or 1.0

    def _column(self, sheet: int) -> Column:
        frame, size, _, cuts, taken = self._forest.sheets[sheet].tolist()
        cells = self._forest.cells[sheet, :size, (t.PIECE, t.TURNED, t.STAGE)].T.tolist()
        return self.job.column(Pattern(frame, tuple(map(tuple, cells))), cuts, taken)
