"""Branch and bound by HiGHS, where every column is listed: to close the relaxation's gap, and to save layouts."""

import heapq
import itertools
import math
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import highspy
import numpy as np
from numpy.typing import NDArray

from isingcut.patterns.columns import Column, Floats, Ints, Pool, most_copies
from isingcut.patterns.highs import Highs
from isingcut.patterns.master import rounded_up
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.runtime.running import Clock

Caps = tuple[float, float]
Closed = tuple[float, Solution | None]
MOST_ENTRIES, MOST_SAMPLED = 1_000_000, 1500
MOST_COLUMNS, MOST_NODES, LAYOUT_NODES = 4000, 500, 30


def _mip(program: IntegerProgram, pool: Pool, caps: Caps, nodes: int, seconds: float) -> highspy.Highs:
    """Whole numbers of the columns that meet the demand within the stock, and within a cap on each part of the cost."""
    size, items = len(pool), len(program.demand)
    matrix = np.zeros((size, items + len(program.limits) + 2))
    np.add.at(matrix, (np.repeat(np.arange(size), pool.sizes), pool.items), 1)
    for row, stock in enumerate(program.limits, items):
        matrix[:, row] = pool.stocks == stock
    matrix[:, -2:] = pool.costs * np.isfinite(caps)
    lower = np.concatenate([program.demand, np.full(len(program.limits) + 2, -np.inf)])
    upper = np.concatenate([program.demand, list(program.limits.values()), np.add(caps, 0.5)])
    columns, rows = np.nonzero(matrix)

    mip = Highs()
    options = {"mip_rel_gap": 0.0, "mip_max_nodes": nodes}
    for name, value in (options | {"time_limit": min(seconds, 1e6)}).items():
        mip.setOptionValue(name, value)
    mip.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), [], [])
    entries = (len(rows), np.searchsorted(columns, np.arange(size)).astype(np.int32), rows.astype(np.int32))
    mip.addCols(size, np.zeros(size), np.zeros(size), np.full(size, np.inf), *entries, matrix[columns, rows])
    return mip


def _solve(mip: highspy.Highs, pool: Pool, costs: Floats) -> Solution | None:
    every = np.arange(len(costs), dtype=np.int32)
    mip.changeColsCost(len(costs), every, costs)
    mip.changeColsIntegrality(len(costs), every, np.full(len(costs), highspy.HighsVarType.kInteger))
    mip.run()
    values = mip.getSolution().col_value[: len(pool)] if mip.getSolution().value_valid else []
    return Counter[Column]({pool.column(n): round(value) for n, value in enumerate(values) if value > 0.5}) or None


def _with_totals(mip: highspy.Highs, pool: Pool, stocks: Ints) -> NDArray[np.int32]:
    """A variable for each stock, equal to its columns' sum."""
    for stock in stocks.tolist():
        own = np.append(np.flatnonzero(pool.stocks == stock), mip.getNumCol()).astype(np.int32)
        mip.addVar(0, np.inf)
        mip.addRow(0, 0, len(own), own, np.append(np.ones(len(own) - 1), -1))
    return np.arange(len(pool), len(pool) + len(stocks), dtype=np.int32)


def _outcome(mip: highspy.Highs, pool: Pool, part: int) -> Closed:
    found = _solve(mip, pool, pool.costs[:, part].copy())
    is_infeasible = mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    return math.inf if is_infeasible else rounded_up(mip.getInfo().mip_dual_bound - 1e-4), found


def _narrowed(least: Floats, most: Floats, totals: Floats) -> Iterator[tuple[Floats, Floats]]:
    """The ranges at, below and above one stock's total: the one that is farthest from whole, of those not yet fixed."""
    stock = int(np.argmax(np.abs(totals - totals.round()) + (least < most)))
    below, above = math.ceil(totals[stock] - 1e-6) - 1, math.floor(totals[stock] + 1e-6) + 1
    for low, high in ((least[stock], below), (above, most[stock]), (below + 1, above - 1)):
        if low <= high:
            lows, highs = least.copy(), most.copy()
            lows[stock], highs[stock] = low, high
            yield lows, highs


