"""A user's own samplers and composites, on the real Ocean client and the server on loopback."""

import time
from concurrent.futures import ThreadPoolExecutor

import dimod
import pytest
from dwave import system
from dwave.preprocessing import SpinReversalTransformComposite
from minorminer import busclique

import isingcut
from isingcut import BackendError, InputError
from isingcut.backends.leap.journal import Journal
from tests.support import FIXTURES, drawn_job, roll_example


@pytest.fixture(scope="module")
def model():
    return isingcut.build(roll_example(), max_spins=16)


@pytest.fixture
def made(leap, monkeypatch, tmp_path_factory):
    """Makes one of Ocean's samplers, and closes it after the test."""
    monkeypatch.setattr(busclique.busgraph_cache, "cache_rootdir", lambda *_: str(tmp_path_factory.getbasetemp()))
    leap.auto_scales, samplers = True, []

    def make(kind):
        samplers.append(getattr(system, kind)())
        return samplers[-1]

    yield make
    leap.closing.set()
    for sampler in samplers:
        sampler.close()


def embedded(child):
    return system.EmbeddingComposite(child, embedding_parameters={"random_seed": 0, "tries": 1})


def hidden(make):
    """A wrapper that shows nothing of what it calls, and connects only in the call."""

    class Hidden:
        def sample(self, bqm, **parameters):
            return make().sample(bqm, **parameters)

    return Hidden()


class OnAThread:
    def __init__(self, inner):
        self._inner = inner

    def sample(self, bqm, num_reads=1):
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(self._inner.sample, bqm, num_reads=num_reads).result()


QPU_SAMPLERS = {
    "clique": lambda made: made("DWaveCliqueSampler"),
    "embedding": lambda made: embedded(made("DWaveSampler")),
    "nested": lambda made: dimod.TrackingComposite(made("DWaveCliqueSampler")),
    "reversed": lambda made: SpinReversalTransformComposite(made("DWaveCliqueSampler"), seed=0),
    "hidden": lambda made: hidden(lambda: made("DWaveCliqueSampler")),
    "threaded": lambda made: OnAThread(made("DWaveCliqueSampler")),
}


def energies(result):
    return sorted(result.sampleset.record.energy.repeat(result.sampleset.record.num_occurrences))


def reads_sent(leap):
    return [problem["params"]["num_reads"] for problem in leap.problems.values()]


@pytest.mark.parametrize("wrapping", QPU_SAMPLERS)
def test_a_wrapped_qpu_gets_one_problem_that_is_journalled_and_capped(leap, made, model, wrapping):
    sampler = QPU_SAMPLERS[wrapping](made)
    result = model.sample(sampler, num_reads=100)
    assert reads_sent(leap) == [100] and result.num_reads == 100
    assert result.origin.details["problem_ids"] == result.sampleset.info["problem_ids"] == list(leap.problems)
    assert result.origin.details["qpu_seconds"] == pytest.approx(leap.qpu_seconds)
    assert energies(isingcut.fetch(*leap.problems)) == pytest.approx(energies(result))

    leap.qpu_seconds = 0
    capped = model.sample(sampler, num_reads=1000, max_qpu_seconds=0.05)
    assert 0.049 < leap.qpu_seconds <= 0.05 and reads_sent(leap) == [100, capped.num_reads]
    assert capped.origin.stopped == "qpu_cap"


def test_reads_are_split_only_as_the_solver_needs(leap, made, model):
    result = model.sample(made("DWaveCliqueSampler"), num_reads=9000)
    assert result.num_reads == sum(reads_sent(leap)) == 9000 and len(leap.problems) == 3


def test_spin_reversals_share_the_cap(leap, made, model):
    sampler = QPU_SAMPLERS["reversed"](made)
    result = model.sample(sampler, num_reads=1000, num_spin_reversal_transforms=3, max_qpu_seconds=0.1)
    assert len(leap.problems) == 3 and leap.qpu_seconds <= 0.1 and result.num_reads == sum(reads_sent(leap))


