"""numba compiles the kernels on first use and caches them. That time does not count against a time limit."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from isingcut.running import Clock


@contextmanager
def compiling_is_free(clock: Clock) -> Iterator[None]:
    if "numba" not in sys.modules:
        yield
        return
    from numba.core import event

    class Pause(event.Listener):
        depth = 0  # one compilation starts others; numba's own lock keeps them on one thread

        def on_start(self, _: Any) -> None:
            self.depth += 1
            clock.pause()

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth <= 0:
                clock.resume()

    try:
        with event.install_listener("numba:compile", Pause()):
            yield
    finally:
        clock.resume()
