"""The entry points for sheets. Each loads only what it needs."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

from isingcut.geometry.fitting import RULES as FITTING_RULES
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.sheets.instance import SheetInstance
from isingcut.sheets.lowering import LOWERED_RULES, SIZE_RULES, lowered
from isingcut.sheets.plan import SheetPlan

if TYPE_CHECKING:
    from isingcut.patterns.problem import Options
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Limits, Reference
    from isingcut.search.run import Run

INSTANCE: type[Instance] = SheetInstance
PLAN: type[Plan] = SheetPlan
METHODS: Sequence[str] = ("anneal", "greedy", "cpsat", "nfdh", "ffdh", "bfdh", *FITTING_RULES)
FORMULATIONS: Sequence[str] = ("patterns", "paper", "assignment")
GENERATING_LP_ROWS = 120  # `build` has no time limit, so only a small LP is solved


def formulate(instance: SheetInstance, formulation: str, options: Options) -> Formulated[Plan]:
    if formulation != "patterns":
        instance._refuse_rules(f"formulation {formulation}", LOWERED_RULES, "use patterns")
    return lowered(instance).formulated(lambda plain: _formulate(plain, formulation, options))


def _formulate(instance: SheetInstance, formulation: str, options: Options) -> Formulated[Plan]:
    from isingcut.patterns.formulation import patterns_model
    from isingcut.search.pools import ShortSearch
    from isingcut.sheets.assignment import assignment_model
    from isingcut.sheets.enumeration import every_pattern
    from isingcut.sheets.paper import paper_model
    from isingcut.sheets.problem import SheetProblem

    if formulation != "patterns":
        direct = paper_model if formulation == "paper" else assignment_model
        return direct(SheetProblem(instance).job, options.max_memory_gb)
    search = ShortSearch(partial(SheetProblem, most_lp_rows=GENERATING_LP_ROWS))
    lists_all = instance.stages == 2 and not SheetProblem(instance).job.is_placed
    return patterns_model(instance, search, lambda one: every_pattern(one.job), lists_all, options)


def encoding(job: SheetInstance, formulation: str, spins: Sequence[Spin], fixed: Sequence[About]) -> Encoding[Plan]:
    from isingcut.patterns.formulation import stored_encoding
    from isingcut.sheets.problem import SheetProblem
    from isingcut.sheets.slots import Slots

    lowering = lowered(job)
    if formulation == "patterns":
        return lowering.encoding(stored_encoding(lowering.plain, SheetProblem, spins, fixed))
    return lowering.encoding(Slots(SheetProblem(lowering.plain).job, spins))


def solve(instance: SheetInstance, run: Run) -> Plan:
    if run.method in FITTING_RULES:
        instance._refuse_rules(f"method {run.method}", SIZE_RULES, "use anneal, or a level heuristic such as ffdh")
    return lowered(instance).solved(_solve, run)


def _solve(instance: SheetInstance, run: Run) -> Plan:
    from isingcut.search.driver import solve_by_rule, solve_by_search
    from isingcut.sheets.levels import level_solutions
    from isingcut.sheets.problem import SheetProblem

    if run.method in FITTING_RULES:
        from isingcut.sheets.fitting import solve_by_fitting

        with run.stoppable():
            return solve_by_fitting(instance, run.method, run.clock)
    if run.method in ("nfdh", "ffdh", "bfdh"):
        name = run.method
        with run.stoppable():
            return solve_by_rule(
                instance, SheetProblem, name.upper(), lambda one: level_solutions(one.job, name), clock=run.clock
            )
    return solve_by_search(instance, SheetProblem, run)


def reference(instance: SheetInstance, limits: Limits) -> Reference:
    from isingcut.sheets.reference import sheet_reference

    instance._refuse_rules("the reference", LOWERED_RULES, "use solve")
    return lowered(instance).referred(lambda plain: sheet_reference(plain, limits))
