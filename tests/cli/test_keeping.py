"""No signal, closed pipe or failed file costs the user the plan."""

import errno
import os
import re
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from typer.testing import CliRunner

import isingcut
from isingcut import InputError, Plan
from isingcut.cli import commands, research  # noqa: F401 (they register their commands)
from isingcut.cli.shared import app
from isingcut.formats import outputs
from tests.support import EXAMPLES, FIXTURES, drawn_job


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def solve(*names):
    options = [word for name in names for word in ("--out", name)]
    return CliRunner().invoke(app, ["solve", str(EXAMPLES / "roll.json"), "--method", "ffdh", *options])


def kept_in(message):
    return Path(re.search(r"The plan is in (.*?\.json)", str(message))[1])


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_repeated_signals_and_closed_pipes_keep_the_best_plan(name):
    drawn_job(150, width=30, height=30, stages=3).save("job.json")
    command = [sys.executable, "-m", "isingcut", "solve", "job.json", "--time-limit", "100", "--out", "plan.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "gap" in process.stderr.readline()
        process.stdout.close()
        process.stderr.close()
        for _ in range(2):
            process.send_signal(getattr(signal, name))
    assert process.returncode == 0 and Plan.load("plan.json").origin.stopped == "interrupt"


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_output_that_is_lost_to_a_full_disk_is_a_failure():
    with open("/dev/full", "w") as full:
        done = subprocess.run([sys.executable, "-m", "isingcut", "--version"], stdout=full, stderr=subprocess.PIPE)
    assert done.returncode == 1 and done.stderr.count(b"\n") == 1


@pytest.mark.parametrize("names", [["plan.svg", "plan.json"], ["plan.svg"]])
def test_ctrl_c_while_drawing_leaves_the_json(monkeypatch, names):
    monkeypatch.setattr(outputs, "plan_svg", lambda _: signal.raise_signal(signal.SIGINT))
    done = solve(*names)
    assert done.exit_code == 130 and os.listdir() == [kept_in(done.output).name]
    assert Plan.load(kept_in(done.output)).instance == isingcut.load(EXAMPLES / "roll.json")
    assert ("plan.json" in names) == Path("plan.json").exists()


def test_ctrl_c_waits_for_the_json(monkeypatch):
    write = outputs.plan_json
    monkeypatch.setattr(outputs, "plan_json", lambda plan: signal.raise_signal(signal.SIGINT) or write(plan))
    assert solve("plan.json").exit_code == 0 and Plan.load("plan.json").layouts


def test_a_drawing_that_crashes_costs_no_other_file(monkeypatch):
    monkeypatch.setattr(outputs, "plan_svg", lambda _: 1 / 0)
    failure = solve("plan.svg", "parts.csv").exception
    assert isinstance(failure, InputError) and "cannot write plan.svg" in str(failure)
    assert Path("parts.csv").exists() and Plan.load(kept_in(failure)).layouts


@pytest.mark.parametrize("full_folders", [1, 2, 3, 4])
def test_a_full_disk_sends_the_plan_to_the_next_place(tmp_path, monkeypatch, full_folders):
    folders = [tmp_path / "out", tmp_path, tmp_path / "home", tmp_path / "temporary"]
    for folder in folders:
        folder.mkdir(exist_ok=True)
    monkeypatch.setenv("HOME", str(folders[2]))
    monkeypatch.setattr(tempfile, "tempdir", str(folders[3]))
    replace = Path.replace

    def unless_full(draft, target):
        if target.parent in folders[:full_folders]:
            raise OSError(errno.ENOSPC, "No space left on device")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", unless_full)
    done = solve("out/plan.json")
    assert "cannot write out/plan.json: No space left" in str(done.exception) and not os.listdir("out")
    if full_folders < len(folders):
        assert kept_in(done.exception).parent == folders[full_folders] and Plan.load(kept_in(done.exception)).layouts
    else:
        Path("printed.json").write_text(done.stdout[done.stdout.index("{") :])
        assert "on standard output" in str(done.exception) and Plan.load("printed.json").layouts


def read_only(path):
    path.write_text("precious")
    path.chmod(0o444)


BAD_PATHS = {
    "it is a folder": Path.mkdir,
    "it is read-only": read_only,
    "it is not an ordinary file": os.mkfifo,
    "does not exist": lambda path: path.symlink_to("nowhere/plan"),
    "symbolic links": lambda path: path.symlink_to(path),
    "name too long": lambda path: None,
}


@pytest.mark.parametrize("cause", BAD_PATHS)
@pytest.mark.parametrize(("command", "suffix"), [("solve", ".json"), ("sample", ".svg"), ("export", ".qubo")])
def test_a_bad_path_gets_one_sentence_before_any_work(monkeypatch, command, suffix, cause):
    path = Path(("x" * 300 if "long" in cause else "plan") + suffix)
    BAD_PATHS[cause](path)
    for work in ("solve", "build"):
        monkeypatch.setattr(isingcut, work, lambda *_, **__: pytest.fail("the work began"))
    failure = CliRunner().invoke(app, [command, str(EXAMPLES / "roll.json"), "--out", str(path)]).exception
    assert isinstance(failure, InputError) and re.fullmatch(f"cannot write {path}: .*{cause}", str(failure))
    assert set(os.listdir()) <= {path.name}


def test_a_read_only_file_is_not_replaced_even_through_a_link():
    read_only(Path("plan.json"))
    Path("link.json").symlink_to("plan.json")
    for name in ("plan.json", "link.json"):
        with pytest.raises(InputError, match="read-only"):
            Plan.load(FIXTURES / "plan-v1.json").save(name)
    assert Path("plan.json").read_text() == "precious"
