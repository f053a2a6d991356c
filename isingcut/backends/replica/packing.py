"""A BQM repacked for the kernels: in binary form, in the narrowest exact number type, dense or sparse."""

import math
from typing import Any

import dimod
import numpy as np
from numba import njit
from numpy.typing import DTypeLike, NDArray

from isingcut.backends.replica.kernels import anneal_dense, anneal_sparse
from isingcut.backends.replica.simd import LANES
from isingcut.errors import InputError

Array = NDArray[Any]
# The share of pairs coupled above which the dense kernel is faster. Flips are rare in a conflict graph, so there the
# sparse kernel's reads seldom share an update.
DENSE_FROM, DENSE_CONFLICTS_FROM = 0.25, 0.05
DENSE_BLOCK = 16


@njit(nogil=True, cache=True)
def _common_unit(values: Array, unit: float) -> float:
    """The largest number of which `unit` and all values are whole multiples; 0 if none is of use in 32 bits."""
    for value in values:
        if unit > 0 and np.rint(value / unit) * unit == value:
            continue
        larger, smaller = abs(value), unit
        while smaller > 0:
            larger, smaller = smaller, np.fmod(larger, smaller)
        unit = larger
        if abs(value) > unit * 2.0**31:
            return 0.0
    return unit


@njit(nogil=True, cache=True)
def _add_row_sums(rows: Array, columns: Array, values: Array, sums: Array) -> float:
    """Add each coupling, and its size, to both its spins. Returns the largest size."""
    largest = 0.0
    for edge in range(values.size):
        value, size = values[edge], abs(values[edge])
        largest = max(largest, size)
        for spin in (rows[edge], columns[edge]):
            sums[spin, 0] += value
            sums[spin, 1] += size
    return largest


@njit(nogil=True, cache=True)
def _fill_matrix(rows: Array, columns: Array, values: Array, unit: float, matrix: Array) -> None:
    for edge in range(values.size):
        matrix[rows[edge], columns[edge]] = matrix[columns[edge], rows[edge]] = values[edge] / unit


def _aligned(size: int, dtype: DTypeLike) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    length = size * np.dtype(dtype).itemsize
    raw = np.zeros(length + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + length].view(dtype)


def _number_types(largest_coupling: float, largest_field: float) -> tuple[DTypeLike, DTypeLike] | None:
    """Integer types for couplings and fields in which no state overflows."""
    for coupling, field in ((np.int8, np.int16), (np.int16, np.int32), (np.int32, np.int32)):
        if largest_coupling <= np.iinfo(coupling).max and largest_field <= np.iinfo(field).max:
            return coupling, field
    return None


class PackedModel:
    """Energy = offset + unit * (biases . x + x . couplings . x / 2), for x of zeros and ones in the BQM's order."""

    def __init__(self, bqm: dimod.BinaryQuadraticModel) -> None:
        biases, (rows, columns, values), offset = bqm.to_numpy_vectors(sort_labels=False)
        biases, values = np.asarray(biases, np.float64), np.asarray(values, np.float64)
        rows, columns = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
        self.size, self.offset = len(biases), float(offset)
        sums = np.zeros((self.size, 2))
        largest = _add_row_sums(rows, columns, values, sums)
        if not (np.isfinite(sums).all() and np.isfinite(biases).all()):
            raise InputError("the model has a bias that is NaN or infinite")
        if bqm.vartype is dimod.SPIN:
            self.offset += values.sum() - biases.sum()
            biases, values, sums, largest = 2 * (biases - sums[:, 0]), 4 * values, 4 * sums, 4 * largest
        self._spin_biases, self._values, self._ends = biases + sums[:, 0] / 2, values, (rows, columns)
        self._biases = biases

        reach = float((np.abs(biases) + sums[:, 1]).max(initial=0))
        unit = _common_unit(values, 0.0)
        unit = _common_unit(biases, unit) if unit or not largest else 0.0
        whole = _number_types(largest / unit, reach / unit) if unit else None
        coupling_type, self.field_type = whole or (np.float64, np.float64)
        # Floats are scaled too, by a power of two, because the acceptance test has single precision's range.
        self.unit = unit if whole else 2.0 ** math.frexp(reach)[1]
        self.biases = (biases / self.unit).astype(self.field_type)

        # A spin starts on with the chance at which its mean field vanishes. That is one half in a spin glass, and next
        # to nothing in a conflict graph, whose first sweep would otherwise only undo the start at great cost.
        crowded = (biases < 0) & (sums[:, 0] > -2 * biases)
        chance = np.divide(-biases, sums[:, 0], out=np.full(self.size, 0.5), where=crowded)
        self.start_cost = -np.log(chance).astype(np.float32)

        dense_from = DENSE_CONFLICTS_FROM if 2 * crowded.sum() > self.size else DENSE_FROM
        self.dense = 2 * len(values) >= dense_from * self.size**2
        self.block_size = DENSE_BLOCK if self.dense else LANES
        self.width = -(-self.size // LANES) * LANES
        if self.dense:
            self.matrix = _aligned(self.size * self.width, coupling_type)
            _fill_matrix(rows, columns, values, self.unit, self.matrix.reshape(self.size, self.width))
        else:
            owners = np.concatenate([rows, columns])
            order = np.argsort(owners, kind="stable")
            self.starts = np.searchsorted(owners[order], np.arange(self.size + 1))
            self.neighbours = np.concatenate([columns, rows])[order]
            self.couplings = np.tile(values / self.unit, 2)[order].astype(self.field_type)

    def default_beta_range(self) -> tuple[float, float]:
        """From hot enough that the stiffest spin flips freely, to cold enough that a typical small gap holds."""
        squares = self._spin_biases**2
        for ends in self._ends:
            squares += np.bincount(ends, (self._values / 2) ** 2, self.size)
        sizes = np.abs(np.concatenate([self._biases, self._values[:: max(1, len(self._values) // 100_000)]]))
        sizes = sizes[sizes > sizes.max(initial=0) * 1e-9]
        if not sizes.size:
            return 1.0, 1.0
        # A percentile, because the smallest bias may be a stray one.
        gap = float(np.percentile(sizes, 5, method="lower"))
        return math.log(2) / math.sqrt(squares.max()), math.log(100 * self.size) / gap

    def anneal(self, reads: int, betas: Array, key: int, stop: Array) -> tuple[Array, Array, bool]:
        """One block: its states, their energies, and whether it ran to the last sweep."""
        states, energies = np.empty((reads, self.size), np.int8), np.empty(reads)
        cells = reads * self.width if self.dense else self.size * LANES
        run = (self.biases, self.start_cost, betas, np.uint64(key), stop)
        work = (_aligned(cells, self.field_type), _aligned(cells, np.int8), _aligned(LANES, np.float32))
        if self.dense:
            finished = anneal_dense(self.matrix, *run, *work, states, energies)
        else:
            taken = _aligned(LANES, self.field_type)
            finished = anneal_sparse(self.starts, self.neighbours, self.couplings, *run, *work, taken, states, energies)
        return states, energies * self.unit + self.offset, finished
