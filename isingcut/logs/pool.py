"""The layouts that a model, or the reference, may assign to the logs of a small order."""

from collections import Counter
from dataclasses import replace

from isingcut.compiling import compiling_is_free
from isingcut.errors import TooLargeError
from isingcut.jobs.run import Run
from isingcut.logs.job import Job, Sawing
from isingcut.logs.mill import Mill
from isingcut.running import Clock

MOST_LOGS, GENERATING_ROUNDS, MOST_FOR_A_KIND = 200, 80, 12


def require_small(job: Job) -> None:
    if (logs := int(job.counts[job.logs].sum())) > MOST_LOGS:
        raise TooLargeError(
            f"layouts are assigned to at most {MOST_LOGS} logs, one by one, not {logs:,}: "
            "solve takes any number, by its default method"
        )


def ranked_pool(mill: Mill) -> list[Sawing]:
    """The mill's own plan first, then the latest layouts for each kind of log. None has fewer of every board."""
    pool, places = list(mill.sawn), Counter(one.log for one in mill.sawn)
    ranks = dict.fromkeys(pool, 0)
    for one in reversed(mill.pool):
        beaten = any(other.log == one.log and min(map(int.__sub__, other.counts, one.counts)) >= 0 for other in ranks)
        if not beaten and places[one.log] < MOST_FOR_A_KIND:
            places[one.log] += 1
            ranks[one] = places[one.log]
    return sorted((one for one in ranks if len(one.boards)), key=ranks.__getitem__)


def milled(job: Job, seconds: float | None = None) -> Mill:
    require_small(job)
    run = replace(Run.fixed(GENERATING_ROUNDS), clock=Clock(seconds))
    with compiling_is_free(run.clock):
        mill = Mill(job, run)
        mill.work()
    return mill
