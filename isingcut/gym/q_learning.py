"""Tabular Q-learning, with the report's state, actions and parameters (its section 4.2.1)."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from isingcut.gym.agents import PRODUCTS, STOCKS, Agent, Arrays
from isingcut.gym.grids import Action, Observation

STATES, RATE, DISCOUNT = 100_000, 0.3, 0.9
EPSILON_DECAY, LEAST_EPSILON = 0.995, 0.01


class QLearning(Agent):
    """An action is a stock and a product. Only the table's rows that were met are kept; NaN marks the untried."""

    name = "q-learning"

    def __init__(self, seed: int, stocks: int = STOCKS) -> None:
        super().__init__(seed, stocks)
        self.table, self.epsilon = dict[int, NDArray[np.float32]](), 1.0
        self._untried = np.full(stocks * PRODUCTS, np.nan, np.float32)

    def _look(self, observation: Observation, info: dict[str, Any]) -> tuple[int, NDArray[np.intp]]:
        """The state, and the actions that are valid in it."""
        choices = self.choices
        choices.look(observation, info.get("rotation", False))
        # The report counts free cells, of which its modulus keeps only the last two digits. Here they are a percentage.
        return (min(99, int(100 * choices.free_share)) * 1000 + choices.products_left) % STATES, np.flatnonzero(
            choices.fits.any(axis=2)
        )

    def _values(self, state: int, valid: NDArray[np.intp], untried: float) -> NDArray[np.float32]:
        values = self.table.get(state, self._untried)[valid]
        values[np.isnan(values)] = untried
        return values

    def _best(self, state: int, valid: NDArray[np.intp], untried: float) -> int:
        """Ties fall at random."""
        values = self._values(state, valid, untried)
        best = valid[values == values.max(initial=-np.inf)]
        return int(best[self.random.integers(len(best))]) if len(best) else 0

    def __call__(self, observation: Observation, info: dict[str, Any]) -> Action:
        chosen = self._best(*self._look(observation, info), untried=-1e9)
        return self.choices.action(*divmod(chosen, PRODUCTS))

    def learn(
        self, env: gymnasium.Env[Observation, Action], observation: Observation, info: dict[str, Any]
    ) -> dict[str, float]:
        (state, valid), total, over = self._look(observation, info), 0.0, False
        while not over:
            explores = self.random.random() < self.epsilon and len(valid)
            chosen = int(self.random.choice(valid)) if explores else self._best(state, valid, untried=0.0)
            observation, reward, done, truncated, info = env.step(self.choices.action(*divmod(chosen, PRODUCTS)))
            row, over = self.table.setdefault(state, self._untried.copy()), done or truncated
            state, valid = self._look(observation, info)
            ahead = self._values(state, valid, 0.0).max() if len(valid) and not done else 0.0
            known = 0.0 if np.isnan(row[chosen]) else row[chosen]
            row[chosen], total = known + RATE * (float(reward) + DISCOUNT * ahead - known), total + float(reward)
        self.epsilon = max(LEAST_EPSILON, self.epsilon * EPSILON_DECAY)
        return {"reward": total, "trim loss": info["trim_loss"]}

    def _arrays(self) -> Arrays:
        return {
            "states": np.array(list(self.table), np.int64),
            "table": np.array(list(self.table.values()), np.float32),
        }

    def _restore(self, arrays: Mapping[str, NDArray[Any]]) -> None:
        rows = arrays["table"].astype(np.float32).reshape(-1, len(self._untried))
        self.table = dict(zip(arrays["states"].tolist(), rows, strict=True))
