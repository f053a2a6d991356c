"""Linear inequalities as terms: soft penalties in the QUBO, and the true inequalities in a constrained model."""

from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.algebra import Linear, Polynomial, States
from isingcut.qubo.terms import Breaks, Rule, Term

TOLERANCE = 1e-9


def linear(labels: Sequence[str], biases: NDArray[Any], constant: float = 0.0) -> Linear:
    return Linear({labels[n]: float(biases[n]) for n in np.flatnonzero(biases).tolist()}, float(constant))


def _breaks(excesses: Mapping[Hashable, Linear], states: States) -> Breaks:
    values = np.array([excess.values(states) for excess in excesses.values()])
    return Breaks(list(excesses), values.reshape(len(excesses), len(states.rows)).T > TOLERANCE)


def _rules(excesses: Mapping[Hashable, Linear]) -> list[Rule]:
    return [Rule(place, excess, "<=") for place, excess in excesses.items()]


def inequalities(name: str, excesses: Mapping[Any, Linear], penalties: Mapping[Any, Polynomial]) -> list[Term]:
    """The term, if it has any place, that holds where each excess is at most 0. `penalties` are its energy."""
    if not excesses:
        return []
    return [Term(name, "auxiliary", 1.0, penalties, partial(_breaks, excesses), partial(_rules, excesses))]


def dual_prices(priced: Linear) -> Term:
    """The multipliers times their residuals. As a term apart, they stay right when a constraint is reweighted."""
    return Term("dual_prices", "auxiliary", 1.0, {"dual_prices": priced}, partial(_breaks, {}), partial(_rules, {}))
