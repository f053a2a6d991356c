"""What is to be covered with columns, and how two solutions compare."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from isingcut.patterns.columns import Column, Cost, Ints

Solution = Counter[Column]


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    """Each item is wanted exactly `demand` times. `limits` caps the columns on some stocks.

    `setup` is added to the objective's first part once for each distinct column, except on the stocks in `openings`,
    which cost that much once if they are used at all. `ties` says whether the objective has a second part; if not,
    the columns' second cost is only a preference.
    """

    demand: Ints
    limits: Mapping[int, int]
    setup: int
    openings: Mapping[int, Cost]
    ties: bool
    item_names: Sequence[str]
    stock_names: Sequence[str]
    surplus_helps: bool = False  # whether an unwanted item could lower a column's second cost

    @cached_property
    def item_index(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.item_names)}

    @property
    def free_stocks(self) -> np.ndarray:
        return np.array([stock not in self.limits for stock in range(len(self.stock_names))])

    def cost(self, solution: Solution) -> Cost:
        costs = [(column.cost[0] * count, column.cost[1] * count) for column, count in solution.items()]
        costs += [(self.setup, 0) for column in solution if self.setup and column.stock not in self.openings]
        costs += [self.openings[stock] for stock in self.openings.keys() & {column.stock for column in solution}]
        return sum(cost[0] for cost in costs), sum(cost[1] for cost in costs)

    @property
    def sure_cost(self) -> Cost:
        """What every solution pays beside its columns."""
        firsts, seconds = zip(
            *(self.openings.get(s, (self.setup, 0)) for s in range(len(self.stock_names))), strict=True
        )
        return min(firsts), min(seconds)

    @property
    def has_sure_openings(self) -> bool:
        """Whether the openings cost the same in every solution."""
        return len(self.stock_names) == 1 or not any(map(any, self.openings.values()))

    def missing(self, solution: Solution) -> Ints:
        """How many of each item the solution lacks."""
        left = self.demand.copy()
        for column, count in solution.items():
            np.subtract.at(left, list(column.items), count)
        return left

    def room(self, solution: Solution) -> dict[int, int]:
        """What the solution leaves of each limited stock."""
        room = dict(self.limits)
        for column, count in solution.items():
            if column.stock in room:
                room[column.stock] -= count
        return room
