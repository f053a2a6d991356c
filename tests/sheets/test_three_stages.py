"""Past two stages: the dynamic programmes, their bound, the dives, and jobs that are tiny or tight."""

import itertools
from collections import Counter
from functools import cache

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isingcut
from isingcut.patterns.columns import Pool
from isingcut.runtime.running import Clock
from isingcut.search.recombining import Cover, annealed_cover, greedy_cover
from isingcut.sheets import dynamic
from isingcut.sheets.relaxation import Relaxation
from isingcut.sheets.scaled import Pattern, ScaledInstance
from tests.support import fixed, job, partitions

SIZES = st.lists(st.tuples(st.integers(2, 8), st.integers(2, 8)), min_size=1, max_size=5)


def most_profit(sizes, profits, width, height, stages):
    """Of any number of each part, by trying every cut. The first cuts are lines y = at."""

    @cache
    def best(w, h, axis, left):
        found = max((p for (a, b), p in zip(sizes, profits, strict=True) if a <= w and b <= h), default=0)
        if left:
            halves = [((w, at), (w, h - at)) if axis else ((at, h), (w - at, h)) for at in range(1, h if axis else w)]
            pairs = (best(*one, axis, left) + best(*other, axis, left) for one, other in halves)
            found = max(found, best(w, h, 1 - axis, left - 1), *pairs)
        return found

    return best(width, height, 1, stages or 12)


@given(SIZES, st.sampled_from([3, None]), st.randoms(use_true_random=False))
def test_the_programme_finds_the_most_profitable_sheet(sizes, stages, random):
    scaled = ScaledInstance(job([(*size, 99) for size in sizes] + [(1, 1)], 17, 13, stages=stages))
    profits = np.array([random.randint(1, 9) * w * h for w, h in sizes] + [0], np.float64)
    best, found = dynamic.best_sheets(scaled, 0, profits, scaled.demand, 3, True)
    assert best == most_profit(sizes, profits[:-1], 17, 13, stages) == profits[found[0][:, 0]].sum()
    assert all(scaled.fits(Pattern.of(0, cells)) for cells in found if cells[:, 2].max() < scaled.stages)


@given(SIZES, st.sampled_from([3, None]))
def test_rounded_sizes_keep_the_bound_true_and_the_sheets_real(sizes, stages):
    scaled = ScaledInstance(job([(7 * w + 1, 5 * h + 2, 99) for w, h in sizes], 101, 83, stages=stages))
    profits = scaled.sizes.prod(axis=1) * 1.0
    exact = dynamic.best_sheets(scaled, 0, profits, scaled.demand, 1, True).best
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dynamic, "MOST_STEPS", 20)
        assert dynamic.best_sheets(scaled, 0, profits, scaled.demand, 1, True).best >= exact
        found = dynamic.best_sheets(scaled, 0, profits, scaled.demand, 3, False).found
    assert found and all(scaled.fits(Pattern.of(0, cells)) for cells in found)


def three_stage_cuts(parts, width, height):
    """The fewest for one sheet, or None: each row of n blocks takes n - 1, and a trim for each lesser size."""

    def row(sizes, room):
        return len(sizes) - 1 + len(set(sizes) - {room})

    found = []
    for steps in partitions(parts):
        for stacked in itertools.product(*map(partitions, steps)):
            stacks = [[(max(w for w, _ in s), sum(h for _, h in s), s) for s in step] for step in stacked]
            sizes = [(sum(w for w, *_ in step), max(h for _, h, _ in step)) for step in stacks]
            if max(w for w, _ in sizes) <= width and (used := sum(h for _, h in sizes)) <= height:
                cuts = row([w for w, _ in sizes], width) + (used < height)
                cuts += sum(row([h for _, h, _ in step], size[1]) for step, size in zip(stacks, sizes, strict=True))
                found.append(cuts + sum(row([w for w, _ in s], wide) for step in stacks for wide, _, s in step))
    return min(found, default=None)


@given(SIZES, st.integers(0, 2), st.sampled_from([0, 4, 30]), st.sampled_from([0, 1.5]))
def test_a_tiny_job_is_solved_exactly_within_true_bounds(recount, sizes, repeats, setup, cut_cost):
    quantities = [1 + repeats * (len(sizes) < 4), *[1] * (len(sizes) - 1)]
    stock = [{"width": 8, "height": 9, "cost": 10}, {"width": 12, "height": 10, "cost": 16}]
    parts = [(*size, count) for size, count in zip(sizes, quantities, strict=True)]
    instance = job(parts, stages=3, objective="cost", setup_cost=setup, cut_cost=cut_cost).replace(stock=stock)

    @cache
    def run_cost(share, copies):
        cuts = [(three_stage_cuts([sizes[n] for n in share], s["width"], s["height"]), s["cost"]) for s in stock]
        return min((setup + copies * (cost + cut_cost * n) for n, cost in cuts if n is not None), default=np.inf)

    pieces = [index for index, count in enumerate(quantities) for _ in range(count)]
    runs = (Counter(tuple(sorted(share)) for share in shares) for shares in partitions(pieces))
    optimum = min(sum(run_cost(*run) for run in counted.items()) for counted in runs)
    plan = fixed(instance)
    assert recount(plan) and plan.bound <= plan.value == optimum
    least_stock = fixed(instance.replace(objective="material")).stock_cost
    bounds = Relaxation(ScaledInstance(instance.replace(objective="material")), Pool.of([])).bounds()
    assert 2 * max(bounds, default=0) <= least_stock  # prices are counted in twos


