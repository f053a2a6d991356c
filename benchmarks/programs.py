"""Drawn integer programs of several families, as constrained quadratic models, and two exact solvers for them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import dimod
import highspy
import numpy as np
from ortools.sat.python import cp_model

WHOLE = 10**6  # CP-SAT takes whole numbers, so real ones are scaled by this


@dataclass
class Linear:
    """Minimise costs . x for whole x from 0 to `upper`, with least <= matrix x <= most."""

    costs: np.ndarray
    upper: np.ndarray
    matrix: np.ndarray
    least: np.ndarray
    most: np.ndarray

    @classmethod
    def of(cls, cqm: dimod.CQM) -> "Linear":
        def dense(expression: Any) -> np.ndarray:
            assert expression.is_linear()
            biases = dict(expression.iter_linear())
            return np.array([biases.get(label, 0.0) for label in cqm.variables])

        rules = list(cqm.constraints.values())
        least = [-math.inf if rule.sense.value == "<=" else rule.rhs - rule.lhs.offset for rule in rules]
        most = [math.inf if rule.sense.value == ">=" else rule.rhs - rule.lhs.offset for rule in rules]
        upper = np.array([cqm.upper_bound(label) for label in cqm.variables])
        matrix = np.array([dense(rule.lhs) for rule in rules]).reshape(len(rules), len(upper))
        return cls(dense(cqm.objective), upper, matrix, np.array(least), np.array(most))

    def objectives(self, states: Any) -> np.ndarray:
        """Infinite for a state that breaks a row."""
        states = np.reshape(states, (-1, len(self.costs))).astype(float)
        sums = states @ self.matrix.T
        holds = (sums >= self.least - 1e-9) & (sums <= self.most + 1e-9)
        return np.where(holds.all(axis=1), states @ self.costs, math.inf)

    def cqm(self) -> dimod.CQM:
        cqm = dimod.CQM()
        for column, upper in enumerate(self.upper.tolist()):
            cqm.add_variable("BINARY" if upper == 1 else "INTEGER", column, upper_bound=upper)
        cqm.set_objective(enumerate(self.costs.tolist()))
        for row, least, most in zip(self.matrix.tolist(), self.least, self.most, strict=True):
            sense, limit = ("==", most) if least == most else ("<=", most) if most < math.inf else (">=", least)
            cqm.add_constraint([(column, value) for column, value in enumerate(row) if value], sense, limit)
        return cqm


def covering(random: np.random.Generator, size: int, rows: int, upper: int, density: float, need: float) -> Linear:
    """Each row needs about the share `need` of what all the variables could give it."""
    matrix = random.integers(1, 21, (rows, size)) * (random.random((rows, size)) < density)
    least = np.ceil(need * upper * matrix.sum(axis=1) * random.uniform(0.7, 1.3, rows))
    return Linear(random.integers(10, 100, size), np.full(size, upper), matrix, least, np.full(rows, math.inf))


def knapsack(random: np.random.Generator, size: int, rows: int, upper: int, room: float, noise: int) -> Linear:
    """As Chu and Beasley draw them: the less `noise`, the closer the profits follow the weights."""
    matrix = random.integers(1, 1001, (rows, size))
    profits = np.rint(matrix.mean(axis=0)) + random.integers(1, noise + 1, size)
    most = np.floor(room * upper * matrix.sum(axis=1))
    return Linear(-profits, np.full(size, upper), matrix, np.full(rows, -math.inf), most)


FAMILIES: dict[str, Callable[[np.random.Generator], Linear]] = {
    "covering, 100 binaries, 50 rows": lambda random: covering(random, 100, 50, 1, 0.15, 0.2),
    "covering, 60 of 0..5, 30 rows": lambda random: covering(random, 60, 30, 5, 0.3, 0.1),
    "covering, 80 of 0..20, 20 dense rows": lambda random: covering(random, 80, 20, 20, 1.0, 0.02),
    "covering, 100 of 0..1,000, 40 rows": lambda random: covering(random, 100, 40, 1000, 0.3, 0.05),
    "knapsack, 100 binaries": lambda random: knapsack(random, 100, 1, 1, 0.25, 100),
    "knapsack, 50 of 0..100": lambda random: knapsack(random, 50, 1, 100, 0.01, 500),
    "knapsack, 60 binaries, 10 rows": lambda random: knapsack(random, 60, 10, 1, 0.25, 500),
    "knapsack, 80 of 0..10, 5 rows": lambda random: knapsack(random, 80, 5, 10, 0.1, 500),
    "knapsack, 100 of 0..10,000, 20 rows": lambda random: knapsack(random, 100, 20, 10_000, 0.1, 500),
}


def _relaxation(program: Linear, **options: float) -> highspy.Highs:
    solver, size = highspy.Highs(), len(program.costs)
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        solver.setOptionValue(name, value)
    solver.addVars(size, np.zeros(size), program.upper.astype(float))
    solver.changeColsCost(size, np.arange(size), program.costs.astype(float))
    for row, least, most in zip(program.matrix, program.least, program.most, strict=True):
        used = np.flatnonzero(row)
        solver.addRow(least, most, len(used), used, row[used].astype(float))
    return solver


def duals(program: Linear) -> np.ndarray:
    solver = _relaxation(program)
    solver.run()
    return np.array(solver.getSolution().row_dual)


def highs(program: Linear, seconds: float, gap: float = 0.0) -> tuple[np.ndarray | None, float]:
    """The best solution on one thread, if there is any, and the lower bound."""
    solver, size = _relaxation(program, time_limit=seconds, mip_rel_gap=gap), len(program.costs)
    solver.changeColsIntegrality(size, np.arange(size), np.ones(size, np.uint8))
    solver.run()
    info = solver.getInfo()
    is_found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    return np.rint(solver.getSolution().col_value) if is_found else None, info.mip_dual_bound


def cp_sat(program: Linear, seconds: float, presolve: bool) -> np.ndarray | None:
    """The best solution on one thread, if there is any. The rows must be whole."""
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    variables = np.array([model.new_int_var(0, int(upper), "") for upper in program.upper], object)
    for row, least, most in zip(program.matrix, program.least, program.most, strict=True):
        total = cp_model.LinearExpr.weighted_sum(list(variables[row != 0]), row[row != 0].astype(int).tolist())
        model.add_linear_constraint(total, int(max(least, -(2**50))), int(min(most, 2**50)))
    costs = np.rint(program.costs / np.abs(program.costs).max() * WHOLE).astype(int).tolist()
    model.minimize(cp_model.LinearExpr.weighted_sum(list(variables), costs))
    settings = solver.parameters
    settings.num_workers, settings.max_time_in_seconds, settings.linearization_level = 1, seconds, 2
    if not presolve:
        settings.cp_model_presolve, settings.cp_model_probing_level, settings.symmetry_level = False, 0, 0
    is_found = solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return np.array(solver.response_proto.solution) if is_found else None
