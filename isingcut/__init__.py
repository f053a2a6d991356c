"""Cutting-stock jobs as QUBO/Ising models, annealed into checked plans. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from isingcut.runtime import seam as _seam

if TYPE_CHECKING:
    from isingcut.api import build, fetch, reference, solve
    from isingcut.backends.replica import ReplicaAnnealer
    from isingcut.formats.inputs import load
    from isingcut.jobs.instance import Instance
    from isingcut.jobs.plan import Plan
    from isingcut.jobs.rectangles import Part, Stock
    from isingcut.qubo.model import Model
    from isingcut.qubo.result import Result
    from isingcut.qubo.terms import Term
    from isingcut.runtime.errors import (
        BackendError,
        CutListWarning,
        InputError,
        IsingcutError,
        NoPlanError,
        ShortageError,
    )

__version__ = "0.1.0"
__all__ = [
    "BackendError",
    "CutListWarning",
    "InputError",
    "Instance",
    "IsingcutError",
    "Model",
    "NoPlanError",
    "Part",
    "Plan",
    "ReplicaAnnealer",
    "Result",
    "ShortageError",
    "Stock",
    "Term",
    "build",
    "fetch",
    "load",
    "reference",
    "solve",
]

# Names load on first use, so that importing the package costs nothing.
_HOMES = {
    "api": ("build", "fetch", "reference", "solve"),
    "backends.replica": ("ReplicaAnnealer",),
    "runtime.errors": ("BackendError", "CutListWarning", "InputError", "IsingcutError", "NoPlanError", "ShortageError"),
    "formats.inputs": ("load",),
    "jobs.instance": ("Instance",),
    "jobs.plan": ("Plan",),
    "jobs.rectangles": ("Part", "Stock"),
    "qubo.model": ("Model",),
    "qubo.result": ("Result",),
    "qubo.terms": ("Term",),
}

_seam.kinds = lambda: import_module("isingcut.kinds")
_seam.outputs = lambda: import_module("isingcut.formats.outputs")
_seam.plan_json = lambda: import_module("isingcut.formats.plan_json")
_seam.model_files = lambda: import_module("isingcut.formats.model_files")


def __getattr__(name: str) -> Any:
    if name in ("sheets", "bars", "prints", "logs", "gym"):
        return import_module(f"isingcut.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"isingcut.{home}"), name)
    raise AttributeError(f"module 'isingcut' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
