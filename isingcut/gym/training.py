"""Training an agent, until a number of episodes, a time limit or Ctrl-C."""

import math
from contextlib import suppress
from typing import Any

from isingcut.gym.agents import STOCKS, Agent, new_agent
from isingcut.gym.environment import CuttingStockEnv
from isingcut.runtime.errors import InputError, whole_number
from isingcut.runtime.progress import Progress
from isingcut.runtime.running import Clock

FIRST_TRAINING_SEED = 2**32  # `evaluate` counts its batches from 0, so no agent has met them


def train(
    agent: str, time_limit: float | None = 120, *, episodes: int | None = None, seed: int = 0,
    progress: bool | None = None, **environment: Any,
) -> Agent:  # fmt: skip
    """A new "q-learning" or "actor-critic" agent, trained with its own reward. Other keywords make the environment."""
    if time_limit is None and episodes is None:
        raise InputError("training needs a time_limit or a number of episodes")
    most = math.inf if episodes is None else whole_number("episodes", episodes, least=0)
    seed = whole_number("seed", seed, 0)
    learner = new_agent(agent, seed)
    env = CuttingStockEnv(**dict[str, Any](reward=agent) | environment)
    if env._shape[0] > STOCKS:
        learner = new_agent(agent, seed, env._shape[0])
    clock, done = Clock(time_limit), 0

    def describe() -> str:
        recent = learner.curves["reward"][-100:]
        return f"episode {done:,}, recent reward {sum(recent) / len(recent):.2f}"

    with Progress(clock, describe, progress) as line, suppress(KeyboardInterrupt):
        while done < most and not clock.is_up():
            figures = learner.learn(env, *env.reset(seed=None if done else FIRST_TRAINING_SEED + seed))
            for name, value in figures.items():
                learner.curves.setdefault(name, []).append(value)
            done += 1
            line.tick()
    return learner
