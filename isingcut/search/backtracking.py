"""Dives in the LP that go back on a choice once it leaves no room for a better solution."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from isingcut.patterns.columns import Column, Cost, Floats, Ints, Pool
from isingcut.patterns.master import Pricer, RestrictedMaster
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.runtime.running import Clock

PRICING_ROUNDS = 1
TRIES_AT_A_NODE, DEAD_ENDS = 3, 12  # then back to the parent; and then a jump up the tree
KEPT_FOR_A_ROW, MOST_FOR_A_ROW = 6, 16  # columns, when the LP is thinned and before it is
PURCHASE_CHANCE, FEWER_BOUGHT = 0.8, 4


@dataclass
class _Node:
    left: Ints
    room: dict[int, int]
    fixed: Solution = field(default_factory=Counter)
    cost: Cost = (0, 0)
    barred: frozenset[Column] = frozenset()
    choices: list[Solution] = field(default_factory=list)

    def child(self, wanted: Solution) -> "_Node":
        """With as much of `wanted` as is left to cover: the LP may cover an item too often, and a solution may not."""
        child = _Node(self.left.copy(), dict(self.room), self.fixed.copy(), self.cost, self.barred)
        for column, count in wanted.items():
            most = (int(child.left[item]) // times for item, times in Counter(column.items).items())
            if copies := min(count, child.room.get(column.stock, count), *most):
                child.fixed[column] += copies
                child.cost = (child.cost[0] + copies * column.cost[0], child.cost[1] + copies * column.cost[1])
                np.subtract.at(child.left, list(column.items), copies)
                if column.stock in child.room:
                    child.room[column.stock] -= copies
        return child


class Backtracker:
    """It lowers one `part` of the cost, and goes on where it stopped, so that each round can do a fixed amount of work.

    `prices` are those of the stocks, if the first part of the cost is nothing else. An LP buys fractions of them and
    so sees little difference between them; a dive therefore first settles how many of each it may use.
    """

    def __init__(
        self, program: IntegerProgram, part: int, pricer: Pricer, start: list[Column], prices: Mapping[int, int],
        clock: Clock, seed: int,
    ) -> None:  # fmt: skip
        self.program = replace(program, limits=dict.fromkeys(prices, int(program.demand.sum())) | dict(program.limits))
        self.part, self.start, self.prices, self.random = part, start, prices, np.random.default_rng(seed)
        self.master, self.known, self.most = (
            RestrictedMaster(self.program, pricer, start, clock),
            Counter[Column](),
            (0.0, 0.0),
        )
        self._steps = self._walk()

    def search(self, known: Solution, nodes: int) -> Solution | None:
        """A solution that is better than the one `known`."""
        first, second = self.program.cost(known)
        if self.program.missing(known).any():
            first = 2 * sum(column.cost[0] for column in self.start) * int(self.program.demand.max()) + 1
        self.known, self.most = known, (first, second - 1) if self.part else (first - 1, math.inf)
        for _ in range(nodes):
            if (found := next(self._steps, None)) or self.master.clock.is_up():
                return found
        return None

    def _values(self, node: _Node) -> Floats | None:
        first, second = (most - cost for most, cost in zip(self.most, node.cost, strict=True))
        limits = (second, first) if self.part else (first, math.inf)
        return self.master.node(node.left, node.room, *limits, PRICING_ROUNDS) if min(first, second) >= 0 else None

    def _thin(self) -> None:
        """Each column slows the LP down, and most were priced for a branch that is long gone."""
        master, rows, aim = self.master, len(self.program.demand), (1 - self.part, self.part)
        master.bound(aim)
        if len(master.columns) > MOST_FOR_A_ROW * rows + len(self.start):
            best = np.argsort(master.reduced_costs(Pool.of(master.columns))[0], kind="stable")[: KEPT_FOR_A_ROW * rows]
            kept = [*self.start, *(master.columns[index] for index in best.tolist())]
            self.master = RestrictedMaster(self.program, master.pricer, kept, master.clock)
            self.master.bound(aim)

    def _purchase(self, values: Floats) -> dict[int, int]:
        """About what the LP buys, and whatever else the budget allows. For the second part, what is bought now."""
        if self.part:
            room = self.program.room(self.known)
            return {stock: self.program.limits[stock] - room[stock] for stock in self.prices}
        if len(set(self.prices.values())) < 2 or self.random.random() > PURCHASE_CHANCE:
            return {}
        totals = np.bincount([column.stock for column in self.master.columns], values, len(self.program.stock_names))
        budget, bought = int(self.most[0]), dict.fromkeys(self.prices, 0)
        fewer = int(self.random.integers(FEWER_BOUGHT + 1))
        for filling in (False, True):
            for stock in self.random.permutation(list(self.prices)).tolist():
                most = min(self.program.limits[stock] - bought[stock], budget // self.prices[stock])
                more = (
                    most
                    if filling
                    else min(most, max(0, math.ceil(totals[stock]) - int(self.random.integers(fewer + 1))))
                )
                bought[stock], budget = bought[stock] + more, budget - more * self.prices[stock]
        return bought

    def _choices(self, node: _Node, values: Floats) -> list[Solution]:
        """The last is tried first: what the LP uses whole, with the column that it uses most of the rest."""
        columns, used = self.master.columns, np.flatnonzero(values > 1e-6)
        ranking = used[np.argsort(-(values[used] % 1) * self.random.uniform(0.7, 1.0, len(used)))].tolist()
        whole = Counter({columns[n]: int(values[n] + 1e-6) for n in ranking if values[n] > 1 - 1e-6})
        parts = [columns[n] for n in ranking if 1e-6 < values[n] % 1 < 1 - 1e-6 and columns[n] not in node.barred]
        return [whole + Counter([column]) for column in reversed(parts[:TRIES_AT_A_NODE])] or [whole] * bool(whole)

    def _dives(self, root: _Node) -> Iterator[Solution | None]:
        """Until it has jumped back to the root, or found a solution."""
        path, node, dead_ends = list[_Node](), root, 0
        while True:
            if not node.left.any() and node.cost[0] <= self.most[0] and node.cost[1] <= self.most[1]:
                yield node.fixed
                return
            if node.left.any() and (values := self._values(node)) is not None:
                node.choices = self._choices(node, values)
                path.append(node)
            elif (dead_ends := dead_ends + 1) > DEAD_ENDS:
                del path[int(self.random.integers(len(path))) :]
                dead_ends = 0
            yield None
            while path and not path[-1].choices:
                path.pop()
            if not path:
                return
            choice = path[-1].choices.pop()
            node = path[-1].child(choice)
            path[-1].barred |= {list(choice)[-1]}

    def _walk(self) -> Iterator[Solution | None]:
        while True:
            self._thin()
            root = _Node(self.program.demand, dict(self.program.limits))
            if (values := self._values(root)) is None:
                return
            root.room |= self._purchase(values)
            yield from self._dives(root)
