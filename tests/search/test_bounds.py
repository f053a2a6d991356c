"""No bound passes the optimum, whatever the prices, and a false one would not cost the user the plan."""

from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import isingcut
from tests.support import bar_job, fixed, job, partitions

PRICES = st.sampled_from(["0.01", "0.07", "3", "17.5", "6000", "12000", "15000.01", "999999.99", "1e9"]).map(Decimal)


@pytest.fixture(autouse=True)
def by_lp_alone(monkeypatch):
    """These jobs are so small that dynamic programming would solve them, and no LP would be asked."""
    monkeypatch.setattr("isingcut.search.loop.solved_exactly", lambda *_: None)


def cheapest(pieces, cost_of):
    """Over every way to share the pieces out. `cost_of` gives what each stock costs for one share."""
    costs = ([min(cost_of(share), default=None) for share in shares] for shares in partitions(pieces))
    return min(sum(each) for each in costs if None not in each)


@given(st.lists(st.tuples(st.integers(2, 8), st.integers(1, 2)), min_size=2, max_size=4), st.data())
def test_bars_against_brute_force(lengths, data):
    stock = [{"length": length, "cost": data.draw(PRICES)} for length in (8, 9, 13)]
    instance = bar_job(lengths, stock, objective="cost", cut_cost=data.draw(PRICES))

    def cost_of(share):
        fitting = (bar for bar in stock if sum(share) <= bar["length"])
        return [bar["cost"] + instance.cut_cost * (len(share) - (sum(share) == bar["length"])) for bar in fitting]

    optimum = cheapest([length for length, copies in lengths for _ in range(copies)], cost_of)
    plan = fixed(instance, method="greedy")
    assert plan.bound <= optimum <= plan.value


@given(st.lists(st.tuples(st.integers(2, 8), st.integers(2, 8)), min_size=2, max_size=5), st.data())
def test_sheets_against_brute_force(sizes, data):
    stock = [{"width": side, "height": side, "cost": data.draw(PRICES)} for side in (8, 9, 10)]
    instance = job(sizes, objective="cost", cut_cost=data.draw(PRICES)).replace(stock=stock)

    def cost_of(share):
        for sheet in stock:
            for steps in partitions(share):
                widths, height = [sum(w for w, _ in step) for step in steps], sum(max(h for _, h in s) for s in steps)
                if max(*widths, height) <= (side := sheet["width"]):
                    cuts = sum(len(step) + len({h for _, h in step}) for step in steps) - widths.count(side)
                    yield sheet["cost"] + instance.cut_cost * (cuts - (height == side))

    plan = fixed(instance, method="greedy")
    assert plan.bound <= cheapest(sizes, cost_of) <= plan.value


@pytest.mark.parametrize("method", ["anneal", "greedy"])
@pytest.mark.parametrize(("case", "cost"), [("dear-sheets", "42000.14"), ("dear-bars", "51000.08")])
def test_dear_stock_and_cheap_cuts(data, case, cost, method):
    plan = fixed(isingcut.load(data.parent / "cases" / f"{case}.json"), method=method)
    assert plan.bound <= plan.value <= Decimal(cost)


def test_a_false_bound_is_dropped_and_the_plan_stays(monkeypatch):
    monkeypatch.setattr("isingcut.bars.problem.BarProblem.simple_bounds", lambda _: (99, 0))
    with pytest.warns(RuntimeWarning, match="a bound was dropped"):
        plan = fixed(bar_job([(5, 4)]))
    assert (plan.stock_used, plan.bound, plan.optimal) == (2, None, False)


def test_a_summary_says_what_was_proven_in_the_users_terms():
    instance = job([(6, 6, 3), (4, 3, 5)], height=10, objective="material")
    layouts = fixed(instance).layouts
    assert "trim each strip on its own" in fixed(instance).summary()
    rough = isingcut.Plan(instance, layouts, bound=Decimal(200)).summary()
    assert "at least 2 sheets" in rough and "cost" not in rough
    priced = instance.replace(stock=[{"name": "s", "width": 10, "height": 10, "cost": 7.5}])
    assert "at least 2 sheets (stock cost 22.5" in isingcut.Plan(priced, layouts, bound=Decimal(15)).summary()
