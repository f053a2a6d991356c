"""The kinds of problem. Each is a package with the same modules, which load only when a job needs them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

from isingcut.runtime.errors import require_known

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence

    from isingcut.jobs.plan import Plan
    from isingcut.qubo.encoding import About, Encoding, Spin
    from isingcut.qubo.model import Formulated
    from isingcut.runtime.running import Clock
    from isingcut.search.cp_sat import Reference
    from isingcut.search.run import Run

KINDS = {"sheets": "Sheet", "bars": "Bar", "prints": "Print", "logs": "Log"}


class Entry(Protocol):
    """A kind's `entry` module. The first of its methods and of its formulations is the default."""

    METHODS: tuple[str, ...]
    FORMULATIONS: tuple[str, ...]

    def formulate(self, instance: Any, formulation: str, options: "Mapping[str, Any]") -> "Formulated[Plan]": ...

    def encoding(
        self, instance: Any, formulation: str, spins: "Sequence[Spin]", fixed: "Sequence[About]"
    ) -> "Encoding[Plan]":
        """What decodes a stored model, from what its spins stand for."""

    def solve(self, instance: Any, run: "Run") -> "Plan": ...

    def reference(self, instance: Any, clock: "Clock", threads: int, seed: int) -> "Reference": ...


def entry_of(kind: str) -> Entry:
    return cast(Entry, import_module(f"isingcut.{kind}.entry"))


def class_of(kind: object, name: str) -> Any:
    """The kind's own `Instance` or `Plan`."""
    require_known("kind", [kind], KINDS)
    return getattr(import_module(f"isingcut.{kind}.{name.lower()}"), KINDS[str(kind)] + name)
