"""Offcuts come first if the job says so, and the store goes from one job to the next."""

import csv
import io
import json

import pytest
from pypdf import PdfReader
from typer.testing import CliRunner

import isingcut
from isingcut import InputError, Instance, Plan
from isingcut.cli import commands  # noqa: F401 (it registers its commands)
from isingcut.cli.shared import app
from isingcut.formats.inputs import read_job
from isingcut.sheets.bounds import least_stock_cost
from isingcut.sheets.scaled import ScaledInstance
from tests.support import bar_job, fixed

STORE = """Name,Length (mm),Width (mm),Quantity,Material,Cost,Offcut
new,1000,1000,5,ply,10,no
offcut 7,900,700,2,ply,6.3,yes
offcut 8,100,90,1,ply,0.09,yes
birch,2000,1000,unlimited,birch,50,no
"""
DOORS = "Name,Length,Width,Qty,Material,Room,Note\ndoor,800,450,2,ply,Hall,=hinge left\n"


def read(folder, parts=DOORS, store=STORE, **options):
    (folder / "parts.csv").write_text(parts)
    (folder / "old.csv").write_text(store, "utf-8")
    return read_job(folder / "parts.csv", {"stock": folder / "old.csv"} | options)[0]


def rows(path):
    return list(csv.DictReader(io.StringIO(path.read_text("utf-8-sig"))))


@pytest.mark.parametrize("method", ["anneal", "greedy", "cpsat"])
def test_offcuts_first_saves_the_new_sheet(tmp_path, method, recount):
    priced, first = (
        isingcut.solve(read(tmp_path, offcuts=how, stages=2, first_cut="y"), 5, method=method, seed=0)
        for how in (None, "first")
    )
    assert (priced.used, priced.value) == ({"new": 1}, 10)
    assert (first.used, first.value, first.bound) == ({"offcut 7": 2}, 0, 0) and recount(first)
    first.save(tmp_path / "plan.json")
    assert Plan.load(tmp_path / "plan.json").value == 0
    assert json.loads((tmp_path / "plan.json").read_text())["version"] == 2


def test_free_offcuts_leave_a_bound_on_the_new_sheets():
    stock = [{"width": 10, "height": 10, "cost": 7}, {"width": 10, "height": 5, "count": 3, "remnant": True}]
    parts = [{"width": 5, "height": 5, "quantity": 14}]
    job = Instance(stock=stock, parts=parts, objective="material", offcuts="first")
    assert least_stock_cost(ScaledInstance(job)) * ScaledInstance(job).money.unit == fixed(job).value == 14


@pytest.mark.parametrize(
    ("objective", "offcuts", "whole_bars"),
    [("material", None, 0), ("material", "priced", 1), ("cost", None, 1), ("cost", "first", 0)],
)
def test_remnants_first(objective, offcuts, whole_bars):
    stock = [{"length": 10}, {"length": 7, "count": 2, "remnant": True}]
    assert fixed(bar_job([(5, 2)], stock, objective=objective, offcuts=offcuts)).whole_bars == whole_bars


def test_an_offcut_that_comes_first_needs_a_quantity_but_no_price(tmp_path):
    store = "Length,Width,Cost,Offcut\n1000,1000,10,no\n900,700,,yes\n"
    (warning,) = read(tmp_path, store=store, offcuts="first").warnings
    assert "no quantity" in warning


def test_the_store_holds_what_is_left_and_the_new_offcuts(tmp_path):
    fixed(read(tmp_path, offcuts="first", min_offcut="200x200")).save(tmp_path / "store.csv")
    store = rows(tmp_path / "store.csv")
    assert [(row["Name"], row["Quantity"], row["Offcut"]) for row in store] == [
        ("new", "5", "no"), ("offcut 8", "1", "yes"), ("birch", "unlimited", "no"), ("offcut 9", "2", "yes"),
    ]  # fmt: skip
    assert store[-1]["Width (mm)"] == "250"
    again = read(tmp_path, store=(tmp_path / "store.csv").read_text("utf-8-sig"))
    assert [(s.name, s.count, s.remnant, s.material) for s in again.stock] == [
        ("new", 5, False, "ply"), ("offcut 8", 1, True, "ply"), ("birch", None, False, "birch"),
        ("offcut 9", 2, True, "ply"),
    ]  # fmt: skip


def test_a_store_of_bars_has_the_whole_ones_too(tmp_path):
    stock = [{"name": "new", "length": 10, "count": 3}, {"name": "old", "length": 2, "count": 1, "remnant": True}]
    plan = fixed(bar_job([(6, 1)], stock))
    plan.save(tmp_path / "next-store.csv")
    plan.save(tmp_path / "bookstore.csv")
    found = [(row["Length"], row["Quantity"], row["Remnant"]) for row in rows(tmp_path / "next-store.csv")]
    assert found == [("10", "2", "no"), ("2", "1", "yes"), ("4", "1", "yes")]
    assert [row["Name"] for row in rows(tmp_path / "bookstore.csv")] == ["a"]


def test_a_lists_own_columns_go_on_the_labels(tmp_path):
    job = read(tmp_path)
    assert job.parts[0].notes == {"Room": "Hall", "Note": "=hinge left"} and hash(job) == hash(Instance(**dict(job)))
    assert read(tmp_path, columns={"ignore": "Room"}).parts[0].notes == {"Note": "=hinge left"}
    fixed(job).save(tmp_path / "plan.json")
    arguments = ["draw", tmp_path / "plan.json", "--label-column", "room", "--out", tmp_path / "plan.pdf"]
    assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0
    labels = PdfReader(tmp_path / "plan.pdf").pages[-1].extract_text()
    assert labels.count("Room: Hall") == 2 and "hinge" not in labels
    with pytest.raises(InputError, match="did you mean 'Room'"):
        fixed(job).save(tmp_path / "plan.pdf", label_columns="Rooms")
