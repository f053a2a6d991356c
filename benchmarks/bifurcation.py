"""The replica annealer against simulated bifurcation and neal, on spin glasses and sparse max-cut graphs.

It needs `pip install torch simulated-bifurcation`, which the package itself does not.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import itertools
import math
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import dimod
import networkx
import numpy as np
import torch
from dwave.samplers import SimulatedAnnealingSampler
from simulated_bifurcation.optimizer import SimulatedBifurcationEngine, SymplecticIntegrator

from benchmarks.common import show
from benchmarks.replica import READS, REPLICA, Model, repeats, spin_glasses

Run = Callable[[], np.ndarray]  # the states of READS reads
STEPS, TIME_STEPS = (100, 400, 1600), (0.3, 0.6)
NEAR = 0.99  # the target, as a share of the lowest energy that any solver finds


def max_cuts() -> Iterator[Model]:
    """Random graphs of the sizes of G1 and G22 in the G-set."""
    for nodes, edges in ((800, 19_176), (2000, 19_990)):
        graph, spread = networkx.gnm_random_graph(nodes, edges, seed=0), math.sqrt(2 * edges / nodes)
        bqm = dimod.BQM(dict.fromkeys(graph, 0), dict.fromkeys(graph.edges, 1), 0, "SPIN")
        yield "max-cut", bqm, (0.5 / spread, 5 / spread)


def bifurcations(bqm: dimod.BQM) -> Iterator[Run]:
    """Its integrator on its own schedule, called directly: its optimizer cannot take a sparse matrix."""
    _, (rows, columns, couplings), _ = bqm.to_numpy_vectors(range(len(bqm)))
    dense = np.zeros((len(bqm), len(bqm)), np.float32)
    dense[rows, columns] = dense[columns, rows] = -couplings
    matrix = torch.from_numpy(dense)
    with warnings.catch_warnings(action="ignore"):  # that sparse tensors are in beta
        matrix = matrix.to_sparse_csr() if np.mean(dense != 0) < 0.1 else matrix
    strength = 0.5 * math.sqrt((len(bqm) - 1) / (dense**2).sum())

    def run(steps: int, time_step: float, engine: SimulatedBifurcationEngine) -> np.ndarray:
        torch.manual_seed(0)
        integrator = SymplecticIntegrator((len(bqm), READS), engine.activation_function, matrix.dtype, matrix.device)
        for step in range(steps):
            integrator.step(time_step * (step / steps - 1), time_step, time_step * strength, matrix)
        return np.asarray(integrator.sample_spins().numpy().T, np.int8)

    engines = (SimulatedBifurcationEngine.bSB, SimulatedBifurcationEngine.dSB)
    return (partial(run, *setting) for setting in itertools.product(STEPS, TIME_STEPS, engines))


def contenders(model: Model) -> Iterator[tuple[str, Run]]:
    _, bqm, (hot, cold) = model

    def run(sampler: dimod.Sampler, **settings: object) -> np.ndarray:
        samples = sampler.sample(bqm, num_reads=READS, seed=0, **settings)
        return samples.record.sample[:, np.argsort(list(samples.variables))]

    for sweeps in STEPS:
        for betas in ((hot, cold), (2 * hot, cold), (1.5 * hot, 2 * cold), (2 * hot, 2 * cold)):
            yield "replica", partial(run, REPLICA, num_sweeps=sweeps, beta_range=betas, num_threads=1)
    for sweeps in STEPS[:2]:  # a longer run would take as long as all the others together
        yield "neal", partial(run, SimulatedAnnealingSampler(), num_sweeps=sweeps, beta_range=(2 * hot, 2 * cold))
    yield from (("bifurcation", run) for run in bifurcations(bqm))


def row(model: Model) -> list[object]:
    name, bqm, _ = model
    REPLICA.sample(bqm, num_reads=1, num_sweeps=1)
    cells = []
    for solver, run in contenders(model):
        started = time.process_time()
        states = run()
        cells.append((solver, (time.process_time() - started) / READS, bqm.energies((states, range(len(bqm))))))
    target, solvers = NEAR * min(energies.min() for *_, energies in cells), ("replica", "bifurcation", "neal")
    tts, lowest = dict.fromkeys(solvers, math.inf), dict.fromkeys(solvers, math.inf)
    for solver, seconds, energies in cells:
        tts[solver] = min(tts[solver], 1e3 * seconds * repeats(float(np.mean(energies <= target))))
        lowest[solver] = min(lowest[solver], energies.min())
    return [name, len(bqm), *tts.values(), *(f"{lowest[solver]:,.0f}" for solver in solvers[:2])]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--spins", type=int, help="only the models of this size")
    spins = parser.parse_args().spins
    show(
        ["model", "spins", "TTS99, ms: replica", "bifurcation", "neal", "lowest energy: replica", "bifurcation"],
        (row(model) for model in (*spin_glasses(), *max_cuts()) if spins in (None, len(model[1]))),
    )