def test_two_rolls_pay_their_setups_once():
    stock = [{"width": 10, "height": None, "cost": 1}, {"width": 7, "height": None, "cost": 0.6}]
    instance = job([(7, 4), (10, 1), (7, 5)], objective="cost", setup_cost=4).replace(stock=stock)
    assert (fixed(instance).value, fixed(instance).optimal) == (14, True)  # 10 long on the wide roll, not 6.4 + 8


def sawn_up(random, width, height, stage=0):
    """A sheet's parts after random cuts in three stages, with a kerf of 3."""
    if stage == 3:
        return [(width - 3, height - 3)]
    room = height if stage % 2 else width
    shares = random.uniform(1, 4, random.integers(2, 5))
    sizes = np.diff(np.append(0, shares.cumsum() / shares.sum() * room).round().astype(int)).tolist()
    pieces = [(width, size) if stage % 2 else (size, height) for size in sizes]
    return [part for piece in pieces for part in sawn_up(random, *piece, stage + 1)]


@pytest.mark.parametrize(("seed", "sheets", "stages"), [(0, 1, 3), (1, 1, None), (2, 2, 3)])
def test_the_parts_of_sawn_sheets_fit_them_again(recount, seed, sheets, stages):
    random = np.random.default_rng(seed)
    parts = [part for _ in range(sheets) for part in sawn_up(random, 2443, 1223)]
    instance = job(parts, 2440, 1220, {"count": sheets}, kerf=3, stages=stages, first_cut="any", objective="material")
    instance = instance.replace(parts=[dict(part) | {"rotate": True} for part in instance.parts])
    assert len(parts) > 20 * sheets and recount(fixed(instance, 2))["stock_used"] == sheets


@pytest.mark.parametrize(("case", "most"), [("jigsaw", 1), ("bars-row-by-row", 220), ("panels-row-by-row", 43)])
@pytest.mark.slow
def test_the_hard_cases(data, recount, case, most):
    instance = isingcut.load(data.parent / "cases" / f"{case}.json")
    plan = isingcut.solve(instance, None, seed=0, max_rounds=18)
    assert recount(plan)["stock_used"] <= most


def test_equal_parts_keep_their_names_also_when_left_over():
    instance = job([(5, 5, 3), (5, 5, 7), (5, 5, 1), (4, 4)], height=10, objective="material", stages=3)
    plan = fixed(instance)
    assert plan.made == {"a": 3, "b": 7, "c": 1, "d": 1} and plan.stock_used == 3
    with pytest.raises(isingcut.ShortageError) as raised:
        fixed(job([(5, 5, 3), (5, 5, 7), (5, 5, 1)], 10, 10, {"count": 2}))
    assert raised.value.left_over == {"b": 2, "c": 1}


def test_stickers_get_grids_that_are_turned_in_part(recount):
    parts = [{"width": 50, "height": 30, "quantity": 2000, "rotate": True}]
    instance = job([(1, 1)], 270, 190, stages=3, first_cut="any", objective="material").replace(parts=parts)
    best = max(most_profit([(5, 3), (3, 5)], [1, 1], *sides, 3) for sides in ((27, 19), (19, 27)))
    plan = fixed(instance)
    assert recount(plan)["stock_used"] == -(-2000 // best) and plan.bound == plan.value


@pytest.mark.slow
def test_a_factory_job_is_proven_and_then_stops(data, recount):
    plan = isingcut.solve(isingcut.load(data / "furniture" / "A20.json"), None, seed=0)
    assert recount(plan)["stock_used"] == 25 and plan.bound == plan.value and plan.origin.details["rounds"] < 60


@pytest.mark.parametrize("coverer", [annealed_cover, greedy_cover])
def test_a_cover_keeps_to_its_stock(coverer):
    uses = np.array([[2, 0, 1, 3], [0, 2, 1, 3], [0, 0, 0, -1]], np.float64)
    cover = Cover(np.array([3.0, 3, 2.5, 1]), uses, np.array([5.0, 5, -1]), np.full(4, 5), np.array([1.0, 1, 0]))
    counts = coverer(cover, 0, Clock())
    assert (counts @ uses.T >= cover.needs).all() and (counts @ cover.costs).min() == 6
