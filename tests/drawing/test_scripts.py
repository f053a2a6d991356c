"""Names in other scripts: shown in a font that has them, found by a search, and never turning a size round."""

import io
import os
import re
import shutil
import subprocess
import unicodedata
import warnings
from html import unescape

import ezdxf
import numpy as np
import pypdf
import pytest
from bidi import get_display
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread

import isingcut
from isingcut.drawing.charts import Chart, save_charts
from isingcut.drawing.direction import END_ISOLATE, ISOLATE, in_order, visual_runs
from isingcut.drawing.figures import render_png
from isingcut.drawing.fonts import font_for
from isingcut.drawing.pdf import render_pdf
from isingcut.drawing.scene import Scene, Text, shortened, shown, wrapped
from isingcut.drawing.shaping import shaped
from tests.support import run_cli

HEBREW, ARABIC, EAST_ASIAN = "מדף עליון", "باب لامع", ["侧板", "引き出し", "서랍"]


def require(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"no {what}")


def poppler(tool, content, *options):
    require(shutil.which(tool), tool)
    return subprocess.run([tool, *options], input=content, capture_output=True, check=True).stdout


def visible(text):
    return "".join(letter for letter in text if unicodedata.category(letter) != "Cf")


def as_seen(line):
    """From left to right."""
    return visible(get_display(line, base_dir="L"))


def plan_of(*names, stock="ply"):
    parts = [{"name": name, "width": 600, "height": 400} for name in names]
    job = isingcut.Instance(units="mm", stock=[{"name": stock, "width": 2440, "height": 1220}], parts=parts)
    return isingcut.solve(job, method="ffdh")


@pytest.mark.parametrize("names", [[HEBREW, ARABIC], EAST_ASIAN], ids=["right to left", "east asian"])
def test_a_pdf_can_be_searched_for_names(names, tmp_path):
    require(all(map(font_for, names)), "font for these names")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "No installed font")
        plan_of(*names).save(tmp_path / "plan.pdf")
    _, layout, labels, _ = poppler("pdftotext", (tmp_path / "plan.pdf").read_bytes(), "-", "-").decode().split("\f")
    assert all(name in layout and name in labels for name in names)


def test_more_letters_than_one_pdf_font_holds():
    letters = "".join(map(chr, range(0x4E00, 0x4E00 + 600)))
    content = render_pdf([Scene(700, 20, [Text(0, 10, letters, 1)])], "")
    assert pypdf.PdfReader(io.BytesIO(content)).pages[0].extract_text().strip() == letters


def test_arabic_joins_and_brackets_and_vowels_keep_their_places():
    def glyphs(name):
        return [[one.font.shaper.glyph_to_string(g) for g, _, _ in one.glyphs] for one in shaped(shown(name), False)]

    assert glyphs("ببلا") == [["uniFEFC"], ["uniFE92"], ["uniFE91"]]  # Unicode's final, medial and initial forms
    assert glyphs("א (2)") == [["parenleft"], ["two"], ["parenright"], ["space"], ["uni05D0"]]
    assert [set(cluster) for cluster in glyphs("לָם")] == [{"uni05DD"}, {"uni05DC", "uni05B8"}]


