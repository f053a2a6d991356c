"""Terms, and what a user can do with them."""

import subprocess
import sys

import dimod
import numpy as np
import pyqubo
import pytest

import isingcut
from isingcut import InputError, Term
from tests.support import drawn_job, ground_state, job

PAIR = job([(5, 2), (5, 2), (4, 3), (6, 3)])


def together(model, *names):
    steps = ((spin, step) for spin in model.spins.values() for step in spin.about["steps"])
    return sum(spin.binary for spin, step in steps if set(names) <= set(step))


@pytest.mark.parametrize("formulation", ["patterns", "paper", "assignment"])
@pytest.mark.parametrize("height", [None, 5])
def test_each_term_equals_its_pyqubo_expression(formulation, height):
    model = isingcut.build(job([(2, 2), (3, 2), (2, 3, 2), (1, 1)], 5, height), formulation)
    for name, term in model.terms.items():
        alone = model.without(*(set(model.terms) - {name})).bqm
        difference = alone - (term.weight * term.expression).compile().to_bqm()
        assert max(map(abs, [difference.offset, *difference.linear.values(), *difference.quadratic.values()])) < 1e-6, (
            name
        )
    states = (np.random.default_rng(0).integers(0, 2, (5, len(model.bqm))), list(model.spins))
    assert model.hamiltonian.compile().to_bqm().energies(states) == pytest.approx(model.bqm.energies(states))


def test_spin_form_has_the_same_energies():
    model = isingcut.build(PAIR)
    states = np.random.default_rng(0).integers(0, 2, (9, len(model.bqm)))
    spin = isingcut.build(PAIR, vartype="spin").bqm
    assert spin.energies((2 * states - 1, spin.variables)) == pytest.approx(
        model.bqm.energies((states, spin.variables))
    )


def test_reweighting_and_dropping_leave_the_first_model_as_it_was():
    model = isingcut.build(PAIR)
    before = model.bqm.copy()
    assert model.reweighted(each_part_once=2).bqm.quadratic == {pair: 2 * j for pair, j in before.quadratic.items()}
    assert model.without("each_part_once").bqm.num_interactions == 0
    assert model.bqm == before and model.complete and not model.without("each_part_once").complete


@pytest.mark.parametrize("height", [None, 10])
def test_an_added_constraint_changes_the_optimum_and_what_is_valid(height):
    model = isingcut.build(PAIR.replace(stock=[{"width": 10, "height": height}]), prune=False)
    apart = model.with_term(Term.constraint("apart", {("a", "b"): together(model, "a", "b")}))
    assert apart.complete
    assert apart.violations(ground_state(model.bqm)) == {"apart": [("a", "b")]}
    assert apart.decode(ground_state(model.bqm)).best is None
    plan = apart.decode(ground_state(apart.bqm)).best
    assert len({(n, p.y) for n, layout in enumerate(plan.layouts) for p in layout.parts if p.name in "ab"}) == 2


def test_a_constraint_that_holds_a_pattern_on_is_not_bought_with_a_conflict():
    model = isingcut.build(PAIR, prune=False)
    forced = model.with_term(Term.constraint("share", (together(model, "a", "c") - 1) ** 2))
    assert forced.decode(ground_state(forced.bqm)).best.num_cuts == 8


def test_a_term_on_a_pruned_pool_voids_the_guarantee():
    model = isingcut.build(PAIR)
    changed = model.with_term(Term.constraint("apart", together(model, "a", "b")))
    assert not changed.complete and "prune=False" in changed.summary()


def test_an_added_objective_decides_which_read_is_best():
    model = isingcut.build(PAIR, prune=False)
    taxed = model.with_term(Term.objective("tax", together(model, "a", "b"), weight=9))
    assert taxed.sample(dimod.ExactSolver()).best.num_cuts == 6


