"""Print runs, against OR-tools, scipy's LP and the independent checker."""

import tracemalloc

import dimod
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyqubo import Binary
from scipy.optimize import linprog

import isingcut
from isingcut import InputError, NoPlanError, ShortageError
from isingcut.patterns.problem import Options
from isingcut.prints.ganging import Ganging
from isingcut.prints.model import runs_model
from isingcut.prints.runs import linear_runs, tableau_for
from isingcut.prints.standing import checked_job
from isingcut.search.run import Run
from tests.support import fixed, ground_state, objective

# Table 1 of Bonnevay, Aubertin and Gavin.
FOUR_IMAGES = [(24, 30, 246), (13, 56, 562), (14, 22, 1000), (9, 23, 3498)]


def prints(images, stock=({"width": 40, "height": 60},), rotate=True, **fields):
    parts = [{"width": w, "height": h, "quantity": demand, "rotate": rotate} for w, h, demand in images]
    return isingcut.Instance(kind="prints", stock=stock, parts=parts, **{"setup_cost": 20} | fields)


@st.composite
def small_jobs(draw):
    images = draw(st.lists(st.tuples(st.integers(4, 9), st.integers(4, 9), st.integers(1, 40)), min_size=1, max_size=3))
    stock = [{"width": 12, "height": 14, "trim": draw(st.sampled_from([0, 0.5]))}]
    if draw(st.booleans()):
        stock.append({"width": 9, "height": 10, "cost": 0.5, "count": draw(st.sampled_from([None, 0, 6]))})
    choices = {
        "kerf": [0, 0.5],
        "stages": [None, 2, 3],
        "first_cut": ["x", "y", "any"],
        "setup_cost": [0, 3, 20],
        "max_layouts": [None, 3],
    }
    return prints(
        images, stock, draw(st.booleans()), **{name: draw(st.sampled_from(own)) for name, own in choices.items()}
    )


@settings(max_examples=25)
@given(small_jobs())
def test_small_jobs_reach_the_proven_optimum_within_a_true_bound(recount, job):
    plan, exact = fixed(job, 14), isingcut.reference(job, num_threads=1)
    assert exact.proven and recount(exact.plan)["cost"] == exact.plan.cost
    assert plan.bound <= exact.plan.cost == recount(plan)["cost"]
    assert plan.overproduction >= exact.plan.overproduction


@pytest.mark.slow
def test_the_papers_example(recount):
    job = prints(FOUR_IMAGES)
    plan, genetic = fixed(job, 20), fixed(job, 3, method="genetic")
    assert recount(plan)["cost"] <= recount(genetic)["cost"] <= 848 and genetic.origin.method == "genetic algorithm"
    assert plan.overproduction == sum(plan.made[part.name] - part.quantity for part in job.parts)


def test_the_models_ground_state_is_its_best_plan_and_costs_its_energy(recount):
    model = isingcut.build(prints([(5, 6, 30), (7, 4, 12), (8, 8, 5)], [{"width": 12, "height": 14}], setup_cost=3))
    state = ground_state(model.bqm)
    best = model.decode(state).best
    assert recount(best)["cost"] == pytest.approx(model.bqm.energy(state)) and not model.complete
    assert best.cost == isingcut.reference(best.instance, num_threads=1).plan.cost
    assert "demand_unmet" in model.violations(dict.fromkeys(state, 0))


def pooled_model(job):
    search = Ganging(checked_job(job), Run.fixed(20))
    search.work()
    source, _ = runs_model(search.job, search.pooled(), Options())
    return isingcut.Model(source, source.terms), search.plan()


def test_the_papers_day_anneals_also_with_a_limit_on_patterns(data, recount):
    model, known = pooled_model(isingcut.load(data / "tables" / "print-day.json"))
    result = model.sample("neal", num_reads=100, seed=0)
    assert result.acceptance_rate >= 0.5 and recount(result.best)["cost"] <= known.cost
    details = result.best.origin.details
    assert details["holds_known_plan"] and details["stock_fixed"] == 0 and f"costs {known.cost}" in model.summary()
    assert details["stock_annealed"] == sum(layout.count for layout in result.best.layouts)
    few = model.with_term(isingcut.Term.at_most("few", sum(map(Binary, model.spins)), 5))
    result = few.sample("neal", num_reads=100, seed=0)
    assert result.acceptance_rate >= 0.5 and recount(result.best)["layouts"] <= 5 < len(known.layouts)


