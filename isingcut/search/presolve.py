"""A selection model of a size that anneals well: the relaxation says which columns it can do without."""

import math
from dataclasses import replace
from typing import TypeVar

import numpy as np

from isingcut.errors import TooLargeError
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.running import Clock
from isingcut.search.baseline import Baseline
from isingcut.search.choice import Choice, Edges, Options
from isingcut.search.columns import Floats, Pool
from isingcut.search.master import Master, PoolPricer
from isingcut.search.order import Order, Solution

PlanT = TypeVar("PlanT")
YARDSTICK_DIVES = 6
# Ties weigh too little to steer the annealer while it can still move, so it finds the best of them by chance. That
# chance is good only in a small pool.
TIES_PRESOLVE_FROM = 100
PROBING_FROM, PROBING_UP_TO = 250, 2500
MOST_SAMPLED_SEATS = 20_000


def burden(order: Order, pool: Pool, clock: Clock, known: Solution | None = None) -> Floats:
    """Each column's reduced cost as a share of what an optimal solution can afford: above 1, it is in none.

    The best of a few dives, or the solution `known`, is the yardstick for what can be afforded. Its own columns count
    as lightest, so that a pool that is cut down still holds one whole solution.
    """
    singles = [pool.column(index) for index in np.flatnonzero(pool.sizes == 1).tolist()]
    master = Master(order, PoolPricer(pool), [*singles, *(known or ())], clock)

    def cost(found: Solution) -> tuple[float, float]:
        return (math.inf, math.inf) if order.missing(found).any() else order.cost(found)

    def share(weights: tuple[float, float], yardstick: float, cap: float = math.inf) -> Floats:
        master.bound(weights, cap)
        reduced, floor = master.reduced_costs(pool)
        if not math.isfinite(yardstick - floor):
            return reduced / (1 + float(np.abs(reduced).max(initial=0)))
        slack = 1e-6 * max(1.0, abs(floor))
        return np.full(len(pool), np.inf) if yardstick < floor - slack else reduced / (yardstick - floor + 2 * slack)

    def probed(shares: Floats, weights: tuple[float, float], yardstick: float, cap: float = math.inf) -> Floats:
        affordable = np.flatnonzero(shares <= 1)
        if PROBING_FROM < len(affordable) <= PROBING_UP_TO:
            columns = [pool.column(index) for index in affordable.tolist()]
            possible = Master(order, master.pricer, columns, clock).probe(weights, yardstick, cap)
            shares[affordable[~np.array(possible)]] += 2
        return shares

    best = known or master.dive((1, Baseline(order, pool).tie_weight))
    random = np.random.default_rng(0)
    for _ in range(0 if known else YARDSTICK_DIVES):
        capped = order.ties and math.isfinite(cost(best)[0])
        aim = ((0.0, 1.0), cost(best)[0]) if capped else ((1.0, 0.0), math.inf)
        best = min(best, master.dive(*aim, random=random), key=cost)
    first, second = cost(best)
    if known or not order.ties or math.isinf(first):
        burdens = share((1, 0), first)
    else:
        # The optimum beats the yardstick in the first part, or equals it there and is no worse in the second.
        better = probed(share((1, 0), first - 1), (1, 0), first - 1)
        equal = probed(np.maximum(share((1, 0), first), share((0, 1), second, first)), (0, 1), second, first)
        burdens = np.minimum(better, equal)
    burdens[pool.holds(Pool.of(list(best)))] = -1
    return burdens


def can_be_seated(order: Order, known: Solution, options: Options) -> bool:
    fits = known.total() <= options.max_spins and sum(order.limits.values()) <= MOST_SAMPLED_SEATS
    return bool(
        fits and order.demand.sum() <= MOST_SAMPLED_SEATS and not order.setup and not order.missing(known).any()
    )


def _around(order: Order, pool: Pool, edges: Edges[PlanT], options: Options, known: Solution) -> Formulated[PlanT]:
    """A generated pool need not offer every seating, so it can do without counts, which anneal poorly."""
    held, burdens = Pool.of(list(known.elements())), burden(order, pool, Clock(), known)
    others = np.flatnonzero(~pool.holds(held) | (pool.sizes == 1) | (order.demand.max() > 1))
    ranked = Pool.joined([held, pool.take(others[np.argsort(burdens[others], kind="stable")])])
    # To run out of such a stock would cost more than the known solution does, so no good read comes near its limit.
    ample = [
        stock
        for stock, most in order.limits.items()
        if (most + 1) * pool.costs[pool.stocks == stock, 0].min(initial=math.inf) > order.cost(known)[0]
    ]
    choice = Choice(order, ranked, edges, options, len(held), ample)
    note = f"{NOT_COMPLETE} It holds a heuristic's plan, and the patterns of lowest reduced cost among {len(pool):,}."
    return replace(choice.formulated(False, note, True), expendable=lambda: choice.pattern_labels)


def formulate(
    order: Order, pool: Pool, edges: Edges[PlanT], options: Options, whole: bool, known: Solution | None = None
) -> Formulated[PlanT]:
    """The selection model of a pool, cut down to `max_spins` if need be. `whole`: the pool lacks no pattern."""
    if known and can_be_seated(order, known, options):
        return _around(order, pool, edges, options, known)
    listed, whole_pool = len(pool), pool
    baseline = Baseline(order, pool).column
    burdens = np.empty(0)

    def lightest(count: int) -> Pool:
        return whole_pool.take(np.sort(np.argsort(burdens, kind="stable")[:count]))

    def weigh() -> Floats:
        weighed = burden(order, whole_pool, Clock(), known)
        weighed[baseline[baseline >= 0]] = -math.inf  # they cost no spins, and every item needs one
        return weighed

    # A generated pool is not presolved: little would remain but the heuristic's own solution.
    presolving = whole and order.ties and options.prune and listed > TIES_PRESOLVE_FROM
    if presolving or listed > options.max_spins + len(baseline):
        burdens = weigh()
        needed = int((burdens <= 1).sum()) if presolving else listed
        pool = lightest(min(needed, options.max_spins + int(np.isneginf(burdens).sum())))
    choice = Choice(order, pool, edges, options)
    while len(choice.labels) > options.max_spins:
        burdens = burdens if burdens.size else weigh()
        least = int(np.isneginf(burdens).sum())
        if len(pool) <= least:
            raise TooLargeError(f"the model needs {len(choice.labels):,} spins even with no pattern: raise max_spins")
        pool = lightest(least + (len(pool) - least) * options.max_spins // len(choice.labels))
        choice = Choice(order, pool, edges, options)

    all_needed = len(pool) == listed or (options.prune and len(pool) >= (burdens <= 1).sum())
    complete = whole and choice.exact and bool(all_needed)
    note = "The pool is complete: the ground state is the optimum." if complete else NOT_COMPLETE
    if len(pool) < listed:
        note += f" A linear relaxation chose {len(pool):,} of {listed:,} patterns by reduced cost."

    def expendable() -> list[str]:
        lightest_first = np.argsort(burden(order, pool, Clock(), known)[choice.columns], kind="stable")
        return [choice.pattern_labels[spin] for spin in lightest_first.tolist()]

    return replace(choice.formulated(complete, note, len(pool) < listed), expendable=expendable)
