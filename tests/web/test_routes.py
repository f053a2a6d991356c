"""The server, as a program uses it."""

import io
import json
import os
import signal
import socket
import time
import zipfile

import psutil
import pytest

import isingcut
from isingcut.formats.inputs import read_job
from isingcut.formats.outputs import plan_json
from isingcut.runtime.errors import InputError
from isingcut.web.guard import LARGEST_REQUEST
from isingcut.web.server import listen
from tests.support import EXAMPLES, FIXTURES
from tests.web.public_routes import public_routes
from tests.web.serving import Server, endless_rows, upload

SMALL = {"source": {"rows": [["Length", "Width", "Qty"], ["5", "5", "4"]]}, "stock": ["10x10"]}
ENDLESS = {"source": {"rows": endless_rows()}, "stock": ["2440x1220"], "options": {"objective": "cuts", "kerf": 3}}


def example(name):
    return upload(name, (EXAMPLES / name).read_bytes())


def test_every_released_route_and_field_is_still_there():
    released = set((FIXTURES / "public-routes.txt").read_text().splitlines())
    assert len(released) > 150 and sorted(released - public_routes()) == []


def test_a_seed_gives_the_librarys_own_plan(server):
    job = {"source": example("kitchen.csv"), "stock": ["2440x1220"], "options": {"kerf": "3", "stages": 2}}
    run = server.start("solve", job=job, seed=4, max_rounds=2, time_limit=100)
    own = read_job(EXAMPLES / "kitchen.csv", {"stock": "2440x1220", "kerf": "3", "stages": 2})[0]
    plan = json.loads(plan_json(isingcut.solve(own, 100, seed=4, max_rounds=2)))
    assert server.wait(run)["state"] == "done"
    served = server.ask(f"{run}/files/plan.json").json
    assert (served["layouts"], served["job"]) == (plan["layouts"], plan["job"])


@pytest.mark.parametrize("stored", ["plan-v1", "bars-plan-v1", "prints-plan-v1", "logs-plan-v1"])
def test_a_stored_plan_of_any_kind_opens_with_a_step_for_each_cut(server, stored):
    path = FIXTURES / f"{stored}.json"
    run, plan = server.start("open", plan=upload(path.name, path.read_bytes())), isingcut.Plan.load(path)
    view = server.wait(run)["plan"]
    drawings = [server.ask(f"{run}/drawings/{n + 1}").json for n in range(len(view["drawings"]))]
    assert view["stock_used"] == plan.stock_used
    assert sum(len(one["steps"]) for one in drawings) == sum(len(layout.cuts) for layout in plan.layouts)
    assert all(one["marks"].keys() == {row[0] for row in one["parts"]["rows"]} for one in drawings)
    assert server.ask(f"{run}/drawings/{len(drawings) + 1}").status == 422


def test_a_plan_that_cannot_be_sawn_is_refused(server):
    plan = json.loads((FIXTURES / "plan-v1.json").read_text())
    plan["layouts"][0]["parts"][0]["x"] += 1
    view = server.wait(server.start("open", plan=upload("plan.json", json.dumps(plan).encode())))
    assert (view["state"], view["plan"]) == ("failed", None) and view["message"].startswith("plan.json: layout 1")


def test_a_downloaded_model_decodes_to_the_energies_that_were_shown(server, tmp_path):
    order = {"job": {"source": example("roll.json")}, "formulation": "paper", "backend": "neal", "num_reads": 8}
    run = server.start("sample", seed=1, **order)
    view = server.wait(run)
    zipfile.ZipFile(io.BytesIO(server.ask(f"{run}/files/model.bqm.zip").content)).extractall(tmp_path)
    own = isingcut.build(isingcut.load(EXAMPLES / "roll.json"), "paper").sample("neal", num_reads=8, seed=1)
    decoded = isingcut.Model.load(tmp_path / "model.bqm").decode(own.sampleset)
    assert view["samples"]["least_energy"] == pytest.approx(decoded.sampleset.first.energy)
    assert view["samples"]["valid_share"] == own.acceptance_rate
    assert sum(one["valid"] + one["invalid"] for one in view["samples"]["energies"]) == 8
    assert {term["name"]: term["weight"] for term in view["model"]["terms"]} == {
        name: term.weight for name, term in own.model.terms.items()
    }


@pytest.mark.parametrize("task", ["solve", "sample"])
@pytest.mark.parametrize("backend", ["dwave", "leap", "leap-cqm"])
def test_no_order_takes_a_paid_backend(server, task, backend):
    answer = server.ask("/api/runs", {"task": task, "job": {"source": {"rows": []}}, "backend": backend})
    assert answer.status == 422 and "backend" in answer.json["detail"]


