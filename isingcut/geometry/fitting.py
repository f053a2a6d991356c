"""First-Fit, Best-Fit and Combination, from the FPT University report (2025). They place freely, not by guillotine."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Size = tuple[int, int]
Ints = NDArray[np.intp]
RULES = ("first-fit", "best-fit", "combination")
MOST_OPEN = 8  # sheets, once the time is up


class Surface(Protocol):
    def places(self, size: Size) -> tuple[Ints, Ints]:
        """The x and y of free places, by x and then by y. Those that could slide nearer the corner may be missing."""

    def fill(self, x: int, y: int, size: Size) -> None: ...


class Boxes:
    """A surface of any size, which knows only what lies on it."""

    def __init__(self, size: Size) -> None:
        self._size, self._boxes = size, np.empty((0, 2, 2), np.int64)

    def places(self, size: Size) -> tuple[Ints, Ints]:
        lines, meets = [], []
        for axis, (low, high) in enumerate(self._boxes.transpose(1, 2, 0)):
            own = np.unique(np.append(high, 0))
            lines.append(own := own[own + size[axis] <= self._size[axis]])
            meets.append(((own[:, None] < high) & (own[:, None] + size[axis] > low)).astype(np.float32))
        across, up = np.nonzero(meets[0] @ meets[1].T == 0)
        return lines[0][across], lines[1][up]

    def fill(self, x: int, y: int, size: Size) -> None:
        self._boxes = np.append(self._boxes, [[(x, x + size[0]), (y, y + size[1])]], axis=0)


class Shelves:
    """A surface that takes parts only in rows, so that finding a place takes no time."""

    def __init__(self, size: Size) -> None:
        self._size, self._end, self._floor, self._top = size, 0, 0, 0

    def places(self, size: Size) -> tuple[Ints, Ints]:
        corners = np.array([(self._end, self._floor), (0, self._top)])
        xs, ys = corners[(corners + size <= self._size).all(axis=1)][:1].T
        return xs, ys

    def fill(self, x: int, y: int, size: Size) -> None:
        self._end, self._floor, self._top = x + size[0], y, max(self._top, y + size[1])


class Supply(NamedTuple):
    """`copies` sheets, each with `free` cells of its `size`. A product goes only on a supply of its own `group`."""

    size: Size
    copies: int
    surface: Callable[[], Surface]
    free: int
    group: Hashable = None


class Product(NamedTuple):
    sizes: Sequence[Size]  # the ways that it may lie
    copies: int
    group: Hashable = None


@dataclass
class Sheet:
    supply: int
    surface: Surface
    free: int
    placed: list[tuple[int, int, int, Size]] = field(default_factory=list)  # product, x, y, size
    refuses: set[Size] = field(default_factory=set)
    reach: Size = (0, 0)

    def place_for(self, product: Product, snug: bool) -> tuple[int, int, Size] | None:
        """The first place, or with `snug` the one that keeps the box round all the parts smallest."""
        found = list[tuple[float, int, int, int, Size]]()
        for size in (size for size in product.sizes if size not in self.refuses and size[0] * size[1] <= self.free):
            xs, ys = self.surface.places(size)
            if not xs.size:
                self.refuses.add(size)
                continue
            right, top = (xs + size[0]).astype(np.float64), ys + size[1]
            boxes = np.maximum(right, self.reach[0]) * np.maximum(top, self.reach[1])
            best = int(np.lexsort((right * top, boxes))[0]) if snug else 0
            found.append((boxes[best] * snug, len(found), int(xs[best]), int(ys[best]), size))
        return min(found)[2:] if found else None


def _moved_to_smaller(sheets: list[Sheet], supplies: Sequence[Supply], left: list[int]) -> None:
    """Combination's last phase: from the smallest sheet up, parts move to the smallest uncut one that holds them."""

    def area(supply: int) -> int:
        return supplies[supply].size[0] * supplies[supply].size[1]

    for sheet in sorted(sheets, key=lambda sheet: area(sheet.supply)):
        own = supplies[sheet.supply]
        holders = [
            index
            for index, supply in enumerate(supplies)
            if left[index] and supply.group == own.group and supply.free == area(index) < area(sheet.supply) == own.free
            if sheet.reach[0] <= supply.size[0] and sheet.reach[1] <= supply.size[1]
        ]
        if holders:
            left[sheet.supply], sheet.supply = left[sheet.supply] + 1, min(holders, key=area)
            left[sheet.supply] -= 1


def _hurry(sheets: list[Sheet], closed: list[Sheet], supplies: Sequence[Supply]) -> None:
    """Close all the sheets in use but the emptiest few that are in rows, and put the unused ones in rows."""
    in_rows = sorted((one for one in sheets if one.placed and isinstance(one.surface, Shelves)), key=lambda s: s.free)
    unused = [Sheet(one.supply, Shelves(supplies[one.supply].size), one.free) for one in sheets if not one.placed]
    closed += [one for one in sheets if one.placed and not isinstance(one.surface, Shelves)] + in_rows[:-MOST_OPEN]
    sheets[:] = in_rows[-MOST_OPEN:] + unused


def fit(
    rule: str, supplies: Sequence[Supply], products: Sequence[Product], is_late: Callable[[], bool] = lambda: False
) -> list[Sheet]:
    """The sheets that it uses. Products go largest first; those that find no place are left out.

    Once it `is_late`, the rest go in rows on fresh sheets.
    """
    left, closed = [supply.copies for supply in supplies], list[Sheet]()
    sheets = [Sheet(index, one.surface(), one.free) for index, one in enumerate(supplies) if one.copies]
    for index in sorted(range(len(products)), key=lambda n: -products[n].sizes[0][0] * products[n].sizes[0][1]):
        product = products[index]
        for _ in range(product.copies):
            if is_late():
                _hurry(sheets, closed, supplies)
            sheets.sort(key=lambda one: one.free if rule == "best-fit" else -math.prod(supplies[one.supply].size))
            own = (sheet for sheet in sheets if supplies[sheet.supply].group == product.group)
            found = next(((s, place) for s in own if (place := s.place_for(product, rule == "combination"))), None)
            if found is None:
                break
            sheet, (x, y, size) = found
            if not sheet.placed:  # the next of its supply comes to hand
                left[sheet.supply] -= 1
                sheets += [Sheet(sheet.supply, supplies[sheet.supply].surface(), sheet.free)] * (left[sheet.supply] > 0)
            sheet.surface.fill(x, y, size)
            sheet.placed.append((index, x, y, size))
            sheet.free -= size[0] * size[1]
            sheet.reach = max(sheet.reach[0], x + size[0]), max(sheet.reach[1], y + size[1])
    used = [sheet for sheet in closed + sheets if sheet.placed]
    if rule == "combination":
        _moved_to_smaller(used, supplies, left)
    return used
