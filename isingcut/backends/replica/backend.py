"""The replica annealer as two backends: of a model's BQM, and of its constrained form."""

from types import MappingProxyType

import dimod
import numpy as np

from isingcut.backends.base import Backend, Request
from isingcut.backends.replica.blocks import Reads
from isingcut.backends.replica.packing import BinaryModel
from isingcut.backends.replica.unconstrained import KEYWORDS, anneal, initial_rows
from isingcut.runtime.errors import InputError


def _reads(backend: Backend, request: Request) -> Reads:
    return Reads(backend.reads(request), request.seed, request.clock, request.threads, request.counted.append)


class Replica(Backend):
    name = "replica"
    keywords = KEYWORDS
    neighbourhood_spins = 512
    quick = MappingProxyType({"num_reads": 16, "num_sweeps": 300})

    def reads(self, request: Request) -> int:
        given = initial_rows(request.parameters.get("initial_states"), request.bqm)
        return request.num_reads or len(given) or self.default_reads

    def sample(self, request: Request) -> dimod.SampleSet:
        return anneal(request.bqm, _reads(self, request), **request.with_temperatures())


class ReplicaCqm(Backend):
    name = "replica-cqm"
    keywords = ("num_sweeps",)
    neighbourhood_spins = 512
    quick = MappingProxyType({"num_reads": 32, "num_sweeps": 300})

    def sample(self, request: Request) -> dimod.SampleSet:
        """The reads come back as the BQM's, with its energies, so that they compare with any other backend's."""
        from isingcut.backends.replica.constrained import anneal_constrained
        from isingcut.backends.replica.slack import settle_slack

        bqm = request.bqm
        if not bqm.num_variables:
            return request.spinless(self.reads(request))
        cqm = request.cqm(self.name)
        for label, constraint in cqm.constraints.items():
            if not constraint.lhs.is_linear():
                raise InputError(f"backend {self.name} takes linear constraints, and {label} is not: use replica")
        found, info = anneal_constrained(cqm, _reads(self, request), **request.parameters)
        # A search numbers its spins, and so has other labels in the same order.
        states, model = found.astype(np.int8), BinaryModel(bqm)
        used = {label for label, bias in cqm.objective.iter_linear() if bias}
        used.update(label for *pair, _ in cqm.objective.iter_quadratic() for label in pair)
        used.update(*(constraint.lhs.variables for constraint in cqm.constraints.values()))
        if len(used) < len(bqm):
            settle_slack(model, states, np.array([label not in used for label in cqm.variables]))
        values = (2 * states - 1 if bqm.vartype is dimod.SPIN else states, bqm.variables)
        return dimod.SampleSet.from_samples(values, bqm.vartype, model.energies(states), info=info, sort_labels=False)
