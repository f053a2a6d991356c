"""How both annealers share their reads out: in blocks, each with a random key that depends only on its place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import numpy as np

from isingcut.runtime.errors import InputError, whole_number
from isingcut.runtime.running import Clock, run_in_threads

T = TypeVar("T")
MAX_SWEEPS = 10**8


def checked_sweeps(num_sweeps: object) -> int:
    sweeps = whole_number("num_sweeps", num_sweeps, least=0)
    if sweeps > MAX_SWEEPS:
        raise InputError(f"num_sweeps is limited to {MAX_SWEEPS:,}, not {sweeps:,}")
    return sweeps


@dataclass(frozen=True)
class Reads:
    """How many reads are wanted, and what they run on."""

    count: int
    seed: int
    clock: Clock
    num_threads: int
    on_finished: Callable[[int], None] = lambda _: None

    def in_blocks(self, size: int, anneal: Callable[[int, int, int], tuple[T, bool]]) -> tuple[list[T], dict[str, Any]]:
        """Call `anneal(first read, reads, key)`, which also says if it finished, for each block.

        Returns the finished blocks, or the others if there are none, and what a SampleSet's `info` says of the run.
        """
        key = int(np.random.SeedSequence(self.seed).generate_state(1, np.uint64)[0])

        def block(first: int) -> tuple[T, bool]:
            reads = min(size, self.count - first)
            # Any odd multiplier will do that is unlike those with which the kernels step their keys.
            outcome = anneal(first, reads, (key + first * 0xD1342543DE82EF95) % 2**64)
            self.on_finished(reads)
            return outcome

        firsts, clock = range(0, self.count, size), self.clock
        jobs = (partial(block, first) for first in firsts)
        blocks = run_in_threads(jobs, clock, min(self.num_threads, len(firsts)), grace=math.inf)
        finished = [block for block, is_finished in blocks if is_finished]
        stopped = None if len(finished) == len(firsts) and clock.stopped != "interrupt" else clock.stopped
        info = {"seed": self.seed, "stopped": stopped, "unfinished": not finished}
        return finished or [block for block, _ in blocks], info
