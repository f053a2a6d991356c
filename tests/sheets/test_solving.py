"""`solve`, on jobs of every kind and size."""

import signal
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isingcut
from isingcut.sheets.problem import SheetProblem
from isingcut.sheets.scaled import ScaledInstance
from tests.support import brute_force, drawn_job, job, objective, shop_jobs, small_jobs

FIXED = {"time_limit": None, "seed": 0, "max_rounds": 4}
CASES = {
    "full-length-strips": {"stock_used": 1, "cuts": 3},
    "tight-one-sheet": {"stock_used": 1},
    "parts-equal-stock": {"stock_used": 3, "cuts": 0},
    "pinwheel": {"by_stock": {"s1": 1, "s2": 1}},
    "rotation-not-worse": {"stock_used": 1},
}


@pytest.fixture
def unlisted(monkeypatch):
    """Small jobs take the road of large ones."""
    monkeypatch.setattr(SheetProblem, "whole_pool", lambda _: None)


@given(small_jobs(most=6))
def test_a_small_job_is_solved_and_proven(instance):
    plan = isingcut.solve(instance, **FIXED)
    assert plan.optimal and objective(plan) == brute_force(instance)


@settings(max_examples=80)
@given(shop_jobs())
def test_every_shop_job_gets_a_plan_that_the_checker_accepts(recount, instance):
    plan = isingcut.solve(instance, **FIXED)
    assert recount(plan)["cuts"] == plan.num_cuts
    # More stages allow more, so every bound is below the two-stage optimum.
    assert plan.bound <= isingcut.reference(instance.replace(stages=2)).plan.value


@settings(max_examples=60)
@given(shop_jobs(stages=[2]))
def test_priced_bounds_are_true(unlisted, instance):
    plan, exact = isingcut.solve(instance, **FIXED), isingcut.reference(instance)
    assert plan.bound <= exact.plan.value
    if plan.tie_bound is not None and exact.plan.value <= plan.value:
        assert plan.tie_bound <= exact.plan.tie_value


@given(shop_jobs(), st.sampled_from(["nfdh", "ffdh", "bfdh"]))
def test_level_heuristics_give_valid_plans_and_count_as_the_saw_does(recount, instance, rule):
    plan = isingcut.solve(instance, method=rule)
    assert recount(plan)["cuts"] == plan.num_cuts and plan.origin.method == rule.upper()


@pytest.mark.parametrize("rule", ["nfdh", "ffdh", "bfdh"])
@given(st.lists(st.tuples(st.integers(1, 10), st.integers(1, 30), st.integers(1, 7)), min_size=1, max_size=8))
def test_level_heuristics_are_the_textbook_ones(rule, sizes):
    levels = []
    for width, height, quantity in sorted(sizes, key=lambda size: (-size[1], -size[0])):
        for _ in range(quantity):
            fitting = [level for level in (levels[-1:] if rule == "nfdh" else levels) if level[0] >= width]
            if not fitting:
                levels.append([10 - width, height])
            else:
                (min(fitting, key=lambda level: level[0]) if rule == "bfdh" else fitting[0])[0] -= width
    assert isingcut.solve(job(sizes), method=rule).stock_cost == 10 * sum(height for _, height in levels)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.slow
def test_the_cases_get_their_right_answers_and_freedom_never_hurts(data, recount, name):
    instance = isingcut.load(data.parent / "cases" / f"{name}.json")
    assert CASES[name].items() <= recount(isingcut.solve(instance, seed=0, time_limit=None, max_rounds=12)).items()
    found = {}
    for stages in (2, 3, None):
        for rotate in (False, True):
            varied = instance.replace(stages=stages, parts=[dict(part) | {"rotate": rotate} for part in instance.parts])
            found[stages, rotate] = objective(isingcut.solve(varied, **FIXED))
    for stages in (2, 3, None):
        assert found[stages, True] <= found[stages, False]
    for rotate in (False, True):
        assert found[None, rotate] <= found[3, rotate] <= found[2, rotate]


@pytest.mark.parametrize("fields", [{"width": 30}, {"width": 20, "height": 20, "stages": 3, "objective": "material"}])
def test_fixed_work_repeats_on_any_number_of_threads(fields):
    one, two = (isingcut.solve(drawn_job(50, 3, **fields), num_threads=threads, **FIXED) for threads in (1, 2))
    assert one == two


@pytest.mark.parametrize(
    "options", [{"method": "greedy"}, {"method": "cpsat"}, {"backend": "neal"}, {"backend": "tabu"}]
)
def test_every_selector_beats_the_first_plan_and_is_named(options):
    instance = drawn_job(50, 3, width=30)
    plan = isingcut.solve(instance, **FIXED, **options)
    assert plan.num_cuts < isingcut.solve(instance, method="bfdh").num_cuts
    assert ("annealing" in plan.origin.details["improvements"]) <= (options.get("backend") == "neal")


def test_the_annealer_is_not_credited_with_the_first_plan():
    assert isingcut.solve(job([(5, 5, 4)], 10, 10), seed=0).origin.method == "BFDH"


