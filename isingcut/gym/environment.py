"""The environment of the FPT University report (2025): one product is cut from one stock at each step."""

import colorsys
from pathlib import Path
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from isingcut.gym import batches
from isingcut.gym.batches import Batch
from isingcut.gym.grids import FREE, OUTSIDE, Action, Observation, tallest_free
from isingcut.jobs.instance import Instance
from isingcut.runtime.errors import InputError, TooLargeError, require_known, whole_number

REWARDS = ("sparse", "q-learning", "actor-critic")
MOST_CELLS, STEPS_FOR_A_PRODUCT, UNUSED_BONUS = 100_000_000, 10, 0.2


class CuttingStockEnv(gymnasium.Env[Observation, Action]):
    """From an `instance`, from a batch of the report's `csv`, or by default from the generator.

    An episode ends when all is cut. It is truncated after `max_steps`, by default ten for each product, or once no
    product that is left fits anywhere. `reward` is "sparse", or shaped as for the report's "q-learning" or
    "actor-critic".
    """

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}  # noqa: RUF012 (Gymnasium's own attribute)

    def __init__(
        self,
        instance: Instance | None = None,
        *,
        csv: str | Path | None = None,
        batch_id: int | str | None = None,
        rotation: bool | None = None,
        reward: str = "sparse",
        max_steps: int | None = None,
        render_mode: str | None = None,
    ) -> None:
        require_known("reward", [reward], REWARDS)
        require_known("render mode", [render_mode or "rgb_array"], self.metadata["render_modes"])
        if (instance is not None and csv is not None) or (batch_id is not None and csv is None):
            raise InputError("give an instance, or a csv with or without a batch_id, or neither")
        self._listed = {} if instance is None else {"": batches.batch_of(instance)}
        self._listed |= batches.read_batches(csv) if csv is not None else {}
        if batch_id is not None:
            self._listed = {str(batch_id): self._named(batch_id)}
        may_turn = instance is not None and all(part.rotate for part in instance.parts)
        self.rotation = may_turn if rotation is None else bool(rotation)
        self.render_mode = render_mode
        self._reward = reward
        self._max_steps = None if max_steps is None else whole_number("max_steps", max_steps)

        largest = Batch([(batches.STOCK_SIDES[1],) * 2] * batches.STOCKS, {(1, 1): batches.PRODUCTS[1]})
        every = list(self._listed.values()) or [largest]
        width, height = np.max([size for batch in every for size in batch.stocks], axis=0).tolist()
        self._shape = (max(len(batch.stocks) for batch in every), width, height)
        if (cells := self._shape[0] * width * height) > MOST_CELLS:
            raise TooLargeError(
                f"the grids would have {cells:,} cells, over the limit of {MOST_CELLS:,}: round the sizes"
            )
        self.most_products = max(len(batch.products) for batch in every) if self._listed else batches.PRODUCTS[1]
        side = max(width, height, *(side for batch in every for size in batch.products for side in size))
        quantity = spaces.Discrete(max(max(batch.products.values()) for batch in every) + 1)
        grid = spaces.Box(OUTSIDE, self.most_products - 1, (width, height), np.int16)
        product = spaces.Dict({"size": spaces.Box(1, max(2, side), (2,), np.int64), "quantity": quantity})
        self.observation_space = spaces.Dict(
            {"stocks": spaces.Tuple([grid] * self._shape[0]), "products": spaces.Sequence(product)}
        )
        pair = {name: spaces.Box(0, side, (2,), np.int64) for name in ("size", "position")}
        self.action_space = spaces.Dict({"stock_idx": spaces.Discrete(self._shape[0]), **pair})
        self._side = side

    def _named(self, batch_id: object) -> Batch:
        require_known("batch_id", [str(batch_id)], self._listed)
        return self._listed[str(batch_id)]

    @property
    def instance(self) -> Instance:
        """This episode's job, in cells, for `isingcut.solve`."""
        return self._batch.instance(self.rotation)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """`options` may name a `batch_id`. Otherwise the seed draws the batch."""
        super().reset(seed=seed)
        if options and "batch_id" in options:
            self._batch = self._named(options["batch_id"])
        elif self._listed:
            self._batch = list(self._listed.values())[self.np_random.integers(len(self._listed))]
        else:
            self._batch = batches.generated(self.np_random)
        self._grids = np.full(self._shape, OUTSIDE, np.int16)
        self._tallest = np.zeros((len(self._batch.stocks), self._side + 1), np.int64)
        for index, (width, height) in enumerate(self._batch.stocks):
            self._grids[index, :width, :height], self._tallest[index, : width + 1] = FREE, height
        self._areas = np.prod(self._batch.stocks, axis=1)
        self._sizes, self._left = np.array(list(self._batch.products)), np.array(list(self._batch.products.values()))
        self._free = self._areas.copy()
        self._steps_left = self._max_steps or STEPS_FOR_A_PRODUCT * int(self._left.sum())
        return self._observation(), self._info("")

    def _observation(self) -> Observation:
        products = zip(self._sizes.copy(), self._left, strict=True)
        return {"stocks": tuple(self._grids.copy()), "products": tuple({"size": s, "quantity": n} for s, n in products)}

    def _info(self, fault: str) -> dict[str, Any]:
        used = self._free < self._areas
        return {
            "filled_ratio": float(used.mean()),
            "trim_loss": float((self._free[used] / self._areas[used]).mean()) if used.any() else 1.0,
            "stocks_used": int(used.sum()),
            "area_used": int(self._areas[used].sum()),
            "products_left": int(self._left.sum()),
            "invalid_action": bool(fault),
            "reason": fault,
            "rotation": self.rotation,
        }

    def _cut(self, action: Action) -> str:
        """What is wrong with the action, if anything. Then nothing changes."""
        try:
            numbers = [action["stock_idx"], *action["size"], *action["position"]]
            stock, width, height, x, y = map(int, numbers)
            if numbers != [stock, width, height, x, y]:
                raise ValueError
        except (LookupError, TypeError, ValueError, OverflowError):
            return "an action needs a whole stock_idx, and a pair of whole numbers each for size and position"
        if not 0 <= stock < len(self._batch.stocks):
            return f"there is no stock {stock}"
        ways = [(width, height), (height, width)][: 1 + self.rotation]
        wanted = [n for way in ways for n, size in enumerate(self._batch.products) if size == way and self._left[n]]
        if not wanted:
            return f"no product of {width} x {height} is left to cut"
        if min(x, y) < 0 or x + width > self._batch.stocks[stock][0] or y + height > self._batch.stocks[stock][1]:
            return f"the product would stick out of stock {stock}"
        cells = self._grids[stock, x : x + width, y : y + height]
        if (cells != FREE).any():
            return "the place is not free"
        cells[:] = wanted[0]
        self._left[wanted[0]] -= 1
        self._free[stock] -= width * height
        tallest_free(self._grids[stock], *self._batch.stocks[stock], self._tallest[stock])
        return ""

    def _reward_for(self, done: bool, info: dict[str, Any]) -> float:
        if self._reward == "q-learning":
            # As the report's text defines it. With the filled_ratio of its code, the agent learns to open every stock.
            covered = (self._areas - self._free).sum() / max(1, info["area_used"])
            return float(covered - info["trim_loss"] + UNUSED_BONUS * (1 - info["filled_ratio"]))
        if self._reward == "actor-critic":
            return float((1.0 if done else 0.5) - info["trim_loss"] if info["filled_ratio"] else -0.1)
        return float(done)

    def step(self, action: Action) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Cut one product. An invalid action changes nothing, and the info says why."""
        info = self._info(self._cut(action))
        self._steps_left -= 1
        waiting, done = self._sizes[self._left > 0], not self._left.any()
        waiting = np.vstack([waiting, waiting[:, ::-1]]) if self.rotation else waiting
        stuck = not (self._tallest[:, waiting[:, 0]] >= waiting[:, 1]).any()
        reward = self._reward_for(done and not info["invalid_action"], info)
        return self._observation(), reward, done, not done and (stuck or self._steps_left <= 0), info

    def render(self) -> NDArray[np.uint8] | None:
        """The stocks in rows of five, with y up and each product in its own colour."""
        if self.render_mode is None:
            return None
        hues = [colorsys.hls_to_rgb((0.58 + n * 0.381966) % 1, 0.62, 0.62) for n in range(self.most_products)]
        colours = (255 * np.array([(1, 1, 1), (0.85, 0.85, 0.85), *hues])).astype(np.uint8)
        columns, zoom = min(5, self._shape[0]), max(1, 150 // max(self._shape[1:]))
        grids = self._grids.repeat(zoom, axis=1).repeat(zoom, axis=2)
        grids = np.pad(grids, ((0, -len(grids) % columns), (3, 3), (3, 3)), constant_values=OUTSIDE)
        tiles = grids.reshape(-1, columns, *grids.shape[1:]).transpose(0, 3, 1, 2)[:, ::-1]
        return np.asarray(colours[tiles.reshape(-1, columns * grids.shape[1]) - OUTSIDE])
