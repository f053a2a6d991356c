"""Policies that plan all that is left, and then play it: the report's heuristics, and `isingcut.solve`."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from isingcut.api import solve
from isingcut.geometry.fitting import Product, Size, Supply, fit
from isingcut.gym.batches import Batch
from isingcut.gym.grids import FREE, Action, Cells, Observation, action, no_action, size_of
from isingcut.runtime.errors import InputError, NoPlanError

Planner = Callable[[Observation, bool], list[Action]]


def _wanted(observation: Observation) -> dict[Size, int]:
    return {
        (int(one["size"][0]), int(one["size"][1])): int(one["quantity"])
        for one in observation["products"]
        if one["quantity"]
    }


def by_rule(rule: str, observation: Observation, rotation: bool) -> list[Action]:
    supplies = [
        Supply(size_of(grid), 1, partial(Cells, grid), int((grid == FREE).sum())) for grid in observation["stocks"]
    ]
    products = [Product([size, size[::-1]][: 1 + rotation], copies) for size, copies in _wanted(observation).items()]
    sheets = fit(rule, supplies, products)
    return [action(sheet.supply, size, (x, y)) for sheet in sheets for _, x, y, size in sheet.placed]


def by_solving(options: dict[str, Any], observation: Observation, rotation: bool) -> list[Action]:
    """On the stocks that are not begun. Where no guillotine plan is found on those, Best-Fit takes over."""
    whole = [index for index, grid in enumerate(observation["stocks"]) if grid.max() == FREE]
    with suppress(InputError, NoPlanError):
        job = Batch([size_of(observation["stocks"][index]) for index in whole], _wanted(observation)).instance(rotation)
        return [
            action(whole[int(layout.stock)], (int(part.width), int(part.height)), (int(part.x), int(part.y)))
            for layout in solve(job, **options).layouts
            for part in layout.parts
        ]
    return by_rule("best-fit", observation, rotation)


class Playing:
    """It plans again whenever the observation is not the one that its last action should have led to."""

    def __init__(self, planner: Planner) -> None:
        self._planner, self._actions, self._expected = planner, list[Action](), np.zeros(0, np.bool_)
        self._left = 0

    def __call__(self, observation: Observation, info: dict[str, Any]) -> Action:
        free, left = np.array(observation["stocks"]) == FREE, sum(_wanted(observation).values())
        if not self._actions or left != self._left or not np.array_equal(free, self._expected):
            self._actions = self._planner(observation, info.get("rotation", False))[::-1]
        chosen = self._actions.pop() if self._actions else no_action()
        (x, y), (width, height) = chosen["position"], chosen["size"]
        free[chosen["stock_idx"], x : x + width, y : y + height] = False
        self._expected, self._left = free, left - 1
        return chosen
