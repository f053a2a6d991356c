"""First-fit decreasing, a bar at a time, with each bar repeated as often as it can be."""

import math
from bisect import bisect_right
from collections import Counter

import numpy as np

from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.program import Solution

MOST_COMPARED = 12  # stocks, for each bar


class _Waiting:
    """The parts that are not yet placed, shortest first."""

    def __init__(self, job: ScaledInstance, start: Solution) -> None:
        left = job.program.missing(start)
        self.items = [item for item in np.argsort(job.sizes, kind="stable").tolist() if left[item]]
        self.sizes, self.left = job.sizes[self.items].tolist(), left.tolist()

    def fill(self, room: int) -> list[tuple[int, int]]:
        """(place in the list, copies), the longest first."""
        taken, end = [], len(self.sizes)
        while end := bisect_right(self.sizes, room, 0, end):
            end -= 1
            taken.append((end, min(self.left[self.items[end]], room // self.sizes[end])))
            room -= taken[-1][1] * self.sizes[end]
        return taken

    def take(self, fill: list[tuple[int, int]], most: float) -> tuple[list[int], int]:
        times = int(min(most, *(self.left[self.items[place]] // copies for place, copies in fill)))
        items = [self.items[place] for place, copies in fill for _ in range(copies)]
        for place, copies in fill:
            self.left[self.items[place]] -= times * copies
            if not self.left[self.items[place]]:
                del self.items[place], self.sizes[place]
        return items, times


def first_fit_decreasing(job: ScaledInstance, start: Solution) -> Solution:
    """Stock that costs nothing goes first, from the shortest. Then each bar is the cheapest for its load."""
    waiting, solution, rooms = _Waiting(job, start), Counter(start), job.rooms.tolist()
    store = dict.fromkeys(range(len(rooms)), math.inf) | job.program.room(start)
    usable = [stock for stock, room in enumerate(rooms) if room and store[stock] > 0]

    def cut(stock: int, fill: list[tuple[int, int]]) -> None:
        items, times = waiting.take(fill, store[stock])
        solution[job.column(stock, items)] += times
        store[stock] -= times

    def rate(stock: int, fill: list[tuple[int, int]]) -> tuple[bool, float]:
        lacks_longest = fill[0][0] < len(waiting.sizes) - 1
        return lacks_longest, job.prices[stock] / sum(waiting.sizes[place] * copies for place, copies in fill)

    for stock in sorted((stock for stock in usable if not job.prices[stock]), key=rooms.__getitem__):
        while store[stock] and (fill := waiting.fill(rooms[stock])):
            cut(stock, fill)
    usable = sorted(
        (s for s in usable if job.prices[s]), key=lambda stock: (job.prices[stock] / rooms[stock], -rooms[stock])
    )
    while waiting.sizes and (usable := [s for s in usable if store[s] and rooms[s] >= waiting.sizes[0]]):
        compared = [*usable[:MOST_COMPARED], max(usable, key=rooms.__getitem__)]
        cut(*min(((s, waiting.fill(rooms[s])) for s in dict.fromkeys(compared)), key=lambda choice: rate(*choice)))
    return solution
