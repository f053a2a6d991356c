"""numba compiles the kernels on first use and caches them. Later runs load them, and should pay for nothing more."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event

from isingcut.runtime.running import Clock

F = TypeVar("F", bound=Callable[..., Any])


def _load_without_the_compiler(cache: Any, signature: Any, context: Any) -> Any:
    """numba first imports its whole compiler, and scipy's linear algebra. That takes longer than solving a small job,
    and a cached kernel needs only the runtime. A real compilation still imports them for itself."""
    try:
        from numba.core.runtime import rtsys

        rtsys.initialize(context)
        return cache._load_overload(signature, context)
    except (AttributeError, ImportError, OSError, TypeError):  # another numba may be built otherwise
        return type(cache).load_overload(cache, signature, context)


def kernel(function: F, **options: Any) -> F:
    """Compiled, cached, and free of the GIL."""
    try:
        compiled = njit(nogil=True, cache=True, **options)(function)
    except RuntimeError:  # there is no folder that a cache can be written to
        return cast(F, njit(nogil=True, **options)(function))
    with suppress(AttributeError):
        compiled._cache.load_overload = partial(_load_without_the_compiler, compiled._cache)
    return cast(F, compiled)


def bare_kernel(function: F) -> F:
    """A kernel that allocates nothing, and so can do without reference counts, which are atomic and slow."""
    return kernel(function, _nrt=False, error_model="numpy")


def inlined(function: F) -> F:
    return cast(F, njit(inline="always")(function))


@contextmanager
def compiling_is_free(clock: Clock) -> Iterator[None]:
    """The first run's compilation does not count against its time limit."""

    if clock.is_watched:  # by an outer call
        yield
        return

    class Pause(event.Listener):
        depth = 0  # one compilation starts others; numba's own lock keeps them on one thread

        def on_start(self, _: Any) -> None:
            self.depth += 1
            clock.pause()

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth <= 0:
                clock.resume()

    clock.is_watched = True
    try:
        with event.install_listener("numba:compile", Pause()):
            yield
    finally:
        clock.is_watched = False
        clock.resume()
