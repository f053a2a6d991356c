"""The `patterns` formulation of a job that the shared search can take."""

from collections import Counter

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.jobs.share import MakeShare, Share, shares_by_material
from isingcut.origin import Origin
from isingcut.qubo.model import Formulated
from isingcut.running import Clock
from isingcut.search import selectors
from isingcut.search.choice import Edges, Options
from isingcut.search.columns import Column, Pool
from isingcut.search.loop import Search, Settings
from isingcut.search.order import Order, Solution
from isingcut.search.presolve import can_be_seated, formulate
from isingcut.search.problem import Offer
from isingcut.search.seating import count_seatings

GENERATING_ROUNDS, GENERATED_A_ROUND = 8, 300
MOST_COUNTED = 60  # patterns. A larger model that counts copies, in place of seating them, hardly anneals.


def _searched(share: Share) -> tuple[Pool, Solution]:
    """The patterns that a short, fixed search meets, with greedy selection in place of any annealer."""
    search = Search(share, Settings(selectors.greedy, "", GENERATED_A_ROUND, 1, 0, 1, GENERATING_ROUNDS), Clock())
    pools = [share.singles]

    def collect(offer: Offer) -> None:
        pools.append(Pool.of([*offer.freed, *(offer.answer or ())]))
        if offer.candidates:
            pools.append(offer.candidates.take(np.argsort(-offer.candidates.sizes, kind="stable")[:GENERATED_A_ROUND]))

    search.on_offer = collect
    for _ in search.steps():
        pools.append(Pool.of(list(search.incumbent.current)))
    return Pool.joined(pools).distinct(), search.incumbent.current


def _generated(job: Share, make: MakeShare, listed: Pool | None) -> tuple[Pool, Solution]:
    """Each material is searched alone, and its patterns are renumbered for the whole job."""
    pools, known = [job.singles, *([listed] if listed else [])], Counter[Column]()
    for share in shares_by_material(job.instance, make):
        pool, solution = _searched(share)
        pools.append(Pool.of([job.column_from(share.about(pool.column(n))) for n in range(len(pool))]))
        known.update({job.column_from(share.about(column)): count for column, count in solution.items()})
    return Pool.joined(pools).distinct(), known


def _is_hard_to_count(order: Order, pool: Pool, options: Options) -> bool:
    """Whether the pool has too many seatings, and too many patterns to do without."""
    seatings = count_seatings(pool.starts, pool.items, np.ones(len(pool), np.int64), order.demand).sum()
    return bool(order.demand.max() > 1 and len(pool) > MOST_COUNTED and seatings > options.max_spins)


def patterns_model(
    share: Share, make: MakeShare, listed: Pool | None, whole: bool, options: Options
) -> Formulated[Plan]:
    """`listed` are the patterns that could be enumerated, and `whole` says that there are no others."""

    def plan(solution: Solution, origin: Origin) -> Plan:
        return Plan(share.instance, share.layouts(solution), origin)

    order = share.order
    edges = Edges(share.instance, share.about, plan, (float(share.scales[0].unit), float(share.scales[1].unit)))
    if listed is not None and options.prune:
        listed = listed.distinct()
        if not order.setup:  # or a split would bring another setup
            listed = listed.unsplittable(order.free_stocks, order.ties)
    if listed is not None and whole and not _is_hard_to_count(order, listed, options):
        return formulate(order, listed, edges, options, whole=True)
    pool, known = _generated(share, make, listed)
    if listed is not None and whole and not can_be_seated(order, known, options):
        return formulate(order, listed, edges, options, whole=True)
    return formulate(order, pool, edges, options, False, known)
