"""The replica annealer against neal, tabu and OpenJij: reads a second, time to solution, and threads."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import itertools
import math
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler

import isingcut
from benchmarks.common import data, show

Sample = Callable[[int], np.ndarray]  # from a number of reads to their energies
Model = tuple[str, dimod.BQM, tuple[float, float]]
READS, CELL_SECONDS = 64, 0.7
REPLICA = isingcut.ReplicaAnnealer()


def pattern_models() -> Iterator[tuple[Model, float]]:
    """Complete pools of drawn roll jobs, the first that falls in each range of sizes, with the proven optimum."""
    families = [(24, 10, 10, 400, 600), (20, 30, 15, 600, 1000), (30, 10, 10, 1000, 1800)]
    families += [(20, 30, 10, 1800, 3000), (20, 30, 10, 4000, 5000)]
    for parts, width, side, least, most in families:
        for seed in itertools.count():
            sizes = np.random.default_rng([seed, parts]).integers(1, side + 1, (parts, 2)).tolist()
            job = isingcut.Instance(
                stock=[{"width": width, "height": None}], parts=[{"width": w, "height": h} for w, h in sizes]
            )
            model = isingcut.build(job)
            if least <= len(model.spins) < most and model.beta_range:
                exact = isingcut.reference(job)
                assert exact.proven
                yield (f"patterns, {parts} parts", model.bqm, model.beta_range), exact.plan.num_cuts
                break


def quantity_jobs() -> Iterator[tuple[str, isingcut.Instance]]:
    yield "kitchen", isingcut.load(Path(__file__).parents[1] / "examples" / "kitchen.csv", stock="2440x1220", kerf=3)
    for file in sorted((data().parent / "cases" / "quantities").glob("*.json")):
        yield file.stem, isingcut.load(file)


def counting_models() -> Iterator[Model]:
    """Their couplings are dense and real, and flips are frequent."""
    for name, job in quantity_jobs():
        model = isingcut.build(job)
        assert model.beta_range
        yield f"patterns, {name}", model.bqm, model.beta_range


def spin_glasses() -> Iterator[Model]:
    for size, kind in ((200, "±1"), (200, "normal"), (1000, "±1"), (1000, "normal")):
        random, pairs = np.random.default_rng(size), np.triu_indices(size, 1)
        couplings = random.normal(size=len(pairs[0]))
        bqm = dimod.BQM.from_numpy_vectors(
            np.zeros(size), (*pairs, np.sign(couplings) if kind == "±1" else couplings), 0, "SPIN"
        )
        yield f"dense glass, {kind}", bqm, (0.5 / size**0.5, 5 / size**0.5)


def timed(job: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = job()
    return time.perf_counter() - started, result


def throughput(model: Model) -> list[object]:
    """The same reads and temperatures, set-up included. Replica sweeps more until its mean energy is no worse."""
    name, bqm, betas = model
    run = {"num_reads": READS, "beta_range": betas, "seed": 0}
    neal_seconds, theirs = timed(lambda: SimulatedAnnealingSampler().sample(bqm, num_sweeps=1000, **run).record.energy)
    REPLICA.sample(bqm, num_reads=1, num_sweeps=1, beta_range=betas)
    for sweeps in (1000, 1250, 1500, 2000, 3000, 5000):
        seconds, ours = timed(partial(REPLICA.sample, bqm, num_sweeps=sweeps, num_threads=1, **run))
        ours = ours.record.energy
        if ours.mean() <= theirs.mean() + math.sqrt((ours.var() + theirs.var()) / READS):
            break
    means = (f"{theirs.mean():.2f}", f"{ours.mean():.2f}")
    return [name, len(bqm), READS / neal_seconds, f"{READS / seconds:.0f}", sweeps, *means, neal_seconds / seconds]


def _openjij(bqm: dimod.BQM) -> Callable[..., Sample]:
    """Its compiled core with the model loaded once: its Python layer would take longer than the annealing."""
    import openjij.cxxjij as core

    size = len(bqm)
    biases, (rows, columns, couplings), offset = bqm.spin.to_numpy_vectors(sort_labels=False)
    matrix = np.zeros((size + 1, size + 1))
    matrix[rows, columns], matrix[:size, size] = couplings, biases
    matrix += matrix.T
    matrix[size, size] = 1
    graph = core.graph.Dense(size)
    graph.set_interaction_matrix(matrix)
    system = core.system.make_classical_ising(graph.gen_spin(0), graph)

    def sampler(sweeps: int, betas: tuple[float, float]) -> Sample:
        schedule = core.utility.make_classical_schedule_list(*betas, 1, sweeps)

        def sample(reads: int) -> np.ndarray:
            states = np.ones((reads, size + 1))
            for read in range(reads):
                system.reset_spins(graph.gen_spin(read))
                core.algorithm.Algorithm_SingleSpinFlip_run(system, read, schedule)
                states[read, :size] = core.result.get_solution(system)
            return np.asarray((((states @ matrix) * states).sum(axis=1) - 1) / 2 + offset)

        return sample

    return sampler


def contenders(bqm: dimod.BQM, betas: tuple[float, float]) -> Iterator[tuple[str, Sample]]:
    """Each annealer gets the same grid of sweeps and temperatures, and tabu a grid of its own."""
    spin, openjij = bqm.spin.copy(), _openjij(bqm)

    def dimod_sample(sampler: dimod.Sampler, model: dimod.BQM, **settings: Any) -> Sample:
        return lambda reads: sampler.sample(model, num_reads=reads, seed=reads, **settings).record.energy

    for sweeps, (hot, cold) in itertools.product((30, 150, 750), ((1, 1), (1.5, 0.4))):
        settings: dict[str, Any] = {"num_sweeps": sweeps, "beta_range": (betas[0] * hot, betas[1] * cold)}
        yield "replica", dimod_sample(REPLICA, bqm, num_threads=1, **settings)
        yield "neal", dimod_sample(SimulatedAnnealingSampler(), spin, **settings)
        yield "OpenJij", openjij(*settings.values())
    for effort, tenure in itertools.product((100, 500, 2500), (7, 20)):
        work = {"coefficient_z_first": effort, "lower_bound_z": 0, "num_restarts": 0, "timeout": None}
        yield "tabu", dimod_sample(TabuSampler(), bqm, tenure=tenure, **work)


def repeats(chance: float) -> float:
    """How many reads it takes to succeed 99 times in 100."""
    return math.inf if not chance else 1 if chance >= 0.99 else math.log(0.01) / math.log(1 - chance)


def tts99(sample: Sample, optimum: float) -> float:
    """Set-up is left out, which helps the peers most: a read's time is what each read after the first adds."""
    first, _ = timed(partial(sample, 1))
    reads = 8
    while True:
        seconds, energies = timed(partial(sample, reads))
        if seconds - first > max(CELL_SECONDS / 2, first):
            break
        reads = int(reads * min(16, max(2, max(CELL_SECONDS, 1.5 * first) / max(seconds - first, 1e-3))))
    return (seconds - first) / (reads - 1) * repeats(float(np.mean(energies <= optimum + 1e-6)))


