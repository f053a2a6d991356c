"""For `demand`: how many of each log to saw in each way, so that the least share met is as high as can be."""

from collections import Counter

import highspy
import numpy as np

from isingcut.logs.scaled import Sawing, Sawn, ScaledInstance
from isingcut.patterns.columns import Floats
from isingcut.patterns.highs import Highs
from isingcut.runtime.running import Clock

MOST_LOGS_BRANCHED, MOST_NODES, YIELD_WEIGHT = 400, 200, 1e-5


class Mix:
    """An LP with a row for each board and each kind of log. Its first column is the share."""

    def __init__(self, job: ScaledInstance, clock: Clock) -> None:
        self.job, self.clock, self.pool = job, clock, list[Sawing]()
        self._known, self._boards = set[Sawing](), np.flatnonzero(job.allowed.any(axis=0)).astype(np.int32)
        # Amounts are shares of a kind's logs, and the share is scaled to about 1, however large the order.
        self._scale = float(
            np.array(job.diameters, np.float64) ** 2 @ job.counts / (job.sizes.prod(axis=1, dtype=float) @ job.demand)
        )
        self._lp = self._program(np.ones(len(job.counts)))

    def _program(self, rooms: Floats) -> highspy.Highs:
        lp, boards, logs = Highs(), len(self.job.demand), len(rooms)
        for name, value in (
            ("mip_max_nodes", MOST_NODES),
            ("mip_rel_gap", 1e-4),
        ):
            lp.setOptionValue(name, value)
        lower, upper = np.append(np.zeros(boards), np.full(logs, -np.inf)), np.append(np.full(boards, np.inf), rooms)
        lp.addRows(boards + logs, lower, upper, 0, np.zeros(boards + logs, np.int32), [], [])
        lp.addCol(-1.0, 0, np.inf, len(self._boards), self._boards, -np.ones(len(self._boards)))
        return lp

    def _add_to(self, lp: highspy.Highs, sawing: Sawing, logs: float) -> None:
        job, boards = self.job, np.flatnonzero(sawing.counts)
        shares = (np.array(sawing.counts) * logs / job.demand / self._scale)[boards]
        rows = np.append(boards, len(job.demand) + sawing.log).astype(np.int32)
        volume = logs * job.log_lengths[sawing.log] * float(job.values @ sawing.counts)
        lp.addCol(-YIELD_WEIGHT * volume, 0, np.inf, len(rows), rows, np.append(shares, 1.0))

    def add(self, sawings: list[Sawing]) -> int:
        new = [one for one in dict.fromkeys(sawings) if one not in self._known and len(one.boards)]
        for one in new:
            self._add_to(self._lp, one, float(self.job.counts[one.log]))
        self.pool += new
        self._known.update(new)
        return len(new)

    def solve(self) -> tuple[float, Floats]:
        """The share, and prices for the boards at which the whole demand is worth 1."""
        self._lp.run()
        solution, job = self._lp.getSolution(), self.job
        self.amounts = np.array(solution.col_value[1:]).clip(0, 1) * job.counts[[one.log for one in self.pool]]
        duals = np.array(solution.row_dual[: len(job.demand)]).clip(0, None)
        return solution.col_value[0] * self._scale, duals / (duals.sum() or 1) / job.demand

    def rounded(self) -> Sawn:
        """The last LP's whole logs, and each log that is then left in the way that helps the neediest boards most."""
        job, counts = self.job, np.array([one.counts for one in self.pool], np.float64)[:, self._boards]
        amounts, logs = np.floor(self.amounts + 1e-6).astype(np.int64), np.array([one.log for one in self.pool])
        gains = counts / job.demand[self._boards]
        met = amounts @ gains
        for log in reversed(job.logs):
            own = np.flatnonzero(logs == log)
            left = int(job.counts[log] - amounts[own].sum())
            if left < 0:
                amounts[own[amounts[own].argmax()]] += left
            while left > 0 and own.size:
                step = max(1, left // 4)
                chosen = own[np.lexsort(np.sort(met + step * gains[own], axis=1).T[::-1])[-1]]
                amounts[chosen], met, left = amounts[chosen] + step, met + step * gains[chosen], left - step
        return Counter({one: count for one, count in zip(self.pool, amounts.tolist(), strict=True) if count > 0})

    def branched(self) -> Sawn:
        """For a small order, where rounding loses much: branch and bound over the pool."""
        if self.job.counts[self.job.logs].sum() > MOST_LOGS_BRANCHED:
            return Counter()
        mip, size = self._program(self.job.counts.astype(np.float64)), len(self.pool)
        for one in self.pool:
            self._add_to(mip, one, 1.0)
        mip.changeColsIntegrality(
            size, np.arange(1, size + 1, dtype=np.int32), np.full(size, highspy.HighsVarType.kInteger)
        )
        mip.setOptionValue("time_limit", min(self.clock.remaining, self.clock.limit / 8, 1e6))
        mip.run()
        values = mip.getSolution().col_value[1:] if mip.getSolution().value_valid else []
        return Counter({one: round(value) for one, value in zip(self.pool, values, strict=False) if value > 0.5})
