"""The bench and its campaigns."""

import csv
import json
import math
import os
import shutil
import signal
import subprocess
import sys

import pytest

from isingcut.bench import campaign
from isingcut.bench.cells import Cell, measure, tts99
from isingcut.bench.instances import drawn
from tests.support import FIXTURES

TIMES = ("seconds", "tts99")


def bench(folder, *options):
    environment = {name: value for name, value in os.environ.items() if name != "ISINGCUT_DATA"}
    command = [sys.executable, "-m", "isingcut.bench", "--out", folder, *map(str, options)]
    return subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def untimed(rows):
    return [{name: value for name, value in row.items() if name not in TIMES} for row in rows]


def test_time_to_solution():
    assert tts99(2, 0.5) == pytest.approx(2 * math.log(0.01) / math.log(0.5))
    assert (tts99(2, 1), tts99(2, 0)) == (2, None)


@pytest.mark.slow
def test_tables_and_figures_stand_beside_the_papers(data, tmp_path):
    options = [
        "--data",
        data,
        "--trials",
        12,
        "--instances",
        "1,2",
        "--backend",
        "neal,tabu",
        "--formulation",
        "paper,patterns",
    ]
    text, _ = bench(tmp_path, *options).communicate()
    assert "first column read as the width" in text and "Table 5" in text and "Table 4" in text
    rows = json.loads((tmp_path / "bench.json").read_text())["rows"]
    first = next(
        row for row in rows if (row["formulation"], row["backend"], row["instance"]) == ("patterns", "neal", 1)
    )
    assert (first["best"], first["optimum"], first["error"], first["paper_acceptance"], first["paper_optimum"]) == (
        26,
        26,
        0,
        36.3,
        32,
    )
    assert len(list(csv.DictReader((tmp_path / "bench.csv").read_text().splitlines()))) == len(rows) == 8
    assert {"figure2-tabu.png", "figure3-neal.png"} <= {file.name for file in tmp_path.iterdir()}


@pytest.mark.slow
def test_a_sweep_on_drawn_instances_says_so_and_resumes_after_a_kill(tmp_path):
    options = [
        "--trials",
        64,
        "--instances",
        "1-3",
        "--backend",
        "replica",
        "--formulation",
        "paper",
        "--weight",
        "step_width=1e4,1e5",
    ]
    with bench(tmp_path, *options, "--workers", 1) as process:
        process.stderr.readline()
        process.kill()
    saved = {file: file.stat().st_mtime_ns for file in (tmp_path / "cells").glob("*.json")}
    text, notes = bench(tmp_path, *options).communicate()
    assert f"{len(saved)} of 6 cells are taken" in notes and 0 < len(saved) < 6
    assert all(file.stat().st_mtime_ns == stamp for file, stamp in saved.items())
    assert "NOT the published instances" in text and "Table 5" not in text and "step_width=100000" in text


@pytest.mark.slow
def test_a_dask_campaign_survives_a_lost_worker_with_the_same_results(tmp_path):
    from distributed import LocalCluster

    cells = [Cell(number, drawn(number, roll=True), "patterns", "neal", 40, 0, False) for number in range(1, 9)]
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **options
    ) as cluster:
        run, ended = campaign.Campaign(cells, tmp_path, resume=True), []
        for row in run.run(campaign.on_dask(cluster.scheduler_address)):
            if not ended:
                os.kill(next(iter(cluster.workers.values())).pid, signal.SIGKILL)
            ended.append(row["instance"])
    assert sorted(ended) == list(range(1, 9)) and len(list(tmp_path.iterdir())) == 8
    assert untimed(run.rows) == untimed(map(measure, cells))


def test_version_1_cells_open_whole(tmp_path):
    cell = Cell(1, drawn(1, roll=True), "patterns", "replica", 10, 0, False)
    shutil.copy(FIXTURES / "bench-cell-v1.json", tmp_path / f"{campaign.cell_key(cell)}.json")
    assert campaign.Campaign([cell], tmp_path, resume=True).rows == [
        json.loads((FIXTURES / "bench-cell-v1.json").read_text())["row"]
    ]
