"""A BQM repacked for the kernels: in binary form, in the narrowest number type that serves, dense or sparse."""

import math

import dimod
import numpy as np
from numpy.typing import DTypeLike

from isingcut.backends.replica.kernels import anneal_dense, anneal_sparse
from isingcut.backends.replica.simd import LANES
from isingcut.runtime.arrays import Array
from isingcut.runtime.compiling import kernel
from isingcut.runtime.errors import InputError

# The share of pairs coupled above which the dense kernel is faster. Flips are rare in a conflict graph, so there the
# sparse kernel's reads seldom share an update.
DENSE_FROM, DENSE_CONFLICTS_FROM = 0.25, 0.05
DENSE_SPINS_PER_READ = 1.4  # in a smaller model, reads side by side are faster however dense it is
DENSE_BLOCK = 16
ROUNDING_IN_TEMPERATURES = 0.02  # the most that rounding may shift a field at the coldest sweep


@kernel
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


@kernel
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


@kernel
def _fill_matrix(rows: Array, columns: Array, values: Array, unit: float, rounded: bool, matrix: Array) -> None:
    for edge in range(values.size):
        value = np.rint(values[edge] / unit) if rounded else values[edge] / unit
        matrix[rows[edge], columns[edge]] = matrix[columns[edge], rows[edge]] = value


@kernel
def _energies(biases: Array, rows: Array, columns: Array, values: Array, by_spin: Array) -> Array:
    """Of up to 64 reads. Few spins are on in a pattern model, so most couplings are passed over."""
    energies, reads_on = np.zeros(by_spin.shape[1]), np.zeros(biases.size, np.uint64)
    for spin in range(biases.size):
        for read in range(energies.size):
            energies[read] += biases[spin] * by_spin[spin, read]
            reads_on[spin] |= np.uint64(by_spin[spin, read]) << np.uint64(read)
    for edge in range(values.size):
        row, column, value = rows[edge], columns[edge], values[edge]
        if reads_on[row] & reads_on[column]:
            for read in range(energies.size):
                energies[read] += value * by_spin[row, read] * by_spin[column, read]
    return energies


def aligned(size: int, dtype: DTypeLike) -> Array:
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


