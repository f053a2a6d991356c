"""One move of the packer: take some parts off their sheets, and put each back where it does the least harm."""

from typing import NamedTuple

import numpy as np

from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel
from isingcut.runtime.randomness import below, uniform
from isingcut.sheets.counting import OPEN
from isingcut.sheets.packer import trees as t
from isingcut.sheets.packer.trees import Forest
from isingcut.sheets.placing import LIMITED

BLINK = 0.03  # the chance of passing over a place that fits
LOOSE, TOUCHED = range(2)  # of `Move.counts`


class Goal(NamedTuple):
    """The packer's energy is stock * price + cut * cuts - fullness * the sheets' squared shares under parts."""

    stock: float
    cut: float
    fullness: float
    spoilage: float  # what spoiling a whole sheet weighs when a place is chosen
    budget: float  # on the price of all sheets; parts that do not fit within it stay loose
    hot: float
    cold: float
    ruin: float  # parts taken off in a move, on average


class Move(NamedTuple):
    """The parts that are on no sheet, and what is needed to undo a move."""

    random: np.ndarray
    counts: Ints
    loose: Ints
    keys: Floats
    room: Ints  # for each stock
    touched: Ints
    is_touched: Ints
    saved_cells: Ints
    saved_sheets: Ints


@bare_kernel
def copy_sheet(cells: Ints, sheets: Ints, to_cells: Ints, to_sheets: Ints, sheet: int) -> None:
    for field in range(5):
        to_sheets[sheet, field] = sheets[sheet, field]
    for index in range(sheets[sheet, t.SIZE]):
        for field in range(5):
            to_cells[sheet, index, field] = cells[sheet, index, field]


@bare_kernel
def touch(forest: Forest, move: Move, sheet: int) -> None:
    if not move.is_touched[sheet]:
        move.is_touched[sheet] = 1
        move.touched[move.counts[TOUCHED]] = sheet
        move.counts[TOUCHED] += 1
        copy_sheet(forest.cells, forest.sheets, move.saved_cells, move.saved_sheets, sheet)


@bare_kernel
def take_off(forest: Forest, move: Move, sheet: int, first: int, count: int) -> None:
    touch(forest, move, sheet)
    for index in range(first, first + count):
        move.loose[move.counts[LOOSE]] = forest.cells[sheet, index, t.PIECE]
        move.counts[LOOSE] += 1
    t.remove(forest, sheet, first, count)


@bare_kernel
def ruin(forest: Forest, move: Move, goal: Goal) -> None:
    sheets = len(forest.sheets)
    wanted = move.counts[LOOSE] + 2 + below(move.random, int(2 * goal.ruin) - 3)
    for _ in range(8 * sheets):
        sheet = below(move.random, sheets)
        size = forest.sheets[sheet, t.SIZE]
        if size == 0:
            continue
        first, style = below(move.random, size), uniform(move.random)
        if style < 0.45:  # a step, or some smaller block
            stage = 0 if style < 0.3 else below(move.random, min(3, forest.stages - 1))
            first, count = t.block_around(forest, sheet, first, stage)
            take_off(forest, move, sheet, first, count)
        elif style < 0.6 and size <= 2 * goal.ruin:
            take_off(forest, move, sheet, 0, size)
        else:
            take_off(forest, move, sheet, first, 1 + below(move.random, min(3, size - first)))
        if move.counts[LOOSE] >= wanted:
            break
    for sheet in move.touched[: move.counts[TOUCHED]]:
        t.survey(forest, sheet)


@bare_kernel
def _sort_loose(forest: Forest, move: Move, urgency: Floats) -> None:
    style, noise = below(move.random, 5), uniform(move.random)
    for index in range(move.counts[LOOSE]):
        piece = move.loose[index]
        shape = forest.shapes[0, piece, 0]
        key = forest.areas[piece] if style < 2 else urgency[piece] if style == 2 else float(shape[style - 3])
        key *= 1 - noise * uniform(move.random)
        while index and move.keys[index - 1] < key:
            move.loose[index], move.keys[index] = move.loose[index - 1], move.keys[index - 1]
            index -= 1
        move.loose[index], move.keys[index] = piece, key


