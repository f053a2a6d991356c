"""Ctrl-C, and the signals that are taken for it, at moments when they would cost the user a plan."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

# A signal that comes this long after one that was held is not held: the work is stuck.
PATIENCE_SECONDS = 5.0


@dataclass
class _Guard:
    is_holding: bool = False
    stop: Callable[[], None] | None = None
    first_signal_at: float | None = None


_guard: _Guard | None = None  # the main thread's, which alone gets signals


def _on_signal(*_: object) -> None:
    if _guard is not None:
        now = time.monotonic()
        _guard.first_signal_at = _guard.first_signal_at or now
        if _guard.stop:
            _guard.stop()
        if _guard.is_holding and now - _guard.first_signal_at < PATIENCE_SECONDS:
            return
        _guard.is_holding, _guard.first_signal_at = True, now
    raise KeyboardInterrupt


def take_termination_for_ctrl_c() -> None:
    """For a process of our own. A signal that is ignored, as under nohup, stays so."""
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), _on_signal)


@contextmanager
def _current() -> Iterator[_Guard]:
    """The guard in force, or a new one. A program's own handler for Ctrl-C is left in place."""
    global _guard
    if threading.current_thread() is not threading.main_thread():
        yield _Guard()
    elif _guard is not None:
        yield _guard
    else:
        is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
        try:
            _guard = _Guard()
            if is_default:
                signal.signal(signal.SIGINT, _on_signal)
            yield _guard
        finally:
            if is_default:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            _guard = None


@contextmanager
def only_once() -> Iterator[None]:
    """The first Ctrl-C raises as ever. More are held until the outermost block of this module ends."""
    with _current():
        yield


@contextmanager
def held(stop: Callable[[], None] | None = None) -> Iterator[None]:
    """From here until the outermost block of this module ends, Ctrl-C raises nothing, and calls `stop`."""
    with _current() as guard:
        outer, guard.stop, guard.is_holding = guard.stop, stop or guard.stop, True
        try:
            yield
        finally:
            guard.stop = outer or guard.stop


@contextmanager
def allowed() -> Iterator[None]:
    """Within `held`: slow work that the user may give up."""
    with _current() as guard:
        try:
            guard.is_holding, guard.first_signal_at = False, None
            yield
        finally:
            guard.is_holding = True
