"""A bar job in whole numbers. Every part and every bar is one kerf longer than it is, so that lengths simply add."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from isingcut.bars.instance import BarInstance
from isingcut.bars.stretches import DEAD_ENDS, FlawedBar
from isingcut.geometry.lengths import LARGEST_WHOLE, TOO_MANY_DIGITS, Scale
from isingcut.patterns.columns import Column, Floats, Ints
from isingcut.patterns.program import IntegerProgram
from isingcut.runtime.errors import InputError


class ScaledInstance:
    def __init__(self, instance: BarInstance) -> None:
        self.instance, stocks, parts = instance, instance.stock, instance.parts
        lengths = [instance.kerf, *(n for s in stocks for n in (s.length, s.trim)), *(part.length for part in parts)]
        lengths += [n for stock in stocks if stock.defects for span in stock._sound_stretches for n in span]
        self.scale = scale = Scale.coarsest(lengths)
        if scale.whole(max(lengths)) > LARGEST_WHOLE:
            raise InputError(TOO_MANY_DIGITS)
        self.kerf = kerf = scale.whole(instance.kerf)
        self.sizes = np.array([scale.whole(part.length) + kerf for part in parts], np.int64)
        self.demand = np.array([part.quantity for part in parts], np.int64)
        self.rooms = np.array(
            [max(0, scale.whole(s.length - s.trim) + kerf) * (s.count != 0) for s in stocks], np.int64
        )
        self.most_parts, self.flawed = instance.max_parts or 2**62, dict[int, FlawedBar]()
        self.longest = self.rooms.copy()  # for one part
        for index, stock in enumerate(stocks):
            if stock.defects and self.rooms[index]:
                spans = [(scale.whole(start), scale.whole(end) + kerf) for start, end in stock._sound_stretches]
                self.flawed[index], rooms = FlawedBar(spans), [end - start for start, end in spans]
                self.rooms[index], self.longest[index] = min(self.rooms[index], sum(rooms)), max(rooms, default=0)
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

    def is_limited(self, stock: int) -> bool:
        """Whether more than their length decides which parts a bar holds."""
        return stock in self.flawed or bool(self.instance.max_parts)

    def stretches(self, stock: int) -> Sequence[tuple[int, int]]:
        return self.flawed[stock].stretches if stock in self.flawed else [(0, self._rooms[stock])]

    def _housed(self, stock: int, housed: list[tuple[int, int]]) -> Column | None:
        """The column of (item, home) pairs on a bar with defects, if they fit so. Its layout is their homes."""
        (items, homes), bar, own = zip(*sorted(housed), strict=True), self.flawed[stock], self.instance.stock[stock]
        loads = bar.loads([self._sizes[item] for item in items], homes)
        if not (starts := bar.starts(loads)):
            return None
        gaps = end = 0
        for start, load in zip(starts, loads, strict=True):
            gaps, end = (gaps + (start > end), start + load) if load else (gaps, end)
        cost = self._cost(self.prices[stock], len(items) + gaps, self.scale.whole(own.length) + self.kerf - end)
        skipped = end - self.scale.whole(own.trim) - sum(loads)
        return Column(items, stock, (cost[0], cost[1] + skipped * self.weights[2][1]), homes)

    def _limited(self, stock: int, items: list[int], homes: Sequence[int]) -> Column:
        bar, most = self.flawed[stock], self.most_parts
        known = self._housed(stock, list(zip(items, homes, strict=True))[:most]) if homes else None
        items = sorted(items, key=lambda item: -self._sizes[item])[:most]
        sizes = [self._sizes[item] for item in items]
        found = bar.homes(sizes, 0 if known else DEAD_ENDS) or ([] if known else bar.some_homes(sizes))
        housed = [(item, home) for item, home in zip(items, found, strict=False) if home is not None]
        columns = filter(None, (self._housed(stock, housed) if housed else None, known))
        return min(columns, key=lambda column: column.cost, default=Column((), stock, (0, 0), ()))

    def column(self, stock: int, items: Iterable[int], homes: Sequence[int] = ()) -> Column:
        """It keeps the shop's rules: if the items break one, it holds only some of them, or none.

        `homes` are the items' stretches on a bar with defects, if those are known.
        """
        if stock in self.flawed:
            return self._limited(stock, list(items), homes)
        own = tuple(sorted(items))[: self.most_parts]
        return Column(
            own, stock, self._cost(self.prices[stock], len(own) + self._trimmed[stock], self.spare(stock, own)), 0
        )

    def costs(self, stocks: Ints, pieces: Ints, fills: Ints) -> Floats:
        prices = np.array(self.prices, np.float64)[stocks]
        return np.column_stack(self._cost(prices, (pieces + self.trimmed[stocks]) * 1.0, self.rooms[stocks] - fills))
