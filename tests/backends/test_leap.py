"""The real Ocean client against the server on loopback."""

import json
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import isingcut
from isingcut import BackendError, InputError
from tests.support import EXAMPLES, drawn_job, example_of, fixed, objective, roll_example, run_cli


@pytest.fixture(scope="module")
def model():
    return isingcut.build(roll_example(), max_spins=50)


@pytest.fixture(scope="module")
def optimum():
    return isingcut.reference(roll_example()).plan.num_cuts


def journal_text():
    return "".join(file.read_text(errors="replace") for file in Path(os.environ["ISINGCUT_JOURNAL"]).rglob("*.*"))


@pytest.mark.parametrize("vartype", ["BINARY", "SPIN"])
@pytest.mark.parametrize("backend", ["dwave", "leap", "leap-cqm"])
def test_each_backend_returns_the_optimum_and_can_fetch_it_again(leap, model, optimum, backend, vartype):
    result = model.as_vartype(vartype).sample(backend)
    assert result.best.num_cuts == optimum == result.sampleset.first.energy
    assert result.sampleset.info["problem_ids"] == list(leap.problems) == result.best.origin.details["problem_ids"]
    fetched = isingcut.fetch(*leap.problems)
    assert (fetched.best.num_cuts, fetched.num_reads) == (optimum, result.num_reads)
    assert len(leap.problems) == 1
    assert leap.token not in journal_text()


@pytest.mark.parametrize("height", [None, 10])
def test_the_constrained_assignment_model_has_the_optimum(leap, height):
    job = drawn_job(7, seed=3, height=height)
    assert objective(isingcut.build(job, "assignment").sample("leap-cqm").best) == objective(
        isingcut.reference(job).plan
    )


def test_the_constrained_model_keeps_a_users_constraint(leap):
    model = isingcut.build(roll_example(), prune=False)
    together = sum(spin.binary for spin in model.spins.values() if {"A", "B"} <= set(spin.about["parts"]))
    plan = model.with_term(isingcut.Term.constraint("apart", together)).sample("leap-cqm").best
    assert len({part.y for part in plan.layouts[0].parts if part.name in "AB"}) == 2


def test_reads_are_split_to_fit_the_solvers_duration(leap, model):
    result = model.sample("dwave", num_reads=9000)
    info = result.sampleset.info
    assert (result.num_reads, len(leap.problems)) == (9000, 3)
    assert info["qpu_seconds"] == pytest.approx(leap.qpu_seconds) == pytest.approx(info["estimated_qpu_seconds"])
    assert info["chain_break_fraction"] == 0


def test_a_dry_run_submits_nothing(leap, model, capsys):
    assert model.sample("dwave", dry_run=True).num_reads == 0
    assert "qubits" in capsys.readouterr().out
    done = run_cli("solve", EXAMPLES / "roll.json", "--backend", "dwave", "--dry-run")
    assert all(word in done.stdout for word in ("qubits", "chains", "s of QPU time"))
    assert not leap.problems


def test_a_pool_too_large_for_the_chip_is_cut_and_says_so(leap, capsys):
    job = drawn_job(20, seed=1)
    model = isingcut.build(job)
    result = model.sample("dwave")
    assert result.sampleset.info["embedding"]["spins_left_out"] > 0
    assert "cut to fit" in capsys.readouterr().err
    assert result.best.num_cuts == isingcut.reference(job).plan.num_cuts == isingcut.fetch(*leap.problems).best.num_cuts


def test_an_embedding_is_stored_reused_and_checked(leap, model, tmp_path):
    file = tmp_path / "chains.json"
    first = model.sample("dwave", embedding=file).sampleset.info["embedding"]
    assert model.sample("dwave", embedding=file, embedding_seed=9).sampleset.info["embedding"] == first
    with pytest.raises(InputError, match="not one of this model"):
        isingcut.build(drawn_job(9)).sample("dwave", embedding=file)


