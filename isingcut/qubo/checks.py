"""Tests of whether a constraint holds, for those whose penalty does not tell."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.algebra import Arrays, Linear, Polynomial, States

ROUNDING = 1e-12  # of a sum, as a share of its addends


class Rule(NamedTuple):
    """`left` is 0, or at most 0."""

    place: Hashable
    left: Polynomial
    sense: Literal["==", "<="]


class Check(Protocol):
    def broken(self, states: States) -> NDArray[np.bool_]: ...

    def rules(self, place: Hashable) -> list[Rule] | None:
        """The same test for a constrained model, or None if it has no such form."""

    def stored(self) -> "AtMostZero | OneOf":
        """The same test as plain numbers, for a file."""


def tolerance(left: Linear) -> float:
    return ROUNDING * (sum(map(abs, left.biases.values())) + abs(left.constant))


def linear_part(arrays: Arrays) -> Linear:
    biases = zip(arrays.labels, arrays.linear.tolist(), strict=True)
    return Linear({label: bias for label, bias in biases if bias}, arrays.offset)


@dataclass(frozen=True, eq=False)
class AtMostZero:
    left: Linear

    def broken(self, states: States) -> NDArray[np.bool_]:
        return self.left.values(states) > tolerance(self.left)

    def rules(self, place: Hashable) -> list[Rule]:
        return [Rule(place, self.left, "<=")]

    def stored(self) -> "AtMostZero":
        return self


@dataclass(frozen=True, eq=False)
class OneOf:
    """`left` can take the values in `allowed` and those in `forbidden`, and no others."""

    left: Linear
    allowed: list[float]
    forbidden: list[float]

    def broken(self, states: States) -> NDArray[np.bool_]:
        values, margin, allowed = self.left.values(states), tolerance(self.left), np.sort(self.allowed)
        return np.asarray(
            np.searchsorted(allowed, values - margin) == np.searchsorted(allowed, values + margin, "right")
        )

    def rules(self, place: Hashable) -> list[Rule] | None:
        low, high = min(self.allowed, default=-np.inf), max(self.allowed, default=np.inf)
        if not any(low < value < high for value in self.forbidden) and self.allowed:
            return [Rule(place, self.left - high, "<="), Rule(place, low - self.left, "<=")]
        numbers_states = list(self.left.biases.values()) == [2**bit for bit in range(len(self.left.biases))]
        return list(self._no_goods(place)) if numbers_states else None

    def _no_goods(self, place: Hashable) -> Iterator[Rule]:
        """At least one spin differs from each forbidden state."""
        for value in self.forbidden:
            state = round(value - self.left.constant)
            signs = {label: 1.0 if state >> bit & 1 else -1.0 for bit, label in enumerate(self.left.biases)}
            yield Rule(place, Linear(signs, 1 - state.bit_count()), "<=")

    def stored(self) -> "OneOf":
        return self
