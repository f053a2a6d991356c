"""Logs, against known layouts, OR-tools and the independent checker."""

import pickle
from dataclasses import replace
from decimal import Decimal
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isingcut
from isingcut import InputError
from isingcut.logs import pool, reference
from isingcut.runtime.errors import TooLargeError
from tests.support import example_of, fixed, ground_state

FIGURES = {"yield": "yield", "value": "value", "demand": "least_demand_met"}


def logs(diameters, boards, rotate=True, **fields):
    stock = [{"diameter": diameter, "length": 2000, "count": count} for diameter, count in diameters]
    parts = [
        dict(zip(("width", "height", "value", "quantity"), board, strict=False), rotate=rotate) for board in boards
    ]
    return isingcut.Instance(kind="logs", stock=stock, parts=parts, **fields)


@st.composite
def small_jobs(draw):
    diameters = draw(st.lists(st.tuples(st.integers(10, 130), st.integers(1, 3)), min_size=1, max_size=2))
    board = st.tuples(st.integers(20, 60), st.sampled_from([8, 12.5, 19, 25]), st.integers(0, 3), st.integers(1, 9))
    choices = {"kerf": [0, 1, 2.35], "objective": list(FIGURES), "block_cuts": [None, 0, 1, 3]}
    fields = {name: draw(st.sampled_from(own)) for name, own in choices.items()}
    return logs(diameters, draw(st.lists(board, min_size=1, max_size=3)), draw(st.booleans()), **fields)


@settings(max_examples=14)
@given(small_jobs())
def test_the_default_is_sound_and_no_worse_than_the_swarm(recount, job):
    plan, swarm = fixed(job, 8 if job.objective != "demand" else 200), fixed(job, method="swarm")
    for one in (plan, swarm):
        assert recount(one)[FIGURES[job.objective]] == pytest.approx(float(one.value))
        assert one.block_cuts <= (99 if job.block_cuts is None else job.block_cuts)
    assert swarm.value <= plan.value <= plan.bound


@pytest.mark.parametrize(("diameter", "boards"), [(50, 1), ("49.999999999", 0), (100, 4)])
def test_corners_may_touch_the_bark_and_no_more(recount, diameter, boards):
    plan = fixed(logs([(diameter, 1)], [(40, 30)]))
    assert plan.made.total() == boards and recount(plan)
    assert ("1 log too small for any board" in plan.summary()) == (not boards) and plan.optimal


def test_a_board_a_hair_outside_the_log_is_refused():
    plan = fixed(logs([(50, 1)], [(40, 30)]))
    (layout,) = plan.layouts
    moved = replace(layout.parts[0], x=layout.parts[0].x + Decimal("1e-20"))
    with pytest.raises(InputError, match="sticks out"):
        replace(plan, layouts=(replace(layout, parts=(moved,)),))


def test_a_plan_must_keep_to_the_limit_on_block_cuts():
    plan = fixed(logs([(400, 1)], [(100, 19), (200, 75)], objective="yield"))
    assert plan.block_cuts > 1
    with pytest.raises(InputError, match="keep to the job's 1 block cut"):
        replace(plan, instance=plan.instance.replace(block_cuts=1))
    with pytest.raises(InputError, match="not parallel stripes"):
        replace(plan, layouts=(replace(plan.layouts[0], block_cuts=0),))


def test_only_demand_looks_at_quantities_and_it_saws_equal_logs_differently():
    job = logs([(50, 4)], [(40, 30, 1, 1), (48, 14, 1, 3)])
    assert fixed(job).made == {"part 1": 4}
    plan = fixed(job.replace(objective="demand"), 60)
    assert plan.made == {"part 1": 1, "part 2": 3} and plan.value == 1 and len(plan.layouts) == 2


@pytest.mark.parametrize("objective", FIGURES)
def test_the_ground_state_is_the_best_assignment_that_or_tools_finds(recount, objective):
    job = logs([(70, 2), (55, 1)], [(40, 20, 2, 3), (25, 25, 1, 2)], objective=objective)
    model, exact = isingcut.build(job), isingcut.reference(job, num_threads=1)
    state = ground_state(model.bqm)
    best = model.decode(state).best
    assert exact.proven and recount(exact.plan) and recount(best) and best.value == exact.plan.value == exact.bound
    if objective == "demand":  # the energy is soft, so it is the constrained model that must claim the true share
        levels = [label for label, spin in model.spins.items() if spin.role == "level"]
        claims = (state | dict(zip(levels, bits, strict=True)) for bits in product((0, 1), repeat=len(levels)))
        most = max(-model.cqm.objective.energy(one) for one in claims if model.cqm.check_feasible(one))
        assert best.value - Decimal(1) / 24 < most <= float(best.value) + 1e-6
    else:
        assert model.bqm.energy(state) == pytest.approx(-float(best.value))


