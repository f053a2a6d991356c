"""The linear relaxation over priced columns: the bounds that it proves, and the solutions that a dive finds in it."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import highspy
import numpy as np

from isingcut.patterns.columns import Column, Floats, Ints, Pool, most_copies
from isingcut.patterns.highs import Highs
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.runtime.running import Clock

TOLERANCE = 1e-7
COLUMNS_A_ROUND = 40
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4  # new columns keep a basis primal feasible; new bounds keep it dual feasible
PROBING_PASSES = 2
PACE, MOST_AT_ONCE = 0.4, 0.12
ROOT_ROUNDS, DIVE_ROUNDS = 600, 8  # of pricing: at first, and after each fixing


@dataclass(frozen=True, eq=False)
class Prices:
    """A column's reduced cost is weights . cost - the rows that it covers + the row that it needs - its stock."""

    weights: Floats
    rows: Floats
    stocks: Floats

    def reduced_costs(self, pool: Pool) -> Floats:
        return np.asarray(pool.costs @ self.weights - pool.sums(self.rows) - self.stocks[pool.stocks])


class Priced(NamedTuple):
    columns: Sequence[Column]
    lowest: float  # no column has a lower reduced cost; -inf if that is not known


class Pricer(ABC):
    """A problem may price pieces of columns, tied together by `num_links` rows that follow the items' rows."""

    num_links = 0

    @abstractmethod
    def price(self, prices: Prices, left: Ints, for_bound: bool) -> Priced:
        """Columns of negative reduced cost that use no row more often than `left` allows.

        `for_bound` also admits columns that only a relaxation of the problem could use.
        """

    def pieces(self, column: Column) -> Sequence[Column]:
        return [column]

    def assemble(self, pieces: Solution) -> Solution:
        return pieces


@dataclass(frozen=True)
class PoolPricer(Pricer):
    """Prices a pool that is listed in full."""

    pool: Pool

    def price(self, prices: Prices, left: Ints, for_bound: bool) -> Priced:
        reduced = np.where(self.pool.fitting(left), prices.reduced_costs(self.pool), np.inf)
        negative = np.flatnonzero(reduced < -TOLERANCE)
        best = negative[np.argsort(reduced[negative], kind="stable")[:COLUMNS_A_ROUND]]
        return Priced([self.pool.column(index) for index in best.tolist()], float(reduced.min(initial=0)))


