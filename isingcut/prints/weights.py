"""Weights for the images such that no layout weighs much, from the duals of Gilmore and Gomory's LP.

The pricer is relaxed: sizes are rounded down to a grid, and any stages and any number of copies will do. It counts in
whole numbers, so the weights hold whatever the LP solver's accuracy. Images of one size are one row.
"""

from collections.abc import Iterator
from fractions import Fraction
from math import ceil
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.patterns.highs import Highs
from isingcut.prints.scaled import ScaledInstance
from isingcut.runtime.compiling import kernel

GRADES = 2**30
SMOOTHING, CLOSE_ENOUGH, PRICINGS_FOR_A_SIZE = 0.8, 2e-3, 12


class Weights(NamedTuple):
    images: Ints
    heaviest: list[int]  # [stock]: no layout on it weighs more

    def least_price(self, demand: Ints, prices: list[int], limits: list[int]) -> int:
        """Of the sheets that carry the demand's weight, with those first that carry it cheapest."""
        left, price = sum(map(int.__mul__, self.images.tolist(), demand.tolist())), Fraction(0)
        stocks = zip(prices, self.heaviest, limits, strict=True)
        for rate, room in sorted((Fraction(own, most), most * limit) for own, most, limit in stocks if most):
            price, left = price + rate * min(left, room), max(0, left - room)
        return ceil(price)


@kernel
def _fill(table: Ints, widths: Ints) -> None:
    """table[height, width] goes from the weight of an image of just that size to that of the best guillotine layout."""
    is_new = np.zeros(len(table), np.bool_)
    for height in range(1, len(table)):
        row, lower, count = table[height], table[height - 1], 0
        for width in range(len(row)):
            row[width] = max(row[width], lower[width])
        for cut in range(1, height // 2 + 1):
            if is_new[cut]:
                one, other = table[cut], table[height - cut]
                for width in range(len(row)):
                    row[width] = max(row[width], one[width] + other[width])
        for width in range(1, len(row)):
            most = row[width - 1]
            for index in range(count):
                most = max(most, row[widths[index]] + row[width - widths[index]])
            if row[width] > most:  # no cut across the width gives as much
                widths[count], count = width, count + 1
            row[width] = max(row[width], most)
            is_new[height] |= row[width] > lower[width]


@kernel
def _trace(table: Ints, alone: Ints, copies: Ints, waiting: Ints) -> None:
    """Count the images of the best layout. `alone[height, width]` is the image of that size, with its weight."""
    waiting[0, 0], waiting[0, 1], count = table.shape[0] - 1, table.shape[1] - 1, 1
    while count:
        count -= 1
        height, width = waiting[count, 0], waiting[count, 1]
        goal = table[height, width]
        while goal and table[height - 1, width] == goal:
            height -= 1
        while goal and table[height, width - 1] == goal:
            width -= 1
        if goal and alone[height, width, 1] == goal:
            copies[alone[height, width, 0]] += 1
        elif goal:
            for cut in range(1, height + width - 1):
                one = (cut, width) if cut < height else (height, cut - height + 1)
                other = (height - cut, width) if cut < height else (height, width - one[1])
                if table[one] + table[other] == goal:
                    waiting[count, 0], waiting[count, 1] = one
                    waiting[count + 1, 0], waiting[count + 1, 1] = other
                    count += 2
                    break


class _Sheet:
    """One stock on a grid, with the ways that each size lies on it."""

    def __init__(self, job: ScaledInstance, stock: int, images: Ints, cells: int) -> None:
        shop, room = job.shop, job.shop.rooms[stock]
        self.cells = np.minimum(room, cells)
        sizes = np.vstack([shop.sizes[images], shop.sizes[images, ::-1]])
        fits = np.tile(shop.allowed[images, stock], 2) & (sizes <= room).all(axis=1)
        fits[len(images) :] &= shop.turns[images] > 1
        self.rows, self.sizes = np.flatnonzero(fits) % len(images), sizes[fits] * self.cells // room

    def heaviest(self, weights: Ints) -> tuple[int, Ints]:
        """The best layout's weight, and its copies of each size."""
        alone, copies = np.zeros((*self.cells + 1, 2), np.int64), np.zeros(len(weights), np.int64)
        for way in np.argsort(weights[self.rows]).tolist():
            alone[*self.sizes[way]] = self.rows[way], weights[self.rows[way]]
        table = alone[..., 1].copy()
        _fill(table, np.empty(table.shape[1], np.int64))
        _trace(table, alone, copies, np.empty((sum(table.shape), 2), np.int64))
        return int(table[-1, -1]), copies


def sizes_of(job: ScaledInstance) -> tuple[Ints, Ints]:
    """The first image of each size, and each image's size."""
    shop = job.shop
    sides = np.where((shop.turns > 1)[:, None], np.sort(shop.sizes), shop.sizes)
    keys = np.column_stack([sides, shop.turns, shop.allowed])
    _, first, own = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first, own.ravel()


def generated_weights(
    job: ScaledInstance, demand: Ints, prices: Floats, cells: int, start: Floats, known: float
) -> Iterator[Weights]:
    """Column generation, a pricing at a time. It leans towards the best weights so far, at first those of `start`.

    It ends once the LP cannot pass them, or the `known` bound on the sheets' price.
    """
    images, size_of = sizes_of(job)
    sheets = [_Sheet(job, stock, images, cells) for stock in range(len(prices))]
    counts = np.ones(len(images))
    for sheet in sheets:  # an image of less than a cell weighs nothing
        counts[sheet.rows[sheet.sizes.min(axis=1) == 0]] = 0
    wanted = np.bincount(size_of, demand) * counts
    if not wanted.any():
        return
    unit, prices, wanted = prices.max() * wanted.max(), prices / prices.max(), wanted / wanted.max()
    lp, rows = Highs(), np.arange(len(images), dtype=np.int32)
    lp.addRows(len(rows), wanted, np.full(len(rows), np.inf), 0, np.zeros_like(rows), [], [])
    lp.addCols(len(rows), np.ones(len(rows)), 0 * wanted, wanted + np.inf, len(rows), rows, rows, np.ones(len(rows)))
    steady, best, leaning = start[images] * counts, 0.0, 1.0
    duals = steady
    for _ in range(PRICINGS_FOR_A_SIZE * len(images)):
        trial = leaning * steady + (1 - leaning) * duals
        graded = (trial * (GRADES / (trial.max() or 1))).astype(np.int64)
        found = [sheet.heaviest(graded) for sheet in sheets]
        yield Weights(graded[size_of], heaviest := [most for most, _ in found])
        if (scaled := graded / ((heaviest / prices).max() or 1)) @ wanted > best:
            steady, best = scaled, float(scaled @ wanted)
        gains = [duals @ copies / price for (_, copies), price in zip(found, prices, strict=True)]
        leaning = SMOOTHING if max(gains) > 1 + 1e-9 or leaning == 1 else max(0, leaning - 0.3)
        for (_, copies), price in zip(found, prices, strict=True):
            lp.addCol(price, 0, np.inf, np.count_nonzero(copies), rows[copies > 0], copies[copies > 0].astype(float))
        lp.run()
        duals = np.array(lp.getSolution().row_dual).clip(0, None) * counts
        if lp.getObjectiveValue() < max(best, known / unit) * (1 + CLOSE_ENOUGH):
            return
