"""The QUBOs that allocate a pattern to each piece of stock, so that the stock at hand gives the most.

A *lot* is one or more equal pieces that are cut alike, and a spin cuts one lot by one pattern.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.patterns.lagrangian import dual_prices, inequalities, linear
from isingcut.qubo.algebra import Linear, binary_weights, total
from isingcut.qubo.encoding import Rows, Spin
from isingcut.qubo.terms import Term

MOST_SPINS, MOST_DENSE_SPINS = 1000, 200  # a larger dense model gives worse reads
MOST_SINGLE_PIECES, MOST_OPTIONS = 200, 6  # for worth
FREE_PIECES, LEVEL_BITS = 24, 12  # for the least share
STIFFNESS = 0.1  # of a part's square, against its dual
HOT, COLD = 0.5, 30.0  # over the largest and the least weight of a lot


class Pool(NamedTuple):
    made: Ints  # [pattern, part]
    stock: Ints  # [pattern]
    in_store: Ints  # [stock]


class Lot(NamedTuple):
    stock: int
    number: int  # among its stock's, from 1
    pieces: int
    patterns: list[int]


class Relaxation(NamedTuple):
    """An optimum of the LP that makes the least share met as high as can be."""

    amounts: Floats  # [pattern]
    duals: Floats  # [part]: the prices at which the whole demand is worth 1


class Allocation(NamedTuple):
    """The spins are `pattern[n]`, for each pattern of each lot in turn, and then the `helpers`."""

    fixed: Ints  # [pattern]: the pieces that are cut so in every read
    lots: list[Lot]
    helpers: list[Spin]
    terms: tuple[Term, ...]
    beta_range: tuple[float, float]
    safe_weight: float
    ground_state_valid: bool


def _labels(lots: Sequence[Lot]) -> list[list[str]]:
    ends = np.cumsum([len(lot.patterns) for lot in lots]).tolist()
    return [[f"pattern[{n}]" for n in range(end - len(lot.patterns), end)] for lot, end in zip(lots, ends, strict=True)]


def _extra_layouts(lots: Sequence[Lot], names: Sequence[str]) -> dict[tuple[str, int], Linear]:
    return {
        (names[lot.stock], lot.number): Linear(dict.fromkeys(own, 1.0), -1.0)
        for lot, own in zip(lots, _labels(lots), strict=True)
    }


def _one_layout_each(extra: Mapping[tuple[str, int], Linear], weights: Floats) -> list[Term]:
    squares = {lot: (weight * one) * one for (lot, one), weight in zip(extra.items(), weights.tolist(), strict=True)}
    return inequalities("one_layout_each", extra, squares)


def most_worth(pool: Pool, worths: Floats, names: Sequence[str], max_spins: int, margin: float) -> Allocation:
    """Lots do not interact, and a lot's dual is its best pattern's worth: no state is below the best plan."""
    stocks, room = np.unique(pool.stock).tolist(), min(max_spins, MOST_SPINS)
    singly = int(pool.in_store[stocks].sum()) <= min(MOST_SINGLE_PIECES, room)
    counts = {stock: int(pool.in_store[stock]) if singly else 1 for stock in stocks}
    options, ranked = min(MOST_OPTIONS, max(1, room // (sum(counts.values()) or 1))), np.argsort(-worths, kind="stable")
    lots = [
        Lot(
            stock,
            number + 1,
            int(pool.in_store[stock]) // count,
            ranked[pool.stock[ranked] == stock][:options].tolist(),
        )
        for stock, count in counts.items()
        for number in range(count)
    ]
    gains = [lot.pieces * worths[lot.patterns] for lot in lots]
    objective = total(linear(labels, -own) for labels, own in zip(_labels(lots), gains, strict=True))
    duals = np.array([own.max() for own in gains])
    # Just above the worst pattern's reduced cost: a higher barrier would freeze a lot before it tells them apart.
    stiffness = (1 + margin) * np.maximum([np.ptp(own) for own in gains], 1e-3 * (duals + (duals.sum() == 0)))
    stiffness = stiffness.clip(1e-4 * stiffness.max(initial=0), None)
    extra = _extra_layouts(lots, names)
    priced = total(dual * one for dual, one in zip(duals.tolist(), extra.values(), strict=True))
    terms = (Term.objective("objective", objective), dual_prices(priced), *_one_layout_each(extra, stiffness))
    betas = (2 / float(stiffness.max()), 100 / float(stiffness.min())) if lots else (1.0, 1.0)
    return Allocation(np.zeros(len(worths), np.int64), lots, [], terms, betas, float(duals.sum()) + 1, True)


def _settled(pool: Pool, amounts: Floats, free: int) -> Ints:
    """The whole pieces of the LP's amounts, less one of each pattern in turn until `free` pieces are left."""
    fixed = np.floor(amounts + 1e-6).astype(np.int64)
    left = int(pool.in_store[np.unique(pool.stock)].sum() - fixed.sum())
    while left < free and fixed.any():
        used = np.flatnonzero(fixed)
        freed = used[np.linspace(0, len(used) - 1, min(len(used), free - left)).astype(np.int64)]
        fixed[freed] -= 1
        left += len(freed)
    return fixed


