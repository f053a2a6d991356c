"""numba compiles the kernels on first use and caches them. Later runs load them, and should pay for nothing more."""

import atexit
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

from numba.core import config, event
from numba.core.compiler_lock import global_compiler_lock

from isingcut.runtime import interrupts
from isingcut.runtime.dispatchers import FIRST_USE, WAITING, Kernel
from isingcut.runtime.running import Clock, is_own_thread

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F, **options: Any) -> F:
    """Compiled, cached, and free of the GIL."""
    if config.DISABLE_JIT:
        return function
    # Each is stated, or a callee would take it from whichever kernel called it first.
    usual = {"nogil": True, "_nrt": True, "error_model": "python", "forceinline": False, "fastmath": False}
    return cast(F, Kernel(function, **usual | options))


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so can do without reference counts, which are atomic and slow."""
    return kernel(function, _nrt=False, error_model="numpy")


def inlined(function: F) -> F:
    """A bare kernel that is built into its callers. It returns no array."""
    return kernel(function, _nrt=False, error_model="numpy", forceinline=True)


class _Calls(event.Listener):
    def __init__(self, at_start: Callable[[], None], at_end: Callable[[], None] = lambda: None) -> None:
        self._at_start, self._at_end = at_start, at_end

    def on_start(self, _: Any) -> None:
        self._at_start()

    def on_end(self, _: Any) -> None:
        self._at_end()


@contextmanager
def compiling_is_free(clock: Clock) -> Iterator[None]:
    """Loading and compiling kernels, ours or those of a user's sampler, do not count against the time limit."""
    if clock.is_watched:  # by an outer call
        yield
        return
    clock.is_watched = True
    try:
        with (
            event.install_listener(FIRST_USE, _Calls(clock.pause, clock.resume)),
            event.install_listener("numba:compile", _Calls(clock.pause, clock.resume)),
            event.install_listener(WAITING, _Calls(clock.tick)),
        ):
            yield
    finally:
        clock.is_watched = False
        while clock.is_paused:  # by a thread that was abandoned
            clock.resume()


def _end_own_thread() -> None:
    if is_own_thread():
        raise SystemExit


@atexit.register
def _end_abandoned_compilation() -> None:
    """LLVM crashes if it is at work while the process exits. A thread of ours ends before numba's next pass."""
    event.register("numba:compiler_lock", _Calls(_end_own_thread))
    with interrupts.held(), global_compiler_lock:
        pass
