"""The command line, as a process."""

import json
import signal
import subprocess
import sys

import pytest

from tests.support import EXAMPLES, FIXTURES, drawn_job, job, run_cli


def test_the_papers_first_instance_end_to_end(data, tmp_path):
    source = [data / "2bp" / "Class_01.2bp", "--index", 1, "--roll"]
    done = run_cli("solve", *source, "--out", "plan.svg", "--out", "plan.json", cwd=tmp_path)
    assert done.returncode == 0 and "31 cuts" in done.stdout and "proven optimal" in done.stdout
    assert run_cli("convert", *source, "--out", "job.json", cwd=tmp_path).returncode == 0
    checked = subprocess.run(
        [sys.executable, data.parent / "check_plan.py", "job.json", "plan.json"], cwd=tmp_path, capture_output=True
    )
    assert json.loads(checked.stdout)["cuts"] == 31
    assert run_cli("check", "plan.json", cwd=tmp_path).stdout.startswith("valid")


def test_convert_shows_what_it_understood(tmp_path):
    (tmp_path / "list.csv").write_text('Name;L;W;Qty\nshelf;23 1/2";11;2\nspare;1;1;0\n')
    done = run_cli("convert", "list.csv", "--stock", "8'x4'", "--kerf", "1/8", cwd=tmp_path)
    assert all(text in done.stdout for text in ("units in, kerf 1/8", "96 x 48", "23 1/2 x 11", "2 parts of 1 type"))
    assert "line 3 skipped: quantity 0" in done.stderr


def test_draw_writes_offcuts_above_a_size(tmp_path):
    for size, name in (("1x1", "all-offcuts.csv"), ("90x90", "no-offcuts.csv")):
        run_cli("draw", FIXTURES / "plan-v1.json", "--min-offcut", size, "--out", name, cwd=tmp_path)
    assert (
        len((tmp_path / "all-offcuts.csv").read_text().splitlines())
        > 1
        == len((tmp_path / "no-offcuts.csv").read_text().splitlines())
    )


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["solve", "absent.json"], 2, "absent.json: cannot be read"),
        (["solve", "job.json", "--backend", "nael"], 2, "'neal'"),
        (["solve", "job.json", "--out", "plan.doc"], 2, "must end in"),
        (["solve", "job.json", "--out", "nowhere/plan.svg"], 2, "does not exist"),
        (["solve", "job.json", "--out", "./job.json"], 2, "is an input"),
        (["solve", "job.json", "--time-limit", "0"], 2, "time_limit"),
        (["solve", EXAMPLES / "kitchen.csv"], 2, "--stock"),
        (["check", "job.json"], 2, "not a plan"),
        (["solve", "job.json", "--method", "ffdh"], 1, "left over are 1 x 'a'"),
    ],
)
def test_a_failure_is_one_message_and_a_status(tmp_path, arguments, status, cause):
    job([(6, 6, 2)], 10, 10, {"count": 1}).save(tmp_path / "job.json")
    done = run_cli(*arguments, cwd=tmp_path)
    assert done.returncode == status
    assert cause in done.stderr and done.stderr.count("\n") == 1


def test_progress_shows_the_gap_and_ctrl_c_writes_the_best_plan(tmp_path):
    drawn_job(150, width=30, height=30, stages=3).save(tmp_path / "job.json")
    command = [sys.executable, "-m", "isingcut", "solve", "job.json", "--time-limit", "100", "--out", "plan.json"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        assert "gap" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "stopped by Ctrl-C" in process.stdout.read()
    assert (
        process.returncode == 0 and json.loads((tmp_path / "plan.json").read_text())["origin"]["stopped"] == "interrupt"
    )


def test_help_loads_no_heavy_library():
    script = "import sys, isingcut.cli.commands, isingcut.cli.research\n"
    script += "print({'numpy', 'pydantic', 'dimod'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "set()\n"
