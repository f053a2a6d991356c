"""One status line on standard error, shown only once a run has lasted long enough to need it."""

import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Self

from isingcut.runtime.running import Clock

if TYPE_CHECKING:
    from rich.live import Live

QUIET_SECONDS = 1.0
LOG_LINE_SECONDS = 5.0
NOTEBOOK_COLUMNS = 120  # a short line is padded, to cover a longer one before it


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """Redraws `describe()` in a terminal or notebook. Elsewhere it logs a line now and then, if `show` is True."""

    def __init__(self, clock: Clock, describe: Callable[[], str], show: bool | None) -> None:
        self._clock, self.describe = clock, describe
        self._due = time.perf_counter() + QUIET_SECONDS
        self._show = _is_watched() if show is None else show
        self._live: Live | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._live is not None:
            self._live.stop()

    def tick(self) -> None:
        now = time.perf_counter()
        if not self._show or now < self._due:
            return
        if _is_watched():
            self._due = now + 0.2
            self._redraw(self._line())
        else:
            self._due = now + LOG_LINE_SECONDS
            print(self._line(), file=sys.stderr, flush=True)

    def _line(self) -> str:
        waiting = "; compiling kernels, which only a first run does" if self._clock.is_paused else ""
        return f"{self._clock.waited:.0f} s: {self.describe()}{waiting}"

    def _redraw(self, line: str) -> None:
        if "ipykernel" in sys.modules:  # rich needs ipywidgets there
            print(f"\r{line:{NOTEBOOK_COLUMNS}}", end="", file=sys.stderr, flush=True)
            return
        from rich.console import Console
        from rich.live import Live
        from rich.text import Text

        if self._live is None:
            self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)
            self._live.start()
        self._live.update(Text(line), refresh=True)
