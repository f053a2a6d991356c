"""The exact reference: OR-tools chooses among all the ways to fill a bar. It shares no model code with the search.

Its CBC solver does that, since CP-SAT is lost among thousands of patterns.
"""

import math
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import islice
from typing import Any

from ortools.linear_solver import pywraplp

from isingcut.bars.instance import BarInstance, Part, Stock
from isingcut.bars.plan import BarPlan, bar_layout
from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import Scale
from isingcut.runtime.errors import InputError, NoPlanError, TooLargeError
from isingcut.runtime.origin import Origin
from isingcut.runtime.running import run_in_threads
from isingcut.search.cp_sat import NO_PLAN_EXISTS, NO_PLAN_IN_TIME, TOO_FINE, Limits, Reference

MOST_PATTERNS, MOST_TO_SAVE_LAYOUTS, LARGEST_COEFFICIENT = 60_000, 400, 10**7
Fill = tuple[tuple[Part, int], ...]
Sum = list[tuple[Any, int]]  # variables with their coefficients


def _fills(parts: list[Part], room: Decimal, kerf: Decimal) -> Iterator[tuple[Fill, Decimal]]:
    """Each with the room that it leaves. `room` has a kerf to spare, which the last part does not owe."""
    waiting: list[tuple[Fill, int, Decimal]] = [((), 0, room)]
    while waiting:
        fill, first, left = waiting.pop()
        for index, part in enumerate(parts[first:], first + 1):
            for copies in range(1, min(part.quantity, int(left // (part.length + kerf))) + 1):
                waiting.append(((*fill, (part, copies)), index, left - copies * (part.length + kerf)))
                yield waiting[-1][0], waiting[-1][2]


def _patterns(job: BarInstance) -> list[tuple[Stock, Fill, Decimal]]:
    every = (
        (stock, *found)
        for stock in job.stock
        if stock.count != 0
        for found in _fills(list(filter(stock.takes, job.parts)), stock.length - stock.trim + job.kerf, job.kerf)
    )
    patterns = list(islice(every, MOST_PATTERNS + 1))
    if len(patterns) > MOST_PATTERNS:
        raise TooLargeError(f"the reference would weigh more than its limit of {MOST_PATTERNS:,} patterns: use solve")
    return patterns


class _Program:
    def __init__(self, job: BarInstance) -> None:
        self.job, self.patterns, self.solver = job, _patterns(job), pywraplp.Solver.CreateSolver("CBC")
        solver, self.runs, self.switches = self.solver, list[Any](), list[tuple[Any, int]]()
        self.bars = [solver.IntVar(0, job.num_parts if s.count is None else s.count, "") for s in job.stock]
        made = {part.name: self._row([], part.quantity, part.quantity) for part in job.parts}
        taken = {stock.name: self._row([(own, -1)], 0, 0) for stock, own in zip(job.stock, self.bars, strict=True)}
        for stock, fill, _ in self.patterns:
            most = min(part.quantity // copies for part, copies in fill)
            self.runs.append(run := solver.IntVar(0, most, ""))
            taken[stock.name].SetCoefficient(run, 1)
            for part, copies in fill:
                made[part.name].SetCoefficient(run, copies)
            if (job.objective == "cost" and job.setup_cost) or len(self.patterns) <= MOST_TO_SAVE_LAYOUTS:
                self.switches.append((solver.BoolVar(""), 1))
                self._row([(run, 1), (self.switches[-1][0], -most)], -math.inf, 0)

    def _row(self, terms: Sum, least: float, most: float) -> Any:
        row = self.solver.Constraint(least, most)
        for variable, coefficient in terms:
            row.SetCoefficient(variable, coefficient)
        return row

    def goals(self) -> list[tuple[Sum, Scale]]:
        job, cuts, scrap = self.job, [], []
        for (stock, fill, spare), run in zip(self.patterns, self.runs, strict=True):
            cuts.append((run, sum(copies for _, copies in fill) + (stock.trim > 0) - (spare == 0)))
            scrap += [(run, spare - job.kerf)] * (0 < spare - job.kerf < job.min_remnant)
        paid = list(zip(self.bars, map(job.charge, job.stock), strict=True))
        work = [
            *((run, n * job.cut_cost) for run, n in cuts),
            *((switch, job.setup_cost) for switch, _ in self.switches),
        ]
        goals: dict[str, list[Any]] = {"material": [paid, scrap], "cuts": [cuts, paid], "cost": [paid + work]}
        return list(map(_in_whole_numbers, goals[job.objective][: 1 + job.has_ties]))

    def minimise(self, goal: Sum, limits: Limits) -> tuple[tuple[Layout, ...], int, bool] | None:
        """The layouts, the bound, and whether they meet. If so, the goal holds from then on."""
        solver, objective, exactly = self.solver, self.solver.Objective(), pywraplp.MPSolverParameters()
        objective.Clear()
        for variable, coefficient in goal:
            objective.SetCoefficient(variable, coefficient)
        exactly.SetDoubleParam(exactly.RELATIVE_MIP_GAP, 0)
        solver.SetTimeLimit(int(1 + 900 * min(limits.clock.remaining, 1e6)))
        (status,) = run_in_threads([lambda: solver.Solve(exactly)], limits.clock, 1) or [solver.NOT_SOLVED]
        if status == solver.INFEASIBLE and limits.clock.remaining > limits.clock.elapsed:
            raise NoPlanError(NO_PLAN_EXISTS)
        if status not in (solver.OPTIMAL, solver.FEASIBLE):
            return None
        layouts = tuple(
            bar_layout(stock, count, (part for part, copies in fill for _ in range(copies)), self.job.kerf)
            for (stock, fill, _), run in zip(self.patterns, self.runs, strict=True)
            if (count := round(run.solution_value()))
        )
        value = round(objective.Value())
        bound = value if status == solver.OPTIMAL else min(value, max(0, math.ceil(objective.BestBound() - 1e-4)))
        self._row(goal, -math.inf, value + 0.5)
        return layouts, bound, bound == value


def _in_whole_numbers(amounts: Iterable[tuple[Any, Any]]) -> tuple[Sum, Scale]:
    scale = Scale.coarsest(amount for _, amount in amounts)
    goal = [(variable, scale.whole(amount)) for variable, amount in amounts]
    if any(coefficient > LARGEST_COEFFICIENT for _, coefficient in goal):
        raise InputError(TOO_FINE)
    return goal, scale


def bar_reference(job: BarInstance, limits: Limits) -> Reference:
    program, found, bounds = _Program(job), None, []
    goals = program.goals()
    # Last, among equals, the fewest layouts.
    for goal, scale in [*goals, *([_in_whole_numbers(program.switches)] if program.switches else [])]:
        if not (result := program.minimise(goal, limits)):
            break
        found = result[0]
        bounds.append(scale.decimal(result[1]))
        if not result[2] or limits.clock.is_up():
            break
    if found is None:
        raise NoPlanError(NO_PLAN_IN_TIME)
    plan = BarPlan(
        job, found, Origin("exact solver (OR-tools CBC)", stopped=limits.clock.stopped), *bounds[: len(goals)]
    )
    return Reference(plan, bounds[0], plan.optimal)
