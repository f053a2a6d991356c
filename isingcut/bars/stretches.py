"""A bar with defects, as the sound stretches between them. Each part, and each stretch's end, includes a kerf."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

DEAD_ENDS = 60  # before the search for an arrangement gives up


class FlawedBar(NamedTuple):
    """A *home* is the number of the stretch that a part lies in. Parts lie at the start of their stretch."""

    stretches: Sequence[tuple[int, int]]

    def starts(self, loads: Sequence[int]) -> list[int] | None:
        """Where each stretch's parts begin, or None if they do not fit. A kerf may reach past a short defect."""
        starts, cursor = [], 0
        for (start, end), load in zip(self.stretches, loads, strict=True):
            starts.append(max(start, cursor))
            if load and (cursor := starts[-1] + load) > end:
                return None
        return starts

    def loads(self, sizes: Sequence[int], homes: Sequence[int]) -> list[int]:
        loads = [0] * len(self.stretches)
        for size, home in zip(sizes, homes, strict=True):
            loads[home] += size
        return loads

    def _takers(self, loads: list[int], size: int, first: int) -> Iterator[int]:
        for home in range(first, len(loads)):
            start, end = self.stretches[home]
            if start + loads[home] + size <= end and self.starts(
                [*loads[:home], loads[home] + size, *loads[home + 1 :]]
            ):
                yield home

    def homes(self, sizes: Sequence[int], dead_ends: int = DEAD_ENDS) -> list[int] | None:
        """For sizes that fall: first fit, and after a dead end the next choice."""
        loads, homes, first = [0] * len(self.stretches), list[int](), 0
        while len(homes) < len(sizes):
            size = sizes[len(homes)]
            if homes and size == sizes[len(homes) - 1]:
                first = max(first, homes[-1])
            if (home := next(self._takers(loads, size, first), None)) is not None:
                homes.append(home)
                loads[home], first = loads[home] + size, 0
            elif homes and (dead_ends := dead_ends - 1) >= 0:
                home = homes.pop()
                loads[home], first = loads[home] - sizes[len(homes)], home + 1
            else:
                return None
        return homes

    def some_homes(self, sizes: Sequence[int]) -> list[int | None]:
        """First fit, with None for a size that finds no room."""
        loads, homes = [0] * len(self.stretches), list[int | None]()
        for size in sizes:
            homes.append(home := next(self._takers(loads, size, 0), None))
            loads[home or 0] += 0 if home is None else size
        return homes
