"""The conflict graph of spins that claim elements: two are joined if they claim the same one."""

import numpy as np

from isingcut.runtime.arrays import Array
from isingcut.runtime.compiling import kernel


@kernel
def element_masks(starts: Array, elements: Array, num_elements: int) -> Array:
    """A bit for each element that a spin claims."""
    masks = np.zeros((starts.size - 1, max(1, (num_elements + 63) // 64)), np.uint64)
    for spin in range(starts.size - 1):
        for element in elements[starts[spin] : starts[spin + 1]]:
            masks[spin, element // 64] |= np.uint64(1) << np.uint64(element % 64)
    return masks


@kernel
def conflicting_pairs(masks: Array) -> tuple[Array, Array]:
    """In sorted order, which is the quickest for dimod to take."""
    size = len(masks)
    rows, columns = np.empty(size * size // 2 + 1, np.int32), np.empty(size * size // 2 + 1, np.int32)
    count = 0
    for row in range(size):
        for column in range(row):
            shared = np.uint64(0)
            for word in range(masks.shape[1]):
                shared |= masks[row, word] & masks[column, word]
            rows[count], columns[count] = row, column
            count += shared != 0
    return rows[:count], columns[:count]


@kernel
def tally(reads: Array, starts: Array, entries: Array, weights: Array, size: int) -> Array:
    """For each read and each of `size` things: the summed weights of the spins that are on and list the thing."""
    totals = np.zeros((len(reads), size), np.int64)
    for read in range(len(reads)):
        for spin in range(starts.size - 1):
            if reads[read, spin]:
                for entry in range(starts[spin], starts[spin + 1]):
                    totals[read, entries[entry]] += weights[spin]
    return totals
