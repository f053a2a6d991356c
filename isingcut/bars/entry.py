"""The entry points for bars. Each loads only what it needs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from isingcut.bars.instance import BarInstance
from isingcut.bars.plan import BarPlan
from isingcut.jobs.instance import Instance
from isingcut.jobs.lowering import Lowering
from isingcut.jobs.plan import Plan

if TYPE_CHECKING:
    from isingcut.patterns.problem import Options
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Limits, Reference
    from isingcut.search.run import Run

INSTANCE: type[Instance] = BarInstance
PLAN: type[Plan] = BarPlan
METHODS: Sequence[str] = ("anneal", "greedy", "cpsat", "genetic", "ffd")
FORMULATIONS: Sequence[str] = ("patterns",)
GENERATING_LP_ROWS = 200  # `build` has no time limit, so only a small LP is solved


def _lowered(job: BarInstance) -> Lowering[BarInstance]:
    if "oversize" not in job.rules:
        return Lowering(job, job)
    return Lowering(job, job.model_copy(update={"parts": tuple(map(job._as_cut, job.parts)), "oversize": None}))


def formulate(instance: BarInstance, formulation: str, options: Options) -> Formulated[Plan]:
    from isingcut.bars.enumeration import every_pattern
    from isingcut.bars.problem import MOST_LISTED, BarProblem
    from isingcut.patterns.formulation import patterns_model
    from isingcut.search.pools import ShortSearch

    search = ShortSearch(partial(BarProblem, most_lp_rows=GENERATING_LP_ROWS))
    lists_all = "defects" not in instance.rules
    return _lowered(instance).formulated(
        lambda plain: patterns_model(plain, search, lambda one: every_pattern(one.job, MOST_LISTED), lists_all, options)
    )


def encoding(job: BarInstance, formulation: str, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    from isingcut.bars.problem import BarProblem
    from isingcut.patterns.formulation import stored_encoding

    lowering = _lowered(job)
    return lowering.encoding(stored_encoding(lowering.plain, BarProblem, spins, fixed))


def solve(instance: BarInstance, run: Run) -> Plan:
    if run.method == "genetic":
        instance._refuse_rules("method genetic", ["oversize"], "use anneal or ffd")
    return _lowered(instance).solved(_solve, run)


def _solve(instance: BarInstance, run: Run) -> Plan:
    from isingcut.bars.first_fit import first_fit_decreasing as first_fit
    from isingcut.bars.genetic import evolve
    from isingcut.bars.problem import BarProblem
    from isingcut.search.driver import solve_by_rule, solve_by_search

    if run.method == "genetic":
        return solve_by_rule(instance, BarProblem, "genetic algorithm", lambda one: [evolve(one.job, run)], run)
    if run.method == "ffd":
        return solve_by_rule(instance, BarProblem, "first-fit decreasing", lambda one: [first_fit(one.job, Counter())])
    return solve_by_search(instance, BarProblem, run)


def reference(instance: BarInstance, limits: Limits) -> Reference:
    from isingcut.bars.reference import bar_reference

    instance._refuse_rules("the reference", ["oversize"], "use solve")
    return _lowered(instance).referred(lambda plain: bar_reference(plain, limits))
