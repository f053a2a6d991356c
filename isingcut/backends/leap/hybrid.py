"""Leap's hybrid solvers as backends. Each takes one problem, chooses its own reads, and runs for a set time."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Any

import dimod
import numpy as np
from dwave.system import LeapHybridCQMSampler, LeapHybridSampler

from isingcut.backends.base import Request
from isingcut.backends.leap import remote
from isingcut.backends.leap.budget import MICROSECONDS
from isingcut.backends.leap.connection import explained
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError


def in_order(samples: dimod.SampleSet, order: Iterable[Hashable]) -> np.ndarray:
    """The reads as zeros and ones."""
    return np.asarray(samples.record.sample[:, [samples.variables.index(spin) for spin in order]] > 0.5, np.int8)


class _Hybrid(remote.Remote):
    method = "Leap's hybrid solver"
    keywords: Sequence[str] = remote.KEYWORDS
    times_itself = True
    neighbourhood_spins = 1000
    _seconds = 0.0

    @abstractmethod
    def _numbered(self, request: Request) -> Any: ...

    @abstractmethod
    def _submit(self, problem: Any, seconds: float, label: str) -> Any: ...

    def reads(self, request: Request) -> int:
        if request.num_reads not in (None, 1):
            raise InputError(
                f"backend {self.name} chooses its own number of reads: give it a time_limit, not num_reads"
            )
        return 1

    def usage(self) -> dict[str, Any]:
        return super().usage() | {"solver_seconds": self._seconds}

    def _sample(self, request: Request, label: str) -> dimod.SampleSet:
        bqm, problem = request.bqm, self._numbered(request)
        least = float(self.sampler.min_time_limit(problem))
        seconds = request.parameters.get("time_limit", least)
        if seconds < least:
            raise InputError(
                f"backend {self.name} needs a time_limit of at least {least:g} s for this model, not {seconds:g}"
            )
        if request.parameters.get("dry_run"):
            print(
                f"{len(bqm):,} spins on {self.sampler.solver.name}: {seconds:g} s of solver time\n"
                "dry run: nothing was submitted"
            )
            return request.gathered([])
        if request.clock.is_up() or request.clock.remaining < seconds:  # it would be paid for and come too late
            return request.gathered([])
        facts = {"model": self.journal.keep_model(request.store)}
        with interrupts.held(partial(request.clock.stop, "interrupt")):
            with explained():
                future = self._submit(problem, seconds, label)
            self._seconds += seconds
            samples = self.outcome(request, future, facts)
        if samples is None:
            return request.gathered([])
        states = in_order(samples, range(len(bqm)))
        values = (2 * states - 1 if bqm.vartype is dimod.SPIN else states, bqm.variables)
        info = {
            "problem_ids": [samples.info.get("problem_id")],
            "solver_seconds": samples.info.get("charge_time", seconds * MICROSECONDS) / MICROSECONDS,
            "qpu_seconds": samples.info.get("qpu_access_time", 0) / MICROSECONDS,
        }
        counts = samples.record.num_occurrences
        return dimod.SampleSet.from_samples_bqm(values, bqm, sort_labels=False, info=info, num_occurrences=counts)


class HybridBqm(_Hybrid):
    name, factory = "leap", LeapHybridSampler

    def _numbered(self, request: Request) -> dimod.BinaryQuadraticModel:
        return request.bqm.relabel_variables_as_integers(inplace=False)[0]

    def _submit(self, problem: Any, seconds: float, label: str) -> Any:
        return self.sampler.solver.sample_bqm(problem, time_limit=seconds, label=label)


class HybridCqm(_Hybrid):
    name, factory = "leap-cqm", LeapHybridCQMSampler

    def _numbered(self, request: Request) -> dimod.ConstrainedQuadraticModel:
        if request.constrained is None:
            raise InputError("backend leap-cqm needs a constrained model")
        cqm = request.constrained()
        return cqm.relabel_variables({label: place for place, label in enumerate(cqm.variables)}, inplace=False)

    def _submit(self, problem: Any, seconds: float, label: str) -> Any:
        return self.sampler.solver.sample_cqm(problem, time_limit=seconds, label=label)
