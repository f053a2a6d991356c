"""The paper's layouts: cuts from the top, left, bottom and right in turn each take a block of parallel stripes off.

A cut is given as the share that it takes of what is left. Blocks are filled greedily, as in the paper, or exactly.
"""

import numpy as np

from isingcut.logs.stripes import NEVER, Dictionary, Yard, note_stripe, reach_between
from isingcut.patterns.columns import Floats, Ints
from isingcut.runtime.compiling import bare_kernel, inlined
from isingcut.runtime.randomness import State, below, uniform

Frame = tuple[int, int, int, int]  # a block as its stripes see it: low and high along them, then across


@inlined
def _stripe(
    yard: Yard, log: int, book: Dictionary, axis: int, kind: int, frame: Frame, at: int
) -> tuple[float, int, int]:
    """Its worth and its ends, where it starts at `at`."""
    reach = reach_between(yard, log, at, at + yard.thicknesses[log, axis, kind])
    low, high = max(frame[0], -reach), min(frame[1], reach)
    return (book.worths[axis, kind, high - low] if high > low else 0.0), low, high


@inlined
def _align(frame: Frame, low: int, high: int) -> int:
    """Against a sawn face, if the stripe ends at one."""
    return 0 if low == frame[0] else 2 if high == frame[1] else 1


@bare_kernel
def _greedy(
    yard: Yard, log: int, book: Dictionary, axis: int, frame: Frame, stripes: Ints, count: int, block: int
) -> tuple[float, int]:
    """From the first place where a stripe fits, always the one that is worth the most."""
    shortest = NEVER
    for length in yard.lengths[log, axis]:
        shortest = min(shortest, length)
    needed = max((shortest + 1) // 2, frame[0] + shortest, shortest - frame[1])  # from the centre, by its far end
    if shortest > frame[1] - frame[0] or needed > yard.halves[log]:
        return 0.0, count
    total, at = 0.0, max(frame[2], -yard.reaches[log, needed])
    while at < frame[3]:
        best, chosen, ends = 0.0, -1, (0, 0)
        for kind in range(yard.thicknesses.shape[2]):
            if at + yard.thicknesses[log, axis, kind] <= frame[3]:
                worth, low, high = _stripe(yard, log, book, axis, kind, frame, at)
                if worth > best:
                    best, chosen, ends = worth, kind, (low, high)
        if chosen >= 0:
            count = note_stripe(
                stripes, count, axis, chosen, at, ends[0], ends[1], _align(frame, ends[0], ends[1]), block
            )
            total, at = total + best, at + yard.thicknesses[log, axis, chosen]
        elif at > 0 or total > 0 or at + yard.thicknesses[log, axis, 0] > frame[3]:
            break
        else:
            at += 1
    return total, count


@bare_kernel
def _best_stack(yard: Yard, log: int, book: Dictionary, axis: int, frame: Frame, best: Floats) -> float:
    """`best[n]` becomes the worth of the best stripes from the frame's nth line on."""
    size = frame[3] - frame[2]
    best[size] = 0
    for line in range(size - 1, -1, -1):
        most = best[line + 1]
        for kind in range(yard.thicknesses.shape[2]):
            end = line + yard.thicknesses[log, axis, kind]
            if end > size:
                break
            most = max(most, _stripe(yard, log, book, axis, kind, frame, frame[2] + line)[0] + best[end])
        best[line] = most
    return float(best[0])


@bare_kernel
def _exact(
    yard: Yard, log: int, book: Dictionary, box: Frame, best: Floats, stripes: Ints, count: int, block: int
) -> tuple[float, int]:
    """The best stripes, either way round."""
    upright = (box[2], box[3], box[0], box[1])
    axis = int(_best_stack(yard, log, book, 1, upright, best[1]) > _best_stack(yard, log, book, 0, box, best[0]))
    frame, own, line, touching = upright if axis else box, best[axis], 0, True
    while own[line] > 0:
        step = 1
        # A stripe goes as early as it can after another, and the first as late as it can, so that they share cuts.
        for kind in range(yard.thicknesses.shape[2] if not touching or own[line] > own[line + 1] else 0):
            end = line + yard.thicknesses[log, axis, kind]
            if end <= frame[3] - frame[2]:
                worth, low, high = _stripe(yard, log, book, axis, kind, frame, frame[2] + line)
                if worth > 0 and worth + own[end] >= own[line]:
                    count = note_stripe(
                        stripes, count, axis, kind, frame[2] + line, low, high, _align(frame, low, high), block
                    )
                    step, touching = end - line, False
                    break
        line += step
    return own[0], count


@bare_kernel
def saw_blocks(
    yard: Yard, log: int, book: Dictionary, shares: Floats, best: Floats, stripes: Ints
) -> tuple[float, int]:
    """The layout's worth, and the number of its stripes. `best` is scratch for filling exactly, or empty for greed."""
    half = yard.halves[log]
    left, right, bottom, top, total, count = -half, half, -half, half, 0.0, 0
    for block in range(shares.size + 1):
        share = min(1.0, max(0.0, shares[block])) if block < shares.size else 1.0
        taken = int(share * (right - left if block % 2 else top - bottom) + 0.5)
        if block % 4 == 0:
            box, top = (left, right, top - taken, top), top - taken
        elif block % 4 == 1:
            box, left = (left, left + taken, bottom, top), left + taken
        elif block % 4 == 2:
            box, bottom = (left, right, bottom, bottom + taken), bottom + taken
        else:
            box, right = (right - taken, right, bottom, top), right - taken
        if box[0] < box[1] and box[2] < box[3]:
            if best.size:
                worth, count = _exact(yard, log, book, box, best, stripes, count, block)
            else:
                upright = (box[2], box[3], box[0], box[1])
                worth, end = _greedy(yard, log, book, 1, upright, stripes, count, block)
                if _greedy(yard, log, book, 0, box, stripes[end:], 0, block)[0] >= worth:
                    worth, end = _greedy(yard, log, book, 0, box, stripes, count, block)
                count = end
            total += worth
    return total, count


@bare_kernel
def improve_blocks(
    yard: Yard, log: int, book: Dictionary, shares: Floats, best: Floats, stripes: Ints, tries: int, state: State,
    stop: np.ndarray,
) -> int:  # fmt: skip
    """Move one cut at a time, near or far, and keep what is no worse. Returns the number of stripes."""
    most = saw_blocks(yard, log, book, shares, best, stripes)[0]
    for _ in range(tries if shares.size else 0):
        if stop[0]:
            break
        cut = below(state, shares.size)
        before = shares[cut]
        shares[cut] = min(1.0, abs(before + (2 * uniform(state) - 1) * 0.4 * 0.01 ** uniform(state)))
        worth = saw_blocks(yard, log, book, shares, best, stripes)[0]
        most, shares[cut] = (worth, shares[cut]) if worth >= most else (most, before)
    return saw_blocks(yard, log, book, shares, best, stripes)[1]
