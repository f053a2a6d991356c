"""Closing the gap that the relaxation leaves, where every column is listed: branch and bound by HiGHS."""

import math
from collections import Counter

import highspy
import numpy as np

from isingcut.running import Clock
from isingcut.search.columns import Column, Pool
from isingcut.search.master import rounded_up
from isingcut.search.order import Order, Solution

MOST_COLUMNS, MOST_NODES = 4000, 500


def close(
    order: Order, pool: Pool, part: int, cap: float, clock: Clock, seconds: float
) -> tuple[float, Solution | None]:
    """A bound on one part of the cost where the first part is at most `cap`, and the best solution found."""
    size, items = len(pool), len(order.demand)
    if not 0 < size <= MOST_COLUMNS or pool.costs.max() > 1e9:
        return (math.inf if size == 0 else 0), None
    matrix = np.zeros((size, items + len(order.limits) + 1))
    np.add.at(matrix, (np.repeat(np.arange(size), pool.sizes), pool.items), 1)
    for row, stock in enumerate(order.limits, items):
        matrix[:, row] = pool.stocks == stock
    matrix[:, -1] = pool.costs[:, 0]
    lower = np.concatenate([order.demand, np.full(len(order.limits) + 1, -np.inf)])
    upper = np.concatenate([order.demand, list(order.limits.values()), [cap + 0.5]])
    columns, rows = np.nonzero(matrix)

    mip = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0, "mip_max_nodes": MOST_NODES}
    for name, value in (options | {"time_limit": min(clock.remaining, seconds, 1e6)}).items():
        mip.setOptionValue(name, value)
    mip.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
    entries = (len(rows), np.searchsorted(columns, np.arange(size)).astype(np.int32), rows.astype(np.int32))
    mip.addCols(
        size, pool.costs[:, part].copy(), np.zeros(size), np.full(size, np.inf), *entries, matrix[columns, rows]
    )
    mip.changeColsIntegrality(size, np.arange(size, dtype=np.int32), np.full(size, highspy.HighsVarType.kInteger))
    mip.run()
    if mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf, None
    counts = np.rint(mip.getSolution().col_value).astype(np.int64) if mip.getSolution().value_valid else np.zeros(0)
    found = Counter[Column]({pool.column(index): int(counts[index]) for index in np.flatnonzero(counts).tolist()})
    return rounded_up(mip.getInfo().mip_dual_bound - 1e-4), found or None
