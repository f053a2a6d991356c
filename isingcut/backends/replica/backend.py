"""The replica annealer as a backend."""

from types import MappingProxyType

import dimod

from isingcut.backends.base import Backend, Request
from isingcut.backends.replica.sampler import anneal


class Replica(Backend):
    name = "replica"
    keywords = ("num_sweeps", "beta_range", "beta_schedule_type")
    neighbourhood_spins = 512
    quick = MappingProxyType({"num_reads": 16, "num_sweeps": 300})

    def sample(self, request: Request) -> dimod.SampleSet:
        run = (self.reads(request), request.seed, request.clock, request.threads, request.counted.append)
        return anneal(request.bqm, *run, **request.with_temperatures())
