"""The `patterns` formulation for sheets and bars. It chooses between the conflict graph and the counting form."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.patterns.columns import Column, Pool
from isingcut.patterns.counted import CountedPatterns
from isingcut.patterns.counting import counting_model
from isingcut.patterns.elements import count_subsets
from isingcut.patterns.generation import MOST_COUNTED_TYPES, generate
from isingcut.patterns.presolve import fits_conflict_graph, graph_around, graph_of_all, may_fit_conflict_graph
from isingcut.patterns.problem import CuttingProblem, MakeProblem, Options, problems_by_material, renumbered
from isingcut.patterns.program import IntegerProgram, Solution
from isingcut.patterns.shortage import require_stock_for_each_part, shortage
from isingcut.patterns.stored import ListedPatterns
from isingcut.qubo.encoding import About, Encoding, Spin
from isingcut.qubo.model import Formulated
from isingcut.runtime.memory import require_bytes

MOST_CONFLICT_SPINS, MOST_ELEMENTS, MOST_RUN_LENGTHS = 400, 500, 12  # of a conflict graph whose parts repeat
BYTES_PER_PAIR_OF_TYPES = 100  # the counting form's metric is dense, and stands in a dozen arrays


class Heuristics(Protocol):
    """The search, which helps to fill a pool. `make` sets up a job of the same kind."""

    def make(self, instance: Any, /) -> CuttingProblem: ...

    def improved(self, problem: Any, fixed: Solution, solution: Solution, relaxed: float) -> Solution:
        """A solution for what the `fixed` runs leave that is no worse. `relaxed` is the LP's cost of that."""

    def met(self, problem: Any) -> tuple[Pool, Solution]:
        """The patterns that a short search meets, and its best solution."""


def _is_small(program: IntegerProgram, pool: Pool, options: Options) -> bool:
    """Whether the conflict graph can have a spin for each way to give a pattern its copies of the parts."""
    ways = count_subsets(pool.starts, pool.items, np.ones(len(pool), np.int64), program.demand).sum()
    runs_are_short = program.demand.max() <= MOST_RUN_LENGTHS or not program.setup
    most = min(options.max_spins, MOST_CONFLICT_SPINS) if options.prune else options.max_spins
    return bool(
        program.demand.max() == 1 or (ways <= most and program.demand.sum() <= MOST_ELEMENTS and runs_are_short)
    )


def patterns_model(
    job: Instance, heuristics: Heuristics, lister: Callable[[Any], Pool | None], is_all: bool, options: Options
) -> Formulated[Plan]:
    """`lister` lists a problem's patterns if they are few, and `is_all` says that it leaves none out."""
    require_stock_for_each_part(job, heuristics.make)
    whole_job, problems = heuristics.make(job), problems_by_material(job, heuristics.make)
    program, listed = whole_job.program, lister(whole_job)
    if listed is not None and options.prune:
        listed = listed.distinct()
        if not program.setup:  # or a split would bring another setup
            listed = listed.unsplittable(program.free_stocks, program.ties)
    if listed is not None and is_all and _is_small(program, listed, options):
        return graph_of_all(whole_job, listed, options)
    types = max(len(problem.program.demand) for problem in problems)
    if (program.demand.max() == 1 or types > MOST_COUNTED_TYPES) and may_fit_conflict_graph(program):
        met, known = heuristics.met(whole_job)
        if fits_conflict_graph(program, known, options):
            pool = Pool.joined([whole_job.singles, *([listed] if listed else []), met])
            return graph_around(whole_job, pool.distinct(), options, known)
    cause = f"the patterns model would weigh each pair of {types:,} part types"
    require_bytes(cause, BYTES_PER_PAIR_OF_TYPES * types**2, options.max_memory_gb, "Use solve")
    materials = [generate(problem, heuristics.improved, options.prune) for problem in problems]
    found = [(one.problem, one.fixed + one.known) for one in materials]
    if any(problem.program.missing(solution).any() for problem, solution in found):
        raise shortage(job, heuristics.make, found)
    model = counting_model(job, materials, options)
    if model.details["holds_known_plan"] and not options.prune:
        # So narrow a pool leaves a user's own term no choice. In the conflict graph, any part can be cut alone.
        known = sum((renumbered(one.known, one.problem, whole_job) for one in materials), Counter[Column]())
        if fits_conflict_graph(program, known, options):
            pools = (Pool.of(list(renumbered(Counter(one.columns), one.problem, whole_job))) for one in materials)
            return graph_around(whole_job, Pool.joined([whole_job.singles, *pools]).distinct(), options, known)
    return model


def stored_encoding(job: Instance, make: MakeProblem, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    """What decodes a stored model of either form. Only the counting form says of each spin whether it is fixed."""
    if any("fixed" in about for about in [*(spin.about for spin in spins), *fixed]):
        return CountedPatterns(job, problems_by_material(job, make), spins, fixed)
    return ListedPatterns(make(job), spins, fixed)
