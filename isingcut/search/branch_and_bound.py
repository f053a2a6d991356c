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
from isingcut.patterns.master import rounded_up, rounding_error
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.runtime.running import Clock

Caps = tuple[float, float]
Closed = tuple[float, Solution | None]
MOST_ENTRIES, MOST_SAMPLED = 1_000_000, 1500
MOST_COLUMNS, MOST_NODES, LAYOUT_NODES = 4000, 500, 30
DEAREST_TRUSTED = 1e5  # HiGHS takes 1e-6 of a column for none, so with dearer columns it could miscount a whole unit


def _scales(pool: Pool) -> Floats:
    """For each part of the cost, what brings it within the range that HiGHS counts well in."""
    return np.asarray(np.maximum(1, pool.costs.max(axis=0, initial=0) / DEAREST_TRUSTED))


def _mip(program: IntegerProgram, pool: Pool, caps: Caps, nodes: int, seconds: float) -> highspy.Highs:
    """Whole numbers of the columns that meet the demand within the stock, and within a cap on each part of the cost."""
    size, items = len(pool), len(program.demand)
    matrix = np.zeros((size, items + len(program.limits) + 2))
    np.add.at(matrix, (np.repeat(np.arange(size), pool.sizes), pool.items), 1)
    for row, stock in enumerate(program.limits, items):
        matrix[:, row] = pool.stocks == stock
    matrix[:, -2:] = pool.costs * np.isfinite(caps) / _scales(pool)
    lower = np.concatenate([program.demand, np.full(len(program.limits) + 2, -np.inf)])
    upper = np.concatenate([program.demand, list(program.limits.values()), np.add(caps, 0.5) / _scales(pool)])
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


def _outcome(mip: highspy.Highs, pool: Pool, part: int, caps: Caps) -> Closed:
    """HiGHS's verdict is a bound only if all the costs that it saw are small whole numbers."""
    found = _solve(mip, pool, pool.costs[:, part] / _scales(pool)[part])
    if (_scales(pool)[np.isfinite(caps)] > 1).any():
        return 0, found
    if mip.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf, found
    return rounded_up(mip.getInfo().mip_dual_bound * (1 - 1e-9) - 0.25), found


def _lagrangian(
    program: IntegerProgram, pool: Pool, part: int, caps: Caps, duals: Floats, least: Floats, most: Floats
) -> tuple[float, Floats]:
    """A bound that holds for any duals, given a range for each stock's total; and what each column would add to it."""
    items, owner = len(program.demand), np.unique(pool.stocks, return_inverse=True)[1]
    prices, capped = duals[:items], -duals[items + len(program.limits) :][:2].clip(None, 0) / _scales(pool)
    capped[np.isinf(caps) | (np.arange(2) == part)] = 0
    costs = pool.costs[:, part] + pool.costs @ capped
    reduced, lowest = costs - pool.sums(prices), np.full(len(least), np.inf)
    np.minimum.at(lowest, owner, reduced)
    taken = np.where(lowest > 0, least, np.minimum(most, program.demand.sum()))
    refund = capped @ np.where(capped > 0, caps, 0)
    size = np.abs(prices) @ program.demand + refund + (taken.sum() + 1) * (costs + pool.sums(np.abs(prices))).max()
    error = rounding_error(size, items + int(pool.sizes.max()))
    return float(prices @ program.demand + lowest @ taken - refund - error), reduced - lowest[owner]


def _at_purchase(
    program: IntegerProgram, pool: Pool, part: int, caps: Caps, bought: dict[int, int], seconds: float
) -> Closed:
    """With the stock settled, only what a column costs above its stock's cheapest is left, and that is small."""
    base = np.zeros((len(program.stock_names), 2))
    for stock in np.unique(pool.stocks).tolist():
        base[stock] = pool.costs[pool.stocks == stock].min(axis=0)
    first, second = (sum(int(base[stock, own]) * count for stock, count in bought.items()) for own in (0, 1))
    extra, rest = replace(pool, costs=pool.costs - base[pool.stocks]), (caps[0] - first, caps[1] - second)
    mip, counts = _mip(program, extra, rest, MOST_NODES, seconds), np.array(list(bought.values()), np.float64)
    mip.setOptionValue("presolve", "off")
    mip.changeColsBounds(len(bought), _with_totals(mip, extra, np.array(list(bought))), counts, counts)
    proven, found = _outcome(mip, extra, part, rest)
    return proven + (first, second)[part], found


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
    lp, scale = _mip(program, pool, caps, 0, math.inf), _scales(pool)[part]
    lp.setOptionValue("presolve", "off")
    lp.changeColsCost(len(pool), np.arange(len(pool), dtype=np.int32), pool.costs[:, part] / scale)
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
        solution = lp.getSolution()
        value, reduced = _lagrangian(program, pool, part, caps, scale * np.array(solution.row_dual), least, most)
        if (bound := max(bound, rounded_up(value))) >= best:
            continue
        if (least < most).any():
            for ranges in _narrowed(least, most, np.array(solution.col_value[len(pool) :])):
                heapq.heappush(waiting, (bound, -next(count), *ranges))
            continue
        affordable = int((reduced <= best - 1 - value + 1e-9 * (1 + abs(value))).sum())
        own = pool.take(
            np.argsort(reduced, kind="stable")[: affordable if affordable <= MOST_COLUMNS else MOST_SAMPLED]
        )
        tighter = (caps[0], best - 1) if part else (best - 1, caps[1])
        bought = dict(zip(stocks.tolist(), least.astype(np.int64).tolist(), strict=True))
        allowed = min(seconds / 3, max(0.0, until - time.perf_counter()))
        proven, better = _at_purchase(program, own, part, tighter, bought, allowed) if len(own) else (math.inf, None)
        if better and (cost := sum(column.cost[part] * n for column, n in better.items())) < best:
            best, found = cost, better
            if len(own) < affordable:  # fewer columns are affordable now
                heapq.heappush(waiting, (bound, -next(count), least, most))
                continue
        undecided = min(undecided, max(bound, proven) if len(own) == affordable else bound)
    return min(best, undecided, waiting[0][0] if waiting else math.inf), found


def branch_and_bound(program: IntegerProgram, pool: Pool, part: int, caps: Caps, seconds: float) -> Closed:
    """A bound on one part of the cost within the caps on both, and the best solution found."""
    if not len(pool) or max(cap for cap in caps if math.isfinite(cap)) > 2**50:  # floats would not count it exactly
        return (0 if len(pool) else math.inf), None
    is_mixed = len(np.unique(pool.stocks)) > 1 or (_scales(pool) > 1).any()
    if is_mixed and len(pool) * (len(program.demand) + len(program.limits)) <= MOST_ENTRIES:
        return _by_purchases(program, pool, part, caps, seconds)
    if len(pool) > MOST_COLUMNS:
        return 0, None
    return _outcome(_mip(program, pool, caps, MOST_NODES, seconds), pool, part, caps)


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
