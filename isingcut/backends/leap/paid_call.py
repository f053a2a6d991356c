"""One call of a user's sampler that reaches Leap. Each problem is checked before it goes, and journalled after."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from threading import local
from typing import Any

import dimod
import numpy as np

from isingcut.backends.base import Request
from isingcut.backends.leap import connection
from isingcut.backends.leap.budget import Budget, Timing
from isingcut.backends.leap.composite_chains import chains_in_use
from isingcut.backends.leap.journal import packed_reads
from isingcut.backends.leap.receipts import Receipt
from isingcut.backends.leap.watching import Stopped
from isingcut.runtime.errors import InputError


@dataclass
class _Problem:
    facts: dict[str, Any]
    qpu_seconds: float = 0.0
    solver_seconds: float = 0.0
    receipt: Receipt | None = None


@dataclass
class PaidCall:
    request: Request
    budget: Budget
    keep_model: Callable[[], str | None]
    receipt: Callable[[Any, dict[str, Any]], Receipt]
    has_qpu: bool
    problems: list[_Problem] = field(default_factory=list)
    reads: float = math.inf  # the fewest that a problem was cut to
    is_capped: bool = False
    failure: Exception | None = None
    _sending: local = field(default_factory=local)

    @property
    def receipts(self) -> list[Receipt]:
        return [problem.receipt for problem in self.problems if problem.receipt]

    def before(self, solver: Any, arguments: dict[str, Any]) -> None:
        if self.request.clock.is_up():
            raise Stopped
        try:
            connection.hide_token(solver.client.config.token)
            problem = _Problem({"solver": solver.name})
            (self._admit_to_qpu if "params" in arguments else self._admit_to_hybrid)(problem, solver, arguments)
        except Exception as failure:
            self.failure = failure
            raise Stopped from None
        self._sending.problem = problem
        self.problems.append(problem)

    def after(self, future: Any) -> None:
        if future is not None:
            self._sending.problem.receipt = self.receipt(future, self._sending.problem.facts)

    def _admit_to_qpu(self, problem: _Problem, solver: Any, arguments: dict[str, Any]) -> None:
        given, settings = self.request.parameters, arguments["params"]
        vartype = dimod.SPIN if arguments["type_"] == "ising" else dimod.BINARY
        sent = dimod.BQM(arguments["linear"], arguments["quadratic"], 0, vartype)
        timing, asked = Timing.of(solver, len(sent), settings), settings.get("num_reads", 1)
        if given.get("dry_run"):
            self._rehearse(f"{len(self.request.bqm):,} spins on {len(sent):,} qubits of {solver.name}",
                           timing.describe(asked))  # fmt: skip
        problem.facts["model"] = self.keep_model()
        with suppress(TypeError, ValueError):  # what was taken for an embedding is something else
            if chains := chains_in_use(self.request.bqm, sent):
                problem.facts["chains"] = chains
        to_come = max(1, (given.get("num_spin_reversal_transforms") or 1) - len(self.problems))
        reads = self.budget.reserve(timing, asked, given.get("max_qpu_seconds") or math.inf, to_come)
        self.is_capped |= reads < min(asked, timing.most_reads)
        if not reads:
            raise Stopped
        if reads < asked:
            settings["num_reads"] = reads  # the client reads its settings after this event
            self.reads = min(self.reads, reads)
        problem.qpu_seconds = timing.seconds(reads)

    def _admit_to_hybrid(self, problem: _Problem, solver: Any, arguments: dict[str, Any]) -> None:
        given = self.request.parameters
        problem.solver_seconds = float(arguments["sample_params"].get("time_limit") or 0)
        if given.get("max_qpu_seconds") and not self.has_qpu:
            raise InputError("a hybrid solver chooses its own QPU time: give it a time_limit, not max_qpu_seconds")
        if given.get("dry_run"):
            self._rehearse(
                f"{len(self.request.bqm):,} spins on {solver.name}: {problem.solver_seconds:g} s of solver time"
            )
        if self.request.clock.remaining < problem.solver_seconds:  # its answer would be paid for and come too late
            raise Stopped
        problem.facts["model"] = self.keep_model()

    def _rehearse(self, *lines: str) -> None:
        print(*lines, "dry run: nothing was submitted", sep="\n")
        raise Stopped

    def settle(self) -> None:
        """Once the sampler has returned, or failed."""
        for problem in self.problems:
            if problem.qpu_seconds:
                future = problem.receipt and problem.receipt.future
                problem.qpu_seconds = self.budget.settle(problem.qpu_seconds, future)

    def keep(self, samples: dimod.SampleSet) -> None:
        """Journal the sampler's own decoding for each problem that cannot be decoded without it."""
        columns = [samples.variables.index(spin) for spin in self.request.bqm.variables]
        reads = packed_reads(np.asarray(samples.record.sample[:, columns] > 0), samples.record.num_occurrences)
        for problem in self.problems:
            if problem.receipt:
                problem.receipt.join()
                if "chains" not in problem.facts and problem.receipt.future.id:
                    problem.receipt.record(reads=reads)

    def note(self) -> str:
        return self.receipts[-1].note() if self.receipts else ""
