"""Our annealer on constrained models, against brute force and HiGHS."""

import itertools
import math

import dimod
import numpy as np
import pytest

import isingcut
from benchmarks.programs import FAMILIES, covering, highs
from isingcut import InputError, ReplicaAnnealer
from isingcut.backends.replica.blocks import Reads
from isingcut.backends.replica.constrained import anneal_program
from isingcut.backends.replica.packing import BinaryModel
from isingcut.backends.replica.program import Program
from isingcut.backends.replica.slack import settle_slack
from isingcut.runtime.running import Clock
from tests.support import drawn_job

sample_cqm = ReplicaAnnealer().sample_cqm


def best(samples):
    return samples.record.energy[samples.record.is_feasible].min(initial=math.inf)


def small_model(seed):
    """Every sense, bounds on both sides of zero, and on some seeds real numbers or a quadratic objective."""
    random, cqm = np.random.default_rng(seed), dimod.CQM()

    def number():
        return float(random.normal() * 3 if seed % 2 else random.integers(-4, 5))

    lowest = random.integers(-3, 3, 3).tolist()
    variables = [dimod.Binary(("b", n)) for n in range(3)]
    variables += [dimod.Integer(n, lower_bound=low, upper_bound=low + n * 2) for n, low in enumerate(lowest)]
    objective = sum(number() * variable for variable in variables) + number()
    for one, other in random.integers(0, 6, (seed % 3 * 2, 2)):
        objective += number() * variables[one] * variables[other]
    cqm.set_objective(objective)
    inside = {v: random.integers(cqm.lower_bound(v), cqm.upper_bound(v) + 1) for v in cqm.variables}
    for sense in random.choice(["<=", ">=", "=="], seed % 4):
        left = sum(number() * variables[n] for n in random.choice(6, 3, replace=False)) + number()
        cqm.add_constraint(left, sense, left.energy(inside))
    return cqm


def test_small_models_of_every_shape_reach_the_optimum_of_brute_force():
    for seed in range(120):
        cqm = small_model(seed)
        ranges = [range(int(cqm.lower_bound(v)), int(cqm.upper_bound(v)) + 1) for v in cqm.variables]
        every = dimod.SampleSet.from_samples_cqm((list(itertools.product(*ranges)), cqm.variables), cqm)
        samples = sample_cqm(cqm, seed=0, num_threads=1)
        assert best(samples) == pytest.approx(best(every)), seed
        for label, values in zip(cqm.variables, ranges, strict=True):
            assert set(samples.record.sample[:, samples.variables.index(label)]) <= set(values)


@pytest.mark.parametrize("family", [name for name in FAMILIES if "1,000" in name or "0..10" in name])
def test_covering_and_knapsack_problems_come_within_a_hundredth_of_their_bound(family):
    program = FAMILIES[family](np.random.default_rng(5))
    _, bound = highs(program, 60, gap=0.004)
    assert bound <= best(sample_cqm(program.cqm(), seed=0)) <= bound + 0.01 * abs(bound)


def test_one_hot_constraints_give_the_best_assignment():
    size, cqm = 7, dimod.CQM()
    costs = np.random.default_rng(0).integers(1, 100, (size, size))
    for n in range(size):
        cqm.add_discrete([(n, other) for other in range(size)], label=f"row {n}")
    for n in range(size):
        cqm.add_constraint([((other, n), 1) for other in range(size)], "==", 1, label=f"column {n}")
    cqm.set_objective(np.ndenumerate(costs))
    samples = sample_cqm(cqm, seed=0)
    assert best(samples) == min(costs[range(size), order].sum() for order in itertools.permutations(range(size)))
    assert samples.record.is_feasible.all() and samples.info["constraint_labels"] == list(cqm.constraints)


def test_each_independent_problem_keeps_its_own_best_state():
    cqm = dimod.CQM()
    pairs = [[dimod.Integer((name, n), upper_bound=9) for name in "xy"] for n in range(60)]
    cqm.set_objective(dimod.quicksum(3 * x + 4 * y for x, y in pairs))
    for x, y in pairs:
        cqm.add_constraint(2 * x + 3 * y >= 13)
    assert best(sample_cqm(cqm, num_reads=8, seed=0)) == 60 * 18


def test_an_infeasible_model_says_which_constraint_broke():
    cqm, (x, y, z) = dimod.CQM(), dimod.Binaries("xyz")
    cqm.add_constraint(2 * x + 2 * y == 3, label="odd")
    cqm.add_constraint(z >= 1, label="easy")
    samples = sample_cqm(cqm, num_reads=5, num_sweeps=20_000, seed=0)
    assert samples.record.is_satisfied.tolist() == [[False, True]] * 5 and not samples.record.is_feasible.any()


def test_an_empty_model_has_its_offset_for_energy():
    cqm = dimod.CQM()
    cqm.objective.offset = 2
    assert sample_cqm(cqm, num_reads=3).record.energy.tolist() == [2, 2, 2]


@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
@pytest.mark.parametrize("value", [1, 2, 3])
def test_a_constraint_whose_variables_are_all_fixed_is_still_judged(sense, value):
    cqm, (x, y) = dimod.CQM(), dimod.Integers("xy")
    cqm.set_objective(x + y)
    cqm.add_constraint(x, sense, 2)
    cqm.fix_variable("x", value)
    holds = {"<=": value <= 2, ">=": value >= 2, "==": value == 2}[sense]
    assert sample_cqm(cqm, num_reads=1).record.is_feasible.tolist() == [holds]


