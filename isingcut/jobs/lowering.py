"""Rules that only change what the parts are never reach a solver: it gets a plain job, and its plan is lifted."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

from isingcut.geometry.layout import Layout
from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.runtime.errors import BackendError, ShortageError
from isingcut.runtime.origin import Origin

if TYPE_CHECKING:
    from isingcut.qubo.encoding import Encoding, Rows, Separable, Spin, Verdict
    from isingcut.qubo.model import Formulated

Job = TypeVar("Job", bound=Instance)
Found = TypeVar("Found")


@dataclass(frozen=True)
class Lowering(Generic[Job]):
    """`plain` stands in for `job`, and `lift` turns a layout of the one into a layout of the other.

    `members` names the parts that one of the plain job's stands for. By the name of a goal, `added` is what lifting
    adds to every plan, and `least_added` what no way of sawing could spare of that. With `recounts`, the
    costs of the patterns are less than a plan's, so that a model's reads are judged by their plans.
    """

    job: Job
    plain: Job
    lift: Callable[[Layout], Layout] = lambda layout: layout
    members: Mapping[str, Sequence[str]] = field(default_factory=dict)
    added: Mapping[str, Decimal] = field(default_factory=dict)
    least_added: Mapping[str, Decimal] = field(default_factory=dict)
    recounts: bool = False

    def plan(self, plan: Plan) -> Plan:
        if self.plain is self.job and not self.recounts:
            return plan
        layouts = tuple(map(self.lift, plan.layouts))
        lifted = replace(plan, instance=self.job, layouts=layouts, bound=None, tie_bound=None)
        bounds = zip((plan.bound, plan.tie_bound), self.job._goal_names, strict=False)
        first, *ties = (None if bound is None else bound + self.least_added.get(goal, 0) for bound, goal in bounds)
        # The second bound holds among the plans that meet the first.
        return lifted._with_bounds(first, *ties if lifted.value == first else ())

    def _guarded(self, find: Callable[[], Found]) -> Found:
        try:
            return find()
        except BackendError as failure:
            failure.plan = failure.plan and self.plan(failure.plan)
            raise
        except ShortageError as failure:
            failure.left_over = {
                part: count for name, count in failure.left_over.items() for part in self.members.get(name, [name])
            }
            raise

    def solved(self, solve: Callable[[Any, Any], Plan], run: Any) -> Plan:
        if on_plan := run.on_plan:
            run = replace(run, on_plan=lambda plan: on_plan(self.plan(plan)))
        return self.plan(self._guarded(lambda: solve(self.plain, run)))

    def referred(self, refer: Callable[[Job], Found]) -> Found:
        reference: Any = refer(self.plain)
        plan = self.plan(reference.plan)
        return cast(Found, replace(reference, plan=plan, bound=plan.bound or reference.bound, proven=plan.optimal))

    def formulated(self, formulate: Callable[[Any], Formulated[Plan]]) -> Formulated[Plan]:
        source = self._guarded(lambda: formulate(self.plain))
        return replace(source, encoding=self.encoding(source.encoding))

    def encoding(self, encoding: Encoding[Plan]) -> Encoding[Plan]:
        if self.plain is self.job and not self.recounts:
            return encoding
        return (_SeparableLifted if hasattr(encoding, "combined") else _Lifted)(encoding, self)


class _Lifted:
    def __init__(self, encoding: Encoding[Plan], lowering: Lowering[Any]) -> None:
        self._encoding, self._lowering = encoding, lowering
        self.labels, self.job, self.fixed = encoding.labels, lowering.job, getattr(encoding, "fixed", ())

    def spins(self) -> list[Spin]:
        return self._encoding.spins()

    def judge(self, rows: Rows) -> Verdict:
        verdict, added = self._encoding.judge(rows), [0.0, 0.0]
        for place, goal in enumerate(self.job._goal_names):
            added[place] = float(self._lowering.added.get(goal, 0))
        scores = verdict.scores + added
        for read in range(len(rows) * self._lowering.recounts):
            if not any(fault.broken[read].any() for fault in verdict.faults.values()):
                goals = self.plan(rows[read], Origin(""))._goals
                scores[read, : len(goals)] = [value for _, value in goals]
        return verdict._replace(scores=scores)

    def repair(self, row: Rows) -> Rows:
        return self._encoding.repair(row)

    def plan(self, row: Rows, origin: Origin) -> Plan:
        return self._lowering.plan(self._encoding.plan(row, origin))


class _SeparableLifted(_Lifted):
    def combined(self, rows: Rows) -> Rows | None:
        return cast("Separable", self._encoding).combined(rows)
