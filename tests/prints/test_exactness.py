"""Bounds for print runs, and tiny jobs, against a brute force that shares no code with the package."""

from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from isingcut import NoPlanError
from isingcut.prints import bounds, few_layouts
from isingcut.prints.scaled import ScaledInstance
from tests.prints.test_solving import FOUR_IMAGES, prints
from tests.support import fixed

PRICES = st.sampled_from([0, "0.01", "0.07", 1, 3, 20, "333.33", 10**9 - 1, 10**9])


def every_layout(job, stock):
    """The copies of each image that cuts at whole places can leave, stage by stage. Trimming is no stage."""
    kerf, demand = int(job.kerf), [part.quantity for part in job.parts]

    @cache
    def within(size, axis, stages):
        found = {(0,) * len(demand)}
        for image, part in enumerate(job.parts):
            if any(width <= size[0] and height <= size[1] for width, height in part.sizes):
                found.add(tuple(int(image == other) for other in range(len(demand))))
        if stages:
            found |= within(size, 1 - axis, stages - 1)
            for at in range(1, size[axis] - kerf):
                near, far = ((size[0], own) if axis else (own, size[1]) for own in (at, size[axis] - kerf - at))
                pairs = product(within(near, 1 - axis, stages - 1), within(far, axis, stages))
                found |= {tuple(min(d, a + b) for d, a, b in zip(demand, *pair, strict=True)) for pair in pairs}
        return found

    size = int(stock.width), int(stock.height)
    return {copies for axis in job.first_axes for copies in within(size, axis, job.stages or 7) if any(copies)}


def brute_force(job):
    """The least cost and then overproduction, or None: any layout at any run, and then the best for what is left."""
    layouts = [(stock, copies) for stock in job.stock for copies in every_layout(job, stock)]
    scarce = next((stock for stock in job.stock if stock.count is not None), None)
    cents = {stock: int(100 * stock.cost) for stock in job.stock}

    @cache
    def best(short, left, room):
        if not any(short):
            return 0, 0
        first, found = next(image for image, count in enumerate(short) if count), []
        for stock, copies in layouts if left else ():
            for run in range(1, min(max(short), room if stock is scarce else 99) + 1) if copies[first] else ():
                rest = tuple(max(0, count - run * own) for count, own in zip(short, copies, strict=True))
                if after := best(rest, left - bool(job.max_layouts), room - run * (stock is scarce)):
                    found.append(
                        (after[0] + int(100 * job.setup_cost) + run * cents[stock], after[1] + run * sum(copies))
                    )
        return min(found, default=None)

    found = best(tuple(part.quantity for part in job.parts), job.max_layouts or 1, scarce.count if scarce else 0)
    return found and (Fraction(found[0], 100), found[1] - job.num_parts)


@st.composite
def tiny_jobs(draw):
    images = draw(st.lists(st.tuples(st.integers(2, 6), st.integers(3, 6), st.integers(1, 7)), min_size=2, max_size=3))
    stock = [{"width": 7, "height": 8, "cost": draw(PRICES)}]
    if draw(st.booleans()):
        stock.append({"width": 6, "height": 5, "cost": draw(PRICES), "count": draw(st.sampled_from([None, 2]))})
    choices = {"kerf": [0, 1], "stages": [None, 2, 3], "first_cut": ["x", "y", "any"], "max_layouts": [None, 2, 3]}
    fields = {name: draw(st.sampled_from(own)) for name, own in choices.items()}
    return prints(images, stock, draw(st.booleans()), setup_cost=draw(PRICES), **fields)


def final_bound(job):
    lower = bounds.LowerBound(scaled := ScaledInstance(job))
    for _ in lower.steps():
        pass
    return scaled.money.decimal(lower.cost)


@settings(max_examples=30)
@given(tiny_jobs())
def test_a_tiny_job_is_solved_exactly(recount, job):
    if (least := brute_force(job)) is None:
        with pytest.raises(NoPlanError):
            fixed(job, 8)
    else:
        plan = fixed(job, 8)
        assert (recount(plan)["cost"], plan.overproduction) == least and plan.optimal


@given(tiny_jobs(), st.sampled_from([3, 512]), st.sampled_from([(4,), (128,)]))
def test_no_plan_costs_less_than_the_bound_even_on_coarse_grids(job, steps, grids):
    assume(least := brute_force(job))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(few_layouts, "MOST_STEPS", steps)
        patch.setattr(bounds, "GRIDS", grids)
        assert final_bound(job) <= least[0]


def test_the_bound_knows_that_few_layouts_print_in_vain():
    """Each image takes a quarter of a sheet: two layouts would do for 116 sheets' worth, but not at these demands."""
    job = prints([(20, 30, demand) for demand in (200, 120, 70, 40, 20, 9, 3, 1)], rotate=False, setup_cost=30)
    assert 2 * 30 + 116 + 30 < final_bound(job) <= fixed(job, 7).cost


def test_the_bound_knows_the_waste_of_a_layout():
    assert 727 < final_bound(prints(FOUR_IMAGES)) <= 791  # by areas alone, and the reference's optimum


def test_pictures_of_one_size_never_stand_in_for_each_other(recount):
    apart, as_one = (fixed(prints([(20, 30, n) for n in own]), 8) for own in ((90, 10), (100,)))
    assert recount(apart) and apart.optimal and apart.made["part 2"] >= 10 and as_one.cost == 45 < apart.cost == 50


def test_a_false_bound_is_dropped_and_the_plan_stands(monkeypatch, recount):
    monkeypatch.setattr(bounds, "rounded_up", lambda bound: int(np.ceil(bound)) * (9 if bound > 50 else 1))
    with pytest.warns(RuntimeWarning, match="bound was dropped"):
        plan = fixed(prints(FOUR_IMAGES), 2)
    assert plan.bound is None and recount(plan)


def test_the_summary_says_what_no_plan_costs_less_than():
    plan = fixed(prints(FOUR_IMAGES, setup_cost=Decimal("20.5")), 2)
    assert f"no plan costs less than {plan.bound}, gap" in plan.summary()
