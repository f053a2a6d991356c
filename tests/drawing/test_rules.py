"""Shop rules in the outputs, on a plan that is laid out in the test."""

import csv
import io
import json
from decimal import Decimal
from itertools import combinations
from xml.etree import ElementTree

import ezdxf
import pypdf
import pytest

import isingcut
from isingcut.drawing.marks import BAND_COLOURS, DEFECT, MARGIN, SET
from isingcut.drawing.painter import painter_of
from isingcut.drawing.paper import LABEL_SHEETS, stationery_for
from isingcut.drawing.scene import Line, Patch, Rect, Text, text_width
from isingcut.drawing.stickers import sticker_pages, stickers
from isingcut.formats.inputs import read_job
from isingcut.formats.understanding import understand
from isingcut.geometry.layout import Layout, Placement, meet
from isingcut.geometry.sawing import cuts_for
from tests.drawing.test_labels import scanned
from tests.ruled_jobs import ruled_job
from tests.support import fixed

D = Decimal


@pytest.fixture(scope="module")
def plan():
    """A turned side, a set of two fronts beside it, and above them a leftover with a defect."""
    job = isingcut.Instance(
        units="mm", stages=None, min_offcut=(300, 200),
        bands=[{"name": "oak", "thickness": 2, "overhang": 40, "cost": 0.002}, {"name": "white", "thickness": 1}],
        stock=[{"name": "s", "width": 1500, "height": 1200, "cost": 50, "margins": {"left": 20},
                "defects": [{"x": 400, "y": 900, "width": 50, "height": 50}]}],
        parts=[
            {"name": "side", "width": 602, "height": 401, "rotate": True, "edges": {"left": "oak", "top": "white"},
             "notes": {"Room": "Hall", "Cabinet": "Tall unit 3"}},
            {"name": "upper", "width": 300, "height": 602, "edges": {"top": "oak"}},
            {"name": "lower", "width": 400, "height": 600},
        ],
        matches=[{"name": "chest", "along": "x", "parts": ["upper", "lower"]}],
    )  # fmt: skip
    places = [("side", 20, 400), ("upper", 420, 300), ("lower", 720, 400)]
    parts = tuple(Placement(name, D(x), D(0), D(width), D(600)) for name, x, width in places)
    cuts = cuts_for([one.box for one in parts], ((D(0), D(1500)), (D(0), D(1200))), D(0), 1)
    return isingcut.Plan(job, (Layout("s", 1, parts, tuple(cuts)),))


def saved(plan, folder, name, **options):
    plan.save(folder / name, **options)
    return folder / name


def test_each_bands_length_and_cost(plan, tmp_path, recount):
    assert recount(plan) and "edge band oak: 0.79 m, cost 1.56\nedge band white: 0.61 m\n" in plan.summary()
    assert json.loads(saved(plan, tmp_path, "plan.json").read_text())["summary"]["bands"] == [
        {"name": "oak", "length": 401 + 300 + 80, "cost": 1.562}, {"name": "white", "length": 602, "cost": None},
    ]  # fmt: skip
    buy = painter_of(plan).shopping()[0].rows
    assert buy[1] == ("Edge band oak", "2 mm thick", "0.79 m", "2.00/m", "1.56") and buy[-1][-1] == "51.56"


def test_a_turned_parts_bands_lie_at_the_edges_that_they_belong_to(plan, tmp_path):
    layers = ezdxf.readfile(saved(plan, tmp_path, "plan.dxf")).modelspace().groupby("layer")
    lines = {(*line.dxf.start.vec2, *line.dxf.end.vec2) for line in layers["BANDS"] if line.dxftype() == "LINE"}
    assert lines == {(20, 600, 420, 600), (420, 0, 420, 600), (420, 600, 720, 600)}
    assert [len(layers[name]) for name in ("SETS", "MARGINS", "DEFECTS")] == [1, 1, 1]
    assert {"cut 400 x 600", "finished 401 x 602"} <= {label.plain_text() for label in layers["LABELS"]}
    painter = painter_of(plan)
    (white,) = (s for s in painter.paint(painter.panels[0], 0, 0, 1) if getattr(s, "colour", "") == BAND_COLOURS[1])
    assert white.x1 == white.x2 == pytest.approx(417, abs=1) and abs(white.y2 - white.y1) > 590


def test_drawings_show_sizes_sets_margins_and_defects(plan, tmp_path):
    picture = ElementTree.parse(saved(plan, tmp_path, "plan.svg")).getroot()
    colours = {element.get(name) for element in picture for name in ("fill", "stroke")}
    assert colours >= {*BAND_COLOURS[:2], SET, MARGIN, DEFECT}
    _, layout, _ = (page.extract_text() for page in pypdf.PdfReader(saved(plan, tmp_path, "plan.pdf")).pages)
    for text in (" ".join(picture.itertext()), layout, saved(plan, tmp_path, "plan.html").read_text()):
        assert all(words in text for words in ("400 × 600 ↻", "finished 401 × 602", "chest: 2 of 2", "banded with oak"))


