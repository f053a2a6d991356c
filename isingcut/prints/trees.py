"""Guillotine layouts as slicing trees, with tight sizes, so that any spare room can go wherever it is needed.

A tree is a table of nodes in postfix order. A leaf's token is 2 * image + turned; a join's is -1 - axis, where axis 0
puts its two children side by side along x. Sizes include one gap, so that they simply add.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, inlined
from isingcut.runtime.randomness import State, uniform

# The columns of a node: its token, its size, the room that it could grow to, and where its subtree starts. Then the
# stages below it, and the stage and axis of the join above it.
TOKEN, WIDTH, HEIGHT, ROOM_X, ROOM_Y, FIRST, DEPTH, STAGE, AXIS_ABOVE = range(9)
FIELDS, GONE, ANY_AXIS, NO_LIMIT = 9, -3, -1, 2**30
SPARE_WEIGHT = 0.1  # of the room that an image leaves at its place, against the waste that it shuts in


class Shop(NamedTuple):
    sizes: Ints  # [image, side]
    turns: Ints
    allowed: NDArray[np.bool_]  # [image, stock]
    rooms: Ints  # [stock, side]
    prices: Floats
    limits: Ints
    stages: int
    first_axis: int


class Forest(NamedTuple):
    nodes: Ints  # [layout, node, column]
    lengths: Ints
    stocks: Ints
    runs: Ints
    counts: Ints  # [layout, image]


def empty_forest(layouts: int, leaves: int, images: int) -> Forest:
    nodes = np.zeros((layouts, 2 * leaves, FIELDS), np.int64)
    lengths, stocks, runs = np.zeros((3, layouts), np.int64)
    return Forest(nodes, lengths, stocks, runs, np.zeros((layouts, images), np.int64))


@bare_kernel
def measure(shop: Shop, nodes: Ints, length: int, stock: int) -> None:
    """Fill in all columns from the tokens."""
    for node in range(length):
        token = nodes[node, TOKEN]
        if token >= 0:
            nodes[node, WIDTH] = shop.sizes[token >> 1, token & 1]
            nodes[node, HEIGHT] = shop.sizes[token >> 1, ~token & 1]
            nodes[node, FIRST], nodes[node, DEPTH] = node, 0
        else:
            axis, one, other = -1 - token, node - 1, nodes[node - 1, FIRST] - 1
            nodes[node, WIDTH + axis] = nodes[one, WIDTH + axis] + nodes[other, WIDTH + axis]
            nodes[node, HEIGHT - axis] = max(nodes[one, HEIGHT - axis], nodes[other, HEIGHT - axis])
            nodes[node, FIRST] = nodes[other, FIRST]
            nodes[node, DEPTH] = max(
                nodes[one, DEPTH] + (nodes[one, TOKEN] != token), nodes[other, DEPTH] + (nodes[other, TOKEN] != token)
            )
    if length:
        root = length - 1
        nodes[root, ROOM_X], nodes[root, ROOM_Y] = shop.rooms[stock, 0], shop.rooms[stock, 1]
        nodes[root, STAGE], nodes[root, AXIS_ABOVE] = shop.first_axis != ANY_AXIS, shop.first_axis
    for node in range(length - 1, 0, -1):
        if nodes[node, TOKEN] < 0:
            axis, one, other = -1 - nodes[node, TOKEN], node - 1, nodes[node - 1, FIRST] - 1
            nodes[one, ROOM_X + axis] = nodes[node, ROOM_X + axis] - nodes[other, WIDTH + axis]
            nodes[other, ROOM_X + axis] = nodes[node, ROOM_X + axis] - nodes[one, WIDTH + axis]
            nodes[one, ROOM_Y - axis] = nodes[other, ROOM_Y - axis] = nodes[node, ROOM_Y - axis]
            nodes[one, STAGE] = nodes[other, STAGE] = nodes[node, STAGE] + (axis != nodes[node, AXIS_ABOVE])
            nodes[one, AXIS_ABOVE] = nodes[other, AXIS_ABOVE] = axis


@inlined
def _keeps_stages(shop: Shop, nodes: Ints, node: int, axis: int) -> bool:
    below = nodes[node, DEPTH] - (nodes[node, TOKEN] == -1 - axis)
    return bool(nodes[node, STAGE] + (axis != nodes[node, AXIS_ABOVE]) + below <= shop.stages)


@bare_kernel
def best_place(
    shop: Shop, nodes: Ints, length: int, stock: int, image: int, noise: float, state: State
) -> tuple[float, int]:
    """The area that is spoilt, and the place: 4 * node + 2 * axis + turned, or -1.

    Without noise it is the best fit of the short side, as in the paper's genetic algorithm.
    """
    least, place = np.inf, -1
    if not shop.allowed[image, stock] or length + 2 > len(nodes):
        return least, place
    for turned in range(shop.turns[image]):
        width, height = shop.sizes[image, turned], shop.sizes[image, 1 - turned]
        if length == 0 and width <= shop.rooms[stock, 0] and height <= shop.rooms[stock, 1]:
            score = uniform(state) if noise else min(shop.rooms[stock, 0] - width, shop.rooms[stock, 1] - height)
            if score < least:
                least, place = score, turned
        for node in range(length):
            room_x, room_y = nodes[node, ROOM_X], nodes[node, ROOM_Y]
            if width > room_x or height > room_y:
                continue
            for axis in range(2):
                along, across = (height, width) if axis else (width, height)
                free, breadth = nodes[node, ROOM_X + axis] - nodes[node, WIDTH + axis], nodes[node, ROOM_Y - axis]
                if along <= free and _keeps_stages(shop, nodes, node, axis):
                    step = float(across - nodes[node, HEIGHT - axis])
                    shut_in = step * nodes[node, WIDTH + axis] if step > 0 else -step * along
                    if noise:
                        spare = float(free) * breadth - float(width) * height
                        score = (shut_in + SPARE_WEIGHT * spare) * (1 + noise * uniform(state))
                    else:
                        score = min(free - along, breadth - across) + shut_in / (shut_in + 1e9)
                    if score < least:
                        least, place = score, 4 * node + 2 * axis + turned
    return least, place


@bare_kernel
def insert(shop: Shop, nodes: Ints, length: int, stock: int, image: int, place: int) -> int:
    """Returns the new length."""
    if length == 0:
        nodes[0, TOKEN], length = 2 * image + (place & 1), 1
    else:
        node = place >> 2
        for later in range(length - 1, node, -1):
            nodes[later + 2, TOKEN] = nodes[later, TOKEN]
        nodes[node + 1, TOKEN], nodes[node + 2, TOKEN], length = (
            2 * image + (place & 1),
            -1 - (place >> 1 & 1),
            length + 2,
        )
    measure(shop, nodes, length, stock)
    return length


@bare_kernel
def close_up(shop: Shop, nodes: Ints, length: int, stock: int) -> int:
    """Take out the leaves whose token is GONE, and the joins that they leave with one child. Returns the new length."""
    kept = 0
    for node in range(length):  # DEPTH now says whether anything is left of a subtree
        token = nodes[node, TOKEN]
        if token in (-1, -2):
            one, other = nodes[node - 1, DEPTH], nodes[nodes[node - 1, FIRST] - 1, DEPTH]
            nodes[node, DEPTH], stays = one | other, one & other
        else:
            nodes[node, DEPTH] = stays = token != GONE
        if stays:
            nodes[kept, TOKEN], kept = token, kept + 1
    measure(shop, nodes, kept, stock)
    return kept


@bare_kernel
def copy_layout(source: Forest, layout: int, target: Forest, into: int) -> None:
    for node in range(source.lengths[layout]):
        for column in range(FIELDS):
            target.nodes[into, node, column] = source.nodes[layout, node, column]
    for image in range(source.counts.shape[1]):
        target.counts[into, image] = source.counts[layout, image]
    target.lengths[into], target.stocks[into] = source.lengths[layout], source.stocks[layout]
    target.runs[into] = source.runs[layout]
