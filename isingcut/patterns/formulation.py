"""The `patterns` formulation of a job that the shared search can take."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.patterns.columns import Column, Pool
from isingcut.patterns.conflict_graph import Edges, Options
from isingcut.patterns.counted import CountedPatterns
from isingcut.patterns.counting import counting_model
from isingcut.patterns.elements import count_subsets
from isingcut.patterns.generation import generate
from isingcut.patterns.master import rounded_up
from isingcut.patterns.presolve import fits_conflict_graph, formulate
from isingcut.patterns.problem import CuttingProblem, MakeProblem, problems_by_material
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.patterns.shortage import shortage, stranded_parts
from isingcut.patterns.stored import ListedPatterns
from isingcut.qubo.encoding import About, Encoding, Spin
from isingcut.qubo.model import Formulated
from isingcut.runtime.origin import Origin
from isingcut.runtime.running import Clock, thread_count
from isingcut.search import selectors
from isingcut.search.loop import Search, Settings
from isingcut.search.problem import Subproblem

GENERATING_ROUNDS, GENERATED_A_ROUND = 8, 300
IMPROVING_ROUNDS = 4
LP_DOUBT = 0.015  # an LP over heuristic patterns may lie this far above the true one
MOST_CONFLICT_SPINS, MOST_ELEMENTS, MOST_RUN_LENGTHS = 400, 500, 12  # of a conflict graph whose parts repeat
MOST_COUNTED_TYPES = 400


def _settings(rounds: int) -> Settings:
    """Greedy selection, so that no annealer has a hand in the pool."""
    return Settings(selectors.greedy, "", GENERATED_A_ROUND, 1, 0, thread_count(None), rounds)


def _renumbered(solution: Solution, source: CuttingProblem, target: CuttingProblem) -> Solution:
    return Counter({target.column_from(source.about(column)): count for column, count in solution.items()})


def _searched(share: CuttingProblem) -> tuple[Pool, Solution]:
    """The patterns that a short, fixed search meets, with greedy selection in place of any annealer."""
    search = Search(share, replace(_settings(GENERATING_ROUNDS), threads=1), Clock())
    pools = [share.singles]

    def collect(subproblem: Subproblem) -> None:
        pools.append(Pool.of([*subproblem.freed, *(subproblem.answer or ())]))
        if subproblem.candidates:
            pools.append(
                subproblem.candidates.take(np.argsort(-subproblem.candidates.sizes, kind="stable")[:GENERATED_A_ROUND])
            )

    search.on_subproblem = collect
    for _ in search.steps():
        pools.append(Pool.of(list(search.incumbent.current)))
    return Pool.joined(pools).distinct(), search.incumbent.current


def _generated(job: CuttingProblem, make: MakeProblem, listed: Pool | None) -> tuple[Pool, Solution]:
    """Each material is searched alone, and its patterns are renumbered for the whole job."""
    pools, known = [job.singles, *([listed] if listed else [])], Counter[Column]()
    for share in problems_by_material(job.instance, make):
        pool, solution = _searched(share)
        pools.append(Pool.of([job.column_from(share.about(pool.column(n))) for n in range(len(pool))]))
        known.update(_renumbered(solution, share, job))
    return Pool.joined(pools).distinct(), known


def _left_over_job(problem: CuttingProblem, fixed: Solution) -> Instance:
    """The parts and the stock that the fixed runs leave."""
    instance, left, room = problem.instance, problem.program.missing(fixed).tolist(), problem.program.room(fixed)
    parts = [part.model_copy(update={"quantity": n}) for part, n in zip(instance.parts, left, strict=True) if n]
    stock = [one.model_copy(update={"count": room.get(n, one.count)}) for n, one in enumerate(instance.stock)]
    return instance.model_copy(update={"parts": tuple(parts), "stock": tuple(stock)})


def _improved(
    make: MakeProblem, problem: CuttingProblem, fixed: Solution, solution: Solution, relaxed: float
) -> Solution:
    """A few rounds of the search, unless the solution is as good as the LP allows."""
    program, is_whole = problem.program, not problem.program.missing(fixed + solution).any()
    least = problem.attainable(0, rounded_up(relaxed * (1 - LP_DOUBT))) + program.sure_cost[0]
    if (is_whole and program.cost(solution)[0] <= least) or stranded_parts(job := _left_over_job(problem, fixed)):
        return solution
    rest = make(job)
    search = Search(rest, _settings(IMPROVING_ROUNDS), Clock())
    search.incumbent.propose(_renumbered(solution, problem, rest), "")
    search.improve()
    return _renumbered(search.incumbent.best.solution, rest, problem)


def _is_small(program: IntegerProgram, pool: Pool, options: Options) -> bool:
    """Whether the conflict graph can have a spin for each way to give a pattern its copies of the parts."""
    ways = count_subsets(pool.starts, pool.items, np.ones(len(pool), np.int64), program.demand).sum()
    runs_are_short = program.demand.max() <= MOST_RUN_LENGTHS or not program.setup
    most = min(options.max_spins, MOST_CONFLICT_SPINS) if options.prune else options.max_spins
    return bool(
        program.demand.max() == 1 or (ways <= most and program.demand.sum() <= MOST_ELEMENTS and runs_are_short)
    )


def patterns_model(
    share: CuttingProblem, make: MakeProblem, listed: Pool | None, whole: bool, options: Options
) -> Formulated[Plan]:
    """`listed` are the patterns that could be enumerated, and `whole` says that there are no others."""

    def plan(solution: Solution, origin: Origin) -> Plan:
        details = {**origin.details, "stock_annealed": solution.total()}
        return Plan(share.instance, share.layouts(solution), replace(origin, details=details))

    program, problems = share.program, problems_by_material(share.instance, make)
    edges = Edges(share.instance, share.about, plan, (float(share.scales[0].unit), float(share.scales[1].unit)))
    if listed is not None and options.prune:
        listed = listed.distinct()
        if not program.setup:  # or a split would bring another setup
            listed = listed.unsplittable(program.free_stocks, program.ties)
    if listed is not None and whole and _is_small(program, listed, options):
        return formulate(program, listed, edges, options, whole=True)
    if program.demand.max() == 1 or max(len(problem.program.demand) for problem in problems) > MOST_COUNTED_TYPES:
        pool, known = _generated(share, make, listed)
        if fits_conflict_graph(program, known, options):
            return formulate(program, pool, edges, options, False, known)
    materials = [generate(problem, partial(_improved, make), options.prune) for problem in problems]
    found = [(one.problem, one.fixed + one.known) for one in materials]
    if any(problem.program.missing(solution).any() for problem, solution in found):
        raise shortage(share.instance, make, found)
    model = counting_model(share.instance, materials, options)
    if model.details["holds_known_plan"] and not options.prune:
        # So narrow a pool leaves a user's own term no choice. In the conflict graph, any part can be cut alone.
        known = sum((_renumbered(one.known, one.problem, share) for one in materials), Counter[Column]())
        if fits_conflict_graph(program, known, options):
            pools = (Pool.of(list(_renumbered(Counter(one.columns), one.problem, share))) for one in materials)
            return formulate(program, Pool.joined([share.singles, *pools]).distinct(), edges, options, False, known)
    return model


def stored_encoding(job: Instance, make: MakeProblem, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    """What decodes a stored model of either form. Only the counting form says of each spin whether it is fixed."""
    if any("fixed" in about for about in [*(spin.about for spin in spins), *fixed]):
        return CountedPatterns(job, problems_by_material(job, make), spins, fixed)
    return ListedPatterns(make(job), spins, fixed)
