"""The constrained annealer against two QUBOs on the same pools, and against CP-SAT and HiGHS at equal time."""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from statistics import geometric_mean
from typing import Any

import dimod
import numpy as np

import isingcut
from benchmarks.common import show
from benchmarks.programs import FAMILIES, Linear, cp_sat, duals, highs
from benchmarks.replica import REPLICA, quantity_jobs, repeats

Sample = Callable[[int], np.ndarray]  # from a number of reads to their states
SWEEPS, STIFFNESSES, SLACK = (10, 30, 100, 300, 1000, 3000), (0.05, 0.15, 0.45), (1, 1, 2)
CELL_SECONDS, REFERENCE_SECONDS = 0.1, 2.0


def slack_qubo(program: Linear, stiffness: float) -> tuple[dimod.BQM, tuple[float, float]]:
    """An augmented Lagrangian, cost - (dual + rho / 2) . r + rho . r², with r = A x - slack - demand.

    Each rho is `stiffness` times the row's dual, or the mean dual if that is more.
    """
    signs = np.where(program.least > -math.inf, 1, -1)
    demand, prices = np.where(signs > 0, program.least, -program.most), np.abs(duals(program))
    # A row that only holds a spin on needs no slack, and should weigh as much as a pattern.
    is_held = (np.count_nonzero(program.matrix, axis=1) == 1) & (np.abs(program.matrix) @ program.upper == demand)
    typical = np.maximum(prices, prices[~is_held].mean())
    rho = np.where(is_held, program.costs.max(), stiffness * typical)
    matrix = np.hstack([signs[:, None] * program.matrix, -np.kron(np.eye(len(demand))[:, ~is_held], SLACK)])
    costs = np.pad(program.costs, (0, matrix.shape[1] - len(program.costs)))
    linear = costs - (prices + rho / 2 + 2 * rho * demand) @ matrix
    bqm = dimod.BQM(matrix.T @ (rho[:, None] * matrix) + np.diag(linear), "BINARY")
    return bqm, (0.4 / rho[~is_held].mean(), 6 / rho[~is_held].mean())


def contenders(model: Any, program: Linear) -> Iterator[tuple[str, Sample]]:
    def states(sample: Callable[..., dimod.SampleSet], labels: Any, **settings: Any) -> Sample:
        def draw(reads: int) -> np.ndarray:
            samples = sample(num_reads=reads, seed=reads, num_threads=1, **settings)
            return samples.record.sample[:, [samples.variables.index(label) for label in labels]]

        return draw

    labels, numbers = list(model.cqm.variables), range(len(program.costs))
    slack = [slack_qubo(program, stiffness) for stiffness in STIFFNESSES]
    for sweeps in SWEEPS:
        yield "cqm", states(partial(REPLICA.sample_cqm, model.cqm), labels, num_sweeps=sweeps)
        yield "own", states(partial(REPLICA.sample, model.bqm), labels, num_sweeps=sweeps, beta_range=model.beta_range)
        for bqm, betas in slack:
            yield "slack", states(partial(REPLICA.sample, bqm), numbers, num_sweeps=sweeps, beta_range=betas)


def cell(sample: Sample, program: Linear) -> tuple[float, np.ndarray]:
    """The seconds for each read, with set-up shared among them all, and the reads' objectives."""
    reads = 64
    while True:
        started = time.process_time()
        states = sample(reads)
        if (seconds := time.process_time() - started) > CELL_SECONDS / 2:
            return seconds / reads, program.objectives(states)
        reads *= min(8, math.ceil(CELL_SECONDS / seconds))


def at_equal_time(program: Linear, cqm: dimod.CQM) -> tuple[float, list[float]]:
    """The annealer's time at its defaults, and the best objective of the annealer, CP-SAT and HiGHS in that time."""
    started = time.perf_counter()
    ours = REPLICA.sample_cqm(cqm, seed=0, num_threads=1).record.sample
    seconds = time.perf_counter() - started
    found = [ours, [cp_sat(program, seconds, presolve) for presolve in (False, True)], [highs(program, seconds)[0]]]
    return seconds, [program.objectives([x for x in states if x is not None]).min(initial=math.inf) for states in found]


def pool_row(name: str, job: isingcut.Instance) -> list[Any]:
    model = isingcut.build(job)
    program = Linear.of(model.cqm)
    cells = [(kind, *cell(sample, program)) for kind, sample in contenders(model, program)]
    seconds, bests = at_equal_time(program, model.cqm)
    exact = [x for x in highs(program, REFERENCE_SECONDS)[:1] if x is not None]
    least = min(*bests, *program.objectives(exact), *(objectives.min() for *_, objectives in cells))
    one = program.costs[program.costs > 0].min()
    tts = dict.fromkeys(("cqm", "slack", "own"), math.inf)
    for kind, each, objectives in cells:
        tts[kind] = min(tts[kind], 1e3 * each * repeats(float(np.mean(objectives < least + one / 2))))
    above = [round((best - least) / one) if best < math.inf else "none" for best in bests]
    return [name, len(program.costs), *tts.values(), 1e3 * seconds, *above]


def family_row(name: str, seeds: int) -> list[object]:
    rows = []
    for seed in range(seeds):
        program = FAMILIES[name](np.random.default_rng([seed, 1]))
        seconds, bests = at_equal_time(program, program.cqm())
        solution, bound = highs(program, REFERENCE_SECONDS)
        least = min(*bests, *program.objectives([] if solution is None else [solution]))
        rows.append([seconds, *((best - least) / abs(least) for best in bests), (least - bound) / abs(least)])
    seconds, *gaps = np.max(rows, axis=0)
    return [name, 1e3 * seconds, *(f"{max(gap, 0):.2%}" if gap < math.inf else "none" for gap in gaps)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="the jobs and families whose names hold this")
    parser.add_argument("--seeds", type=int, default=2, help="how many problems of each family")
    options, solvers = parser.parse_args(), ["replica-cqm", "CP-SAT", "HiGHS"]
    for name in ("knapsack, 100 binaries", "knapsack, 100 of 0..10,000, 20 rows"):  # load or compile the kernels
        REPLICA.sample_cqm(FAMILIES[name](np.random.default_rng(0)).cqm(), num_sweeps=1)

    rows = [pool_row(name, job) for name, job in quantity_jobs() if options.only in name]
    headings = ["job", "spins", "TTS99, ms: replica-cqm", "slack QUBO", "model's QUBO", "equal time, ms"]
    show([*headings, f"stock above the best: {solvers[0]}", *solvers[1:]], rows)
    for column, peer in ((3, "slack QUBO"), (4, "model's QUBO")):
        if ratios := [row[column] / row[2] for row in rows if math.isfinite(row[column] + row[2])]:
            print(f"{peer} / replica-cqm: {geometric_mean(ratios):.3g} on the {len(ratios)} jobs where both arrive\n")
    show(
        ["family", "equal time, ms", f"worst gap to the best: {solvers[0]}", *solvers[1:], "best above the bound"],
        (family_row(name, options.seeds) for name in FAMILIES if options.only in name),
    )


if __name__ == "__main__":
    main()
