"""Bars, against brute force, OR-tools and the independent checker."""

import csv
from collections import Counter
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isingcut
from isingcut import InputError, ShortageError
from isingcut.bars.genetic import Shop, fitness
from tests.support import bar_job, fixed, ground_state, objective, partitions

# The order of Davydov and Tarakhtiy's example.
PAPER_PARTS = [(697, 8), (447, 8), (1197, 4), (447, 4), (237, 12), (597, 12)]
PAPER_STOCK = [{"length": n, "count": count, "trim": 4} for n, count in ((5500, 10), (5100, 20))] + [
    {"length": n, "count": count, "trim": 4, "remnant": True}
    for n, count in ((1200, 1), (800, 2), (1040, 1), (654, 3), (754, 4))
]


@st.composite
def small_jobs(draw):
    lengths = draw(
        st.lists(st.tuples(st.integers(2, 16).map(lambda n: Fraction(n, 2)), st.integers(1, 3)), min_size=1, max_size=4)
    )
    while sum(copies for _, copies in lengths) > 5:
        lengths.pop()
    trims = st.sampled_from([0, 0, 0.5])
    stock = [{"length": draw(st.integers(9, 14)), "trim": draw(trims), "cost": draw(st.sampled_from([None, 7]))}]
    for _ in range(draw(st.integers(0, 2))):
        stock.append(
            {
                "length": draw(st.integers(3, 12)),
                "count": draw(st.integers(0, 2)),
                "trim": draw(trims),
                "remnant": draw(st.booleans()),
            }
        )
    choices = {
        "kerf": [0, 0.5],
        "objective": ["material", "material", "cuts", "cost"],
        "min_remnant": [0, 2.25, 3],
        "cut_cost": [0, 1.5],
    }
    return bar_job(lengths, stock, **{name: draw(st.sampled_from(values)) for name, values in choices.items()})


def brute_force(job):
    """Every partition of the pieces, on every choice of stock."""
    found = []
    for groups in partitions([part.length for part in job.parts for _ in range(part.quantity)]):
        for stocks in product(job.stock, repeat=len(groups)):
            ends = [s.trim + sum(group) + job.kerf * (len(group) - 1) for s, group in zip(stocks, groups, strict=True)]
            spares = [stock.length - end for stock, end in zip(stocks, ends, strict=True)]
            if min(spares) < 0 or any(s.count is not None and n > s.count for s, n in Counter(stocks).items()):
                continue
            cuts = job.num_parts + sum(s.trim > 0 for s in stocks) - spares.count(0)
            price = sum(s.cost or s.length for s in stocks if not (s.remnant and job.objective == "material"))
            scrap = sum(spare - job.kerf for spare in spares if 0 < spare - job.kerf < job.min_remnant)
            goals = {"material": (price, scrap if job.min_remnant else None), "cuts": (cuts, price)}
            found.append(goals.get(job.objective, (price + job.cut_cost * cuts, None)))
    return min(found, key=lambda pair: (pair[0], pair[1] or 0))


@settings(max_examples=16)
@given(small_jobs())
def test_the_search_the_reference_and_the_ground_state_all_give_the_optimum(recount, job):
    best, plan, exact = brute_force(job), fixed(job), isingcut.reference(job, num_threads=1)
    assert objective(plan) == objective(exact.plan) == best and plan.optimal and exact.proven
    assert recount(plan)["cuts"] == plan.num_cuts and recount(exact.plan)["cuts"] == exact.plan.num_cuts
    model = isingcut.build(job)
    assert model.complete and objective(model.decode(ground_state(model.bqm)).best) == best


@given(small_jobs(), st.sampled_from(["genetic", "ffd"]))
def test_the_other_methods_give_sound_plans_and_true_bounds(recount, job, method):
    plan = fixed(job, 30, method=method)
    assert recount(plan) and plan.bound <= brute_force(job)[0] <= plan.value


def test_the_papers_order_takes_four_whole_bars(recount):
    job = bar_job(PAPER_PARTS, PAPER_STOCK, kerf=4, min_remnant=300)
    plan = fixed(job, 8)  # OR-tools proves the same scrap, but takes longer
    assert (plan.whole_bars, plan.value, plan.scrap, plan.optimal) == (4, 4 * 5100, 165, True) and recount(plan)
    assert fixed(job, 2000, method="genetic").whole_bars == 4
    assert isingcut.build(job, max_spins=600).sample(num_reads=64, seed=0).acceptance_rate > 0.5