@bare_kernel
def _best_row(forest: Forest, move: Move, goal: Goal, piece: int, longest: int) -> tuple[float, int, int, int]:
    best = (np.inf, -1, -1, 0)
    for sheet in range(len(forest.sheets)):
        if (
            not 0 < forest.sheets[sheet, t.SIZE] < forest.cells.shape[1]
            or forest.spare[sheet] < forest.areas[piece] * 0.999
        ):
            continue
        frame, rows = forest.sheets[sheet, t.FRAME], forest.rows[sheet]
        on_roll, is_limited = forest.frames[frame, t.LENGTH] == OPEN, forest.frames[frame, LIMITED]
        for turned in range(2):
            length, breadth = forest.shapes[frame, piece, turned, 0], forest.shapes[frame, piece, turned, 1]
            if length == OPEN:
                continue
            for row in range(int(on_roll), forest.sheets[sheet, t.NUM_ROWS]):
                level = rows[row, t.LEVEL]
                along, across = (breadth, length) if level % 2 else (length, breadth)
                if along > rows[row, t.FREE] or across > rows[row, t.ROOM]:
                    continue
                if level > 1 and rows[rows[row, t.PARENT], t.CELLS] == 1:  # the same place as two stages up
                    continue
                score = goal.spoilage * t.spoilage(forest, sheet, row, along, across, longest)
                if goal.cut:
                    score += goal.cut * t.added_cuts(forest, sheet, row, along, across)
                if on_roll and level < 3:
                    overhang = (
                        across - rows[row, t.WIDEST] if level == 1 else along + rows[row, t.SUM] - rows[row, t.EXTENT]
                    )
                    score += goal.stock * forest.prices[frame] * max(0, overhang)
                is_best = score < best[0] and uniform(move.random) > BLINK
                if is_best and (not is_limited or t.admits(forest, sheet, row, piece, turned)):
                    best = (score, sheet, row, turned)
    return best


@bare_kernel
def _best_frame(
    forest: Forest, move: Move, goal: Goal, piece: int, money: float, longest: int
) -> tuple[float, int, int]:
    """A new sheet for the piece. The choice is noisy, since what else the sheet will take is not yet known."""
    best, luckiest = (np.inf, -1, 0), np.inf
    for frame in range(len(forest.frames)):
        limits = forest.frames[frame]
        for turned in range(2):
            length, breadth = forest.shapes[frame, piece, turned, 0], forest.shapes[frame, piece, turned, 1]
            cost = forest.prices[frame] * (length if limits[t.LENGTH] == OPEN else 1)
            if length == OPEN or move.room[limits[t.STOCK]] <= 0 or cost > money:
                continue
            cuts = 2 + 2 * limits[t.TRIMMED] - (length == limits[t.LENGTH]) - (breadth == limits[t.BREADTH])
            spoilt = 2.0 * min(limits[t.LENGTH], longest) * float(limits[t.BREADTH]) ** 2 * length
            score = goal.stock * cost + goal.cut * cuts + goal.spoilage * spoilt
            luck = (score + 1e-9) * (0.05 + uniform(move.random))
            if luck < luckiest:
                best, luckiest = (score, frame, turned), luck
    return best


@bare_kernel
def recreate(
    forest: Forest, move: Move, goal: Goal, urgency: Floats, tolerated: float, stocks: Ints, longest: int
) -> bool:
    """Put the loose parts back. Gives up, with False, once those that stay loose are more urgent than `tolerated`."""
    money = goal.budget
    for stock in range(len(stocks)):
        move.room[stock] = stocks[stock]
    for sheet in range(len(forest.sheets)):
        if forest.sheets[sheet, t.SIZE]:
            move.room[forest.frames[forest.sheets[sheet, t.FRAME], t.STOCK]] -= 1
            money -= t.price(forest, sheet)
    _sort_loose(forest, move, urgency)
    stay = 0
    for index in range(move.counts[LOOSE]):
        piece = move.loose[index]
        score, sheet, row, turned = _best_row(forest, move, goal, piece, longest)
        fresh, frame, fresh_turned = _best_frame(forest, move, goal, piece, money, longest)
        empty = 0
        while fresh < score and empty < len(forest.sheets) and forest.sheets[empty, t.SIZE]:
            empty += 1
        if fresh < score and empty < len(forest.sheets):
            sheet = empty
            touch(forest, move, sheet)
            forest.sheets[sheet, t.FRAME] = frame
            t.insert(forest, sheet, 0, 0, piece, fresh_turned)
            forest.sheets[sheet, t.TAKEN] = forest.cells[sheet, 0, t.LENGTH]
            move.room[forest.frames[frame, t.STOCK]] -= 1
            money -= t.price(forest, sheet)
        elif sheet >= 0:
            touch(forest, move, sheet)
            t.insert(forest, sheet, forest.rows[sheet, row, t.END], forest.rows[sheet, row, t.LEVEL], piece, turned)
        else:
            move.loose[stay] = piece
            stay += 1
            tolerated -= urgency[piece]
            if tolerated < 0:
                return False
            continue
        t.survey(forest, sheet)
    move.counts[LOOSE] = stay
    keeps = True  # with fewer parts a sheet's blocks are smaller, and may no longer find their way round a defect
    for sheet in move.touched[: move.counts[TOUCHED]]:
        keeps = keeps and t.keeps_limits(forest, sheet)
    return keeps


@bare_kernel
def settle(forest: Forest, move: Move, keep: bool) -> None:
    """End the move, keeping or undoing it."""
    for sheet in move.touched[: move.counts[TOUCHED]]:
        move.is_touched[sheet] = 0
        if not keep:
            copy_sheet(move.saved_cells, move.saved_sheets, forest.cells, forest.sheets, sheet)
            t.survey(forest, sheet)
    move.counts[TOUCHED] = 0
