"""The files of bars, prints and logs."""

from decimal import Decimal
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from isingcut import InputError
from isingcut.formats.inputs import read_job
from tests.support import EXAMPLES, example_of, fixed, run_cli

XML = """<?xml version="1.0" encoding="windows-1251"?>
<data><list_profiles cut_width="4" rest_min_length="300">
<profile type="0" rest_number="0" quantity="3" length="5600"/>
<profile type="1" number="1003" quantity="2" length="1040"/>
</list_profiles><list_details order_name="Заказ №7 &amp; co">
<detail number="0021" name="фасад" length="447" quantity="1" comment=""/>
<detail number="0022" name="фасад" length="237" quantity="1" comment="&#x3a9;"/>
</list_details></data>"""
NUMBER_FILES = [
    "2\n u_0 \n 10 2 1\n4\n4\n u_1\n 10.0 3 2\n4.5\n6\n4.5\n",
    "'BPP  1'\n1\n10\n4 2\n",
    "2\n10\n4\n4\n",
    "14 7\n1\n4\t3\t2\n",
]


def read(tmp_path, name, content, **options):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_job(tmp_path / name, options)


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8", "utf-8-sig", "utf-16"])
def test_an_xml_job_gives_the_papers_result(tmp_path, encoding):
    job, notes = read(tmp_path, "job.xml", XML.encode(encoding))
    assert "trim of one kerf" in notes[-1] and job.parts[1].comment == "фасад; Ω"
    fixed(job).save(tmp_path / "result.xml")
    content = (tmp_path / "result.xml").read_bytes()
    (plans,) = ElementTree.fromstring(content)
    ((parts, rest),) = plans
    assert "Заказ".encode("cp1251") in content and plans.attrib == {"order_name": "Заказ №7 & co"}
    assert plans[0].attrib == {"number": "1", "length": "1040", "quantity": "1", "rest_number": "1003"}
    assert [part.attrib for part in parts] == [{"number": "0021", "length": "447"}, {"number": "0022", "length": "237"}]
    assert rest.attrib == {"length": "344", "quantity": "1"}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</list_details></data>", "", "malformed XML: no element found: line 8"),
        ("<data>", '<!DOCTYPE data [<!ENTITY a "b">]><data>', "entities, which are not expanded"),
        ("<data>", '<!DOCTYPE data [<!ENTITY a SYSTEM "other.xml">]><data>&a;', "entities"),
        ('length="447"', 'length="4a7"', "<detail> 1: length '4a7'"),
        ('length="447"', 'length="1,200"', "<detail> 1: length '1,200'"),
        (' quantity="2"', "", "<profile> 2: quantity is missing"),
        ('type="1"', 'type="2"', "0 for a whole bar or 1"),
        ("<detail ", "<detial ", "only <detail/>"),
        ("windows-1251", "klingon", "unknown encoding"),
    ],
)
def test_bad_xml_is_explained(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=f"job.xml: .*{cause}"):
        read(tmp_path, "job.xml", XML.replace(old, new, 1).encode("cp1251"))


@pytest.mark.parametrize("store", ["remnants.csv", "remnants.xml"])
def test_the_store_feeds_the_next_job(tmp_path, store):
    fixed(read(tmp_path, "job.xml", XML)[0]).save(tmp_path / store)
    job, _ = read(tmp_path, "next.csv", "Length\n340\n1030\n", stock=tmp_path / store, kerf=4, min_remnant=300)
    remnants = [(stock.number, stock.length, stock.count, stock.trim) for stock in job.stock if stock.remnant]
    assert remnants == [("1003", 1040, 1, 4), ("1004", 344, 1, 4)]
    assert fixed(job).whole_bars == 0 and fixed(job).remnants == ()


def test_a_list_of_lengths_is_a_bar_job_in_which_sections_do_not_mix(tmp_path):
    job, _ = read(
        tmp_path,
        "a.csv",
        "Name;Länge;Breite;Dicke;Anzahl\nx;1200,5;40;20;2\ny;800;60;20;1\n",
        stock="6 m",
        units="mm",
        min_remnant="30cm",
    )
    assert (job.kind, job.min_remnant, job.stock[0].length, job.parts[0].length) == (
        "bars",
        300,
        6000,
        Decimal("1200.5"),
    )
    assert [part.material for part in job.parts] == ["40x20 mm", "60x20 mm"] and fixed(job).stock_used == 2
    with pytest.raises(InputError, match="--stock 6000"):
        read(tmp_path, "a.csv", "Length,Qty\n5,2\n")


