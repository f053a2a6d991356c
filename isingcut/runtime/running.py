"""Long work that can be stopped: a clock with a stop flag, and threads that leave Ctrl-C to the caller."""

import atexit
import math
import os
import queue
import secrets
import threading
import time
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import Literal, TypeVar

import numpy as np

from isingcut.runtime.errors import positive_number, whole_number

T = TypeVar("T")
StopReason = Literal["time_limit", "interrupt", "qpu_cap"]

POLL_SECONDS = 0.05
GRACE_SECONDS = 0.25
_threads = weakref.WeakSet[threading.Thread]()


@atexit.register
def _wait_for_abandoned_threads() -> None:
    """A thread that comes back from C++ while the interpreter shuts down can abort the process."""
    deadline = time.perf_counter() + 1
    for thread in list(_threads):
        if thread.is_alive():
            thread.join(max(0, deadline - time.perf_counter()))


class Clock:
    """When a run must end, and why it did. Compiled loops poll `flag`, which `run_in_threads` raises for them."""

    def __init__(self, time_limit: float | None = None, on_tick: Callable[[], None] | None = None) -> None:
        self._created = self.started = time.perf_counter()
        self.limit = math.inf if time_limit is None else positive_number("time_limit", time_limit)
        self.flag = np.zeros(1, np.uint8)
        self.stopped: StopReason | None = None
        self.on_tick = on_tick
        self.is_watched = False  # for compilation, during which it is paused
        self._owner = threading.current_thread()
        self._paused_at: float | None = None
        self._pauses, self._pausing = 0, threading.Lock()

    @property
    def waited(self) -> float:
        """Real seconds, pauses and all."""
        return time.perf_counter() - self._created

    @property
    def elapsed(self) -> float:
        return (self._paused_at or time.perf_counter()) - self.started

    @property
    def is_paused(self) -> bool:
        return self._paused_at is not None

    def pause(self) -> None:
        """Until each pause, from whichever thread, has had its `resume`."""
        with self._pausing:
            self._pauses += 1
            self._paused_at = self._paused_at or time.perf_counter()

    def resume(self) -> None:
        with self._pausing:
            self._pauses = max(0, self._pauses - 1)
            if self._paused_at and not self._pauses:
                self.started += time.perf_counter() - self._paused_at
                self._paused_at = None

    @contextmanager
    def paused(self) -> Iterator[None]:
        """For what only the first call in a process does, such as importing a library."""
        self.pause()
        try:
            yield
        finally:
            self.resume()

    def tick(self) -> None:
        if self.on_tick and threading.current_thread() is self._owner:
            self.on_tick()

    @property
    def remaining(self) -> float:
        return max(0.0, self.limit - self.elapsed)

    def stop(self, reason: StopReason) -> None:
        if self.stopped is None or reason == "interrupt":
            self.stopped = reason
        self.flag[0] = 1

    def is_up(self) -> bool:
        if not self.stopped and not self.remaining:
            self.stop("time_limit")
        return self.stopped is not None


def thread_count(num_threads: int | None) -> int:
    """The threads asked for, or every core that this process may use."""
    if num_threads is not None:
        return whole_number("num_threads", num_threads)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def chosen_seed(seed: int | None) -> int:
    """The seed given, or a fresh one that can be reported so that the run can be repeated."""
    return secrets.randbelow(2**31) if seed is None else whole_number("seed", seed, least=0)


def derived_seed(seed: int, *path: int) -> int:
    """An independent seed for one piece of work; below 2^31, as neal requires."""
    return int(np.random.SeedSequence([seed, *path]).generate_state(1)[0] >> 1)


def is_own_thread() -> bool:
    return threading.current_thread() in _threads


def _start(work: Callable[[], None]) -> None:
    thread = threading.Thread(target=work, daemon=True)
    _threads.add(thread)
    thread.start()


def off_the_main_thread(job: Callable[[], T], on_tick: Callable[[], None]) -> T:
    """For work that must not be broken into. Ctrl-C ends the wait for it, and leaves it running."""
    if threading.current_thread() is not threading.main_thread():
        return job()
    outcome = Future[T]()

    def work() -> None:
        try:
            outcome.set_result(job())
        except BaseException as failure:
            outcome.set_exception(failure)

    _start(work)
    while not wait([outcome], POLL_SECONDS).done:
        on_tick()
    return outcome.result()


def run_in_threads(
    jobs: Iterable[Callable[[], T]], clock: Clock, num_threads: int, grace: float = GRACE_SECONDS
) -> list[T]:
    """The results of the jobs that ended, in the jobs' order. The first job always starts.

    Once the clock is up, a job gets `grace` seconds to return and is then abandoned: foreign samplers cannot be
    interrupted, which is why these are daemon threads and not an executor's.
    """
    waiting, lock = enumerate(jobs), threading.Lock()
    results: dict[int, T] = {}
    endings: queue.SimpleQueue[BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            while True:
                with lock:
                    index, job = next(waiting, (0, None))
                if job is None or (index > 0 and clock.is_up()):
                    break
                results[index] = job()
        except BaseException as failure:
            endings.put(failure)
        else:
            endings.put(None)

    running, give_up_at = 0, math.inf
    while running < num_threads:
        _start(work)
        running += 1
    while running and time.perf_counter() < give_up_at:
        try:
            try:
                failure = endings.get(timeout=min(POLL_SECONDS, clock.remaining or POLL_SECONDS))
            except queue.Empty:
                if clock.is_up():
                    give_up_at = min(give_up_at, time.perf_counter() + grace)
                clock.tick()
                continue
            running -= 1
            if failure is not None:
                raise failure
        except KeyboardInterrupt:
            clock.stop("interrupt")
            give_up_at = min(give_up_at, time.perf_counter() + GRACE_SECONDS)
        except BaseException:
            clock.stop("interrupt")
            raise
    return [result for _, result in sorted(results.copy().items())]
