"""The QPU as a backend."""

import math
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any

import dimod
import numpy as np
from dwave.system import DWaveSampler

from isingcut.backends.base import Request
from isingcut.backends.leap import remote
from isingcut.backends.leap.connection import explained
from isingcut.backends.leap.embedding import Chip, Placement, place, read_chains, unembed
from isingcut.runtime.errors import InputError, positive_number, whole_number
from isingcut.runtime.files import as_path, require_writable

SOLVER_KEYWORDS = ("annealing_time", "anneal_schedule", "programming_thermalization", "readout_thermalization")
MICROSECONDS = 1e6
_placements: dict[tuple[Any, ...], Any] = {}  # chains by chip, graph and seed, for as long as the process lives


class Qpu(remote.Remote):
    name, method = "dwave", "quantum annealing"
    factory = DWaveSampler
    keywords = (
        *remote.KEYWORDS,
        *SOLVER_KEYWORDS,
        "chain_strength",
        "embedding",
        "embedding_seed",
        "embedding_time_limit",
        "max_qpu_seconds",
    )
    default_reads = 1000
    neighbourhood_spins, neighbourhood_margin = 100, 1.0
    quick = MappingProxyType({"num_reads": 100, "max_qpu_seconds": 2.0, "cliques_only": True})

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[None]:
        self._spent, self._lock = 0.0, threading.Lock()
        for name in ("chain_strength", "embedding_time_limit", "max_qpu_seconds"):
            if parameters.get(name) is not None:
                positive_number(name, parameters[name])
        with super().opened(parameters):
            properties = self.sampler.properties
            try:
                graph = self.sampler.to_networkx_graph()
            except (ValueError, LookupError):  # a topology that Ocean cannot name
                graph = dimod.Structured.to_networkx_graph(self.sampler)
            self._chip = Chip(self.sampler.solver.name, graph, properties["h_range"], properties["j_range"])
            yield

    def usage(self) -> dict[str, Any]:
        return super().usage() | {"qpu_seconds": round(self._spent, 6)}

    def _place(self, request: Request) -> Placement:
        given = request.parameters
        file: Path | None = as_path(given["embedding"]) if given.get("embedding") else None
        if file and given.get("cliques_only"):
            raise InputError("solve embeds many models, all on cliques, so it takes no embedding file")
        if file and not file.exists():
            require_writable(file)
        seed = whole_number("embedding_seed", given.get("embedding_seed", 0), least=0)
        _, (rows, columns, _), _ = request.bqm.to_numpy_vectors(sort_labels=False)
        key = (self._chip.fingerprint, seed, len(request.bqm), hash(rows.tobytes() + columns.tobytes()))
        placement = place(
            request.bqm, self._chip, request.expendable, seed=seed, strength=given.get("chain_strength"),
            seconds=min(given.get("embedding_time_limit") or 30, request.clock.remaining / 2),
            chains=read_chains(file) if file and file.exists() else _placements.get(key),
            cliques_only=bool(given.get("cliques_only")),
        )  # fmt: skip
        if not given.get("cliques_only") and not placement.cut_note:
            _placements[key] = placement.chains
        if file and not file.exists():
            placement.save(file)
        return placement

    def _seconds(self, placement: Placement, reads: int, settings: Mapping[str, Any]) -> float:
        with explained():
            estimate = self.sampler.solver.estimate_qpu_access_time(len(placement.problem), num_reads=reads, **settings)
        return float(estimate) / MICROSECONDS

    def _reads_within(self, placement: Placement, seconds: float, settings: Mapping[str, Any]) -> int:
        fixed = self._seconds(placement, 0, settings)
        return int(min(2**62, max(0, (seconds - fixed) * (1 - 1e-9) / (self._seconds(placement, 1, settings) - fixed))))

    def sample(self, request: Request) -> dimod.SampleSet:
        wanted, given, properties = self.reads(request), request.parameters, self.sampler.properties
        if not request.bqm.num_variables:
            return request.spinless(wanted)
        placement = self._place(request)
        settings = {name: given[name] for name in SOLVER_KEYWORDS if name in given}
        longest = properties.get("problem_run_duration_range", (0, MICROSECONDS))[1] / MICROSECONDS
        most = min(properties["num_reads_range"][1], self._reads_within(placement, longest, settings))
        if most < 1:
            raise InputError(f"one read would take longer than the solver's limit of {longest:g} s: shorten the anneal")
        jobs, cap = -(-wanted // most), given.get("max_qpu_seconds") or math.inf
        estimate = self._seconds(placement, wanted, settings) + (jobs - 1) * self._seconds(placement, 0, settings)
        info: dict[str, Any] = {
            "embedding": placement.facts(),
            "estimated_qpu_seconds": estimate,
            "problem_ids": [],
            "qpu_seconds": 0.0,
        }
        batches: list[dimod.SampleSet] = []
        if given.get("dry_run"):
            print(f"{placement.describe()}\n{wanted:,} reads in {jobs} problem(s): about {estimate:.3g} s of QPU time")
            print("dry run: nothing was submitted")
        else:
            if placement.cut_note and not given.get("cliques_only"):
                print(placement.cut_note, file=sys.stderr)
            facts = {"model": self.journal.keep_model(request.store), "chains": placement.chains}
            while wanted and not (batches and request.clock.is_up()) and request.clock.stopped != "interrupt":
                reads, reserved = self._reserve(placement, min(wanted, most), cap, settings)
                if not reads:
                    request.clock.stop("qpu_cap")
                    break

                def submit(label: str, reads: int = reads) -> Any:
                    return self.sampler.solver.sample_bqm(placement.problem, num_reads=reads, label=label, **settings)

                if (samples := self.run(request, submit, facts)) is None:
                    break
                used = samples.info.get("timing", {}).get("qpu_access_time", reserved * MICROSECONDS) / MICROSECONDS
                with self._lock:
                    self._spent += used - reserved
                info["qpu_seconds"] += used
                info["problem_ids"].append(samples.info.get("problem_id"))
                batches.append(logical_samples(samples, placement.chains, request.bqm, request.seed))
                request.counted.append(reads)
                wanted -= reads
        whole = request.gathered(batches)
        if batches:
            breaks = np.average(whole.record.chain_break_fraction, weights=whole.record.num_occurrences)
            info["chain_break_fraction"] = float(breaks)
        whole.info.update(info)
        return whole

    def _reserve(self, placement: Placement, reads: int, cap: float, settings: Mapping[str, Any]) -> tuple[int, float]:
        """As many of the reads as the cap allows. Their time counts as spent at once, for the other thread to see."""
        with self._lock:
            reads = min(reads, self._reads_within(placement, cap - self._spent, settings))
            seconds = self._seconds(placement, reads, settings) if reads else 0.0
            self._spent += seconds
            return reads, seconds


def logical_samples(
    samples: dimod.SampleSet, chains: Any, bqm: dimod.BinaryQuadraticModel, seed: int
) -> dimod.SampleSet:
    states, broken = unembed(samples, chains, len(bqm), seed)
    values = (2 * states - 1 if bqm.vartype is dimod.SPIN else states, bqm.variables)
    vectors = {"num_occurrences": samples.record.num_occurrences, "chain_break_fraction": broken}
    return dimod.SampleSet.from_samples_bqm(values, bqm, sort_labels=False, **vectors)
