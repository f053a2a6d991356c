"""Davydov and Tarakhtiy's genetic algorithm. A gene is a container, a bar or a remnant, and it may be overloaded.

A chromosome is kept as the container of each piece. The numbers in comments are the steps of the paper's section 2.
"""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from isingcut.bars.first_fit import first_fit_decreasing
from isingcut.bars.scaled import ScaledInstance
from isingcut.patterns.columns import Floats, Ints
from isingcut.patterns.program import Solution
from isingcut.runtime.compiling import bare_kernel, kernel
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.randomness import State, below, random_state
from isingcut.runtime.running import run_in_threads
from isingcut.search.run import Run

POPULATION, RANDOM_STARTS, CHILDREN = 20, 10, 5
PATIENCE = 2000  # the paper's N, which it does not give
MOST_PIECES = 50_000


class Shop(NamedTuple):
    sizes: Ints  # of each piece, with its kerf
    rooms: Ints  # of each container, the shortest first
    whole: Ints
    whole_in_store: float


@bare_kernel
def _fill(shop: Shop, genes: Ints, loads: Ints) -> None:
    loads[:] = 0
    for piece in range(genes.size):
        loads[genes[piece]] += shop.sizes[piece]


@bare_kernel
def fitness(shop: Shop, genes: Ints, loads: Ints) -> tuple[float, int]:
    """Equation 4, and the overload of equation 1."""
    _fill(shop, genes, loads)
    over = whole = used = length = 0
    unloaded = 0.0
    for container in range(loads.size):
        if loads[container]:
            spare = shop.rooms[container] - loads[container]
            over, length = over + max(0, -spare), length + loads[container]
            whole, used = whole + shop.whole[container], used + 1
            unloaded += 1.0 if spare < 0 else 1 - math.exp(-((spare / shop.rooms[container]) ** 2))  # equation 3
    return 1000 * over / length + 100 * whole / shop.whole_in_store + 10 * unloaded / used, over


@bare_kernel
def _any_container(shop: Shop, loads: Ints, needed: int, other: int, state: State) -> int:
    """With that much room. Empty whole bars are no longer in the chromosome (5.1)."""
    first = below(state, loads.size)
    for step in range(loads.size):
        container = (first + step) % loads.size
        present = loads[container] > 0 or not shop.whole[container]
        if present and container != other and (needed == 0 or loads[container] + needed <= shop.rooms[container]):
            return container
    return -1


@bare_kernel
def _transfer(genes: Ints, loads: Ints, source: int, target: int) -> None:
    for piece in range(genes.size):
        if genes[piece] == source:
            genes[piece] = target
    loads[source], loads[target] = 0, loads[target] + loads[source]


@bare_kernel
def _empty_whole_bar(shop: Shop, loads: Ints, needed: int) -> int:
    for container in range(loads.size):
        if shop.whole[container] and loads[container] == 0 and shop.rooms[container] >= needed:
            return container
    return -1


@bare_kernel
def _rehouse(shop: Shop, genes: Ints, loads: Ints, source: int, other: int) -> None:
    """5.3 to 5.6: the contents go to the first other container with room for them, or else into a whole bar."""
    for container in range(loads.size if loads[source] else 0):
        present = loads[container] > 0 or not shop.whole[container]
        if present and container not in (source, other) and loads[container] + loads[source] <= shop.rooms[container]:
            _transfer(genes, loads, source, container)
            return
    bar = _empty_whole_bar(shop, loads, loads[source])
    if loads[source] and bar >= 0:
        _transfer(genes, loads, source, bar)


@bare_kernel
def _breed(shop: Shop, parent: Ints, children: Ints, loads: Ints, state: State) -> None:
    _fill(shop, parent, loads)
    for child in children:
        for piece in range(parent.size):
            child[piece] = parent[piece]
    one, piece = parent[below(state, parent.size)], below(state, parent.size)
    other = _any_container(shop, loads, 0, one, state)
    for index in range(parent.size if other >= 0 else 0):  # 5.8
        if parent[index] in (one, other):
            children[3, index] = one + other - parent[index]
    for container in range(loads.size):  # 5.9
        if loads[container] > shop.rooms[container]:
            moved = below(state, parent.size)
            while parent[moved] != container:
                moved = (moved + 1) % parent.size
            target = _any_container(shop, loads, shop.sizes[moved], container, state)
            target = _empty_whole_bar(shop, loads, shop.sizes[moved]) if target < 0 else target
            children[4, moved] = container if target < 0 else target
            break
    first, second = parent[piece], _any_container(shop, loads, 0, parent[piece], state)
    if second >= 0:
        for index in range(3):  # 5.2, and then 5.3 to 5.7 for either container
            children[index, piece] = second
        for index in (1, 2):
            _fill(shop, children[index], loads)
            _rehouse(shop, children[index], loads, first if index == 1 else second, second if index == 1 else first)


