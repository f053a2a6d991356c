"""Run lengths for given layouts, by a simplex method that is small enough to call from a hot loop."""

import math

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel

TOLERANCE = 1e-9


def tableau_for(layouts: int, images: int, stocks: int) -> Floats:
    return np.zeros((layouts + 1, images + stocks + layouts + 1))


@bare_kernel
def linear_runs(
    counts: Ints, stocks: Ints, prices: Floats, limits: Ints, demand: Ints, tableau: Floats, runs: Ints
) -> bool:
    """The LP's run lengths, rounded up. False if the layouts cannot meet the demand from the stock.

    It solves the dual, whose origin is feasible: a row for each layout, and a column for each image and stock.
    """
    layouts, images = counts.shape
    slack = images + limits.size
    last = slack + layouts
    for row in range(layouts + 1):
        for column in range(last + 1):
            tableau[row, column] = 0
    for layout in range(layouts):
        for image in range(images):
            tableau[layout, image] = counts[layout, image]
        tableau[layout, images + stocks[layout]], tableau[layout, slack + layout] = -1, 1
        tableau[layout, last] = prices[stocks[layout]] * (1 + 1e-9 * layout) + 1e-7  # against cycling
    for image in range(images):
        tableau[layouts, image] = -demand[image]
    for stock in range(limits.size):
        tableau[layouts, images + stock] = limits[stock]
    for _ in range(50 + 20 * layouts):
        entering, leaving, least = 0, -1, np.inf
        for column in range(last):
            entering = column if tableau[layouts, column] < tableau[layouts, entering] else entering
        if tableau[layouts, entering] > -1e-6:
            for layout in range(layouts):
                runs[layout] = max(0, math.ceil(tableau[layouts, slack + layout] - 1e-6))
            return True
        for row in range(layouts):
            if tableau[row, entering] > TOLERANCE and tableau[row, last] / tableau[row, entering] < least:
                leaving, least = row, tableau[row, last] / tableau[row, entering]
        if leaving < 0:
            return False
        pivot, scale = tableau[leaving], 1 / tableau[leaving, entering]
        for column in range(last + 1):
            pivot[column] *= scale
        for row in range(layouts + 1):
            factor, own = tableau[row, entering], tableau[row]
            if row != leaving and factor != 0:
                for column in range(last + 1):
                    own[column] -= factor * pivot[column]
    return False


@bare_kernel
def tally(counts: Ints, runs: Ints, demand: Ints, surplus: Ints) -> bool:
    """What is printed beyond each demand, and whether all are met."""
    met = True
    for image in range(demand.size):
        surplus[image] = -demand[image]
        for layout in range(len(counts)):
            surplus[image] += counts[layout, image] * runs[layout]
        met &= surplus[image] >= 0
    return met


@bare_kernel
def shorten(counts: Ints, runs: Ints, surplus: Ints) -> None:
    """Take back what rounding up added in vain."""
    for layout in range(len(counts)):
        spare = runs[layout]
        for image in range(surplus.size):
            if counts[layout, image]:
                spare = min(spare, max(0, surplus[image]) // counts[layout, image])
        runs[layout] -= spare
        for image in range(surplus.size):
            surplus[image] -= spare * counts[layout, image]
