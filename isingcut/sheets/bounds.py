"""Bounds that hold for any guillotine layout, however many stages it has."""

import math

import numpy as np

from isingcut.patterns.bounds import NUM_FUNCTIONS, least_total, room_shares
from isingcut.patterns.columns import Floats
from isingcut.patterns.master import rounded_up
from isingcut.sheets.scaled import ScaledInstance


def _least_shares(job: ScaledInstance, prices: list[float]) -> Floats:
    """[function, function, part]: the least that each part takes of any stock's price."""
    size = NUM_FUNCTIONS
    least = np.full((size, size, len(job.demand)), np.inf)
    for frame, shapes, price in zip(job.frames, job.shapes, prices, strict=True):
        for turned in (0, 1):
            parts, _, lengths, breadths = shapes[shapes[:, 1] == turned].T
            along = np.tile(lengths, (size, 1)) if frame.is_roll else room_shares(lengths, frame.length)
            across = room_shares(breadths, frame.breadth)
            # The functions are paired by the stock's own sides, so that a turned frame agrees with its twin.
            first, second = (along, across) if frame.axis else (across, along)
            least[:, :, parts] = np.minimum(least[:, :, parts], price * first[:, None] * second[None])
    if job.instance.max_parts:  # one more measure: a part's share of the parts that a sheet may hold
        counted = np.full(len(job.demand), np.inf)
        for frame, shapes, price in zip(job.frames, job.shapes, prices, strict=True):
            np.minimum.at(counted, shapes[:, 0], 0 if frame.is_roll else price / job.instance.max_parts)
        return np.concatenate([least, np.tile(counted * job.members, (1, size, 1))])
    return least


def _beyond_free_stock(job: ScaledInstance) -> float:
    """A Lagrangian bound: each free sheet is priced like the cheapest others, and all those in store are refunded."""
    limits, sheets = job.program.limits, [frame for frame in job.frames if not frame.is_roll]
    free = {one.stock: one.length * one.breadth for one in sheets if not one.price and one.stock in limits}
    if not free:
        return 0.0
    rate = min((one.price / (one.length * one.breadth) for one in sheets if one.price), default=0.0)
    least = _least_shares(job, [float(one.price or rate * free.get(one.stock, 0)) for one in job.frames])
    refund = rate * sum(area * limits[stock] for stock, area in free.items())
    return float((least @ job.demand).max()) - refund * (1 + 1e-9)


def least_stock_cost(job: ScaledInstance) -> int:
    least = _least_shares(job, [float(frame.price) for frame in job.frames])
    return attainable_stock_cost(job, rounded_up(max(float((least @ job.demand).max()), _beyond_free_stock(job))))


def attainable_stock_cost(job: ScaledInstance, bound: int) -> int:
    """The least price of whole sheets in store that is at least `bound`, or `bound` if that is hard to find."""
    if any(frame.is_roll for frame in job.frames):
        return bound
    stocks = sorted({(frame.price, frame.stock) for frame in job.frames if frame.price})
    return least_total([(price, job.program.limits.get(stock, math.inf)) for price, stock in stocks], bound)


def least_cuts(job: ScaledInstance) -> int:
    """A cut adds at most one piece. So each part takes one, less one for each sheet that is used up to the last bit."""
    whole_sheets = [frame.length * frame.breadth for frame in job.frames if not (frame.is_roll or frame.trimmed)]
    area = sum(
        (int(w) + job.kerf) * (int(h) + job.kerf) * int(n) for (w, h), n in zip(job.sizes, job.demand, strict=True)
    )
    parts = int(job.demand.sum())
    trims = 2 * all(frame.trimmed for frame in job.frames)
    return parts - min(parts, area // min(whole_sheets) if whole_sheets else 0) + trims


def is_surely_short(job: ScaledInstance) -> bool:
    """Whether the stock in store cannot hold the parts, however they are laid out."""
    limits = job.program.limits
    least = _least_shares(job, [float(frame.stock in limits) for frame in job.frames])
    return bool((least @ job.demand).max() > sum(limits.values()) + 1e-6)