@kernel
def _evolve(shop: Shop, population: Ints, best: Ints, generations: int, state: State, stop: np.ndarray) -> bool:
    """`best` becomes the fittest chromosome without overload, if one is met. The fittest of all often has some."""
    loads, size = np.zeros(shop.rooms.size, np.int64), RANDOM_STARTS + 1
    scores: Floats = np.full(len(population), np.inf)
    overloads, spare = np.zeros(len(population), np.int64), np.empty((POPULATION, best.size), np.int64)
    best_score, leading, stale, judged, extended = np.inf, np.inf, 0, 0, False
    for _ in range(generations + 1):
        for index in range(judged, size):
            scores[index], overloads[index] = fitness(shop, population[index], loads)
            if overloads[index] == 0 and scores[index] < best_score:
                best_score = scores[index]
                for piece in range(best.size):
                    best[piece] = population[index, piece]
        judged, over = min(size, POPULATION), 0
        kept = np.empty(judged)
        for place in range(judged):  # 6
            fittest = 0
            for index in range(size):
                fittest = index if scores[index] < scores[fittest] else fittest
            over = overloads[fittest] if place == 0 else over
            kept[place], scores[fittest] = scores[fittest], np.inf
            for piece in range(best.size):
                spare[place, piece] = population[fittest, piece]
        for place in range(judged):
            scores[place] = kept[place]
            for piece in range(best.size):
                population[place, piece] = spare[place, piece]
        leading, stale = scores[0], 0 if scores[0] < leading else stale + 1  # 4.1 and 4.2
        if stale == PATIENCE and not extended:
            stale, extended = 0 if over or best_score == np.inf else stale, True
        if stale >= PATIENCE or stop[0]:
            break
        for index in range(judged):
            first = judged + index * CHILDREN
            _breed(shop, population[index], population[first : first + CHILDREN], loads, state)
        size = judged * (1 + CHILDREN)
    return bool(best_score < np.inf)


def _next_fit_count(sizes: Ints, room: int) -> int:
    """Step 1."""
    count, left = 0, 0
    for size in sizes[sizes <= room].tolist():
        count, left = (count, left - size) if size <= left else (count + 1, room - size)
    return count


def evolve(job: ScaledInstance, run: Run) -> Solution:
    if (total := job.instance.num_parts) > MOST_PIECES:
        raise TooLargeError(f"the genetic algorithm holds each of {total:,} pieces, over its limit of {MOST_PIECES:,}")
    greedy, items = first_fit_decreasing(job, Counter()), np.repeat(np.arange(len(job.demand)), job.demand)
    in_greedy, containers, in_store = Counter(column.stock for column in greedy.elements()), [], 0
    for index in np.argsort(job.rooms, kind="stable").tolist():
        stock = job.instance.stock[index]
        enough = max(in_greedy[index], _next_fit_count(job.sizes[items], job.rooms[index]))
        containers += [index] * (enough if stock.count is None else min(stock.count, enough))
        in_store += (not stock.remnant) * (enough if stock.count is None else stock.count)
    whole = np.array([not job.instance.stock[index].remnant for index in containers], np.int64)
    shop = Shop(job.sizes[items], job.rooms[containers], whole, float(max(1, in_store)))

    # 3.1 and 3.2. Pieces that the greedy start has no room for stay where chance puts them.
    random = np.random.default_rng(run.seed)
    population = random.integers(len(containers), size=(POPULATION * (1 + CHILDREN), total))
    next_piece = (np.cumsum(job.demand) - job.demand).tolist()
    next_container = {s: containers.index(s) for s in in_greedy}
    for column in greedy.elements():
        for item in column.items:
            population[RANDOM_STARTS, next_piece[item]] = next_container[column.stock]
            next_piece[item] += 1
        next_container[column.stock] += 1
    best = np.zeros(total, np.int64)
    settings = (int(min(run.max_rounds, 2**62)), random_state(run.seed), run.clock.flag)
    if not any(run_in_threads([lambda: _evolve(shop, population, best, *settings)], run.clock, 1, grace=math.inf)):
        return greedy
    held = defaultdict[int, list[int]](list)
    for item, container in zip(items.tolist(), best.tolist(), strict=True):
        held[container].append(item)
    return Counter(job.column(containers[container], own) for container, own in held.items())
