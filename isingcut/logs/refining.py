"""The default method on many diameters: first on a few classes of logs, and then on ever finer ones."""

from itertools import chain

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.logs.mill import Mill
from isingcut.logs.scaled import Sawing, Sawn, ScaledInstance
from isingcut.logs.sorting import Sorting

GROWTH = 4


def _carried(coarse: ScaledInstance, sawn: Sawn, fine: ScaledInstance) -> list[Sawing]:
    """A class's layouts fit each finer class within it."""
    factor = int(coarse.scale.unit / fine.scale.unit)
    within = {one.name: log for log, members in enumerate(coarse.sorting.members.values()) for one in members}
    return [
        Sawing(log, one.counts, one.boards * np.array([factor, factor, 1, 1, 1], np.int64))
        for one in sawn
        for log in fine.logs
        if within[fine.instance.stock[log].name] == one.log
    ]


class Refining:
    def __init__(self, first: Mill) -> None:
        self.best = first

    def work(self) -> None:
        mill, run = self.best, self.best.run
        mill.work()
        while not mill.job.sorting.is_exact and mill.rounds < run.max_rounds and not run.clock.is_up():
            job = ScaledInstance(Sorting(mill.job.sorting.order, GROWTH * len(mill.job.logs)))
            mill = Mill(job, run, mill, _carried(mill.job, mill.sawn, job))
            for _ in chain([None], mill.steps()):
                self.best = max(self.best, mill, key=Mill.standing)

    def standing(self) -> tuple[float, float]:
        return self.best.standing()

    def describe(self) -> str:
        return self.best.describe()

    def plan(self) -> Plan:
        return self.best.plan()