def test_an_offcut_avoids_the_defect(plan, tmp_path):
    assert ((450, 1500), (600, 1200)) in plan.offcuts(plan.layouts[0])
    assert "offcut 1,1050,600,1,,17.5,yes" in saved(plan, tmp_path, "offcuts.csv").read_text()
    labels = {one.name: one.lines for one in stickers(painter_of(plan))}
    assert [name for name, lines in labels.items() if "cut it clear of the defect" in lines] == ["offcut 1"]


def test_a_label_has_both_sizes_and_the_unturned_parts_edges(plan):
    side = next(one for one in stickers(painter_of(plan)) if one.name == "#1 side")
    assert side.lines[:4] == ["cut 600 × 400 mm", "finished 602 × 401", "oak: left", "white: top"]
    assert side.edges == {"left": 0, "top": 1} and "600x400 mm" in side.code


@pytest.mark.parametrize("labels", [*LABEL_SHEETS, "40x20", "62x29"])
def test_a_full_label_stays_in_order(plan, labels):
    painter, sheet = painter_of(plan), stationery_for(None, labels).labels
    painter.label_columns = ["Room", "Cabinet"]
    pages = list(sticker_pages(painter, sheet))
    for page in pages:
        texts = [shape for shape in page.shapes if isinstance(shape, Text)]
        boxes = [Rect(t.x, t.y - t.size / 2, text_width(t.text, t.size) * 1.1**t.bold, t.size) for t in texts]
        boxes += [one.rect for one in (*page.codes, *page.shapes) if isinstance(one, Patch) and one.rect.width < 60]
        assert not any(a.overlap(b) for a, b in combinations([*boxes, *(code.rect for code in page.codes)], 2))
        assert not [text.text for text in texts if "…" in text.text]
    assert sum(isinstance(shape, Line) for page in pages for shape in page.shapes) == 3


def test_the_list_of_parts_gains_columns_and_reads_back_at_the_same_cut_sizes(plan, tmp_path):
    path = saved(plan, tmp_path, "parts.csv")
    side, upper, _ = csv.DictReader(io.StringIO(path.read_text("utf-8-sig")))
    assert list(side.values()) == [
        "side", "1", "602", "401", "", "1", "s", "20", "0", "yes", "600", "400", "oak", "", "", "white", "", "",
    ]  # fmt: skip
    assert (upper["Turned"], upper["Set"], upper["Place in set"]) == ("no", "chest", "1")
    again, _ = read_job(path, {"stock": "1500x1200"})
    assert list(map(again.cut_size, again.parts)) == list(map(plan.instance.cut_size, plan.instance.parts))


def test_a_full_labels_code_scans(plan, tmp_path):
    path = saved(plan, tmp_path, "labels.pdf", labels="5160", label_columns=["Room", "Cabinet"])
    assert {("side", "600x400 mm"), ("upper", "300x600 mm")} <= {(row[3], row[4]) for row in scanned(path)}


@pytest.mark.parametrize("seed", range(12))
def test_jobs_that_mix_the_rules_are_drawn_and_stored(seed, tmp_path):
    job = ruled_job("sheets", seed)
    stock = [dict(one) | {"count": one.count and 50} for one in job.stock]
    plan = fixed(job.replace(stock=stock, units="cm", min_offcut=(2, 2)), 0)
    painter, bands = painter_of(plan), {band.name: band.deduction for band in plan.instance.bands}
    for layout in plan.layouts:
        for placed in layout.parts:  # its bands, as they are drawn, make up one of its finished sizes
            part, edges = painter.parts[placed.name][1], painter.edges_of(placed)
            more = (plan.instance.oversize if part.oversize is None else part.oversize) or 0
            left, right, bottom, top = (bands.get(edges.get(side), 0) for side in ("left", "right", "bottom", "top"))
            size = (placed.width + left + right - more, placed.height + bottom + top - more)
            assert size in ((part.width, part.height), (part.height, part.width))
        assert not any(meet(box, one.box) for box in plan.offcuts(layout) for one in plan.stock_of(layout).defects)
    assert all(saved(plan, tmp_path, name).stat().st_size for name in ("p.html", "p.dxf", "p.csv", "p.svg"))
    store = saved(plan, tmp_path, "store.csv")
    if rows := list(csv.DictReader(io.StringIO(store.read_text("utf-8-sig")))):
        again = understand(b"Length (cm),Width (cm)\n1,1", "next.csv", stock=store).job
        kept = {one.name: (one._usable, one.defects) for one in again.stock}
        assert len(kept) == len(rows)
        assert all(kept[one.name] == (one._usable, one.defects) for one in plan.instance.stock if one.name in kept)
