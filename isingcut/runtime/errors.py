"""The failures that isingcut expects. Each message names the cause and, where there is one, the mend."""

import difflib
import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral, Real
from typing import Any


class IsingcutError(Exception):
    """Base of every expected failure."""


class InputError(IsingcutError, ValueError):
    """A job, file or argument cannot be used as given."""


class TooLargeError(InputError):
    """The model would need more memory than the cap allows."""


class MissingExtraError(InputError, ImportError):
    """An optional library is not installed."""


class PlanError(InputError):
    """A plan cannot be sawn as written, or does not deliver its job."""


class NoPlanError(IsingcutError):
    """The input was sound, but no plan came of it."""


class ShortageError(NoPlanError):
    """The stock does not hold the parts. `left_over` counts them by name; the stock in `needed` would hold those."""

    def __init__(self, message: str, left_over: dict[str, int], needed: dict[str, int]) -> None:
        super().__init__(message, left_over, needed)
        self.left_over, self.needed = left_over, needed

    def __str__(self) -> str:
        return str(self.args[0])


class CutListWarning(UserWarning):
    """Something in a list can change what is cut."""


class BackendError(IsingcutError):
    """A sampler failed. If that was in the middle of `solve`, `plan` is the best plan until then."""

    plan: Any = None


@contextmanager
def missing_extra(extra: str, needed_by: str) -> Iterator[None]:
    """Around the imports of an optional library."""
    try:
        yield
    except ImportError as failure:
        raise MissingExtraError(
            f"{needed_by} needs {failure.name or 'a library'}, which comes with the extra {extra}: "
            f'install it with pip install ".[{extra}]" in isingcut\'s folder'
        ) from None


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest as a hint."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name), choices, n=1)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    listed = ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")
    return InputError(f"unknown {what} {name!r}: {hint}{f'Known: {listed}' if choices else 'none is taken'}")


def require_known(what: str, names: Iterable[object], known: Collection[str]) -> None:
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise unknown(what, name, known)


def whole_number(name: str, value: object, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def finite_number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def positive_number(name: str, value: object) -> float:
    number = finite_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {value!r}")
    return number
