"""The report's warnings, what it says to buy, and users' text in CSV."""

import csv
import io
import re

import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isingcut
from isingcut.drawing.cells import guarded, unguarded
from isingcut.drawing.charts import Chart, save_charts
from isingcut.formats.inputs import read_job
from isingcut.formats.outputs import plan_pdf
from tests.support import bar_job, job


@pytest.fixture(scope="module")
def plan():
    return isingcut.solve(job([(600, 400, 5), (300, 200, 2)], 2440, 1220), method="ffdh")


def pages_of(content):
    return pypdf.PdfReader(io.BytesIO(content)).pages


@pytest.mark.parametrize("count", [0, 2, 40])
def test_warnings_come_first_and_whole(plan, count, monkeypatch, tmp_path):
    sentences = tuple(f"Stock <b>{number}</b> has{' really' * 30} no price." for number in range(count))
    monkeypatch.setattr(type(plan), "warnings", sentences, raising=False)
    plan.save(tmp_path / "plan.html")
    texts = [" ".join(page.extract_text().split()) for page in pages_of(plan_pdf(plan))]
    printed = " ".join(texts).replace("Cutting plan (continued) ", "").partition("What to buy")[0]
    page = (tmp_path / "plan.html").read_text().partition("<table")[0]
    assert ("Warning" in texts[0]) == ("Warning" in page) == bool(count)
    assert all(one in printed and one.replace("<", "&lt;").replace(">", "&gt;") in page for one in sentences)


def first_page(plan, tmp_path):
    """What the PDF has before its summary, which the HTML page must say too."""
    plan.save(tmp_path / "plan.html")
    printed = " ".join(pages_of(plan_pdf(plan))[0].extract_text().partition("Summary")[0].split())
    page = (tmp_path / "plan.html").read_text().partition("<body>")[2].partition("Summary")[0]
    assert " ".join(re.sub("<.*?>", " ", page).split()) == printed
    return printed.removeprefix("Cutting plan What to buy ")


@pytest.mark.parametrize(
    ("prices", "expected"),
    [
        ((None, None), "Item Size Amount oak 100 × 50 mm 3 sheets ply, thin 100 × 50 mm 1 sheet"),
        ((40.5, 9), "3 sheets 40.50 121.50 ply, thin 100 × 50 mm 1 sheet 9.00 9.00 Total 130.50"),
        ((40.5, None), "1 sheet Total of what has a price 121.50"),
    ],
)
def test_the_first_page_says_what_to_buy(prices, expected, tmp_path):
    size = {"width": 100, "height": 50}
    stock = [
        size | {"name": "oak", "material": "oak", "cost": prices[0]},
        size | {"name": "thin", "material": "ply", "cost": prices[1]},
        size | {"name": "old", "material": "ash", "cost": 5, "remnant": True, "count": 4},
    ]
    parts = [size | {"material": name, "quantity": n} for name, n in (("oak", 3), ("ply", 1), ("ash", 2))]
    plan = isingcut.solve(isingcut.Instance(units="mm", stock=stock, parts=parts), method="ffdh")
    to_buy, _, stored = first_page(plan, tmp_path).partition(" From the store ")
    assert to_buy.endswith(expected) and stored == "Item Size Amount ash, old 100 × 50 mm 2 sheets"


def test_a_roll_is_bought_by_length_and_bars_by_the_piece(tmp_path):
    roll = isingcut.solve(job([(900, 1001, 3)], 1000, stock={"cost": 0.002}, units="mm"), method="ffdh")
    assert first_page(roll, tmp_path).endswith("s 1000 mm wide 3.01 m long 0.002 6.006 Total 6.006")
    bars = isingcut.solve(bar_job([(6, 3)], [{"length": 10, "cost": 2}]), method="ffd")
    assert first_page(bars, tmp_path).endswith("stock 1 10 3 bars 2.00 6.00 Total 6.00")


def test_the_same_plan_gives_the_same_pdf(plan):
    assert plan_pdf(plan) == plan_pdf(plan)


def formulas_in(text):
    """Whichever separator a spreadsheet expects."""
    rows = (row for mark in ",;\t" for row in csv.reader(io.StringIO(text, newline=""), delimiter=mark))
    lines = (line for row in rows for cell in row for line in cell.splitlines())
    return [line for line in lines if re.match(r"\s*[=+@-]", line)]


@pytest.mark.parametrize("name", ["a\n=1+1", "\n=1+1", "a\r\n  @SUM(A1)", "a\r-1+1", "a;=1+1", "a\t+1", 'a\n"=1+1'])
def test_a_formula_stays_text_wherever_a_cell_could_start(name, tmp_path):
    own = {"name": name, "material": name}
    stock, parts = [own | {"width": 99, "height": 99}], [own | {"width": 9, "height": 9}]
    plan = isingcut.solve(isingcut.Instance(units=name, stock=stock, parts=parts), method="ffdh")
    save_charts("", [Chart("x", "y", {name: ([1], [2])})], tmp_path / "chart.csv")
    for file in ("parts.csv", "cuts.csv", "offcuts.csv"):
        plan.save(tmp_path / file)
    for file in tmp_path.glob("*.csv"):
        text = file.read_bytes().decode("utf-8-sig")
        assert name[-2:] in text and not formulas_in(text)


def test_a_guarded_name_reads_back_as_it_was(tmp_path):
    parts = [{"name": name, "width": 9, "height": 9} for name in ("a\n=1+1", "b;-2", "@c")]
    plan = isingcut.solve(isingcut.Instance(stock=[{"width": 99, "height": 99}], parts=parts), method="ffdh")
    plan.save(tmp_path / "parts.csv")
    again = read_job(tmp_path / "parts.csv", {"stock": "99x99"})[0]
    assert {" ".join(part.name.split()) for part in again.parts} == {"a =1+1", "b;-2", "@c"}


@given(st.text('a=-@ \n\r\t;"', max_size=8))
def test_the_guard_can_be_taken_off_again(name):
    assert unguarded(guarded(name)) == name
