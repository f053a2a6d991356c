"""Actor-critic, with the report's network, losses and parameters (its section 4.2.2.4)."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
import torch
from numpy.typing import NDArray

from isingcut.gym.agents import PRODUCTS, STOCKS, Agent, Arrays
from isingcut.gym.choices import PRODUCT_FEATURES, STOCK_FEATURES
from isingcut.gym.grids import Action, Observation

WIDTHS, RATE, DISCOUNT = (512, 256, 128), 0.001, 0.99
FIRST_EPSILON, EPSILON_DECAY, LEAST_EPSILON = 0.5, 0.995, 0.01
BARRED = -1e9  # the score of a stock on which nothing fits


class ActorCritic(Agent):
    """An action is a stock, which gets the largest product that fits it. The network's last output is the critic."""

    name = "actor-critic"

    def __init__(self, seed: int, stocks: int = STOCKS) -> None:
        super().__init__(seed, stocks)
        widths = (stocks * STOCK_FEATURES + PRODUCTS * PRODUCT_FEATURES, *WIDTHS)
        with torch.random.fork_rng(devices=[]):  # the caller's own random state stays as it is
            torch.manual_seed(seed)
            layers = [
                part
                for one, other in zip(widths, WIDTHS, strict=False)
                for part in (torch.nn.Linear(one, other), torch.nn.ReLU())
            ]
            self.network = torch.nn.Sequential(*layers, torch.nn.Linear(WIDTHS[-1], stocks + 1))
        self.optimiser, self.epsilon = torch.optim.Adam(self.network.parameters(), RATE), FIRST_EPSILON

    def _choose(
        self, observation: Observation, info: dict[str, Any], epsilon: float
    ) -> tuple[int, NDArray[np.float32], NDArray[np.bool_]]:
        """A stock drawn from the policy, with the features and the stocks that it was drawn from."""
        self.choices.look(observation, info.get("rotation", False))
        features, valid = self.choices.features(), np.asarray(self.choices.fits.any(axis=(1, 2)))
        with torch.no_grad():
            scores = self.network(torch.from_numpy(features))[:-1].numpy() * (self.random.random() >= epsilon)
        return int(np.argmax(np.where(valid, scores, BARRED) + self.random.gumbel(size=len(valid)))), features, valid

    def _action(self, stock: int) -> Action:
        return self.choices.action(stock, int(self.choices.fits[stock].any(axis=1).argmax()))

    def __call__(self, observation: Observation, info: dict[str, Any]) -> Action:
        return self._action(self._choose(observation, info, 0.0)[0])

    def learn(
        self, env: gymnasium.Env[Observation, Action], observation: Observation, info: dict[str, Any]
    ) -> dict[str, float]:
        self.epsilon = max(LEAST_EPSILON, self.epsilon * EPSILON_DECAY)
        steps, rewards, over = [], [], False
        while not over:
            steps.append(self._choose(observation, info, self.epsilon))
            observation, reward, done, truncated, info = env.step(self._action(steps[-1][0]))
            rewards.append(float(reward))
            over = done or truncated
        returns = np.array(rewards, np.float32)
        for step in range(len(returns) - 2, -1, -1):
            returns[step] += DISCOUNT * returns[step + 1]
        targets = torch.from_numpy((returns - returns.mean()) / (returns.std() + 1e-5))
        chosen, features, valid = (torch.from_numpy(np.array(column)) for column in zip(*steps, strict=True))
        outputs = self.network(features)
        chances = torch.log_softmax(outputs[:, :-1].masked_fill(~valid, BARRED), dim=1).gather(1, chosen[:, None])[:, 0]
        policy_loss = -(chances * (targets - outputs[:, -1].detach())).sum()
        value_loss = torch.nn.functional.smooth_l1_loss(outputs[:, -1], targets, reduction="sum")
        self.optimiser.zero_grad()
        (policy_loss + value_loss).backward()
        self.optimiser.step()
        losses = {"policy loss": policy_loss.item(), "value loss": value_loss.item()}
        return {"reward": sum(rewards), "trim loss": info["trim_loss"], **losses}

    def _arrays(self) -> Arrays:
        return {f"network {name}": weights.numpy() for name, weights in self.network.state_dict().items()}

    def _restore(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        self.network.load_state_dict(
            {name: torch.from_numpy(arrays[f"network {name}"]) for name in self.network.state_dict()}
        )
