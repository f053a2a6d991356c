"""Bounds that hold for any guillotine layout, however many stages it has."""

import math

import numpy as np

from isingcut.search.columns import Floats, Ints
from isingcut.search.master import rounded_up
from isingcut.sheets.job import Job

THRESHOLDS = (0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.334, 0.4, 0.45, 0.5)
MOST_SUMS = 20_000


def _shares(sizes: Ints, room: int) -> Floats:
    """[function, size]: shares of the room that add up to at most 1 for any sizes that fit side by side.

    These are Fekete and Schepers's dual feasible functions. The first is the plain share.
    """
    plain = sizes / room
    rounded = [np.where(sizes * (k + 1) % room == 0, plain, sizes * (k + 1) // room / k) for k in range(1, 7)]
    small = [int(threshold * room) for threshold in THRESHOLDS]
    return np.array([plain, *rounded, *(np.where(sizes > room - s, 1, plain * (sizes >= s)) for s in small)])


def _least_shares(job: Job, prices: list[float]) -> Floats:
    """[function, function, part]: the least that each part takes of any stock's price."""
    size = 7 + len(THRESHOLDS)
    least = np.full((size, size, len(job.demand)), np.inf)
    for frame, shapes, price in zip(job.frames, job.shapes, prices, strict=True):
        for turned in (0, 1):
            parts, _, lengths, breadths = shapes[shapes[:, 1] == turned].T
            along = np.tile(lengths, (size, 1)) if frame.is_roll else _shares(lengths, frame.length)
            across = _shares(breadths, frame.breadth)
            # The functions are paired by the stock's own sides, so that a turned frame agrees with its twin.
            first, second = (along, across) if frame.axis else (across, along)
            least[:, :, parts] = np.minimum(least[:, :, parts], price * first[:, None] * second[None])
    return least


def least_stock_cost(job: Job) -> int:
    least = _least_shares(job, [float(frame.price) for frame in job.frames])
    return attainable_stock_cost(job, rounded_up(float((least @ job.demand).max())))


def attainable_stock_cost(job: Job, bound: int) -> int:
    """The least price of whole sheets in store that is at least `bound`, or `bound` if that is hard to find."""
    if any(frame.is_roll for frame in job.frames):
        return bound
    stocks = sorted({(frame.price, frame.stock) for frame in job.frames if frame.price})
    mosts = [job.order.limits.get(stock, math.inf) for _, stock in stocks]
    if not stocks:
        return bound
    # Every choice of the dearer stocks that stays below the bound, topped up with the cheapest.
    sums, best = [0], math.inf
    for (price, _), most in zip(stocks[1:], mosts[1:], strict=True):
        counts = int(min(most, -(-bound // price)))
        if len(sums) * (counts + 1) > MOST_SUMS:
            return bound
        sums = list({total + n * price for total in sums for n in range(counts + 1) if total + (n - 1) * price < bound})
    for total in sums:
        count = max(0, -((total - bound) // stocks[0][0]))
        if count <= mosts[0]:
            best = min(best, total + count * stocks[0][0])
    return bound if best == math.inf else int(best)


def least_cuts(job: Job) -> int:
    """A cut adds at most one piece. So each part takes one, less one for each sheet that is used up to the last bit."""
    whole_sheets = [frame.length * frame.breadth for frame in job.frames if not (frame.is_roll or frame.trimmed)]
    area = sum(
        (int(w) + job.kerf) * (int(h) + job.kerf) * int(n) for (w, h), n in zip(job.sizes, job.demand, strict=True)
    )
    parts = int(job.demand.sum())
    trims = 2 * all(frame.trimmed for frame in job.frames)
    return parts - min(parts, area // min(whole_sheets) if whole_sheets else 0) + trims


def is_surely_short(job: Job) -> bool:
    """Whether the stock in store cannot hold the parts, however they are laid out."""
    limits = job.order.limits
    least = _least_shares(job, [float(frame.stock in limits) for frame in job.frames])
    return bool((least @ job.demand).max() > sum(limits.values()) + 1e-6)
