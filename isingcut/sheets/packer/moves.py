"""One move of the packer: take some parts off the table, and put each back where it does the least harm."""

from typing import NamedTuple

import numpy as np

from isingcut.compiling import bare_kernel
from isingcut.randomness import below, uniform
from isingcut.search.columns import Floats, Ints
from isingcut.sheets.counting import OPEN
from isingcut.sheets.packer import table as t
from isingcut.sheets.packer.table import Table

BLINK = 0.03  # the chance of passing over a place that fits
LOOSE, TOUCHED = range(2)  # of `Hand.counts`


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


class Hand(NamedTuple):
    """The parts that are off the table, and what is needed to undo a move."""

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
def touch(table: Table, hand: Hand, sheet: int) -> None:
    if not hand.is_touched[sheet]:
        hand.is_touched[sheet] = 1
        hand.touched[hand.counts[TOUCHED]] = sheet
        hand.counts[TOUCHED] += 1
        copy_sheet(table.cells, table.sheets, hand.saved_cells, hand.saved_sheets, sheet)


@bare_kernel
def take_off(table: Table, hand: Hand, sheet: int, first: int, count: int) -> None:
    touch(table, hand, sheet)
    for index in range(first, first + count):
        hand.loose[hand.counts[LOOSE]] = table.cells[sheet, index, t.PIECE]
        hand.counts[LOOSE] += 1
    t.remove(table, sheet, first, count)


@bare_kernel
def ruin(table: Table, hand: Hand, goal: Goal) -> None:
    sheets = len(table.sheets)
    wanted = hand.counts[LOOSE] + 2 + below(hand.random, int(2 * goal.ruin) - 3)
    for _ in range(8 * sheets):
        sheet = below(hand.random, sheets)
        size = table.sheets[sheet, t.SIZE]
        if size == 0:
            continue
        first, style = below(hand.random, size), uniform(hand.random)
        if style < 0.45:  # a step, or some smaller block
            stage = 0 if style < 0.3 else below(hand.random, min(3, table.stages - 1))
            first, count = t.block_around(table, sheet, first, stage)
            take_off(table, hand, sheet, first, count)
        elif style < 0.6 and size <= 2 * goal.ruin:
            take_off(table, hand, sheet, 0, size)
        else:
            take_off(table, hand, sheet, first, 1 + below(hand.random, min(3, size - first)))
        if hand.counts[LOOSE] >= wanted:
            break
    for sheet in hand.touched[: hand.counts[TOUCHED]]:
        t.survey(table, sheet)


@bare_kernel
def _sort_loose(table: Table, hand: Hand, urgency: Floats) -> None:
    style, noise = below(hand.random, 5), uniform(hand.random)
    for index in range(hand.counts[LOOSE]):
        piece = hand.loose[index]
        shape = table.shapes[0, piece, 0]
        key = table.areas[piece] if style < 2 else urgency[piece] if style == 2 else float(shape[style - 3])
        key *= 1 - noise * uniform(hand.random)
        while index and hand.keys[index - 1] < key:
            hand.loose[index], hand.keys[index] = hand.loose[index - 1], hand.keys[index - 1]
            index -= 1
        hand.loose[index], hand.keys[index] = piece, key


@bare_kernel
def _best_row(table: Table, hand: Hand, goal: Goal, piece: int, longest: int) -> tuple[float, int, int, int]:
    best = (np.inf, -1, -1, 0)
    for sheet in range(len(table.sheets)):
        if (
            not 0 < table.sheets[sheet, t.SIZE] < table.cells.shape[1]
            or table.spare[sheet] < table.areas[piece] * 0.999
        ):
            continue
        frame, rows = table.sheets[sheet, t.FRAME], table.rows[sheet]
        on_roll = table.frames[frame, t.LENGTH] == OPEN
        for turned in range(2):
            length, breadth = table.shapes[frame, piece, turned, 0], table.shapes[frame, piece, turned, 1]
            if length == OPEN:
                continue
            for row in range(int(on_roll), table.sheets[sheet, t.NUM_ROWS]):
                level = rows[row, t.LEVEL]
                along, across = (breadth, length) if level % 2 else (length, breadth)
                if along > rows[row, t.FREE] or across > rows[row, t.ROOM]:
                    continue
                if level > 1 and rows[rows[row, t.PARENT], t.CELLS] == 1:  # the same place as two stages up
                    continue
                score = goal.spoilage * t.spoilage(table, sheet, row, along, across, longest)
                if goal.cut:
                    score += goal.cut * t.added_cuts(table, sheet, row, along, across)
                if on_roll and level < 3:
                    overhang = (
                        across - rows[row, t.WIDEST] if level == 1 else along + rows[row, t.SUM] - rows[row, t.EXTENT]
                    )
                    score += goal.stock * table.prices[frame] * max(0, overhang)
                if score < best[0] and uniform(hand.random) > BLINK:
                    best = (score, sheet, row, turned)
    return best


