"""Our annealer, as a dimod sampler and as a Markov chain."""

import itertools
import unittest

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

from isingcut import InputError, ReplicaAnnealer
from isingcut.backends.replica import packing


@dimod.testing.load_sampler_bqm_tests(ReplicaAnnealer)
class TestDimodContract(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(ReplicaAnnealer())


@pytest.fixture(params=["dense", "sparse"])
def kernel(request, monkeypatch):
    for name in ("DENSE_FROM", "DENSE_CONFLICTS_FROM", "DENSE_SPINS_PER_READ"):
        monkeypatch.setattr(packing, name, 0 if request.param == "dense" else 9)


def random_model(size, draw, vartype="SPIN"):
    random, pairs = np.random.default_rng(1), np.triu_indices(size, 1)
    return dimod.BQM.from_numpy_vectors(draw(random, size), (*pairs, draw(random, len(pairs[0]))), 0.5, vartype)


NUMBERS = {
    "bytes": lambda random, size: random.integers(-2, 3, size).astype(float),
    "wide": lambda random, size: random.integers(-(10**6), 10**6, size).astype(float),
    "rounded": lambda random, size: random.normal(size=size),
    "floats": lambda random, size: random.normal(size=size) * 10.0 ** random.integers(-12, 3, size),
}


@pytest.mark.parametrize(
    "bqm",
    [
        random_model(4, NUMBERS["bytes"]),
        random_model(4, NUMBERS["rounded"], "BINARY"),
        dimod.BQM({}, {(0, 1): 1, (1, 2): 1, (2, 3): 1, (3, 0): 1}, 0, "SPIN"),  # ties trap a plain fixed-order sweep
    ],
)
def test_states_follow_the_boltzmann_distribution(kernel, bqm):
    reads, beta = 40_000, 0.4
    samples = ReplicaAnnealer().sample(bqm, num_reads=reads, num_sweeps=100, beta_range=(beta, beta), seed=0)
    states = np.array(list(itertools.product(sorted(bqm.vartype.value), repeat=4)))
    expected = np.exp(-beta * bqm.energies((states, range(4))))
    expected *= reads / expected.sum()
    observed = np.bincount(
        (samples.record.sample[:, np.argsort(list(samples.variables))] > 0) @ (8, 4, 2, 1), minlength=16
    )
    assert ((observed - expected) ** 2 / expected).sum() < 37.7  # chi-squared, 15 degrees of freedom, p = 0.001


def test_a_flip_is_taken_with_the_metropolis_chance(kernel):
    """Loose spins, all but certain to be off after a cold sweep, meet one sweep at the temperature 1."""
    costs, copies, reads = np.linspace(0.1, 3.2, 32), 8, 5000
    bqm = dimod.BQM(np.tile(costs, copies), {}, 0, "BINARY")
    samples = ReplicaAnnealer().sample(bqm, num_reads=reads, num_sweeps=2, beta_range=(1000, 1), seed=0)
    taken, chance = samples.record.sample.reshape(-1, len(costs)).mean(axis=0), np.exp(-costs)
    deviations = (taken - chance) ** 2 / (chance * (1 - chance) / (reads * copies))
    assert deviations.sum() < 62.5  # chi-squared, 32 degrees of freedom, p = 0.001


@pytest.mark.parametrize("numbers", NUMBERS)
def test_energies_are_exact_in_every_number_type(kernel, numbers):
    bqm = random_model(70, NUMBERS[numbers])
    samples = ReplicaAnnealer().sample(bqm, num_reads=70, num_sweeps=50, seed=0)
    assert samples.record.energy == pytest.approx(bqm.energies(samples), rel=1e-11)


def test_fields_beyond_16_bits_do_not_overflow():
    bqm = dimod.BQM(dict.fromkeys(range(400), -1), {(0, n): -100 for n in range(1, 400)}, 0, "BINARY")
    assert ReplicaAnnealer().sample(bqm, num_reads=2, seed=0).first.energy == -400 - 39_900


def test_it_finds_the_ground_state_with_its_own_temperatures(kernel):
    bqm = random_model(14, NUMBERS["rounded"])
    assert ReplicaAnnealer().sample(bqm, seed=0).first.energy == pytest.approx(
        dimod.ExactSolver().sample(bqm).first.energy
    )


def test_a_seed_repeats_on_any_number_of_threads(kernel):
    bqm = random_model(90, NUMBERS["bytes"])
    runs = [
        ReplicaAnnealer().sample(bqm, num_reads=150, num_sweeps=2, seed=s, num_threads=t)
        for s, t in ((1, 1), (1, 3), (2, 1))
    ]
    assert np.array_equal(runs[0].record, runs[1].record)
    assert len({row.tobytes() for run in runs[1:] for row in run.record.sample}) == 300


@pytest.mark.parametrize("generator", ["none", "tile", "random"])
def test_reads_start_from_initial_states_as_neals_do(kernel, generator):
    bqm = random_model(70, NUMBERS["bytes"])
    given = np.random.default_rng(0).integers(0, 2, (67, 70), np.int8)
    run = {"initial_states": (given, list(range(70))[::-1]), "initial_states_generator": generator, "num_sweeps": 0}
    run["num_reads"] = None if generator == "none" else 150
    ours, theirs = (
        samples.record.sample[:, np.argsort(list(samples.variables))]
        for samples in (ReplicaAnnealer().sample(bqm, **run), SimulatedAnnealingSampler().sample(bqm, **run))
    )
    settled = 67 if generator == "random" else 150
    assert ours.shape == theirs.shape and np.array_equal(ours[:settled], theirs[:settled])
    assert len(np.unique(ours, axis=0)) == len(np.unique(theirs, axis=0))


def test_a_cold_schedule_keeps_a_local_minimum_that_it_was_given(kernel):
    bqm = dimod.BQM({"a": -1, "b": -2}, {("a", "b"): 9}, 0, "BINARY")
    start = dimod.SampleSet.from_samples_bqm({"a": 1, "b": 0}, bqm)
    samples = ReplicaAnnealer().sample(bqm, initial_states=start, beta_schedule=[50] * 9)
    assert samples.record.energy.tolist() == [-1]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"num_sweep": 5}, "num_sweep"),
        ({"num_reads": 0}, "num_reads"),
        ({"beta_range": (0, 1)}, "beta_range"),
        ({"beta_range": 3}, "beta_range"),
        ({"seed": -1}, "seed"),
        ({"beta_schedule": [1, -2]}, "beta_schedule"),
        ({"beta_schedule": [1, 2], "num_sweeps": 3}, "2 sweeps"),
        ({"initial_states": {0: 1, 1: 1}}, "differ in their variables"),
        ({"initial_states": {0: 1, 1: 0, 2: -1}}, "only 0 and 1"),
        ({"initial_states": {0: 1, 1: 1, 2: 1}, "initial_states_generator": "none", "num_reads": 2}, "too few"),
        ({"num_threads": 1.5}, "num_threads"),
    ],
)
def test_bad_arguments_are_named(arguments, named):
    with pytest.raises(InputError, match=named):
        ReplicaAnnealer().sample(random_model(3, NUMBERS["bytes"]), **arguments)


def test_a_nan_bias_is_refused():
    with pytest.raises(InputError, match="NaN"):
        ReplicaAnnealer().sample(dimod.BQM({"a": float("nan")}, {}, 0, "SPIN"))
