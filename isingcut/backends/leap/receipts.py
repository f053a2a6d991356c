"""A problem's id is its receipt. It is journalled as soon as Leap gives it, even if the run has ended by then."""

import atexit
import sys
import threading
import time
import weakref
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from isingcut.backends.leap.journal import Journal
from isingcut.runtime.errors import InputError
from isingcut.runtime.running import POLL_SECONDS

SECONDS_AT_EXIT = 5.0
_receipts = weakref.WeakSet["Receipt"]()


@atexit.register
def _wait_for_receipts() -> None:
    deadline = time.perf_counter() + SECONDS_AT_EXIT
    with suppress(KeyboardInterrupt):
        for receipt in list(_receipts):
            receipt.join(max(0, deadline - time.perf_counter()))


class Receipt(threading.Thread):
    """Waits for the id of the problem behind an Ocean future, and adds it to the journal and to `ids`."""

    def __init__(self, future: Any, journal: Journal, facts: Mapping[str, Any], ids: list[str]) -> None:
        super().__init__(daemon=True)
        self.future, self._journal, self._facts, self._ids = future, journal, facts, ids
        self.start()
        _receipts.add(self)

    def run(self) -> None:
        if self.future.wait_id() is not None:  # None if Leap refused the problem
            self._ids.append(str(self.future.id))
            self.record()

    def record(self, **more: Any) -> None:
        try:
            self._journal.record(str(self.future.id), {**self._facts, **more})
        except InputError as failure:  # the answer is paid for, and can still be used
            print(f"warning: problem {self.future.id} is not in the journal: {failure}", file=sys.stderr)

    def note(self) -> str:
        """For the message of a failure."""
        known = self.future.id
        return f". Its id is {known}: `isingcut fetch {known}` asks for it again" if known else ""

    def leave(self) -> None:
        """Tell the user of a problem that the run no longer waits for."""
        self.join(POLL_SECONDS)
        if known := self.future.id:
            print(f"Problem {known} is still on Leap: `isingcut fetch {known}` gets its result.", file=sys.stderr)
        else:
            print("A problem is on its way to Leap: `isingcut fetch` lists it once it has an id.", file=sys.stderr)
