"""An integer program repacked for the counter kernel, with temperatures and first penalties of its own scale."""

from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from isingcut.backends.replica.counter_kernel import TABLE_BITS, Matrix, Replicas, Scales, anneal_counters
from isingcut.backends.replica.lanes import REPLICAS
from isingcut.backends.replica.packing import aligned
from isingcut.backends.replica.program import Program
from isingcut.runtime.arrays import Array

# In units of a component's price: what its variables cost, on average, for one mean coefficient in one row.
HOT, STIFFNESS, FIRST_WEIGHT = 0.017, 0.049, 0.67
# The more rows a variable is in, the rougher its moves. These are the powers of that number in the first two above.
HOT_POWER, STIFFNESS_POWER = 0.41, -0.15
REACH_IN_SPANS = 0.56
COLDER_FROM = 300  # variables beyond the number of rows. In a large pool the many poor ones would otherwise take turns
COUPLED_HOT = 0.5  # in spreads of a variable's field: where a spin glass freezes


def _firsts(owners: Array, count: int) -> Array:
    """Where each owner's run starts, once the items are sorted by their owners."""
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])


def _places(chosen: Array, count: int) -> Array:
    places = np.zeros(count, np.int64)
    places[chosen] = np.arange(len(chosen))
    return places


def _means(groups: Array, values: Array, weights: Array, count: int) -> Array:
    """For each group its weighted mean, or 1 if it has no weight."""
    totals, means = np.bincount(groups, weights, count), np.ones(count)
    np.divide(np.bincount(groups, values * weights, count), totals, out=means, where=totals > 0)
    return means


def _for_each_replica(values: Array, dtype: DTypeLike) -> Array:
    lanes = aligned(len(values) * REPLICAS, dtype).reshape(-1, REPLICAS)
    lanes[:] = values[:, None]
    return lanes


def _number_type(program: Program, excess: Array) -> DTypeLike:
    """Singles are twice as fast, and serve where they count exactly."""
    largest = np.maximum(-program.lower, program.upper)
    sums = program.by_row(2 * np.abs(program.coefficients) * largest[program.columns]) + np.abs(excess)
    counted = np.concatenate([program.coefficients, sums[program.rows], largest[program.lower < program.upper]])
    return np.float32 if (counted == np.rint(counted)).all() and np.abs(counted).max(initial=0) < 2**23 else np.float64


