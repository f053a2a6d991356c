"""Three ways to solve a neighbourhood's selection problem. The annealer is measured against the other two."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from isingcut import backends
from isingcut.qubo.algebra import Linear
from isingcut.qubo.constrained import constrained_model
from isingcut.qubo.encoding import Rows
from isingcut.qubo.terms import Term
from isingcut.runtime.running import Clock
from isingcut.search.neighbourhood import Selector, Task

GREEDY_TRIES = 8
Store = Callable[[dimod.BinaryQuadraticModel, Task, Path], None]


def annealing(backend: backends.Backend, parameters: Mapping[str, Any], clock: Clock, store: Store) -> Selector:
    def select(task: Task) -> Rows:
        selection, spins = task.selection, range(len(task.selection.savings))
        bqm = dimod.BQM.from_numpy_vectors(-selection.savings, selection.conflicts(), 0.0, dimod.BINARY)

        def constrained() -> dimod.ConstrainedQuadraticModel:
            labels = [str(spin) for spin in spins]
            savings = Term.objective("objective", Linear(dict(zip(labels, -selection.savings, strict=True))))
            elements = Term("each_part_once", "constraint", 1, {}, None, partial(selection.packing_rules, labels))
            return constrained_model(dict(zip(labels, spins, strict=True)), [savings, elements])

        settings = backend.quick_with(parameters)
        reads = settings.pop("num_reads", None)
        request = backends.Request(bqm, reads, task.seed, clock, 1, selection.beta_range(), settings)
        request.expendable, request.constrained, request.store = lambda: spins, constrained, partial(store, bqm, task)
        samples = backends.draw(backend, request)
        return np.ascontiguousarray(samples.record.sample[:, np.argsort(list(samples.variables))] > 0).view(np.int8)

    return select


def greedy(task: Task) -> Rows:
    """By saving for each element: once as it is, and then with noise, so that it does not repeat itself."""
    selection = task.selection
    worth = selection.savings / np.diff(selection.starts)
    noise = np.random.default_rng(task.seed).uniform(0.7, 1.0, (GREEDY_TRIES, len(worth)))
    noise[0] = 1
    return np.array([selection.greedy(np.argsort(-worth * luck)[: np.count_nonzero(worth > 0)]) for luck in noise])


def cp_sat(clock: Clock) -> Selector:
    with clock.paused():
        from ortools.sat.python import cp_model

    def select(task: Task) -> Rows:
        selection, seed = task.selection, task.seed
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        spins = [model.new_bool_var("") for _ in selection.savings]
        owners = np.repeat(np.arange(len(spins)), np.diff(selection.starts))
        for element in range(selection.num_elements):
            model.add_at_most_one([spins[spin] for spin in owners[selection.elements == element].tolist()])
        weights = np.rint(selection.savings / selection.margin).astype(np.int64).tolist()
        model.maximize(cp_model.LinearExpr.weighted_sum(spins, weights))
        # As tuned on these problems: the LP does the work, and presolve costs more than it saves.
        settings = solver.parameters
        settings.num_workers, settings.random_seed, settings.catch_sigint_signal = 1, seed, False
        settings.linearization_level, settings.cp_model_presolve, settings.cp_model_probing_level = 2, False, 0
        settings.symmetry_level, settings.max_deterministic_time = 0, 0.05
        settings.max_time_in_seconds = min(clock.remaining, 10)
        if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return np.empty((0, len(spins)), np.int8)
        return np.array([list(solver.response_proto.solution)], np.int8)

    return select
