"""The entry points that take a job. Each checks its arguments, and loads only the libraries that it needs."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.kinds import Kind, kind_named
from isingcut.runtime import interrupts
from isingcut.runtime.errors import InputError, missing_extra, positive_number, require_known, whole_number
from isingcut.runtime.memory import cap_gb
from isingcut.runtime.origin import Origin
from isingcut.runtime.running import Clock, chosen_seed, thread_count

if TYPE_CHECKING:
    import dimod

    from isingcut.backends import Backend
    from isingcut.qubo.model import Model
    from isingcut.qubo.result import Result
    from isingcut.search.cp_sat import Reference


def _kind_of(instance: object) -> Kind:
    if not isinstance(instance, Instance):
        raise InputError(f"an Instance is needed, not {type(instance).__name__}: isingcut.load reads one from a file")
    return kind_named(instance.kind)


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
    """Compile a job into a model: "patterns"; for sheets also the "paper"'s, or "assignment", which mends that.

    `weights` reweights terms by name. For "patterns" only: `max_spins` (5,000) caps the pool; `prune=False` keeps
    the patterns that no optimal plan needs, as a term of your own may; `margin` (0.25) is the least that a broken
    constraint costs, as a share of the smallest difference between two plans.

    >>> job = Instance(stock=[{"width": 10, "height": None}], parts=[{"width": 5, "height": 3, "quantity": 2}])
    >>> build(job).sample(num_reads=10, seed=0).best.num_cuts
    2
    """
    require_known("keyword", unknown, ("vartype", "weights", "max_spins", "prune", "margin", "max_memory_gb"))
    kind = _kind_of(instance)
    require_known(f"formulation for {instance.kind}:", [formulation], kind.FORMULATIONS)
    from isingcut.patterns.problem import Options
    from isingcut.qubo.model import Model

    options: dict[str, Any] = {}
    if max_spins is not None:
        options["max_spins"] = whole_number("max_spins", max_spins)
    if prune is not None:
        options["prune"] = bool(prune)
    if margin is not None:
        options["margin"] = positive_number("margin", margin)
    if options and formulation != "patterns":
        raise InputError(f"{next(iter(options))} is for formulation patterns, not {formulation}")
    source = kind.formulate(instance, formulation, Options(**options, max_memory_gb=cap_gb(max_memory_gb)))
    return Model(source, source.terms).as_vartype(vartype).reweighted(weights)


def load_solver(backend: object) -> "Backend":
    """The backend, with the libraries that every search needs. The first time, that takes longer than a small job."""
    from isingcut import backends
    from isingcut.search import driver  # noqa: F401

    return backends.choose("replica" if backend is None else backend)


def solve(
    instance: Instance,
    time_limit: float | None = 10,
    *,
    seed: int | None = None,
    method: str | None = None,
    backend: "str | dimod.Sampler | None" = None,
    num_threads: int | None = None,
    max_rounds: int | None = None,
    max_spins: int | None = None,
    progress: bool | None = None,
    on_plan: Callable[[Plan], None] | None = None,
    **parameters: Any,
) -> Plan:
    """The best plan found for a job of any size, with a bound. It stops once the plan is proven optimal.

    On Ctrl-C or after `time_limit` seconds it returns the best plan so far; `on_plan` gets each better one on the way.
    With `time_limit=None` and `max_rounds`, a seed repeats the plan on any number of threads. `max_spins` caps each
    model that the backend gets, and the other keywords go to the backend. Each kind of job has its own methods; naming
    a backend chooses "anneal".

    >>> job = Instance(stock=[{"width": 10, "height": 10}], parts=[{"width": 5, "height": 5, "quantity": 4}])
    >>> plan = solve(job, seed=0)
    >>> plan.stock_used, plan.num_cuts, plan.optimal
    (1, 3, True)
    """
    clock = Clock(time_limit)
    with clock.paused():
        kind, chosen = _kind_of(instance), load_solver(backend)
    if method is None:
        method = kind.METHODS[0] if backend is None else "anneal"
    require_known(f"method for {instance.kind}:", [method], kind.METHODS)
    from isingcut.runtime.compiling import compiling_is_free
    from isingcut.search.run import Run

    chosen.check(parameters, also=("method", "backend", "max_rounds", "max_spins", "on_plan"))
    if parameters.get("dry_run"):
        raise InputError("solve has no dry run: use build(job).sample(backend, dry_run=True)")
    if method != "anneal" and (parameters or backend not in (None, "replica")):
        raise InputError(f"method {method} uses no backend, so it takes no {next(iter(parameters), 'backend')}")
    rounds = math.inf if max_rounds is None else whole_number("max_rounds", max_rounds, least=0)
    spins = None if max_spins is None else whole_number("max_spins", max_spins)
    limits = (chosen_seed(seed), thread_count(num_threads), rounds, spins)
    with interrupts.only_once(), chosen.opened(parameters), compiling_is_free(clock):
        return kind.solve(instance, Run(method, clock, *limits, chosen, parameters, progress, on_plan))


def fetch(problem_id: str, *, journal: str | Path | None = None, **connection: Any) -> "Result[Plan]":
    """Download and decode a problem that a Leap backend recorded in the journal. It costs no solver time.

    `profile` and `config_file` choose the Ocean configuration.
    """
    require_known("keyword", connection, ("journal", "profile", "config_file"))
    from isingcut.qubo.model import Model

    with missing_extra("leap", "fetch"):
        from isingcut.backends.leap.fetching import fetch_samples
        from isingcut.backends.leap.journal import Journal

    entry, model_file = Journal(journal).read(problem_id)
    model = Model.load(model_file)
    result = model.decode(fetch_samples(entry, list(model.spins), connection))
    result.origin = Origin(
        "fetched samples", model.formulation, entry["backend"], details={"problem_ids": [entry["id"]]}
    )
    return result


def reference(
    instance: Instance, time_limit: float | None = 60, *, seed: int = 0, num_threads: int | None = None, **unknown: Any
) -> "Reference":
    """Solve a small job with OR-tools: its best plan, its bound, and whether the plan is proven optimal."""
    require_known("keyword", unknown, ("time_limit", "seed", "num_threads"))
    from isingcut.search.cp_sat import Limits

    limits = Limits(Clock(time_limit), thread_count(num_threads), chosen_seed(seed))
    return _kind_of(instance).reference(instance, limits)
