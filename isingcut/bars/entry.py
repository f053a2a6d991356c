"""The entry points for bars. Each loads only what it needs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from isingcut.bars.first_fit import first_fit_decreasing
from isingcut.bars.instance import BarInstance
from isingcut.bars.problem import MOST_LISTED, BarProblem
from isingcut.jobs.plan import Plan
from isingcut.runtime.running import Clock
from isingcut.search.driver import SEARCH_METHODS, solve_by_rule, solve_by_search
from isingcut.search.run import Run

if TYPE_CHECKING:
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Reference

METHODS = (*SEARCH_METHODS, "genetic", "ffd")
FORMULATIONS = ("patterns",)
GENERATING_LP_ROWS = 200  # `build` has no time limit, so only a small LP is solved


def formulate(instance: BarInstance, formulation: str, options: Mapping[str, Any]) -> "Formulated[Plan]":
    from isingcut.bars.enumeration import every_pattern
    from isingcut.patterns.conflict_graph import Options
    from isingcut.patterns.formulation import patterns_model
    from isingcut.patterns.shortage import require_stock_for_each_part

    require_stock_for_each_part(instance, BarProblem)
    make = partial(BarProblem, most_lp_rows=GENERATING_LP_ROWS)
    problem = make(instance)
    return patterns_model(problem, make, every_pattern(problem.job, MOST_LISTED), True, Options(**options))


def encoding(
    instance: BarInstance, formulation: str, spins: "Sequence[Spin]", fixed: "Sequence[About]"
) -> "Encoding[Plan]":
    from isingcut.patterns.formulation import stored_encoding

    return stored_encoding(instance, BarProblem, spins, fixed)


def solve(instance: BarInstance, run: Run) -> Plan:
    if run.method == "genetic":
        from isingcut.bars.genetic import evolve

        return solve_by_rule(instance, BarProblem, "genetic algorithm", lambda one: [evolve(one.job, run)], run)
    if run.method == "ffd":
        return solve_by_rule(
            instance, BarProblem, "first-fit decreasing", lambda one: [first_fit_decreasing(one.job, Counter())]
        )
    return solve_by_search(instance, BarProblem, run)


def reference(instance: BarInstance, clock: Clock, threads: int, seed: int) -> "Reference":
    from isingcut.bars.reference import bar_reference
    from isingcut.search.cp_sat import Limits

    return bar_reference(instance, Limits(clock, threads, seed))
