"""Shop rules from a list's columns and from options."""

import shlex
from decimal import Decimal

import pytest
from typer.testing import CliRunner

import isingcut
from isingcut.cli import commands  # noqa: F401 (it registers its commands)
from isingcut.cli.shared import app
from isingcut.formats.inputs import read_job
from isingcut.formats.understanding import understand
from tests.support import EXAMPLES, fixed

OAK = "Oak (1 mm x 22 mm)"
HEAD = "Name,Length,Width,Qty"


def read(content, stock="2800x2070mm", **options):
    return understand(content.encode(), "list.csv", stock=stock, **options)


def job_of(content, **options):
    found = read(content, **options)
    assert found.refusal is None
    return found.job


def edges(part):
    return {side: band for side, band in part.edges or () if band}


def cut(job):
    return [job.cut_size(part) for part in job.parts]


@pytest.mark.parametrize(
    "titles",
    [
        "Edge Length 1,Edge Length 2,Edge Width 1,Edge Width 2",
        "Edgelength1,Edgelength2,EdgeWidth1,EdgeWidth2",
        "Edging Length 1,Edging Length 2,Edging Width 1,Edging Width 2",
        "Kantenband Länge 1,Kantenband Länge 2,Kantenband Breite 1,Kantenband Breite 2",
        "Chant Longueur 1,Chant Longueur 2,Chant Largeur 1,Chant Largeur 2",
        "Bottom band,Top band,Left band,Right band",
        "Edge front,Edge back,Edge left,Edge right",
        "L1,L2,W1,W2",
        "Dół,Góra,Lewa,Prawa",
    ],
)
def test_edge_columns(titles):
    job = job_of(f"{HEAD},{titles}\na,720,560,2,ABS 2mm,,{OAK},-")
    assert edges(job.parts[0]) == {"bottom": "ABS 2mm", "left": OAK}
    assert cut(job) == [(719, 558)] and (job.parts[0].width, job.warnings) == (720, ())


@pytest.mark.parametrize(
    ("name", "thickness"),
    [("PVC 22x0.8 mm", "0.8"), ("K (0,5 mm x 19,0 mm)", "0.5"), ('Ash (1/32"" x 7/8"")', "0.79375"), ("2 mm", "2"),
     ("Oak 22mm", None), ("U702", None), ("x", None), ("2", None)],
)  # fmt: skip
def test_a_thickness_is_taken_from_a_name_only_where_it_is_plain(name, thickness):
    job = job_of(f'{HEAD},Edge left\na,720,560,1,"{name}"')
    assert job.bands[0].thickness == Decimal(thickness or 0) and bool(job.warnings) == (thickness is None)


def test_the_advice_on_an_unknown_thickness_works():
    content = f"{HEAD},Edge left\na,720,560,1,x"
    after = [job_of(content, **choice.options) for choice in read(content).warnings[0].choices]
    assert [(cut(job), job.warnings) for job in after] == [([(719, 560)], ()), ([(720, 560)], ())]


@pytest.mark.parametrize(
    ("code", "sides"), [("all", 4), ("2L 1W", 3), ("1L", 1), ("L1+W2", 2), ("none", 0), ("", 0), ("see drawing", 0)]
)
def test_edges_in_one_cell(code, sides):
    job = job_of(f"{HEAD},Edges\na,720,560,1,{code}\nb,9,9,1,L2", band_thickness=1)
    assert len(edges(job.parts[0])) == sides and bool(job.warnings) == (code == "see drawing")


def test_edges_follow_the_sizes_that_they_run_along():
    across = job_of(f"{HEAD},Grain,Edge length 1\na,720,560,1,width,2 mm\nb,500,500,1,width,2 mm")
    assert cut(across) == [(558, 720), (498, 500)]
    assert cut(job_of("Width,Height,Edge width 1\n600,700,2 mm")) == [(600, 698)]


@pytest.mark.parametrize(
    ("raw", "finished"),
    [((719, 560), (720, 560)), ((729, 570), (720, 560)), ((720, 560), (720, 560)), ((740, 565), (741, 565))],
)
def test_a_raw_size_is_cut_as_it_stands(raw, finished):
    titles = "Designation;Length - raw;Width - raw;Length;Width;Edge Width 1"
    job = job_of(f"{titles}\na;{raw[0]} mm;{raw[1]} mm;720 mm;560 mm;{OAK}")
    assert cut(job) == [raw] and (job.parts[0].width, job.parts[0].height) == finished and not job.warnings


def test_maxcut_says_for_each_row_whether_its_size_includes_the_bands():
    content = f"{HEAD},Edging Length 1,Include Edging Thickness\na,720,560,1,White,TRUE\nb,720,559,1,White,FALSE"
    job = job_of(content, band_thickness="white=1")
    assert cut(job) == [(720, 559)] * 2 and [part.height for part in job.parts] == [560, 560]


def test_band_options(tmp_path):
    content = f"{HEAD},Edge left,Edge top\na,720,560,1,{OAK},White"
    options = {"band_thickness": 2, "band_deduct": {"oak": 0.5}, "band_overhang": ["White=5cm", 40], "band_cost": "1,2"}
    job = job_of(content, **options)
    assert [(b.thickness, b.deduction, b.overhang, b.cost * 1000) for b in job.bands] == [
        (1, Decimal("0.5"), 40, Decimal("1.2")), (2, 2, 50, Decimal("1.2")),
    ]  # fmt: skip
    job.save(tmp_path / "job.json")
    assert cut(isingcut.load(tmp_path / "job.json", band_deduct="White=0")) == [(Decimal("719.5"), 560)]
    inches = job_of("Length (in),Width (in),Edge left\n30,20,PVC 1mm", stock="96x48", band_cost="0.60")
    assert (inches.units, inches.bands[0].thickness, inches.bands[0].cost) == ("in", Decimal("0.039"), Decimal("0.05"))


