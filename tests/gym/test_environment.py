"""The environment and the policies that do not learn."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

import isingcut
from isingcut import InputError, gym
from isingcut.geometry.fitting import RULES
from isingcut.gym.grids import Cells, action, tallest_free
from tests.support import job, shop_jobs

ID = "isingcut/CuttingStock-v0"
CSV = (
    "batch_id,type,width,height\n1,stock,10,6\n1,product,4,3\n1,product,4,3\n2,Stock,5,5\n2,stock,3,8\n2,product,2,7\n"
)


def play(env, policy, seed=0):
    (observation, info), over = env.reset(seed=seed), False
    while not over:
        observation, reward, done, truncated, info = env.step(policy(observation, info))
        assert not info["invalid_action"] and env.observation_space.contains(observation)
        over = done or truncated
    return observation, reward, info


@pytest.mark.filterwarnings("ignore:.*different from the unwrapped")
def test_gymnasiums_own_checks_pass(tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    for options in (
        {"render_mode": "rgb_array"},
        {"csv": tmp_path / "a.csv", "rotation": True},
        {"instance": job([(2, 3, 2)], 6, 5)},
    ):
        check_env(gymnasium.make(ID, **options).unwrapped)
        check_env(gym.FlatActions(gymnasium.make(ID, **options)))


def test_a_seed_fixes_a_batch_of_the_reports_sizes():
    env = gymnasium.make(ID)
    batches = [(env.reset(seed=seed), env.unwrapped.instance)[1] for seed in (*range(8), 0)]
    assert batches[0] == batches[-1] and len(set(batches)) == 8
    for batch in batches:
        assert len(batch.stock) == 10 and all(max(s.width, s.height) <= 150 for s in batch.stock)
        assert 10 <= batch.num_parts <= 40 and all(15 <= side <= 35 for part in batch.parts for side in part.sizes[0])


def test_steps_rewards_and_figures(tmp_path):
    (tmp_path / "a.csv").write_text(CSV)
    env = gymnasium.make(ID, csv=tmp_path / "a.csv", batch_id=1)
    env.reset()
    observation, reward, done, _, info = env.step(action(0, (4, 3), (6, 1)))
    (grid,), (product,) = observation["stocks"], observation["products"]
    assert (
        grid.shape == (10, 6) and (grid[6:, 1:4] == 0).all() and (grid == -1).sum() == 48 and product["quantity"] == 1
    )
    assert (reward, done, info["filled_ratio"], info["trim_loss"]) == (0, False, 1, 0.8)
    for bad, reason in [
        (action(1, (4, 3), (0, 0)), "no stock 1"),
        (action(0, (3, 4), (0, 0)), "no product"),
        (action(0, (4, 3), (7, 0)), "stick out"),
        (action(0, (4, 3), (-1, 0)), "stick out"),
        (action(0, (4, 3), (3, 0)), "not free"),
        (action(0, (4, 3), (0.5, 0)), "whole"),
        ({}, "needs"),
    ]:
        after, reward, done, _, info = env.step(bad)
        assert (
            info["invalid_action"]
            and reason in info["reason"]
            and (after["stocks"][0] == grid).all()
            and not (reward or done)
        )
    assert env.step(action(0, (4, 3), (0, 0)))[1:4] == (1, True, False)
    observation, _ = gymnasium.make(ID, csv=tmp_path / "a.csv").reset(options={"batch_id": 2})
    assert (observation["stocks"][1] == -2).sum() == 10 * 8 - 3 * 8


def test_an_episode_is_truncated_by_its_steps_or_when_nothing_fits():
    instance = job([(4, 4, 2)], 9, 5, {"count": 1})
    for options, move in (({"max_steps": 1}, action(0, (1, 1), (0, 0))), ({}, action(0, (4, 4), (2, 0)))):
        env = gymnasium.make(ID, instance=instance, **options)
        env.reset()
        assert env.step(move)[2:4] == (False, True)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [("4,3\n", "4.5,3\n", "line 3.*whole"), ("1,stock", "1,board", "line 2"), ("batch_id", "lot", "batch_id")],
)
def test_a_bad_csv_is_explained(tmp_path, old, new, cause):
    (tmp_path / "a.csv").write_text(CSV.replace(old, new, 1))
    with pytest.raises(InputError, match=cause):
        gym.CuttingStockEnv(csv=tmp_path / "a.csv")


@given(st.integers(0, 999), st.integers(1, 9), st.integers(1, 9))
def test_free_places_are_those_of_a_scan(seed, width, height):
    grid = np.pad(
        np.where(np.random.default_rng(seed).random((8, 7)) < 0.12, 0, -1), ((0, 2), (0, 1)), constant_values=-2
    ).astype(np.int16)
    scanned = [
        (x, y) for x in range(9 - width) for y in range(8 - height) if (grid[x : x + width, y : y + height] == -1).all()
    ]
    tallest_free(grid, 8, 7, tallest := np.zeros(11, np.int64))
    assert list(zip(*Cells(grid).places((width, height)), strict=True)) == scanned and (
        tallest[width] >= height
    ) == bool(scanned)


def test_the_mask_marks_exactly_the_valid_actions():
    env, random = gym.FlatActions(gymnasium.make(ID, rotation=True, max_steps=999)), np.random.default_rng(0)
    env.reset(seed=1)
    for _ in range(10):
        assert env.step(random.choice(np.flatnonzero(~env.action_masks())))[4]["invalid_action"]
        assert not env.step(random.choice(np.flatnonzero(env.action_masks())))[4]["invalid_action"]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("rotation", [False, True])
def test_a_heuristic_places_alike_on_grids_and_as_a_method(rule, rotation):
    env = gymnasium.make(ID, rotation=rotation)
    observation, reward, info = play(env, gym.policy(rule), seed=3)
    plan = isingcut.solve(env.unwrapped.instance, method=rule)
    assert reward == 1 and info["area_used"] == plan.stock_cost
    for layout in plan.layouts:
        grid = observation["stocks"][int(layout.stock)]
        assert all(
            (grid[int(p.x) : int(p.x + p.width), int(p.y) : int(p.y + p.height)] >= 0).all() for p in layout.parts
        )


def test_each_heuristic_follows_its_own_rule():
    stock = [
        {"name": name, "width": side, "height": side, "count": 1}
        for name, side in (("small", 5), ("middle", 8), ("large", 20))
    ]
    instance = isingcut.Instance(stock=stock, parts=[{"width": 4, "height": 4, "quantity": 2}])
    used = [set(isingcut.solve(instance, method=rule).used) for rule in RULES]
    assert used == [{"large"}, {"small", "middle"}, {"middle"}]


def test_the_solve_policy_takes_less_area_than_every_heuristic():
    scores = {name: gym.evaluate(gym.policy(name, time_limit=0.5), 2) for name in (*RULES, "solve")}
    assert (
        not any(score.products_left for score in scores.values())
        and min(scores, key=lambda name: scores[name].area_used) == "solve"
    )


@settings(max_examples=25)
@given(shop_jobs(), st.sampled_from(RULES))
def test_a_heuristics_plan_is_marked_exactly_if_the_checker_refuses_it(recount, instance, rule):
    instance = instance.replace(stock=[dict(stock) | {"height": stock.height or 11} for stock in instance.stock])
    plan = isingcut.solve(instance, method=rule)
    try:
        assert recount(plan) and not plan.free_form
    except AssertionError:
        raise
    except Exception:
        assert plan.free_form


def test_a_plan_that_is_not_guillotine_says_so_in_its_files(tmp_path, recount):
    env = gym.CuttingStockEnv()
    plans = ((env.reset(seed=seed), isingcut.solve(env.instance, method="first-fit"))[1] for seed in range(20))
    plan = next(plan for plan in plans if not plan.guillotine)
    for name in ("plan.json", "plan.svg"):
        plan.save(tmp_path / name)
    assert (
        "NOT GUILLOTINE" in isingcut.Plan.load(tmp_path / "plan.json").summary()
        and "NOT GUILLOTINE" in (tmp_path / "plan.svg").read_text()
    )
    with pytest.raises(Exception, match="more stages"):
        recount(plan)
    with pytest.raises(InputError, match="do not free"):
        isingcut.Plan(plan.instance, plan.layouts)
