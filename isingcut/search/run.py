"""One call of `solve`: its settings, and the watch that keeps the best plan whatever stops it."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

from isingcut.backends import Backend, Request, choose, draw
from isingcut.jobs.plan import Plan
from isingcut.qubo.model import Formulated, Model
from isingcut.qubo.result import Result
from isingcut.runtime import interrupts
from isingcut.runtime.errors import BackendError, NoPlanError
from isingcut.runtime.origin import Origin
from isingcut.runtime.progress import Progress
from isingcut.runtime.running import Clock, derived_seed, run_in_threads, thread_count

SECONDS_TO_CHECK_A_PART = 60e-6
STOPGAP_AFTER_SECONDS = 1.0  # of compilation. Loading cached kernels takes less.


class Anytime(Protocol):
    """A solver that another thread may ask for its best plan while it works."""

    def work(self) -> None: ...

    def plan(self) -> Plan: ...

    def standing(self) -> Hashable | None:
        """Changes when the plan improves. None while there is no plan."""

    def describe(self) -> str: ...


@dataclass(frozen=True)
class Run:
    method: str
    clock: Clock
    seed: int
    threads: int
    max_rounds: float
    max_spins: int | None
    backend: Backend
    parameters: Mapping[str, Any]
    progress: bool | None = False
    on_plan: Callable[[Plan], None] | None = None

    @classmethod
    def fixed(cls, rounds: float) -> "Run":
        """A set amount of work, which always comes out the same: how `build` fills a pool."""
        return cls("", Clock(), 0, thread_count(None), rounds, None, choose("replica"), {})

    def origin(self, method: str, **details: Any) -> Origin:
        backend = self.backend.name if self.method == "anneal" else None
        return Origin(method, None, backend, self.seed, self.clock.stopped, self.backend.usage() | details)

    def sample(self, source: Formulated[Plan], step: int) -> Result[Plan]:
        """A whole model, on this run's backend and clock. It is stiffer than a neighbourhood, and gets more sweeps."""
        quick = {name: value for name, value in self.backend.quick.items() if name != "num_sweeps"}
        model, settings = Model(source, source.terms), quick | dict(self.parameters)
        reads, seed = settings.pop("num_reads", None), derived_seed(self.seed, step)
        request = Request(model.bqm, reads, seed, self.clock, self.threads, model.beta_range, settings)
        request.expendable, request.constrained, request.store = source.expendable, lambda: model.cqm, model.save
        return model.decode(draw(self.backend, request))

    def stoppable(self) -> AbstractContextManager[None]:
        """Within it, Ctrl-C stops the clock and raises nothing."""
        return interrupts.held(lambda: self.clock.stop("interrupt"))

    @cached_property
    def _line(self) -> Progress:
        return Progress(self.clock, lambda: "starting", self.progress)

    def backed_by(self, stopgap: Callable[[], Plan], solve: Callable[[], Plan]) -> Plan:
        """For a solver whose first plan needs kernels. While a first run compiles them, `stopgap` is the plan."""
        clock, is_reported, paused = self.clock, False, self.clock.waited - self.clock.elapsed

        def tick() -> None:
            nonlocal is_reported
            self._line.tick()
            if self.on_plan and not is_reported and clock.waited - clock.elapsed > paused + STOPGAP_AFTER_SECONDS:
                is_reported = True
                with suppress(NoPlanError):
                    self.on_plan(stopgap())

        clock.on_tick = tick
        try:
            with self._line:
                return solve()
        except KeyboardInterrupt:
            if clock.on_tick is tick:  # the watch has not begun
                clock.stop("interrupt")
                with suppress(NoPlanError):
                    return stopgap()
            raise

    def watch(self, solver: Anytime, parts_placed: int = 0) -> Plan:
        """Let the solver work until it is done, the time is up, or Ctrl-C comes."""
        clock, reported = self.clock, None

        def report() -> None:
            nonlocal reported
            if self.on_plan and (standing := solver.standing()) not in (None, reported):
                reported = standing
                self.on_plan(solver.plan())

        with self._line as line, self.stoppable():
            line.describe = solver.describe

            def tick() -> None:
                line.tick()
                report()

            clock.on_tick = tick
            try:
                report()
                # Laying out and checking the plan takes time too.
                clock.limit -= min(clock.limit / 2, parts_placed * SECONDS_TO_CHECK_A_PART)
                run_in_threads([solver.work], clock, 1)
            except KeyboardInterrupt:
                clock.stop("interrupt")
            except BackendError as failure:
                with suppress(NoPlanError):
                    plan = solver.plan()
                    failure.plan = replace(plan, origin=replace(plan.origin, stopped="failure"))
                raise
            finally:
                clock.on_tick = None
        plan = solver.plan()
        report()
        return plan
