"""Anyone's dimod sampler as a backend."""

import inspect
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any

import dimod

from isingcut.backends.base import Backend, Request
from isingcut.runtime.errors import InputError
from isingcut.runtime.running import run_in_threads

BATCH_SECONDS = 0.2
SEEDED_BATCH_READS = 16


def _is_remote(sampler: Any) -> bool:
    """A solver with a category is a service's. Each call to one is paid for, so its reads are never split."""
    properties = getattr(sampler, "properties", None) or {}
    return "category" in properties or any(_is_remote(child) for child in getattr(sampler, "children", None) or ())


def _signature(sampler: Any) -> tuple[set[str], bool]:
    """The keywords that `sample` names, and whether it has a use for others. Ocean's samplers only ignore those."""
    try:
        _, *parameters = inspect.signature(sampler.sample).parameters.values()
    except (TypeError, ValueError):
        return set(), False
    ignores = str(getattr(sampler.sample, "__module__", "")).startswith(("dwave.samplers", "dimod.reference.samplers"))
    named = {each.name for each in parameters if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
    return named, not ignores and any(each.kind is each.VAR_KEYWORD for each in parameters)


class Foreign(Backend):
    """A sampler that takes `seed` is called from several threads at once; pass `num_threads=1` if it cannot be."""

    method = "sampling"
    default_reads = 100

    def __init__(self, sampler: Any) -> None:
        self._sampler = sampler
        self.name = type(sampler).__name__
        self._declared = set(getattr(sampler, "parameters", None) or ())
        self.quick = {"num_reads": 8} if "num_reads" in self._declared else {}
        # A sampler with no reads may try every state.
        self.neighbourhood_spins = 150 if "num_reads" in self._declared else 16
        named, self._takes_any = _signature(sampler)
        self._takes_reads = self._takes_any or "num_reads" in named
        self._takes_time_limit = self._takes_any or "time_limit" in self._declared | named
        self.keywords = sorted((self._declared | named) - {"num_reads", "seed", "num_threads", "time_limit"})

    def check(self, parameters: Mapping[str, Any], also: Collection[str] = ()) -> None:
        if not self._takes_any:
            super().check(parameters, also)

    def reads(self, request: Request) -> int:
        if "num_reads" in self._declared:
            return super().reads(request)
        if request.num_reads not in (None, 1) and not self._takes_reads:
            raise InputError(f"sampler {self.name} takes no num_reads")
        return request.num_reads or 1

    def _call(self, request: Request, /, **parameters: Any) -> dimod.SampleSet:
        sampleset = self._sampler.sample(request.bqm, **parameters)
        sampleset.resolve()
        return sampleset

    def sample(self, request: Request) -> dimod.SampleSet:
        parameters = request.with_temperatures() if "beta_range" in self._declared else dict(request.parameters)
        if "num_threads" in self._declared:
            parameters["num_threads"] = 1
        if "num_reads" not in self._declared and self._takes_reads and request.num_reads:
            parameters["num_reads"] = request.num_reads

        def batch(reads: int, seed: int) -> dimod.SampleSet:
            own = {name: value for name, value in {"num_reads": reads, "seed": seed}.items() if name in self._declared}
            sampleset = self._call(request, **own, **parameters)
            request.counted.append(reads)
            return sampleset

        reads = self.reads(request)
        if (
            _is_remote(self._sampler)
            or parameters.keys() & {"initial_states", "num_reads"}
            or not request.bqm.num_variables
        ):
            return self.in_batches(request, reads, batch)
        if "seed" in self._declared:
            return self.in_batches(request, SEEDED_BATCH_READS, batch)
        return request.gathered(run_in_threads(_growing(reads, batch), request.clock, 1))


def _growing(reads: int, batch: Callable[[int, int], dimod.SampleSet]) -> Iterator[Callable[[], dimod.SampleSet]]:
    """With no seed there is nothing to repeat, so batches may grow for as long as they stay quick."""
    size = 1
    while reads:
        size, started = min(size, reads), time.perf_counter()
        yield lambda size=size: batch(size, 0)  # type: ignore[misc]
        reads -= size
        size *= 2 if time.perf_counter() - started < BATCH_SECONDS / 2 else 1
