"""The three formulations against brute force, OR-tools and the paper."""

import dimod
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isingcut
from isingcut.bench.published import TABLE_5_NEAL
from tests.support import (
    ROLL_OPTIMA,
    SHEET_OPTIMA,
    brute_force,
    drawn_job,
    ground_state,
    job,
    objective,
    paper_instance,
    shop_jobs,
    small_jobs,
)


@given(small_jobs(most=6))
def test_the_ground_state_of_patterns_is_the_optimum(instance):
    model = isingcut.build(instance)
    assert model.complete
    assert objective(model.decode(ground_state(model.bqm)).best) == brute_force(instance)


@given(small_jobs(most=4, rolls=False), st.integers(0, 1))
def test_scarce_stock_does_not_tempt_the_ground_state_to_leave_a_part_out(instance, spare):
    best = isingcut.reference(instance, num_threads=1).plan
    scarce = instance.replace(stock=[dict(instance.stock[0]) | {"count": best.stock_used + spare}])
    model = isingcut.build(scarce)
    assert objective(model.decode(ground_state(model.bqm)).best) == brute_force(instance)


def test_a_part_that_fills_scarce_stock_alone_keeps_its_spin():
    stock = [{"width": 90, "height": 90, "count": 1}, {"width": 200, "height": 4}]
    instance = isingcut.Instance(stock=stock, parts=[{"width": 80, "height": 80}, {"width": 150, "height": 3}])
    model = isingcut.build(instance)
    assert objective(model.decode(ground_state(model.bqm)).best) == objective(isingcut.reference(instance).plan)


@settings(max_examples=25)
@given(small_jobs(most=4))
def test_the_ground_state_of_assignment_is_the_optimum_and_breaks_nothing(instance):
    model = isingcut.build(instance, "assignment")
    # At the least weights that the proof allows.
    least = min((term.weight for term in list(model.terms.values())[1:]), default=1)
    for weighted in (model, model.reweighted(dict.fromkeys(list(model.terms)[1:], least))):
        state = ground_state(weighted.bqm)
        assert model.violations(state) == {}
        assert objective(model.decode(state).best) == brute_force(instance)


@given(shop_jobs(most=4, stages=[2]))
def test_a_complete_model_of_a_shop_job_agrees_with_or_tools(instance):
    model, exact = isingcut.build(instance), isingcut.reference(instance)
    result = model.decode(ground_state(model.bqm))
    assert result.values[0] == pytest.approx(float(result.best.value))
    assert result.best.value >= exact.bound
    if model.complete:
        assert result.best.value <= exact.plan.value
        assert not exact.proven or objective(result.best) == objective(exact.plan)


@given(small_jobs())
def test_a_valid_plans_energy_is_its_objective(instance):
    model = isingcut.build(instance, prune=False)
    result = model.sample(num_reads=30, num_sweeps=3, beta_range=(model.beta_range[0] / 3,) * 2, seed=0)
    weights = set()
    for state, energy in result.sampleset.data(["sample", "energy"]):
        if plan := model.decode(state).best:
            if plan.tie_value:
                weights.add(round((energy - float(plan.value)) / float(plan.tie_value), 9))
            else:
                assert energy == plan.value
    assert len(weights) <= 1  # energy = value + one weight * tie_value


def test_patterns_is_a_heaviest_independent_set():
    instance = drawn_job(12, seed=4)
    model = isingcut.build(instance)
    friends = nx.complement(dimod.to_networkx_graph(model.bqm))
    nx.set_node_attributes(friends, {label: int(-bias) for label, bias in model.bqm.linear.items()}, "saving")
    assert model.bqm.offset - nx.max_weight_clique(friends, "saving")[1] == isingcut.reference(instance).plan.num_cuts


@pytest.mark.parametrize("fields", [{"width": 30}, {"width": 30, "height": 30, "stages": 3}])
def test_a_large_job_gets_a_generated_pool_and_says_so(fields):
    model = isingcut.build(drawn_job(60, **fields), max_spins=300)
    assert len(model.bqm) <= 300 and not model.complete and "not complete" in model.summary()
    assert model.sample(num_reads=32, seed=0).acceptance_rate > 0.9


def test_a_job_of_very_many_parts_keeps_the_conflict_graph(monkeypatch):
    monkeypatch.setattr("isingcut.patterns.formulation.MOST_COUNTED_TYPES", 10)
    sizes = np.random.default_rng(0).integers(3, 15, (15, 2)).tolist()
    model = isingcut.build(job([(*size, 6) for size in sizes], 60), max_spins=200)
    assert "dual_prices" not in model.terms and model.sample(num_reads=32, seed=0).acceptance_rate > 0.9


def test_frozen_slack_does_not_hold_conflicts_on():
    model = isingcut.build(drawn_job(10, height=10, stock={"count": 6}))
    result = model.sample(seed=0)
    assert "stock_counts" in model.terms and "each_part_once" not in result.violations
    assert objective(result.best) == objective(isingcut.reference(result.best.instance).plan)


