"""The packer's walk: many moves, each kept or undone, with a record of the best table and of the sheets met."""

from typing import NamedTuple

import numpy as np

from isingcut.compiling import bare_kernel, inlined
from isingcut.randomness import uniform
from isingcut.search.columns import Floats, Ints
from isingcut.sheets.counting import OPEN
from isingcut.sheets.packer import table as t
from isingcut.sheets.packer.moves import (
    LOOSE,
    TOUCHED,
    Goal,
    Hand,
    copy_sheet,
    recreate,
    ruin,
    settle,
    take_off,
)
from isingcut.sheets.packer.table import Table

LEFT_OVER, FIRST, SECOND, UNEVENNESS = range(4)  # of `Record.score`


class Record(NamedTuple):
    """The best table by the job's own objective, and a hash table of the sheets seen on the way."""

    weights: Floats  # [part of the objective]: what stock cost and cuts add to it
    score: Floats
    cells: Ints
    sheets: Ints
    piece_keys: np.ndarray
    seen_keys: np.ndarray
    seen_cells: Ints
    seen_sheets: Ints


@inlined
def _fullness(table: Table, sheet: int) -> float:
    limits = table.frames[table.sheets[sheet, t.FRAME]]
    if table.sheets[sheet, t.SIZE] == 0 or limits[t.LENGTH] == OPEN:
        return 0.0
    return float((1 - table.spare[sheet] / (float(limits[t.LENGTH]) * float(limits[t.BREADTH]))) ** 2)


@inlined
def _offcut(table: Table, sheet: int) -> float:
    """The larger of the two pieces beyond a sheet's last step and beside its steps."""
    limits = table.frames[table.sheets[sheet, t.FRAME]]
    if table.sheets[sheet, t.SIZE] == 0 or limits[t.LENGTH] == OPEN:
        return 0.0
    largest, rows = 0.0, table.rows[sheet]
    for row in range(table.sheets[sheet, t.NUM_ROWS]):
        if rows[row, t.LEVEL] < 2:
            largest = max(largest, float(rows[row, t.FREE]) * float(rows[row, t.WIDEST]))
    return largest


@bare_kernel
def _totals(table: Table) -> tuple[float, float, float]:
    money = cuts = fullness = 0.0
    for sheet in range(len(table.sheets)):
        money += t.price(table, sheet)
        cuts += table.sheets[sheet, t.CUTS]
        fullness += _fullness(table, sheet)
    return money, cuts, fullness


@bare_kernel
def _note_best(table: Table, hand: Hand, record: Record, money: float, cuts: float) -> None:
    left_over = 0.0
    for piece in hand.loose[: hand.counts[LOOSE]]:
        left_over += table.areas[piece]
    first = record.weights[0, 0] * money + record.weights[0, 1] * cuts
    second = record.weights[1, 0] * money + record.weights[1, 1] * cuts
    score = record.score
    if (left_over, first, second) > (score[0], score[1], score[2]):
        return
    offcut = 0.0
    for sheet in range(len(table.sheets)):
        offcut = max(offcut, _offcut(table, sheet))
    if (left_over, first, second, -offcut) < (score[0], score[1], score[2], score[3]):
        score[0], score[1], score[2], score[3] = left_over, first, second, -offcut
        for sheet in range(len(table.sheets)):
            copy_sheet(table.cells, table.sheets, record.cells, record.sheets, sheet)


@bare_kernel
def _note_sheet(table: Table, record: Record, sheet: int) -> None:
    size = table.sheets[sheet, t.SIZE]
    if not 0 < size <= record.seen_cells.shape[1]:
        return
    key = np.uint64(table.frames[table.sheets[sheet, t.FRAME], t.STOCK])
    for index in range(size):
        key += record.piece_keys[table.cells[sheet, index, t.PIECE]]
    slot = np.int64(key % np.uint64(len(record.seen_keys)))
    if record.seen_keys[slot] != key or table.sheets[sheet, t.CUTS] < record.seen_sheets[slot, t.CUTS]:
        record.seen_keys[slot] = key
        for field in range(5):
            record.seen_sheets[slot, field] = table.sheets[sheet, field]
            for index in range(size):
                record.seen_cells[slot, index, field] = table.cells[sheet, index, field]


@bare_kernel
def _clear_to_budget(table: Table, hand: Hand, budget: float) -> None:
    """Take off the sheets that give the least for their price, until the rest are within the budget."""
    while _totals(table)[0] > budget:
        worst, least = -1, np.inf
        for sheet in range(len(table.sheets)):
            if t.price(table, sheet) > 0:
                covered = 0.0
                for index in range(table.sheets[sheet, t.SIZE]):
                    covered += table.areas[table.cells[sheet, index, t.PIECE]]
                if covered / t.price(table, sheet) < least:
                    worst, least = sheet, covered / t.price(table, sheet)
        if worst < 0:
            break
        take_off(table, hand, worst, 0, table.sheets[worst, t.SIZE])
        t.survey(table, worst)
        t.recount(table, worst)
    settle(table, hand, True)


@bare_kernel
def walk(
    table: Table, hand: Hand, record: Record, goal: Goal, stocks: Ints, urgency: Floats, before: Ints,
    moves: int, longest: int, impatience: float, stop: np.ndarray,
) -> int:  # fmt: skip
    """Returns the moves made. With parts loose, it ends as soon as all are placed.

    A loose part's urgency, at first its area, grows with each move that leaves it loose, until it forces its way in.
    """
    for sheet in range(len(table.sheets)):
        t.survey(table, sheet)
        t.recount(table, sheet)
    money, cuts, fullness = _totals(table)
    _note_best(table, hand, record, money, cuts)
    _clear_to_budget(table, hand, goal.budget)
    squeezing = hand.counts[LOOSE] > 0
    money, cuts, fullness = _totals(table)
    energy = goal.stock * money * (not squeezing) + goal.cut * cuts - goal.fullness * fullness
    for move in range(moves):
        if stop[0]:
            return move
        loose, pressure = hand.counts[LOOSE], 0.0
        for index in range(loose):
            before[index] = piece = hand.loose[index]
            urgency[piece] += impatience * table.areas[piece]
            pressure += urgency[piece]
        allowance = -goal.hot * (goal.cold / goal.hot) ** (move / moves) * np.log(1 - uniform(hand.random))
        ruin(table, hand, goal)
        keep = recreate(table, hand, goal, urgency, (pressure + allowance + goal.fullness) * squeezing, stocks, longest)
        if keep:
            for sheet in hand.touched[: hand.counts[TOUCHED]]:
                t.recount(table, sheet)
                if not squeezing:
                    _note_sheet(table, record, sheet)
            money, cuts, fullness = _totals(table)
            new_energy = goal.stock * money * (not squeezing) + goal.cut * cuts - goal.fullness * fullness
            for piece in hand.loose[: hand.counts[LOOSE]]:
                pressure -= urgency[piece]
            _note_best(table, hand, record, money, cuts)
            keep = new_energy - energy <= pressure + allowance
            if keep:
                energy = new_energy
        settle(table, hand, keep)
        if not keep:
            hand.counts[LOOSE] = loose
            for index in range(loose):
                hand.loose[index] = before[index]
        elif squeezing and hand.counts[LOOSE] == 0:
            return move + 1
    return moves
