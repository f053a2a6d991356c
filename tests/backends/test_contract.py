"""What every local backend promises: seeds, time limits, Ctrl-C and progress."""

import signal
import threading

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler

import isingcut
from isingcut import backends
from isingcut.runtime import progress
from tests.support import drawn_job, fixed, job

BACKENDS = ["replica", "replica-cqm", "neal", "tabu", "qbsolv", SimulatedAnnealingSampler()]


@pytest.fixture(scope="module")
def model():
    return isingcut.build(drawn_job(14, seed=2))


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_seed_repeats_on_any_number_of_threads(backend):
    model = isingcut.build(drawn_job(6), "paper")
    reads = 4 if backend == "qbsolv" else 34
    one, three, other = (
        model.sample(backend, num_reads=reads, seed=s, num_threads=t) for s, t in ((5, 1), (5, 3), (6, 3))
    )
    assert one.num_reads == reads
    assert np.array_equal(one.sampleset.record.sample, three.sampleset.record.sample)
    assert not np.array_equal(one.sampleset.record.sample, other.sampleset.record.sample)


@pytest.mark.parametrize("backend", BACKENDS)
def test_energies_are_the_models_in_spin_form_too(model, backend):
    spin = model.as_vartype("SPIN")
    samples = spin.sample(backend, num_reads=3, seed=0).sampleset
    assert samples.vartype is dimod.SPIN
    assert samples.record.energy == pytest.approx(spin.bqm.energies(samples))


@pytest.mark.parametrize("backend", [*BACKENDS, dimod.SimulatedAnnealingSampler()])
def test_a_time_limit_ends_an_endless_run_and_keeps_its_reads(backend):
    model = isingcut.build(drawn_job(8, seed=2))
    model.sample(backend, num_reads=1)
    result = model.sample(backend, num_reads=10**9, time_limit=0.7)
    assert result.origin.stopped == "time_limit"
    assert result.best is not None


@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_keeps_the_reads_and_progress_was_shown(model, backend, capsys, monkeypatch):
    model.sample(backend, num_reads=1)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0.1)
    threading.Timer(1, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
    result = model.sample(backend, num_reads=10**9, progress=True)
    assert result.origin.stopped == "interrupt"
    assert result.best is not None
    assert "of 1,000,000,000 reads" in capsys.readouterr().err


def test_one_endless_replica_read_is_returned_unfinished(model):
    result = model.sample(num_reads=1, num_sweeps=10**7, time_limit=0.5)
    assert result.num_reads == 1 and result.sampleset.info["unfinished"]


@pytest.mark.parametrize("backend", [*BACKENDS, dimod.ExactSolver()])
def test_a_model_with_no_spins_still_gives_its_plan(backend):
    result = isingcut.build(job([(7, 3), (8, 2)])).sample(backend)
    assert (result.best.num_cuts, result.acceptance_rate) == (4, 1)


def test_unknown_backends_and_keywords_are_named(model):
    with pytest.raises(isingcut.InputError, match=r"'nael'.*'neal'"):
        model.sample("nael")
    for backend in BACKENDS:
        with pytest.raises(isingcut.InputError, match="num_raeds"):
            model.sample(backend, num_raeds=5)
    with pytest.raises(isingcut.InputError, match="instance of a dimod sampler"):
        model.sample(dimod.ExactSolver)


def test_a_samplers_own_failure_becomes_ours(model):
    class Broken:
        def sample(self, bqm):
            raise RuntimeError("out of helium")

    with pytest.raises(isingcut.BackendError, match="Broken failed: out of helium"):
        model.sample(Broken())


@pytest.mark.parametrize("backend", ["replica", "neal"])
def test_a_search_follows_a_beta_schedule(backend, monkeypatch):
    kind, asked = type(backends.choose(backend)), []
    sample = kind.sample
    monkeypatch.setattr(kind, "sample", lambda self, request: asked.append(request) or sample(self, request))
    fixed(drawn_job(60, seed=5, width=30), 4, backend=backend, beta_schedule=[0.5, 1, 2, 7])
    assert {tuple(request.with_temperatures()["beta_schedule"]) for request in asked} == {(0.5, 1, 2, 7)}


def test_a_sampler_that_takes_any_keyword_gets_those_that_it_does_not_list(model):
    class Open:
        def __init__(self):
            self.parameters, self.given = {}, []

        def sample(self, bqm, **keywords):
            self.given.append(keywords)
            return SimulatedAnnealingSampler().sample(bqm, num_reads=keywords.get("num_reads", 1), num_sweeps=50)

    sampled, searched = Open(), Open()
    assert model.sample(sampled, num_reads=5, colour="red").num_reads == 5
    assert sampled.given == [{"num_reads": 5, "colour": "red"}]
    fixed(drawn_job(60, seed=5, width=30), 4, backend=searched, colour="red")
    assert {keywords["colour"] for keywords in searched.given} == {"red"}
