"""A digest of all that numba builds into a kernel: its code, its constants, and those of the kernels that it calls.

numba's own stamp covers a kernel's file alone. It so misses a change to a callee, and takes a new comment for a change.
"""

import hashlib
import sys
from collections.abc import Iterator
from functools import cache
from inspect import getsource
from numbers import Number
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

PACKAGE = __name__.partition(".")[0]


def _is_ours(module: object) -> bool:
    return str(module).partition(".")[0] == PACKAGE


def _is_constant(value: object) -> bool:
    if isinstance(value, tuple):
        return all(map(_is_constant, value))
    return value is None or isinstance(value, Number | str | bytes | np.generic)


def _code_within(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_within(constant)


@cache
def _source_digest(module: ModuleType) -> str:
    return hashlib.sha256(getsource(module).encode()).hexdigest()


def _kernel_facts(function: FunctionType, seen: set[int]) -> Iterator[object]:
    yield function.__module__, function.__qualname__
    names: list[str] = []
    for code in _code_within(function.__code__):
        yield code.co_code, code.co_names, code.co_varnames, code.co_argcount
        yield [
            sorted(map(repr, c)) if isinstance(c, frozenset) else c for c in code.co_consts if type(c) is not CodeType
        ]
        names += code.co_names
    used = [*(function.__defaults__ or ()), *(cell.cell_contents for cell in function.__closure__ or ())]
    scopes = [function.__globals__]
    for scope in scopes:  # it grows by each module of ours whose members the code may name
        for value in (scope[name] for name in names if name in scope):
            if not isinstance(value, ModuleType):
                used.append(value)
            elif _is_ours(value.__name__) and not any(vars(value) is known for known in scopes):
                scopes.append(vars(value))
    for value in used:
        yield from _facts(value, seen)


def _facts(value: Any, seen: set[int]) -> Iterator[object]:
    if _is_constant(value):
        yield value
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple):
        for member in value:
            yield from _facts(member, seen)
    elif isinstance(value, type) and hasattr(value, "_fields"):
        yield value.__module__, value.__qualname__, value._fields
    elif hasattr(value, "py_func"):
        yield value.py_func.__qualname__, sorted(value.targetoptions.items())
        if id(value) not in seen:
            seen.add(id(value))
            yield from _kernel_facts(value.py_func, seen)
    elif _is_ours(home := getattr(value, "__module__", None)) and id(module := sys.modules[str(home)]) not in seen:
        # An intrinsic or an overload is Python that writes code. Anything in its module may bear on what it writes.
        seen.add(id(module))
        yield _source_digest(module)
        for name, member in vars(module).items():
            if not name.startswith("__"):
                yield from _facts(member, seen)


def fingerprint(kernel: Any) -> bytes:
    """It changes whenever the kernel would compile otherwise, and is the same in every process."""
    return hashlib.sha256(repr(list(_facts(kernel, set()))).encode()).digest()


def described(numba_type: Any) -> object:
    """An argument's type. numba's own name for a named tuple leaves out its fields."""
    members = [described(member) for member in getattr(numba_type, "types", ())]
    return str(numba_type), list(_facts(getattr(numba_type, "instance_class", None), set())), members