class BinaryModel:
    """Energy = offset + biases . x + the sum of values * x[rows] * x[columns], for x of zeros and ones."""

    def __init__(self, bqm: dimod.BinaryQuadraticModel) -> None:
        biases, (rows, columns, values), offset = bqm.to_numpy_vectors(sort_labels=False)
        biases, values = np.asarray(biases, np.float64), np.asarray(values, np.float64)
        self.rows, self.columns = np.asarray(rows, np.int32), np.asarray(columns, np.int32)
        self.size, self.offset = len(biases), float(offset)
        sums = np.zeros((self.size, 2))
        largest = _add_row_sums(self.rows, self.columns, values, sums)
        if not (np.isfinite(sums).all() and np.isfinite(biases).all()):
            raise InputError("the model has a bias that is NaN or infinite")
        if bqm.vartype is dimod.SPIN:
            self.offset += values.sum() - biases.sum()
            biases, values, sums, largest = 2 * (biases - sums[:, 0]), 4 * values, 4 * sums, 4 * largest
        self.biases, self.values, self.row_sums, self.largest_coupling = biases, values, sums[:, 0], largest
        self.largest_field = float((np.abs(biases) + sums[:, 1]).max(initial=0))

    def energies(self, states: Array) -> Array:
        blocks = (np.ascontiguousarray(states[at : at + LANES].T, np.float64) for at in range(0, len(states), LANES))
        found = [_energies(self.biases, self.rows, self.columns, self.values, by_spin) for by_spin in blocks]
        return np.asarray(np.concatenate([np.empty(0), *found]) + self.offset)

    def default_beta_range(self) -> tuple[float, float]:
        """From hot enough that the stiffest spin flips freely, to cold enough that a typical small gap holds."""
        squares = (self.biases + self.row_sums / 2) ** 2
        for ends in (self.rows, self.columns):
            squares += np.bincount(ends, (self.values / 2) ** 2, self.size)
        sizes = np.abs(np.concatenate([self.biases, self.values[:: max(1, len(self.values) // 100_000)]]))
        sizes = sizes[sizes > sizes.max(initial=0) * 1e-9]
        if not sizes.size:
            return 1.0, 1.0
        # A percentile, because the smallest bias may be a stray one.
        gap = float(np.percentile(sizes, 5, method="lower"))
        return math.log(2) / math.sqrt(squares.max()), math.log(100 * self.size) / gap


class PackedModel:
    """The biases in multiples of `unit`: whole ones if they are, or if rounding them is far below the temperature."""

    def __init__(self, model: BinaryModel, coldest_beta: float, reads: int) -> None:
        self.model, size = model, model.size
        unit = _common_unit(model.values, 0.0)
        unit = _common_unit(model.biases, unit) if unit or not model.largest_coupling else 0.0
        types = _number_types(model.largest_coupling / unit, model.largest_field / unit) if unit else None
        self.is_rounded = False
        if types is None:
            unit = 2.0 ** (math.frexp(model.largest_field)[1] - 30)
            self.is_rounded = unit * coldest_beta * math.sqrt(size) < ROUNDING_IN_TEMPERATURES
            types = (np.int32, np.int32) if self.is_rounded else (np.float64, np.float64)
        self.unit = unit
        self.field_type: DTypeLike = types[1]

        def scaled(values: Array) -> Array:
            return np.asarray(np.rint(values / unit) if self.is_rounded else values / unit).astype(self.field_type)

        self.biases = scaled(model.biases)
        # A spin starts on with the chance at which its mean field vanishes. That is one half in a spin glass, and next
        # to nothing in a conflict graph, whose first sweep would otherwise only undo the start at great cost.
        crowded = (model.biases < 0) & (model.row_sums > -2 * model.biases)
        chance = np.divide(-model.biases, model.row_sums, out=np.full(size, 0.5), where=crowded)
        self.start_cost = -np.log(chance).astype(np.float32)

        dense_from = DENSE_CONFLICTS_FROM if 2 * crowded.sum() > size else DENSE_FROM
        self.dense = 2 * len(model.values) >= dense_from * size**2 and size >= DENSE_SPINS_PER_READ * min(reads, LANES)
        self.block_size = DENSE_BLOCK if self.dense else LANES
        self.width = -(-size // LANES) * LANES
        if self.dense:
            self.matrix = aligned(size * self.width, types[0])
            matrix = self.matrix.reshape(size, self.width)
            _fill_matrix(model.rows, model.columns, model.values, unit, self.is_rounded, matrix)
        else:
            owners = np.concatenate([model.rows, model.columns])
            order = np.argsort(owners, kind="stable")
            self.starts = np.searchsorted(owners[order], np.arange(size + 1))
            self.neighbours = np.concatenate([model.columns, model.rows])[order]
            self.couplings = np.tile(scaled(model.values), 2)[order]

    def anneal(self, reads: int, initial: Array, betas: Array, key: int, stop: Array) -> tuple[Array, Array, bool]:
        """One block: its states, their energies, and whether it ran to the last sweep. It starts with `initial`."""
        model = self.model
        states, energies = np.empty((reads, model.size), np.int8), np.empty(reads)
        states[: len(initial)] = initial
        out = (len(initial), states, energies)
        cells = reads * self.width if self.dense else model.size * LANES
        run = (self.biases, self.start_cost, betas, np.uint64(key), stop)
        work = (aligned(cells, self.field_type), aligned(cells, np.int8), aligned(LANES, np.float32))
        if self.dense:
            finished = anneal_dense(self.matrix, *run, *work, *out)
        else:
            taken = aligned(LANES, self.field_type)
            finished = anneal_sparse(self.starts, self.neighbours, self.couplings, *run, *work, taken, *out)
        return states, model.energies(states) if self.is_rounded else energies * self.unit + model.offset, finished
