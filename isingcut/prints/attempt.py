"""One walk over some of a plan's layouts, for the demand that the others leave."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Ints
from isingcut.prints.runs import tableau_for
from isingcut.prints.scaled import Gang, Runs, ScaledInstance
from isingcut.prints.trees import TOKEN, Forest, empty_forest, measure
from isingcut.prints.walk import DEARNESS, Walk, anneal
from isingcut.runtime.randomness import random_state

HOT, WARM, COLD = 0.3, 0.1, 0.003  # temperatures, in the paper that an image takes on average
EXPECTED_YIELD = 0.88


class Attempt(NamedTuple):
    freed: Runs
    images: Ints
    demand: Ints  # of those images
    room: Ints  # of each stock
    layouts: int
    is_fresh: bool  # or it starts from the freed layouts
    work: int
    seed: int


def _read(forest: Forest, images: Ints) -> Runs:
    runs = Counter[Gang]()
    for nodes, length, stock, run in zip(*forest[:4], strict=True):
        tokens = nodes[:length, TOKEN]
        if length and run:
            own = np.where(tokens < 0, tokens, 2 * images[tokens.clip(0, None) >> 1] + (tokens & 1))
            runs[Gang(int(stock), tuple(own.tolist()))] += int(run)
    return runs


def walk_over(job: ScaledInstance, attempt: Attempt, stop: np.ndarray) -> Runs:
    """The cheapest layouts that met the demand, or if none did, the last ones."""
    images, demand, layouts = attempt.images, attempt.demand, attempt.layouts
    whole, size, random = job.shop, len(attempt.images), np.random.default_rng(attempt.seed)
    shop = whole._replace(
        sizes=whole.sizes[images], turns=whole.turns[images], allowed=whole.allowed[images], limits=attempt.room
    )
    leaves = max([job.most_leaves(images, demand), *(len(gang.tokens) // 2 + 1 for gang in attempt.freed)])
    forest, trial, best = (empty_forest(layouts, leaves, size) for _ in range(3))
    worth = job.worth[images]
    paper, shares = float(worth @ demand), random.uniform(0.3, 1, layouts)
    forest.stocks[:] = job.homes[random.choice(images, layouts)]
    forest.runs[:] = np.ceil(shares / shares.sum() * paper / EXPECTED_YIELD / shop.prices[forest.stocks])

    gangs = [] if attempt.is_fresh else list(attempt.freed)
    local = {image: n for n, image in enumerate(images.tolist())}
    for layout, index in enumerate(random.permutation(len(gangs))[:layouts].tolist()):
        gang, nodes = gangs[index], forest.nodes[layout]
        if all(image in local for image in gang.images):
            nodes[: len(gang.tokens), TOKEN] = [t if t < 0 else 2 * local[t >> 1] + (t & 1) for t in gang.tokens]
            forest.lengths[layout] = len(gang.tokens)
            forest.stocks[layout] = gang.stock
            forest.runs[layout] = attempt.freed[gang]
            np.add.at(forest.counts[layout], [local[image] for image in gang.images], 1)
            measure(shop, nodes, len(gang.tokens), gang.stock)

    def zeros(count: int) -> Ints:
        return np.zeros(count, np.int64)

    scratch = (zeros(size), zeros(layouts), np.zeros(size), zeros(size), zeros(size), zeros(layouts))
    tools = (tableau_for(layouts, size, len(job.prices)), random_state(attempt.seed), zeros(1))
    urgency = DEARNESS * (worth + worth.mean())  # a small image is hardly easier to fit in
    walk = Walk(demand, worth, urgency, float(job.setup), *scratch, *tools)
    heat = (HOT if attempt.is_fresh else WARM) * random.uniform(0.5, 1.5)
    schedule = np.array([heat * paper / size, COLD * paper / size])
    record = np.full(3, np.inf)
    anneal(shop, walk, forest, trial, best, record, schedule, attempt.work, stop)
    return _read(best if np.isfinite(record[0]) else forest, images)
