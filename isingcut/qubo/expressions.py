"""Users' pyqubo expressions, compiled without the ways in which pyqubo kills the interpreter or misleads."""

import threading
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, TypeVar

import dimod
import numpy as np

from isingcut.qubo.algebra import Arrays, Floats, Linear, Polynomial, Quadratic, States
from isingcut.qubo.checks import Check
from isingcut.qubo.conditions import checks_of
from isingcut.runtime.errors import InputError, finite_number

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

    def __reduce__(self) -> tuple[Any, ...]:
        """pyqubo's expressions do not pickle, and the arrays can make an equal one."""
        return Arrays, tuple(vars(self.compiled).values())


def polynomials(
    term: str, places: Mapping[Any, Any], feed_dict: Mapping[str, float] | None = None, judged: bool = False
) -> tuple[dict[Hashable, Polynomial], dict[Hashable, list[Check]]]:
    """Each place's expression or number as a polynomial and, if `judged`, the conditions of those that have some."""
    if not isinstance(feed_dict, Mapping | None):
        raise InputError(f"feed_dict must map Placeholders' names to numbers, not {feed_dict!r:.60}")
    feed = {str(name): finite_number(f"feed_dict[{name!r}]", value) for name, value in (feed_dict or {}).items()}
    if all(isinstance(value, Arrays | Linear | Quadratic) for value in places.values()):
        return dict(places), {}
    found = _on_deep_stack(lambda: {place: _compile(term, value, feed, judged) for place, value in places.items()})
    checks = {place: own for place, (_, own) in found.items() if own is not None}
    return {place: polynomial for place, (polynomial, _) in found.items()}, checks


def _compile(term: str, value: Any, feed: dict[str, float], judged: bool) -> tuple[Polynomial, list[Check] | None]:
    import pyqubo

    if isinstance(value, Real):  # an empty sum is the int 0
        value = pyqubo.Num(float(value))
    if not isinstance(value, pyqubo.Base):
        raise InputError(f"term {term!r} needs pyqubo expressions, not {type(value).__name__}")
    try:
        model = value.compile(strength=0.0)
        bqm = model.to_bqm(feed_dict=feed)
        if any(" * " in label for label in bqm.variables):
            # Products of three or more spins became new spins. No saving may outweigh the penalty that ties them.
            strength = 1 + sum(map(abs, bqm.linear.values())) + sum(map(abs, bqm.quadratic.values()))
            bqm = value.compile(strength=strength).to_bqm(feed_dict=feed)
    except ValueError as failure:
        raise InputError(f"term {term!r} cannot compile: {failure} Give each Placeholder a value there") from None
    arrays = _arrays(term, bqm)
    # Only now is it safe to decode: a missing Placeholder would kill the interpreter there.
    checks = checks_of(term, model, feed, arrays) if judged else None
    return arrays if feed else _Compiled(value, arrays), checks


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
