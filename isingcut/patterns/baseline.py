"""The solution that savings are measured from, and the one number that stands for both parts of a cost."""

import math

import numpy as np

from isingcut.patterns.columns import Floats, Ints, Pool
from isingcut.patterns.program import IntegerProgram

FINEST_BITS = 14


class Baseline:
    """Each item alone on its cheapest stock that cannot run out. An item with no such stock is left out, at a price."""

    def __init__(self, program: IntegerProgram, pool: Pool) -> None:
        size, singles = len(program.demand), np.flatnonzero(pool.sizes == 1)
        items = pool.items[pool.starts[singles]]
        self.column = np.full(size, -1)
        free = program.free_stocks[pool.stocks[singles]]
        dearest_first = np.lexsort(-pool.costs[singles[free]].T[::-1])
        self.column[items[free][dearest_first]] = singles[free][dearest_first]
        self.left_out = self.column < 0
        self.costs = np.zeros((size, 2))
        self.costs[~self.left_out] = pool.costs[self.column[~self.left_out]] + (program.setup, 0)

        # A solution's cost lies between the sums of each item's least and greatest share of a column's cost.
        shares = np.repeat((pool.costs + np.array([program.setup, 0])) / pool.sizes[:, None], pool.sizes, axis=0)
        least, most = np.full((size, 2), shares.max(initial=0)), np.zeros((size, 2))
        np.minimum.at(least, pool.items, shares)
        np.maximum.at(most, pool.items, shares)
        self.span = np.ceil(program.demand @ np.maximum(most - least * (program.setup == 0, 1), 0))
        self.costs[self.left_out, 0] = np.ceil(program.demand @ most[:, 0]) + 1
        # Its second part must lie within the span too, or what a column costs there could outweigh that price.
        self.costs[self.left_out, 1] = np.ceil(most[self.left_out, 1])
        # A power of two keeps energies exact, and lets the annealer count in whole numbers.
        self.tie_weight = 2.0 ** -math.frexp(self.span[1])[1] if program.ties else 0.0

    def savings(self, pool: Pool, copies: Ints, setup: int) -> Floats:
        """Of each column taken `copies` times, in both parts of the objective."""
        return np.asarray((pool.sums(self.costs) - pool.costs) * copies[:, None] - (setup, 0))

    def energy(self, costs: Floats) -> Floats:
        return np.asarray(costs @ (1.0, self.tie_weight))

    def gap(self, savings: Floats) -> float:
        """The smallest difference in energy that is worth resolving: one unit, unless prices are very finely graded."""
        largest = float(savings.max(initial=1))
        return max(self.tie_weight or 1.0, 2.0 ** (math.frexp(largest)[1] - FINEST_BITS))
