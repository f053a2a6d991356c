"""The entry points that take a job. Each checks its arguments, and loads only the libraries that it needs."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from isingcut.errors import InputError, positive_number, require_known, whole_number
from isingcut.memory import cap_gb
from isingcut.running import Clock, chosen_seed, thread_count
from isingcut.sheets.instance import Instance
from isingcut.sheets.plan import Plan

if TYPE_CHECKING:
    import dimod

    from isingcut.qubo.model import Model
    from isingcut.sheets.reference import Reference

FORMULATIONS = ("patterns", "paper")


def _require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not {type(instance).__name__}: isingcut.load reads one from a file")


def build(
    instance: Instance,
    formulation: str = "patterns",
    *,
    vartype: "str | dimod.Vartype" = "BINARY",
    weights: Mapping[str, float] | None = None,
    max_spins: int | None = None,
    prune: bool | None = None,
    margin: float | None = None,
    max_memory_gb: float | None = None,
    **unknown: Any,
) -> "Model[Plan]":
    """Compile a job into a model: "patterns", or the "paper"'s as printed.

    `weights` reweights terms by name. For "patterns" only: `max_spins` (5,000) caps the pool; `prune=False` keeps
    the patterns that no optimal plan needs, as a term of your own may; `margin` (0.25) is the least that a broken
    constraint costs, as a share of the smallest difference between two plans.

    >>> job = Instance(stock=[{"width": 10, "height": None}], parts=[{"width": 5, "height": 3, "quantity": 2}])
    >>> build(job).sample(num_reads=10, seed=0).best.num_cuts
    2
    """
    require_known("keyword", unknown, ("vartype", "weights", "max_spins", "prune", "margin", "max_memory_gb"))
    require_known("formulation", [formulation], FORMULATIONS)
    _require_instance(instance)
    from isingcut.qubo.model import Model
    from isingcut.sheets.job import Job

    options: dict[str, Any] = {}
    if max_spins is not None:
        options["max_spins"] = whole_number("max_spins", max_spins)
    if prune is not None:
        options["prune"] = bool(prune)
    if margin is not None:
        options["margin"] = positive_number("margin", margin)
    if formulation == "patterns":
        from isingcut.search.choice import Options
        from isingcut.sheets.patterns import patterns_model

        source = patterns_model(Job(instance), Options(**options, max_memory_gb=cap_gb(max_memory_gb)))
    elif options:
        raise InputError(f"{next(iter(options))} is for formulation patterns, not {formulation}")
    else:
        from isingcut.sheets.paper import paper_model

        source = paper_model(Job(instance), max_memory_gb)
    return Model(source, source.terms).as_vartype(vartype).reweighted(weights)


def reference(
    instance: Instance, time_limit: float | None = 60, *, seed: int = 0, num_threads: int | None = None, **unknown: Any
) -> "Reference":
    """Solve a two-stage job with OR-tools: its best plan, its bound, and whether the plan is proven optimal."""
    require_known("keyword", unknown, ("time_limit", "seed", "num_threads"))
    _require_instance(instance)
    clock = Clock(time_limit)
    from isingcut.sheets.reference import sheet_reference

    return sheet_reference(instance, clock, thread_count(num_threads), chosen_seed(seed))
