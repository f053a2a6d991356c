"""What produced an answer."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Origin:
    """`method` names the step that found the plan itself: `annealing` only if it is an annealer's raw read."""

    method: str
    formulation: str | None = None
    backend: str | None = None
    seed: int | None = None
    stopped: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        settings = {"formulation": self.formulation, "backend": self.backend, "seed": self.seed}
        told = ", ".join(f"{name} {value}" for name, value in settings.items() if value is not None)
        return f"{self.method} ({told})" if told else self.method
