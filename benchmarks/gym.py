"""Every policy on 20 batches that no agent trained on, with `SECONDS` of training for each; and finding a place."""

import multiprocessing
import sys
import time

import numpy as np

from benchmarks.common import show
from isingcut import gym
from isingcut.gym.grids import FREE, Cells, size_of

AGENTS, SEEDS = ("q-learning", "actor-critic"), (0, 1, 2)


def row(name: str, policy: object) -> list[object]:
    score = gym.evaluate(policy)
    return [
        name,
        score.stocks_used,
        f"{score.area_used:,}",
        f"{score.trim_loss:.1%}",
        score.products_left,
        f"{score.seconds:.1f}",
    ]


def trained(agent: str, seed: int, seconds: float) -> list[list[object]]:
    if agent == "actor-critic":
        import torch

        torch.set_num_threads(1)
    learnt = gym.train(agent, seconds, seed=seed)
    name = f"{agent}, seed {seed}"
    return [
        row(f"{name}, untrained", gym.policy(agent, seed=seed)),
        row(f"{name}, {len(learnt.curves['reward']):,} episodes", learnt),
    ]


def scanned(grid: np.ndarray, width: int, height: int) -> tuple[int, int] | None:
    """As the report does it: each cell in turn, with one comparison of arrays for each."""
    right, top = size_of(grid)
    for x in range(right - width + 1):
        for y in range(top - height + 1):
            if (grid[x : x + width, y : y + height] == FREE).all():
                return x, y
    return None


def at_once(grid: np.ndarray, width: int, height: int) -> tuple[int, int] | None:
    xs, ys = Cells(grid).places((width, height))
    return (xs[0], ys[0]) if xs.size else None


def finding() -> None:
    """On the stock that First-Fit cuts next, at each step of the 20 batches."""
    env, policy, questions, answers, took = gym.CuttingStockEnv(), gym.policy("first-fit"), [], [], []
    for seed in range(20):
        (observation, info), done = env.reset(seed=seed), False
        while not done:
            action = policy(observation, info)
            questions.append((observation["stocks"][action["stock_idx"]], *action["size"].tolist()))
            observation, _, done, _, info = env.step(action)
    for find in (scanned, at_once):
        started = time.perf_counter()
        answers.append([find(*question) for question in questions])
        took.append(time.perf_counter() - started)
    assert answers[0] == answers[1]
    print(f"{len(questions)} places are found {took[0] / took[1]:.0f} times faster than by a scan")


if __name__ == "__main__":
    finding()
    rows = [row(name, gym.policy(name)) for name in ("solve", "combination", "best-fit", "first-fit")]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        runs = pool.starmap(
            trained, [(agent, seed, float((*sys.argv, 90)[1])) for agent in AGENTS for seed in SEEDS], 1
        )
    show(
        ["policy", "stocks used", "area used", "trim loss", "products left", "seconds"],
        [*rows, *(one for run in runs for one in run)],
    )
