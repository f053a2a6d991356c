"""Term.at_most and Term.at_least."""

import dimod
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import isingcut
from isingcut import InputError, Model, Term
from tests.support import bar_job, drawn_job, job, roll_example

SMALL = isingcut.build(job([(5, 2), (5, 2), (4, 3), (6, 3)]), prune=False)
X = [spin.binary for spin in SMALL.spins.values()]
STATES = (np.arange(2 ** len(X))[:, None] >> np.arange(len(X))) & 1


def padded(model, fill):
    return np.hstack([STATES, np.full((len(STATES), len(model.spins) - len(X)), fill)])


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(-30, 30) | st.integers(-2, 2), min_size=len(X), max_size=len(X)),
    st.integers(-20, 20),
    st.sampled_from([1, 0.1, np.pi]),
    st.sampled_from([1, -1]),
)
def test_validity_and_the_cqm_follow_the_inequality_alone(biases, limit, unit, sign):
    holds, plans = sign * (STATES @ biases + 3) <= sign * limit, SMALL.decode(STATES).valid
    assume((holds & plans).any())
    expression = sum(bias * unit * x for bias, x in zip(biases, X, strict=True)) + 3 * unit
    model = SMALL.with_term((Term.at_most if sign > 0 else Term.at_least)("limit", expression, limit * unit))
    for fill in (0, 1):
        assert np.array_equal(model.decode(padded(model, fill)).valid, holds & plans)
        reads = dimod.SampleSet.from_samples_cqm((padded(model, fill), list(model.spins)), model.cqm)
        assert np.array_equal(reads.record.is_feasible, holds & plans)
    assert model.cqm.objective.is_linear()


@pytest.mark.parametrize(("make", "limit"), [(Term.at_most, 2), (Term.at_most, 3.5), (Term.at_least, 3)])
def test_with_small_whole_coefficients_plans_that_keep_the_limit_pay_nothing(make, limit):
    term = make("limit", sum((1 + n % 3) * x for n, x in enumerate(X)), limit)
    model = SMALL.with_term(term.reweighted(1000))
    assert not SMALL.with_term(term.reweighted(1)).complete
    every = dimod.ExactSolver().sample(model.bqm)
    result = model.decode(every)
    own = every.record.sample[:, [every.variables.index(label) for label in SMALL.spins]] @ 2 ** np.arange(len(X))
    for state in set(own[result.valid].tolist()):
        assert every.record.energy[own == state].min() == pytest.approx(SMALL.decode(STATES[state]).values[0])
    assert result.valid[every.record.energy.argmin()] and model.complete


@pytest.mark.parametrize("instance", [roll_example(), drawn_job(6, 2, 7, height=10), bar_job([(3, 2), (4, 2), (6, 3)])])
def test_most_reads_are_valid_whether_the_limit_binds_or_not(instance):
    model = isingcut.build(instance, prune=False)
    count = sum(spin.binary for spin in model.spins.values())
    real = sum(float(1 + n % 7) ** 0.5 * spin.binary for n, spin in enumerate(model.spins.values()))
    for make, expression, limit in (
        (Term.at_most, count, 1),
        (Term.at_most, count, 5),
        (Term.at_least, count, 2),
        (Term.at_most, real, 3.3),
        (Term.at_least, real, 3.3),
    ):
        result = model.with_term(make("limit", expression, limit)).sample("neal", num_reads=12, seed=0)
        assert result.acceptance_rate >= 0.5, (make, limit)


def test_a_limit_that_always_holds_adds_nothing():
    for term in (Term.at_most("t", sum(X), 99), Term.at_least("t", sum(X), 0), Term.at_most("t", sum([]), 0)):
        assert SMALL.with_term(term).bqm == SMALL.bqm


def test_wrong_slack_does_not_decide_which_read_is_best():
    model = SMALL.with_term(Term.objective("tax", X[0], 0.01)).with_term(Term.at_most("t", 2 * sum(X) + X[0], 4))
    assert len(model.spins) > len(X)
    for fill in (0, 1):
        result = model.decode(padded(model, fill))
        assert result.best.num_cuts == np.nanmin(result.values)


@pytest.mark.parametrize("suffix", [".bqm", ".qubo", ".lp"])
def test_an_inequality_survives_a_file(tmp_path, suffix):
    model = SMALL.with_term(Term.at_most("limit", sum(0.1 * (n + 1) * x for n, x in enumerate(X)), 0.3))
    model.save(tmp_path / f"model{suffix}")
    again, reads = Model.load(tmp_path / f"model{suffix}"), padded(model, 1)
    assert np.array_equal(again.decode(reads).valid, model.decode(reads).valid)
    assert again.cqm.constraints["limit[0]"].lhs.is_equal(model.cqm.constraints["limit[0]"].lhs)
    assert again.beta_range == model.beta_range


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda: Term.at_most("t", X[0] * X[1], 1), "'t' needs a linear expression"),
        (lambda: Term.at_most("t", X[0] + 2, 1), "'t' can never hold"),
        (lambda: Term.at_least("t", X[0] + X[1], 3), "'t' can never hold"),
        (lambda: SMALL.with_term(Term.at_least("t", sum(X), 3)), "'t' can never hold"),  # four parts make two pairs
        (lambda: Term.at_most("t", X[0], float("nan")), "limit of 't'"),
        (lambda: Term.at_most("t", X[0], X[1]), "limit of 't'"),
    ],
)
def test_misuse_is_named(misuse, cause):
    with pytest.raises(InputError, match=cause):
        misuse()