def test_oversize_and_the_saws_limits():
    job = job_of(f"{HEAD},Oversize\na,720,560,1,4\nb,720,560,1,\nc,720,560,1,0", oversize="1cm", max_cut_length="2.9m")
    assert cut(job) == [(724, 564), (730, 570), (720, 560)] and job.max_cut_length == 2900
    bars = job_of("Length,Allowance\n900,5\n800,", stock="6000", oversize=2, max_parts=4)
    assert [bars.cut_length(part) for part in bars.parts] == [905, 802] and bars.max_parts == 4
    raw = job_of("Cut length,Oversize\n900,5", stock="6000")
    assert raw.cut_length(raw.parts[0]) == 900 and "--sizes finished" in raw.warnings[0]


def test_matched_sets():
    rows = "a,596,140,2,A,\nb,596,284,4,a,\nc,300,500,3,B,\nd,300,500,1,C,across\ne,310,500,1,C,\nf,9,9,1,,\ng,9,9,1,,"
    job = job_of(f"{HEAD},Match,Match along\n{rows}", match="D=g,f")
    assert [(one.name, one.along, one.parts) for one in job.matches] == [
        ("A", "y", ("a", "b", "b (2)")), ("B", "x", ("c", "c (2)", "c (3)")), ("C", "y", ("d", "e")),
        ("D", "x", ("g", "f")),
    ]  # fmt: skip
    assert job.num_parts == 13
    ticked = job_of(f"{HEAD},Grain match\na,596,140,1,Yes\nb,596,284,1,yes")
    assert not ticked.matches and "lines 2, 3" in ticked.warnings[0]


def test_options_place_margins_and_defects_on_the_sheet_as_it_is_drawn():
    job = job_of(f"{HEAD}\na,2000,500,1", stock="1220x2440mm", margins="left=15,top=2,5", defect="60x40 at 100x200")
    (stock,) = job.stock
    assert (stock.width, stock._side_margins) == (2440, (15, 0, 0, 2.5))
    assert stock.defects[0].box == ((100, 160), (200, 240))


@pytest.mark.parametrize(
    ("parts", "store"),
    [
        (
            "Length (mm),Width (mm)\n300,200",
            "Name;Length (mm);Width (mm);Qty;Trim;Left margin;Top margin;Defects (cm)\n"
            "a;1000;600;3;5;0;12,5;6x4 at 90x40 | 20mm x 20mm @ 0x1,5\nb;900;900;1;0;;;",
        ),
        ("Length (mm)\n300", "Name,Length (mm),Qty,Defects\na,1000,3,50 at 20; 10 at 800"),
    ],
)
def test_margins_and_defects_go_through_the_store(tmp_path, parts, store, recount):
    (tmp_path / "parts.csv").write_text(parts)
    (tmp_path / "old.csv").write_text(store)
    job, _ = read_job(tmp_path / "parts.csv", {"stock": tmp_path / "old.csv"})
    assert [one.x for one in job.stock[0].defects] == ([900, 0] if job.kind == "sheets" else [20, 800])
    plan = fixed(job, 0)
    plan.save(tmp_path / "store.csv")
    again, _ = read_job(tmp_path / "parts.csv", {"stock": tmp_path / "store.csv"})
    assert recount(plan) and again.stock[0] == job.stock[0].model_copy(update={"count": 3 - plan.used["a"]})


def test_a_stock_lists_sheet_turns_with_its_margins_and_defects(tmp_path):
    (tmp_path / "store.csv").write_text("Length,Width,Left margin,Defects\n1000,2000,15,60x40 at 100x200")
    (stock,) = job_of(f"{HEAD}\na,1500,500,1", stock=tmp_path / "store.csv").stock
    assert stock._side_margins == (0, 0, 0, 15) and stock.defects[0].box == ((200, 240), (840, 900))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--band-thickness Ash=1", "unknown band 'Ash'"),
        ("--band-thickness thick", "--band-thickness 'thick'"),
        ("--band-cost 2/yard", "unknown unit"),
        ("--band-deduct -1", "zero or more"),
        ("--band-deduct 400", "nothing left to cut"),
        ("--margins 15", "left=15"),
        ("--margins north=15", "unknown side"),
        ("--defect 60x40", "60x40 at 900x400"),
        ("--match a,z", "unknown part 'z'"),
        ("--match-along z", "x or along"),
        ("--sizes big", "raw, finished"),
        ("--offcuts last", "'first' or 'priced'"),
        ("--kind prints --band-cost 1", "--band-cost is not for prints"),
    ],
)
def test_a_bad_option_is_named(tmp_path, options, words):
    (tmp_path / "list.csv").write_text(f"{HEAD},Edge left\na,300,200,1,Oak 2 mm")
    with pytest.raises(isingcut.InputError) as refusal:
        arguments = ["convert", str(tmp_path / "list.csv"), "--stock", "2440x1220", *shlex.split(options)]
        CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert words in str(refusal.value)


def test_convert_shows_the_rules():
    arguments = ["convert", str(EXAMPLES / "kitchen-banded.csv"), "--stock", str(EXAMPLES / "kitchen-stock.csv")]
    shown = CliRunner().invoke(app, [*arguments, "--band-cost", "Oak 2 mm=1.2", "--max-parts", "30"]).stdout
    said = ["cost 1.20/m", "Fronts  along x", "cut 712 x 592, Oak 2 mm: all round", "left margin 15", "max parts 30"]
    assert all(words in shown for words in [*said, "defect 80x60 at 1300x1000"])
