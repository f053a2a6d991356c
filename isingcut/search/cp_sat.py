"""Running a CP-SAT model of a job, one part of its objective after the other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import Scale, plain
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.runtime.errors import InputError, NoPlanError
from isingcut.runtime.origin import Origin
from isingcut.runtime.running import Clock, run_in_threads

TOO_FINE = "the job's sizes and prices have too many digits for OR-tools: round them"
NO_PLAN_EXISTS = "there is too little stock for the parts, or too few layouts: OR-tools proved that no plan exists"
NO_PLAN_IN_TIME = "OR-tools found no plan before it was stopped: give it a longer time limit"
Read = Callable[[cp_model.CpSolver], tuple[Layout, ...]]


@dataclass(frozen=True)
class Reference:
    """No plan has a better `value` than `bound`. `proven` says that this one is optimal, ties included."""

    plan: Plan
    bound: Decimal
    proven: bool

    def summary(self) -> str:
        """That of its plan."""
        return self.plan.summary()

    def __repr__(self) -> str:
        return f"<Reference: value {plain(self.plan.value)}, bound {plain(self.bound)}, proven {self.proven}>"


class Limits(NamedTuple):
    clock: Clock
    threads: int
    seed: int

    @property
    def origin(self) -> Origin:
        return Origin("exact solver (OR-tools CP-SAT)", seed=self.seed, stopped=self.clock.stopped)


def _run(model: cp_model.CpModel, limits: Limits) -> tuple[cp_model.CpSolver, Any]:
    (clock, num_threads, seed), solver = limits, cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = min(clock.remaining, 1e9)
    solver.parameters.num_workers, solver.parameters.random_seed = num_threads, seed % 2**31
    solver.parameters.catch_sigint_signal = False
    solver.parameters.subsolvers.extend(["max_lp", "core"])

    def stop_when_up() -> None:
        if clock.stopped:
            solver.stop_search()

    clock.on_tick = stop_when_up
    (status,) = run_in_threads([lambda: solver.solve(model)], clock, 1, grace=math.inf) or [cp_model.UNKNOWN]
    return solver, status


def minimise_in_turn(
    model: cp_model.CpModel, goals: Sequence[Any], read: Read, limits: Limits
) -> tuple[tuple[Layout, ...], list[int]]:
    """The best layouts found, and a bound on each goal that was reached. One counts only once those before it hold."""
    found, bounds = None, []
    for goal in goals:
        model.minimize(goal)
        solver, status = _run(model, limits)
        if status == cp_model.MODEL_INVALID:
            raise InputError(TOO_FINE)
        if status == cp_model.INFEASIBLE:
            raise NoPlanError(NO_PLAN_EXISTS)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        found = read(solver)
        if status != cp_model.OPTIMAL:
            bounds.append(math.ceil(solver.best_objective_bound - 1e-6 - abs(solver.best_objective_bound) * 1e-12))
            break
        bounds.append(solver.value(goal))
        model.add(goal <= bounds[-1])
        model.clear_hints()
        for index, value in enumerate(solver.response_proto.solution):
            model.add_hint(model.get_int_var_from_proto_index(index), value)
    if found is None:
        raise NoPlanError(NO_PLAN_IN_TIME)
    return found, bounds


def solve_exactly(
    instance: Instance, model: cp_model.CpModel, goals: Sequence[tuple[Any, Scale]], read: Read, limits: Limits
) -> Reference:
    """`goals` are the objective's parts, in order, each with its unit."""
    found, wholes = minimise_in_turn(model, [goal for goal, _ in goals], read, limits)
    bounds = [scale.decimal(max(0, whole)) for whole, (_, scale) in zip(wholes, goals, strict=False)]
    plan = Plan(instance, found, limits.origin)._with_bounds(*bounds)
    return Reference(plan, bounds[0], plan.optimal)
