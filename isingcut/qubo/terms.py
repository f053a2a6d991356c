"""A term: one named, weighted part of a Hamiltonian."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.algebra import Arrays, Linear, Polynomial, States
from isingcut.qubo.checks import AtMostZero, Check, linear_part
from isingcut.qubo.checks import Rule as Rule
from isingcut.qubo.expressions import polynomials
from isingcut.qubo.inequalities import Inequality, is_conflicts
from isingcut.qubo.pickling import Picklable
from isingcut.runtime.errors import InputError, finite_number
from isingcut.runtime.memory import require_room

PYQUBO_OVERHEAD = 8  # pyqubo takes about 770 bytes for a coupling


class Breaks(NamedTuple):
    """For each read and each place, whether a constraint breaks there."""

    places: Sequence[Hashable]
    broken: NDArray[np.bool_]


@dataclass(frozen=True, eq=False, repr=False)
class Term(Picklable):
    """Make one with `Term.objective`, `Term.constraint`, `Term.at_most` or `Term.at_least`.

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
    _checks: Mapping[Any, Sequence[Check]] = field(default_factory=dict)  # for places that their penalty does not judge
    _inequality: Inequality | None = field(default=None)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"a term's name must be text, not {type(self.name).__name__}")
        if self.weight is not None and finite_number(f"the weight of {self.name!r}", self.weight) < 0:
            raise InputError(f"the weight of {self.name!r} must be zero or more, not {self.weight}")

    @classmethod
    def objective(
        cls, name: str, expression: Any, weight: float = 1.0, *, feed_dict: Mapping[str, float] | None = None
    ) -> Self:
        """A pyqubo expression to be made small. `feed_dict` gives its Placeholders their values."""
        return cls(name, "objective", weight, polynomials(name, {name: expression}, feed_dict)[0])

    @classmethod
    def constraint(
        cls, name: str, places: Any, weight: float | None = None, *, feed_dict: Mapping[str, float] | None = None
    ) -> Self:
        """Pyqubo expressions that are 0 where the constraint holds and at least 1 where it breaks.

        `places` maps each place, by which a break is reported, to its expression; or it is one expression. If that
        holds `pyqubo.Constraint`s, their conditions decide whether it breaks. With no weight, the model that takes the
        term gives it one that no saving can outweigh.
        """
        penalties, checks = polynomials(
            name, places if isinstance(places, Mapping) else {name: places}, feed_dict, True
        )
        return cls(name, "constraint", weight, penalties, _checks=checks)

    @classmethod
    def at_most(
        cls,
        name: str,
        expression: Any,
        limit: float,
        weight: float | None = None,
        *,
        feed_dict: Mapping[str, float] | None = None,
    ) -> Self:
        """The constraint that a linear pyqubo expression is no more than `limit`.

        `weight` is what the smallest excess costs. The model that takes the term adds the slack spins, and with no
        weight gives it one that anneals well.

        >>> from pyqubo import Binary
        >>> Term.at_most("few", Binary("a") + Binary("b") + Binary("c"), 2)
        <Term few: constraint, weight to be derived>
        """
        return cls._at_most_zero(name, _excess(name, expression, limit, feed_dict), weight)

    @classmethod
    def at_least(
        cls,
        name: str,
        expression: Any,
        limit: float,
        weight: float | None = None,
        *,
        feed_dict: Mapping[str, float] | None = None,
    ) -> Self:
        """The constraint that a linear pyqubo expression is no less than `limit`. See `at_most`."""
        return cls._at_most_zero(name, -1 * _excess(name, expression, limit, feed_dict), weight)

    @classmethod
    def _at_most_zero(cls, name: str, left: Linear, weight: float | None) -> Self:
        inequality, checks = Inequality.of(name, left), {name: [AtMostZero(left)]}
        return cls(name, "constraint", weight, {name: inequality.penalty()}, _checks=checks, _inequality=inequality)

    def _fitted(self, beside: Sequence["Term"]) -> Self:
        """An inequality with the slack and the penalty that suit a model's terms. Any other term as it is."""
        if self._inequality is None:
            return self
        rules = (rule for term in beside if term._rules for rule in term._rules())
        inequality = Inequality.of(self.name, self._inequality.left, rules)
        size = len(inequality.left.biases) + len(inequality.slack) if inequality.stiffness else 0
        require_room(f"term {self.name!r}", size, size**2 // 2, None, "Limit a sum of fewer spins")
        conflicts = [term._arrays for term in beside if term.kind != "objective" and is_conflicts(term._arrays)]
        return replace(self, _places={self.name: inequality.arrays(conflicts)}, _inequality=inequality)

    def reweighted(self, weight: float) -> Self:
        """The same term with another weight."""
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
            labelled = self.kind != "objective" and self._find_breaks is None and place not in self._checks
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
        for index, (place, polynomial) in enumerate(self._places.items()):
            if place in self._checks:
                broken[:, index] = np.any([check.broken(states) for check in self._checks[place]], axis=0)
            else:
                broken[:, index] = np.abs(polynomial.values(states)) > 1e-9
        return Breaks(list(self._places), broken)

    def __repr__(self) -> str:
        return (
            f"<Term {self.name}: {self.kind}, weight {'to be derived' if self.weight is None else f'{self.weight:g}'}>"
        )


def _excess(name: str, expression: Any, limit: float, feed_dict: Mapping[str, float] | None) -> Linear:
    """The expression less its limit."""
    arrays = polynomials(name, {name: expression}, feed_dict)[0][name].arrays()
    if len(arrays.couplings):
        pair = f"{arrays.labels[arrays.rows[0]]!r} by {arrays.labels[arrays.columns[0]]!r}"
        raise InputError(f"term {name!r} needs a linear expression, and this one multiplies {pair}")
    return linear_part(arrays) - finite_number(f"the limit of {name!r}", limit)
