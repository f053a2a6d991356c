"""An integer program repacked for the counter kernel, with temperatures and first penalties of its own scale."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from isingcut.backends.replica.counter_kernel import TABLE_BITS, Matrix, Prices, Replicas, anneal_counters
from isingcut.backends.replica.lanes import REPLICAS
from isingcut.backends.replica.packing import aligned
from isingcut.backends.replica.program import Program

Array = NDArray[Any]
T = dict(
    up=0.05,
    down=0.05,
    idle=0.005,
    jump=3.0,
    over=0.005,
    panic=0.2,
    hot=0.3,
    cold=0.03,
    stiff=0.1,
    least=0.3,
    reach=0.3,
    pilot=40,
    rounds=2,
    pup=0.2,
    ptemp=0.3,
    w0=1.0,
)


def _firsts(owners: Array, count: int) -> Array:
    """Where each owner's run starts, once the items are sorted by their owners."""
    return np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))])


def _means(groups: Array, values: Array, weights: Array, count: int, default: Any) -> Array:
    totals = np.bincount(groups, weights, count)
    means = np.zeros(count) + default
    return np.divide(np.bincount(groups, values * weights, count), totals, out=means, where=totals > 0)


def _for_each_replica(values: Array, dtype: DTypeLike) -> Array:
    lanes = aligned(len(values) * REPLICAS, dtype).reshape(-1, REPLICAS)
    lanes[:] = values[:, None]
    return lanes


