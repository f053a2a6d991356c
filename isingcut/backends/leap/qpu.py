"""The QPU as a backend."""

import math
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import dimod
import numpy as np
from dwave.system import DWaveSampler

from isingcut.backends.base import Request
from isingcut.backends.leap import budget, remote
from isingcut.backends.leap.connection import explained
from isingcut.backends.leap.embedding import Chip, Placement, place, read_chains, unembed
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, positive_number, whole_number
from isingcut.runtime.files import as_path, require_writable

SOLVER_KEYWORDS = ("annealing_time", "anneal_schedule", "programming_thermalization", "readout_thermalization")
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
    neighbourhood_spins, neighbourhood_margin = budget.NEIGHBOURHOOD_SPINS, budget.NEIGHBOURHOOD_MARGIN
    quick = MappingProxyType({**budget.QUICK, "cliques_only": True})

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[None]:
        self._budget = budget.Budget()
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
        return super().usage() | {"qpu_seconds": round(self._budget.spent, 6)}

    def _place(self, request: Request) -> Placement:
        given = request.parameters
        file: Path | None = as_path(given["embedding"]) if given.get("embedding") else None
        if file and given.get("cliques_only"):
            raise InputError("solve embeds many models, all on cliques, so it takes no embedding file")
        if file and not os.path.exists(file):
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

    def _sample(self, request: Request, label: str) -> dimod.SampleSet:
        wanted, given, placement = self.reads(request), request.parameters, self._place(request)
        settings = {name: given[name] for name in SOLVER_KEYWORDS if name in given}
        with explained():
            timing = budget.Timing.of(self.sampler.solver, len(placement.problem), settings)
        info: dict[str, Any] = {
            "embedding": placement.facts(),
            "estimated_qpu_seconds": timing.seconds(wanted),
            "problem_ids": [],
            "qpu_seconds": 0.0,
        }
        batches: list[dimod.SampleSet] = []
        if given.get("dry_run"):
            print(f"{placement.describe()}\n{timing.describe(wanted)}\ndry run: nothing was submitted")
        elif not request.clock.is_up():
            if placement.cut_note and not given.get("cliques_only"):
                print(placement.cut_note, file=sys.stderr)
            with interrupts.held(partial(request.clock.stop, "interrupt")):
                for samples, seconds in self._answers(request, placement, timing, settings | {"label": label}):
                    info["qpu_seconds"] += seconds
                    info["problem_ids"].append(samples.info.get("problem_id"))
                    batches.append(logical_samples(samples, placement.chains, request.bqm, request.seed))
        whole = request.gathered(batches)
        if batches:
            breaks = np.average(whole.record.chain_break_fraction, weights=whole.record.num_occurrences)
            info["chain_break_fraction"] = float(breaks)
        whole.info.update(info)
        return whole

    def _answers(
        self, request: Request, placement: Placement, timing: budget.Timing, settings: Mapping[str, Any]
    ) -> Iterator[tuple[dimod.SampleSet, float]]:
        """Problem after problem, each with its QPU time, until the reads, the clock or the cap run out."""
        wanted, cap = self.reads(request), request.parameters.get("max_qpu_seconds") or math.inf
        facts = {"model": self.journal.keep_model(request.store), "chains": placement.chains}
        while wanted and not request.clock.is_up():
            reads, future = self._budget.reserve(timing, wanted, cap), None
            if not reads:
                self._budget.end_the_run(request.clock)
                return
            try:
                with explained():
                    future = self.sampler.solver.sample_bqm(placement.problem, num_reads=reads, **settings)
                samples = self.outcome(request, future, facts)
            finally:
                seconds = self._budget.settle(timing.seconds(reads), future)
            if samples is None:
                return
            request.counted.append(reads)
            wanted -= reads
            yield samples, seconds


def logical_samples(
    samples: dimod.SampleSet, chains: Any, bqm: dimod.BinaryQuadraticModel, seed: int
) -> dimod.SampleSet:
    states, broken = unembed(samples, chains, len(bqm), seed)
    values = (2 * states - 1 if bqm.vartype is dimod.SPIN else states, bqm.variables)
    vectors = {"num_occurrences": samples.record.num_occurrences, "chain_break_fraction": broken}
    return dimod.SampleSet.from_samples_bqm(values, bqm, sort_labels=False, **vectors)
