"""What a formulation tells a Model about its spins, and how it turns reads into plans."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from isingcut.qubo.terms import Breaks
from isingcut.runtime.origin import Origin

PlanT_co = TypeVar("PlanT_co", covariant=True)
Rows = NDArray[np.int8]
About = Mapping[str, Any]


@dataclass(frozen=True)
class Spin:
    """One variable of a model: its `role`, such as "pattern" or "placed", and in `about` what it stands for."""

    label: str
    role: str
    about: About = field(default_factory=dict, hash=False)

    @property
    def binary(self) -> Any:
        """The spin for use in a term: a pyqubo Binary, 1 where the spin is up."""
        import pyqubo

        return pyqubo.Binary(self.label)


class Verdict(NamedTuple):
    """`faults` are the rules of the job that reads break. `scores` has the objective's two parts for each read."""

    faults: Mapping[str, Breaks]
    scores: NDArray[np.float64]


class Encoding(Protocol[PlanT_co]):
    """Reads come as rows of zeros and ones, in the order of `labels`."""

    @property
    def labels(self) -> list[str]: ...

    def spins(self) -> list[Spin]: ...

    @property
    def job(self) -> Any:
        """The instance, for a model's file."""

    def judge(self, rows: Rows) -> Verdict: ...

    def repair(self, row: Rows) -> Rows:
        """A read near this one that is a valid plan, if the encoding finds one."""

    def plan(self, row: Rows, origin: Origin) -> PlanT_co: ...


@runtime_checkable
class Separable(Protocol):
    """An encoding of several materials, which are independent problems."""

    def combined(self, rows: Rows) -> Rows | None:
        """One row that has each material from its own best read. None if some material has no valid read."""
