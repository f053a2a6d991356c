"""A constrained quadratic model as arrays: an integer program whose rows all read `coefficients . x <= limit`."""

from dataclasses import dataclass, replace
from typing import Any

import dimod
import numpy as np

from isingcut.runtime.arrays import Array
from isingcut.runtime.compiling import kernel
from isingcut.runtime.errors import InputError

# Half of what dimod forgives, so that a state which we take for feasible is so for dimod too.
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 0.5e-8, 0.5e-6
TIGHTENING_ROUNDS = 3


@dataclass(frozen=True)
class Program:
    """Minimise costs . x + squares . x² + the sum of couplings * x[pairs[0]] * x[pairs[1]], for whole x within bounds.

    Entry k of the constraint matrix is `coefficients[k]`, in `rows[k]` and `columns[k]`. An equality is two rows.
    """

    lower: Array
    upper: Array
    costs: Array
    squares: Array
    pairs: Array
    couplings: Array
    rows: Array
    columns: Array
    coefficients: Array
    limits: Array

    @classmethod
    def linear(
        cls, costs: Array, upper: Array, rows: Array, columns: Array, coefficients: Array, limits: Array
    ) -> "Program":
        """With no quadratic part, and x from 0. No entry is listed twice. Negate a row to say `at least`."""
        costs, upper, coefficients, limits = (np.asarray(a, np.float64) for a in (costs, upper, coefficients, limits))
        zeros, pairs = np.zeros(len(costs)), np.empty((2, 0), np.int64)
        rows, columns = np.asarray(rows, np.int64), np.asarray(columns, np.int64)
        return cls(zeros, upper, costs, zeros, pairs, np.empty(0), rows, columns, coefficients, limits)

    def by_row(self, values: Array) -> Array:
        return np.bincount(self.rows, values, len(self.limits)).astype(np.float64)

    def by_coupled(self, values: Array) -> Array:
        """For each variable, the sum of `values`, which has the shape of `pairs`, over its places there."""
        return np.bincount(self.pairs.ravel(), values.ravel(), len(self.costs)).astype(np.float64)

    def extremes(self) -> tuple[Array, Array]:
        """The least and the most that each entry adds to its row."""
        ends = self.coefficients * self.lower[self.columns], self.coefficients * self.upper[self.columns]
        return np.minimum(*ends), np.maximum(*ends)

    def with_entries(self, kept: Array) -> "Program":
        return replace(self, rows=self.rows[kept], columns=self.columns[kept], coefficients=self.coefficients[kept])

    def components(self) -> Array:
        """For each variable, the first variable of the independent problem that it belongs to."""
        anchors = np.zeros(len(self.limits), np.int64)
        anchors[self.rows] = self.columns
        return components(len(self.costs), np.hstack([self.pairs, [self.columns, anchors[self.rows]]]))


@kernel
def components(size: int, pairs: Array) -> Array:
    """For each node of a graph, the lowest node that it is connected to."""
    roots = np.arange(size)
    for edge in range(pairs.shape[1]):
        one, other = pairs[0, edge], pairs[1, edge]
        while roots[one] != roots[other]:  # Rem's algorithm
            if roots[one] < roots[other]:
                one, other = other, one
            above = roots[one]
            roots[one] = roots[other]
            one = above
    for node in range(size):
        roots[node] = roots[roots[node]]
    return roots


def _refuse_what_is_not_supported(cqm: dimod.ConstrainedQuadraticModel) -> None:
    if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
        raise InputError(f"sample_cqm needs a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}")
    for label in cqm.variables:
        if (vartype := cqm.vartype(label)) not in (dimod.BINARY, dimod.INTEGER):
            mend = ": convert the model with spin_to_binary()" if vartype is dimod.SPIN else ""
            raise InputError(f"variable {label!r} is {vartype.name}, and only BINARY and INTEGER are taken{mend}")
    for label, constraint in cqm.constraints.items():
        if constraint.lhs.is_soft():
            raise InputError(f"constraint {label!r} is soft, and only hard ones are taken: put it in the objective")
        if not constraint.lhs.is_linear() and any(bias for *_, bias in constraint.lhs.iter_quadratic()):
            raise InputError(f"constraint {label!r} is quadratic, and only linear ones are taken")


