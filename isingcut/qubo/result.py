"""The reads of a model, judged."""

from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Generic, TypeVar

import dimod
import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.algebra import energies
from isingcut.qubo.encoding import Rows, Separable, Verdict
from isingcut.runtime.origin import Origin, annealer_share

if TYPE_CHECKING:
    from isingcut.qubo.model import Model

PlanT = TypeVar("PlanT")


def _is_valid(verdict: Verdict) -> NDArray[np.bool_]:
    valid = np.ones(len(verdict.scores), np.bool_)
    for breaks in verdict.faults.values():
        valid &= ~breaks.broken.any(axis=1)
    return valid


class Result(Generic[PlanT]):
    """Made by `Model.sample` and `Model.decode`. All but `repaired_best` and `num_repaired` speak of raw reads.

    `sampleset` holds the reads of `model`, `origin` says what drew them, and `seconds` how long that took.
    """

    def __init__(
        self, model: "Model[PlanT]", sampleset: dimod.SampleSet, rows: Rows, origin: Origin, seconds: float | None
    ) -> None:
        self.model = model
        self.sampleset = sampleset
        self.origin = origin
        self.seconds = seconds
        self._rows = rows
        self._counts: NDArray[np.int64] = sampleset.record.num_occurrences

    @cached_property
    def _verdict(self) -> Verdict:
        return self.model._judge(self._rows)

    @property
    def num_reads(self) -> int:
        """How many reads there are, valid or not."""
        return int(self._counts.sum())

    @cached_property
    def valid(self) -> NDArray[np.bool_]:
        """For each row of `sampleset.record`: whether it is a plan for the job and keeps every added constraint."""
        return _is_valid(self._verdict)

    @property
    def acceptance_rate(self) -> float:
        """The share of reads that are valid, from 0 to 1."""
        return int(self._counts[self.valid].sum()) / self.num_reads if self.num_reads else 0.0

    @property
    def values(self) -> NDArray[np.float64]:
        """For each row: its plan's `value`, counted from the plan and not from the energy. NaN if it is not valid."""
        return np.where(self.valid, self._verdict.scores[:, 0] * (-1 if self.model._source.maximised else 1), np.nan)

    @cached_property
    def violations(self) -> dict[str, int]:
        """For each constraint that broke, in how many reads. `Model.violations` says where."""
        found = self.model._breaks(self._rows, self._verdict)
        reads = {name: int(self._counts[breaks.broken.any(axis=1)].sum()) for name, breaks in found.items()}
        return {name: count for name, count in reads.items() if count}

    @cached_property
    def best(self) -> PlanT | None:
        """The best valid read as a checked plan, or None: then `violations` says what broke.

        Materials are independent, so each may come from its own best read. The plan's origin then says so.
        """
        if self._combined is not None:
            origin = replace(self.origin, details={**self.origin.details, "reads_combined": True})
            return self._best_of(*self._combined, origin)
        return self._best_of(self._rows, self._verdict, self.origin)

    @cached_property
    def _combined(self) -> tuple[Rows, Verdict] | None:
        """Each material's best read in one row, if that keeps the added constraints and beats every whole read."""
        model, encoding = self.model, self.model._source.encoding
        if not isinstance(encoding, Separable) or model._has_added_objective or not len(self._rows):
            return None
        if (own := encoding.combined(model._own(self._rows))) is None:
            return None
        rows = np.concatenate([own, self._rows[0, len(own) :]])[None]
        verdict, whole = model._judge(rows), self._verdict.scores[self.valid].tolist()
        is_better = _is_valid(verdict)[0] and all(verdict.scores[0].tolist() < scores for scores in whole)
        return (rows, verdict) if is_better else None

    def _best_of(self, rows: Rows, verdict: Verdict, origin: Origin) -> PlanT | None:
        valid = np.flatnonzero(_is_valid(verdict))
        if not valid.size:
            return None
        keys = [verdict.scores[valid, 1], verdict.scores[valid, 0]]
        if self.model._has_added_objective:
            values = rows[valid] if self.model.vartype is dimod.BINARY else 2 * rows[valid] - 1
            keys.append(energies(self.model.bqm, values))
        return self.model._source.encoding.plan(self.model._own(rows[valid[np.lexsort(keys)[0]]]), origin)

    @cached_property
    def _repaired(self) -> tuple[Rows, Verdict]:
        rows = self._rows[~self.valid]
        for row in self.model._own(rows):
            row[:] = self.model._source.encoding.repair(row)
        return rows, self.model._judge(rows)

    @property
    def num_repaired(self) -> int:
        """How many of the reads that are not valid become valid by a greedy repair."""
        return int(self._counts[~self.valid][_is_valid(self._repaired[1])].sum())

    @cached_property
    def repaired_best(self) -> PlanT | None:
        """The best plan among the repaired reads alone."""
        return self._best_of(*self._repaired, replace(self.origin, method="greedy repair of an invalid read"))

    def summary(self) -> str:
        """The valid share, the best value, how much was left to the annealer, and what broke."""
        took = "" if self.seconds is None else f" in {self.seconds:.3g} s"
        stopped = f", stopped by {self.origin.stopped.replace('_', ' ')}" if self.origin.stopped else ""
        lines = [f"{self.num_reads:,} reads by {self.origin}{took}{stopped}: {self.acceptance_rate:.1%} valid"]
        if self.valid.any():
            best = (np.nanmax if self.model._source.maximised else np.nanmin)(self.values)
            lines.append(f"best value {best:g}, in {self._counts[self.values == best].sum():,} reads")
        else:
            lacking = self.model._source.pruned and self.model._added_constraints
            advice = ": the pool may lack what your terms need, so build with prune=False" if lacking else ""
            lines.append(f"no read is a valid plan{advice}")
        if self._combined is not None:
            lines.append(f"`best` takes each material from its own best read: value {self._combined[1].scores[0, 0]:g}")
        if share := annealer_share(getattr(self.best, "origin", self.origin).details):
            lines.append(share)
        for name, count in self.violations.items():
            harmless = "" if name in self._verdict.faults else " (auxiliary: the plan may still be valid)"
            lines.append(f"  {name} breaks in {count:,} reads{harmless}")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Result: {self.summary()}>"
