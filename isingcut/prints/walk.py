"""Ruin and recreate, over a fixed number of layouts and their run lengths together.

A move takes images off, may change a run length, puts back what is then short, and sets each run to its best length.
Demand may be left unmet at a high price. This is simulated annealing on geometry: no
QUBO takes part.
"""

import math
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.prints.runs import linear_runs, shorten, tally
from isingcut.prints.trees import FIRST, GONE, TOKEN, Forest, Shop, best_place, close_up, copy_layout, insert
from isingcut.runtime.compiling import bare_kernel, inlined
from isingcut.runtime.randomness import State, below, uniform

# These were tuned together, by an evolution strategy on generated jobs.
DEARNESS = 25.0  # of unmet demand, against the paper that it would take
MOST_SUBTREES, CLEARING_CHANCE, RESIZING_CHANCE, LARGEST_RESIZE = 5, 0.007, 0.45, 0.28
SHORTER_CHANCE, COMPENSATING_CHANCE = 0.68, 0.33
LAYOUT_NOISE, PLACE_NOISE, ORDER_NOISE, SPOILAGE_WEIGHT = 1.0, 0.5, 2.0, 0.95
NEGLIGIBLE = 0.12  # of a run: a shortfall below this may be left for longer runs to meet
OVERPRODUCTION_WEIGHT, MOVES_BETWEEN_LPS = 0.035, 10


class Walk(NamedTuple):
    demand: Ints
    worth: Floats  # the price of the paper under one copy
    urgency: Floats  # the price of a copy that is short
    setup: float
    surplus: Ints  # below zero where demand is unmet
    touched: Ints
    keys: Floats
    marked: Ints
    spare_surplus: Ints
    spare_runs: Ints
    tableau: Floats
    state: State
    work: Ints


@inlined
def _take_off(walk: Walk, forest: Forest, layout: int, node: int) -> None:
    image = forest.nodes[layout, node, TOKEN] >> 1
    forest.nodes[layout, node, TOKEN], walk.touched[layout] = GONE, 2
    forest.counts[layout, image] -= 1
    walk.surplus[image] -= forest.runs[layout]


@bare_kernel
def _close_up(shop: Shop, walk: Walk, forest: Forest) -> None:
    for layout in range(forest.runs.size):
        if walk.touched[layout] == 2:
            forest.lengths[layout] = close_up(shop, forest.nodes[layout], forest.lengths[layout], forest.stocks[layout])
            walk.touched[layout] = 1


@bare_kernel
def _set_run(shop: Shop, walk: Walk, forest: Forest, layout: int, run: int) -> None:
    """As near as the stock allows."""
    stock = forest.stocks[layout]
    room = shop.limits[stock]
    for other in range(forest.runs.size):
        room -= forest.runs[other] if other != layout and forest.stocks[other] == stock else 0
    change = max(0, min(room, max(1, run))) - forest.runs[layout]
    forest.runs[layout] += change
    for image in range(walk.demand.size if change else 0):
        walk.surplus[image] += change * forest.counts[layout, image]


@bare_kernel
def _drop_surplus(shop: Shop, walk: Walk, forest: Forest) -> None:
    """Copies that no demand needs."""
    first = below(walk.state, forest.runs.size)
    for step in range(forest.runs.size):
        layout = (first + step) % forest.runs.size
        for node in range(forest.lengths[layout]):
            token = forest.nodes[layout, node, TOKEN]
            if token >= 0 and walk.surplus[token >> 1] >= forest.runs[layout]:
                _take_off(walk, forest, layout, node)
    _close_up(shop, walk, forest)