@pytest.mark.parametrize(
    ("name", "bars", "layouts"),
    [
        ("exact-fit", {1500: 1}, 1),
        ("shortest-stock", {80: 1}, 1),
        ("mixed-stock", {6000: 1, 2400: 3}, 2),
        ("one-pattern", {3000: 10}, 1),
    ],
)
def test_the_shared_cases(data, recount, name, bars, layouts):
    job = isingcut.load(data.parent / "cases" / f"bar-{name}.json")
    for plan in (isingcut.solve(job, seed=1), isingcut.reference(job, num_threads=1).plan):
        assert Counter(plan.stock_of(one).length for one in plan.layouts for _ in range(one.count)) == bars
        assert recount(plan)["layouts"] == layouts and plan.optimal and (name != "exact-fit" or plan.num_cuts == 0)


@pytest.mark.parametrize(("file", "index"), [("binpack2.txt", 3), ("binpack6.txt", 1), ("hard28", 4)])
def test_published_instances_are_read_and_solved(data, recount, file, index):
    job = isingcut.load(data / "onedim" / file, index=index)
    with (data / "onedim" / "optima.csv").open() as table:
        (row,) = (row for row in csv.DictReader(table) if row["instance"] == job.name)
    assert job.num_parts == int(row["items"]) and recount(fixed(job, 25))["stock_used"] == int(row["optimum"])


def test_millions_of_pieces_and_very_fine_lengths(recount):
    many = fixed(bar_job([(31, 3_000_000), (17, 5_000_000), (44, 1_000_001)], 100), 2)
    assert recount(many)["layouts"] < 12 and many.optimal
    lengths = (np.random.default_rng(0).integers(10**8, 10**9, 12) / 10**6).tolist()
    fine = fixed(bar_job([(length, 3) for length in lengths], 2500.000001), 2)
    assert recount(fine) and fine.value - fine.bound <= fine.instance.stock[0].length


def test_a_price_on_layouts_buys_fewer_of_them():
    free, dear = (fixed(bar_job([(5, 7)], objective="cost", setup_cost=price), 10) for price in (0, 50))
    assert (len(free.layouts), free.stock_used, len(dear.layouts), dear.cost) == (2, 4, 1, 120)


def test_the_fitness_is_the_papers():
    shop = Shop(np.array([60, 50, 30]), np.array([60, 100, 100]), np.array([0, 1, 1]), 8.0)
    score, over = fitness(shop, np.array([1, 1, 0]), np.zeros(3, np.int64))
    assert over == 10 and score == pytest.approx(1000 * 10 / 140 + 100 / 8 + 10 * (1 + 1 - np.exp(-0.25)) / 2)


@pytest.mark.parametrize("method", ["anneal", "genetic", "ffd"])
def test_too_little_stock_says_what_is_left_and_what_would_hold_it(method):
    with pytest.raises(ShortageError, match=r"too little stock: left over are 3 x 'a'. 3 more of 's'") as caught:
        fixed(bar_job([(6, 5)], [{"name": "s", "length": 10, "count": 2}]), method=method)
    assert caught.value.needed == {"s": 3}


def two_sections(lengths, count=None):
    stock = [{"name": name, "material": name, "length": n, "count": count} for name, n in (("oak", 100), ("ash", 90))]
    parts = [{"length": n, "quantity": 2, "material": name} for name in ("oak", "ash") for n in lengths]
    return isingcut.Instance(kind="bars", stock=stock, parts=parts)


@pytest.mark.parametrize("lengths", [(30, 45), range(7, 60, 3)])
def test_a_model_keeps_materials_apart(tmp_path, recount, lengths):
    job = two_sections(lengths)
    model = isingcut.build(job, max_spins=300)
    assert model.complete == (len(lengths) == 2) and recount(model.sample(num_reads=64, seed=0).best)
    if model.complete:
        assert model.decode(ground_state(model.bqm)).best.value == 2 * 100 + 2 * 90
    model.save(tmp_path / "model.bqm")
    assert recount(isingcut.Model.load(tmp_path / "model.bqm").sample(num_reads=8, seed=0).best)


def test_a_shortage_asks_for_each_parts_own_material():
    with pytest.raises(ShortageError) as caught:
        fixed(two_sections([60], count=1))
    assert caught.value.needed == {"oak": 1, "ash": 1}


def test_a_piece_that_fits_nowhere_says_why():
    for length, cause in ((11, "longer than the stock"), (10, "without its trim")):
        with pytest.raises(InputError, match=cause):
            bar_job([(length, 1)], [{"length": 10, "trim": 1}])
