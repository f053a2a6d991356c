"""Samplers behind one contract: threads, seeds, time limits and Ctrl-C work alike in all. They know only dimod."""

from contextlib import nullcontext
from importlib import import_module
from typing import cast

import dimod

from isingcut.backends.base import Backend, Request
from isingcut.runtime.compiling import compiling_is_free
from isingcut.runtime.errors import BackendError, InputError, IsingcutError, missing_extra, require_known
from isingcut.runtime.progress import Progress

__all__ = ["LOCAL", "NAMES", "Backend", "Request", "choose", "draw"]


# Each backend's module and class. It loads when it is chosen.
_LOCAL = {"neal": "ocean.Neal", "tabu": "ocean.Tabu", "qbsolv": "qbsolv.Qbsolv", "replica": "replica.backend.Replica"}
_REMOTE = {"dwave": "leap.qpu.Qpu", "leap": "leap.hybrid.HybridBqm", "leap-cqm": "leap.hybrid.HybridCqm"}
NAMES = _LOCAL | {"replica-cqm": "replica.backend.ReplicaCqm"} | _REMOTE
_HYBRIDS = {"LeapHybridSampler": "leap", "LeapHybridBQMSampler": "leap", "LeapHybridCQMSampler": "leap-cqm"}
LOCAL = tuple(_LOCAL)  # those that take any BQM


def _named(name: str, *arguments: object) -> Backend:
    module, _, kind = NAMES[name].rpartition(".")
    with missing_extra("leap", f"backend {name}") if name == "qbsolv" or name in _REMOTE else nullcontext():
        return cast(Backend, getattr(import_module(f"{__name__}.{module}"), kind)(*arguments))


def choose(backend: object) -> Backend:
    """The backend of that name, or a dimod sampler wrapped as one."""
    if isinstance(backend, Backend):
        return backend
    if isinstance(backend, str):
        require_known("backend", [backend], NAMES)
        return _named(backend)
    if type(backend).__module__.startswith("dwave.system.") and type(backend).__name__ in _HYBRIDS:
        return _named(_HYBRIDS[type(backend).__name__], backend)
    if isinstance(backend, type) or not callable(getattr(backend, "sample", None)):
        raise InputError(
            f"backend must be one of {', '.join(NAMES)} or an instance of a dimod sampler, not {backend!r}"
        )
    if type(backend).__module__.startswith(f"{__name__}.replica"):  # ours packs a model once for all its threads
        return _named("replica")
    if isinstance(backend, dimod.Structured) and hasattr(backend, "solver"):  # the user's own DWaveSampler
        return _named("dwave", backend)
    from isingcut.backends.leap.metered import Metered

    return Metered(backend)


def draw(backend: Backend, request: Request, progress: bool | None = False) -> dimod.SampleSet:
    """Run a request. `info["stopped"]` of the samples says if the time limit or Ctrl-C cut it short."""
    clock, wanted = request.clock, backend.reads(request)

    def describe() -> str:
        return f"{backend.name}: {sum(request.counted):,} of {wanted:,} reads"

    with Progress(clock, describe, progress) as line, compiling_is_free(clock):
        clock.on_tick = clock.on_tick or line.tick
        try:
            sampleset = backend.sample(request)
        except IsingcutError:
            raise
        except KeyboardInterrupt:  # during set-up, before there was any read to keep
            clock.stop("interrupt")
            sampleset = request.gathered([])
        except Exception as failure:
            raise BackendError(f"backend {backend.name} failed: {failure or type(failure).__name__}") from failure
    cut_short = clock.stopped == "interrupt" or sampleset.record.num_occurrences.sum() < wanted
    sampleset.info.setdefault("stopped", clock.stopped if cut_short else None)
    return sampleset
