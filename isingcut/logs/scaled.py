"""A log job on grids of whole numbers, and the way from stripes to layouts."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

import numpy as np

from isingcut.geometry.layout import MOST_PARTS_IN_LAYOUT, Box, Cut, Layout, Placement
from isingcut.geometry.lengths import LARGEST_WHOLE, TOO_MANY_DIGITS, Scale
from isingcut.geometry.replay import bands
from isingcut.geometry.sawing import fewest_cuts, part_piece
from isingcut.logs.instance import LogInstance
from isingcut.logs.plan import LogPlan, cubic_metres, square, timber
from isingcut.logs.sorting import Sorting, shared_out
from isingcut.logs.stripes import NEVER, Dictionary, Yard, boards_of
from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.errors import InputError, TooLargeError
from isingcut.runtime.origin import Origin

FINE_CELLS, MOST_CELLS, FEWEST_CELLS = 900, 1800, 500  # across a log
KINDS_AT_MOST_CELLS, MOST_BOARDS = 16, 500
COPIES_TO_A_CHECK = 4


@dataclass(frozen=True)
class Sawing:
    """One log's boards. Two are equal if they give as many of each."""

    log: int
    counts: tuple[int, ...]
    boards: Ints = field(compare=False)


Sawn = Counter[Sawing]