@pytest.fixture
def only_font(tmp_path, monkeypatch):
    """With PostScript outlines, as East Asian fonts have. Its one letter fills the lower left quarter of its square."""
    pen, builder = T2CharStringPen(1000, None), FontBuilder(1000, isTTF=False)
    pen.moveTo((0, 0))
    for corner in ((500, 0), (500, 500), (0, 500)):
        pen.lineTo(corner)
    pen.closePath()
    builder.setupGlyphOrder([".notdef", "board"])
    builder.setupCharacterMap({ord("板"): "board"})
    builder.setupCFF(
        "Own", {}, {".notdef": T2CharStringPen(1000, None).getCharString(), "board": pen.getCharString()}, {}
    )
    builder.setupHorizontalMetrics(dict.fromkeys([".notdef", "board"], (1000, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Own", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "own.otf")
    (tmp_path / "damaged.ttf").write_text("not a font")
    monkeypatch.setenv("ISINGCUT_FONTS", str(tmp_path))


@pytest.mark.parametrize(("upward", "box"), [(False, (60, 88, 100, 128)), (True, (88, 100, 128, 140))])
@pytest.mark.parametrize("kind", ["pdf", "png"])
def test_an_installed_font_draws_what_the_main_one_lacks(only_font, kind, upward, box):
    scene = Scene(100, 100, [Text(50, 50, "板", 40, "middle", upward=upward)])
    picture = (
        render_png(scene) if kind == "png" else poppler("pdftoppm", render_pdf([scene], ""), "-png", "-r", "144", "-")
    )
    rows, columns = np.nonzero(imread(io.BytesIO(picture))[..., 0] < 0.5)
    assert (columns.min(), rows.min(), columns.max() + 1, rows.max() + 1) == pytest.approx(box, abs=1.5)
    assert len(rows) == pytest.approx(1600, rel=0.1)


@pytest.mark.parametrize("file", ["plan.pdf", "plan.png", "chart.png"])
def test_letters_that_no_font_has_get_one_warning(only_font, file, tmp_path):
    with pytest.warns(UserWarning, match=r"No installed font has 侧 \(U\+4FA7\), so") as caught:
        if file == "chart.png":
            save_charts("侧板", [Chart("x", "y", {"line": ([1], [2])})], tmp_path / file)
        else:
            plan_of("侧板", HEBREW).save(tmp_path / file)
    assert len(caught) == 1
    if file == "plan.pdf":
        assert "U+4FA7" in pypdf.PdfReader(tmp_path / file).pages[0].extract_text()


@pytest.mark.parametrize("name", [HEBREW, ARABIC, "\u202eply", f"{END_ISOLATE}{HEBREW} 2", "\u2067" + ARABIC])
def test_a_name_turns_no_size_round_in_a_file(name, tmp_path):
    plan = plan_of(name, stock=name)
    for suffix in ("svg", "html", "dxf", "pdf"):
        plan.save(tmp_path / f"plan.{suffix}")
    for suffix in ("svg", "html"):
        lines = map(unescape, re.findall(">([^<>]+)<", (tmp_path / f"plan.{suffix}").read_text(encoding="utf-8")))
        seen = "\n".join(map(as_seen, lines))
        assert ", 2440 × 1220" in seen and ", 600 × 400" in seen and (suffix == "html" or ": 2 cuts" in seen)
    heading = ezdxf.readfile(tmp_path / "plan.dxf").modelspace().query("TEXT")[0].plain_text()
    assert as_seen(heading).startswith("1. 1 x ")
    title = poppler("pdftotext", (tmp_path / "plan.pdf").read_bytes(), "-f", "2", "-l", "2", "-bbox", "-", "-").decode()
    words = sorted(
        (float(y), float(x), word) for x, y, word in re.findall(r'xMin="(.*?)" yMin="(.*?)".*>(.*)</word', title)
    )
    assert [word for _, word in sorted((x, word) for y, x, word in words if y < 45)][-3:] == ["2440", "×", "1220"]


NAMES = st.text("אבعرab12 ,(x)\u202e\u2069", min_size=1, max_size=30)


@given(NAMES, st.integers(15, 60))
def test_sizes_stay_in_order_however_a_line_is_cut(name, room):
    line = f"3 × {shown(name)}, 600 × 400"
    assert as_seen(line).startswith("3 × ") and as_seen(line).endswith(", 600 × 400")
    assert as_seen(shortened(line, 1, room)).endswith("400")
    assert all(piece.count(ISOLATE) == piece.count(END_ISOLATE) for piece in wrapped(line, 1, room / 3))


@given(NAMES)
def test_runs_agree_with_the_bidirectional_algorithm(name):
    runs = visual_runs(shown(name))
    assert visible("".join(run[::-1] if turned else run for run, turned in runs)) == as_seen(shown(name) + ".")[:-1]
    assert not any(re.search("[ab12]" if turned else "[אבعر]", run) for run, turned in runs)


@pytest.mark.parametrize("name", [f"{HEBREW} 600 × 400", f"600 × 400 {ARABIC}", f"{ARABIC} 600 × 400"])
def test_a_size_within_a_name_stays_in_order(name):
    assert "600 × 400" in as_seen(shown(name))


@pytest.mark.parametrize("name", [HEBREW, ARABIC, f"{HEBREW} (2)", f"{ARABIC}2"])
def test_finished_sentences_keep_their_sizes_in_order(name):
    assert as_seen(in_order(f"part {name!r} (600 x 400) is")).endswith(" (600 x 400) is")
    assert re.fullmatch(r"1 of .*, 25 of .*: 7 cuts", as_seen(in_order(f"1 of {name}, 25 of {name}: 7 cuts")))
    assert visible(get_display(in_order(f"{name}: 600 x 400"))).endswith(": 600 x 400")


def test_the_terminal_keeps_sizes_in_order(tmp_path):
    plan_of(HEBREW, stock=ARABIC).instance.save(tmp_path / "job.json")
    stock, part = map(as_seen, run_cli("convert", tmp_path / "job.json").stdout.splitlines()[-2:])
    assert f"{ARABIC[::-1]}  " in stock and " 2440 x 1220 " in stock and " 600 x 400 " in part
