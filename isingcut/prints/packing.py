"""Packing with no search: one copy of each image on as many layouts as that takes, and first plans from that."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from isingcut.patterns.columns import Ints
from isingcut.prints.scaled import MOST_ON_A_LAYOUT, Gang, Runs, ScaledInstance
from isingcut.prints.trees import FIELDS, TOKEN, Shop, best_place, insert
from isingcut.runtime.compiling import kernel

MOST_OPEN = 60  # layouts that an image is tried on, the latest ones


@kernel
def _first_fit(shop: Shop, images: Ints, stocks: Ints, leaves: int) -> tuple[Ints, Ints, Ints]:
    """The tokens of all layouts in a row, and each one's length and stock. `stocks` is what each image would open."""
    nodes, state = np.zeros((MOST_OPEN, 2 * leaves, FIELDS), np.int64), np.zeros(1, np.uint64)
    tokens, lengths, own = np.zeros(2 * images.size, np.int64), np.zeros(images.size, np.int64), np.zeros_like(images)
    opened = closed = written = 0
    for index in range(images.size + 1):
        layout, place = closed, -1
        while index < images.size and layout < opened and place < 0:
            tree = nodes[layout % MOST_OPEN]
            _, place = best_place(shop, tree, lengths[layout], own[layout], images[index], 0.0, state)
            layout += place < 0
        while closed < opened and (index == images.size or (place < 0 and opened - closed == MOST_OPEN)):
            for node in range(lengths[closed]):
                tokens[written + node] = nodes[closed % MOST_OPEN, node, TOKEN]
            written, closed = written + lengths[closed], closed + 1
        if index < images.size:
            if place < 0:
                own[layout], opened = stocks[index], opened + 1
                place = best_place(shop, nodes[layout % MOST_OPEN], 0, own[layout], images[index], 0.0, state)[1]
            lengths[layout] = insert(
                shop, nodes[layout % MOST_OPEN], lengths[layout], own[layout], images[index], place
            )
    return tokens, lengths[:opened], own[:opened]


def one_of_each(job: ScaledInstance, images: Ints) -> list[Gang]:
    """In the order given. A new layout is on its first image's home stock."""
    tokens, lengths, stocks = _first_fit(
        job.shop, images, job.homes[images], job.most_leaves(images, np.ones_like(images))
    )
    trees = np.split(tokens, np.cumsum(lengths))
    return [Gang(stock, tuple(tree.tolist())) for stock, tree in zip(stocks.tolist(), trees, strict=False)]


def grid(job: ScaledInstance, image: int, stock: int, demand: int) -> Gang:
    """One image alone in rows, as often as it fits or is wanted."""
    shop = job.shop
    fits = [(shop.rooms[stock] // shop.sizes[image, :: 1 - 2 * turned]).tolist() for turned in range(shop.turns[image])]
    turned = max(range(len(fits)), key=lambda way: fits[way][0] * fits[way][1])
    copies, outer = min(demand, MOST_ON_A_LAYOUT, fits[turned][0] * fits[turned][1]), int(shop.first_axis != 0)
    tokens, in_row = list[int](), fits[turned][1 - outer]
    for first in range(0, copies, in_row):
        tokens += [2 * image + turned, *(2 * image + turned, outer - 2) * (min(in_row, copies - first) - 1)]
        tokens += [-1 - outer] * (first > 0)
    return Gang(stock, tuple(tokens))


def long_enough(gangs: list[Gang], demand: Ints) -> Runs:
    """For layouts that have no image in common."""
    return Counter({g: max(-(-int(demand[i]) // n) for i, n in Counter(g.images).items()) for g in gangs})


def grids(job: ScaledInstance, demand: Ints) -> Runs:
    images = np.flatnonzero(demand > 0).tolist()
    return long_enough([grid(job, image, int(job.homes[image]), int(demand[image])) for image in images], demand)


def first_plans(job: ScaledInstance) -> Iterator[Runs]:
    """They meet the demand, but need not keep to the stock or to the cap on layouts."""
    for key in (job.areas, job.demand):
        yield long_enough(one_of_each(job, np.argsort(-key, kind="stable")), job.demand)
    if (
        np.minimum(job.demand, job.sheet_areas.max() / job.areas).clip(0, MOST_ON_A_LAYOUT).sum()
        < 50 * MOST_ON_A_LAYOUT
    ):
        yield grids(job, job.demand)
