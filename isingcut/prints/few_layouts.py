"""Few layouts print in vain: a bound for each number of them, by branch and bound over their run lengths.

A layout is relaxed to a bin that holds a weight of 1. Its run is whole, and so are its copies of each image. Longer
runs can only help, so a range of runs is ruled out if its longest fail.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.prints.scaled import ScaledInstance
from isingcut.runtime.compiling import kernel

FULL = 2**20  # a bin
MOST_LAYOUTS, MOST_RANGES = 10, 400_000
MOST_STEPS = 512  # up to the largest demand. Demands and runs are rounded up to whole steps
TRIES, DEAREST, PACE = 16, 2**15, 1.5


@kernel
def _overflows(runs: Ints, demands: Ints, weights: Ints, rents: Floats) -> bool:
    """Whether these runs cannot meet the rising `demands`. `weights[way, demand]` sums the images with that demand.

    Each layout charges a rent for its room, and each image takes the copies that meet its demand cheapest. If they then
    pay more than all the room is let for, they do not fit. `rents` rise where the layouts are overfull.
    """
    layouts, top = len(runs), demands[-1]
    cheapest, choice = np.zeros(top + 1, np.int64), np.zeros(top + 1, np.int64)
    whole, loads, flow = np.zeros(layouts, np.int64), np.zeros(layouts, np.int64), np.zeros(top + 1, np.int64)
    for attempt in range(TRIES):
        dearest, income = 0.0, 0
        for rent in rents:
            dearest = max(dearest, rent)
        for layout in range(layouts):
            rents[layout] = max(rents[layout] / dearest, 1 / DEAREST)
            whole[layout] = int(rents[layout] * DEAREST)
            income += whole[layout] * FULL
        for demand in range(1, top + 1):
            least, chosen = 2**62, 0
            for layout in range(layouts):
                own = whole[layout] + cheapest[max(0, demand - runs[layout])]
                if own < least:
                    least, chosen = own, layout
            cheapest[demand], choice[demand], flow[demand] = least, chosen, 0
        most, worst = -1, 0
        for way in range(len(weights)):
            paid = 0
            for index in range(len(demands)):
                paid += weights[way, index] * cheapest[demands[index]]
            if paid > most:
                most, worst = paid, way
        if most > income:
            return True
        for index in range(len(demands)):
            flow[demands[index]] = weights[worst, index]
        for layout in range(layouts):
            loads[layout] = 0
        for demand in range(top, 0, -1):
            loads[choice[demand]] += flow[demand]
            flow[max(0, demand - runs[choice[demand]])] += flow[demand]
        for layout in range(layouts):
            excess = min(1.0, loads[layout] / FULL - most / income)
            rents[layout] *= math.exp(PACE * excess / (3 + attempt) ** 1.5)
    return False


class _Range(NamedTuple):
    """Of the runs of so many layouts, the longest first, in steps."""

    cost: int
    width: int
    shortest: tuple[int, ...]
    longest: tuple[int, ...]
    rents: tuple[float, ...]


class RunRanges:
    """Every plan with `fewest` layouts or more lies in some range, and the cheapest range is split next.

    `shares[way, image]` add up to at most 1 on any layout, and no plan's sheets cost less than `paper`.
    """

    def __init__(self, job: ScaledInstance, shares: Floats, fewest: int, paper: int, price: int) -> None:
        self._job, self._paper, self._price = job, paper, price
        self._step = -(-int(job.demand.max()) // MOST_STEPS)
        self._demands, own = np.unique(-(-job.demand // self._step), return_inverse=True)
        weights = np.floor(shares * (FULL * (1 - 1e-12)))
        self._weights = np.array([np.bincount(own, one) for one in weights], np.int64)
        self._ranges, self._most = list[_Range](), fewest - 1
        self._open_next()

    def _open_next(self) -> None:
        self._most = layouts = self._most + 1
        if layouts <= self._job.most_layouts:
            self._add((1,) * layouts, (int(self._demands[-1]),) * layouts, (1.0,) * layouts)

    def _add(self, shortest: tuple[int, ...], longest: tuple[int, ...], rents: tuple[float, ...]) -> None:
        sheets = (sum(shortest) - len(shortest)) * self._step + len(shortest)
        cost = len(shortest) * self._job.setup + max(self._paper, sheets * self._price)
        heapq.heappush(self._ranges, _Range(cost, sum(longest) - sum(shortest), shortest, longest, rents))

    @property
    def least_cost(self) -> int | None:
        """None if there is no such plan."""
        return self._ranges[0].cost if self._ranges else None

    def split(self) -> int:
        """The work that it took, or 0 if the bound can rise no further."""
        if not self._ranges or len(self._ranges) > MOST_RANGES:
            return 0
        _, width, shortest, longest, rents = self._ranges[0]
        if len(shortest) == self._most:  # this range also stands for all plans with more layouts
            if self._most > MOST_LAYOUTS:
                return 0
            self._open_next()
            return 1
        if not width:
            return 0
        heapq.heappop(self._ranges)
        at = max(range(len(longest)), key=lambda layout: longest[layout] - shortest[layout])
        middle = (shortest[at] + longest[at]) // 2
        self._add((*(max(run, middle + 1) for run in shortest[: at + 1]), *shortest[at + 1 :]), longest, rents)
        longest, own = (*longest[:at], *(min(run, middle) for run in longest[at:])), np.array(rents)
        if not _overflows(np.array(longest), self._demands, self._weights, own):
            self._add(shortest, longest, tuple(own.tolist()))
        return 1000 + len(longest) * int(self._demands[-1])
