"""Quadratic polynomials in 0/1 spins that compile straight to arrays.

pyqubo is a hundred times slower than arrays and leaks on every compile, so our own terms are written in this small
algebra and only turn into pyqubo expressions when asked.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, overload

import dimod
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]


@dataclass(frozen=True)
class States:
    """Reads as rows of zeros and ones, with the column of each label."""

    rows: NDArray[np.int8]
    column: Mapping[str, int]

    def of(self, labels: Iterable[str]) -> NDArray[np.int8]:
        return self.rows[:, np.array([self.column[label] for label in labels], np.intp)]


class Polynomial(Protocol):
    def arrays(self) -> "Arrays": ...

    def expression(self) -> Any:
        """The equal pyqubo expression."""

    def values(self, states: States) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Arrays:
    """offset + linear . x + the sum of couplings * x[rows] * x[columns]. No pair stands twice."""

    labels: Sequence[str]
    linear: Floats
    rows: Indices
    columns: Indices
    couplings: Floats
    offset: float = 0.0

    @classmethod
    def linear_form(cls, labels: Sequence[str], linear: Floats, offset: float = 0.0) -> "Arrays":
        none = np.empty(0, np.int64)
        return cls(labels, linear, none, none, np.empty(0), float(offset))

    @classmethod
    def sum(cls, pieces: Sequence["Arrays"]) -> "Arrays":
        """The pieces added up. They may repeat pairs, or couple a spin to itself."""
        index: dict[str, int] = {}
        places = [np.array([index.setdefault(label, len(index)) for label in p.labels], np.int64) for p in pieces]
        size, nothing = len(index), [np.empty(0, np.int64)]
        linear = np.zeros(size)
        for piece, place in zip(pieces, places, strict=True):
            np.add.at(linear, place, piece.linear)
        rows = np.concatenate(nothing + [place[piece.rows] for piece, place in zip(pieces, places, strict=True)])
        columns = np.concatenate(nothing + [place[piece.columns] for piece, place in zip(pieces, places, strict=True)])
        couplings = np.concatenate([np.empty(0)] + [piece.couplings for piece in pieces])
        squared = rows == columns
        np.add.at(linear, rows[squared], couplings[squared])
        keys = (np.minimum(rows, columns) * size + np.maximum(rows, columns))[~squared]
        pairs, inverse = np.unique(keys, return_inverse=True)
        summed = np.bincount(inverse, couplings[~squared], len(pairs)).astype(np.float64)
        pairs, summed = pairs[summed != 0], summed[summed != 0]
        offset = sum(piece.offset for piece in pieces)
        return cls(list(index), linear, pairs // max(size, 1), pairs % max(size, 1), summed, offset)

    def arrays(self) -> "Arrays":
        return self

    def bqm(self, weight: float = 1.0, column: Mapping[str, int] | None = None) -> dimod.BinaryQuadraticModel:
        """As a binary BQM: over its own labels, or over all those of `column`, in that order."""
        labels, linear, rows, columns = list(self.labels), self.linear, self.rows, self.columns
        if column is not None and labels != list(column):
            place = np.array([column[label] for label in labels], np.int32)
            labels, linear, rows, columns = list(column), np.zeros(len(column)), place[rows], place[columns]
            linear[place] = self.linear
        quadratic = (rows, columns, weight * self.couplings)
        return dimod.BQM.from_numpy_vectors(
            weight * linear, quadratic, weight * self.offset, dimod.BINARY, variable_order=labels
        )

    def expression(self) -> Any:
        import pyqubo

        spins = [pyqubo.Binary(label) for label in self.labels]
        total = pyqubo.Num(self.offset)
        for spin, bias in zip(spins, self.linear.tolist(), strict=True):
            total += bias * spin
        for row, column, bias in zip(self.rows.tolist(), self.columns.tolist(), self.couplings.tolist(), strict=True):
            total += bias * spins[row] * spins[column]
        return total

    def values(self, states: States) -> Floats:
        return energies(self.bqm(), states.of(self.labels))


def energies(bqm: dimod.BinaryQuadraticModel, rows: NDArray[np.int8]) -> Floats:
    """The energies of rows that stand in the BQM's order, also if it has no variables."""
    if not len(rows) or not len(bqm):
        return np.full(len(rows), float(bqm.offset))
    return np.asarray(bqm.energies((rows, bqm.variables)), np.float64)


