"""Anyone's sampler, with a meter on what it sends to Leap. Ocean's client loads only if the sampler loads it."""

import math
import threading
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import dimod

from isingcut.backends.base import Request
from isingcut.backends.foreign import Foreign
from isingcut.backends.leap import budget
from isingcut.backends.leap.journal import Journal
from isingcut.backends.leap.receipts import Receipt
from isingcut.backends.leap.watching import Stopped, solvers_within, watched
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, missing_extra, positive_number
from isingcut.runtime.running import run_in_threads

if TYPE_CHECKING:
    from isingcut.backends.leap.paid_call import PaidCall

KEYWORDS = ("max_qpu_seconds", "journal", "dry_run")
HYBRID_NEIGHBOURHOOD_SPINS = 1000


class Metered(Foreign):
    """It runs as a local sampler until it is known to reach Leap: by a solver that it holds, or by trying to."""

    def __init__(self, sampler: Any) -> None:
        super().__init__(sampler)
        self._ours = [name for name in KEYWORDS if name not in self.keywords]
        self._solvers: list[Any] = []
        self._calls: list[PaidCall] = []
        self._problem_ids: list[str] = []
        self._budget = budget.Budget()
        self._one_call_at_a_time = threading.Lock()
        for solver in solvers_within(sampler):
            self._meet(solver)

    def _meet(self, solver: Any) -> None:
        self._solvers.append(solver)
        if "num_qubits" in solver.properties:
            self.quick = {k: v for k, v in budget.QUICK.items() if k != "num_reads" or self._has_reads}
            clique = math.isqrt(2 * len(solver.properties["qubits"]))  # fits on every topology
            self.neighbourhood_spins = min(budget.NEIGHBOURHOOD_SPINS, clique)
            self.neighbourhood_margin = budget.NEIGHBOURHOOD_MARGIN
        elif not self._has_qpu:
            self.neighbourhood_spins = HYBRID_NEIGHBOURHOOD_SPINS

    @property
    def _has_qpu(self) -> bool:
        return any("num_qubits" in solver.properties for solver in self._solvers)

    @property
    def _has_reads(self) -> bool:
        return "num_reads" in self._declared or self._takes_reads

    def check(self, parameters: Mapping[str, Any], also: Collection[str] = ()) -> None:
        super().check({name: value for name, value in parameters.items() if name not in self._ours}, also)

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[None]:
        if parameters.get("max_qpu_seconds") is not None:
            positive_number("max_qpu_seconds", parameters["max_qpu_seconds"])
        if parameters.keys() & self._ours:
            with missing_extra("leap", "a sampler on Leap"):
                import dwave.cloud.solver  # noqa: F401 (the sampler may load it only in its first call)
        for solver in solvers_within(*parameters.values()):
            self._meet(solver)
        yield

    def usage(self) -> dict[str, Any]:
        if not self._solvers:
            return {}
        hybrid = sum(one.solver_seconds for call in self._calls for one in call.problems if one.receipt)
        spent = {"qpu_seconds": round(self._budget.spent, 6)} if self._has_qpu else {"solver_seconds": hybrid}
        return {"solver": self._solvers[-1].name, "problem_ids": list(self._problem_ids), **spent}

    def before(self, solver: Any, arguments: dict[str, Any]) -> None:
        """A batch meant for a local sampler was about to be paid for."""
        self._meet(solver)
        raise Stopped

    def after(self, future: Any) -> None:
        pass

    def _call(self, request: Request, /, **parameters: Any) -> dimod.SampleSet:
        with suppress(Stopped), watched(self):
            if not self._solvers:
                return super()._call(request, **parameters)
        return request.gathered([])

    def _without_ours(self, request: Request) -> dict[str, Any]:
        return {name: value for name, value in request.parameters.items() if name not in self._ours}

    def sample(self, request: Request) -> dimod.SampleSet:
        if not self._solvers:
            samples = super().sample(replace(request, parameters=self._without_ours(request)))
            if not self._solvers:
                return samples
            request.counted.clear()
        if not request.bqm.num_variables:
            return request.spinless(self.reads(request))
        with interrupts.held(partial(request.clock.stop, "interrupt")):
            return self._sample_on_leap(request)

    def _sample_on_leap(self, request: Request) -> dimod.SampleSet:
        """All the reads are asked for at once. The meter cuts them to what one problem may have; the rest follow."""
        from isingcut.backends.leap.paid_call import PaidCall

        parameters, clock, wanted = self._without_ours(request), request.clock, self.reads(request)
        gives_reads = "num_reads" in self._declared or (self._takes_reads and request.num_reads is not None)
        if "seed" in self._declared:
            parameters["seed"] = request.seed
        if not self._has_qpu:
            if wanted > 1 and "num_reads" not in self._declared:
                raise InputError(f"sampler {self.name} chooses its own reads: give it a time_limit, not num_reads")
            gives_reads = "num_reads" in self._declared
            if request.run_time is not None and self._takes_time_limit:
                parameters["time_limit"], clock.limit = request.run_time, math.inf
        journal = Journal(request.parameters.get("journal") if "journal" in self._ours else None)
        keep_model = cache(partial(journal.keep_model, request.store))

        def receipt(future: Any, facts: dict[str, Any]) -> Receipt:
            return Receipt(future, journal, {"backend": self.name, "wrapped": True, **facts}, self._problem_ids)

        batches, ids, spent = [], [], 0.0
        while wanted > 0 and not clock.is_up():
            self._calls.append(call := PaidCall(request, self._budget, keep_model, receipt, self._has_qpu))
            reads = {"num_reads": wanted} if gives_reads else {}
            returned = run_in_threads([partial(self._pay, call, parameters | reads)], clock, 1, grace=0)
            ids += [one.future.id for one in call.receipts if one.future.id]
            spent += sum(one.qpu_seconds for one in call.problems)
            if not returned or returned[0] is None:
                for one in call.receipts:
                    one.leave()
                wanted = 0
            else:
                batches.append(returned[0])
                request.counted.append(done := int(min(wanted, call.reads)))
                wanted = wanted - done if gives_reads else 0
            if call.is_capped:
                self._budget.end_the_run(clock)
        whole = request.gathered(batches)
        whole.info["problem_ids"] = ids
        if self._has_qpu:
            whole.info["qpu_seconds"] = spent
        return whole

    def _pay(self, call: "PaidCall", parameters: dict[str, Any]) -> dimod.SampleSet | None:
        """None if the meter stopped the call."""
        from isingcut.backends.leap.connection import explained

        with self._one_call_at_a_time, explained(call.note, otherwise=f"sampler {self.name} failed"):
            try:
                with watched(call, self._solvers):
                    samples = super()._call(call.request, **parameters)
            except Stopped:
                if call.failure:
                    raise call.failure from None
                return None
            finally:
                call.settle()
            call.keep(samples)
            return samples
