"""The bounds for logs, against every guillotine layout on a grid."""

from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from math import pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from isingcut.logs.bounds import UpperBound
from isingcut.logs.sorting import Sorting
from tests.logs.test_solving import logs
from tests.support import fixed

PRICES = st.sampled_from([0, "0.01", "0.07", 1, "333.33", 10**9 - 1, 10**9])


def best_counts(found):
    return {one for one in found if not any(one != other and min(map(int.__sub__, other, one)) >= 0 for other in found)}


def sums(ones, others):
    return {tuple(map(sum, zip(one, other, strict=True))) for one, other in product(ones, others)}


def every_sawing(job, diameter):
    """The counts of boards that no others beat, with cuts at whole distances from the edge of the log's square."""
    nothing, kerf = (0,) * len(job.parts), int(job.kerf)

    @cache
    def within(left, right, bottom, top):
        found = {nothing}
        far = (max(abs(2 * end - diameter) for end in ends) for ends in ((left, right), (bottom, top)))
        if sum(side**2 for side in far) <= diameter**2:
            fitting = (n for n, part in enumerate(job.parts) if (right - left, top - bottom) in part.sizes)
            found |= {tuple(int(n == other) for other in range(len(nothing))) for n in fitting}
        for x in range(left + 1 - kerf, right):
            found |= sums(*(piece(*ends, bottom, top) for ends in ((left, x), (x + kerf, right))))
        for y in range(bottom + 1 - kerf, top):
            found |= sums(*(piece(left, right, *ends) for ends in ((bottom, y), (y + kerf, top))))
        return best_counts(found)

    def piece(left, right, bottom, top):
        return within(left, right, bottom, top) if left < right and bottom < top else {nothing}

    return within(0, diameter, 0, diameter)


@st.composite
def tiny_jobs(draw):
    diameters = draw(st.lists(st.tuples(st.integers(3, 8), st.integers(1, 2)), min_size=1, max_size=2))
    boards = draw(
        st.lists(st.tuples(st.integers(2, 6), st.integers(1, 3), PRICES, st.integers(1, 5)), min_size=1, max_size=2)
    )
    return logs(diameters, boards, draw(st.booleans()), kerf=draw(st.integers(0, 1)), units="m")


@settings(max_examples=25)
@given(tiny_jobs(), st.lists(PRICES, min_size=2, max_size=2))
def test_no_sawing_passes_a_bound(job, prices):
    made = {(0,) * len(job.parts)}
    for log in job.stock:
        own = every_sawing(job, int(log.diameter))
        for _ in range(log.count):
            made = best_counts(sums(made, own))
    volumes = [
        [count * 2000 * part.width * part.height for count, part in zip(one, job.parts, strict=True)] for one in made
    ]
    timber = sum(pi / 4 * float(log.diameter) ** 2 * 2000 * log.count for log in job.stock)
    best = {
        "yield": float(max(map(sum, volumes))) / timber - 1e-12,
        "value": max(sum(v * part.value for v, part in zip(own, job.parts, strict=True)) for own in volumes),
        "demand": max(
            round(min(Fraction(n, p.quantity) for n, p in zip(one, job.parts, strict=True)), 12) for one in made
        ),
    }
    for objective, reached in best.items():
        bound = UpperBound(sorting := Sorting(job.replace(objective=objective)))
        if objective == "demand":
            bound.tighten(np.array(prices[: len(sorting.types)], float))
        assert bound.value >= reached


@pytest.mark.parametrize("objective", ["yield", "value"])
def test_a_bound_that_is_scaled_down_from_a_thicker_log_holds_and_is_near(objective):
    boards = [(40, 12, 3), (30, 20, 2)]
    jobs = [logs([(diameter, 1)], boards, kerf=3, objective=objective) for diameter in range(60, 200, 5)]
    whole = jobs[0].replace(stock=[dict(job.stock[0]) | {"name": str(n)} for n, job in enumerate(jobs)])
    weights = [job.stock[0].diameter ** 2 / sum(log.diameter**2 for log in whole.stock) for job in jobs]
    own = [UpperBound(Sorting(job)).value for job in jobs]
    singly = sum(own) if objective == "value" else sum(map(Decimal.__mul__, own, weights))
    plan = fixed(whole, 1)
    assert Decimal("0.88") * plan.bound < plan.value < plan.bound < Decimal("1.03") * singly


def test_the_summary_gives_the_bound_as_a_share_that_is_rounded_up():
    plan = fixed(logs([(400, 1)], [(100, 25)], kerf=3, objective="yield"), 1)
    shown = Decimal(plan.summary().split("no sawing yields more than ")[1].split("%")[0]) / 100
    assert plan.value < plan.bound <= shown < min(Decimal("0.87"), plan.bound + Decimal("0.0001"))


def test_a_false_bound_is_dropped_and_the_plan_stands(monkeypatch, recount):
    monkeypatch.setattr(UpperBound, "_most_timber", lambda _: Decimal(0))
    with pytest.warns(RuntimeWarning, match="bound was dropped"):
        plan = fixed(logs([(100, 1)], [(40, 30)]), 1)
    assert plan.bound is None and recount(plan)
