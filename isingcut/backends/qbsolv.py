"""Decomposition with tabu search, after the retired QBSolv, from dwave-hybrid's parts. It never leaves this machine."""

from types import MappingProxyType

import dimod
import hybrid
import numpy as np
from dwave.samplers import TabuSampler

from isingcut.backends.base import Backend, Request
from isingcut.backends.ocean import require_room_for_tabu
from isingcut.runtime.errors import whole_number

SHARE_A_PASS = 0.15  # of the spins, taken in order of their impact on the energy


class _Unchanging(dimod.BinaryQuadraticModel):
    """The decomposer asks at every step whether the model has changed, and comparing biases took most of the time."""

    def __ne__(self, other: object) -> bool:
        return self is not other


def _tabu(
    bqm: dimod.BinaryQuadraticModel, start: dimod.SampleSet | None, random: np.random.Generator
) -> dimod.SampleSet:
    """Seeded and of fixed work, which dwave-hybrid's own tabu samplers are not."""
    work = {"timeout": None, "num_restarts": 0, "coefficient_z_first": 100, "lower_bound_z": 0}
    return TabuSampler().sample(bqm, initial_states=start, seed=int(random.integers(2**31)), **work)


class Qbsolv(Backend):
    name, method = "qbsolv", "decomposition with tabu search"
    keywords = ("subproblem_size", "num_repeats")
    default_reads = 20
    quick = MappingProxyType({"num_reads": 1, "num_repeats": 1})

    def sample(self, request: Request) -> dimod.SampleSet:
        size = whole_number("subproblem_size", request.parameters.get("subproblem_size", 47))
        patience = whole_number("num_repeats", request.parameters.get("num_repeats", 2))
        require_room_for_tabu(request)
        # Numbers for labels, since the decomposer keeps them in sets, and a set of strings has no fixed order.
        bqm, _ = request.bqm.change_vartype(dimod.BINARY, inplace=False).relabel_variables_as_integers(inplace=True)
        bqm = _Unchanging(bqm)
        subproblems = -(-int(SHARE_A_PASS * len(bqm) + 1) // size)

        def read(_: int, seed: int) -> dimod.SampleSet:
            random, composer = np.random.default_rng(seed), hybrid.SplatComposer()
            decomposer = hybrid.EnergyImpactDecomposer(size=size, rolling=True, rolling_history=1.0)
            best, fruitless = _tabu(bqm, None, random), 0
            while fruitless < patience and not request.clock.is_up():
                state = hybrid.State(
                    problem=bqm, samples=hybrid.SampleSet(best.record, best.variables, {}, best.vartype)
                )
                for _ in range(subproblems):
                    state = decomposer.next(state)
                    state = composer.next(state.updated(subsamples=_tabu(state.subproblem, None, random)))
                found = _tabu(bqm, state.samples, random)
                fruitless = 0 if found.first.energy < best.first.energy else fruitless + 1
                best = found if found.first.energy <= best.first.energy else best
            request.counted.append(1)
            states = (best.record.sample[:, np.argsort(list(best.variables))], request.bqm.variables)
            return dimod.SampleSet.from_samples(states, dimod.BINARY, best.record.energy).change_vartype(
                request.bqm.vartype
            )

        return self.in_batches(request, 1, read)
