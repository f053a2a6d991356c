"""`patterns` on the paper's ten instances, in both readings and on sheets, against the proven optimum."""

from collections.abc import Iterator
from typing import Any

import numpy as np

import isingcut
from benchmarks.common import checked, published, show

SUITES: dict[str, dict[str, Any]] = {
    "roll, as labelled": {"roll": True},
    "roll, first column as width": {"roll": True, "first_column": "width"},
    "sheets, cuts": {},
    "sheets, material": {"objective": "material"},
}
READS = {"neal": 1000, "tabu": 100, "replica": 1000}


def rows() -> Iterator[list[object]]:
    for name, options in SUITES.items():
        jobs = [published((1, index), **options) for index in range(1, 11)]
        models, optima = [isingcut.build(job) for job in jobs], [isingcut.reference(job) for job in jobs]
        assert all(optimum.proven for optimum in optima)
        for backend, reads in READS.items():
            valid, optimal, found = [], [], 0
            for model, optimum in zip(models, optima, strict=True):
                result = model.sample(backend, num_reads=reads, seed=0, progress=False)
                assert result.best and checked(result.best)
                hit = (result.best.value, result.best.tie_value) == (optimum.plan.value, optimum.plan.tie_value)
                energies = result.sampleset.record.energy
                valid.append(result.acceptance_rate)
                optimal.append(hit * float(np.mean(energies == energies.min())))
                found += hit
            spins = [len(model.bqm) for model in models]
            shares = (f"{min(valid):.1%}", f"{np.mean(optimal):.1%}", f"{min(optimal):.1%}")
            yield [name, f"{min(spins)} to {max(spins)}", backend, reads, f"{found} of 10", *shares]


if __name__ == "__main__":
    show(
        ["instances", "spins", "backend", "reads", "optimum found", "valid, least", "optimal, mean", "optimal, least"],
        rows(),
    )
