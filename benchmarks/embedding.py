"""The paper's ten instances on perfect chips. The chances are simulated, with noise: none is from hardware."""

import time
from collections.abc import Iterator

import dimod
import numpy as np

import isingcut
from benchmarks.common import published, show
from isingcut.backends.leap.embedding import Placement, perfect_chip, place, unembed

NOISE, DRAWS, READS, SWEEPS = 0.02, 4, 64, 1000
SMALL_POOL, PAPER_SECONDS = 40, 45


def holds(model: isingcut.Model, placement: Placement, optimum: int) -> bool:
    """Whether some read of the spins that are on the chip is an optimal plan."""
    samples = isingcut.ReplicaAnnealer().sample(placement.bqm, num_reads=256, beta_range=model.beta_range, seed=0)
    return bool(samples.first.energy == optimum)


def chance(model: isingcut.Model, placement: Placement, optimum: int, noise: float) -> float:
    """Each draw adds normal noise, as a share of the largest coupling, to every bias and coupling in use."""
    linear, (rows, columns, couplings), _, qubits = placement.problem.to_numpy_vectors(return_labels=True)
    random, hits = np.random.default_rng(0), []
    for draw in range(DRAWS if noise else 1):
        quadratic = (rows, columns, couplings + random.normal(0, noise, len(couplings)))
        noisy = dimod.BQM.from_numpy_vectors(
            linear + random.normal(0, noise, len(linear)), quadratic, 0, "SPIN", variable_order=qubits
        )
        samples = isingcut.ReplicaAnnealer().sample(
            noisy, num_reads=READS, num_sweeps=SWEEPS, beta_range=(0.5, 30), seed=draw
        )
        states, _ = unembed(samples, placement.chains, len(model.bqm), draw)
        hits.append(np.mean(model.decode((states, list(model.spins))).values == optimum))
    return float(np.mean(hits))


def rows() -> Iterator[list[object]]:
    jobs = [published((1, index), roll=True, first_column="width") for index in range(1, 11)]
    optima = [isingcut.reference(job).plan.num_cuts for job in jobs]
    for chip in map(perfect_chip, ("pegasus", "zephyr")):
        for name, options in (
            ("default", {}),
            (f"{SMALL_POOL} spins, margin 1", {"max_spins": SMALL_POOL, "margin": 1}),
        ):
            models = [isingcut.build(job, **options) for job in jobs]
            placed = [
                (m, place(m.bqm, chip, m._source.expendable), best) for m, best in zip(models, optima, strict=True)
            ]
            facts = [placement.facts() for _, placement, _ in placed]
            ranges = [
                f"{min(f[key] for f in facts)} to {max(f[key] for f in facts)}"
                for key in ("spins", "qubits", "longest_chain", "precision_bits")
            ]
            clean, noisy = ([chance(*entry, noise) for entry in placed] for noise in (0, NOISE))
            cut = sum(fact["spins_left_out"] > 0 for fact in facts)
            yield [
                chip.name,
                name,
                *ranges,
                cut,
                sum(holds(*entry) for entry in placed),
                f"{np.mean(clean):.1%}",
                f"{np.mean(noisy):.1%}",
                sum(map(bool, noisy)),
            ]


def paper_rows() -> Iterator[list[object]]:
    model = isingcut.build(published((1, 1), roll=True, first_column="width"), "paper")
    for chip in map(perfect_chip, ("pegasus", "zephyr")):
        started = time.perf_counter()
        try:
            outcome = f"{place(model.bqm, chip, seconds=PAPER_SECONDS).facts()['qubits']} qubits"
        except isingcut.NoPlanError:
            outcome = "none found"
        yield [chip.name, len(model.bqm), model.bqm.num_interactions, outcome, round(time.perf_counter() - started)]


if __name__ == "__main__":
    headings = ["chip", "pool", "spins", "qubits", "longest chain", "bits", "pools cut", "hold the optimum"]
    show([*headings, "simulated chance, no noise", "simulated chance, 2% noise", "instances solved with noise"], rows())
    show(["chip", "the paper's spins", "couplings", "embedding", "seconds"], paper_rows())