def test_the_lp_fixes_most_of_a_large_order_and_the_plan_says_so(tmp_path, recount):
    job = logs([(70, 4000), (95, 2500)], [(40, 20, 2, 9000), (25, 25, 1, 7000), (60, 12, 1, 5000)], objective="demand")
    model = isingcut.build(job)
    result = model.sample("neal", num_reads=20, seed=0)
    details = result.best.origin.details
    assert len(model.bqm) <= 200 and result.acceptance_rate >= 0.5 and not details["holds_known_plan"]
    assert 0 < details["stock_annealed"] < 50 and details["stock_fixed"] + details["stock_annealed"] == 6500
    assert recount(result.best)["least_demand_met"] >= 0.99 * float(fixed(job, 40).value)
    model.save(tmp_path / "model.bqm")
    for copy in (isingcut.Model.load(tmp_path / "model.bqm"), pickle.loads(pickle.dumps(model))):
        again = copy.decode(result.sampleset).best
        assert again.layouts == result.best.layouts and again.origin.details["stock_fixed"] == details["stock_fixed"]


@pytest.mark.parametrize("objective", ["value", "demand"])
def test_a_heavier_constraint_still_saws_every_log(objective):
    model = isingcut.build(logs([(70, 2), (95, 3)], [(40, 20, 2, 9), (25, 25, 1, 7)], objective=objective))
    best = model.reweighted(one_layout_each=3).sample("neal", num_reads=10, seed=0).best
    assert best.origin.details["stock_annealed"] == 5 and best.origin.details["stock_fixed"] == 0


@settings(max_examples=15)
@given(small_jobs())
def test_any_small_job_anneals_to_a_sound_plan(recount, job):
    result = isingcut.build(job).sample("neal", num_reads=5, num_sweeps=300, seed=0)
    assert recount(result.best)[FIGURES[job.objective]] == pytest.approx(np.nanmax(result.values))


def test_value_is_per_cubic_metre_in_any_units():
    job = logs([(50, 3)], [(40, 30, 250)])
    assert fixed(job).value == Decimal("1.8") and fixed(job.replace(units="cm")).value == 1800


@pytest.mark.slow
def test_the_swarm_follows_the_papers_table_and_the_default_beats_it(data, recount):
    job = isingcut.load(data / "tables" / "pine-logs.json", objective="yield")
    job = job.replace(stock=job.stock[3::8])
    for cuts, printed in ((0, 0.856), (6, 0.913)):
        assert recount(fixed(job.replace(block_cuts=cuts), method="swarm"))["yield"] == pytest.approx(
            printed, abs=0.015
        )
    assert recount(fixed(job, 1))["yield"] > 0.925


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"diameter": -1}, "diameter must be above zero"),
        ({"count": None}, "count must be a number"),
        ({"width": 3}, "not a known field"),
    ],
)
def test_a_malformed_job_is_explained(change, cause):
    job = example_of("logs")
    with pytest.raises(InputError, match=cause):
        job.replace(stock=[dict(job.stock[0]) | change])


def test_a_job_without_timber_is_refused():
    job = example_of("logs")
    with pytest.raises(InputError, match="no logs to saw"):
        job.replace(stock=[dict(job.stock[0]) | {"count": 0}])


def test_the_reference_proves_nothing_of_a_pool_that_was_cut_short(monkeypatch, recount):
    monkeypatch.setattr(reference, "milled", lambda job, _: pool.milled(job, 1e-6))
    exact = isingcut.reference(example_of("logs"), num_threads=1)
    assert recount(exact.plan) and not exact.proven and exact.bound == exact.plan.bound


@pytest.mark.parametrize("objective", ["value", "demand"])
def test_a_model_keeps_to_max_spins_and_annealing_never_spoils_a_plan(recount, objective):
    job = logs([(70, 40), (95, 25)], [(40, 20, 2, 90), (25, 25, 1, 70)], objective=objective)
    model = isingcut.build(job, max_spins=30)
    assert len(model.bqm) <= 30 and recount(model.sample("neal", num_reads=10, seed=0).best)
    with pytest.raises(TooLargeError, match="raise max_spins"):
        isingcut.build(job, max_spins=1)
    assert fixed(job, 10, method="anneal").value >= fixed(job, 10).value
