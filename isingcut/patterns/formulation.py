"""The `patterns` formulation of a job that the shared search can take."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.jobs.share import MakeShare, Share, shares_by_material
from isingcut.jobs.shortage import shortage, stranded_parts
from isingcut.jobs.stored import ListedPatterns
from isingcut.origin import Origin
from isingcut.patterns.counted import CountedPatterns
from isingcut.patterns.counting import counting_model
from isingcut.patterns.generation import generate
from isingcut.qubo.encoding import About, Encoding, Spin
from isingcut.qubo.model import Formulated
from isingcut.running import Clock, thread_count
from isingcut.search import selectors
from isingcut.search.choice import Edges, Options
from isingcut.search.columns import Column, Pool
from isingcut.search.loop import Search, Settings
from isingcut.search.master import rounded_up
from isingcut.search.order import Order, Solution
from isingcut.search.presolve import can_be_seated, formulate
from isingcut.search.problem import Offer
from isingcut.search.seating import count_seatings

GENERATING_ROUNDS, GENERATED_A_ROUND = 8, 300
IMPROVING_ROUNDS = 4
LP_DOUBT = 0.015  # an LP over heuristic patterns may lie this far above the true one
MOST_CONFLICT_SPINS, MOST_SEATS, MOST_RUN_LENGTHS = 400, 500, 12  # of a conflict graph whose parts repeat
MOST_COUNTED_TYPES = 400


def _settings(rounds: int) -> Settings:
    """Greedy selection, so that no annealer has a hand in the pool."""
    return Settings(selectors.greedy, "", GENERATED_A_ROUND, 1, 0, thread_count(None), rounds)


def _renumbered(solution: Solution, source: Share, target: Share) -> Solution:
    return Counter({target.column_from(source.about(column)): count for column, count in solution.items()})


def _searched(share: Share) -> tuple[Pool, Solution]:
    """The patterns that a short, fixed search meets, with greedy selection in place of any annealer."""
    search = Search(share, replace(_settings(GENERATING_ROUNDS), threads=1), Clock())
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
        known.update(_renumbered(solution, share, job))
    return Pool.joined(pools).distinct(), known


def _left_over_job(problem: Share, fixed: Solution) -> Instance:
    """The parts and the stock that the fixed runs leave."""
    instance, left, room = problem.instance, problem.order.missing(fixed).tolist(), problem.order.room(fixed)
    parts = [part.model_copy(update={"quantity": n}) for part, n in zip(instance.parts, left, strict=True) if n]
    stock = [one.model_copy(update={"count": room.get(n, one.count)}) for n, one in enumerate(instance.stock)]
    return instance.model_copy(update={"parts": tuple(parts), "stock": tuple(stock)})


def _improved(make: MakeShare, problem: Share, fixed: Solution, solution: Solution, relaxed: float) -> Solution:
    """A few rounds of the search, unless the solution is as good as the LP allows."""
    order, is_whole = problem.order, not problem.order.missing(fixed + solution).any()
    least = problem.attainable(0, rounded_up(relaxed * (1 - LP_DOUBT))) + order.sure_cost[0]
    if (is_whole and order.cost(solution)[0] <= least) or stranded_parts(job := _left_over_job(problem, fixed)):
        return solution
    rest = make(job)
    search = Search(rest, _settings(IMPROVING_ROUNDS), Clock())
    search.incumbent.propose(_renumbered(solution, problem, rest), "")
    search.improve()
    return _renumbered(search.incumbent.best.solution, rest, problem)


def _is_small(order: Order, pool: Pool, options: Options) -> bool:
    """Whether the conflict graph can have a spin for each way to give a pattern its copies of the parts."""
    ways = count_seatings(pool.starts, pool.items, np.ones(len(pool), np.int64), order.demand).sum()
    runs_are_short = order.demand.max() <= MOST_RUN_LENGTHS or not order.setup
    most = min(options.max_spins, MOST_CONFLICT_SPINS) if options.prune else options.max_spins
    return bool(order.demand.max() == 1 or (ways <= most and order.demand.sum() <= MOST_SEATS and runs_are_short))


def patterns_model(
    share: Share, make: MakeShare, listed: Pool | None, whole: bool, options: Options
) -> Formulated[Plan]:
    """`listed` are the patterns that could be enumerated, and `whole` says that there are no others."""

    def plan(solution: Solution, origin: Origin) -> Plan:
        details = {**origin.details, "stock_annealed": solution.total()}
        return Plan(share.instance, share.layouts(solution), replace(origin, details=details))

    order, problems = share.order, shares_by_material(share.instance, make)
    edges = Edges(share.instance, share.about, plan, (float(share.scales[0].unit), float(share.scales[1].unit)))
    if listed is not None and options.prune:
        listed = listed.distinct()
        if not order.setup:  # or a split would bring another setup
            listed = listed.unsplittable(order.free_stocks, order.ties)
    if listed is not None and whole and _is_small(order, listed, options):
        return formulate(order, listed, edges, options, whole=True)
    if order.demand.max() == 1 or max(len(problem.order.demand) for problem in problems) > MOST_COUNTED_TYPES:
        pool, known = _generated(share, make, listed)
        if can_be_seated(order, known, options):
            return formulate(order, pool, edges, options, False, known)
    materials = [generate(problem, partial(_improved, make), options.prune) for problem in problems]
    found = [(one.problem, one.fixed + one.known) for one in materials]
    if any(problem.order.missing(solution).any() for problem, solution in found):
        raise shortage(share.instance, make, found)
    model = counting_model(share.instance, materials, options)
    if model.details["holds_known_plan"] and not options.prune:
        # So narrow a pool leaves a user's own term no choice. In the conflict graph, any part can be cut alone.
        known = sum((_renumbered(one.known, one.problem, share) for one in materials), Counter[Column]())
        if can_be_seated(order, known, options):
            pools = (Pool.of(list(_renumbered(Counter(one.columns), one.problem, share))) for one in materials)
            return formulate(order, Pool.joined([share.singles, *pools]).distinct(), edges, options, False, known)
    return model


def stored_encoding(job: Instance, make: MakeShare, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    """What decodes a stored model of either form. Only the counting form says of each spin whether it is fixed."""
    if any("fixed" in about for about in [*(spin.about for spin in spins), *fixed]):
        return CountedPatterns(job, shares_by_material(job, make), spins, fixed)
    return ListedPatterns(make(job), spins, fixed)
