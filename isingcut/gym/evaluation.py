"""Policies by name, and how they do on the same batches."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from isingcut.geometry.fitting import RULES
from isingcut.gym.agents import AGENTS, load_agent, new_agent
from isingcut.gym.environment import CuttingStockEnv
from isingcut.gym.grids import Action, Observation
from isingcut.gym.planners import Playing, by_rule, by_solving
from isingcut.runtime.errors import require_known, whole_number
from isingcut.runtime.running import Clock

Policy = Callable[[Observation, dict[str, Any]], Action]


class Score(NamedTuple):
    """Totals over the batches, but for `trim_loss`, which is their mean. Products left make the rest look too good."""

    stocks_used: int
    area_used: int
    trim_loss: float
    products_left: int
    reward: float
    seconds: float


def policy(name: str | Path, *, seed: int = 0, time_limit: float = 1) -> Policy:
    """The policy "first-fit", "best-fit", "combination" or "solve", an agent from its file, or a new agent by name.

    A policy is called with an observation and its info. `time_limit` is for each plan of "solve".
    """
    if name in RULES:
        return Playing(partial(by_rule, str(name)))
    if name == "solve":
        return Playing(
            partial(
                by_solving,
                {"time_limit": Clock(time_limit).limit, "seed": whole_number("seed", seed, 0), "progress": False},
            )
        )
    if isinstance(name, Path) or (name not in AGENTS and Path(name).suffix):
        return load_agent(name, seed)
    require_known("policy", [name], (*RULES, "solve", *AGENTS))
    return new_agent(name, seed)


def evaluate(policy: Policy, batches: int = 20, **environment: Any) -> Score:
    """On the generator's batches of the seeds from 0, or on each batch of a `csv`. Keywords make the environment."""
    env, ends, total, seconds = CuttingStockEnv(**environment), [], 0.0, 0.0
    resets: list[dict[str, Any]] = [{"options": {"batch_id": name}} for name in env._listed]
    for reset in resets or [{"seed": seed} for seed in range(whole_number("batches", batches))]:
        (observation, info), over, started = env.reset(**reset), False, time.perf_counter()
        while not over:
            observation, reward, done, truncated, info = env.step(policy(observation, info))
            total, over = total + reward, done or truncated
        ends.append(info)
        seconds += time.perf_counter() - started
    stocks, area, loss, left = (sum(end[name] for end in ends) for name in Score._fields[:4])
    return Score(stocks, area, loss / len(ends), left, total, seconds)