def read_program(cqm: dimod.ConstrainedQuadraticModel) -> Program:
    _refuse_what_is_not_supported(cqm)
    index = {label: column for column, label in enumerate(cqm.variables)}

    def linear(expression: Any, name: str, constant: float) -> tuple[Array, Array]:
        biases = dict(expression.iter_linear())
        values = np.fromiter(biases.values(), np.float64, len(biases))
        if not np.isfinite(values.sum() + constant):
            raise InputError(f"{name} has a number that is NaN or infinite")
        return np.fromiter(map(index.__getitem__, biases), np.int64, len(biases)), values

    quadratic = [(index[one], index[other], bias) for one, other, bias in cqm.objective.iter_quadratic() if bias]
    table = np.array(quadratic, np.float64).reshape(-1, 3).T
    pairs, couplings, costs = table[:2].astype(np.int64), table[2], np.zeros(len(index))
    used, biases = linear(cqm.objective, "the objective", couplings.sum() + cqm.objective.offset)
    costs[used] = biases
    is_square = pairs[0] == pairs[1]
    squares = np.bincount(pairs[0, is_square], couplings[is_square], len(index)).astype(np.float64)

    columns, coefficients, limits = [np.empty(0, np.int64)], [np.empty(0)], []
    for label, constraint in cqm.constraints.items():
        limit = constraint.rhs - constraint.lhs.offset
        used, biases = linear(constraint.lhs, f"constraint {label!r}", limit)
        tolerance = ABSOLUTE_TOLERANCE + RELATIVE_TOLERANCE * abs(constraint.rhs)
        is_whole = (biases == np.rint(biases)).all()
        for sign in {"<=": (1,), ">=": (-1,), "==": (1, -1)}[constraint.sense.value]:
            columns.append(used)
            coefficients.append(sign * biases)
            limits.append(np.floor(sign * limit + min(tolerance, 1e-6)) if is_whole else sign * limit + tolerance)
    rows = np.repeat(np.arange(len(limits)), np.array([len(used) for used in columns[1:]], np.int64))
    lower, upper = (np.fromiter(map(bound, index), np.float64) for bound in (cqm.lower_bound, cqm.upper_bound))
    return Program(
        np.ceil(lower), np.floor(upper), costs, squares, pairs[:, ~is_square], couplings[~is_square],
        rows, np.concatenate(columns), np.concatenate(coefficients), np.array(limits, np.float64),
    )  # fmt: skip


def _tightened(program: Program) -> Program:
    """Narrow each variable to the values that the rows allow, and that can be of use."""
    rows, columns, sizes = program.rows, program.columns, np.abs(program.coefficients)
    adds = program.coefficients > 0

    def farthest(chosen: Array, distances: Array, combine: Any, start: float) -> Array:
        found = np.full(len(program.costs), start)
        combine.at(found, columns[chosen], distances[chosen])
        return found

    least, _ = program.extremes()
    # With room for rounding, which is large where a bound is.
    room = program.limits - program.by_row(least) + 1e-12 * program.by_row(np.abs(least))
    allowed = np.floor(np.where(room < 0, np.inf, room)[rows] / sizes)
    upper = np.minimum(program.upper, program.lower + farthest(adds, allowed, np.minimum, np.inf))
    lower = np.maximum(program.lower, program.upper - farthest(~adds, allowed, np.minimum, np.inf)).clip(max=upper)

    # A variable that costs something need go no further than to satisfy, all alone, each row that it helps.
    _, most = replace(program, lower=lower, upper=upper).extremes()
    enough = np.ceil((program.by_row(most) - program.limits)[rows] / sizes).clip(0)
    is_linear = (program.squares == 0) & (program.by_coupled(np.ones(program.pairs.shape)) == 0)
    useful = np.minimum(upper, lower + farthest(~adds, enough, np.maximum, 0.0))
    upper = np.where(is_linear & (program.costs >= 0), useful, upper)
    useful = np.maximum(lower, upper - farthest(adds, enough, np.maximum, 0.0))
    return replace(program, lower=np.where(is_linear & (program.costs < 0), useful, lower), upper=upper)


def presolved(program: Program) -> Program:
    """Without the rows that always hold, and with bounds that keep an optimum.

    A feasible state that is clipped to these bounds stays feasible, and costs no more.
    """
    program = program.with_entries(program.coefficients != 0)
    for _ in range(TIGHTENING_ROUNDS):
        before = program.upper - program.lower
        can_break = program.by_row(program.extremes()[1]) > program.limits
        program = _tightened(program.with_entries(can_break[program.rows]))
        if np.array_equal(before, program.upper - program.lower):
            break
    return program