@dataclass(frozen=True, eq=False)
class Linear:
    biases: Mapping[str, float]
    constant: float = 0.0

    def __add__(self, other: "Linear | float") -> "Linear":
        return total([self, other])

    def __sub__(self, other: "Linear | float") -> "Linear":
        return total([self, other * -1])

    def __rsub__(self, other: float) -> "Linear":
        return total([self * -1, other])

    def __rmul__(self, factor: float) -> "Linear":
        return Linear({label: factor * bias for label, bias in self.biases.items()}, factor * self.constant)

    @overload
    def __mul__(self, other: float) -> "Linear": ...
    @overload
    def __mul__(self, other: "Linear") -> "Quadratic": ...
    def __mul__(self, other: "Linear | float") -> "Linear | Quadratic":
        return Quadratic(((self, other),)) if isinstance(other, Linear) else other * self

    def __pow__(self, exponent: int) -> "Quadratic":
        if exponent != 2:
            raise ValueError("only squares are quadratic")
        return self * self

    def _vector(self) -> Floats:
        return np.fromiter(self.biases.values(), np.float64, len(self.biases))

    def arrays(self) -> Arrays:
        return Arrays.linear_form(list(self.biases), self._vector(), self.constant)

    def expression(self) -> Any:
        return self.arrays().expression()

    def values(self, states: States) -> Floats:
        return np.asarray(np.einsum("rs,s->r", states.of(self.biases), self._vector()) + self.constant)


def spin(label: str) -> Linear:
    return Linear({label: 1.0})


def total(addends: Iterable[Linear | float]) -> Linear:
    """`sum` in linear time."""
    biases, constant = dict[str, float](), 0.0
    for addend in addends:
        if isinstance(addend, Linear):
            for label, bias in addend.biases.items():
                biases[label] = biases.get(label, 0.0) + bias
        constant += addend.constant if isinstance(addend, Linear) else addend
    return Linear(biases, constant)


@dataclass(frozen=True, eq=False)
class Quadratic:
    """A sum of products of two linear forms, kept factored: that is quick to evaluate and to expand."""

    products: tuple[tuple[Linear, Linear], ...]

    def __add__(self, other: "Quadratic | Linear") -> "Quadratic":
        return Quadratic(self.products + (other * Linear({}, 1.0) if isinstance(other, Linear) else other).products)

    def arrays(self) -> Arrays:
        return Arrays.sum([self._expanded(left, right) for left, right in self.products])

    @staticmethod
    def _expanded(left: Linear, right: Linear) -> Arrays:
        a, b = left.arrays(), right.arrays()
        rows, columns = np.indices((len(a.linear), len(b.linear))).reshape(2, -1)
        linear = np.concatenate([a.linear * b.offset, b.linear * a.offset])
        couplings = np.outer(a.linear, b.linear).ravel()
        return Arrays([*a.labels, *b.labels], linear, rows, columns + len(a.linear), couplings, a.offset * b.offset)

    def expression(self) -> Any:
        return sum((left.expression() * right.expression() for left, right in self.products), Linear({}).expression())

    def values(self, states: States) -> Floats:
        return sum((a.values(states) * b.values(states) for a, b in self.products), np.zeros(len(states.rows)))


def binary_weights(largest: int) -> list[int]:
    """The fewest weights whose subsets add up to every whole number from 0 to `largest`, and to no other."""
    powers = [2**bit for bit in range(largest.bit_length() - 1)]
    return [*powers, largest - sum(powers)] if largest else []
