"""The dimod sampler: checks the arguments, hands blocks of reads to threads, and gathers the samples."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from isingcut.backends.replica.packing import BinaryModel, PackedModel
from isingcut.errors import InputError, finite_number, require_known, whole_number
from isingcut.running import Clock, chosen_seed, run_in_threads, thread_count

Block = tuple[NDArray[np.int8], NDArray[np.float64], bool]
MAX_SWEEPS = 10**8


class ReplicaAnnealer(dimod.Sampler):
    """Simulated annealing of any binary quadratic model, with vector instructions and on every core.

    >>> import dimod
    >>> bqm = dimod.BQM({"a": -1, "b": -2}, {("a", "b"): 4}, 0, "BINARY")
    >>> float(ReplicaAnnealer().sample(bqm, num_reads=16, seed=0).first.energy)
    -2.0
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        names = ("num_reads", "num_sweeps", "beta_range", "beta_schedule_type", "seed", "num_threads", "time_limit")
        return {name: [] for name in names}

    @property
    def properties(self) -> dict[str, Any]:
        return {"beta_schedule_options": ("geometric", "linear")}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int = 64,
        num_sweeps: int = 1000,
        beta_range: tuple[float, float] | None = None,
        beta_schedule_type: str = "geometric",
        seed: int | None = None,
        num_threads: int | None = None,
        time_limit: float | None = None,
        **unknown: object,
    ) -> dimod.SampleSet:
        """Anneal `num_reads` independent states through `num_sweeps` inverse temperatures in `beta_range`.

        A seed gives the same samples on any number of threads. On Ctrl-C or at `time_limit` seconds, the finished
        reads are returned, or the unfinished ones if there are no others, and `info["stopped"]` says why.
        """
        require_known("keyword", unknown, self.parameters)
        clock = Clock(time_limit)
        return anneal(
            bqm, num_reads, chosen_seed(seed), clock, thread_count(num_threads), lambda _: None,
            num_sweeps=num_sweeps, beta_range=beta_range, beta_schedule_type=beta_schedule_type,
        )  # fmt: skip


def _schedule(beta_range: Any, num_sweeps: int, shape: str) -> NDArray[np.float64]:
    require_known("beta_schedule_type", [shape], ("geometric", "linear"))
    try:
        hot, cold = beta_range
    except (TypeError, ValueError):
        raise InputError(f"beta_range must be a pair of numbers, not {beta_range!r}") from None
    hot, cold = finite_number("beta_range", hot), finite_number("beta_range", cold)
    if min(hot, cold) < 0 or (shape == "geometric" and min(hot, cold) == 0):
        raise InputError(f"beta_range must be above zero (or zero, on a linear schedule), not {beta_range!r}")
    if num_sweeps > MAX_SWEEPS:
        raise InputError(f"num_sweeps is limited to {MAX_SWEEPS:,}, not {num_sweeps:,}")
    share = np.arange(1, 2) if num_sweeps == 1 else np.arange(num_sweeps) / (num_sweeps - 1)
    return np.asarray(hot * (cold / hot) ** share if shape == "geometric" else hot + (cold - hot) * share)


def anneal(
    bqm: dimod.BinaryQuadraticModel,
    num_reads: int,
    seed: int,
    clock: Clock,
    num_threads: int,
    count_reads: Callable[[int], None],
    *,
    num_sweeps: int = 1000,
    beta_range: tuple[float, float] | None = None,
    beta_schedule_type: str = "geometric",
) -> dimod.SampleSet:
    """`ReplicaAnnealer.sample` on the caller's clock."""
    num_reads, num_sweeps = whole_number("num_reads", num_reads), whole_number("num_sweeps", num_sweeps, least=0)
    binary = BinaryModel(bqm)
    beta_range = binary.default_beta_range() if beta_range is None else beta_range
    schedule = _schedule(beta_range, num_sweeps, beta_schedule_type)
    model = PackedModel(binary, schedule.max(initial=0))
    betas = (schedule * model.unit).clip(0, 1e30).astype(np.float32)
    key = int(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])

    def block(first: int) -> Block:
        reads = min(model.block_size, num_reads - first)
        # Any odd multiplier will do that is unlike the one with which the kernels step their keys.
        outcome = model.anneal(reads, betas, (key + first * 0xD1342543DE82EF95) % 2**64, clock.flag)
        count_reads(reads)
        return outcome

    firsts = range(0, num_reads, model.block_size)
    jobs = (partial(block, first) for first in firsts)
    blocks = run_in_threads(jobs, clock, min(num_threads, len(firsts)), grace=math.inf)
    finished = [block for block in blocks if block[2]]
    kept = finished or blocks
    states = np.concatenate([np.empty((0, binary.size), np.int8)] + [block[0] for block in kept])
    energies = np.concatenate([np.empty(0)] + [block[1] for block in kept])
    info = {
        "beta_range": tuple(beta_range),
        "num_sweeps": num_sweeps,
        "seed": seed,
        "stopped": None if len(finished) == len(firsts) and clock.stopped != "interrupt" else clock.stopped,
        "unfinished": not finished,
    }
    states = 2 * states - 1 if bqm.vartype is dimod.SPIN else states
    return dimod.SampleSet.from_samples((states, bqm.variables), bqm.vartype, energies, info=info, sort_labels=False)
