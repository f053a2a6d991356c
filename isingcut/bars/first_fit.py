"""First-fit decreasing, a bar at a time, with each bar repeated as often as it can be."""

import math
from bisect import bisect_right
from collections import Counter

import numpy as np

from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.columns import Column
from isingcut.patterns.program import Solution

MOST_COMPARED = 12  # stocks, for each bar
Fill = list[tuple[int, int, int]]  # a place in the list of waiting parts, its copies, and their stretch


class _Waiting:
    """The parts that are not yet placed, shortest first."""

    def __init__(self, job: ScaledInstance, start: Solution) -> None:
        self.job, left = job, job.program.missing(start)
        self.items = [item for item in np.argsort(job.sizes, kind="stable").tolist() if left[item]]
        self.sizes, self.left = job.sizes[self.items].tolist(), left.tolist()

    def fill(self, stock: int) -> Fill:
        taken, used, cursor, pieces = Fill(), dict[int, int](), 0, self.job.most_parts
        for home, (start, stop) in enumerate(self.job.stretches(stock)):
            end, room = len(self.sizes), stop - max(start, cursor)
            while pieces and (end := bisect_right(self.sizes, room, 0, end)):
                end -= 1
                if copies := min(self.left[self.items[end]] - used.get(end, 0), room // self.sizes[end], pieces):
                    taken.append((end, copies, home))
                    used[end], room = used.get(end, 0) + copies, room - copies * self.sizes[end]
                    cursor, pieces = stop - room, pieces - copies
        return taken

    def take(self, stock: int, fill: Fill, most: float) -> tuple[Column, int]:
        items, used = [self.items[place] for place, copies, _ in fill for _ in range(copies)], Counter[int]()
        for place, copies, _ in fill:
            used[place] += copies
        times = int(min(most, *(self.left[self.items[place]] // copies for place, copies in used.items())))
        for place, copies in sorted(used.items(), reverse=True):
            self.left[self.items[place]] -= times * copies
            if not self.left[self.items[place]]:
                del self.items[place], self.sizes[place]
        return self.job.column(stock, items, [home for _, copies, home in fill for _ in range(copies)]), times


def first_fit_decreasing(job: ScaledInstance, start: Solution) -> Solution:
    """Stock that costs nothing goes first, from the shortest. Then each bar is the cheapest for its load."""
    waiting, solution, rooms = _Waiting(job, start), Counter(start), job.rooms.tolist()
    longest = job.longest.tolist()
    store = dict.fromkeys(range(len(rooms)), math.inf) | job.program.room(start)
    usable = [stock for stock, room in enumerate(rooms) if room and store[stock] > 0]

    def cut(stock: int, fill: Fill) -> None:
        column, times = waiting.take(stock, fill, store[stock])
        solution[column] += times
        store[stock] -= times

    def rate(stock: int, fill: Fill) -> tuple[bool, float]:
        lacks_longest = max(fill)[0] < len(waiting.sizes) - 1
        return lacks_longest, job.prices[stock] / sum(waiting.sizes[place] * copies for place, copies, _ in fill)

    for stock in sorted((stock for stock in usable if not job.prices[stock]), key=rooms.__getitem__):
        while store[stock] and (fill := waiting.fill(stock)):
            cut(stock, fill)
    usable = sorted(
        (s for s in usable if job.prices[s]), key=lambda stock: (job.prices[stock] / rooms[stock], -rooms[stock])
    )
    while waiting.sizes and (usable := [s for s in usable if store[s] and longest[s] >= waiting.sizes[0]]):
        compared = [*usable[:MOST_COMPARED], max(usable, key=longest.__getitem__)]
        cut(*min(((s, waiting.fill(s)) for s in dict.fromkeys(compared)), key=lambda choice: rate(*choice)))
    return solution