@settings(max_examples=12)
@given(small_jobs())
def test_the_constrained_model_is_exact_and_a_state_with_no_penalty_is_valid(job):
    model, known = pooled_model(job)
    states = dimod.ExactSolver().sample(model.reweighted(objective=0, dual_prices=0).bqm)
    result = model.decode(states)
    unpenalised = states.record.energy < 1e-6
    assert result.valid[unpenalised].all() and result.values[unpenalised].min() <= float(known.cost)
    layouts = [spin.about["layout"] for spin in model.spins.values()]
    for state, valid in zip(states.samples(sorted_by=None), result.valid, strict=True):
        on = [layout for layout, label in zip(layouts, model.spins, strict=True) if state[label]]
        assert model.cqm.check_feasible(state) == (valid and len(set(on)) == len(on))


def test_a_cap_on_layouts_holds_or_is_explained(recount):
    job = prints([(9, 23, 3000), (14, 22, 40), (20, 20, 700), (10, 10, 5)], setup_cost=1)
    free, capped = fixed(job, 12), fixed(job.replace(max_layouts=1), 12)
    assert recount(capped)["layouts"] == 1 < len(free.layouts) and capped.cost > free.cost
    with pytest.raises(NoPlanError, match="at least 3 layouts"):
        fixed(prints([(35, 40, 1)] * 3, max_layouts=2))


def test_too_little_stock_and_an_image_that_fits_neither_way():
    with pytest.raises(ShortageError, match=r"too little stock: left over are 10 x 'part 1'. 3 more"):
        fixed(prints([(20, 30, 50)], [{"width": 40, "height": 60, "count": 10}]))
    with pytest.raises(InputError, match=r"'part 1'.*either way round"):
        prints([(45, 45, 1)])


@pytest.mark.parametrize("method", ["gang", "genetic"])
@pytest.mark.parametrize("plenty", [None, 120])
def test_a_few_free_sheets_do_not_hide_the_stock_that_can_meet_the_demand(recount, method, plenty):
    stock = [{"width": 100, "height": 70, "count": 10, "cost": 0}, {"width": 50, "height": 82, "count": plenty}]
    job = prints([(66, 42, 111), (30, 30, 200)][: 1 if plenty else 2], stock, setup_cost=1000)
    plan = fixed(job, 12, method=method)
    assert recount(plan) and (method == "genetic" or plan.value == isingcut.reference(job, num_threads=1).plan.value)


def test_materials_do_not_mix_and_many_images_are_taken_a_few_layouts_at_a_time(recount):
    sizes = np.random.default_rng(0).integers(5, 30, (200, 3)).tolist()
    parts = [{"width": w, "height": h, "quantity": 9 * n, "material": "ab"[n % 2]} for w, h, n in sizes]
    job = isingcut.Instance(
        kind="prints", setup_cost=20, parts=parts, stock=[{"width": 40, "height": 60, "material": m} for m in "ab"]
    )
    assert recount(fixed(job, 20))["cost"] < recount(fixed(job, 0))["cost"]


def test_a_demand_of_a_million_takes_no_more_memory_than_one_of_a_hundred():
    peaks = []
    for demand in (10**6, 100, 10**6):  # the first run pays for what is loaded once
        tracemalloc.start()
        fixed(prints([(w, h, demand) for w, h, _ in FOUR_IMAGES]), 2, num_threads=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1]


@given(st.integers(0, 10**6))
def test_run_lengths_are_the_lps_rounded_up(seed):
    random = np.random.default_rng(seed)
    counts, demand, stocks = random.integers(0, 3, (5, 7)), random.integers(1, 900, 7), random.integers(0, 2, 5)
    prices, limits, runs = np.array([1.0, 1.7]), np.array([400, 2**50]), np.zeros(5, np.int64)
    exact = linprog(prices[stocks], np.vstack([-counts.T, stocks == 0]), [*-demand, 400])
    assert linear_runs(counts, stocks, prices, limits, demand, tableau_for(5, 7, 2), runs) == exact.success
    assert not exact.success or (
        (runs @ counts >= demand).all() and -1e-6 <= prices[stocks] @ runs - exact.fun < prices[stocks].sum()
    )


def test_a_published_instance_beats_the_paper(data, recount):
    with pytest.warns(UserWarning, match="a layout 20"):
        job = isingcut.load(data / "imahori" / "AVX")
    assert len(job.parts) == 20 and recount(fixed(job, 25))["cost"] < 505
    assert objective(fixed(job, 9, method="anneal")) <= objective(fixed(job, 7))