def _by_purchases(program: IntegerProgram, pool: Pool, part: int, caps: Caps, seconds: float) -> Closed:
    """Branch on how many of each stock to take, which settles most of a gap. HiGHS does not think of that.

    Once those are fixed, the LP's prices rule out most columns, and HiGHS closes what is left.
    """
    stocks, until, count = np.unique(pool.stocks), time.perf_counter() + seconds, itertools.count(1)
    lp = _mip(program, pool, caps, 0, math.inf)
    lp.setOptionValue("presolve", "off")
    lp.changeColsCost(len(pool), np.arange(len(pool), dtype=np.int32), pool.costs[:, part].copy())
    totals, best, found, undecided = _with_totals(lp, pool, stocks), caps[part] + 1, None, math.inf
    waiting = [
        (0, 0, np.zeros(len(stocks)), np.array([program.limits.get(stock, np.inf) for stock in stocks.tolist()], float))
    ]
    for _ in range(MOST_NODES):
        if not waiting or waiting[0][0] >= best or time.perf_counter() > until:
            break
        bound, _, least, most = heapq.heappop(waiting)
        lp.changeColsBounds(len(stocks), totals, least, most)
        lp.run()
        if lp.getModelStatus() == highspy.HighsModelStatus.kUnknown:  # a warm start sometimes ends undecided
            lp.clearSolver()
            lp.run()
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            undecided = (
                undecided if lp.getModelStatus() == highspy.HighsModelStatus.kInfeasible else min(undecided, bound)
            )
            continue
        value, solution = lp.getObjectiveValue(), lp.getSolution()
        if (bound := rounded_up(value - 1e-5)) >= best:
            continue
        if (least < most).any():
            for ranges in _narrowed(least, most, np.array(solution.col_value[len(pool) :])):
                heapq.heappush(waiting, (bound, -next(count), *ranges))
            continue
        reduced = np.array(solution.col_dual[: len(pool)])
        affordable = int((reduced <= best - 1 - value + 1e-5 * (1 + value)).sum())
        own = pool.take(
            np.argsort(reduced, kind="stable")[: affordable if affordable <= MOST_COLUMNS else MOST_SAMPLED]
        )
        tighter = (caps[0], best - 1) if part else (best - 1, caps[1])
        mip = _mip(program, own, tighter, MOST_NODES, min(seconds / 3, max(0.0, until - time.perf_counter())))
        mip.setOptionValue("presolve", "off")
        mip.changeColsBounds(len(stocks), _with_totals(mip, own, stocks), least, most)
        proven, better = _outcome(mip, own, part)
        if better and (cost := sum(column.cost[part] * n for column, n in better.items())) < best:
            best, found = cost, better
            if len(own) < affordable:  # fewer columns are affordable now
                heapq.heappush(waiting, (bound, -next(count), least, most))
                continue
        undecided = min(undecided, max(bound, proven) if len(own) == affordable else bound)
    return min(best, undecided, waiting[0][0] if waiting else math.inf), found


def branch_and_bound(program: IntegerProgram, pool: Pool, part: int, caps: Caps, seconds: float) -> Closed:
    """A bound on one part of the cost within the caps on both, and the best solution found."""
    if not len(pool) or pool.costs.max() > 1e9:
        return (0 if len(pool) else math.inf), None
    if len(np.unique(pool.stocks)) > 1 and len(pool) * (len(program.demand) + len(program.limits)) <= MOST_ENTRIES:
        return _by_purchases(program, pool, part, caps, seconds)
    return (
        _outcome(_mip(program, pool, caps, MOST_NODES, seconds), pool, part) if len(pool) <= MOST_COLUMNS else (0, None)
    )


def fewer_layouts(program: IntegerProgram, pool: Pool, known: Solution, clock: Clock) -> Solution | None:
    """A solution in fewer distinct columns than `known`. Unless they have a price, it may cost no more."""
    if not len(pool) or pool.costs.max() > 1e9:
        return None
    size, (first, second) = len(pool), replace(program, setup=0).cost(known)
    caps = (first + program.setup * (len(known) - 1), second if program.ties else math.inf)
    mip = _mip(program, pool, caps, LAYOUT_NODES, clock.remaining)
    for option in ("rins", "rens", "root_reduced_cost"):  # they take most of the time, and seldom help here
        mip.setOptionValue(f"mip_heuristic_run_{option}", False)
    mip.setOptionValue("mip_allow_restart", False)
    # A switch for each column, without which none of it may be cut.
    mip.addVars(size, np.zeros(size), np.ones(size))
    most = np.minimum(most_copies(pool.starts, pool.items, program.demand), 1e9)
    pairs = np.column_stack([np.arange(size), size + np.arange(size)]).astype(np.int32).ravel()
    entries = (
        2 * size,
        np.arange(0, 2 * size, 2, dtype=np.int32),
        pairs,
        np.column_stack([np.ones(size), -most]).ravel(),
    )
    mip.addRows(size, np.full(size, -np.inf), np.zeros(size), *entries)
    mip.addRow(0, len(known) - 1, size, pairs[1::2].copy(), np.ones(size))
    found = _solve(mip, pool, np.append(pool.costs[:, 0] * bool(program.setup), np.full(size, program.setup or 1)))
    return found if found and not program.missing(found).any() else None