def test_the_cap_on_qpu_time_holds_over_a_whole_solve(leap):
    job = drawn_job(60, seed=5, width=30)
    plan = isingcut.solve(job, 60, backend="dwave", max_qpu_seconds=0.15, seed=0)
    assert len(leap.problems) > 1
    assert 0.1 < leap.qpu_seconds <= 0.15
    assert plan.origin.stopped == "qpu_cap"
    assert plan.origin.details["qpu_seconds"] == pytest.approx(leap.qpu_seconds)
    # A neighbourhood's result decodes into a plan for the whole job.
    assert isingcut.fetch(list(leap.problems)[-1]).best.instance == job


@pytest.mark.parametrize("kind", ["bars", "prints", "logs"])
@pytest.mark.slow
def test_every_kind_solves_through_the_qpu_and_its_problems_can_be_fetched(leap, kind):
    job = example_of(kind)
    plan = fixed(job, 8, backend="dwave")
    assert 0 < leap.qpu_seconds == pytest.approx(plan.origin.details["qpu_seconds"]) and plan.origin.backend == "dwave"
    assert isingcut.fetch(list(leap.problems)[-1]).model._source.encoding.job == job


def test_a_failure_in_the_middle_of_solve_keeps_the_plan(leap):
    leap.fate, leap.solved_before_fate = "fail", 1
    with pytest.raises(BackendError, match="magnet") as caught:
        isingcut.solve(drawn_job(60, seed=5, width=30), 60, backend="dwave", seed=0)
    assert caught.value.plan.origin.stopped == "failure"


@pytest.mark.parametrize("backend", ["dwave", "leap"])
@pytest.mark.parametrize(
    ("fate", "cause"),
    [
        ("fail", "failed.*magnet is warm"),
        ("cancel", "cancelled"),
        ("throttle", "429"),
        ("leak", r"no such user: \*\*\*"),
    ],
)
def test_a_failed_problem_gives_one_clear_message(leap, model, backend, fate, cause):
    leap.fate = fate
    with pytest.raises(BackendError, match=cause) as caught:
        model.sample(backend)
    assert caught.value.__cause__ is None and caught.value.__context__ is None


def test_polling_that_times_out_names_the_problem(leap, model):
    leap.fate = "hang"
    Path(os.environ["DWAVE_CONFIG_FILE"]).write_text("[defaults]\npolling_timeout = 0.2\n")
    with pytest.raises(BackendError, match=r"timed out.*isingcut fetch"):
        model.sample("dwave")


def test_bad_credentials_and_solvers_give_one_clear_message(leap, model, monkeypatch):
    with pytest.raises(BackendError, match="no such solver"):
        model.sample("dwave", solver="nonesuch")
    monkeypatch.setenv("DWAVE_API_TOKEN", "wrong-token")
    with pytest.raises(BackendError, match="refused the API token"):
        model.sample("leap")
    monkeypatch.delenv("DWAVE_API_TOKEN")
    with pytest.raises(BackendError, match="no D-Wave API token"):
        model.sample("dwave")


def test_a_refused_connection_gives_one_clear_message(leap, model, monkeypatch):
    with socket.socket() as unheard:  # ours, and not listening
        unheard.bind(("127.0.0.1", 0))
        monkeypatch.setenv("DWAVE_API_ENDPOINT", f"http://127.0.0.1:{unheard.getsockname()[1]}/")
        Path(os.environ["DWAVE_CONFIG_FILE"]).write_text("[defaults]\nhttp_retry_total = 0\n")
        with pytest.raises(BackendError, match="cannot reach Leap"):
            model.sample("dwave")


def test_the_token_stays_out_of_debug_logs(leap, model, caplog):
    with caplog.at_level(logging.DEBUG, "dwave.cloud"):
        model.sample("dwave")
    assert "token" in caplog.text
    assert leap.token not in caplog.text


def test_a_hybrid_time_limit_is_the_solvers_own(leap, model):
    model.sample("leap", time_limit=7)
    assert [problem["params"] for problem in leap.problems.values()] == [{"time_limit": 7}]
    with pytest.raises(InputError, match="at least 3 s"):
        model.sample("leap", time_limit=1)


