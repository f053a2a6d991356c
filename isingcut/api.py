"""The entry points that take a job. Each checks its arguments, and loads only the libraries that it needs."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from isingcut.errors import InputError, missing_extra, positive_number, require_known, whole_number
from isingcut.memory import cap_gb
from isingcut.origin import Origin
from isingcut.running import Clock, chosen_seed, thread_count
from isingcut.sheets.instance import Instance
from isingcut.sheets.plan import Plan

if TYPE_CHECKING:
    import dimod

    from isingcut.qubo.model import Model
    from isingcut.qubo.result import Result
    from isingcut.sheets.reference import Reference

FORMULATIONS = ("patterns", "paper", "assignment")
METHODS = ("anneal", "greedy", "cpsat", "nfdh", "ffdh", "bfdh")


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
    """Compile a job into a model: "patterns", the "paper"'s as printed, or "assignment", which mends that.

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
    elif formulation == "assignment":
        from isingcut.sheets.assignment import assignment_model

        source = assignment_model(Job(instance), max_memory_gb)
    else:
        from isingcut.sheets.paper import paper_model

        source = paper_model(Job(instance), max_memory_gb)
    return Model(source, source.terms).as_vartype(vartype).reweighted(weights)


def solve(
    instance: Instance,
    time_limit: float | None = 10,
    *,
    seed: int | None = None,
    method: str = "anneal",
    backend: "str | dimod.Sampler" = "replica",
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
    model that the backend gets, and the other keywords go to the backend.

    >>> job = Instance(stock=[{"width": 10, "height": 10}], parts=[{"width": 5, "height": 5, "quantity": 4}])
    >>> plan = solve(job, seed=0)
    >>> plan.stock_used, plan.num_cuts, plan.optimal
    (1, 3, True)
    """
    clock = Clock(time_limit)
    require_known("method", [method], METHODS)
    _require_instance(instance)
    from isingcut import backends

    chosen, seed, threads = backends.choose(backend), chosen_seed(seed), thread_count(num_threads)
    chosen.check(parameters, also=("method", "backend", "max_rounds", "max_spins", "on_plan"))
    rounds = math.inf if max_rounds is None else whole_number("max_rounds", max_rounds, least=0)
    spins = chosen.neighbourhood_spins if max_spins is None else whole_number("max_spins", max_spins)
    if parameters.get("dry_run"):
        raise InputError("solve has no dry run: use build(job).sample(backend, dry_run=True)")
    from isingcut.search import selectors
    from isingcut.search.loop import Settings
    from isingcut.sheets.solving import solve_by_levels, solve_by_search

    if method == "anneal":
        selector, credit = selectors.annealing(chosen, parameters, clock, _store_neighbourhood), chosen.method
    elif parameters or backend != "replica":
        raise InputError(f"method {method} uses no backend, so it takes no {next(iter(parameters), 'backend')}")
    elif method == "greedy":
        selector, credit = selectors.greedy, "greedy selection"
    elif method == "cpsat":
        selector, credit = selectors.cp_sat(clock), "CP-SAT selection"
    else:
        return solve_by_levels(instance, method)

    def origin() -> Origin:
        return Origin(credit, None, chosen.name if method == "anneal" else None, seed, details=chosen.usage())

    with chosen.opened(parameters):
        settings = Settings(selector, credit, spins, chosen.neighbourhood_margin, seed, threads, rounds)
        return solve_by_search(instance, settings, origin, clock, progress, on_plan)


def _store_neighbourhood(bqm: "dimod.BinaryQuadraticModel", task: Any, path: Path) -> None:
    from isingcut.sheets.stored import neighbourhood_model

    neighbourhood_model(bqm, task).save(path)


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
    """Solve a two-stage job with OR-tools: its best plan, its bound, and whether the plan is proven optimal."""
    require_known("keyword", unknown, ("time_limit", "seed", "num_threads"))
    _require_instance(instance)
    clock = Clock(time_limit)
    from isingcut.sheets.reference import sheet_reference

    return sheet_reference(instance, clock, thread_count(num_threads), chosen_seed(seed))
