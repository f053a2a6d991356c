"""The conditions of a user's `pyqubo.Constraint`s.

pyqubo never hands a condition back. It only applies it to a sample, slowly, in a model that cannot be stored. So
where we can, we ask it once about every case, and keep the answers as a table.
"""

import sys
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from types import CodeType, FrameType
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.algebra import Arrays, Linear, States
from isingcut.qubo.checks import Check, OneOf, tolerance
from isingcut.runtime.errors import InputError

MOST_ENUMERATED_SPINS, MOST_TABULATED_VALUES, PROBES = 10, 2000, 12
_IS_ZERO = (lambda value: value == 0).__code__


@dataclass(frozen=True, eq=False)
class Conditions:
    """Asks pyqubo about each read."""

    term: str
    model: Any
    feed_dict: dict[str, float]
    spins: list[str]

    def ask(self, on: Sequence[str]) -> dict[str, tuple[bool, float]]:
        """With these spins on: for each Constraint, whether it holds, and its value."""
        sample = dict.fromkeys(self.model.variables, 0) | dict.fromkeys(on, 1)
        try:
            return dict(self.model.decode_sample(sample, "BINARY", self.feed_dict).constraints(False))
        except RuntimeError:  # pyqubo does not say which
            raise InputError(f"a condition in term {self.term!r} raised an error, or gave no truth value") from None

    def on(self, row: NDArray[Any]) -> list[str]:
        return [self.spins[index] for index in np.flatnonzero(row).tolist()]

    def holds(self, row: NDArray[Any]) -> bool:
        return all(holds for holds, _ in self.ask(self.on(row)).values())

    def broken(self, states: States) -> NDArray[np.bool_]:
        distinct, inverse = np.unique(states.of(self.spins), axis=0, return_inverse=True)
        return np.array([not self.holds(row) for row in distinct], np.bool_)[inverse.ravel()]

    def rules(self, place: Hashable) -> None:
        return None

    def stored(self) -> NoReturn:
        raise InputError(
            f"term {self.term!r} cannot be saved or pickled: pyqubo keeps a Constraint's condition to itself, and this "
            "one has too many cases to list. Use Term.at_most or Term.at_least, or a penalty that is 0 where it holds"
        )

    def __reduce__(self) -> NoReturn:
        self.stored()


def checks_of(term: str, model: Any, feed_dict: dict[str, float], penalty: Arrays) -> list[Check] | None:
    """What decides whether a compiled expression is broken. None if that is just whether it is 0."""
    conditions = Conditions(term, model, feed_dict, [label for label in penalty.labels if " * " not in label])
    found, functions = _asked_at_rest(conditions)
    if not found:
        return None
    size = len(conditions.spins)
    densities = np.geomspace(0.5 / max(size, 1), 1, PROBES)[:, None]
    probes = np.vstack([np.zeros(size), np.random.default_rng(0).random((PROBES, size)) < densities]).astype(np.int8)
    if all(map(_tests_for_zero, functions)) and _holds_at_zero(conditions, penalty, probes):
        return None
    if not len(penalty.couplings) and (tables := _tables_by_value(conditions, probes)):
        return tables
    return [_table_by_state(conditions) if size <= MOST_ENUMERATED_SPINS else conditions]


def _asked_at_rest(conditions: Conditions) -> tuple[bool, list[CodeType]]:
    """Whether there are Constraints, and the Python functions that they call. The default condition is not one."""
    called = list[CodeType]()

    def note(frame: FrameType, event: str, _: Any) -> None:
        if event == "call" and frame.f_back and frame.f_back.f_code is Conditions.ask.__code__:
            called.append(frame.f_code)

    usual = sys.getprofile()
    sys.setprofile(note)
    try:
        return bool(conditions.ask([])), called
    finally:
        sys.setprofile(usual)


def _tests_for_zero(function: CodeType) -> bool:
    return (function.co_code, function.co_consts) == (_IS_ZERO.co_code, _IS_ZERO.co_consts)


def _holds_at_zero(conditions: Conditions, penalty: Arrays, probes: NDArray[np.int8]) -> bool:
    """Whether the expression is 0 just where its Constraints hold. It is not if they can cancel each other."""
    column = {label: index for index, label in enumerate(conditions.spins)}
    rows = np.zeros((len(probes), len(penalty.labels)), np.int8)
    for index, label in enumerate(penalty.labels):
        rows[:, index] = probes[:, [column[factor] for factor in label.split(" * ")]].all(axis=1)
    values = penalty.values(States(rows, {label: index for index, label in enumerate(penalty.labels)}))
    return all(conditions.holds(row) == (abs(value) <= 1e-9) for row, value in zip(probes, values, strict=True))


def _tables_by_value(conditions: Conditions, probes: NDArray[np.int8]) -> list[Check] | None:
    """A table for each Constraint, if all are linear and take few values."""
    alone = {label: conditions.ask([label]) for label in conditions.spins}
    probed = [conditions.ask(conditions.on(row)) for row in probes]
    states, tables = States(probes, {label: index for index, label in enumerate(conditions.spins)}), list[Check]()
    for name, (_, rest) in conditions.ask([]).items():
        left = Linear({label: told[name][1] - rest for label, told in alone.items() if told[name][1] != rest}, rest)
        if np.abs(left.values(states) - [told[name][1] for told in probed]).max() > tolerance(left):
            return None
        reaching: dict[float, tuple[str, ...]] = {rest: ()}
        for label, bias in left.biases.items():
            reaching = {float(f"{value + bias:.14g}"): (*on, label) for value, on in reaching.items()} | reaching
            if len(reaching) > MOST_TABULATED_VALUES:
                return None
        tables.append(_table(left, {value: conditions.ask(on)[name][0] for value, on in reaching.items()}))
    return tables


def _table_by_state(conditions: Conditions) -> OneOf:
    """The spins are read as the digits of a binary number."""
    digits = 2 ** np.arange(len(conditions.spins))
    number = Linear(dict(zip(conditions.spins, map(float, digits), strict=True)))
    return _table(number, {float(state): conditions.holds(state & digits) for state in range(2 ** len(digits))})


def _table(left: Linear, holds: dict[float, bool]) -> OneOf:
    return OneOf(left, sorted(v for v in holds if holds[v]), sorted(v for v in holds if not holds[v]))
