"""What a backend is asked, and how reads are shared out among threads."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import MappingProxyType
from typing import Any

import dimod
import numpy as np

from isingcut.runtime.errors import InputError, require_known, whole_number
from isingcut.runtime.running import Clock, derived_seed, run_in_threads, thread_count


@dataclass
class Request:
    bqm: dimod.BinaryQuadraticModel
    num_reads: int | None
    seed: int
    clock: Clock
    num_threads: int | None = None
    beta_range: tuple[float, float] | None = None  # the model's advice; the caller's `parameters` win over it
    parameters: Mapping[str, Any] = field(default_factory=dict)
    # What only some backends ask for, and so is made on demand:
    expendable: Callable[[], Sequence[Hashable]] = tuple  # spins that may be held off, the least needed last
    constrained: Callable[[], dimod.ConstrainedQuadraticModel] | None = None
    store: Callable[[Path], None] | None = None  # writes the model, so that its samples can be decoded later
    run_time: float | None = None  # the time limit, if this request is the whole run: for a solver that times itself
    counted: list[int] = field(default_factory=list)  # reads as they finish; appending is safe from any thread

    def __post_init__(self) -> None:
        self.threads = thread_count(self.num_threads)
        if self.num_reads is not None:
            self.num_reads = whole_number("num_reads", self.num_reads)

    def with_temperatures(self) -> dict[str, Any]:
        """The parameters, with the model's temperatures unless the caller chose some."""
        chosen = self.beta_range is None or self.parameters.get("beta_schedule") is not None
        return dict(self.parameters) if chosen else {"beta_range": self.beta_range, **self.parameters}

    def cqm(self, backend: str) -> dimod.ConstrainedQuadraticModel:
        if self.constrained is None:
            raise InputError(f"backend {backend} needs a constrained model")
        return self.constrained()

    def gathered(self, samplesets: Sequence[dimod.SampleSet]) -> dimod.SampleSet:
        """The batches as one set, with the first one's information but for its timing."""
        filled = [sampleset for sampleset in samplesets if len(sampleset)]
        if not filled:
            nothing = (np.empty((0, len(self.bqm)), np.int8), self.bqm.variables)
            return dimod.SampleSet.from_samples(nothing, self.bqm.vartype, [], sort_labels=False)
        if len(filled) == 1:
            return filled[0]
        whole = dimod.concatenate(filled)
        whole.info.update({name: value for name, value in filled[0].info.items() if name != "timing"})
        return whole

    def spinless(self, reads: int) -> dimod.SampleSet:
        """The reads of a model with no spins, for which most samplers return nothing."""
        states = (np.empty((1, 0), np.int8), self.bqm.variables)
        return dimod.SampleSet.from_samples(states, self.bqm.vartype, [self.bqm.offset], num_occurrences=[reads])


class Backend(ABC):
    name: str
    keywords: Collection[str]
    method = "annealing"  # what its reads are credited to
    default_reads = 1000
    times_itself = False  # whether a time limit is the solver's own run time, and so does not count the queue
    # For the many small models of a search: their size, and the settings for each.
    neighbourhood_spins = 300
    neighbourhood_margin = 0.25
    quick: Mapping[str, Any] = MappingProxyType({})

    def check(self, parameters: Mapping[str, Any], also: Collection[str] = ()) -> None:
        """Refuse unknown keywords, which Ocean's samplers would ignore."""
        common = ["num_reads", "seed", "time_limit", "num_threads", "progress", *also]
        require_known(f"keyword for backend {self.name}:", parameters, [*self.keywords, *common])

    def quick_with(self, parameters: Mapping[str, Any]) -> dict[str, Any]:
        """The settings for a small model, under the caller's. A schedule brings its own number of sweeps."""
        settings = dict(self.quick)
        if parameters.get("beta_schedule") is not None:
            settings.pop("num_sweeps", None)
        return settings | dict(parameters)

    @contextmanager
    def opened(self, parameters: Mapping[str, Any]) -> Iterator[None]:
        """Around all the requests of one `sample` or `solve`."""
        yield

    def usage(self) -> dict[str, Any]:
        """What the requests so far have spent, where that is paid for."""
        return {}

    def reads(self, request: Request) -> int:
        return request.num_reads or self.default_reads

    @abstractmethod
    def sample(self, request: Request) -> dimod.SampleSet: ...

    def in_batches(
        self, request: Request, batch_size: int, sample_batch: Callable[[int, int], dimod.SampleSet]
    ) -> dimod.SampleSet:
        """Call `sample_batch(reads, seed)` on the threads. Batches and seeds do not depend on how many there are."""
        reads = self.reads(request)
        if not request.bqm.num_variables:
            return request.spinless(reads)
        firsts = range(0, reads, batch_size)
        jobs = (partial(sample_batch, min(batch_size, reads - at), derived_seed(request.seed, at)) for at in firsts)
        return request.gathered(run_in_threads(jobs, request.clock, min(request.threads, len(firsts))))
