"""An observation as a few numbers, and which product fits on which stock: what agents and the flat wrapper see.

Stocks and products stand in an order that means the same in every batch, or nothing learnt on one would hold on the
next: stocks that are begun and then the others, each from the smallest; and the products left, from the largest.
"""

import numpy as np
from numpy.typing import NDArray

from isingcut.gym.grids import FREE, Action, Cells, Grid, Observation, action, no_action, size_of, tallest_free

STOCK_FEATURES, PRODUCT_FEATURES = 5, 3


class Choices:
    """`fits[stock, product, turned]` is by those orders. Call `look` with each observation."""

    def __init__(self, stocks: int, products: int) -> None:
        self.fits = np.zeros((stocks, products, 2), np.bool_)
        self._seen: list[Grid | None] = [None] * stocks
        self._facts, self._tallest = np.zeros((stocks, 3), np.int64), np.zeros((stocks, 1), np.int64)

    def look(self, observation: Observation, rotation: bool) -> None:
        self._grids = grids = observation["stocks"][: len(self._seen)]
        self._side = side = max(grids[0].shape)
        if self._tallest.shape[1] != side + 2:
            self._seen, self._tallest = [None] * len(self._seen), np.zeros((len(self._seen), side + 2), np.int64)
        for index, (grid, seen) in enumerate(zip(grids, self._seen, strict=False)):
            if seen is None or not np.array_equal(grid, seen):
                self._seen[index], self._facts[index] = grid, (*size_of(grid), np.count_nonzero(grid == FREE))
                tallest_free(grid, self._facts[index, 0], self._facts[index, 1], self._tallest[index])
        self._facts[len(grids) :], self._tallest[len(grids) :] = 0, 0
        self._areas = self._facts[:, 0] * self._facts[:, 1]
        self._order = np.lexsort((self._areas, self._facts[:, 2] == self._areas, self._areas == 0))
        left = [(*one["size"], one["quantity"]) for one in observation["products"] if one["quantity"]]
        listed = np.array(left, np.int64).reshape(-1, 3)
        self.free_share, self.products_left = self._facts[:, 2].sum() / self._areas.sum(), int(listed[:, 2].sum())
        self._products = listed[np.argsort(-listed[:, 0] * listed[:, 1], kind="stable")[: self.fits.shape[1]]]
        self.fits[:] = False
        for turned in range(1 + rotation):
            widths, heights = self._products[:, turned].clip(0, side + 1), self._products[:, 1 - turned]
            self.fits[:, : len(widths), turned] = self._tallest[self._order][:, widths] >= heights

    def features(self) -> NDArray[np.float32]:
        """From 0 to 1. A stock: its sides, its free share, whether it is begun, and whether anything fits on it.
        A product: its sides, and the share of what is left that it is."""
        facts, areas, products = self._facts[self._order], self._areas[self._order], np.zeros((self.fits.shape[1], 3))
        stocks = [
            *(facts[:, :2].T / self._side),
            facts[:, 2] / areas.clip(1),
            facts[:, 2] < areas,
            self.fits.any(axis=(1, 2)),
        ]
        products[: len(self._products)] = self._products / (self._side, self._side, max(1, self.products_left))
        return np.concatenate([np.ravel(stocks, "F"), products.ravel().clip(0, 1)], dtype=np.float32)

    def action(self, stock: int, product: int) -> Action:
        """At the first free place, upright if it fits so."""
        return self.turned_action(stock, product, int(not self.fits[stock, product, 0]))

    def turned_action(self, stock: int, product: int, turned: int) -> Action:
        if not self.fits[stock, product, turned]:
            return no_action()
        index = int(self._order[stock])
        size = (int(self._products[product, turned]), int(self._products[product, 1 - turned]))
        xs, ys = Cells(self._grids[index]).places(size)
        return action(index, size, (xs[0], ys[0]))