class PackedProgram:
    """The variables that are not fixed, split into components: problems that share no row and no coupling."""

    def __init__(self, program: Program, random: np.random.Generator) -> None:
        self.start = start = np.zeros(len(program.costs)).clip(program.lower, program.upper)
        excess = program.by_row(program.coefficients * start[program.columns]) - program.limits
        fields = program.costs + program.by_coupled(program.couplings * start[program.pairs[::-1]])
        is_free = program.lower < program.upper
        program.keep(is_free[program.columns])
        both_free = is_free[program.pairs].all(axis=0)
        program.pairs, program.couplings = program.pairs[:, both_free], program.couplings[both_free]

        roots = program.components()
        self.free = free = np.flatnonzero(is_free)[np.argsort(roots[is_free], kind="stable")]
        place = np.zeros(len(start), np.int64)
        place[free] = np.arange(len(free))
        distinct, self.owners = np.unique(roots[free], return_inverse=True)
        count, columns = len(distinct), place[program.columns]
        row_owners = np.full(len(excess), -1)
        row_owners[program.rows] = self.owners[columns]
        used = np.argsort(row_owners, kind="stable")[np.count_nonzero(row_owners < 0) :]
        row_place = np.zeros(len(excess), np.int64)
        row_place[used] = np.arange(len(used))
        rows, self.row_owners, self.excess = row_place[program.rows], row_owners[used], excess[used]

        # Singles are twice as fast, and serve where they count exactly.
        largest = np.maximum(-program.lower, program.upper)
        sums = program.by_row(np.abs(program.coefficients) * largest[program.columns]) + np.abs(excess)
        counted = np.concatenate([program.coefficients, sums[used], largest[free]])
        is_small = (counted == np.rint(counted)).all() and np.abs(counted).max(initial=0) < 2**22
        self.dtype = dtype = np.float32 if is_small else np.float64

        spans = (program.upper - program.lower)[free]
        pulls = np.sqrt(fields**2 + program.squares**2 + program.by_coupled(np.tile(program.couplings**2, (2, 1))) / 4)[
            free
        ]
        units = _means(self.owners, pulls, pulls > 0, count, 1.0)
        unit = units[self.owners]
        pulls = pulls / unit
        self.fields = fields[free] / unit
        by_variable, ends = np.argsort(columns, kind="stable"), place[program.pairs]
        by_end = np.argsort(ends.ravel(), kind="stable")
        self.matrix = Matrix(
            _firsts(self.owners, count), _firsts(self.row_owners, count),
            program.lower[free].astype(dtype), program.upper[free].astype(dtype), self.fields, program.squares[free] / unit,
            _firsts(columns, len(free)).astype(np.uint64), rows[by_variable].astype(np.uint32), program.coefficients[by_variable].astype(dtype),
            _firsts(ends.ravel(), len(free)).astype(np.uint64), ends[::-1].ravel()[by_end].astype(np.uint32), (program.couplings / unit[ends]).ravel()[by_end],
        )  # fmt: skip
        draws = 2**TABLE_BITS + REPLICAS
        self.noise = random.exponential(size=draws).astype(dtype)
        self.jumps = (random.uniform(-1, 1, draws) ** 3).astype(dtype)

        sizes = np.abs(program.coefficients)
        self.sizes = _means(rows, sizes, np.ones(len(rows)), len(used), 1.0)
        load = np.bincount(columns, sizes / self.sizes[rows], len(free))
        self.entries = np.bincount(rows, minlength=len(used))
        price = _means(self.owners, pulls / np.maximum(load, 1e-9), (load > 0) & (pulls > 0), count, 1.0)
        self.reach = np.maximum(1, T["reach"] * _means(self.owners, spans, spans, count, 1.0))
        self.weights = price[self.row_owners] / self.sizes
        self.price = price
        first = price
        for _ in range(int(T["rounds"])):
            replicas = self._replicas()
            P = np.array([T["pup"], T["pup"], T["pup"], T["jump"], T["pup"], 0])
            anneal_counters(
                self.matrix,
                self._prices(T["ptemp"], T["ptemp"]),
                replicas,
                int(T["pilot"]),
                self.noise,
                self.jumps,
                np.uint64(random.integers(2**63)),
                np.zeros(1, np.uint8),
                P,
            )
            self.weights = np.exp(np.log(replicas.weights, dtype=np.float64).mean(axis=1))
            self.price = _means(self.row_owners, self.weights * self.sizes, self.entries, count, 1.0).clip(
                first / 10, first * 10
            )
        self.weights *= T["w0"]

    def _prices(self, hot: float, cold: float) -> Prices:
        each = self.price[self.row_owners] / self.sizes
        stiffness = T["stiff"] * np.maximum(each, self.weights) / self.sizes
        return Prices(
            hot * self.price,
            cold * self.price,
            self.reach,
            np.concatenate([T["least"] * each, stiffness]).astype(self.dtype),
            (stiffness / self.reach[self.row_owners]).astype(self.dtype),
        )

    def _replicas(self) -> Replicas:
        values, count = self.start[self.free], len(self.price)
        broken = np.bincount(self.row_owners, self.excess > 0, count)
        narrow, wide = self.dtype, np.float64
        return Replicas(
            _for_each_replica(values, narrow), _for_each_replica(self.fields, wide), _for_each_replica(values, narrow),
            _for_each_replica(np.full(len(values), np.inf), wide),
            _for_each_replica(self.excess, narrow), _for_each_replica(self.weights, narrow),
            _for_each_replica(np.zeros(count), wide), _for_each_replica(np.where(broken, np.inf, 0), wide),
            _for_each_replica(broken, np.float32),
        )  # fmt: skip

    def anneal(self, reads: int, sweeps: int, key: int, stop: Array) -> tuple[Array, bool]:
        """One block: each read's best feasible state, or else its last, and whether it ran to the last sweep."""
        replicas = self._replicas()
        P = np.array([T[k] for k in ("up", "down", "idle", "jump", "over", "panic")])
        finished = anneal_counters(
            self.matrix,
            self._prices(T["hot"], T["cold"]),
            replicas,
            sweeps,
            self.noise,
            self.jumps,
            np.uint64(key),
            stop,
            P,
        )
        best = replicas.best[self.owners]
        values = np.where((replicas.stamps == best) & (best < np.inf), replicas.kept, replicas.values)
        states = np.tile(self.start.astype(np.int64), (reads, 1))
        states[:, self.free] = values.T[:reads]
        return states, finished