def test_plans_come_at_once_get_better_and_stop_at_the_time_limit():
    seen = []
    plan = isingcut.solve(drawn_job(150, width=30, height=30, stages=3), 1.5, seed=0, on_plan=seen.append)
    cuts = [one.num_cuts for one in seen]
    assert cuts == sorted(cuts, reverse=True) and cuts[0] > cuts[-1] == plan.num_cuts
    assert plan.origin.stopped == "time_limit" and not plan.optimal


def test_ctrl_c_keeps_the_best_plan():
    def interrupt_once(_):
        threading.Timer(
            0.3, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)
        ).start() if not seen else None
        seen.append(1)

    seen = []
    plan = isingcut.solve(drawn_job(150, width=30, height=30, stages=3), None, seed=0, on_plan=interrupt_once)
    assert plan.origin.stopped == "interrupt"


@pytest.mark.parametrize("height", [None, 1220])
def test_millions_of_parts_make_a_small_plan(recount, height):
    instance = job(
        [(600, 400, 3_000_000), (310, 205, 5_000_001), (900, 290, 7)], 2440, height, kerf=3, objective="material"
    )
    plan = isingcut.solve(instance, **FIXED | {"max_rounds": 2})
    assert recount(plan)["layouts"] < 12 and plan.gap < 0.001


def test_among_equal_plans_layouts_repeat_and_the_offcut_is_whole():
    twins = isingcut.solve(job([(5, 10, 3), (5, 10, 3)], 10, 10, objective="material"), seed=0)
    assert [layout.count for layout in twins.layouts] == [3]
    plan = isingcut.solve(job([(10, 3), (10, 3), (10, 3), (10, 2)], 10, 10, objective="material"), seed=0)
    assert max(box[1][1] - box[1][0] for layout in plan.layouts for box in plan.leftovers(layout)) == 8


def test_a_price_on_layouts_buys_fewer_of_them():
    sizes = [(5, 10, 7)]
    free, dear = (
        isingcut.solve(
            job(sizes, 10, 10, {"cost": 1}, objective="cost", setup_cost=price), seed=0, time_limit=None, max_rounds=30
        )
        for price in (0, 50)
    )
    assert len(dear.layouts) < len(free.layouts)


def test_a_price_on_cuts_buys_fewer_of_them():
    free, dear = (
        isingcut.solve(drawn_job(12, 4, height=10, objective="cost", cut_cost=price), seed=0) for price in (0.01, 500)
    )
    assert dear.num_cuts < free.num_cuts and dear.stock_used > free.stock_used


def test_an_offcut_in_store_saves_a_sheet():
    stock = [
        {"name": "sheet", "width": 10, "height": 10},
        {"name": "offcut", "width": 4, "height": 4, "count": 1, "remnant": True},
    ]
    plan = isingcut.solve(job([(10, 10), (3, 3)]).replace(stock=stock, objective="material"), seed=0)
    assert [layout.stock for layout in plan.layouts] == ["sheet", "offcut"] and plan.optimal


def test_stock_that_only_just_suffices_is_enough():
    tight = job([(5, 10), (4, 10, 2), (3, 10), (2, 10, 2)], 10, 10, {"count": 2}, stages=3)
    with pytest.raises(isingcut.ShortageError, match="any plan that was found"):
        isingcut.solve(tight, method="ffdh")
    assert isingcut.solve(tight, seed=0).stock_used == 2


@pytest.mark.parametrize(("count", "left_over", "needed"), [(2, 3, 3), (0, 5, 5)])
def test_too_little_stock_names_what_is_left_and_what_is_needed(count, left_over, needed):
    with pytest.raises(
        isingcut.ShortageError, match=f"too little stock: left over are {left_over} x 'a'. {needed} more of 's'"
    ) as caught:
        isingcut.solve(job([(6, 6, 5)], 10, 10, {"count": count}), seed=0)
    assert (caught.value.left_over, caught.value.needed) == ({"a": left_over}, {"s": needed})


@given(shop_jobs(most=8))
def test_the_solvers_count_of_cuts_is_the_saws(instance):
    from isingcut.sheets.assembly import layouts_of
    from isingcut.sheets.levels import level_solutions
    from isingcut.sheets.packer.repack import Repacker

    whole = ScaledInstance(instance.replace(objective="cuts"))
    start = next(level_solutions(whole, "nfdh"))
    packer = Repacker(whole, start, np.zeros(0, np.int64), whole.program.limits, seed=0)
    packer.polish(1e-3, np.inf, 200, np.zeros(1, np.uint8))
    seen = packer.seen()
    for column in [*start, *map(seen.column, range(min(30, len(seen))))]:
        (layout,) = layouts_of(whole, {column: 1})
        assert len(layout.cuts) == column.cost[0] + whole.program.openings.get(column.stock, (0,))[0]


def test_unknown_names_are_named():
    for options, named in (
        ({"method": "ffhd"}, "ffdh"),
        ({"time_limt": 1}, "time_limit"),
        ({"backend": "x"}, "replica"),
    ):
        with pytest.raises(isingcut.InputError, match=named):
            isingcut.solve(drawn_job(3), **options)
