"""The environment as ordinary RL libraries want it."""

from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from isingcut.gym.choices import PRODUCT_FEATURES, STOCK_FEATURES, Choices
from isingcut.gym.environment import CuttingStockEnv
from isingcut.gym.grids import Action, Observation, no_action

Features = NDArray[np.float32]


class FlatActions(gymnasium.Wrapper[Any, Any, Any, Any], gymnasium.utils.RecordConstructorArgs):
    """A vector in, and one number out: (stock * products + product) * turns + turned, cut at the first free place.

    `action_masks()` and `info["action_mask"]` say which numbers are valid.
    """

    def __init__(self, env: gymnasium.Env[Observation, Action]) -> None:
        gymnasium.utils.RecordConstructorArgs.__init__(self)
        super().__init__(env)
        inner = cast(CuttingStockEnv, env.unwrapped)
        stocks, products = inner._shape[0], inner.most_products
        self._choices, self._shape = Choices(stocks, products), (stocks, products, 1 + inner.rotation)
        self.action_space = spaces.Discrete(stocks * products * self._shape[2])
        self.observation_space = spaces.Box(0, 1, (stocks * STOCK_FEATURES + products * PRODUCT_FEATURES,), np.float32)

    def action_masks(self) -> NDArray[np.bool_]:
        """For each action, whether it is valid now."""
        return self._choices.fits[..., : self._shape[2]].flatten()

    def _seen(self, observation: Observation, info: dict[str, Any]) -> tuple[Features, dict[str, Any]]:
        self._choices.look(observation, info["rotation"])
        return self._choices.features(), info | {"action_mask": self.action_masks().astype(np.int8)}

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Features, dict[str, Any]]:
        """Begin an episode. The info has the `action_mask`."""
        return self._seen(*self.env.reset(seed=seed, options=options))

    def step(self, action: int) -> tuple[Features, Any, bool, bool, dict[str, Any]]:
        """Cut the product that the number names, at the first free place of its stock."""
        known = 0 <= action < len(self.action_masks())
        chosen = self._choices.turned_action(*map(int, np.unravel_index(action, self._shape))) if known else no_action()
        observation, reward, terminated, truncated, info = self.env.step(chosen)
        features, info = self._seen(observation, info)
        return features, reward, terminated, truncated, info