def _cell(diameter: int, sizes: Ints, most: int) -> int:
    """One that measures every board and can centre it, if the grid is not then too fine; else one that wastes least."""
    whole = int(np.gcd.reduce(sizes.ravel()))
    least = -(-diameter // most)
    if whole < least:
        cells = np.unique(np.linspace(least, 1.4 * least, 40).astype(np.int64))
        return int(cells[np.argmin([(-sizes % cell / sizes).mean() for cell in cells])])
    parts = (n for n in range(whole * min(most, FINE_CELLS) // diameter, 0, -1) if n % 2 == 0 and whole % n == 0)
    return whole // next(parts, 1)


def board_values(job: LogInstance, order: LogInstance) -> Floats:
    """What a unit of each board's length adds to the order's value, or else to its yield."""
    areas = np.array([float(part.width * part.height) for part in job.parts])
    if job.objective == "value":
        return np.asarray(areas * [float(Fraction(part.value) * cubic_metres(job)) for part in job.parts])
    return np.asarray(areas / float(timber(order) or 1))


class ScaledInstance:
    """Its logs are the sorting's classes, and its boards the sorting's types."""

    def __init__(self, sorting: Sorting) -> None:
        self.sorting, self.instance = sorting, (instance := sorting.instance)
        logs, parts = instance.stock, instance.parts
        if len(parts) > MOST_BOARDS:
            raise TooLargeError(f"the job has {len(parts):,} kinds of board, over the limit of {MOST_BOARDS}")
        lengths = [instance.kerf, *(log.diameter for log in logs), *(n for part in parts for n in part.sizes[0])]
        self.scale = scale = Scale(Scale.coarsest(lengths).unit / 4)
        if scale.whole(max(lengths)) > LARGEST_WHOLE:
            raise InputError(TOO_MANY_DIGITS)
        self.kerf, self.diameters = scale.whole(instance.kerf), [scale.whole(log.diameter) for log in logs]
        self.sizes = np.array([[scale.whole(side) for side in part.sizes[0]] for part in parts], np.int64) + self.kerf
        self.areas = np.array([float(part.width * part.height) for part in parts])
        self.counts, self.demand = np.array([log.count for log in logs]), np.array([part.quantity for part in parts])
        self.allowed = np.array([[log.count > 0 and log.takes(part) for part in parts] for log in logs], np.int64)
        self.logs: list[int] = [n for n in np.argsort(self.diameters, kind="stable").tolist() if self.allowed[n].any()]
        most = int(MOST_CELLS * math.sqrt(min(1, KINDS_AT_MOST_CELLS / len(np.unique(self.sizes)))))
        self.cells = [_cell(diameter + self.kerf, self.sizes, max(FEWEST_CELLS, most)) for diameter in self.diameters]
        self._reaches = cache(self._reaches_of)
        self.layout = cache(self._layout)
        if (boards := max(self.diameters) ** 2 / self.sizes.prod(axis=1, dtype=float).min()) > MOST_PARTS_IN_LAYOUT:
            raise TooLargeError(f"one log could hold {boards:,.0f} boards, over the limit of {MOST_PARTS_IN_LAYOUT:,}")
        self.log_lengths = np.array([float(log.length) for log in logs])
        self.values = board_values(instance, sorting.order)

    def _reaches_of(self, diameter: int, cell: int) -> list[int]:
        """Exactly: half a kerf round each board may lie outside the log."""
        margin = self.kerf // 2
        lines = (max(0, line * cell - margin) for line in range((diameter // 2 + margin) // cell + 1))
        return [(math.isqrt(diameter**2 - 4 * line**2) // 2 + margin) // cell for line in lines]

    def yard(self, mixes: bool) -> Yard:
        """Without `mixes`, a stripe's boards are of one thickness and lie flat in it, as in the paper."""
        turns = [len(part.sizes) for part in self.instance.parts]
        every = [(board, turned) for board, count in enumerate(turns) for turned in range(count)]
        ways = np.array([every if mixes else [(b, axis * (n - 1)) for b, n in enumerate(turns)] for axis in (0, 1)])
        boards, turned, cells = ways[..., 0].copy(), ways[..., 1].copy(), np.array(self.cells)
        along = turned ^ np.array([[0], [1]])
        distinct = [np.unique(own, return_inverse=True) for own in self.sizes[boards, 1 - along]]
        thicknesses = np.full((len(cells), 2, max(len(own) for own, _ in distinct)), NEVER)
        for axis, (own, _) in enumerate(distinct):
            thicknesses[:, axis, : len(own)] = -(-own // cells[:, None])
        rows = list(map(self._reaches, self.diameters, self.cells))
        reaches = np.full((len(rows), max(map(len, rows))), -1)
        for log, row in enumerate(rows):
            reaches[log, : len(row)] = row
        lengths, kinds = -(-self.sizes[boards, along] // cells[:, None, None]), np.array([own for _, own in distinct])
        return Yard(
            np.array([len(row) - 1 for row in rows]),
            reaches,
            lengths,
            thicknesses,
            boards,
            turned,
            kinds,
            self.allowed,
            mixes,
        )

    def sawing(self, yard: Yard, log: int, book: Dictionary, stripes: Ints, *more: tuple[Dictionary, Ints]) -> Sawing:
        boards = np.vstack([boards_of(yard, log, *own) for own in ((book, stripes), *more)])
        boards[:, :2] = boards[:, :2] * self.cells[log] + self.kerf // 2
        return self._sawing(log, boards)

    def _sawing(self, log: int, boards: Ints) -> Sawing:
        return Sawing(log, tuple(np.bincount(boards[:, 2], minlength=len(self.demand)).tolist()), boards)

    def lone_boards(self, log: int) -> Iterable[Sawing]:
        """In the middle, where a board that only just fits needs no grid."""
        for board in np.flatnonzero(self.allowed[log]).tolist():
            yield self._sawing(log, np.array([[*((self.kerf - self.sizes[board]) // 2), board, 0, 0]]))

    def made(self, sawn: Sawn) -> Floats:
        return sum(
            (count * np.array(one.counts, np.float64) for one, count in sawn.items()), np.zeros(len(self.demand))
        )

    def score(self, sawn: Sawn) -> tuple[float, float]:
        """Higher is better: the objective, and then the yield. Boards that fit no log do not count for demand."""
        total = sum(count * self.log_lengths[one.log] * float(self.values @ one.counts) for one, count in sawn.items())
        if self.instance.objective != "demand":
            return total, 0.0
        made = self.made(sawn)
        met = made / self.demand
        for board, names in enumerate(self.sorting.types):
            if names[1:]:
                demands = [part.quantity for part in names]
                met[board] = np.divide(shared_out(int(made[board]), demands), demands).min()
        met = met[self.allowed.any(axis=0)]
        return float(met.min()) if met.size else 0.0, total

    def _layout(self, sawing: Sawing) -> Layout:
        stock, parts, kerf = self.instance.stock[sawing.log], self.instance.parts, self.instance.kerf
        blocks, decimal = defaultdict[int, list[Placement]](list), cache(self.scale.decimal)
        for x, y, board, turned, block in sawing.boards.tolist():
            blocks[block].append(Placement(parts[board].name, decimal(x), decimal(y), *parts[board].sizes[turned]))
        inside = {_bounds(boxes): boxes for own in blocks.values() for boxes in [[placed.box for placed in own]]}
        first, rest, waiting = list[Cut](), list[Cut](), [(list(inside), square(stock))]
        while waiting:  # one cut parts two blocks, or two groups of them
            group, piece = waiting.pop()
            if len(group) == 1:
                rest += fewest_cuts(inside[group[0]], piece, kerf, (1, 0), 2) or ()
                continue
            axis, (near, *far) = next((a, own) for a in (1, 0) if len(own := bands(group, a, kerf)) > 1)
            cut, before, beyond = part_piece(piece, axis, max(box[axis][1] for box in near), kerf)
            first.append(cut)
            waiting += [([box for band in far for box in band], beyond), (near, before)]
        return Layout(
            stock.name, 1, tuple(placed for own in blocks.values() for placed in own), (*first, *rest), len(first)
        )

    def layouts(self, sawn: Sawn) -> tuple[Layout, ...]:
        in_order = sorted(sawn, key=lambda one: (one.log, -sawn[one], one.counts))
        return self.sorting.restored(
            [replace(self.layout(one), count=sawn[one]) for one in in_order if len(one.boards)]
        )

    def plan(self, sawn: Sawn, origin: Origin, bound: Decimal) -> LogPlan:
        return LogPlan(self.sorting.order, self.layouts(sawn), origin)._with_bounds(bound)

    def boards_to_check(self, sawn: Sawn) -> int:
        """A measure of the work that a plan takes. A layout's copy on another log takes far less than the first."""
        rows = [len(members) for members in self.sorting.members.values()]
        return sum(
            len(one.boards) * (2 + min(count, rows[one.log]) // COPIES_TO_A_CHECK) for one, count in sawn.items()
        )


def _bounds(boxes: list[Box]) -> Box:
    across, up = ((min(box[axis][0] for box in boxes), max(box[axis][1] for box in boxes)) for axis in (0, 1))
    return across, up
