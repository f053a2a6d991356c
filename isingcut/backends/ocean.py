"""Ocean's local samplers: simulated annealing (neal) and tabu search."""

from types import MappingProxyType
from typing import Any

import dimod
from dwave.samplers import SimulatedAnnealingSampler, TabuSampler
from dwave.samplers.sa.sampler import default_beta_range

from isingcut.backends.base import Backend, Request
from isingcut.runtime.errors import InputError, TooLargeError
from isingcut.runtime.memory import CAP_VARIABLE, cap_gb

TABU_BYTES_PER_PAIR = 40


def _checked(
    backend: str, sampler: dimod.Sampler, bqm: dimod.BinaryQuadraticModel, **parameters: Any
) -> dimod.SampleSet:
    try:
        return sampler.sample(bqm, **parameters)
    except (TypeError, ValueError) as failure:
        raise InputError(f"backend {backend} refused a parameter: {failure}") from None


def require_room_for_tabu(request: Request) -> None:
    needed = TABU_BYTES_PER_PAIR * len(request.bqm) ** 2 * request.threads / 1e9
    if needed > cap_gb():
        raise TooLargeError(
            f"tabu would need about {needed:.3g} GB for {len(request.bqm):,} spins on {request.threads} thread(s), "
            f"over the cap of {cap_gb():g} GB: use fewer threads or another backend, or raise {CAP_VARIABLE}"
        )


class Neal(Backend):
    name = "neal"
    keywords = (
        "num_sweeps",
        "num_sweeps_per_beta",
        "beta_range",
        "beta_schedule",
        "beta_schedule_type",
        "randomize_order",
        "proposal_acceptance_criteria",
    )
    quick = MappingProxyType({"num_reads": 4, "num_sweeps": 500})

    def sample(self, request: Request) -> dimod.SampleSet:
        bqm, parameters = request.bqm.change_vartype(dimod.SPIN, inplace=False), request.with_temperatures()
        if parameters.get("beta_schedule") is not None:
            parameters.setdefault("beta_schedule_type", "custom")
        elif len(bqm) and parameters.get("beta_range") is None:
            parameters["beta_range"] = default_beta_range(bqm)  # slow, so once and not for each batch

        def after_read() -> bool:
            request.counted.append(1)
            return request.clock.is_up()

        def batch(reads: int, seed: int) -> dimod.SampleSet:
            run = {"num_reads": reads, "seed": seed, "interrupt_function": after_read}
            sampleset = _checked(self.name, SimulatedAnnealingSampler(), bqm, **run, **parameters)
            return sampleset.change_vartype(request.bqm.vartype)

        # Each batch sets the model up anew, so there are only as many as keep a few cores busy.
        return self.in_batches(request, min(256, max(4, -(-self.reads(request) // 16))), batch)


class Tabu(Backend):
    name, method = "tabu", "tabu search"
    keywords = (
        "tenure",
        "timeout",
        "num_restarts",
        "coefficient_z_first",
        "coefficient_z_restart",
        "lower_bound_z",
    )
    default_reads = 100
    quick = MappingProxyType({"num_reads": 1})

    def sample(self, request: Request) -> dimod.SampleSet:
        bqm = request.bqm.change_vartype(dimod.BINARY, inplace=False)
        require_room_for_tabu(request)
        # Tabu's own default is 20 ms a read, which does not repeat. This is a fixed amount of work of about that size.
        work = {
            "timeout": None,
            "num_restarts": 4 if len(bqm) <= 500 else 2,
            "coefficient_z_first": 100,
            "coefficient_z_restart": 25,
        }
        parameters = {**work, "lower_bound_z": 50_000, **request.parameters}

        def batch(reads: int, seed: int) -> dimod.SampleSet:
            sampleset = _checked(self.name, TabuSampler(), bqm, num_reads=reads, seed=seed, **parameters)
            request.counted.append(reads)
            return sampleset.change_vartype(request.bqm.vartype)

        # A batch cannot be interrupted, so it is short.
        return self.in_batches(request, 4 if len(bqm) <= 1000 else 1, batch)