def test_a_cubic_term_has_no_false_ground_state():
    model = isingcut.build(PAIR).without("objective", "each_part_once")
    first = next(iter(model.spins.values())).binary
    cubic = model.with_term(
        Term.objective(
            "cubic", -100 * first * pyqubo.Binary("u") * pyqubo.Binary("v") + 60 * (first + pyqubo.Binary("u"))
        )
    )
    assert dimod.ExactSolver().sample(cubic.bqm).first.energy == 0


def test_raw_and_repaired_reads_are_counted_apart():
    model = isingcut.build(job([(3, 2), (3, 2), (3, 2)]))
    everything, nothing = (dict.fromkeys(model.spins, value) for value in (1, 0))
    result = model.decode(dimod.SampleSet.from_samples([everything, nothing], "BINARY", [0, 0], num_occurrences=[3, 1]))
    assert (result.acceptance_rate, result.violations, result.num_repaired) == (0.25, {"each_part_once": 3}, 3)
    assert (result.best.num_cuts, result.repaired_best.num_cuts) == (6, 4)
    assert "repair" in result.repaired_best.origin.method
    assert model.violations(everything) == {"each_part_once": ["a", "b", "c"]}


def test_with_no_valid_read_the_result_says_what_broke():
    result = isingcut.build(drawn_job(12)).without("each_part_once").sample(num_reads=5, seed=0)
    assert result.best is None
    assert "each_part_once breaks in 5 reads" in result.summary()


def test_decoding_goes_by_label_and_leaves_the_samples_alone():
    model = isingcut.build(drawn_job(12))
    drawn = model.sample(num_reads=20, num_sweeps=3, seed=0)
    shuffled = dimod.SampleSet.from_samples(drawn.sampleset, "BINARY", drawn.sampleset.record.energy).change_vartype(
        "SPIN"
    )
    before = shuffled.copy()
    assert np.array_equal(model.decode(shuffled).values, drawn.values, equal_nan=True)
    assert shuffled == before


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda model: model.decode({"pattern[0]": 1}), "lack"),
        (lambda model: model.decode(dict.fromkeys([*model.spins, "ghost"], 1)), "ghost"),
        (lambda model: model.decode(dict.fromkeys(model.spins, 2)), "only 0 and 1"),
        (lambda model: model.without("objectiv"), "'objective'"),
        (lambda model: model.reweighted(objective=float("nan")), "finite"),
        (lambda model: model.with_term(Term.objective("objective", 0)), "already"),
        (lambda model: model.with_term(Term.objective("t", pyqubo.Binary("typo"))), "typo"),
        (lambda model: Term.objective("t", pyqubo.Binary("a") * pyqubo.Placeholder("p")), "Placeholder"),
        (lambda model: Term.constraint("t", "a + b"), "pyqubo expressions"),
    ],
)
def test_misuse_is_named(misuse, cause):
    with pytest.raises(InputError, match=cause):
        misuse(isingcut.build(PAIR))


def test_an_empty_sum_is_a_constraint_that_holds():
    assert (
        isingcut.build(PAIR).with_term(Term.constraint("none", {"here": sum([])})).sample(seed=0).acceptance_rate == 1
    )


def test_expressions_that_kill_pyqubo_do_not_kill_us():
    script = """
import pyqubo, isingcut
deep = tagged = 0
for n in range(100_000):
    deep = pyqubo.Binary(f"x{n}") + deep
    tagged += pyqubo.Placeholder("p") * pyqubo.Binary("x")
print(isingcut.Term.objective("deep", deep))
try:
    isingcut.Term.objective("tagged", tagged)
except isingcut.InputError:
    print("refused")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "<Term deep: objective, weight 1>\nrefused\n")


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (job([(701, 503, 40)], 2440, 1220), {"formulation": "paper"}),
        (job([(3, 3, 10**6)]), {"formulation": "assignment"}),
        (drawn_job(20, seed=1), {"max_memory_gb": 1e-4}),
    ],
)
def test_a_model_too_large_is_refused_before_it_is_built(instance, options):
    with pytest.raises(InputError, match="over the cap"):
        isingcut.build(instance, **options)
