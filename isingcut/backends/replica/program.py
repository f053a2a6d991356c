"""A constrained quadratic model as arrays: an integer program whose rows all read `coefficients . x <= limit`."""

from dataclasses import dataclass
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from isingcut.compiling import kernel
from isingcut.errors import InputError

Array = NDArray[Any]
WIDEST_BOUND = 2.0**52  # dimod's stand-in for no bound is twice this
# Half of what dimod forgives, so that a state which we take for feasible is so for dimod too.
ABSOLUTE_TOLERANCE, RELATIVE_TOLERANCE = 0.5e-8, 0.5e-6
TIGHTENING_ROUNDS = 3


@dataclass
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

    def by_row(self, values: Array) -> Array:
        return np.bincount(self.rows, values, len(self.limits)).astype(np.float64)

    def by_column(self, values: Array) -> Array:
        return np.bincount(self.columns, values, len(self.costs)).astype(np.float64)

    def by_coupled(self, values: Array) -> Array:
        """For each variable, the sum of `values`, which has the shape of `pairs`, over its places there."""
        return np.bincount(self.pairs.ravel(), values.ravel(), len(self.costs)).astype(np.float64)

    def extremes(self) -> tuple[Array, Array]:
        """The least and the most that each entry adds to its row."""
        ends = self.coefficients * self.lower[self.columns], self.coefficients * self.upper[self.columns]
        return np.minimum(*ends), np.maximum(*ends)

    def keep(self, entries: Array) -> None:
        self.rows, self.columns = self.rows[entries], self.columns[entries]
        self.coefficients = self.coefficients[entries]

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


def _read(cqm: dimod.ConstrainedQuadraticModel) -> Program:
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
    program = Program(
        np.ceil(lower), np.floor(upper), costs, squares, pairs[:, ~is_square], couplings[~is_square],
        rows, np.concatenate(columns), np.concatenate(coefficients), np.array(limits, np.float64),
    )  # fmt: skip
    program.keep(program.coefficients != 0)
    return program


def _tighten_bounds(program: Program) -> None:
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
    lower, upper = program.lower, program.upper
    program.upper = np.minimum(upper, lower + farthest(adds, allowed, np.minimum, np.inf))
    program.lower = np.minimum(program.upper, np.maximum(lower, upper - farthest(~adds, allowed, np.minimum, np.inf)))

    # A variable that costs something need go no further than to satisfy, all alone, each row that it helps.
    _, most = program.extremes()
    enough = np.ceil((program.by_row(most) - program.limits)[rows] / sizes).clip(0)
    is_linear = (program.squares == 0) & (program.by_coupled(np.ones(program.pairs.shape)) == 0)
    useful = np.minimum(program.upper, program.lower + farthest(~adds, enough, np.maximum, 0.0))
    program.upper = np.where(is_linear & (program.costs >= 0), useful, program.upper)
    useful = np.maximum(program.lower, program.upper - farthest(adds, enough, np.maximum, 0.0))
    program.lower = np.where(is_linear & (program.costs < 0), useful, program.lower)


def read_program(cqm: dimod.ConstrainedQuadraticModel) -> Program:
    """The model without the rows that always hold, and with bounds that keep an optimum."""
    _refuse_what_is_not_supported(cqm)
    program = _read(cqm)
    for _ in range(TIGHTENING_ROUNDS):
        before = program.upper - program.lower
        program.keep((program.by_row(program.extremes()[1]) > program.limits)[program.rows])
        _tighten_bounds(program)
        if np.array_equal(before, program.upper - program.lower):
            break
    for column in np.flatnonzero(np.maximum(-program.lower, program.upper) > WIDEST_BOUND).tolist():
        raise InputError(f"integer variable {cqm.variables[column]!r} is unbounded: give it a lower and an upper bound")
    return program
