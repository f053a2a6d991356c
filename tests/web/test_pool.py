"""A task that passes a cap ends in a message, and the next one runs."""

import asyncio
import os
import time
from functools import partial

import psutil
import pytest

from isingcut.web import pool
from isingcut.web.pool import Pool, TaskError, Watch
from tests.web import misbehaving


def outcome(task, watch):
    """With a worker that has started already. Afterwards the pool must still work, and leave no process behind."""

    async def run():
        workers = Pool(1, 0.2)
        pids = [await workers.do(os.getpid, Watch(60))]
        try:
            return await workers.do(task, watch)
        except TaskError as failure:
            return str(failure)
        finally:
            pids.append(await workers.do(os.getpid, Watch(60)))
            await workers.close()
            assert not any(map(psutil.pid_exists, pids))

    return asyncio.run(run())


@pytest.mark.parametrize(
    ("task", "seconds", "message"),
    [
        (misbehaving.hoard, 30, "cap of 0.2 GB of memory"),
        (partial(time.sleep, 60), 0.2, "cap of 0.2 seconds"),
        (partial(os._exit, 3), 30, "crashed, with status 3"),
        (partial(bytes, 2**60), 30, "out of memory"),
        (partial(int, "x"), 30, "fault: ValueError"),
    ],
)
def test_a_task_that_goes_wrong_ends_in_a_message(task, seconds, message):
    assert message in outcome(task, Watch(seconds))


def test_compiling_is_reported_and_does_not_count():
    seen = []
    watch = Watch(1, lambda _: seen.append(watch.is_compiling))
    assert outcome(partial(misbehaving.compile_for, 1.3), watch) == "compiled" and seen == [True, False]


def test_a_task_that_does_not_stop_is_ended(monkeypatch):
    monkeypatch.setattr(pool, "SECONDS_TO_STOP", 0.2)
    watch = Watch(30, lambda _: watch.stop())
    assert outcome(misbehaving.ignore_stop, watch) is None and watch.seconds < 10
