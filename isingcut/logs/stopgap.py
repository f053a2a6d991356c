"""A plan that needs no kernel, for Ctrl-C to keep while a first run compiles them."""

from collections import Counter

from isingcut.logs.instance import LogInstance
from isingcut.logs.plan import LogPlan
from isingcut.logs.scaled import ScaledInstance
from isingcut.logs.sorting import FIRST_SPLITS, Sorting
from isingcut.search.run import Run


def one_board_each(instance: LogInstance, run: Run) -> LogPlan:
    job = ScaledInstance(Sorting(instance, min(FIRST_SPLITS.values())))
    best = (max(job.lone_boards(log), key=lambda one: float(job.values @ one.counts)) for log in job.logs)
    sawn = Counter({one: int(job.counts[one.log]) for one in best})
    return LogPlan(instance, job.layouts(sawn), run.origin("one board from each log"))