def test_bounds_that_the_model_implies_are_enough():
    cqm, (x, y) = dimod.CQM(), dimod.Integers("xy")
    cqm.set_objective(2 * x - y)
    cqm.add_constraint(3 * x >= 10**10)
    cqm.add_constraint(7 * y <= 100)
    assert sample_cqm(cqm, seed=0).first.sample == {"x": 3_333_333_334, "y": 14}


def test_a_seed_repeats_on_any_number_of_threads():
    cqm = next(iter(FAMILIES.values()))(np.random.default_rng(0)).cqm()
    one, three, other = (
        sample_cqm(cqm, num_reads=100, num_sweeps=5, seed=s, num_threads=t).record.sample
        for s, t in ((1, 1), (1, 3), (2, 1))
    )
    assert np.array_equal(one, three)
    assert len({row.tobytes() for row in (*one, *other)}) > 150  # a few reads meet


def test_even_a_short_run_ends_with_a_cover():
    cqm = next(iter(FAMILIES.values()))(np.random.default_rng(0)).cqm()
    assert sample_cqm(cqm, num_sweeps=10, seed=0).record.is_feasible.all()


def test_a_rugged_objective_is_annealed_as_well_as_its_bqm():
    bqm = dimod.generators.ran_r(3, 60, seed=0).binary.copy()
    assert best(sample_cqm(dimod.CQM.from_bqm(bqm), seed=0)) == ReplicaAnnealer().sample(bqm, seed=0).first.energy


@pytest.mark.parametrize("sweeps", [0, 3, 100])
def test_arrays_are_annealed_from_a_start_and_no_read_is_worse(sweeps):
    drawn = covering(np.random.default_rng(1), 60, 30, 5, 0.3, 0.1)
    optimum, _ = highs(drawn, 60)
    start = np.maximum(optimum, 5 * (np.arange(60) < 4))
    rows, columns = np.nonzero(drawn.matrix)
    program = Program.linear(drawn.costs, drawn.upper, rows, columns, -drawn.matrix[rows, columns], -drawn.least)
    states, _ = anneal_program(program, Reads(40, 0, Clock(None), 1), num_sweeps=sweeps, start=start)
    assert (states @ drawn.matrix.T >= drawn.least).all() and (states @ drawn.costs <= start @ drawn.costs).all()
    assert sweeps < 100 or (states @ drawn.costs).min() <= 1.01 * optimum @ drawn.costs


def test_an_endless_read_returns_its_best_state_at_the_time_limit():
    samples = sample_cqm(small_model(2), num_reads=1, num_sweeps=10**8, time_limit=0.2, seed=0)
    assert (samples.info["stopped"], samples.info["unfinished"]) == ("time_limit", True)
    assert samples.record.is_feasible.tolist() == [True]


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda cqm: cqm.add_variable("REAL", "r"), "'r' is REAL"),
        (lambda cqm: cqm.add_variable("SPIN", "s"), "'s' is SPIN"),
        (lambda cqm: cqm.set_objective(-dimod.Integer("i")), "'i' is unbounded"),
        (lambda cqm: cqm.set_objective(math.nan * dimod.Binary("a")), "objective .* NaN"),
        (lambda cqm: cqm.add_constraint(dimod.Binary("a") * dimod.Binary("b") <= 0, label="c"), "'c' is quadratic"),
        (lambda cqm: cqm.add_constraint(dimod.Binary("a") <= 0, label="c", weight=2), "'c' is soft"),
    ],
)
def test_what_it_cannot_take_is_refused_by_name(spoil, named):
    cqm = dimod.CQM()
    spoil(cqm)
    with pytest.raises(InputError, match=named):
        sample_cqm(cqm)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="not BinaryQuadraticModel"):
        sample_cqm(dimod.BQM("SPIN"))
    with pytest.raises(InputError, match="num_sweep'"):
        sample_cqm(dimod.CQM(), num_sweep=3)


@pytest.mark.parametrize("weights", [(1, 1, 2), tuple(2**bit for bit in range(13))])
def test_slack_spins_take_up_the_surplus(weights):
    surplus = np.random.default_rng(0).integers(0, 2, (50, len(weights)))
    terms = [(n, weight) for n, weight in enumerate([*weights, *(-weight for weight in weights)])]
    bqm = dimod.BQM(2 * len(weights), "BINARY")
    bqm.add_linear_equality_constraint(terms, 1, 0)
    states = np.hstack([surplus, 0 * surplus]).astype(np.int8)
    settle_slack(BinaryModel(bqm), states, np.arange(len(bqm)) >= len(weights))
    assert np.array_equal(states[:, : len(weights)], surplus)
    assert not bqm.energies((states, range(len(bqm)))).any()


def test_the_backend_finds_the_proven_optimum_of_a_pattern_model():
    job = drawn_job(14, seed=2)
    result = isingcut.build(job).sample("replica-cqm", num_reads=32, seed=0)
    assert (result.acceptance_rate, result.best.num_cuts) == (1, isingcut.reference(job).plan.num_cuts)
