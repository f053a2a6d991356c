"""A print job in whole numbers, and the way from trees of images to layouts."""

from collections import Counter
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from isingcut.geometry.layout import Layout, Placement, merged
from isingcut.geometry.lengths import LARGEST_WHOLE, TOO_MANY_DIGITS, Scale
from isingcut.patterns.columns import Floats, Ints
from isingcut.prints.instance import PrintInstance
from isingcut.prints.plan import tidy_layout
from isingcut.prints.trees import ANY_AXIS, FIELDS, FIRST, GONE, NO_LIMIT, TOKEN, WIDTH, Shop, close_up, measure
from isingcut.runtime.errors import InputError

UNLIMITED = 2**50
MOST_ON_A_LAYOUT = 2000  # images


class Gang(NamedTuple):
    """A layout as the tokens of its tree."""

    stock: int
    tokens: tuple[int, ...]

    @property
    def images(self) -> list[int]:
        return [token >> 1 for token in self.tokens if token >= 0]


Runs = Counter[Gang]


class ScaledInstance:
    def __init__(self, instance: PrintInstance) -> None:
        self.instance, stocks, parts = instance, instance.stock, instance.parts
        sheets = [(stock.width, stock.height or Decimal(0), stock.trim) for stock in stocks]
        lengths = [instance.kerf, *(n for sheet in sheets for n in sheet), *(n for p in parts for n in p.sizes[0])]
        self.scale = scale = Scale.coarsest(lengths)
        if scale.whole(max(lengths)) > LARGEST_WHOLE:
            raise InputError(TOO_MANY_DIGITS)
        self.kerf = scale.whole(instance.kerf)
        sizes = np.array([[scale.whole(side) for side in part.sizes[0]] for part in parts], np.int64) + self.kerf
        rooms = np.array([[scale.whole(side - 2 * trim) for side in sides] for *sides, trim in sheets]) + self.kerf
        turns = np.array([len(part.sizes) for part in parts], np.int64)
        limits = np.array([UNLIMITED if stock.count is None else stock.count for stock in stocks], np.int64)
        upright, turned = ((own[:, None] <= rooms).all(axis=2) for own in (sizes, sizes[:, ::-1]))
        materials = [np.array([entry.material for entry in entries], object) for entries in (parts, stocks)]
        allowed = (upright | (turned & (turns > 1)[:, None])) & (materials[0][:, None] == materials[1]) & (limits > 0)

        self.demand = np.array([part.quantity for part in parts], np.int64)
        self.money = Scale.coarsest([instance.setup_cost, *(stock.price for stock in stocks)])
        self.setup, self.prices = self.money.whole(instance.setup_cost), [self.money.whole(s.price) for s in stocks]
        self.most_layouts = instance.max_layouts or UNLIMITED
        # The kernels price even free paper, or they would have no reason to save it.
        guide = np.maximum(np.array(self.prices, np.float64), 1e-3 * (max(self.prices) or self.setup or 1))
        first_axis = ANY_AXIS if instance.first_cut == "any" else instance.first_axes[0]
        self.shop = Shop(
            sizes, turns, allowed, rooms.clip(1, None), guide, limits, instance.stages or NO_LIMIT, first_axis
        )
        self.areas = sizes.prod(axis=1, dtype=np.float64)
        self.sheet_areas = self.shop.rooms.prod(axis=1, dtype=np.float64)
        self.homes, self.worth = self._homes_and_worth()

    def _homes_and_worth(self) -> tuple[Ints, Floats]:
        """The stock that each image can count on, and the price of its paper: cheap stock may run out."""
        shop, rates = self.shop, self.shop.prices / self.sheet_areas
        ample = shop.allowed & (shop.limits >= self.demand.sum())
        cheapest = np.where(ample, rates, np.inf).argmin(axis=1)
        most_plentiful = (shop.allowed * self.sheet_areas * shop.limits).argmax(axis=1)
        homes = np.where(ample.any(axis=1), cheapest, most_plentiful)
        return homes, self.areas * np.where(ample.any(axis=1), rates[homes], (shop.allowed * rates).max(axis=1))

    def most_leaves(self, images: Ints, demand: Ints) -> int:
        by_area = self.sheet_areas.max() / self.areas[images]
        return int(max(1, min(MOST_ON_A_LAYOUT, by_area.max(), np.minimum(by_area, demand).sum()))) + 1

    def surplus(self, runs: Runs) -> Ints:
        surplus = -self.demand
        for gang, run in runs.items():
            np.add.at(surplus, gang.images, run)
        return surplus

    def room(self, runs: Runs) -> Ints:
        room = self.shop.limits.copy()
        for gang, run in runs.items():
            room[gang.stock] -= run
        return room

    def cost(self, runs: Runs) -> int:
        return sum(self.setup + self.prices[gang.stock] * run for gang, run in runs.items())

    def nodes(self, gang: Gang) -> Ints:
        nodes = np.zeros((len(gang.tokens), FIELDS), np.int64)
        nodes[:, TOKEN] = gang.tokens
        measure(self.shop, nodes, len(nodes), gang.stock)
        return nodes

    def without_surplus(self, runs: Runs) -> Runs:
        """The paper's removal of overproduction: a copy goes if its image is over by the layout's whole run."""
        surplus, kept = self.surplus(runs), Counter[Gang]()
        for gang, run in runs.most_common():
            if (surplus[gang.images] >= run).any():
                nodes = self.nodes(gang)
                for node, token in reversed(list(enumerate(gang.tokens))):
                    if token >= 0 and surplus[token >> 1] >= run:
                        nodes[node, TOKEN] = GONE
                        surplus[token >> 1] -= run
                length = close_up(self.shop, nodes, len(nodes), gang.stock)
                gang = Gang(gang.stock, tuple(nodes[:length, TOKEN].tolist()))
            if gang.tokens:
                kept[gang] += run
        return kept

    def layout(self, gang: Gang, run: int) -> Layout:
        job, stock, nodes = self.instance, self.instance.stock[gang.stock], self.nodes(gang).tolist()
        parts, waiting = [], [(len(nodes) - 1, [self.scale.whole(stock.trim)] * 2)]
        while waiting:
            node, corner = waiting.pop()
            if (token := nodes[node][TOKEN]) >= 0:
                part = job.parts[token >> 1]
                parts.append(Placement(part.name, *map(self.scale.decimal, corner), *part.sizes[token & 1]))
                continue
            axis, other, beyond = -1 - token, nodes[node - 1][FIRST] - 1, list(corner)
            beyond[axis] += nodes[other][WIDTH + axis]
            waiting += [(node - 1, beyond), (other, corner)]
        return tidy_layout(job, stock, run, parts)

    def layouts(self, runs: Runs) -> tuple[Layout, ...]:
        return merged(self.layout(gang, run) for gang, run in runs.most_common())
