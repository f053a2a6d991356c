"""A bar job in whole numbers. Every part and every bar is one kerf longer than it is, so that lengths simply add."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from isingcut.bars.instance import BarInstance
from isingcut.geometry.lengths import LARGEST_WHOLE, TOO_MANY_DIGITS, Scale
from isingcut.patterns.columns import Column, Floats, Ints
from isingcut.patterns.program import IntegerProgram
from isingcut.runtime.errors import InputError


class ScaledInstance:
    def __init__(self, instance: BarInstance) -> None:
        self.instance, stocks, parts = instance, instance.stock, instance.parts
        lengths = [instance.kerf, *(n for s in stocks for n in (s.length, s.trim)), *(part.length for part in parts)]
        self.scale = scale = Scale.coarsest(lengths)
        if scale.whole(max(lengths)) > LARGEST_WHOLE:
            raise InputError(TOO_MANY_DIGITS)
        self.kerf = kerf = scale.whole(instance.kerf)
        self.sizes = np.array([scale.whole(part.length) + kerf for part in parts], np.int64)
        self.demand = np.array([part.quantity for part in parts], np.int64)
        self.rooms = np.array(
            [max(0, scale.whole(s.length - s.trim) + kerf) * (s.count != 0) for s in stocks], np.int64
        )
        self.trimmed = np.array([stock.trim > 0 for stock in stocks], np.int64)
        numbers = {material: n for n, material in enumerate(dict.fromkeys(stock.material for stock in stocks))}
        self.part_materials = np.array([numbers[part.material] for part in parts], np.int64)
        self.stock_materials = np.array([numbers[stock.material] for stock in stocks], np.int64)
        self.min_remnant = -scale.whole(-min(instance.min_remnant, max(lengths)))

        charges, total = [instance.charge(stock) for stock in stocks], instance.num_parts
        work = (instance.cut_cost, instance.setup_cost) if instance.objective == "cost" else (0, 0)
        money, ones = Scale.coarsest([*charges, *work]), Scale.coarsest([1])
        cut_price, setup = map(money.whole, work)
        # Where no part repeats, every bar is a layout of its own, and its setup is part of its price.
        own_setup = setup if total == len(parts) else 0
        self.prices = [money.whole(charge) + own_setup for charge in charges]
        self.scales = (ones, money) if instance.objective == "cuts" else (money, scale)
        # What a unit of price, a cut and a unit of scrap add to each part of the objective.
        self.weights = {
            "cuts": ((0, 1), (1, 0), (0, 0)),
            "material": ((1, 0), (0, 0), (0, 1)),
            "cost": ((1, 0), (cut_price, 0), (0, 0)),
        }[instance.objective]
        limits = {n: stock.count for n, stock in enumerate(stocks) if stock.count is not None and stock.count < total}
        names = ([part.name for part in parts], [stock.name for stock in stocks])
        self.counts_scrap = instance.objective == "material" and instance.has_ties
        self.program = IntegerProgram(
            self.demand, limits, setup - own_setup, {}, instance.has_ties, *names, self.counts_scrap
        )
        self._sizes, self._rooms, self._trimmed = self.sizes.tolist(), self.rooms.tolist(), self.trimmed.tolist()

    def _cost(self, price: Any, pieces: Any, spare: Any) -> tuple[Any, Any]:
        """For one bar or for arrays of them. `pieces` counts a trimmed end, and `spare` is the room that is left."""
        rest = spare - self.kerf
        amounts = (price, pieces - (spare == 0), rest * ((rest > 0) & (rest < self.min_remnant)))
        first, second = (sum(n * w[part] for n, w in zip(amounts, self.weights, strict=True)) for part in (0, 1))
        return first, second

    def spare(self, stock: int, items: Iterable[int]) -> int:
        return int(self._rooms[stock] - sum(map(self._sizes.__getitem__, items)))

    def column(self, stock: int, items: Iterable[int]) -> Column:
        own = tuple(sorted(items))
        return Column(
            own, stock, self._cost(self.prices[stock], len(own) + self._trimmed[stock], self.spare(stock, own)), 0
        )

    def costs(self, stocks: Ints, pieces: Ints, fills: Ints) -> Floats:
        prices = np.array(self.prices, np.float64)[stocks]
        return np.column_stack(self._cost(prices, (pieces + self.trimmed[stocks]) * 1.0, self.rooms[stocks] - fills))
