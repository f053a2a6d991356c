"""Models, results and plans pass between processes."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import cache

import numpy as np
import pytest

import isingcut
from isingcut import Model, Term
from tests.support import FIXTURES, bar_job, example_of, job

SHEETS = job([(2, 2), (3, 2), (2, 3, 2), (1, 1)], 5, 5)
MAKERS = {
    "sheets": lambda: isingcut.build(SHEETS),
    "three stages": lambda: isingcut.build(SHEETS.replace(stages=3)),
    "roll": lambda: isingcut.build(job([(5, 2), (5, 2), (4, 3)]), vartype="SPIN"),
    "paper": lambda: isingcut.build(SHEETS, "paper"),
    "assignment": lambda: isingcut.build(SHEETS, "assignment"),
    "bars": lambda: isingcut.build(bar_job([(3, 2), (4, 2), (6, 1)])),
    "counted bars": lambda: isingcut.build(bar_job([(3, 400), (4, 300)])),
    "prints": lambda: isingcut.build(isingcut.Plan.load(FIXTURES / "prints-plan-v1.json").instance),
    "logs": lambda: isingcut.build(isingcut.Plan.load(FIXTURES / "logs-plan-v1.json").instance),
    **{path.stem: lambda path=path: Model.load(path) for path in sorted(FIXTURES.glob("*.qubo"))},
}


def copied(value):
    return pickle.loads(pickle.dumps(value))


@cache
def with_users_terms(name):
    model = MAKERS[name]()
    spins = [spin.binary for spin in model.spins.values()]
    model = model.with_term(Term.objective("tax", spins[0], 0.5)).with_term(Term.at_most("limit", sum(spins[:3]), 2))
    return model.reweighted({next(iter(model.terms)): 2})


@pytest.mark.parametrize("name", MAKERS)
def test_a_model_its_result_and_its_plan_come_back_the_same(name):
    model = with_users_terms(name)
    result = model.sample("neal", num_reads=20, num_sweeps=200, seed=0)
    cqm, plan, summary = model.cqm, result.best or result.repaired_best, result.summary()
    again = copied(model)
    assert again.summary() == model.summary() and again.spins == model.spins and again.cqm.is_equal(cqm)
    assert [term.name for term in again._added_constraints] == [term.name for term in model._added_constraints]
    for other in (again.sample("neal", num_reads=20, num_sweeps=200, seed=0), copied(result)):
        assert np.array_equal(other.values, result.values, equal_nan=True)
        assert (other.best or other.repaired_best) == plan == copied(plan)
    assert copied(result).summary() == summary


@pytest.mark.parametrize("kind", ["sheets", "bars", "prints", "logs"])
def test_jobs_and_plans_of_every_kind(kind):
    plan = isingcut.Plan.load(FIXTURES / ("plan-v1.json" if kind == "sheets" else f"{kind}-plan-v1.json"))
    summary = plan.summary()
    assert copied(plan) == plan and copied(plan).summary() == summary and copied(example_of(kind)) == example_of(kind)


def test_a_term_goes_alone():
    model = with_users_terms("roll")
    for name in ("tax", "limit"):
        assert model.without(name).with_term(copied(model.terms[name])).bqm.is_almost_equal(model.bqm)


def test_a_fresh_process_decodes_to_the_same_plans():
    models = [with_users_terms(name) for name in ("three stages", "paper", "bars", "prints", "logs")]
    drawn = [model.sample("neal", num_reads=10, num_sweeps=200, seed=0) for model in models]
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = list(pool.map(Model.decode, models, [result.sampleset for result in drawn]))
    assert [r.best and r.best.layouts for r in results] == [r.best and r.best.layouts for r in drawn]
