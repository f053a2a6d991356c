"""What the Leap backends share: one connection, and a journal entry for each problem."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import dimod

from isingcut.backends.base import Backend, Request
from isingcut.backends.leap import connection
from isingcut.backends.leap.journal import Journal

KEYWORDS = (*connection.KEYWORDS, "journal", "label", "dry_run")


class Remote(Backend):
    factory: Callable[..., Any]

    def __init__(self, sampler: Any = None) -> None:
        self._own_sampler = sampler is None
        self.sampler = sampler
        self.problem_ids: list[str] = []

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[None]:
        self.journal = Journal(parameters.get("journal"))
        if self._own_sampler:
            self.sampler = connection.connect(type(self).factory, parameters)
        try:
            yield
        finally:
            if self._own_sampler:
                self.sampler.client.close(wait=False)

    def usage(self) -> dict[str, Any]:
        return {"solver": self.sampler.solver.name, "problem_ids": list(self.problem_ids)}

    def run(self, request: Request, submit: Callable[[str], Any], facts: Mapping[str, Any]) -> dimod.SampleSet | None:
        """Submit one problem, record its id, and wait. None if the clock is up first: the problem then runs on."""
        known = None

        def note() -> str:
            return f". Its id is {known}: `isingcut fetch {known}` asks for it again" if known else ""

        with connection.explained(note):
            future = submit(str(request.parameters.get("label", "isingcut")))
            known = connection.problem_id(future, request.clock)
            if known is not None:
                self.problem_ids.append(known)
                self.journal.record(known, {"backend": self.name, "solver": self.sampler.solver.name, **facts})
            samples = connection.outcome(future, request.clock)
        if samples is None:
            print(f"Problem {known} is still on Leap: `isingcut fetch {known}` gets its result.", file=sys.stderr)
        return samples
