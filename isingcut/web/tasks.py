"""What workers are asked to do, each through the function that the command line calls."""

import io
import threading
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from isingcut import api
from isingcut.drawing.painter import Painter, painter_of
from isingcut.formats.outputs import plan_json
from isingcut.jobs.plan import Plan
from isingcut.web import views
from isingcut.web.answers import Drawing
from isingcut.web.asking import Build, Open, Order, Sample, Solve
from isingcut.web.reading import instance_of, scratch
from isingcut.web.worker import tell

if TYPE_CHECKING:
    from isingcut.qubo.model import Model

POLL_SECONDS = 0.05
REST = 8  # so many times as long as drawing a plan took, before the next is drawn: the search comes first


@contextmanager
def _telling_of_compilation() -> Iterator[None]:
    from numba.core import event

    class Listener(event.Listener):
        depth = 0  # one compilation starts others

        def on_start(self, _: Any) -> None:
            self.depth += 1
            if self.depth == 1:
                tell(compiling=True)

        def on_end(self, _: Any) -> None:
            self.depth -= 1
            if self.depth <= 0:
                tell(compiling=False)

    with event.install_listener("numba:compile", Listener()):
        yield


def _show(plan: Plan) -> None:
    tell(plan=views.plan_view(plan), plan_json=plan_json(plan))


@contextmanager
def _showing_the_latest() -> Iterator[Callable[[Plan], None]]:
    """Plans may come faster than they can be drawn. Those in between are passed over."""
    waiting, is_over = list[Plan](), threading.Event()

    def keep_showing() -> None:
        rest = POLL_SECONDS
        while not is_over.wait(rest):
            started = time.thread_time()
            if count := len(waiting):
                _show(waiting[count - 1])
                del waiting[:count]
            rest = max(POLL_SECONDS, REST * (time.thread_time() - started))

    thread = threading.Thread(target=keep_showing, daemon=True)
    thread.start()
    try:
        yield waiting.append
    finally:
        is_over.set()
        thread.join()


def _solve(order: Solve) -> None:
    job = instance_of(order.job)
    with _showing_the_latest() as show:
        plan = api.solve(
            job, order.time_limit, seed=order.seed, max_rounds=order.max_rounds, progress=False, on_plan=show
        )
    _show(plan)


def _model(order: Build) -> "Model[Plan]":
    return api.build(instance_of(order.job), order.formulation, weights=order.weights, max_spins=order.max_spins)


def _build(order: Build) -> None:
    model = _model(order)
    tell(model=views.model_view(model))
    if isinstance(order, Sample):
        result = model.sample(
            order.backend, num_reads=order.num_reads, seed=order.seed, time_limit=order.time_limit, progress=False
        )
        tell(samples=views.samples_view(result))
        if result.best is not None:
            _show(result.best)


def _plan_in(content: bytes) -> Plan:
    with scratch() as folder:
        (path := folder / "plan.json").write_bytes(content)
        return Plan.load(path)


def carry_out(order: Order) -> None:
    """All that it finds is told on the way, so that it outlasts a crash."""
    if isinstance(order, Open):
        _show(_plan_in(order.plan.content))
        return
    with _telling_of_compilation():
        if isinstance(order, Solve):
            _solve(order)
        else:
            _build(order)


@lru_cache(2)
def _painter(stored: str) -> Painter[Any]:
    return painter_of(_plan_in(stored.encode()))


def drawing(stored: str, number: int) -> Drawing:
    return views.drawing(_painter(stored), number)


def plan_file(stored: str, name: str, paper: str | None, labels: str | None, label_columns: list[str] | None) -> bytes:
    """`name` is one of the route's own."""
    plan: Plan = _painter(stored).plan
    if name == "labels.pdf" and labels is None:
        labels = "5160" if paper == "letter" else "3474"
    with scratch() as folder:
        if name == "job.json":
            plan.instance.save(folder / name)
        else:
            plan.save(folder / name, paper=paper, labels=labels, label_columns=label_columns)
        return (folder / name).read_bytes()


def model_file(order: Build, name: str) -> bytes:
    """The model and the map that decodes its samples, in one archive. The same order builds the same model."""
    archive = io.BytesIO()
    with _telling_of_compilation(), scratch() as folder, zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        _model(order).save(folder / name.removesuffix(".zip"))
        for path in sorted(folder.iterdir()):
            files.write(path, path.name)
    return archive.getvalue()
