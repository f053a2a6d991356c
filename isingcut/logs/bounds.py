"""What no plan can exceed, in whole numbers that are rounded outward. It holds for any layouts."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import accumulate

import numpy as np

from isingcut.geometry.lengths import Scale
from isingcut.logs.plan import cubic_metres, figure, timber
from isingcut.logs.sorting import Sorting
from isingcut.logs.staircase import DENSEST, bark, best_staircase
from isingcut.patterns.columns import Floats, Ints

MOST_STAIRCASES = 10  # a thinner log is bounded by the next thicker one, to scale
FEWEST_CELLS, MOST_CELLS, WORK = 64, 640, 120_000_000  # across a quarter; cells times ways, for one set of prices
PRICE_GRADES = 2**30


def _undominated(ways: Ints) -> Ints:
    ways = np.unique(ways, axis=0)
    return np.asarray(ways[(ways[None] <= ways[:, None]).all(axis=2).sum(axis=1) == 1])


class _Material:
    """Its boards by rising diagonal, each a kerf larger; and its logs, weighed by their length unless for demand."""

    def __init__(self, sorting: Sorting, material: str | None, scale: Scale) -> None:
        job, parts = sorting.order, sorting.instance.parts
        diagonals = {
            n: scale.whole(part.width) ** 2 + scale.whole(part.height) ** 2
            for n, part in enumerate(parts)
            if part.material == material
        }
        self.boards, self.kerf = sorted(diagonals, key=diagonals.__getitem__), scale.whole(job.kerf)
        self.ways = [[[scale.whole(s) + self.kerf for s in size] for size in parts[n].sizes] for n in self.boards]
        self.areas = [math.prod(own[0]) for own in self.ways]
        rising, weights = sorted(diagonals.values()), Counter[int]()
        for log in job.stock:
            if log.material == material and log.count and scale.whole(log.diameter) ** 2 >= rising[0]:
                length = 1 if job.objective == "demand" else scale.whole(log.length)
                weights[scale.whole(log.diameter)] += log.count * length
        self.diameters = sorted(weights, reverse=True)
        self.weights = [weights[diameter] for diameter in self.diameters]
        self.fitting = [bisect_right(rising, diameter**2) for diameter in self.diameters]
        self._bark = cache(bark)
        self.rooms = list(self._staircases(self.areas))

    def _staircase(self, log: int, prices: Sequence[int]) -> Fraction:
        diameter = self.diameters[log]
        boards = [n for n in range(self.fitting[log]) if prices[n]]
        if not boards:
            return Fraction(0)
        densest = max(Fraction(prices[n], self.areas[n]) for n in boards)
        cells = max(FEWEST_CELLS, min(MOST_CELLS, math.isqrt(WORK // (2 * len(boards) * MOST_STAIRCASES))))
        across, (above, below) = diameter + self.kerf, densest.as_integer_ratio()
        ways = [
            [*(side * 2 * cells // across for side in size), DENSEST + -DENSEST * prices[n] * below // (area * above)]
            for n in boards
            for area in [self.areas[n]]
            for size in self.ways[n]
        ]
        quarter = best_staircase(self._bark(diameter, self.kerf, cells), _undominated(np.array(ways, np.int64)))
        return densest * int(quarter) * across**2 / (DENSEST * cells**2)

    def _staircases(self, prices: Sequence[int]) -> Iterator[int]:
        """Enlarged by the ratio of these spans, a thinner log's boards would lie within a thicker log."""
        spans = [2 * diameter + 3 * self.kerf for diameter in self.diameters]
        reach, thicker = (spans[-1] / spans[0]) ** (1 / MOST_STAIRCASES) if spans else 1, 0
        for log, span in enumerate(spans):
            if not thicker or span < thicker * reach * (1 - 1e-9) or len(spans) <= MOST_STAIRCASES:
                thicker, (above, below) = span, self._staircase(log, prices).as_integer_ratio()
            yield above * span**2 // (below * thicker**2)

    def most_worth(self, prices: Sequence[int]) -> int:
        """Of all the logs. `prices` has one for each of the job's types."""
        own = [prices[board] for board in self.boards]
        dearest = list(accumulate(own, max))
        densest = list(accumulate(map(Fraction, own, self.areas), max))
        smallest = list(accumulate(self.areas, min))
        return sum(
            weight * min(worth, room // smallest[n - 1] * dearest[n - 1], room * rate.numerator // rate.denominator)
            for weight, worth, room, n in zip(
                self.weights, self._staircases(own), self.rooms, self.fitting, strict=True
            )
            for rate in [densest[n - 1]]
        )

    def most_copies(self) -> Iterator[tuple[int, int]]:
        """Of each board, if the logs gave no other."""
        rooms = list(accumulate((weight * room for weight, room in zip(self.weights, self.rooms, strict=True))))
        for n, board in enumerate(self.boards):
            logs = bisect_right(self.fitting, -n - 1, key=lambda fitting: -fitting)
            if logs <= MOST_STAIRCASES:
                yield board, sum(self.weights[log] * (self.rooms[log] // self.areas[n]) for log in range(logs))
            else:
                yield board, rooms[logs - 1] // self.areas[n]


class UpperBound:
    """On the objective of the sorting's order, with each log at its true diameter."""

    def __init__(self, sorting: Sorting) -> None:
        self._job, self._parts = job, parts = sorting.order, sorting.instance.parts
        sizes = (size for log in job.stock for size in (log.diameter, log.length))
        self._scale = Scale.coarsest([job.kerf, *sizes, *(side for part in parts for side in part.sizes[0])])
        self._materials = [_Material(sorting, own, self._scale) for own in {part.material for part in parts}]
        if job.objective != "demand":
            self.value = self._most_timber()
            return
        self._quantities = {part.quantity for part in job.parts}
        copies = (pair for material in self._materials for pair in material.most_copies())
        self.value = self._attainable(min(Fraction(most, parts[board].quantity) for board, most in copies))
        self.tighten(np.array([float((part.width + job.kerf) * (part.height + job.kerf)) for part in parts]))

    def _most_timber(self) -> Decimal:
        job, whole = self._job, self._scale.whole
        values = [part.value if job.objective == "value" else Decimal(1) for part in self._parts]
        money = Scale.coarsest(values)
        prices = [money.whole(v) * whole(p.width) * whole(p.height) for v, p in zip(values, self._parts, strict=True)]
        most = sum(material.most_worth(prices) for material in self._materials) * money.unit * self._scale.unit**3
        return figure(most * cubic_metres(job) if job.objective == "value" else float(most / timber(job)))

    def _attainable(self, share: Fraction) -> Decimal:
        """The least share met is a whole number of boards over some demand."""
        above, below = share.as_integer_ratio()
        return figure(max(Fraction(above * quantity // below, quantity) for quantity in self._quantities))

    def tighten(self, prices: Floats) -> None:
        """For demand. Any prices for the types of board give a bound: the logs' worth, over the demand's."""
        for material in self._materials:
            if (dearest := prices[material.boards].max()) > 0:
                graded = np.rint(prices.clip(0, dearest) * (PRICE_GRADES / dearest)).astype(np.int64).tolist()
                wanted = sum(graded[board] * self._parts[board].quantity for board in material.boards)
                self.value = min(self.value, self._attainable(Fraction(material.most_worth(graded), wanted)))
