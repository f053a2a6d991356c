"""The penalty of a linear inequality, made to anneal in the model that takes it.

The usual (sum + slack - limit)², with binary slack and a safe weight, puts a wall of that weight around every state:
no spin of the sum can flip alone, so the sum freezes while the rest is still molten. Here the penalty is r (r + 1) / 2
with r = sum + slack - limit, which is 0 at r = 0 and at r = -1, and each slack spin counts 1. A spin and the slack can
then take turns at no cost. docs/terms.md has the rest.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.algebra import Arrays, Linear, Quadratic, States, total
from isingcut.qubo.checks import Rule, tolerance
from isingcut.runtime.errors import InputError

MOST_EXACT_STEPS = 4  # that one spin moves the sum by: the wall around it grows with their square
MOST_SLACK_SPINS = 400
FRACTIONS = (0.5, 0.25, 0.125)  # of a step: slack for a sum that falls between steps


@dataclass(frozen=True, eq=False)
class Inequality:
    """`left` is at most 0. `residual` is r without its slack, in steps. It is `exact` if it is always whole."""

    left: Linear
    residual: Linear
    slack: Mapping[str, float]
    exact: bool

    @classmethod
    def of(cls, name: str, left: Linear, rules: Iterable[Rule] = ()) -> "Inequality":
        """`rules` are the model's. They narrow the sum's range, and so save slack."""
        groups = [list(rule.left.biases) for rule in rules if isinstance(rule.left, Linear) and _is_choice(rule.left)]
        least, most, margin = -_largest(-1 * left, groups), _largest(left, groups), tolerance(left)
        if least > margin:
            raise InputError(f"term {name!r} can never hold: its expression misses the limit by {least:g} or more")
        if most <= margin:
            return cls(left, 0 * left, {}, True)
        sizes, grain = np.abs(list(left.biases.values())), _common_divisor(left.biases.values())
        # The least value of `left` that breaks the inequality must cost the whole weight.
        breach = left.constant + grain * (math.floor((margin - left.constant) / grain) + 1) if grain else 0.0
        exact = sizes.max() <= MOST_EXACT_STEPS * grain and breach - least <= MOST_SLACK_SPINS * grain
        step = grain if exact else max(min(float(np.median(sizes)), (breach - least) / 2), float(sizes.min()))
        step = max(step, (breach - least) / MOST_SLACK_SPINS)
        residual = _tightened((1 / step) * (left - breach) + 1, groups)
        room = 1 + _largest(-1 * residual, groups)
        slack = [1.0] * (math.floor(room + 1e-9) - 2) if exact else [1.0] * (math.ceil(room) - 2) + list(FRACTIONS)
        return cls(left, residual, {f"{name}.slack[{n}]": size for n, size in enumerate(slack)}, bool(exact))

    def penalty(self) -> Quadratic:
        r = total([self.residual, Linear(self.slack)])
        return (0.5 * r) * (r + 1) if self.exact else (0.5 * (r + 0.5)) * (r + 0.5)

    def arrays(self, conflicts: Sequence[Arrays]) -> Arrays:
        """The penalty, with the model's conflicts raised so that none is worth its price to keep the inequality."""
        left, right = (factor.arrays() for factor in self.penalty().products[0])
        a, b = left.linear, right.linear
        rows, columns = (ends.astype(np.int32) for ends in np.tril_indices(len(a) if self.stiffness else 0, -1))
        linear = a * b + a * right.offset + b * left.offset
        square = Arrays(left.labels, linear, rows, columns, 2 * a[rows] * b[columns], left.offset * right.offset)
        raised = [one for one in map(self._raised, conflicts) if len(one.couplings)]
        return Arrays.sum([square, *raised]) if raised else square

    def _raised(self, conflicts: Arrays) -> Arrays:
        steps = np.array([self.residual.biases.get(label, 0.0) for label in conflicts.labels])
        # Switching a spin off may break the inequality, or else leave the slack wrong for a moment.
        held = np.where(steps < 0, steps * (steps - 1), steps * (steps - self.exact)) / 2
        # The one that is held less gives way. One more weight outweighs what it saves.
        pairs = held[conflicts.rows], held[conflicts.columns]
        couplings = np.minimum(*pairs) + np.minimum(np.maximum(*pairs), 1)
        kept = couplings > 1e-9
        used, ends = np.unique([conflicts.rows[kept], conflicts.columns[kept]], return_inverse=True)
        labels = [conflicts.labels[index] for index in used.tolist()]
        rows, columns = ends.reshape(2, -1)
        return Arrays(labels, np.zeros(len(labels)), rows, columns, couplings[kept])

    @property
    def stiffness(self) -> float:
        """The most that one flip costs, as a multiple of the weight."""
        return max((bias**2 for bias in self.residual.biases.values()), default=0.0)

    def best_slack(self, states: States) -> NDArray[np.int8]:
        wanted = -self.residual.values(states) - (0.5 if self.exact else 0.5 - FRACTIONS[-1] / 2)
        slack = np.zeros((len(wanted), len(self.slack)), np.int8)
        for index, size in enumerate(self.slack.values()):
            slack[:, index] = wanted >= size
            wanted -= size * slack[:, index]
        return slack


def is_conflicts(penalty: Arrays) -> bool:
    """Whether all that the penalty does is to forbid pairs of spins."""
    return bool(not penalty.offset and not penalty.linear.any() and (penalty.couplings > 0).all())


def _is_choice(left: Linear) -> bool:
    """Whether a rule lets at most one of its spins be on."""
    return left.constant == -1 and all(bias == 1 for bias in left.biases.values())


def _tightened(residual: Linear, groups: Sequence[Sequence[str]]) -> Linear:
    """A spin that alone keeps the inequality, or alone breaks it, needs no larger a coefficient than does that."""
    keeps = max(1, math.ceil(_largest(residual, groups) - 1e-9))
    residual = Linear({label: max(bias, -keeps) for label, bias in residual.biases.items()}, residual.constant)
    breaks = max(1, math.ceil(1 + _largest(-1 * residual, groups) - 1e-9))
    return Linear({label: min(bias, breaks) for label, bias in residual.biases.items()}, residual.constant)


def _largest(left: Linear, groups: Sequence[Sequence[str]]) -> float:
    """A bound on `left`, if at most one spin of each group is on. Each spin shares its bias out among its groups."""
    gains = {label: bias for label, bias in left.biases.items() if bias > 0}
    memberships = Counter(label for group in groups for label in group)
    shared = sum(max((gains.get(label, 0) / memberships[label] for label in group), default=0) for group in groups)
    return left.constant + shared + sum(gain for label, gain in gains.items() if label not in memberships)


def _common_divisor(biases: Iterable[float]) -> float:
    """The largest number of which all are whole multiples, or 0."""
    sizes = {abs(bias) for bias in biases}
    least = min(sizes)
    ratios = {size / least: Fraction(size / least).limit_denominator(1000) for size in sizes}
    if any(abs(ratio - fraction) > 1e-12 * ratio for ratio, fraction in ratios.items()):
        return 0.0
    return float(Fraction(least) / math.lcm(*(fraction.denominator for fraction in ratios.values())))
