"""The dimod sampler."""

import time
from collections.abc import Sequence
from typing import Any

import dimod

from isingcut.backends.replica.blocks import Reads
from isingcut.backends.replica.unconstrained import KEYWORDS, SCHEDULE_TYPES, anneal, initial_rows
from isingcut.runtime.compiling import compiling_is_free
from isingcut.runtime.errors import require_known, whole_number
from isingcut.runtime.running import Clock, chosen_seed, thread_count

DEFAULT_READS = 64
RUN_KEYWORDS = ("num_reads", "seed", "num_threads", "time_limit")


def _reads(num_reads: int, seed: int | None, num_threads: int | None, time_limit: float | None) -> Reads:
    return Reads(whole_number("num_reads", num_reads), chosen_seed(seed), Clock(time_limit), thread_count(num_threads))


def _count_constants(samples: dimod.SampleSet, cqm: dimod.ConstrainedQuadraticModel) -> None:
    """dimod forgets the offset of an expression with no variables, such as `fix_variable` leaves behind."""
    record = samples.record
    if not cqm.objective.num_variables:
        record.energy[:] = cqm.objective.offset
    for column, constraint in enumerate(cqm.constraints.values()):
        if not constraint.lhs.num_variables:
            over = constraint.lhs.offset - constraint.rhs
            violation = {"<=": over, ">=": -over, "==": abs(over)}[constraint.sense.value]
            record.is_satisfied[:, column] = violation <= 1e-8 + 1e-6 * abs(constraint.rhs)
            record.is_feasible[:] = record.is_satisfied.all(axis=1)


class ReplicaAnnealer(dimod.Sampler):
    """Simulated annealing of binary and of constrained quadratic models, with vector instructions and on every core.

    >>> import dimod
    >>> bqm = dimod.BQM({"a": -1, "b": -2}, {("a", "b"): 4}, 0, "BINARY")
    >>> float(ReplicaAnnealer().sample(bqm, num_reads=16, seed=0).first.energy)
    -2.0
    """

    @property
    def parameters(self) -> dict[str, list[str]]:
        """The keywords of `sample`, as dimod lists them."""
        return {name: [] for name in (*RUN_KEYWORDS, *KEYWORDS)}

    @property
    def properties(self) -> dict[str, Any]:
        """The choices for `beta_schedule_type`."""
        return {"beta_schedule_options": SCHEDULE_TYPES}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        num_reads: int | None = None,
        num_sweeps: int | None = None,
        beta_range: tuple[float, float] | None = None,
        beta_schedule_type: str | None = None,
        beta_schedule: Sequence[float] | None = None,
        initial_states: Any = None,
        initial_states_generator: str = "random",
        seed: int | None = None,
        num_threads: int | None = None,
        time_limit: float | None = None,
        **unknown: object,
    ) -> dimod.SampleSet:
        """Anneal `num_reads` independent states (64) through `num_sweeps` inverse temperatures (1,000).

        These are spread over `beta_range`, in a "geometric" or "linear" way, or are listed in `beta_schedule`.

        With `initial_states` there is by default one read for each. Further reads start at "random", or "tile" the
        states, or with "none" are refused, as `initial_states_generator` says.

        A seed gives the same samples on any number of threads. On Ctrl-C or at `time_limit` seconds, the finished
        reads are returned, or the unfinished ones if there are no others, and `info["stopped"]` says why.
        """
        require_known("keyword", unknown, self.parameters)
        if initial_states is not None:  # it may be an iterator, and so is read once
            initial_states = (initial_rows(initial_states, bqm), list(bqm.variables))
        if num_reads is None:
            num_reads = (initial_states and len(initial_states[0])) or DEFAULT_READS
        reads = _reads(num_reads, seed, num_threads, time_limit)
        with compiling_is_free(reads.clock):
            return anneal(
                bqm, reads, num_sweeps=num_sweeps, beta_range=beta_range, beta_schedule_type=beta_schedule_type,
                beta_schedule=beta_schedule, initial_states=initial_states,
                initial_states_generator=initial_states_generator,
            )  # fmt: skip

    def sample_cqm(
        self,
        cqm: dimod.ConstrainedQuadraticModel,
        *,
        num_reads: int = DEFAULT_READS,
        num_sweeps: int = 1000,
        seed: int | None = None,
        num_threads: int | None = None,
        time_limit: float | None = None,
        **unknown: object,
    ) -> dimod.SampleSet:
        """Anneal a model of binary and bounded integer variables with hard linear constraints. It needs no weights.

        Each read is the best feasible state that it met, or its last state if it met none. As with Leap's CQM solver,
        the samples have `is_feasible` and `is_satisfied`, whose columns are `info["constraint_labels"]`.
        Seeds, time limits and Ctrl-C work as in `sample`.

        >>> import dimod
        >>> x, y = (dimod.Integer(name, upper_bound=9) for name in "xy")
        >>> cqm = dimod.ConstrainedQuadraticModel()
        >>> cqm.set_objective(3 * x + 4 * y)
        >>> _ = cqm.add_constraint(2 * x + 3 * y >= 13)
        >>> samples = ReplicaAnnealer().sample_cqm(cqm, seed=0)
        >>> float(samples.filter(lambda read: read.is_feasible).first.energy)
        18.0
        """
        from isingcut.backends.replica.constrained import anneal_constrained

        require_known("keyword", unknown, (*RUN_KEYWORDS, "num_sweeps"))
        reads, started = _reads(num_reads, seed, num_threads, time_limit), time.perf_counter()
        with compiling_is_free(reads.clock):
            states, info = anneal_constrained(cqm, reads, num_sweeps=num_sweeps)
        info["run_time"] = round(1e6 * (time.perf_counter() - started))  # in microseconds, as Leap's is
        samples = dimod.SampleSet.from_samples_cqm((states, cqm.variables), cqm, info=info, sort_labels=False)
        _count_constants(samples, cqm)
        return samples