class RestrictedMaster:
    """Cover each item at least as often as it is wanted, and each link exactly. Setups are left out of the cost."""

    def __init__(self, program: IntegerProgram, pricer: Pricer, start: Sequence[Column], clock: Clock) -> None:
        self.program, self.pricer, self.clock = program, pricer, clock
        self._demand = np.concatenate([program.demand, np.zeros(pricer.num_links, np.int64)])
        self._size = size = len(self._demand)
        self._stock_row = {stock: size + index for index, stock in enumerate(program.limits)}
        self._cap_row = size + len(program.limits)
        pieces = [piece for column in start for piece in pricer.pieces(column)]
        # The LP sees costs near 1, however prices are graded.
        self._scale = np.array([piece.cost for piece in pieces] + [(1, 1)], np.float64).max(axis=0)
        self._weights = np.array([1.0, 0.0])
        self.converged, self.pricings = False, 0
        self.columns: list[Column] = []
        self._known: set[Column] = set()
        self._starts, self._items = np.zeros(1, np.int64), np.empty(0, np.int64)
        self._exactly = False
        self.prices = Prices(self._weights, np.zeros(size), np.zeros(len(program.stock_names)))

        self._lp = lp = Highs()
        for option, value in (("presolve", "off"), ("simplex_strategy", PRIMAL_SIMPLEX)):
            lp.setOptionValue(option, value)
        rows = self._cap_row + 1
        lp.addRows(rows, np.zeros(rows), np.zeros(rows), 0, np.zeros(rows, np.int32), [], [])
        # Dear columns that cover one row, or lift the cap, keep the LP feasible.
        self._spare = size + 1
        dear, entries = np.append(np.full(size, 1e4), 1e2), np.arange(size + 1, dtype=np.int32)
        spare_rows, signs = np.append(entries[:-1], self._cap_row).astype(np.int32), np.append(np.ones(size), -1)
        lp.addCols(size + 1, dear, np.zeros(size + 1), np.full(size + 1, np.inf), size + 1, entries, spare_rows, signs)
        self._add(pieces)

    def _add(self, columns: Sequence[Column]) -> int:
        new = [column for column in dict.fromkeys(columns) if column not in self._known]
        starts, rows, values = [], list[int](), list[float]()
        for column in new:
            entries: dict[int, float] = dict(Counter(column.items))
            if column.needs >= 0:
                entries[column.needs] = -1
            if column.stock in self._stock_row and column.needs < 0:
                entries[self._stock_row[column.stock]] = 1
            if column.cost[0]:
                entries[self._cap_row] = column.cost[0] / self._scale[0]
            starts.append(len(rows))
            rows += entries
            values += entries.values()
        if new:
            matrix = (len(rows), np.array(starts, np.int32), np.array(rows, np.int32), np.array(values, np.float64))
            self._lp.addCols(len(new), self._objective(new), np.zeros(len(new)), np.full(len(new), np.inf), *matrix)
            self.columns += new
            self._known.update(new)
            added = Pool.of(new)
            self._starts = np.concatenate([self._starts, added.starts[1:] + len(self._items)])
            self._items = np.concatenate([self._items, added.items])
        return len(new)

    def add(self, solution: Solution) -> None:
        self._add([piece for column in solution for piece in self.pricer.pieces(column)])

    def _objective(self, columns: Sequence[Column]) -> Floats:
        return np.asarray(np.array([column.cost for column in columns], np.float64).reshape(-1, 2) @ self._weights)

    def _indices(self) -> np.ndarray:
        return np.arange(self._spare, self._spare + len(self.columns), dtype=np.int32)

    def _aim(self, weights: tuple[float, float]) -> None:
        self._factor, self._floor = float(self._scale @ weights), -math.inf
        self._weights = np.array(weights) / self._factor
        self._exactly = self.program.surplus_helps and weights[1] > 0
        self._lp.changeColsCost(len(self.columns), self._indices(), self._objective(self.columns))

    def _restrict(self, left: Ints, room: dict[int, int], cap: float) -> Ints:
        """Set what remains to be covered. Returns how often a column may use each row."""
        items = len(self.program.demand)
        allowed = left.copy()
        if left[:items].any():  # more pieces are to come, so the linking rows may yet grow
            allowed[items:] = left[items:].sum() + left[:items].sum()
        rows = self._cap_row + 1
        lower = np.concatenate([left, np.full(rows - self._size, -np.inf)])
        surplus = np.where(np.arange(self._size) < items * (not self._exactly), np.inf, 0)
        upper = np.concatenate([left + surplus, list(room.values()), [cap / self._scale[0]]])
        self._lp.changeRowsBounds(rows, np.arange(rows, dtype=np.int32), lower, upper)
        most = np.where(most_copies(self._starts, self._items, allowed) > 0, np.inf, 0.0)
        self._lp.changeColsBounds(len(most), self._indices(), np.zeros(len(most)), most)
        return allowed

    def _solve(self, left: Ints, room: dict[int, int], cap: float, rounds: int, until: float, for_bound: bool) -> float:
        """Price until nothing is gained, `rounds` are done or the clock reads `until`. Returns the best bound."""
        allowed, bound = self._restrict(left, room, cap), -math.inf
        most_columns = float(left.sum()) * (2 if self.pricer.num_links else 1)
        while True:
            # HiGHS's time limit counts all its runs together.
            self._lp.setOptionValue("time_limit", self._lp.getRunTime() + min(self.clock.remaining, 1e6) + 0.01)
            self._lp.run()
            solution = self._lp.getSolution()
            self._solved = self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
            if not self._solved:
                self._values, self.converged = np.zeros(len(self.columns)), False
                return bound
            self._values = np.array(solution.col_value[self._spare :])
            duals = np.array(solution.row_dual)
            if not self._exactly:
                duals[: len(self.program.demand)] = duals[: len(self.program.demand)].clip(0, None)
            duals[self._size :] = duals[self._size :].clip(None, 0)
            cap_price = -duals[self._cap_row] / self._scale[0] if math.isfinite(cap) else 0.0
            stocks = np.zeros(len(self.program.stock_names))
            stocks[list(room)] = duals[self._size : self._cap_row]
            prices = Prices(self._weights + np.array([cap_price, 0]), duals[: self._size], stocks)
            priced = self.pricer.price(prices, allowed, for_bound)
            # Lagrange's bound holds for any prices, so it does not rest on the LP solver's accuracy.
            worth = left @ prices.rows + stocks[list(room)] @ list(room.values()) - (cap_price and cap_price * cap)
            self.prices = Prices(*(self._factor * part for part in (prices.weights, prices.rows, prices.stocks)))
            each = prices.weights @ self._scale + np.abs(prices.rows).max() + np.abs(stocks).max()
            error = rounding_error(4 * most_columns * each, self._cap_row)
            self._floor = float(worth + most_columns * min(0.0, priced.lowest) - error)
            bound = max(bound, self._factor * self._floor)
            rounds, self.pricings = rounds - 1, self.pricings + 1
            added = self._add(priced.columns)
            self._values, self.converged = np.pad(self._values, (0, added)), not added
            if self.converged or rounds < 0 or self.clock.is_up() or self.clock.elapsed > until:
                return bound

    def bound(self, weights: tuple[float, float], cap: float = math.inf, seconds: float = math.inf) -> float:
        """No solution whose first cost is at most `cap` has a lower weighted cost."""
        self._aim(weights)
        until = self.clock.elapsed + seconds
        return self._solve(self._demand, dict(self.program.limits), cap, ROOT_ROUNDS, until, True)

    def optimum(self, weights: tuple[float, float], rounds: int) -> Floats:
        """How much the LP uses of each column, after at most so many rounds of pricing."""
        self._aim(weights)
        return self.covering(self._demand, dict(self.program.limits), rounds)

    def covering(self, left: Ints, room: dict[int, int], rounds: int) -> Floats:
        """The same for what is `left`, at the weights last aimed at."""
        self._solve(left, room, math.inf, rounds, math.inf, False)
        return self._values

    def node(self, left: Ints, room: dict[int, int], most: float, cap: float, rounds: int) -> Floats | None:
        """How much the LP uses of each column to cover `left`, or None if the cost last aimed at is over `most`.

        Pricing goes on for `rounds`, and after that only for as long as the cost is too high.
        """
        while True:
            bound = self._solve(left, room, cap, rounds, math.inf, False)
            cost = self._lp.getObjectiveValue() * self._factor
            if self._values.any() and cost <= most + 1e-6 * (1 + abs(most)):
                return self._values
            if self.converged or bound > most + 1e-6 or not self._solved or self.clock.is_up():
                return None

    def reduced_costs(self, pool: Pool) -> tuple[Floats, float]:
        """At the last prices. A solution's weighted cost is at least the floor plus any one of its columns'."""
        return self.prices.reduced_costs(pool), self._floor * self._factor

    def probe(self, weights: tuple[float, float], most: float, cap: float = math.inf) -> list[bool]:
        """For each column held: whether the LP over those that remain, forced to use it, can cost at most `most`."""
        self._aim(weights)
        self._restrict(self._demand, dict(self.program.limits), cap)
        self._lp.setOptionValue("simplex_strategy", DUAL_SIMPLEX)
        self._lp.setOptionValue("time_limit", math.inf)
        possible, limit = [True] * len(self.columns), most / self._factor * (1 + 1e-6) + 1e-6
        for _ in range(PROBING_PASSES):
            for index in np.flatnonzero(possible).tolist():
                if self.clock.is_up():
                    break
                self._lp.changeColBounds(self._spare + index, 1, math.inf)
                self._lp.run()
                solved = self._lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
                possible[index] = not solved or self._lp.getObjectiveValue() <= limit
                self._lp.changeColBounds(self._spare + index, 0, math.inf if possible[index] else 0)
        self._lp.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        return possible

    def dive(
        self, weights: tuple[float, float], cap: float = math.inf, seconds: float = math.inf,
        random: np.random.Generator | None = None, pricings: float = math.inf,
    ) -> Solution:  # fmt: skip
        """Fix the columns that the LP uses most, price again, and repeat. If time runs out, items are left over.

        `pricings` is about how many rounds of pricing the whole dive may take: unlike `seconds`, that repeats exactly.
        """
        self._aim(weights)
        until = self.clock.elapsed + seconds
        left, room, fixed = self._demand.copy(), dict(self.program.limits), Counter[Column]()
        items, rounds = len(self.program.demand), ROOT_ROUNDS if math.isinf(pricings) else 0
        last_pricing = self.pricings + pricings
        while left.any() and not self.clock.is_up():
            began = self.clock.elapsed
            self._solve(left, room, cap, rounds, until if fixed else began + seconds / 2, False)
            now, values = self.clock.elapsed, self._values
            used = np.flatnonzero(values > 1e-6)
            used = used[[(self.columns[index].items[0] < items) == left[:items].any() for index in used.tolist()]]
            scores = values[used] * (1 if random is None else random.uniform(0.6, 1.0, len(used)))
            # One at a time is best. Where the time would not last for that, a share of them is fixed at once.
            pace = (now - began) / max(until - now, 1e-9) if fixed else 0.0
            at_once, made = max(1, int(len(used) * min(PACE * pace, MOST_AT_ONCE))), 0
            rounds = DIVE_ROUNDS if at_once == 1 else DIVE_ROUNDS // 2
            if math.isfinite(pricings):
                each = max(1.0, last_pricing - self.pricings) / max(1.0, float(values.sum()))
                at_once, rounds = min(math.ceil(2 / each), 1 + len(used) // 8), min(DIVE_ROUNDS, max(1, int(each) - 1))
            for index in used[np.argsort(-scores, kind="stable")].tolist():
                column, whole = self.columns[index], int(values[index] + 1e-6)
                if made >= at_once and not whole:
                    continue
                wanted, stock = Counter(column.items), column.stock if column.needs < 0 else -1
                copies = min(max(1, whole), room.get(stock, whole + 1), *(left[r] // n for r, n in wanted.items()))
                if copies:
                    fixed[column] += (copies := int(copies))
                    made += 1
                    np.subtract.at(left, list(column.items), copies)
                    cap -= copies * column.cost[0]
                    if column.needs >= 0:
                        left[column.needs] += copies
                    if stock in room:
                        room[stock] -= copies
            if not made:
                break
        return self.pricer.assemble(fixed)


def rounding_error(size: float, terms: int) -> float:
    """More than a sum of so many floats can be off by, if their absolute values add up to `size`."""
    return float(size) * (terms + 16) * 2.0**-52


def rounded_up(bound: float) -> int:
    """A bound on a whole-number cost. It is first rounded down by more than floats can have put on it."""
    return max(0, math.ceil(bound - 1e-6 - abs(bound) * 1e-11)) if math.isfinite(bound) else 0