def printed_energy(state, sizes, width, height, is_roll):
    """Equations 3 to 9, straight from the paper, with Table 3's weights and ours for equations 6 and 9."""
    parts, heights = range(1, len(sizes) + 1), range(1, height + 1)
    sheets, steps = ([1], parts) if is_roll else (parts, heights)

    def at(symbol, *index):
        return state[symbol + "".join(f"[{n}]" for n in index)]

    energy = 500_000 * sum((sum(at("s", i, j, k) for i in sheets for j in steps) - 1) ** 2 for k in parts)
    for i in sheets:
        for j in steps:
            energy += 1000 * sum(at("shc", i, j, n) for n in heights)
            energy += 1000 * (sum(at("s", i, j, k) for k in parts) - at("sw", i, j, width) * (1 - at("sw", i, j, 0)))
            energy += 500_000 * (1 - sum(at("sw", i, j, n) for n in range(width + 1))) ** 2
            used = sum(sizes[k - 1][0] * at("s", i, j, k) for k in parts)
            energy += 10_000 * (sum(n * at("sw", i, j, n) for n in range(width + 1)) - used) ** 2
            for n in heights:
                energy -= (
                    5000
                    * (1 - at("shc", i, j, n))
                    * (1 - 2 * sum(at("s", i, j, k) for k in parts if sizes[k - 1][1] == n))
                )
            if not is_roll:
                energy += 500_000 * (1 - sum(at("sh", i, j, m) for m in range(height + 1))) ** 2
                energy -= 5000 / height * sum(n * at("shc", i, j, n) * at("sh", i, j, n) for n in heights)
        if not is_roll:
            energy -= 1000 * at("sht", i, height) * (1 - at("sht", i, 0))
            energy += 500_000 * (1 - sum(at("sht", i, p) for p in range(height + 1))) ** 2
            stacked = sum(m * at("sh", i, j, m) for j in steps for m in heights)
            energy += 10_000 * (sum(p * at("sht", i, p) for p in heights) - stacked) ** 2
    return energy


@pytest.mark.parametrize("is_roll", [True, False])
def test_paper_is_the_printed_equations(is_roll):
    sizes = [(2, 4), (2, 2), (4, 2)]
    model = isingcut.build(job(sizes, 4, None if is_roll else 4), "paper")
    for bits in np.random.default_rng(0).integers(0, 2, (5, len(model.bqm))).tolist():
        state = dict(zip(model.spins, bits, strict=True))
        assert model.bqm.energy(state) == pytest.approx(printed_energy(state, sizes, 4, 4, is_roll))


def test_paper_says_where_a_sample_breaks():
    model = isingcut.build(job([(3, 2), (3, 2), (2, 1)], 4), "paper")
    state = dict.fromkeys(model.spins, 0) | dict.fromkeys(["s[1][2][1]", "s[1][2][2]"], 1)
    broken = model.violations(state)
    assert (broken["each_part_once"], broken["step_too_wide"], broken["height_types"]) == (["c"], [(1, 2)], [(1, 2, 2)])
    assert model.decode(state).repaired_best.num_cuts == 6


@pytest.mark.slow
def test_paper_on_neal_follows_table_5_and_assignment_beats_it(data):
    ours = {"paper": [], "assignment": []}
    for index in range(1, 11):
        for formulation, results in ours.items():
            model = isingcut.build(paper_instance(data, index, roll=True, first_column="width"), formulation)
            assert len(model.bqm) == 820 if formulation == "paper" else len(model.bqm) < 410
            results.append(model.sample("neal", num_reads=40, seed=index))
    (acceptance, mean), (mended_acceptance, mended_mean) = (
        (100 * np.mean([r.acceptance_rate for r in results]), np.mean([np.nanmean(r.values) for r in results]))
        for results in ours.values()
    )
    assert acceptance == pytest.approx(np.mean([row.acceptance for row in TABLE_5_NEAL]), abs=6)
    assert mean == pytest.approx(np.mean([row.mean for row in TABLE_5_NEAL]), abs=0.5)
    assert mended_acceptance > acceptance and mended_mean < mean


@pytest.mark.parametrize("height", [None, 10])
def test_assignment_grows_with_the_logarithm_of_the_sizes(height):
    for seed in range(10):
        small, random = drawn_job(20, seed, height=height), np.random.default_rng(seed)
        sizes = [
            (100 * part.width - int(random.integers(0, 9)), 100 * part.height - int(random.integers(0, 9)))
            for part in small.parts
        ]
        large = job(sizes, 1001, height and 1001)
        assert len(isingcut.build(large, "assignment").spins) < 2 * len(isingcut.build(small, "assignment").spins)


@pytest.mark.parametrize("reading", ROLL_OPTIMA)
def test_patterns_solves_the_papers_rolls(data, recount, reading):
    shares = []
    for index, optimum in enumerate(ROLL_OPTIMA[reading], 1):
        instance = paper_instance(data, index, roll=True, first_column=reading)
        exact, model = isingcut.reference(instance), isingcut.build(instance)
        result = model.sample("neal", num_reads=60, seed=0)
        assert exact.proven and result.acceptance_rate >= 0.99
        plans = (exact.plan, result.best, model.sample("tabu", num_reads=4, seed=0).best)
        assert [recount(plan)["cuts"] for plan in plans] == [optimum] * 3
        shares.append(np.mean(result.values == optimum))
    assert np.mean(shares) >= 0.7


@pytest.mark.parametrize("goal", SHEET_OPTIMA)
@pytest.mark.slow
def test_patterns_solves_the_papers_sheets(data, recount, goal):
    for index, optimum in enumerate(SHEET_OPTIMA[goal], 1):
        instance = paper_instance(data, index, objective=goal)
        exact = isingcut.reference(instance)
        assert exact.proven
        for plan in (exact.plan, isingcut.build(instance).sample(seed=0).best):
            assert (recount(plan)["stock_used"], recount(plan)["cuts"]) == optimum


@given(small_jobs(most=6))
def test_the_reference_equals_brute_force(instance):
    exact = isingcut.reference(instance)
    assert exact.proven and exact.bound == exact.plan.value
    assert objective(exact.plan) == brute_force(instance)


def test_the_reference_does_not_claim_what_it_had_no_time_to_prove():
    exact = isingcut.reference(drawn_job(60, width=30), 3)
    assert not exact.proven and exact.bound < exact.plan.num_cuts