@bare_kernel
def _ruin(shop: Shop, walk: Walk, forest: Forest) -> None:
    state, layouts = walk.state, forest.runs.size
    for image in range(walk.demand.size):
        walk.marked[image] = 0
    for _ in range(1 + below(state, MOST_SUBTREES)):
        layout = below(state, layouts)
        root = below(state, forest.lengths[layout])
        for node in range(forest.nodes[layout, root, FIRST], root + 1 if forest.lengths[layout] else 0):
            if forest.nodes[layout, node, TOKEN] >= 0:
                walk.marked[forest.nodes[layout, node, TOKEN] >> 1] = 1
    for layout in range(layouts):  # all the copies of those images, so that they may be split anew
        for node in range(forest.lengths[layout]):
            if forest.nodes[layout, node, TOKEN] >= 0 and walk.marked[forest.nodes[layout, node, TOKEN] >> 1]:
                _take_off(walk, forest, layout, node)
    layout, dice = below(state, layouts), uniform(state)
    if dice < CLEARING_CHANCE or forest.runs[layout] == 0:
        for node in range(forest.lengths[layout]):
            if forest.nodes[layout, node, TOKEN] >= 0:
                _take_off(walk, forest, layout, node)
        forest.stocks[layout], walk.touched[layout] = below(state, len(shop.rooms)), 2
        image = below(state, walk.demand.size)
        run = -(walk.surplus[image] // (1 + below(state, 3))) if walk.surplus[image] < 0 else forest.runs[layout]
        _set_run(shop, walk, forest, layout, run)
    elif dice < RESIZING_CHANCE:
        size = 1 + int(forest.runs[layout] * LARGEST_RESIZE * uniform(state) ** 3)
        change, other = -size if uniform(state) < SHORTER_CHANCE else size, below(state, layouts)
        _set_run(shop, walk, forest, layout, forest.runs[layout] + change)
        if other != layout and uniform(state) < COMPENSATING_CHANCE:
            _set_run(shop, walk, forest, other, forest.runs[other] - change)
    _drop_surplus(shop, walk, forest)


@bare_kernel
def _place_copy(shop: Shop, walk: Walk, forest: Forest, image: int, negligible: float) -> bool:
    """On the layout where it wastes the least paper for each copy that is needed."""
    short, area = -walk.surplus[image], float(shop.sizes[image, 0]) * shop.sizes[image, 1]
    least, chosen, place = np.inf, -1, -1
    for layout in range(forest.runs.size):
        run = forest.runs[layout]
        if run == 0 or (short < negligible * run and short < walk.demand[image]):
            continue
        score = max(0, run - short) / short + LAYOUT_NOISE * uniform(walk.state)
        if score < least:
            tree = (forest.nodes[layout], forest.lengths[layout], forest.stocks[layout])
            spoilt, own = best_place(shop, *tree, image, PLACE_NOISE, walk.state)
            walk.work[0] += 4 + forest.lengths[layout]
            score += SPOILAGE_WEIGHT * spoilt / area
            if own >= 0 and score < least:
                least, chosen, place = score, layout, own
    if chosen >= 0:
        forest.lengths[chosen] = insert(
            shop, forest.nodes[chosen], forest.lengths[chosen], forest.stocks[chosen], image, place
        )
        forest.counts[chosen, image] += 1
        walk.surplus[image] += forest.runs[chosen]
        walk.touched[chosen] = 1
    return chosen >= 0


@bare_kernel
def _recreate(shop: Shop, walk: Walk, forest: Forest) -> None:
    """The largest images first, more or less."""
    negligible, disorder = NEGLIGIBLE * uniform(walk.state), ORDER_NOISE * uniform(walk.state)
    waiting = 0
    for image in range(walk.demand.size):
        if walk.surplus[image] < 0:
            key, place = walk.worth[image] * (1 + disorder * uniform(walk.state)), waiting
            while place and walk.keys[place - 1] < key:
                walk.keys[place], walk.marked[place], place = walk.keys[place - 1], walk.marked[place - 1], place - 1
            walk.keys[place], walk.marked[place], waiting = key, image, waiting + 1
    for image in walk.marked[:waiting]:
        while walk.surplus[image] < 0 and _place_copy(shop, walk, forest, image, negligible):
            pass


@bare_kernel
def _best_run(shop: Shop, walk: Walk, forest: Forest, layout: int) -> int:
    """The length at which one sheet less would leave more unmet than the sheet is worth."""
    counts, price, ceiling = forest.counts[layout], shop.prices[forest.stocks[layout]], np.inf
    while True:
        need, neediest = 0.0, -1
        for image in range(counts.size):
            if counts[image]:
                own = forest.runs[layout] - walk.surplus[image] / counts[image] + 1e-9 * image
                if need < own < ceiling:
                    need, neediest = own, image
        if neediest < 0:
            return 1
        price, ceiling = price - walk.urgency[neediest] * counts[neediest], need
        if price <= 0:
            return math.ceil(need - 1e-4)


@bare_kernel
def _energy(shop: Shop, walk: Walk, forest: Forest) -> tuple[float, float, float]:
    """The paper, what is unmet, and the paper under overproduction."""
    paper = unmet = over = 0.0
    for layout in range(forest.runs.size):
        paper += shop.prices[forest.stocks[layout]] * forest.runs[layout] * (forest.lengths[layout] > 0)
    for image in range(walk.demand.size):
        unmet += walk.urgency[image] * max(0, -walk.surplus[image])
        over += walk.worth[image] * max(0, walk.surplus[image])
    return paper, unmet, over


@bare_kernel
def _record(shop: Shop, walk: Walk, forest: Forest, best: Forest, record: Floats, by_lp: bool) -> None:
    """Keep the layouts in `best` if, with runs that meet the demand, they beat the cost and overproduction so far."""
    runs, surplus = walk.spare_runs, walk.spare_surplus
    for layout in range(runs.size):
        runs[layout] = forest.runs[layout]
    if by_lp and not linear_runs(
        forest.counts, forest.stocks, shop.prices, shop.limits, walk.demand, walk.tableau, runs
    ):
        return
    if not tally(forest.counts, runs, walk.demand, surplus):
        return
    shorten(forest.counts, runs, surplus)
    cost = over = 0.0
    for layout in range(runs.size):
        cost += (walk.setup + shop.prices[forest.stocks[layout]] * runs[layout]) * (runs[layout] > 0)
        used = 0
        for other in range(runs.size):
            used += runs[other] * (forest.stocks[other] == forest.stocks[layout])
        if used > shop.limits[forest.stocks[layout]]:
            return
    for image in range(surplus.size):
        over += surplus[image]
    if (cost, over) < (record[0], record[1]):
        record[0], record[1] = cost, over
        for layout in range(runs.size):
            copy_layout(forest, layout, best, layout)
            best.runs[layout] = runs[layout]
    record[2] = min(record[2], cost - walk.setup * runs.size)


@bare_kernel
def anneal(
    shop: Shop, walk: Walk, forest: Forest, trial: Forest, best: Forest, record: Floats, schedule: Floats, work: int,
    stop: np.ndarray,
) -> None:  # fmt: skip
    """`schedule` has the first and last temperature.

    `record` has the cost and overproduction of `best`, and the cost of its paper.
    """
    layouts = forest.runs.size
    for layout in range(layouts):
        _set_run(shop, walk, forest, layout, forest.runs[layout])
        copy_layout(forest, layout, trial, layout)
    tally(forest.counts, forest.runs, walk.demand, walk.surplus)
    paper, unmet, over = _energy(shop, walk, forest)
    moves, last_lp, temperature = 0, 0, 0.0
    while walk.work[0] < work and not stop[0]:
        if moves % 16 == 0:
            temperature = schedule[0] * (schedule[1] / schedule[0]) ** (walk.work[0] / work)
        moves += 1
        walk.work[0] += 40 + layouts * walk.demand.size // 4
        _ruin(shop, walk, trial)
        _recreate(shop, walk, trial)
        first = below(walk.state, layouts)
        for step in range(layouts):
            layout = (first + step) % layouts
            if trial.lengths[layout]:
                _set_run(shop, walk, trial, layout, _best_run(shop, walk, trial, layout))
        new_paper, new_unmet, new_over = _energy(shop, walk, trial)
        if new_unmet == 0 and new_paper <= record[2]:
            _record(shop, walk, trial, best, record, False)
        rise = new_paper - paper + new_unmet - unmet + OVERPRODUCTION_WEIGHT * (new_over - over)
        accepted = rise < -temperature * math.log(1 - uniform(walk.state))
        if accepted:
            paper, unmet, over = new_paper, new_unmet, new_over
            if paper + unmet / DEARNESS < record[2] * 1.01 and moves >= last_lp + MOVES_BETWEEN_LPS:
                _record(shop, walk, trial, best, record, True)
                last_lp = moves
        source, target = (trial, forest) if accepted else (forest, trial)
        for layout in range(layouts):
            if not accepted:
                _restore_surplus(walk, trial, forest, layout)
            if walk.touched[layout]:
                copy_layout(source, layout, target, layout)
            target.runs[layout], walk.touched[layout] = source.runs[layout], 0


@inlined
def _restore_surplus(walk: Walk, trial: Forest, forest: Forest, layout: int) -> None:
    if walk.touched[layout] or trial.runs[layout] != forest.runs[layout]:
        old, new = forest.runs[layout], trial.runs[layout]
        for image in range(walk.demand.size):
            walk.surplus[image] += old * forest.counts[layout, image] - new * trial.counts[layout, image]