def test_a_piece_with_a_quantity_and_no_length_is_not_taken_for_a_title(tmp_path):
    job, notes = read(tmp_path, "a.csv", "Name,Length,Qty\nGate,,\npost,900,2\n", stock="6000")
    assert job.num_parts == 2 and any("line 2 skipped" in note for note in notes)
    with pytest.raises(InputError, match="line 2: Length '' is missing"):
        read(tmp_path, "a.csv", "Name,Length,Qty\nrail,,4\npost,900,2\n", stock="6000")


def test_a_demand_column_makes_a_print_run_unless_told_otherwise():
    job, notes = read_job(EXAMPLES / "flyers.csv", {"stock": "1000x700"})
    assert (job.kind, job.stages, job.stock[0].cost, job.parts[2].quantity) == ("prints", None, 1, 5000)
    assert "print run" in notes[0] and "--setup-cost" in notes[1]
    assert read_job(EXAMPLES / "flyers.csv", {"stock": "1000x700", "kind": "sheets"})[0].kind == "sheets"


def test_tables_of_logs_and_boards(tmp_path):
    job = example_of("logs")
    assert dict(job.stock[1]) == {"name": "Middle", "diameter": 310, "length": 4000, "count": 5, "material": None}
    joist = job.parts[3]
    assert (joist.width, joist.height, joist.value, joist.quantity, joist.rotate) == (200, 50, 380, 20, True)
    like_the_paper, _ = read(
        tmp_path,
        "b.csv",
        "Thickness,Width,Length,Value m3,Demand\n19,100,2000,1.15,500000\n",
        stock="300x2000",
        kind="logs",
    )
    assert (like_the_paper.parts[0].value, like_the_paper.stock[0].diameter) == (Decimal("1.15"), 300)


def test_an_option_of_another_kind_is_refused():
    for options, cause in (
        ({"stages": 2}, "--stages is not for bars"),
        ({"roll": True}, "--roll is not"),
        ({"kref": 1}, "did you mean 'kerf'"),
    ):
        with pytest.raises(InputError, match=cause):
            read_job(EXAMPLES / "frames.xml", options)


def test_files_of_numbers(tmp_path):
    jobs = [read(tmp_path, "file", text, **({} if n else {"index": 2}))[0] for n, text in enumerate(NUMBER_FILES)]
    assert [(part.length, part.quantity) for part in jobs[0].parts] == [(4.5, 2), (6, 1)] and jobs[0].name == "u_1"
    assert jobs[1].parts == jobs[2].parts and (jobs[1].name, jobs[1].num_parts) == ("BPP1", 2)
    assert (jobs[3].kind, jobs[3].stock[0].width, jobs[3].parts[0].sizes, jobs[3].setup_cost) == (
        "prints",
        14,
        ((4, 3), (3, 4)),
        20,
    )
    for text, cause in (
        (NUMBER_FILES[0], "--index 1 to 2"),
        (NUMBER_FILES[0][:-4], "truncated"),
        (NUMBER_FILES[3] + "1 1 1\n", "past the last"),
    ):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, "file.txt", text)


@given(st.sampled_from([XML, *NUMBER_FILES]), st.data())
def test_a_damaged_file_gives_a_job_or_our_own_error(tmp_path, text, data):
    at = data.draw(st.integers(0, len(text)))
    damaged = text[:at] + data.draw(st.text("0 \n.-'\"<&/x", max_size=3)) + text[at + data.draw(st.integers(0, 4)) :]
    try:
        assert read(tmp_path, "file", damaged)[0].parts
    except InputError as failure:
        assert "file" in str(failure)


def test_the_chart_command(tmp_path):
    options = ("--stock", "1000x700", "--at", "1,500", "--time-limit", "0.3", "--out", "c.csv", "--out", "c.svg")
    assert run_cli("chart", EXAMPLES / "flyers.csv", *options, cwd=tmp_path).returncode == 0
    cheap, dear, many, few = (float(line.split(",")[-1]) for line in (tmp_path / "c.csv").read_text().splitlines()[1:])
    assert cheap < dear and many > few and "<svg" in (tmp_path / "c.svg").read_text()