def test_a_dry_run_or_too_low_a_cap_sends_nothing(leap, made, model, capsys):
    sampler = made("DWaveCliqueSampler")
    assert model.sample(sampler, dry_run=True).num_reads == 0
    assert "100 reads in 1 problem(s): about 0.039 s" in capsys.readouterr().out
    assert model.sample(sampler, max_qpu_seconds=0.001).origin.stopped == "qpu_cap"
    assert not leap.problems


@pytest.mark.parametrize("wrapping", ["clique", "reversed"])
def test_a_problem_that_was_left_running_is_decoded_rightly_or_not_at_all(leap, made, model, wrapping):
    sampler = QPU_SAMPLERS[wrapping](made)
    expected = energies(model.sample(sampler))
    leap.fate, started = "hang", time.perf_counter()
    left = model.sample(sampler, time_limit=1)
    assert left.origin.stopped == "time_limit" and time.perf_counter() - started < 15
    (problem_id,) = left.origin.details["problem_ids"]
    leap.poll = lambda ids, _: [leap.status(one) | {"status": "CANCELLED"} for one in ids]  # the sampler never hears
    leap.closing.set()
    time.sleep(0.1)
    leap.problems[problem_id]["fate"] = "solve"
    if wrapping == "clique":
        assert energies(isingcut.fetch(problem_id)) == pytest.approx(expected)
    else:
        with pytest.raises(BackendError, match="only SpinReversalTransformComposite could decode"):
            isingcut.fetch(problem_id)


def test_the_cap_holds_over_a_solve_and_each_problem_can_be_fetched(leap, made):
    job = drawn_job(60, seed=5, width=30)
    plan = isingcut.solve(job, 60, backend=made("DWaveCliqueSampler"), max_qpu_seconds=0.1, seed=0)
    assert plan.origin.stopped == "qpu_cap" and 0.08 < leap.qpu_seconds <= 0.1
    assert sorted(plan.origin.details["problem_ids"]) == sorted(leap.problems) and reads_sent(leap)[0] == 100
    assert all(isingcut.fetch(one).best.instance == job for one in leap.problems)


def test_a_failure_names_its_problem_and_hides_the_token(leap, made, model):
    leap.fate = "leak"
    with pytest.raises(BackendError, match=r"no such user: \*\*\*.*isingcut fetch"):
        model.sample(made("DWaveCliqueSampler"))


HYBRID_SAMPLERS = {
    "bqm": lambda made: made("LeapHybridSampler"),
    "cqm": lambda made: made("LeapHybridCQMSampler"),
    "nested": lambda made: dimod.TrackingComposite(made("LeapHybridSampler")),
    "hidden": lambda made: hidden(lambda: made("LeapHybridSampler")),
}


@pytest.mark.parametrize("wrapping", HYBRID_SAMPLERS)
def test_a_hybrid_sampler_gets_its_time_limit(leap, made, model, wrapping):
    sampler = HYBRID_SAMPLERS[wrapping](made)
    with pytest.raises(InputError, match="max_qpu_seconds"):
        model.sample(sampler, max_qpu_seconds=1)
    result = model.sample(sampler, time_limit=7)
    assert [problem["params"] for problem in leap.problems.values()] == [{"time_limit": 7}]
    assert result.origin.details["solver_seconds"] == 7
    assert energies(isingcut.fetch(*leap.problems)) == pytest.approx(energies(result))


def test_a_users_own_problems_are_left_alone(leap, made, model):
    sampler = made("DWaveCliqueSampler")
    model.sample(sampler, max_qpu_seconds=0.02)
    assert sampler.sample(model.bqm, num_reads=500).record.num_occurrences.sum() == 500
    assert len(Journal().entries()) == 1


def test_a_version_2_journal_entry_opens_whole():
    result = isingcut.fetch("problem-v2", journal=FIXTURES)
    assert result.sampleset.record.sample.tolist() == [[1, 1], [0, 1]]
    assert result.sampleset.record.num_occurrences.tolist() == [3, 1] and result.best.num_cuts == 5