def _slices(pool: Pool, amounts: Floats, fixed: Ints) -> list[tuple[int, int, Floats]]:
    """What the LP does beyond `fixed`, piece by piece: the stock, the piece's number, and its mix of patterns."""
    slices = []
    for stock in np.unique(pool.stock).tolist():
        own = np.flatnonzero(pool.stock == stock)
        left, rest = int(pool.in_store[stock] - fixed[own].sum()), (amounts - fixed)[own].clip(0, None)
        whole = np.floor(rest + 1e-6)
        mixes = [np.arange(len(own)) == one for one in np.repeat(np.arange(len(own)), whole.astype(np.int64))]
        fractions = (rest - whole).clip(0, None)
        mixes += [fractions / fractions.sum() if fractions.sum() > 1e-6 else np.full(len(own), 1 / len(own))] * left
        for number, mix in enumerate(mixes[:left], 1):
            slices.append((stock, number, np.bincount(own, mix, len(amounts)).astype(np.float64)))
    return slices


def best_least_share(
    pool: Pool, demand: Ints, lp: Relaxation, names: tuple[Sequence[str], Sequence[str]], max_spins: int, margin: float
) -> Allocation:
    """`names` are those of the stocks and of the parts. A part that no pattern gives does not count."""
    stock_names, part_names = names
    wanted, room = pool.made.any(axis=0), min(max_spins, MOST_DENSE_SPINS) - LEVEL_BITS
    fixed = _settled(pool, lp.amounts, min(FREE_PIECES, max(1, room // 4)))
    slices, relaxed = _slices(pool, lp.amounts, fixed), lp.amounts @ pool.made
    share = float((relaxed / demand)[wanted].min())
    # A part of which the LP has copies to spare may stray further.
    spare = relaxed - share * demand
    stiffness = wanted * STIFFNESS * np.maximum(lp.duals, lp.duals[wanted].mean()) / (1 + spare.clip(0, None)) ** 2

    lots, centres, strains = list[Lot](), list[Floats](), list[float]()
    for stock, number, mix in slices:
        own, centre = np.flatnonzero(pool.stock == stock), mix @ pool.made
        apart = pool.made[own] - centre
        strain = apart**2 @ stiffness - apart @ lp.duals
        nearest = np.lexsort((strain, (mix[own] < 1e-6) | (mix[own] == 1 / len(own))))[: max(1, room // len(slices))]
        lots.append(Lot(stock, number, 1, own[nearest].tolist()))
        centres.append(centre)
        strains.append(float(np.abs(strain[nearest]).mean()))
    labels = [label for own in _labels(lots) for label in own]
    made = pool.made[[pattern for lot in lots for pattern in lot.patterns]]
    # Counted from its lot's centre, a pattern changes the squares little, which keeps the barriers low.
    offsets = made - np.repeat(centres, [len(lot.patterns) for lot in lots], axis=0)

    settled = fixed @ pool.made
    lowest = min(share, float((settled / demand)[wanted].min()))
    steps = min(2**LEVEL_BITS - 1, math.ceil(8 * (share - lowest) * int(demand[wanted].max())))
    levels = {f"level[{n}]": (share - lowest) * size / steps for n, size in enumerate(binary_weights(steps))}
    claimed, excesses, penalties, priced = Linear(levels, lowest), {}, {}, []
    for part in np.flatnonzero(wanted).tolist():
        need = float(demand[part]) * claimed
        excesses[part_names[part]] = need - linear(labels, made[:, part], settled[part])
        short = need - linear(labels, offsets[:, part], share * demand[part])
        penalties[part_names[part]] = (float(stiffness[part]) * short) * short
        priced.append(float(lp.duals[part]) * short)

    finest = float(stiffness[wanted].max())
    weights = (1 + margin) * np.maximum(strains, finest)
    weights = np.sqrt(weights * weights.max())  # so that the lots freeze at about one temperature
    terms = (
        Term.objective("objective", -1 * claimed),
        dual_prices(total(priced)),
        *inequalities("demand_met", excesses, penalties),
        *_one_layout_each(_extra_layouts(lots, stock_names), weights),
    )
    helpers = [Spin(label, "level", {"share": size}) for label, size in levels.items()]
    betas = (HOT / float(weights.max()), COLD / float(weights.min()))
    return Allocation(fixed, lots, helpers, terms, betas, share + float(weights.sum()), False)


def least_shares(rows: Rows, made: Ints, settled: Ints, demand: Ints) -> Floats:
    """Of each read. `made[spin, part]` adds to what is `settled`."""
    return np.asarray(((rows @ made + settled) / demand).min(axis=1))


def within_store(row: Rows, used: Ints, room: Ints, gains: Floats) -> Rows:
    """The read, with the spins of least gain turned off where they overdraw the stock."""
    row, room = row.copy(), room.copy()
    for index in sorted(np.flatnonzero(row).tolist(), key=lambda index: -gains[index]):
        row[index] = (room >= used[index]).all()
        room -= row[index] * used[index]
    return row
