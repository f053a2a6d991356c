"""The entry points for sheets. Each loads only what it needs."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from isingcut.geometry.fitting import RULES as FITTING_RULES
from isingcut.jobs.plan import Plan
from isingcut.runtime.running import Clock
from isingcut.sheets.instance import SheetInstance

if TYPE_CHECKING:
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Reference
    from isingcut.search.run import Run

LEVEL_RULES = ("nfdh", "ffdh", "bfdh")
METHODS = ("anneal", "greedy", "cpsat", *LEVEL_RULES, *FITTING_RULES)
FORMULATIONS = ("patterns", "paper", "assignment")
GENERATING_LP_ROWS = 120  # `build` has no time limit, so only a small LP is solved


def formulate(instance: SheetInstance, formulation: str, options: Mapping[str, Any]) -> "Formulated[Plan]":
    from isingcut.sheets.scaled import ScaledInstance

    if formulation == "assignment":
        from isingcut.sheets.assignment import assignment_model

        return assignment_model(ScaledInstance(instance), options["max_memory_gb"])
    if formulation == "paper":
        from isingcut.sheets.paper import paper_model

        return paper_model(ScaledInstance(instance), options["max_memory_gb"])
    from isingcut.patterns.conflict_graph import Options
    from isingcut.patterns.formulation import patterns_model
    from isingcut.patterns.shortage import require_stock_for_each_part
    from isingcut.sheets.enumeration import every_pattern
    from isingcut.sheets.problem import SheetProblem

    require_stock_for_each_part(instance, SheetProblem)
    make = partial(SheetProblem, most_lp_rows=GENERATING_LP_ROWS)
    problem = make(instance)
    return patterns_model(problem, make, every_pattern(problem.job), instance.stages == 2, Options(**options))


def encoding(
    instance: SheetInstance, formulation: str, spins: "Sequence[Spin]", fixed: "Sequence[About]"
) -> "Encoding[Plan]":
    from isingcut.patterns.formulation import stored_encoding
    from isingcut.sheets.problem import SheetProblem
    from isingcut.sheets.slots import Slots

    if formulation == "patterns":
        return stored_encoding(instance, SheetProblem, spins, fixed)
    return Slots(SheetProblem(instance).job, spins)


def solve(instance: SheetInstance, run: "Run") -> Plan:
    from isingcut.search.driver import solve_by_rule, solve_by_search
    from isingcut.sheets.levels import level_solutions
    from isingcut.sheets.problem import SheetProblem

    if run.method in FITTING_RULES:
        from isingcut.sheets.fitting import solve_by_fitting

        return solve_by_fitting(instance, run.method)
    if run.method in LEVEL_RULES:
        return solve_by_rule(
            instance, SheetProblem, run.method.upper(), lambda one: level_solutions(one.job, run.method)
        )
    return solve_by_search(instance, SheetProblem, run)


def reference(instance: SheetInstance, clock: Clock, threads: int, seed: int) -> "Reference":
    from isingcut.sheets.reference import sheet_reference

    return sheet_reference(instance, clock, threads, seed)
