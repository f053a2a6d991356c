"""Sawing and its replay: a plan that is wrong in any way cannot be made."""

from dataclasses import replace
from decimal import Decimal

import pytest

import isingcut
from isingcut.runtime.errors import PlanError
from tests.support import job


@pytest.fixture(scope="module")
def plan():
    return isingcut.solve(job([(4, 3), (3, 2), (8, 4)], 10, 10, {"count": 1}, kerf=1), method="ffdh")


@pytest.mark.parametrize(
    ("instance", "cuts"),
    [
        (job([(3, 2), (3, 2), (2, 1)]), 5),  # rule 9: parts of one height share a cut
        (job([(5, 2), (5, 2)]), 2),  # rule 11: a full step
        (job([(10, 5), (10, 5)], 10, 10), 1),  # rule 10: a full sheet
        (job([(4.5, 10), (4.5, 10)], 10, 10, kerf=1), 1),  # no kerf is owed at an edge
        (job([(9.5, 10)], 10, 10, kerf=1), 1),  # a sliver thinner than the blade still takes a cut
        (job([(8, 2, 3)], 10, 10, {"trim": 1}), 6),  # full steps share the far trim
    ],
)
def test_the_cuts_follow_the_papers_rules(recount, instance, cuts):
    assert recount(isingcut.solve(instance, method="ffdh"))["cuts"] == cuts


def moved(parts, **changes):
    return (replace(parts[0], **changes), *parts[1:])


@pytest.mark.parametrize(
    ("damage", "fault"),
    [
        (lambda one: {"cuts": one.cuts[:-1]}, "do not free"),
        (lambda one: {"cuts": one.cuts[::-1]}, "edge to edge"),
        (lambda one: {"cuts": (replace(one.cuts[0], end=Decimal(9)), *one.cuts[1:])}, "cut 1"),
        (lambda one: {"parts": moved(one.parts, x=Decimal(1))}, "do not free"),
        (lambda one: {"parts": moved(one.parts, width=Decimal(4), height=Decimal(8))}, "wrong size"),
        (lambda one: {"parts": moved(one.parts, name="ghost")}, "no part 'ghost'"),
        (lambda one: {"parts": (*one.parts, one.parts[0])}, "do not free"),
        (lambda one: {"parts": one.parts[1:]}, "makes 0 of part"),
        (lambda one: {"count": 2}, "uses 2 of stock"),
        (lambda one: {"stock": "other"}, "no stock"),
    ],
)
def test_damage_is_found(plan, damage, fault):
    with pytest.raises(PlanError, match=fault):
        replace(plan, layouts=(replace(plan.layouts[0], **damage(plan.layouts[0])),))


def test_a_third_stage_is_not_passed_off_as_two():
    deep = isingcut.solve(job([(5, 10), (5, 5), (5, 5)], 10, 10, stages=3, objective="material"), seed=0)
    assert deep.stock_used == 1
    with pytest.raises(PlanError, match="more than 2 stages"):
        replace(deep, instance=deep.instance.replace(stages=2))


def test_a_false_bound_is_refused(plan):
    with pytest.raises(PlanError, match="not a bound"):
        replace(plan, bound=plan.value + 1)
