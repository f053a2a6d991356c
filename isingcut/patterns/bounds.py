"""Bounds that need no LP."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.qubo.algebra import binary_weights

THRESHOLDS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.334, 0.4, 0.45, 0.5)
NUM_FUNCTIONS = 7 + len(THRESHOLDS)
MOST_SUMS, MOST_BITS = 20_000, 3_000_000


def room_shares(sizes: Ints, room: int) -> Floats:
    """[function, size]: shares of the room that add up to at most 1 for any sizes that fit side by side.

    These are Fekete and Schepers's dual feasible functions. The first is the plain share.
    """
    plain = sizes / room
    rounded = [np.where(sizes * (k + 1) % room == 0, plain, sizes * (k + 1) // room / k) for k in range(1, 7)]
    small = [int(threshold * room) for threshold in THRESHOLDS]
    return np.array([plain, *rounded, *(np.where(sizes > room - s, 1, plain * (sizes >= s)) for s in small)])


@lru_cache(maxsize=256)
def _least_total(stocks: tuple[tuple[int, float], ...], bound: int) -> int:
    if not stocks:
        return bound
    if (top := bound + stocks[-1][0]) <= MOST_BITS:
        reached = 1  # a bit for each sum
        for price, most in stocks:
            for copies in binary_weights(int(min(most, top // price))):
                reached |= reached << copies * price & (1 << top) - 1
        above = reached >> bound
        return bound + max(0, (above & -above).bit_length() - 1)
    # Every choice of the dearer stocks that stays below the bound, topped up with the cheapest.
    sums, best = [0], math.inf
    for price, most in stocks[1:]:
        counts = int(min(most, -(-bound // price)))
        if len(sums) * (counts + 1) > MOST_SUMS:
            return bound
        sums = list({total + n * price for total in sums for n in range(counts + 1) if total + (n - 1) * price < bound})
    for total in sums:
        count = max(0, -((total - bound) // stocks[0][0]))
        if count <= stocks[0][1]:
            best = min(best, total + count * stocks[0][0])
    return bound if best == math.inf else int(best)


def least_total(prices: Iterable[tuple[int, float]], bound: int) -> int:
    """The least price of whole stocks, each (price, most), that is at least `bound`; or `bound` if that is hard."""
    return _least_total(tuple(sorted(stock for stock in prices if stock[0])), bound)
