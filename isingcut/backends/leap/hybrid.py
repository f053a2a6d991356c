"""Leap's hybrid solvers as backends. Each takes one problem, chooses its own reads, and runs for a set time."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import dimod
import numpy as np
from dwave.system import LeapHybridCQMSampler, LeapHybridSampler

from isingcut.backends.base import Request
from isingcut.backends.leap import remote
from isingcut.runtime.errors import InputError

MICROSECONDS = 1e6


def in_order(samples: dimod.SampleSet, size: int) -> np.ndarray:
    """Problems are sent with their spins numbered. These are the reads as zeros and ones in that order."""
    place = {int(variable): column for column, variable in enumerate(samples.variables)}
    return np.asarray(samples.record.sample[:, [place[spin] for spin in range(size)]] > 0.5, np.int8)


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

    def sample(self, request: Request) -> dimod.SampleSet:
        bqm = request.bqm
        if not bqm.num_variables:
            return request.spinless(1)
        problem = self._numbered(request)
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
        if request.clock.remaining < seconds:  # in a search: its answer would be paid for and come too late
            return request.gathered([])
        facts = {"model": self.journal.keep_model(request.store)}
        samples = self.run(request, lambda label: self._submit(problem, seconds, label), facts)
        self._seconds += seconds
        if samples is None:
            return request.gathered([])
        states = in_order(samples, len(bqm))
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
