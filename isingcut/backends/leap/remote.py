"""What the Leap backends share: one connection, and a journal entry for each problem."""

from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import dimod

from isingcut.backends.base import Backend, Request
from isingcut.backends.leap import connection
from isingcut.backends.leap.journal import Journal
from isingcut.backends.leap.receipts import Receipt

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
        else:
            connection.hide_token(self.sampler.client.config.token)
        try:
            yield
        finally:
            if self._own_sampler:
                connection.close(self.sampler.client)

    def usage(self) -> dict[str, Any]:
        return {"solver": self.sampler.solver.name, "problem_ids": list(self.problem_ids)}

    @abstractmethod
    def _sample(self, request: Request, label: str) -> dimod.SampleSet: ...

    def sample(self, request: Request) -> dimod.SampleSet:
        if not request.bqm.num_variables:
            return request.spinless(self.reads(request))
        return self._sample(request, str(request.parameters.get("label", "isingcut")))

    def outcome(self, request: Request, future: Any, facts: Mapping[str, Any]) -> dimod.SampleSet | None:
        """Journal a problem that was just sent, and wait. None if the clock is up first: the problem then runs on."""
        facts = {"backend": self.name, "solver": self.sampler.solver.name, **facts}
        receipt = Receipt(future, self.journal, facts, self.problem_ids)
        try:
            with connection.explained(receipt.note):
                samples = connection.outcome(future, request.clock)
        finally:
            if future.id is not None:
                receipt.join()
        if samples is None:
            receipt.leave()
        return samples