def test_no_request_names_a_path(server, tmp_path):
    (stock := tmp_path / "stock.csv").write_text("Length,Width\n77,77\n")
    for text in (str(stock), f"1/../..{stock}"):
        assert "is not a size" in server.ask("/api/read", SMALL | {"stock": [text]}).json["refusal"]["text"]
    assert server.ask("/api/read", SMALL | {"options": {"stock": str(stock)}}).status == 422
    named = server.ask("/api/read", SMALL | {"stock": [upload(str(stock), b"Length,Width\n10,x\n")]}).json["refusal"]
    assert (named["stock"], named["lines"]) == (0, [2]) and "/" not in named["text"]
    assert stock.read_text().endswith("77\n") and server.ask("/../app.py").status == 404


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://shop.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec_Fetch_Site": "cross-site"},
    ],
)
def test_another_sites_page_is_refused(server, headers):
    assert server.ask("/api/read", SMALL, **headers).status == server.ask("/main.js", **headers).status == 403


def test_the_page_itself_is_let_in_under_a_strict_policy(server):
    answer = server.ask("/", Host=f"localhost:{server.port}", Origin=f"http://localhost:{server.port}")
    policy = answer.headers["Content-Security-Policy"]
    assert answer.status == 200 and "default-src 'none'" in policy and "unsafe" not in policy
    listening = [one.laddr for one in psutil.Process(server.process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == [("127.0.0.1", server.port)]


def test_too_large_an_upload_is_refused_before_it_has_all_come(server):
    declared, chunked = server.connect(), server.connect()
    for connection, header in ((declared, ("Content-Length", 10**9)), (chunked, ("Transfer-Encoding", "chunked"))):
        connection.putrequest("POST", "/api/read")
        connection.putheader("Content-Type", "application/json")
        connection.putheader(*header)
        connection.endheaders()
    for _ in range(LARGEST_REQUEST // 2**20 + 1):
        chunked.send(b"100000\r\n" + b" " * 2**20 + b"\r\n")
    for connection in (declared, chunked):
        response = connection.getresponse()
        assert response.status == 413 and b"50 MB" in response.read()
        connection.close()


def test_jobs_past_the_cap_wait_and_then_are_told_so(server):
    runs = [server.start("solve", job=ENDLESS if n < 2 else SMALL, time_limit=100) for n in range(6)]
    try:
        assert server.ask("/api/runs", {"task": "solve", "job": SMALL}).status == 429
        assert [server.ask(run).json["state"] for run in runs[2:]] == ["waiting"] * 4
        assert server.ask("/api/read", SMALL).json["job"]["summary"] == "4 parts of 1 type"
        server.wait(runs[0], lambda view: view["plan"])
    finally:
        for run in (*runs[3:], *runs[:2]):
            server.ask(f"{run}/stop", {})
    assert [server.wait(run)["state"] for run in runs] == ["stopped", "stopped", "done", *["stopped"] * 3]
    assert "at most 600" in server.ask("/api/runs", {"task": "solve", "job": SMALL, "time_limit": 601}).json["detail"]


def test_a_crash_keeps_the_best_plan_and_ctrl_c_ends_every_worker(tmp_path):
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path / "opened"}\n')
    browser.chmod(0o755)
    (folder := tmp_path / "scratch").mkdir()
    with Server(env=os.environ | {"BROWSER": str(browser), "TMPDIR": str(folder)}, stderr=-2) as server:
        run = server.start("solve", job=ENDLESS, time_limit=100)
        server.wait(run, lambda view: view["plan"])
        family = psutil.Process(server.process.pid)
        next(one for one in family.children() if "isingcut.sheets.entry" in one.cmdline()).kill()
        view = server.wait(run)
        assert view["state"] == "failed" and "crashed" in view["message"] and view["plan"]["stock_used"] > 0
        server.wait(server.start("solve", job=ENDLESS, time_limit=100), lambda view: view["state"] == "running")
        workers, started = family.children(), time.monotonic()
        server.process.send_signal(signal.SIGINT)
        assert server.process.wait(20) == 0 and time.monotonic() - started < 10
        assert len(workers) == 2 and not any(one.is_running() for one in workers) and not list(folder.iterdir())
        assert server.process.stdout.read() == "Ctrl-C ends it.\n"
    assert (tmp_path / "opened").read_text() == f"{server.url}\n"


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="another program has it"):
        listen(taken.getsockname()[1])
