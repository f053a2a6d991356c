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


def annealer_share(details: Mapping[str, Any]) -> str:
    """In words, how much of the work a model left to its sampler. Empty if the details do not tell."""
    if "stock_fixed" not in details:
        return ""
    annealed = f"{details['stock_annealed']:,}" if "stock_annealed" in details else "the rest"
    stock = "Steps of the roll" if details.get("counts_steps") else "Stock"
    sentences = [
        f"{stock}: {details['stock_fixed']:,} fixed beforehand by the LP, {annealed} annealed.",
        f"The pool was {'' if details.get('holds_known_plan') else 'not '}made to hold a known plan.",
        f"The weights {'' if details.get('ground_state_valid') else 'do not '}prove that the ground state is valid.",
    ]
    return " ".join([*sentences, *["Each material is from its own best read."] * bool(details.get("reads_combined"))])
