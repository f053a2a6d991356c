"""Every output, read back by something that is not ours."""

import csv
import io
import os
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from itertools import combinations
from xml.etree import ElementTree

import ezdxf
import pypdf
import pytest
from matplotlib.image import imread

import isingcut
from isingcut.drawing.painter import painter_of
from isingcut.drawing.scene import Patch, Rect, Text, text_width
from isingcut.formats.inputs import read_job
from tests.support import drawn_job, job

NAMES = ["=1+1", "<b>x</b>", "$x^$", "Półka", "Полка", "</script><script>alert(1)</script>"]


@pytest.fixture(scope="module")
def plan():
    parts = [{"name": name, "width": 23.5, "height": 10 + number} for number, name in enumerate(NAMES)]
    stock = [{"name": "<i>ply</i>", "width": 96, "height": 48, "cost": 60, "trim": 0.25}]
    instance = isingcut.Instance(name="$job^$", units="in", kerf=0.125, min_offcut=(12, 6), stock=stock, parts=parts)
    return isingcut.solve(instance, method="ffdh")


@pytest.fixture
def saved(plan, tmp_path):
    def save(name):
        plan.save(tmp_path / name)
        return tmp_path / name

    return save


def test_svg_keeps_names_as_text_and_shows_in_a_notebook(plan, saved):
    picture = ElementTree.parse(saved("plan.svg"))
    titles = " ".join(element.text for element in picture.iterfind(".//{*}title"))
    assert all(name in titles for name in NAMES) and "23 1/2 × 10" in titles
    assert len(picture.findall(".//{*}line")) == plan.num_cuts
    assert plan._repr_svg_() == saved("plan.svg").read_text()


def test_png_is_a_picture(saved):
    assert imread(saved("plan.png")).std() > 0.05


def test_pdf_has_a_summary_each_layout_and_labels(plan, saved):
    summary, layout, labels = (page.extract_text() for page in pypdf.PdfReader(saved("plan.pdf")).pages)
    assert all(word in summary for word in ("$job^$", "Yield", "Cut length", "Cost", "Gap", "<i>ply</i>"))
    assert all(name in layout and name in labels for name in NAMES[:5])
    assert all(word in layout for word in ("23 1/2 × 10", "Offcuts to keep", "Cuts, in order", "Fence"))


def test_dxf_passes_the_audit_with_everything_on_its_layer(plan, saved):
    drawing = ezdxf.readfile(saved("plan.dxf"))
    audit, layers = drawing.audit(), drawing.modelspace().groupby("layer")
    assert not audit.errors and not audit.fixes and drawing.units == 1
    assert [len(layers[name]) for name in ("STOCK", "PARTS", "CUTS")] == [1, len(NAMES), plan.num_cuts]
    assert set(NAMES) <= {label.plain_text() for label in layers["LABELS"]}


def test_csv_defuses_formulas_and_reads_back_as_the_same_parts(plan, saved):
    parts, cuts = (
        list(csv.DictReader(io.StringIO(saved(name).read_text("utf-8-sig")))) for name in ("parts.csv", "cuts.csv")
    )
    assert "'=1+1" in [row["Name"] for row in parts] and parts[0]["Length (in)"] == '23 1/2"'
    assert [int(row["Cut"]) for row in cuts] == list(range(1, plan.num_cuts + 1))
    assert set(read_job(saved("parts.csv"), {"stock": "96x48"})[0].parts) == set(plan.instance.parts)


def test_offcuts_feed_the_next_job(plan, saved, tmp_path):
    (tmp_path / "next.csv").write_text("Length (in),Width (in)\n20,10\n")
    instance, _ = read_job(tmp_path / "next.csv", {"stock": saved("offcuts.csv")})
    assert all(min(s.width, s.height) >= 6 and max(s.width, s.height) >= 12 and s.remnant for s in instance.stock)
    assert max(stock.width for stock in instance.stock) == 95.5  # without the trim
    assert 0 < isingcut.solve(instance, seed=0).stock_cost < 60


@pytest.fixture
def served(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_page_steps_through_the_cuts_in_a_browser(plan, saved, served):
    from playwright.sync_api import sync_playwright

    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-background-networking"]
        page, events = playwright.chromium.launch(executable_path=chromium, args=offline).new_page(), []
        for event in ("dialog", "pageerror", "request"):
            page.on(event, events.append)
        page.goto(served + saved("plan.html").name)
        assert page.locator("svg line:not(.later)").count() == plan.num_cuts
        page.click("button.next")
        page.keyboard.press("ArrowRight")
        assert page.locator("svg line:not(.later)").count() == 2
        assert page.locator("svg line.later").first.evaluate("line => getComputedStyle(line).display") == "none"
        assert page.inner_text("output").startswith("Cut 2 (2 of")
        second = list(csv.DictReader(io.StringIO(saved("cuts.csv").read_text("utf-8-sig"))))[1]
        assert f"Fence {second['Fence (in)'][:-1]} from the {second['Edge']} edge" in page.inner_text("output")
        piece, fence, cut = (
            page.locator(f"svg {shape}").evaluate(
                "shape => { const box = shape.getBBox(); return [box.width, box.height] }"
            )
            for shape in (".piece", ".fence", "line.current")
        )
        assert fence == pytest.approx(cut, abs=0.2) and max(cut) in [pytest.approx(side, abs=0.2) for side in piece]
        assert all(name in page.inner_text("body") for name in NAMES)
        assert page.locator("b, i").count() == 0 and len(events) == 1  # the page itself


def test_on_a_crowded_sheet_each_label_is_inside_its_part_and_no_numbers_collide():
    sizes = [(240, 130, 40), (2000, 25, 6), (30, 400, 14)]
    crowded = job(sizes, 2440, 1220).replace(
        parts=[dict(p) | {"name": f"A very long name for {p.name} " * 2} for p in job(sizes, 2440).parts]
    )
    plan = isingcut.solve(crowded, method="ffdh")
    (panel,) = painter_of(plan).panels
    shapes = painter_of(plan).paint(panel, 0, 0, 782 / 2440)
    texts = [shape for shape in shapes if isinstance(shape, Text) and not shape.cut]
    for part in (shape.rect for shape in shapes if isinstance(shape, Patch) and shape.tooltip):
        own = [text for text in texts if part.overlap(Rect(text.x - 0.01, text.y - 0.01, 0.02, 0.02))]
        assert own
        assert all(
            text.size >= 4.5 and text_width(text.text, text.size) <= (part.height if text.upward else part.width)
            for text in own
        )
    badges = [shape.rect for shape in shapes if isinstance(shape, Patch) and shape.cut]
    assert len(badges) > 0.8 * plan.num_cuts
    assert all(one.overlap(other) < one.width * one.height / 3 for one, other in combinations(badges, 2))


def test_a_long_roll_is_drawn_in_stretches_that_miss_nothing():
    plan = isingcut.solve(drawn_job(40), method="nfdh")
    shown = painter_of(plan).panels
    assert len(shown) > 3 and sum(len(panel.parts) for panel in shown) == 40
    assert sorted(number for panel in shown for number, _ in panel.cuts) == list(range(1, plan.num_cuts + 1))
    assert all(
        panel.frame[1][0] <= part.y <= panel.frame[1][1] - part.height for panel in shown for part in panel.parts
    )