def time_to_solution(model: Model, optimum: float) -> list[Any]:
    best = dict.fromkeys(("replica", "neal", "tabu", "OpenJij"), math.inf)
    for solver, sample in contenders(*model[1:]):
        best[solver] = min(best[solver], tts99(sample, optimum))
    ours, *peers = best.values()
    return [model[0], len(model[1]), *(1e3 * seconds for seconds in best.values()), min(peers) / ours]


def threads(model: Model) -> list[object]:
    name, bqm, betas = model
    run = partial(REPLICA.sample, bqm, num_reads=1024, beta_range=betas, seed=0)
    one, two = (min(timed(partial(run, num_threads=count))[0] for _ in range(2)) for count in (1, 2))
    return [name, len(bqm), one, two, one / two]


def main(parts: list[str]) -> None:
    patterns = list(pattern_models())
    models = [model for model, _ in patterns]
    if "throughput" in parts:
        headings = [
            "model",
            "spins",
            "neal reads/s",
            "replica reads/s",
            "replica sweeps",
            "neal energy",
            "replica energy",
        ]
        show([*headings, "ratio"], map(throughput, [*models, *counting_models(), *spin_glasses()]))
    if "threads" in parts:
        show(["model", "spins", "1 thread, s", "2 threads, s", "ratio"], map(threads, [*models, next(spin_glasses())]))
    if "tts" in parts:
        rows = [time_to_solution(*entry) for entry in patterns]
        show(["model", "spins", "replica ms", "neal ms", "tabu ms", "OpenJij ms", "best peer / replica"], rows)
        print(f"geometric mean: {geometric_mean([row[-1] for row in rows if math.isfinite(row[-1])]):.3g}")


if __name__ == "__main__":
    main(sys.argv[1:] or ["throughput", "threads", "tts"])