@bare_kernel
def _best_frame(table: Table, hand: Hand, goal: Goal, piece: int, money: float, longest: int) -> tuple[float, int, int]:
    """A new sheet for the piece. The choice is noisy, since what else the sheet will take is not yet known."""
    best, luckiest = (np.inf, -1, 0), np.inf
    for frame in range(len(table.frames)):
        limits = table.frames[frame]
        for turned in range(2):
            length, breadth = table.shapes[frame, piece, turned, 0], table.shapes[frame, piece, turned, 1]
            cost = table.prices[frame] * (length if limits[t.LENGTH] == OPEN else 1)
            if length == OPEN or hand.room[limits[t.STOCK]] <= 0 or cost > money:
                continue
            cuts = 2 + 2 * limits[t.TRIMMED] - (length == limits[t.LENGTH]) - (breadth == limits[t.BREADTH])
            spoilt = 2.0 * min(limits[t.LENGTH], longest) * float(limits[t.BREADTH]) ** 2 * length
            score = goal.stock * cost + goal.cut * cuts + goal.spoilage * spoilt
            luck = (score + 1e-9) * (0.05 + uniform(hand.random))
            if luck < luckiest:
                best, luckiest = (score, frame, turned), luck
    return best


@bare_kernel
def recreate(
    table: Table, hand: Hand, goal: Goal, urgency: Floats, tolerated: float, stocks: Ints, longest: int
) -> bool:
    """Put the loose parts back. Gives up, with False, once those that stay loose are more urgent than `tolerated`."""
    money = goal.budget
    for stock in range(len(stocks)):
        hand.room[stock] = stocks[stock]
    for sheet in range(len(table.sheets)):
        if table.sheets[sheet, t.SIZE]:
            hand.room[table.frames[table.sheets[sheet, t.FRAME], t.STOCK]] -= 1
            money -= t.price(table, sheet)
    _sort_loose(table, hand, urgency)
    stay = 0
    for index in range(hand.counts[LOOSE]):
        piece = hand.loose[index]
        score, sheet, row, turned = _best_row(table, hand, goal, piece, longest)
        fresh, frame, fresh_turned = _best_frame(table, hand, goal, piece, money, longest)
        empty = 0
        while fresh < score and empty < len(table.sheets) and table.sheets[empty, t.SIZE]:
            empty += 1
        if fresh < score and empty < len(table.sheets):
            sheet = empty
            touch(table, hand, sheet)
            table.sheets[sheet, t.FRAME] = frame
            t.insert(table, sheet, 0, 0, piece, fresh_turned)
            table.sheets[sheet, t.TAKEN] = table.cells[sheet, 0, t.LENGTH]
            hand.room[table.frames[frame, t.STOCK]] -= 1
            money -= t.price(table, sheet)
        elif sheet >= 0:
            touch(table, hand, sheet)
            t.insert(table, sheet, table.rows[sheet, row, t.END], table.rows[sheet, row, t.LEVEL], piece, turned)
        else:
            hand.loose[stay] = piece
            stay += 1
            tolerated -= urgency[piece]
            if tolerated < 0:
                return False
            continue
        t.survey(table, sheet)
    hand.counts[LOOSE] = stay
    return True


@bare_kernel
def settle(table: Table, hand: Hand, keep: bool) -> None:
    """End the move, keeping or undoing it."""
    for sheet in hand.touched[: hand.counts[TOUCHED]]:
        hand.is_touched[sheet] = 0
        if not keep:
            copy_sheet(hand.saved_cells, hand.saved_sheets, table.cells, table.sheets, sheet)
            t.survey(table, sheet)
    hand.counts[TOUCHED] = 0
