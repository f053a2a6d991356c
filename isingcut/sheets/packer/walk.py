"""The packer's walk: many moves, each kept or undone, with a record of the best forest and of the sheets met."""

from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, inlined
from isingcut.runtime.randomness import uniform
from isingcut.sheets.counting import OPEN
from isingcut.sheets.packer import trees as t
from isingcut.sheets.packer.moves import LOOSE, TOUCHED, Goal, Move, copy_sheet, recreate, ruin, settle, take_off
from isingcut.sheets.packer.trees import Forest

LEFT_OVER, FIRST, SECOND, UNEVENNESS = range(4)  # of `Record.score`


class Record(NamedTuple):
    """The best forest by the job's own objective, and a hash table of the sheets seen on the way."""

    weights: Floats  # [part of the objective]: what stock cost and cuts add to it
    score: Floats
    cells: Ints
    sheets: Ints
    piece_keys: np.ndarray
    seen_keys: np.ndarray
    seen_cells: Ints
    seen_sheets: Ints


@inlined
def _fullness(forest: Forest, sheet: int) -> float:
    limits = forest.frames[forest.sheets[sheet, t.FRAME]]
    if forest.sheets[sheet, t.SIZE] == 0 or limits[t.LENGTH] == OPEN:
        return 0.0
    return float((1 - forest.spare[sheet] / (float(limits[t.LENGTH]) * float(limits[t.BREADTH]))) ** 2)


@inlined
def _offcut(forest: Forest, sheet: int) -> float:
    """The larger of the two pieces beyond a sheet's last step and beside its steps."""
    limits = forest.frames[forest.sheets[sheet, t.FRAME]]
    if forest.sheets[sheet, t.SIZE] == 0 or limits[t.LENGTH] == OPEN:
        return 0.0
    largest, rows = 0.0, forest.rows[sheet]
    for row in range(forest.sheets[sheet, t.NUM_ROWS]):
        if rows[row, t.LEVEL] < 2:
            largest = max(largest, float(rows[row, t.FREE]) * float(rows[row, t.WIDEST]))
    return largest


@bare_kernel
def _totals(forest: Forest) -> tuple[float, float, float]:
    money = cuts = fullness = 0.0
    for sheet in range(len(forest.sheets)):
        money += t.price(forest, sheet)
        cuts += forest.sheets[sheet, t.CUTS]
        fullness += _fullness(forest, sheet)
    return money, cuts, fullness


@bare_kernel
def _note_best(forest: Forest, move: Move, record: Record, money: float, cuts: float) -> None:
    left_over = 0.0
    for piece in move.loose[: move.counts[LOOSE]]:
        left_over += forest.areas[piece]
    first = record.weights[0, 0] * money + record.weights[0, 1] * cuts
    second = record.weights[1, 0] * money + record.weights[1, 1] * cuts
    score = record.score
    if (left_over, first, second) > (score[0], score[1], score[2]):
        return
    offcut = 0.0
    for sheet in range(len(forest.sheets)):
        offcut = max(offcut, _offcut(forest, sheet))
    if (left_over, first, second, -offcut) < (score[0], score[1], score[2], score[3]):
        score[0], score[1], score[2], score[3] = left_over, first, second, -offcut
        for sheet in range(len(forest.sheets)):
            copy_sheet(forest.cells, forest.sheets, record.cells, record.sheets, sheet)


@bare_kernel
def _note_sheet(forest: Forest, record: Record, sheet: int) -> None:
    size = forest.sheets[sheet, t.SIZE]
    if not 0 < size <= record.seen_cells.shape[1]:
        return
    key = np.uint64(forest.frames[forest.sheets[sheet, t.FRAME], t.STOCK])
    for index in range(size):
        key += record.piece_keys[forest.cells[sheet, index, t.PIECE]]
    slot = np.int64(key % np.uint64(len(record.seen_keys)))
    if record.seen_keys[slot] != key or forest.sheets[sheet, t.CUTS] < record.seen_sheets[slot, t.CUTS]:
        record.seen_keys[slot] = key
        for field in range(5):
            record.seen_sheets[slot, field] = forest.sheets[sheet, field]
            for index in range(size):
                record.seen_cells[slot, index, field] = forest.cells[sheet, index, field]


@bare_kernel
def _clear_to_budget(forest: Forest, move: Move, budget: float) -> None:
    """Take off the sheets that give the least for their price, until the rest are within the budget."""
    while _totals(forest)[0] > budget:
        worst, least = -1, np.inf
        for sheet in range(len(forest.sheets)):
            if t.price(forest, sheet) > 0:
                covered = 0.0
                for index in range(forest.sheets[sheet, t.SIZE]):
                    covered += forest.areas[forest.cells[sheet, index, t.PIECE]]
                if covered / t.price(forest, sheet) < least:
                    worst, least = sheet, covered / t.price(forest, sheet)
        if worst < 0:
            break
        take_off(forest, move, worst, 0, forest.sheets[worst, t.SIZE])
        t.survey(forest, worst)
        t.recount(forest, worst)
    settle(forest, move, True)


@bare_kernel
def walk(
    forest: Forest, move: Move, record: Record, goal: Goal, stocks: Ints, urgency: Floats, before: Ints,
    moves: int, longest: int, impatience: float, stop: np.ndarray,
) -> int:  # fmt: skip
    """Returns the moves made. With parts loose, it ends as soon as all are placed.

    A loose part's urgency, at first its area, grows with each move that leaves it loose, until it forces its way in.
    """
    for sheet in range(len(forest.sheets)):
        t.survey(forest, sheet)
        t.recount(forest, sheet)
    money, cuts, fullness = _totals(forest)
    _note_best(forest, move, record, money, cuts)
    _clear_to_budget(forest, move, goal.budget)
    squeezing = move.counts[LOOSE] > 0
    money, cuts, fullness = _totals(forest)
    energy = goal.stock * money * (not squeezing) + goal.cut * cuts - goal.fullness * fullness
    for done in range(moves):
        if stop[0]:
            return done
        loose, pressure = move.counts[LOOSE], 0.0
        for index in range(loose):
            before[index] = piece = move.loose[index]
            urgency[piece] += impatience * forest.areas[piece]
            pressure += urgency[piece]
        allowance = -goal.hot * (goal.cold / goal.hot) ** (done / moves) * np.log(1 - uniform(move.random))
        ruin(forest, move, goal)
        keep = recreate(
            forest, move, goal, urgency, (pressure + allowance + goal.fullness) * squeezing, stocks, longest
        )
        if keep:
            for sheet in move.touched[: move.counts[TOUCHED]]:
                t.recount(forest, sheet)
                if not squeezing:
                    _note_sheet(forest, record, sheet)
            money, cuts, fullness = _totals(forest)
            new_energy = goal.stock * money * (not squeezing) + goal.cut * cuts - goal.fullness * fullness
            for piece in move.loose[: move.counts[LOOSE]]:
                pressure -= urgency[piece]
            _note_best(forest, move, record, money, cuts)
            keep = new_energy - energy <= pressure + allowance
            if keep:
                energy = new_energy
        settle(forest, move, keep)
        if not keep:
            move.counts[LOOSE] = loose
            for index in range(loose):
                move.loose[index] = before[index]
        elif squeezing and move.counts[LOOSE] == 0:
            return done + 1
    return moves
