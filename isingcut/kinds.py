"""The one table that names each kind's parts. A kind loads only when a job needs it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.runtime.errors import require_known

if TYPE_CHECKING:
    from isingcut.patterns.problem import Options
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.search.cp_sat import Limits, Reference
    from isingcut.search.run import Run


class Kind(Protocol):
    """A kind's `entry` module. The first of its methods and of its formulations is the default."""

    INSTANCE: type[Instance]
    PLAN: type[Plan]
    METHODS: Sequence[str]
    FORMULATIONS: Sequence[str]

    def formulate(self, instance: Any, formulation: str, options: Options) -> Formulated[Plan]: ...

    def encoding(self, job: Any, formulation: str, spins: Sequence[Spin], fixed: Sequence[About], /) -> Encoding[Plan]:
        """What decodes a stored model, from what its spins stand for."""

    def solve(self, instance: Any, run: Run) -> Plan: ...

    def reference(self, instance: Any, limits: Limits) -> Reference: ...


def _sheets() -> Kind:
    from isingcut.sheets import entry

    return entry


def _bars() -> Kind:
    from isingcut.bars import entry

    return entry


def _prints() -> Kind:
    from isingcut.prints import entry

    return entry


def _logs() -> Kind:
    from isingcut.logs import entry

    return entry


KINDS = {"sheets": _sheets, "bars": _bars, "prints": _prints, "logs": _logs}


def kind_named(name: object) -> Kind:
    require_known("kind", [name], KINDS)
    return KINDS[str(name)]()
