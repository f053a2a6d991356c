"""The report's warnings, its paper and its labels, and users' text in CSV."""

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
from isingcut.drawing.painter import painter_of
from isingcut.drawing.paper import MM, LabelSheet, Paper
from isingcut.drawing.pdf import render_pdf
from isingcut.drawing.report import report_pages
from isingcut.drawing.scene import Patch, Text, text_width
from isingcut.formats.inputs import read_job
from isingcut.formats.outputs import plan_pdf
from tests.support import job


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
    printed = " ".join(texts).replace("Cutting plan (continued) ", "").partition("Summary")[0]
    page = (tmp_path / "plan.html").read_text().partition("<table")[0]
    assert ("Warning" in texts[0]) == ("Warning" in page) == bool(count)
    assert all(one in printed and one.replace("<", "&lt;").replace(">", "&gt;") in page for one in sentences)


@pytest.mark.parametrize(
    ("sheet", "pages"),
    [
        (LabelSheet((612, 792), (189, 72), columns=3, rows=10, gaps=(9, 0)), 1),
        (LabelSheet((62 * MM, 29 * MM), (62 * MM, 29 * MM)), 7),
    ],
)
def test_other_paper_and_labels_hold_everything(plan, sheet, pages):
    scenes = list(report_pages(painter_of(plan), Paper(792, 612), sheet))
    sizes = [tuple(page.mediabox)[2:] for page in pages_of(render_pdf(scenes, ""))]
    assert sizes == [(792, 612)] * 2 + [pytest.approx(sheet.page)] * pages
    for scene in scenes[2:]:
        for shape in scene.shapes:
            if isinstance(shape, Patch):
                label = shape.rect
                assert label.x >= 0 and label.x + label.width <= scene.width + 1e-9
            elif isinstance(shape, Text):
                assert text_width(shape.text, shape.size) < label.width
                assert label.y + shape.size / 2 < shape.y < label.y + label.height - shape.size / 2


def test_a_sheet_of_labels_has_its_makers_margins():
    first, second, *_ = LabelSheet((612, 792), (189, 72), columns=3, rows=10, gaps=(9, 0)).places()
    assert (first.x, first.y, second.x) == (13.5, 36, 211.5)  # 3/16 in, 1/2 in, and a pitch of 2 3/4 in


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
