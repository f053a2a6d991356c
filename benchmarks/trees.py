"""Why sheets and print runs keep a slicing tree each: the same move, timed on both.

A move empties one sheet and fills it again, each part at its best place. python -m benchmarks.trees
"""

import time

import numpy as np
from numba import njit

import isingcut
from benchmarks.common import show
from isingcut.prints import trees as postfix
from isingcut.runtime.randomness import random_state
from isingcut.sheets.packer import pricing
from isingcut.sheets.packer import trees as staged
from isingcut.sheets.scaled import ScaledInstance

SIDE, PARTS, MOVES = 1000, 60, 3000


@njit
def fill_postfix(shop, nodes, state):
    placed = 0
    for _ in range(MOVES):
        length = 0
        for part in range(PARTS):
            place = postfix.best_place(shop, nodes, length, 0, part, 0.5, state)[1]
            if place >= 0:
                length, placed = postfix.insert(shop, nodes, length, 0, part, place), placed + 1
    return placed


@njit
def fill_staged(forest, state):
    placed = 0
    for _ in range(MOVES):
        forest.sheets[0, staged.SIZE] = 0
        for part in range(PARTS):
            placed += pricing._place(forest, state, part, SIDE)
    return placed


def microseconds_a_part(fill, *arguments):
    fill(*arguments)
    started = time.process_time()
    placed = fill(*arguments)
    return 1e6 * (time.process_time() - started) / placed


def compared(stages):
    sizes = np.random.default_rng(0).integers(80, 300, (PARTS, 2))
    parts = [{"width": width, "height": height, "rotate": True} for width, height in sizes.tolist()]
    job = isingcut.Instance(stock=[{"width": SIDE, "height": SIDE}], parts=parts, stages=stages)
    forest, one = pricing.SheetPricer(ScaledInstance(job))._forest, np.ones(1, np.int64)
    fits, rooms = np.ones((PARTS, 1), bool), np.array([[SIDE, SIDE]])
    shop = postfix.Shop(sizes, np.full(PARTS, 2), fits, rooms, one * 1.0, one, stages or postfix.NO_LIMIT, 1)
    own = microseconds_a_part(fill_staged, forest, random_state(0))
    other = microseconds_a_part(fill_postfix, shop, postfix.empty_forest(1, PARTS, PARTS).nodes[0], random_state(0))
    return stages or "any", own, other, own / other


if __name__ == "__main__":
    show(["stages", "sheets' tree, µs a part", "print runs' tree", "ratio"], map(compared, (2, 3, None)))
