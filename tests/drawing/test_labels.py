"""Labels, read back from the rendered page."""

import csv
import io
from dataclasses import replace
from itertools import combinations

import pypdf
import pytest
import zxingcpp
from PIL import Image

import isingcut
from isingcut.drawing.painter import painter_of
from isingcut.drawing.paper import LABEL_SHEETS, MM, stationery_for
from isingcut.drawing.scene import Rect, Text, text_width
from isingcut.drawing.stickers import sticker_pages, stickers
from tests.drawing.test_scripts import poppler
from tests.support import example_of, job

DOTS_PER_INCH = 203  # the coarsest label printers


@pytest.fixture(scope="module")
def plan():
    """Three equal sheets, of which each gives a, b, b and an offcut."""
    instance = job([(1000, 600, 3), (400, 200, 6)], 1000, 1000, min_offcut=(150, 150), kerf=4)
    one = isingcut.solve(
        instance.replace(parts=[dict(p) | {"quantity": p.quantity // 3} for p in instance.parts]), method="ffdh"
    )
    (layout,) = one.layouts
    return isingcut.Plan(instance.replace(name="Hall, 1st", units="mm", stack=2), (replace(layout, count=3),))


def scanned(path):
    """The fields of every code, page by page and row by row."""
    rows, content = [], path.read_bytes()
    for page in range(1, len(pypdf.PdfReader(path).pages) + 1):
        picture = poppler("pdftoppm", content, "-gray", "-r", str(DOTS_PER_INCH), "-f", str(page), "-l", str(page), "-")
        codes = zxingcpp.read_barcodes(Image.open(io.BytesIO(picture)), zxingcpp.BarcodeFormat.QRCode)
        for code in sorted(codes, key=lambda one: (round(one.position.top_left.y / 20), one.position.top_left.x)):
            rows += csv.reader([code.text])
    return rows


@pytest.mark.parametrize("labels", ["3474", "5160", "62x29"])
def test_codes_scan_in_cutting_order(plan, labels, tmp_path):
    plan.save(tmp_path / "labels.pdf", labels=labels)
    a, b = ["1", "a", "1000x600 mm"], ["2", "b", "400x200 mm"]
    rest, end = ["", "offcut 1", "1000x192 mm"], ["", "offcut 2", "192x200 mm"]
    expected = [one for stack in (2, 1) for one in (a, rest, b, b, end) for _ in range(stack)]
    assert scanned(tmp_path / "labels.pdf") == [["Hall, 1st", "1", *fields, ""] for fields in expected]


@pytest.mark.filterwarnings("ignore:No installed font")
def test_a_code_holds_any_script_and_no_formula_and_stays_readable(tmp_path):
    names = ["Półka", "引き出し", "מדף", '=A1,"x"', "long " * 60 + "name"]
    parts = [{"name": name, "width": 10, "height": 10, "material": "m" * 99} for name in names]
    stock = [{"width": 50, "height": 10, "material": "m" * 99}]
    plan = isingcut.solve(isingcut.Instance(name="я" * 99, stock=stock, parts=parts), method="ffdh")
    plan.save(tmp_path / "labels.pdf", labels="5160")
    read = [row[3] for row in sorted(scanned(tmp_path / "labels.pdf"))]
    assert read == [*names[:3], "'" + names[3], names[4][:61] + "…"]


@pytest.mark.parametrize("labels", [*LABEL_SHEETS, "40x20", "62x29", "4x6in", "300x20"])
def test_nothing_leaves_its_label_or_touches_another_line_or_the_code(labels):
    parts = [{"name": "A long name " * n, "length": 1234.5, "comment": "and a note " * n} for n in (1, 3, 30)]
    instance = isingcut.Instance(kind="bars", name="The job " * 9, units="mm", stock=[{"length": 6000}], parts=parts)
    sheet = stationery_for(None, labels).labels
    for page in sticker_pages(painter_of(isingcut.solve(instance, method="ffd")), sheet):
        texts = [shape for shape in page.shapes if isinstance(shape, Text)]
        boxes = [Rect(t.x, t.y - t.size / 2, text_width(t.text, t.size) * 1.1**t.bold, t.size) for t in texts]
        boxes += [code.rect for code in page.codes]
        assert all(text.text for text in texts) and not any(a.overlap(b) for a, b in combinations(boxes, 2))
        for box in boxes:
            assert max(map(box.overlap, sheet.places())) == pytest.approx(box.width * box.height)


@pytest.mark.parametrize(
    ("labels", "left", "top", "pitch"),
    [
        ("5160", 4.76, 12.7, 69.85),
        ("5163", 3.97, 12.7, 106.36),
        ("L7160", 7.25, 15.15, 66),
        ("L7163", 4.65, 15.15, 101.6),
    ],
)
def test_a_sheet_of_labels_has_its_makers_margins(labels, left, top, pitch):
    first, second, *_ = LABEL_SHEETS[labels].places()
    assert (first.x / MM, first.y / MM, (second.x - first.x) / MM) == pytest.approx((left, top, pitch), abs=0.01)


@pytest.mark.parametrize(
    ("name", "options", "sizes"),
    [
        ("plan.pdf", {}, [(842, 595)] * 2 + [(595, 842)]),
        ("wine-labels.pdf", {}, [(842, 595)] * 2 + [(595, 842)]),
        ("plan.pdf", {"paper": "Letter"}, [(792, 612)] * 2 + [(612, 792)]),
        ("plan.pdf", {"labels": "none"}, [(842, 595)] * 2),
        ("labels.pdf", {"labels": "5163"}, [(612, 792)] * 2),
        ("labels.pdf", {"labels": "4x2in"}, [(288, 144)] * 15),
    ],
)
def test_paper_and_labels_set_the_pages(plan, name, options, sizes, tmp_path):
    plan.save(tmp_path / name, **options)
    pages = pypdf.PdfReader(tmp_path / name).pages
    assert [(round(page.mediabox.width), round(page.mediabox.height)) for page in pages] == sizes
    if options.get("labels") != "none":
        assert all(words in pages[-1].extract_text() for words in ("Hall, 1st", "layout 1, cut 4", "offcut 2"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"paper": "a5"}, "unknown paper 'a5'"), ({"labels": "big"}, "L7160"), ({"labels": "4x2"}, "4x2in")],
)
def test_unknown_stationery_is_refused(plan, options, cause, tmp_path):
    with pytest.raises(isingcut.InputError, match=cause):
        plan.save(tmp_path / "plan.pdf", **options)


def test_a_huge_order_gets_one_label_for_equal_parts():
    plan = isingcut.solve(job([(5, 10, 2_000_000)], 10, 10), method="ffdh")
    (only,) = stickers(painter_of(plan))
    assert "2,000,000 pieces" in only.lines


def test_a_remnants_label_has_its_number_in_the_store():
    plan = isingcut.solve(example_of("bars"), method="ffd")
    labelled = {(one.name, one.lines[0]) for one in stickers(painter_of(plan)) if not one.name.startswith("#")}
    new = {
        (one.name, f"{one.length} mm") for one in plan.remnants if one.name not in {s.name for s in plan.instance.stock}
    }
    assert labelled == new != set()
