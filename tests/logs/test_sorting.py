"""Many measured logs in classes, and equal boards under different names."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isingcut
from isingcut import InputError
from isingcut.logs import sorting
from isingcut.logs.sorting import shared_out
from tests.logs.test_solving import FIGURES, logs
from tests.support import fixed

BOARDS = [(60, 25, 2, 300), (40, 30, 3, 200), (90, 40, 4, 40)]


def scanned(count, boards=BOARDS, **fields):
    random = np.random.default_rng(0)
    sizes = zip(random.uniform(45, 150, count).round(1), random.choice([2000, 3500], count), strict=True)
    stock = [{"diameter": diameter, "length": length} for diameter, length in sizes]
    return logs([(1, 1)], boards, kerf=2, **fields).replace(stock=stock)


@pytest.fixture
def few_classes(monkeypatch):
    monkeypatch.setattr(sorting, "MOST_EXACT", 10)
    monkeypatch.setattr(sorting, "FIRST_SPLITS", dict.fromkeys(FIGURES, 3))


def test_many_logs_come_near_their_bound_in_a_few_rounds(recount):
    plan = fixed(scanned(260, objective="demand"), 8)
    assert plan.origin.details["log_classes"] < 60 and "lp_bound" not in plan.origin.details
    assert recount(plan)["least_demand_met"] == pytest.approx(float(plan.value)) and plan.gap < 0.25


def test_given_time_each_log_is_sawn_at_its_own_diameter(few_classes, monkeypatch, recount):
    job = scanned(30, block_cuts=0)
    first, last = fixed(job, 0), fixed(job, 100)
    monkeypatch.setattr(sorting, "MOST_EXACT", 200)
    assert recount(first)["value"] < recount(last)["value"] and last.value >= fixed(job, 100).value


def test_a_board_that_only_the_thickest_log_holds_is_not_lost_in_its_class(few_classes):
    job = scanned(30, [(20, 20, 1, 1), (120, 90, 1, 1)], objective="demand")
    job = job.replace(stock=[*job.stock, {"diameter": 150, "length": 2000}])
    assert fixed(job, 4).value == 1


@pytest.mark.parametrize("objective", ["value", "demand"])
def test_a_model_takes_any_number_of_logs_and_opens_again(tmp_path, few_classes, recount, objective):
    model = isingcut.build(scanned(230, objective=objective, block_cuts=0))
    result = model.sample("neal", num_reads=5, seed=0)
    assert recount(result.best)[FIGURES[objective]] == pytest.approx(np.nanmax(result.values))
    assert result.best.stock_used == sum(log.diameter >= 50 for log in result.best.instance.stock)
    model.save(tmp_path / "model.bqm")
    assert isingcut.Model.load(tmp_path / "model.bqm").decode(result.sampleset).best.layouts == result.best.layouts


def test_a_layout_that_passed_in_one_log_is_still_refused_in_a_thinner_one():
    plan = fixed(logs([(100, 1), (90, 1)], [(40, 30)]), 1)
    thick, thin = plan.instance.stock
    layout = next(one for one in plan.layouts if one.stock == thick.name)
    with pytest.raises(InputError, match=r"layout 2: .*sticks out"):
        replace(plan, layouts=(layout, sorting.on_thicker_log(layout, thick, thin)))
    with pytest.raises(InputError, match="layout 2"):
        twice = plan.instance.replace(stock=[dict(thick) | {"count": 2}])
        replace(plan, instance=twice, layouts=(layout, replace(layout, cuts=layout.cuts[:-1])), bound=None)


def test_a_row_for_each_board_and_log_gives_what_quantities_do(recount):
    job = logs([(95, 6), (70, 3)], [(40, 20, 1, 14), (25, 25, 1, 9)], objective="demand")
    rows = job.replace(
        stock=[dict(log) | {"name": f"{log.name}.{n}", "count": 1} for log in job.stock for n in range(log.count)],
        parts=[dict(p) | {"name": f"{p.name}.{n}", "quantity": 1} for p in job.parts for n in range(p.quantity)],
    )
    plan = fixed(rows, 12)
    assert recount(plan)["least_demand_met"] == int(fixed(job, 12).value) >= 2 and len(plan.made) == 23


@given(st.integers(0, 12), st.lists(st.sampled_from([1, 2, 3, 7, 100]), min_size=1, max_size=3))
def test_equal_boards_are_shared_out_as_well_as_can_be(boards, demands):
    splits = (own for own in product(range(boards + 1), repeat=len(demands)) if sum(own) == boards)
    counts = shared_out(boards, demands)
    assert sum(counts) == boards
    assert min(map(Fraction, counts, demands)) == max(min(map(Fraction, own, demands)) for own in splits)