@pytest.mark.slow
def test_a_paid_result_survives_a_kill(leap, optimum, tmp_path):
    leap.fate = "hang"
    command = [sys.executable, "-m", "isingcut", "sample", EXAMPLES / "roll.json", "--backend", "dwave"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not list(Path(os.environ["ISINGCUT_JOURNAL"]).glob("*.json")) and process.poll() is None:
            time.sleep(0.05)
        process.kill()
    ((problem_id, problem),) = leap.problems.items()
    problem["fate"] = "solve"
    assert problem_id in run_cli("fetch").stdout
    assert run_cli("fetch", problem_id, "--out", tmp_path / "plan.json").returncode == 0
    assert json.loads((tmp_path / "plan.json").read_text())["summary"]["cuts"] == optimum


def test_a_time_limit_does_not_wait_for_a_long_poll(leap, model, capsys):
    model.sample("dwave", dry_run=True)  # embeds it
    leap.fate, started = "hang", time.perf_counter()
    result = model.sample("dwave", time_limit=2)
    assert time.perf_counter() - started < 15  # the poll is held for 30 s
    assert leap.is_holding_a_poll.is_set() and result.origin.stopped == "time_limit"
    assert f"isingcut fetch {next(iter(leap.problems))}" in capsys.readouterr().err


def test_ctrl_c_after_ctrl_c_in_a_long_poll_keeps_the_plan(leap):
    def press():
        if leap.is_holding_a_poll.wait(60):
            pressed.append(time.perf_counter())
            for _ in range(3):
                signal.raise_signal(signal.SIGINT)
                time.sleep(0.001)

    leap.fate, pressed = "hang", []
    threading.Thread(target=press, daemon=True).start()
    plan = isingcut.solve(drawn_job(60, seed=5, width=30), 100, backend="dwave", seed=0, max_spins=20)
    assert plan.origin.stopped == "interrupt" and time.perf_counter() - pressed[0] < 15
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_id_that_comes_after_the_time_limit_is_journalled(leap, model, optimum):
    model.sample("dwave", dry_run=True)
    leap.seconds_to_accept = 60
    assert model.sample("dwave", time_limit=2).sampleset.info["problem_ids"] == []
    leap.closing.set()
    while not list(Path(os.environ["ISINGCUT_JOURNAL"]).glob("*.json")):
        time.sleep(0.02)
    assert isingcut.fetch(*leap.problems).best.num_cuts == optimum


def test_nothing_is_sent_once_the_time_is_up(leap, model):
    assert model.as_vartype("SPIN").sample("dwave", time_limit=1e-6).num_reads == 0
    assert not leap.problems


@pytest.mark.parametrize("backend", ["dwave", "leap", "leap-cqm"])
def test_an_answer_outlives_its_solver(leap, model, optimum, backend):
    drawn = model.sample(backend)
    changed = [one | {"identity": one["identity"] | {"version": {"graph_id": "changed"}}} for one in leap.solvers]
    for leap.solvers in ([], changed):
        fetched = isingcut.fetch(*leap.problems)
        assert fetched.best.num_cuts == optimum
        assert sorted(fetched.sampleset.record.energy) == pytest.approx(sorted(drawn.sampleset.record.energy))


def test_fetch_names_what_became_of_a_problem(leap, model):
    model.sample("leap")
    ((problem_id, problem),) = leap.problems.items()
    Path(os.environ["DWAVE_CONFIG_FILE"]).write_text("[defaults]\npolling_timeout = 0.001\n")
    for problem["fate"], cause in (("fail", "magnet"), ("cancel", "cancelled"), ("hang", "timed out")):
        with pytest.raises(BackendError, match=cause):
            isingcut.fetch(problem_id)
    leap.problems.clear()
    with pytest.raises(BackendError, match="does not know that problem"):
        isingcut.fetch(problem_id)


@pytest.mark.parametrize(("backend", "module"), [("dwave", "dwave.system"), ("qbsolv", "hybrid")])
def test_a_missing_extra_is_named(leap, model, monkeypatch, backend, module):
    monkeypatch.setitem(sys.modules, module, None)
    for name in ("isingcut.backends.leap.qpu", "isingcut.backends.qbsolv"):
        monkeypatch.delitem(sys.modules, name, raising=False)
    with pytest.raises(InputError, match="extra leap"):
        model.sample(backend)
