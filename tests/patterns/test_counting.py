"""The counting form against OR-tools, the independent checker and its own equations."""

import itertools
import pickle
from collections import Counter
from functools import cache

import dimod
import numpy as np
import pytest
from hypothesis import given, settings

import isingcut
from isingcut import Model, Term
from isingcut.runtime.errors import ShortageError, TooLargeError
from tests.support import FIXTURES, bar_job, example_of, job, shop_jobs

LENGTHS = [(2300, 31), (1700, 44), (1250, 28), (900, 57), (640, 35)]


def times(instance, factor):
    return instance.replace(parts=[dict(part) | {"quantity": part.quantity * factor} for part in instance.parts])


@cache
def kitchen():
    return isingcut.build(example_of("sheets"))


@cache
def bars(**options):
    return isingcut.build(bar_job(LENGTHS, 6000), **options)


def test_neal_cuts_the_kitchen_from_six_sheets(recount):
    result = kitchen().sample("neal", num_reads=100, seed=0)
    assert result.acceptance_rate >= 0.5 and recount(result.best)["stock_used"] == 6
    assert len(kitchen().bqm) <= 2 * 1000 and kitchen().bqm.num_interactions <= 2 * 250_000


def test_bars_reach_the_proven_optimum_and_say_who_did_what():
    result = bars().sample("neal", num_reads=50, seed=0)
    plan, exact = result.best, isingcut.reference(bar_job(LENGTHS, 6000))
    assert plan.value == exact.bound
    details = plan.origin.details
    fixed = sum(spin.about["copies"] for spin in bars().spins.values() if spin.about["fixed"])
    assert 0 < fixed == details["stock_fixed"] == plan.stock_used - details["stock_annealed"] < plan.stock_used
    for summary in (result.summary(), plan.summary()):
        assert f"{fixed} fixed beforehand by the LP, {details['stock_annealed']} annealed" in summary
        assert "not made to hold a known plan" in summary and "do not prove" in summary


def test_a_conflict_graph_fixes_nothing_and_its_proof_ends_with_its_weights():
    model = isingcut.build(job([(5, 2), (5, 2), (3, 1)]))
    assert "0 fixed" in model.summary() and "weights prove" in model.summary()
    assert "do not prove" in model.reweighted(each_part_once=0.01).summary()


def test_a_million_copies_need_no_more_spins_than_a_thousand():
    sizes = [len(isingcut.build(job([(5, 2, count), (3, 2, 700)])).bqm) for count in (10**3, 10**6)]
    assert sizes[1] <= sizes[0] < 50


def test_a_read_is_valid_exactly_if_it_covers_the_demand():
    model, wanted = bars(), Counter({chr(97 + n): count for n, (_, count) in enumerate(LENGTHS)})
    result = model.sample(num_reads=60, num_sweeps=4, seed=0)
    assert 0 < result.acceptance_rate < 1
    for state, valid in zip(result.sampleset.samples(sorted_by=None), result.valid, strict=True):
        on = [spin.about for label, spin in model.spins.items() if state[label]]
        made = Counter(name for about in on for name in about["parts"] * about["copies"])
        assert valid == (made >= wanted) == model.cqm.check_feasible(state)
    assert result.num_repaired and result.repaired_best.made == wanted


def test_the_energy_of_an_exact_cover_is_its_cost():
    instance = bar_job([(5, 600), (3, 20), (2, 20)], [{"length": 10, "cost": 7}], objective="cost")
    model = isingcut.build(instance)
    state = isingcut.ReplicaAnnealer().sample_cqm(_exactly(model, instance), seed=0).filter(lambda r: r.is_feasible)
    assert model.bqm.energy(state.first.sample) == pytest.approx(float(model.decode(state.first.sample).best.value))


def _exactly(model, instance):
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables("BINARY", model.spins)
    for part in instance.parts:
        uses = [(s.label, s.about["parts"].count(part.name) * s.about["copies"]) for s in model.spins.values()]
        cqm.add_constraint(uses, "==", part.quantity)
    return cqm


@settings(max_examples=12)
@given(shop_jobs(most=4))
def test_any_shop_job_with_quantities_anneals_to_a_checked_plan(recount, instance):
    instance = times(instance, 9)
    result = isingcut.build(instance).sample(seed=0)
    assert result.acceptance_rate >= 0.4 and recount(result.best)
    assert float(result.best.value) <= np.nanmin(result.values) * (1 + 1e-9)


def test_limited_stock_is_used_up_and_no_more():
    stock = [{"name": "cheap", "length": 6000, "cost": 5, "count": 17}, {"name": "dear", "length": 6000, "cost": 9}]
    instance = bar_job(LENGTHS, stock)
    result = isingcut.build(instance).sample("neal", num_reads=50, seed=0)
    assert result.acceptance_rate >= 0.5 and result.best.used["cheap"] == 17
    assert result.best.value == isingcut.reference(instance).bound
    with pytest.raises(ShortageError, match="too little stock"):
        isingcut.build(bar_job(LENGTHS, stock[:1]))


def test_each_material_may_come_from_its_own_best_read():
    result = kitchen().sample(seed=0)
    carcass = np.array([spin.about["stock"] == result.best.layouts[0].stock for spin in kitchen().spins.values()])
    best = result.sampleset.record.sample[np.nanargmin(result.values)]
    halves = kitchen().decode([best * carcass, best * ~carcass])
    assert halves.acceptance_rate == 0 and halves.best.stock_used == 6
    assert "own best read" in halves.summary() and "own best read" in halves.best.summary()
    assert "own best read" not in kitchen().decode(best).best.summary()


def _pairs(plan):
    return {pair for one in plan.layouts for pair in itertools.combinations(sorted({p.name for p in one.parts}), 2)}


def _apart(model, pair):
    together = [spin.binary for spin in model.spins.values() if set(pair) <= set(spin.about["parts"])]
    return model.with_term(Term.constraint("apart", sum(together))).sample(seed=0)


def test_a_users_term_sees_every_pattern_also_the_fixed_ones():
    pair = min(_pairs(kitchen().sample(seed=0).best))
    assert pair not in _pairs(_apart(kitchen(), pair).best)
    fixed = next(s.about["parts"] for s in bars().spins.values() if s.about["fixed"] and len(set(s.about["parts"])) > 1)
    pair = tuple(sorted(set(fixed))[:2])
    assert "build with prune=False" in _apart(bars(), pair).summary()
    assert pair not in _pairs(_apart(bars(prune=False), pair).best)


@pytest.mark.parametrize("options", [{}, {"max_spins": 7}])
def test_it_decodes_alike_from_a_file_and_a_pickle(tmp_path, options):
    model = bars(**options)
    drawn = model.sample(num_reads=20, num_sweeps=50, seed=0)
    model.save(tmp_path / "model.qubo")
    for copy in (Model.load(tmp_path / "model.qubo"), pickle.loads(pickle.dumps(model))):
        again = copy.decode(drawn.sampleset.record.sample)
        assert np.array_equal(again.values, drawn.values, equal_nan=True) and again.best.layouts == drawn.best.layouts
        assert again.best.origin.details["stock_fixed"] == drawn.best.origin.details["stock_fixed"]


def test_a_stored_counting_model_opens():
    model = Model.load(FIXTURES / "counting-v2.qubo")
    assert model.sample(seed=0).best.stock_used == 43


def test_max_spins_holds_or_is_refused():
    small = isingcut.build(example_of("sheets"), max_spins=150)
    assert len(small.bqm) <= 150 and small.sample(seed=0).best.stock_used == 6
    with pytest.raises(TooLargeError, match="raise max_spins"):
        bars(max_spins=1)
