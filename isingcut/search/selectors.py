"""Three ways to solve a neighbourhood's selection problem. The annealer is the default; the others are its yardsticks."""

from collections.abc import Mapping
from typing import Any

import dimod
import numpy as np

from isingcut import backends
from isingcut.qubo.encoding import Rows
from isingcut.qubo.selection import Selection
from isingcut.running import Clock
from isingcut.search.neighbourhood import Selector

GREEDY_TRIES = 8


def annealing(backend: backends.Backend, parameters: Mapping[str, Any], clock: Clock) -> Selector:
    def select(selection: Selection, seed: int) -> Rows:
        bqm = dimod.BQM.from_numpy_vectors(-selection.savings, selection.conflicts(), 0.0, dimod.BINARY)
        settings = {**backend.quick, **parameters}
        reads = settings.pop("num_reads", None)
        request = backends.Request(bqm, reads, seed, clock, 1, selection.beta_range(), settings)
        samples = backends.draw(backend, request)
        return np.ascontiguousarray(samples.record.sample[:, np.argsort(list(samples.variables))] > 0).view(np.int8)

    return select


def greedy(selection: Selection, seed: int) -> Rows:
    """By saving for each seat: once as it is, and then with noise, so that it does not repeat itself."""
    worth = selection.savings / np.diff(selection.starts)
    noise = np.random.default_rng(seed).uniform(0.7, 1.0, (GREEDY_TRIES, len(worth)))
    noise[0] = 1
    return np.array([selection.greedy(np.argsort(-worth * luck)[: np.count_nonzero(worth > 0)]) for luck in noise])


def cp_sat(clock: Clock) -> Selector:
    from ortools.sat.python import cp_model

    def select(selection: Selection, seed: int) -> Rows:
        model, solver = cp_model.CpModel(), cp_model.CpSolver()
        spins = [model.new_bool_var("") for _ in selection.savings]
        owners = np.repeat(np.arange(len(spins)), np.diff(selection.starts))
        for seat in range(selection.num_seats):
            model.add_at_most_one([spins[spin] for spin in owners[selection.seats == seat].tolist()])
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
