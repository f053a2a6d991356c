"""QPU time: what a problem will take, and how many reads the solver and the user's cap allow."""

import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

from isingcut.runtime.errors import InputError
from isingcut.runtime.running import POLL_SECONDS, Clock

MICROSECONDS = 1e6
# For each of a search's many small models.
QUICK = MappingProxyType({"num_reads": 100, "max_qpu_seconds": 2.0})
NEIGHBOURHOOD_SPINS, NEIGHBOURHOOD_MARGIN = 100, 1.0


@dataclass(frozen=True)
class Timing:
    """Ocean's estimate for one problem: seconds to program the chip, and seconds for each read."""

    programming: float
    read: float
    most_reads: int  # in one problem

    @classmethod
    def of(cls, solver: Any, qubits: int, settings: Mapping[str, Any]) -> "Timing":
        none, one = (
            float(solver.estimate_qpu_access_time(qubits, **{**settings, "num_reads": reads})) / MICROSECONDS
            for reads in (0, 1)
        )
        longest = solver.properties.get("problem_run_duration_range", (0, MICROSECONDS))[1] / MICROSECONDS
        most = cls(none, one - none, solver.properties["num_reads_range"][1]).reads_within(longest)
        if most < 1:
            raise InputError(f"one read would take longer than the solver's limit of {longest:g} s: shorten the anneal")
        return cls(none, one - none, most)

    def reads_within(self, seconds: float) -> int:
        return int(min(self.most_reads, max(0, (seconds - self.programming) * (1 - 1e-9) / self.read)))

    def problems(self, reads: int) -> int:
        return -(-reads // self.most_reads)

    def seconds(self, reads: int) -> float:
        return self.problems(reads) * self.programming + reads * self.read

    def describe(self, reads: int) -> str:
        return f"{reads:,} reads in {self.problems(reads)} problem(s): about {self.seconds(reads):.3g} s of QPU time"


class Budget:
    """The QPU time of one `sample` or `solve`. A problem counts from before it is sent, for other threads to see."""

    def __init__(self) -> None:
        self.spent = 0.0
        self._unsettled = 0
        self._lock = threading.Lock()

    def reserve(self, timing: Timing, reads: int, cap: float, shared_by: int = 1) -> int:
        """As many of the reads as one problem may have. Unless that is none, `settle` must follow."""
        with self._lock:
            reads = min(reads, timing.reads_within((cap - self.spent) / shared_by))
            self.spent += timing.seconds(reads)
            self._unsettled += reads > 0
            return reads

    def settle(self, reserved: float, future: Any) -> float:
        """The seconds charged: the solver's own figure if it has answered, and none if nothing was sent."""
        try:
            used = future.timing["qpu_access_time"] / MICROSECONDS if future.done() else reserved
        except Exception:  # it failed, which whoever waits for it reports
            used = reserved if future is not None and future.id else 0.0
        with self._lock:
            self.spent += used - reserved
            self._unsettled -= 1
        return float(used)

    def end_the_run(self, clock: Clock) -> None:
        """Once the cap is reached, and the answers that are paid for have come."""
        while self._unsettled and not clock.is_up():
            time.sleep(POLL_SECONDS)
        clock.stop("qpu_cap")
