"""The runs that the server holds: waiting, at work, and the latest that ended."""

import asyncio
import secrets
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from starlette.exceptions import HTTPException

from isingcut.runtime.memory import cap_gb
from isingcut.web import tasks
from isingcut.web.answers import RunView
from isingcut.web.asking import Order
from isingcut.web.pool import Pool, TaskError, Watch

# Loaded while a worker is idle, so that the first drawing does not wait for them.
SEARCH_MODULES = [
    f"isingcut.{name}"
    for name in ("web.tasks", "search.driver", "backends.replica.backend", "sheets.entry", "bars.entry")
]


@dataclass(frozen=True)
class Limits:
    running: int = 2
    waiting: int = 4
    kept: int = 30
    longest_search: float = 600
    # For all that has no time limit of its own: reading, building a model, drawing, writing a file.
    other_seconds: float = 120
    gigabytes: float = field(default_factory=cap_gb)


class Run:
    def __init__(self, order: Order, pool: Pool, other_seconds: float) -> None:
        self.order, self.plan_json = order, ""
        self._view = RunView(id=secrets.token_urlsafe(16), time_limit=getattr(order, "time_limit", None))
        self._watch = Watch((self._view.time_limit or 0) + other_seconds, self._take)
        self.id, self.work = self._view.id, asyncio.create_task(self._work(pool))

    def _take(self, news: dict[str, Any]) -> None:
        if news:
            self.plan_json = news.pop("plan_json", self.plan_json)
            self._view = self._view.model_copy(update=news | {"revision": self._view.revision + 1})

    async def _work(self, pool: Pool) -> None:
        try:
            await pool.do(partial(tasks.carry_out, self.order), self._watch)
        except (TaskError, OSError) as failure:
            self._view.message = str(failure)

    def stop(self) -> None:
        if not self.work.done():
            self._watch.stop()
            if not self._watch.has_started:
                self.work.cancel()

    def view(self, known_revision: int | None = None) -> RunView:
        view, watch = self._view.model_copy(), self._watch
        view.compiling, view.seconds = watch.is_compiling, round(watch.seconds, 2)
        if self.work.done():
            view.state = "failed" if view.message else "stopped" if watch.stopped_at else "done"
        elif watch.has_started:
            view.state = "running"
        if known_revision == view.revision:
            view.plan = view.model = view.samples = None
        return view


class Runs:
    def __init__(self, limits: Limits) -> None:
        self._limits, self._by_id = limits, dict[str, Run]()
        self.pool = Pool(limits.running, limits.gigabytes, SEARCH_MODULES)

    def start(self, order: Order) -> Run:
        limits, ended = self._limits, [run for run in self._by_id.values() if run.work.done()]
        if getattr(order, "time_limit", 0) > limits.longest_search:
            raise HTTPException(422, f"the time limit is at most {limits.longest_search:g} seconds here")
        if (unfinished := len(self._by_id) - len(ended)) >= limits.running + limits.waiting:
            raise HTTPException(429, f"{unfinished} jobs are running or waiting already: stop one, or try again later")
        for run in ended[: -limits.kept]:
            del self._by_id[run.id]
        run = Run(order, self.pool, limits.other_seconds)
        self._by_id[run.id] = run
        return run

    def __getitem__(self, run_id: str) -> Run:
        if run_id not in self._by_id:
            raise HTTPException(404, "the server does not have this run: it was restarted, or has had many since")
        self._by_id[run_id] = self._by_id.pop(run_id)  # the least recently seen go first
        return self._by_id[run_id]

    async def close(self) -> None:
        works = [run.work for run in self._by_id.values()]
        for work in works:
            work.cancel()
        await asyncio.gather(*works, return_exceptions=True)
        await self.pool.close()
