"""A selection model of a size that anneals well: the relaxation says which columns it can do without."""

import math
from dataclasses import replace

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.patterns.baseline import Baseline
from isingcut.patterns.columns import Floats, Pool
from isingcut.patterns.conflict_graph import ConflictGraph
from isingcut.patterns.master import PoolPricer, RestrictedMaster
from isingcut.patterns.problem import CuttingProblem, Options
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.running import Clock

BOUNDING_DIVES = 6
# Ties weigh too little to steer the annealer while it can still move, so it finds the best of them by chance. That
# chance is good only in a small pool.
TIES_PRESOLVE_FROM = 100
PROBING_FROM, PROBING_UP_TO = 250, 2500
MOST_SAMPLED_ELEMENTS = 20_000


def reduced_cost_shares(program: IntegerProgram, pool: Pool, clock: Clock, known: Solution | None = None) -> Floats:
    """Each column's reduced cost as a share of what an optimal solution can afford: above 1, it is in none.

    The best of a few dives, or the solution `known`, says what can be afforded. Its own columns count
    as lightest, so that a pool that is cut down still holds one whole solution.
    """
    singles = [pool.column(index) for index in np.flatnonzero(pool.sizes == 1).tolist()]
    master = RestrictedMaster(program, PoolPricer(pool), [*singles, *(known or ())], clock)

    def cost(found: Solution) -> tuple[float, float]:
        return (math.inf, math.inf) if program.missing(found).any() else program.cost(found)

    def share(weights: tuple[float, float], upper: float, cap: float = math.inf) -> Floats:
        master.bound(weights, cap)
        reduced, floor = master.reduced_costs(pool)
        if not math.isfinite(upper - floor):
            return reduced / (1 + float(np.abs(reduced).max(initial=0)))
        slack = 1e-6 * max(1.0, abs(floor))
        return np.full(len(pool), np.inf) if upper < floor - slack else reduced / (upper - floor + 2 * slack)

    def probed(shares: Floats, weights: tuple[float, float], upper: float, cap: float = math.inf) -> Floats:
        affordable = np.flatnonzero(shares <= 1)
        if PROBING_FROM < len(affordable) <= PROBING_UP_TO:
            columns = [pool.column(index) for index in affordable.tolist()]
            possible = RestrictedMaster(program, master.pricer, columns, clock).probe(weights, upper, cap)
            shares[affordable[~np.array(possible)]] += 2
        return shares

    best = known or master.dive((1, Baseline(program, pool).tie_weight))
    random = np.random.default_rng(0)
    for _ in range(0 if known else BOUNDING_DIVES):
        capped = program.ties and math.isfinite(cost(best)[0])
        aim = ((0.0, 1.0), cost(best)[0]) if capped else ((1.0, 0.0), math.inf)
        best = min(best, master.dive(*aim, random=random), key=cost)
    first, second = cost(best)
    if known or not program.ties or math.isinf(first):
        shares = share((1, 0), first)
    else:
        # The optimum beats the dives in the first part, or equals it there and is no worse in the second.
        better = probed(share((1, 0), first - 1), (1, 0), first - 1)
        equal = probed(np.maximum(share((1, 0), first), share((0, 1), second, first)), (0, 1), second, first)
        shares = np.minimum(better, equal)
    shares[pool.holds(Pool.of(list(best)))] = -1
    return shares


def may_fit_conflict_graph(program: IntegerProgram) -> bool:
    elements = max(sum(program.limits.values()), int(program.demand.sum()))
    return elements <= MOST_SAMPLED_ELEMENTS and not program.setup


def fits_conflict_graph(program: IntegerProgram, known: Solution, options: Options) -> bool:
    return may_fit_conflict_graph(program) and known.total() <= options.max_spins and not program.missing(known).any()


def graph_around(problem: CuttingProblem, pool: Pool, options: Options, known: Solution) -> Formulated[Plan]:
    """The conflict graph of a known solution, and of as many other patterns as `max_spins` allows."""
    program = problem.program
    held, shares = Pool.of(list(known.elements())), reduced_cost_shares(program, pool, Clock(), known)
    others = np.flatnonzero(~pool.holds(held) | (pool.sizes == 1) | (program.demand.max() > 1))
    ranked = Pool.joined([held, pool.take(others[np.argsort(shares[others], kind="stable")])])
    # To run out of such a stock would cost more than the known solution does, so no good read comes near its limit.
    ample = [
        stock
        for stock, most in program.limits.items()
        if (most + 1) * pool.costs[pool.stocks == stock, 0].min(initial=math.inf) > program.cost(known)[0]
    ]
    graph = ConflictGraph(problem, ranked, options, len(held), ample)
    note = f"{NOT_COMPLETE} It holds a heuristic's plan, and the patterns of lowest reduced cost among {len(pool):,}."
    return replace(graph.formulated(False, note, True), expendable=lambda: graph.pattern_labels)


def graph_of_all(problem: CuttingProblem, pool: Pool, options: Options) -> Formulated[Plan]:
    """The conflict graph of a pool that lacks no pattern, cut down to `max_spins` if need be."""
    program, listed, whole_pool = problem.program, len(pool), pool
    baseline = Baseline(program, pool).column
    shares = np.empty(0)

    def lightest(count: int) -> Pool:
        return whole_pool.take(np.sort(np.argsort(shares, kind="stable")[:count]))

    def weigh() -> Floats:
        weighed = reduced_cost_shares(program, whole_pool, Clock())
        weighed[baseline[baseline >= 0]] = -math.inf  # they cost no spins, and every item needs one
        return weighed

    presolving = program.ties and options.prune and listed > TIES_PRESOLVE_FROM
    if presolving or listed > options.max_spins + len(baseline):
        shares = weigh()
        needed = int((shares <= 1).sum()) if presolving else listed
        pool = lightest(min(needed, options.max_spins + int(np.isneginf(shares).sum())))
    graph = ConflictGraph(problem, pool, options)
    while len(graph.labels) > options.max_spins:
        shares = shares if shares.size else weigh()
        least = int(np.isneginf(shares).sum())
        if len(pool) <= least:
            raise TooLargeError(f"the model needs {len(graph.labels):,} spins even with no pattern: raise max_spins")
        pool = lightest(least + (len(pool) - least) * options.max_spins // len(graph.labels))
        graph = ConflictGraph(problem, pool, options)

    all_needed = len(pool) == listed or (options.prune and len(pool) >= (shares <= 1).sum())
    complete = graph.exact and bool(all_needed)
    note = "The pool is complete: the ground state is the optimum." if complete else NOT_COMPLETE
    if len(pool) < listed:
        note += f" A linear relaxation chose {len(pool):,} of {listed:,} patterns by reduced cost."

    def expendable() -> list[str]:
        lightest_first = np.argsort(reduced_cost_shares(program, pool, Clock())[graph.columns], kind="stable")
        return [graph.pattern_labels[spin] for spin in lightest_first.tolist()]

    return replace(graph.formulated(complete, note, len(pool) < listed), expendable=expendable)
