"""Users' pyqubo expressions, compiled without the ways in which pyqubo kills the interpreter or misleads."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import dimod
import numpy as np

from isingcut.errors import InputError
from isingcut.qubo.algebra import Arrays, Floats, Linear, Polynomial, Quadratic, States

T = TypeVar("T")
# pyqubo recurses once for each addend of `term + total`. The pages are only reserved, until they are touched.
STACK_BYTES = 2**30
_stack_size_lock = threading.Lock()


@dataclass(frozen=True, eq=False, repr=False)
class _Compiled:
    source: Any
    compiled: Arrays

    def arrays(self) -> Arrays:
        return self.compiled

    def expression(self) -> Any:
        return self.source

    def values(self, states: States) -> Floats:
        return self.compiled.values(states)


def polynomials(term: str, places: Mapping[Any, Any]) -> dict[Hashable, Polynomial]:
    """Each place's expression or number as a polynomial."""
    if all(isinstance(value, Arrays | Linear | Quadratic) for value in places.values()):
        return dict(places)
    return _on_deep_stack(lambda: {place: _polynomial(term, value) for place, value in places.items()})


def _polynomial(term: str, value: Any) -> Polynomial:
    import pyqubo

    if isinstance(value, Real):  # an empty sum is the int 0
        value = pyqubo.Num(float(value))
    if not isinstance(value, pyqubo.Base):
        raise InputError(f"term {term!r} needs pyqubo expressions, not {type(value).__name__}")
    try:
        bqm = value.compile(strength=0.0).to_bqm()
        if any(" * " in label for label in bqm.variables):
            # Products of three or more spins became new spins. No saving may outweigh the penalty that ties them.
            strength = 1 + sum(map(abs, bqm.linear.values())) + sum(map(abs, bqm.quadratic.values()))
            bqm = value.compile(strength=strength).to_bqm()
    except ValueError as failure:
        raise InputError(f"term {term!r} cannot compile: {failure} Use the term's weight, not a Placeholder") from None
    return _Compiled(value, _arrays(term, bqm))


def _arrays(term: str, bqm: dimod.BinaryQuadraticModel) -> Arrays:
    labels = sorted(bqm.variables)  # pyqubo's own order changes from run to run
    linear, (rows, columns, couplings), offset = bqm.to_numpy_vectors(labels, sort_indices=True)
    if not (np.isfinite(linear).all() and np.isfinite(couplings).all() and np.isfinite(offset)):
        raise InputError(f"term {term!r} has a coefficient that is NaN or infinite")
    kept = couplings != 0
    return Arrays(labels, linear, rows[kept], columns[kept], couplings[kept], float(offset))


def _on_deep_stack(job: Callable[[], T]) -> T:
    results, failures = list[T](), list[BaseException]()

    def run() -> None:
        try:
            results.append(job())
        except BaseException as failure:
            failures.append(failure)

    thread = threading.Thread(target=run, daemon=True)
    with _stack_size_lock:
        usual = threading.stack_size()
        try:
            threading.stack_size(STACK_BYTES)
        except ValueError:  # Windows allows less than 256 MB
            threading.stack_size(2**28 - 2**20)
        try:
            thread.start()
        finally:
            threading.stack_size(usual)
    thread.join()
    if failures:
        raise failures[0]
    return results[0]
