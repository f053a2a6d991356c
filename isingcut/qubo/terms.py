"""A term: one named, weighted part of a Hamiltonian."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from isingcut.errors import InputError, finite_number
from isingcut.memory import require_room
from isingcut.qubo.algebra import Arrays, Polynomial, States
from isingcut.qubo.expressions import polynomials

PYQUBO_OVERHEAD = 8  # pyqubo takes about 770 bytes for a coupling


class Rule(NamedTuple):
    """`left` is 0, or at most 0."""

    place: Hashable
    left: Polynomial
    sense: Literal["==", "<="]


class Breaks(NamedTuple):
    """For each read and each place, whether a constraint breaks there."""

    places: Sequence[Hashable]
    broken: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Term:
    """Make one with `Term.objective` or `Term.constraint`.

    `kind` is "objective", "constraint" (a read that breaks it is not valid) or "auxiliary" (it ties helper spins to
    the others: a break is reported and spoils the energy, but the read may still be a valid plan).

    >>> from pyqubo import Binary
    >>> Term.constraint("not_both", {"a and b": Binary("a") * Binary("b")}, weight=5)
    <Term not_both: constraint, weight 5>
    """

    name: str
    kind: Literal["objective", "constraint", "auxiliary"]
    weight: float | None
    _places: Mapping[Any, Polynomial]
    _find_breaks: Callable[[States], Breaks] | None = field(default=None)
    _rules: Callable[[], Iterable[Rule]] | None = field(default=None)  # the same constraint, for a constrained model

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a term's name must be text, not {type(self.name).__name__}")
        if self.weight is not None and finite_number(f"the weight of {self.name!r}", self.weight) < 0:
            raise InputError(f"the weight of {self.name!r} must be zero or more, not {self.weight}")

    @classmethod
    def objective(cls, name: str, expression: Any, weight: float = 1.0) -> Self:
        """A pyqubo expression to be made small."""
        return cls(name, "objective", weight, polynomials(name, {name: expression}))

    @classmethod
    def constraint(cls, name: str, places: Any, weight: float | None = None) -> Self:
        """Pyqubo expressions that are 0 where the constraint holds and at least 1 where it breaks.

        `places` maps each place, by which a break is reported, to its expression; or it is one expression. With no
        weight, the model that takes the term gives it one that no saving can outweigh.
        """
        return cls(
            name, "constraint", weight, polynomials(name, places if isinstance(places, Mapping) else {name: places})
        )

    def reweighted(self, weight: float) -> Self:
        return replace(self, weight=finite_number(f"the weight of {self.name!r}", weight))

    @property
    def expression(self) -> Any:
        """The term in pyqubo, without its weight. Each place of a constraint is a labelled `pyqubo.Constraint`."""
        import pyqubo

        size = (len(self._arrays.labels), len(self._arrays.couplings) * PYQUBO_OVERHEAD)
        require_room(f"in pyqubo's memory, term {self.name!r}", *size, None, "Use the model's bqm")
        total = pyqubo.Num(0)
        for place, polynomial in self._places.items():
            expression = polynomial.expression()
            labelled = self.kind != "objective" and self._find_breaks is None
            total += pyqubo.Constraint(expression, f"{self.name}[{place!r}]") if labelled else expression
        return total

    @cached_property
    def _arrays(self) -> Arrays:
        pieces = [polynomial.arrays() for polynomial in self._places.values()]
        return pieces[0] if len(pieces) == 1 else Arrays.sum(pieces)

    def _breaks(self, states: States) -> Breaks:
        if self._find_breaks is not None:
            return self._find_breaks(states)
        broken = np.zeros((len(states.rows), len(self._places)), np.bool_)
        for index, polynomial in enumerate(self._places.values()):
            broken[:, index] = np.abs(polynomial.values(states)) > 1e-9
        return Breaks(list(self._places), broken)

    def __repr__(self) -> str:
        return (
            f"<Term {self.name}: {self.kind}, weight {'to be derived' if self.weight is None else f'{self.weight:g}'}>"
        )
