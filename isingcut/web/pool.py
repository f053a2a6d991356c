"""Worker processes as the server sees them: started ahead of need, watched, and ended when they pass a cap."""

import asyncio
import os
import pickle
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar, cast

import psutil

from isingcut.runtime.errors import IsingcutError
from isingcut.runtime.memory import CAP_VARIABLE
from isingcut.web.worker import LENGTH, Ending, framed

T = TypeVar("T")
POLL_SECONDS = 0.05
SECONDS_TO_STOP = 20.0  # a very large plan takes seconds to check and send
SECONDS_TO_COMPILE = 900.0


class TaskError(IsingcutError):
    """A task refused its input, crashed, or passed a cap."""


@dataclass
class Watch:
    """The server's side of one task. `seconds` leaves out the wait for a worker, and compilation."""

    most_seconds: float
    on_news: Callable[[dict[str, Any]], None] = lambda _: None
    has_started: bool = False
    is_compiling: bool = False
    stopped_at: float | None = None
    seconds: float = 0.0
    compile_seconds: float = field(default=0.0, init=False)

    def stop(self) -> None:
        self.stopped_at = self.stopped_at or time.monotonic()

    def count(self, seconds: float) -> None:
        if self.is_compiling:
            self.compile_seconds += seconds
        else:
            self.seconds += seconds


class _Worker:
    def __init__(self, process: asyncio.subprocess.Process, folder: tempfile.TemporaryDirectory[str]) -> None:
        assert process.stdin and process.stdout
        self.process, self._folder, self._input, self._output = process, folder, process.stdin, process.stdout

    @classmethod
    async def start(cls, modules: Sequence[str]) -> "_Worker":
        """In a session of its own, so that Ctrl-C at the terminal reaches only the server."""
        folder = tempfile.TemporaryDirectory(prefix="isingcut-", ignore_cleanup_errors=True)
        environment = os.environ | {"TMPDIR": folder.name, "PYTHONPATH": os.pathsep.join(sys.path)}
        command = [sys.executable, "-P", "-c", "from isingcut.web.worker import main; main()", *modules]
        pipe = asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            *command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True
        )
        return cls(process, folder)

    def _family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            if self.process.returncode is None:
                own = psutil.Process(self.process.pid)
                return [own, *own.children(recursive=True)]
        return []

    @property
    def gigabytes(self) -> float:
        with suppress(psutil.Error):
            return psutil.Process(self.process.pid).memory_info().rss / 1e9
        return 0.0

    async def _listen(self, watch: Watch) -> Ending:
        try:
            while True:
                (length,) = LENGTH.unpack(await self._output.readexactly(LENGTH.size))
                message = pickle.loads(await self._output.readexactly(length))
                if isinstance(message, Ending):
                    return message
                watch.is_compiling = message.pop("compiling", watch.is_compiling)
                watch.on_news(message)
        except asyncio.IncompleteReadError:
            crash = f"the worker process crashed, with status {await self.process.wait()}"
            return Ending(failure=None if watch.stopped_at else crash, is_spent=True)

    def _cap_passed(self, watch: Watch, most_gigabytes: float) -> str | None:
        if self.gigabytes > most_gigabytes:
            return f"the job passed the cap of {most_gigabytes:g} GB of memory: split it, or raise {CAP_VARIABLE}"
        if watch.seconds > watch.most_seconds or watch.compile_seconds > SECONDS_TO_COMPILE:
            return f"the job passed the cap of {watch.most_seconds:g} seconds: split it, or use the command line"
        return None

    async def do(self, task: Callable[[], object], watch: Watch, most_gigabytes: float) -> Ending:
        self._input.write(framed(pickle.dumps(task)))
        listening, last, was_told = asyncio.create_task(self._listen(watch)), time.monotonic(), False
        try:
            while True:
                await asyncio.wait([listening], timeout=POLL_SECONDS)
                now = time.monotonic()
                watch.count(min(now - last, 1.0))  # a computer that slept did no work
                last = now
                if listening.done():
                    return listening.result()
                if failure := self._cap_passed(watch, most_gigabytes):
                    return Ending(failure=failure, is_spent=True)
                if watch.stopped_at and not was_told:
                    self._input.write(framed(b""))
                    was_told = True
                if watch.stopped_at and now - watch.stopped_at > SECONDS_TO_STOP:
                    return Ending(is_spent=True)
        finally:
            listening.cancel()
            watch.is_compiling = False

    async def end(self) -> None:
        for process in self._family():
            with suppress(psutil.Error):
                process.kill()
        self._input.close()
        with suppress(RuntimeError):  # a listener that was just cancelled may still hold the pipe
            await self._output.read()
        await self.process.wait()
        self._folder.cleanup()


class Pool:
    """At most `size` tasks run at once, and the others wait in turn. Workers load `modules` while they are idle."""

    def __init__(self, size: int, most_gigabytes: float, modules: Sequence[str] = ()) -> None:
        self._places, self._most_gigabytes, self._modules = asyncio.Semaphore(size), most_gigabytes, modules
        self._idle, self._all = list[_Worker](), set[_Worker]()

    async def warm(self) -> None:
        for dead in [worker for worker in self._idle if worker.process.returncode is not None]:
            self._idle.remove(dead)
            await self._retire(dead)
        while not self._idle:
            self._all.add(worker := await _Worker.start(self._modules))
            self._idle.append(worker)

    async def _retire(self, worker: _Worker) -> None:
        await worker.end()
        self._all.discard(worker)

    async def do(self, task: Callable[[], T], watch: Watch) -> T:
        """The task's result. One that was stopped may give None."""
        async with self._places:
            await self.warm()
            worker, watch.has_started = self._idle.pop(), True
            try:
                ending = await worker.do(task, watch, self._most_gigabytes)
            except BaseException:
                await self._retire(worker)
                raise
            if ending.is_spent or worker.gigabytes > self._most_gigabytes / 2:
                await self._retire(worker)
                await self.warm()
            else:
                self._idle.append(worker)
        if ending.failure:
            raise TaskError(ending.failure)
        return cast(T, ending.result)

    async def close(self) -> None:
        await asyncio.gather(*map(self._retire, list(self._all)))
