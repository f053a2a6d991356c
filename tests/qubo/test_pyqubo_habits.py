"""Conditions, Placeholders and bare arrays."""

import pickle

import dimod
import numpy as np
import pytest
from pyqubo import Binary, Constraint, Placeholder

import isingcut
from isingcut import InputError, Model, Term
from tests.support import job

MODEL = isingcut.build(job([(5, 2), (5, 2)]))
A, B, C = MODEL.spins["pattern[0]"].binary, Binary("b"), Binary("c")
MANY = [A, *(Binary(f"x{n}") for n in range(14))]


@pytest.mark.parametrize(
    "expression",
    [
        Constraint(A + B + C, "few", condition=lambda value: value <= 1),
        Constraint(A + B + C, "not none", condition=lambda value: value != 0),
        Constraint(A + 2 * B + C, "even", condition=lambda value: value % 2 == 0),
        Constraint((A + B + C - 1) ** 2, "near", condition=lambda value: value <= 1),
        Constraint(A * B * C + A, "cubic", condition=lambda value: value < 2),
        3 * Constraint(A + B, "one", condition=lambda value: value == 1) + Constraint(B * C, "apart"),
        Constraint(A - B, "this") + Constraint(B - C, "cancels that"),
        Constraint(sum(MANY), "most", lambda value: value > 6)
        + Constraint(0.1 * sum(MANY[:9]), "x", lambda v: v < 0.55),
        Constraint((sum(MANY) - 7) ** 2, "seven"),
        Constraint((sum(MANY) - 7) ** 2, "seven", condition=lambda x: x == 0.0),
    ],
)
def test_conditions_decide_as_in_pyqubo(expression, tmp_path):
    model, compiled = MODEL.with_term(Term.constraint("mine", expression)), expression.compile()
    reads = np.random.default_rng(1).integers(0, 2, (60, len(model.spins)))
    samples = [dict(zip(model.spins, read, strict=True)) for read in reads.tolist()]
    holds = [not compiled.decode_sample(sample, "BINARY").constraints(only_broken=True) for sample in samples]
    assert any(holds) and not all(holds)
    model.save(tmp_path / "model.bqm")
    for same in (model, pickle.loads(pickle.dumps(model)), Model.load(tmp_path / "model.bqm")):
        assert same.decode(reads).valid.tolist() == holds
        if same.cqm.constraints:
            feasible = dimod.SampleSet.from_samples_cqm((reads, list(model.spins)), same.cqm).record.is_feasible
            assert feasible.tolist() == holds


def test_a_condition_with_too_many_cases_decides_but_is_not_stored(tmp_path):
    model = MODEL.with_term(Term.constraint("mine", Constraint((sum(MANY) - 2) ** 2, "near", lambda value: value <= 1)))
    assert model.decode(np.tri(5, len(MANY), -1)).valid.tolist() == [False, True, True, True, False]
    for store in (lambda: pickle.dumps(model), lambda: model.save(tmp_path / "model.bqm")):
        with pytest.raises(InputError, match="'mine' cannot be saved or pickled"):
            store()
    assert not list(tmp_path.iterdir())


def test_a_condition_that_fails_is_named():
    with pytest.raises(InputError, match="term 'mine' raised an error"):
        Term.constraint("mine", Constraint(A + B, "c", lambda value: 1 / value > 0))


@pytest.mark.parametrize("make", [Term.objective, Term.constraint, lambda *a, **k: Term.at_most(*a, 2, **k)])
def test_placeholders_take_their_values(make):
    def expression(price):
        return Constraint(price * A + B, "c", lambda value: value < 2)

    fed = MODEL.with_term(make("mine", expression(Placeholder("p")), feed_dict={"p": 2, "unused": 1}))
    plain, reads = MODEL.with_term(make("mine", expression(2))), np.eye(len(fed.spins))
    assert fed.bqm == plain.bqm and np.array_equal(fed.decode(reads).valid, plain.decode(reads).valid)
    assert fed.hamiltonian.compile().to_bqm().is_almost_equal(fed.bqm)
    for feed_dict, cause in (({"q": 1}, "value of p .* Placeholder"), ({"p": "2"}, "finite"), ([2], "must map")):
        with pytest.raises(InputError, match=cause):
            make("mine", expression(Placeholder("p")), feed_dict=feed_dict)


def test_bare_arrays_are_in_the_order_of_the_spins():
    model = isingcut.build(job([(5, 2), (5, 2), (4, 3), (6, 3)]), prune=False)
    reads = np.random.default_rng(0).integers(0, 2, (20, len(model.spins)))
    labelled = model.decode([dict(zip(model.spins, read, strict=True)) for read in reads])
    for bare in (reads, reads.tolist(), list(reads), reads == 1, 2.0 * reads - 1):
        assert model.decode(bare).sampleset == labelled.sampleset
    for one in (reads[0], reads[0].tolist(), tuple(reads[0]), reads[:1]):
        assert model.violations(one) == model.violations(dict(zip(model.spins, reads[0], strict=True))) != {}
    for wrong in (reads[:, 1:], reads[0, 1:].tolist()):
        with pytest.raises(InputError, match=f"has {len(model.spins) - 1} values, and the model has"):
            model.decode(wrong)
    for wrong in (reads[None], [[1, 0], [1]], reads / 2, reads.astype(str)):
        with pytest.raises(InputError, match="samples"):
            model.decode(wrong)
