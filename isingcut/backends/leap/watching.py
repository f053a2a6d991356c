"""Every problem that a user's sampler sends passes Ocean's `sample` events, whatever it is wrapped in."""

import sys
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, Protocol

DEEPEST_WRAPPING = 16
LARGEST_CONTAINER = 100


class Stopped(BaseException):
    """Keeps a problem from being sent. Ocean would swallow an Exception from a handler, and send it all the same."""


class Watcher(Protocol):
    def before(self, solver: Any, arguments: dict[str, Any]) -> None:
        """May raise Stopped."""

    def after(self, future: Any) -> None:
        """`future` is None if the client refused the problem."""


_of_this_thread: ContextVar[Watcher | None] = ContextVar("watcher", default=None)
_by_solver: dict[int, Watcher] = {}  # for samplers that work on threads of their own
_listening = threading.Lock()


def _client_is_loaded() -> bool:
    """It is slow to load, and nothing can reach Leap without it."""
    return "dwave.cloud.solver" in sys.modules


def solvers_within(*holders: object) -> list[Any]:
    """Leap's solvers that these hold, directly or through other samplers."""
    if not _client_is_loaded():
        return []
    from dwave.cloud.solver import BaseSolver

    found, seen, level = [], set(), list(holders)
    for _ in range(DEEPEST_WRAPPING):
        below: list[object] = []
        for thing in level:
            if id(thing) in seen:
                continue
            seen.add(id(thing))
            if isinstance(thing, BaseSolver):
                found.append(thing)
            elif isinstance(thing, dict | list | tuple) and len(thing) <= LARGEST_CONTAINER:
                below += thing.values() if isinstance(thing, Mapping) else thing
            elif hasattr(type(thing), "sample") or type(thing).__module__.startswith("hybrid."):
                below += getattr(thing, "__dict__", {}).values()
        level = below
    return found


def _on_event(event: str, obj: Any, args: dict[str, Any], return_value: Any = None, **_: Any) -> None:
    if watcher := _of_this_thread.get() or _by_solver.get(id(obj)):
        if event == "before_sample":
            watcher.before(obj, args)
        else:
            watcher.after(return_value)


@cache
def _listen() -> None:
    from dwave.cloud.events import add_handler

    for event in ("before_sample", "after_sample"):
        add_handler(event, _on_event)


@contextmanager
def watched(watcher: Watcher, solvers: Collection[Any] = ()) -> Iterator[None]:
    """Show the watcher each problem that this thread sends, and that any thread sends to one of these solvers."""
    token = _of_this_thread.set(watcher)
    _by_solver.update(dict.fromkeys(map(id, solvers), watcher))
    try:
        if _client_is_loaded():
            with _listening:
                _listen()
        yield
    finally:
        _of_this_thread.reset(token)
        for solver in solvers:
            if _by_solver.get(id(solver)) is watcher:
                del _by_solver[id(solver)]