class PackedProgram:
    """The variables that are not fixed, split into components: problems that share no row and no coupling."""

    def __init__(self, program: Program, start: Array, random: np.random.Generator) -> None:
        self.start = start = start.clip(program.lower, program.upper)
        excess = program.by_row(program.coefficients * start[program.columns]) - program.limits
        fields = program.costs + program.by_coupled(program.couplings * start[program.pairs[::-1]])
        is_free = program.lower < program.upper
        both_free = is_free[program.pairs].all(axis=0)
        program = program.with_entries(is_free[program.columns])
        program = replace(program, pairs=program.pairs[:, both_free], couplings=program.couplings[both_free])
        self.dtype = dtype = _number_type(program, excess)

        # Number the free variables, and the rows that hold any, component by component.
        # Within one they are shuffled, or a first sweep would simply take a solution that the model lists first.
        roots, shuffled = program.components(), random.permutation(np.flatnonzero(is_free))
        self.free = free = shuffled[np.argsort(roots[shuffled], kind="stable")]
        distinct, self.owners = np.unique(roots[free], return_inverse=True)
        place = _places(free, len(start))
        count, columns, ends = len(distinct), place[program.columns], place[program.pairs]
        row_owners = np.full(len(excess), -1)
        row_owners[program.rows] = self.owners[columns]
        used = np.argsort(row_owners, kind="stable")[np.count_nonzero(row_owners < 0) :]
        rows, self.row_owners, self.excess = _places(used, len(excess))[program.rows], row_owners[used], excess[used]

        # A pull is the typical change of the objective in one step. Each component's mean pull becomes its unit.
        spreads = np.sqrt(program.squares**2 + program.by_coupled(np.tile(program.couplings**2, (2, 1))) / 4)[free]
        pulls = np.hypot(fields[free], spreads)
        unit = _means(self.owners, pulls, pulls > 0, count)[self.owners]
        self.fields = fields[free] / unit
        by_variable, by_end = np.argsort(columns, kind="stable"), np.argsort(ends.ravel(), kind="stable")
        self.matrix = Matrix(
            first_variables=_firsts(self.owners, count),
            first_rows=_firsts(self.row_owners, count),
            lower=program.lower[free].astype(dtype),
            upper=program.upper[free].astype(dtype),
            costs=self.fields,
            squares=program.squares[free] / unit,
            first_entries=_firsts(columns, len(free)).astype(np.uint64),  # unsigned indices need no test for wrapping
            rows=rows[by_variable].astype(np.uint32),
            coefficients=program.coefficients[by_variable].astype(dtype),
            first_neighbours=_firsts(ends.ravel(), len(free)).astype(np.uint64),
            neighbours=ends[::-1].ravel()[by_end].astype(np.uint32),
            couplings=(program.couplings / unit[ends]).ravel()[by_end],
        )
        self._set_scales(rows, columns, np.abs(program.coefficients), pulls / unit, spreads / unit)
        draws = 2**TABLE_BITS + REPLICAS
        self.noise = random.exponential(size=draws).astype(dtype)
        self.jumps = (random.uniform(-1, 1, draws) ** 3).astype(dtype)

    def _set_scales(self, rows: Array, columns: Array, entries: Array, pulls: Array, spreads: Array) -> None:
        owners, count = self.owners, len(self.matrix.first_rows) - 1
        sizes = _means(rows, entries, np.ones(len(rows)), len(self.excess))
        loads = np.bincount(columns, entries / sizes[rows], len(owners))
        price = _means(owners, pulls / np.maximum(loads, 1e-9), (loads > 0) & (pulls > 0), count)
        load = _means(owners, loads, loads > 0, count)
        spans = (self.matrix.upper - self.matrix.lower).astype(np.float64)
        num_rows, num_variables = np.diff(self.matrix.first_rows), np.diff(self.matrix.first_variables)
        self.weights = FIRST_WEIGHT * price[self.row_owners] / sizes
        self.scales = Scales(
            hot=HOT * price * load**HOT_POWER * np.minimum(1, (COLDER_FROM + num_rows) / num_variables),
            coupled_hot=COUPLED_HOT * _means(owners, spreads, np.ones(len(owners)), count),
            reach=np.maximum(1, REACH_IN_SPANS * _means(owners, spans, spans, count)),
            sizes=sizes,
            stiffness=STIFFNESS * (price * load**STIFFNESS_POWER)[self.row_owners] / sizes**2,
        )

    def _replicas(self) -> Replicas:
        values, count = self.start[self.free], len(self.scales.hot)
        broken = np.bincount(self.row_owners, self.excess > 0, count)
        return Replicas(
            values=_for_each_replica(values, self.dtype),
            fields=_for_each_replica(self.fields, np.float64),
            kept=_for_each_replica(values, self.dtype),
            stamps=_for_each_replica(np.full(len(values), np.inf), np.float64),
            excess=_for_each_replica(self.excess, self.dtype),
            weights=_for_each_replica(self.weights, self.dtype),
            shifts=_for_each_replica(np.zeros(len(self.excess)), self.dtype),
            stiffness=np.zeros(len(self.excess), self.dtype),
            objective=_for_each_replica(np.zeros(count), np.float64),
            best=_for_each_replica(np.where(broken, np.inf, 0), np.float64),
            broken=_for_each_replica(broken, np.float32),
        )

    def anneal(self, reads: int, sweeps: int, key: int, stop: Array) -> tuple[Array, bool]:
        """One block: each read's best feasible state, or else its last, and whether it ran to the last sweep."""
        replicas, luck = self._replicas(), (self.noise, self.jumps, np.uint64(key))
        finished = anneal_counters(self.matrix, self.scales, replicas, sweeps, *luck, stop)
        best = replicas.best[self.owners]
        values = np.where((replicas.stamps == best) & (best < np.inf), replicas.kept, replicas.values)
        states = np.tile(self.start.astype(np.int64), (reads, 1))
        states[:, self.free] = values.T[:reads]
        return states, finished
