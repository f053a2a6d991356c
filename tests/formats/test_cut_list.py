"""Cut lists as people save them."""

import csv
import datetime
import io
import resource
import subprocess
import sys
import zipfile
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from odf import opendocument, table, text

import isingcut
from isingcut import InputError
from isingcut.formats.inputs import read_job
from isingcut.formats.tables import quantities

ROWS = [["Półka", "563.5", "1220", "2"], ["Ściana", "720", "80", "1"]]
PARTS = [("Półka", Decimal("563.5"), 1220, 2), ("Ściana", 720, 80, 1)]
ENGLISH = ["Name", "Length", "Width", "Qty"]


@pytest.fixture
def read(tmp_path):
    def read(content, name="list.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_job(tmp_path / name, {"stock": "2440x1220", **options})

    return read


def parts(instance):
    return [(part.name, part.width, part.height, part.quantity) for part in instance.parts]


def joined(rows, separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in rows)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1250"])
@pytest.mark.parametrize(("separator", "end", "first"), [(",", "\n", ""), (";", "\r\n", "sep=;\r\n"), ("\t", "\r", "")])
def test_encodings_and_separators_give_the_same_job(read, encoding, separator, end, first):
    instance, _ = read((first + joined([ENGLISH, *ROWS], separator, end)).encode(encoding))
    assert parts(instance) == PARTS
    assert (instance.objective, instance.first_cut, instance.stages) == ("material", "any", 3)


@pytest.mark.parametrize(
    ("name", "page"), [("Полка левая", "cp1251"), ("Rückwand", "cp1252"), ("étagère arrière", "cp1252")]
)
def test_a_code_page_is_told_by_its_words(read, name, page):
    assert read(f"Name,Length,Width\n{name},1,2\n".encode(page))[0].parts[0].name == name


def test_an_unclear_code_page_is_refused_until_it_is_named(read):
    content = "Name,Length,Width\nPequeño,1,2\n".encode("cp1252")
    with pytest.raises(InputError, match=r"Pequeño.*Pequeńo.*--encoding"):
        read(content)
    assert read(content, encoding="cp1252")[0].parts[0].name == "Pequeño"
    assert read(content.replace(b"Name,Length,Width", b"Nombre,Largo,Ancho"))[0].parts[0].name == "Pequeño"


@pytest.mark.parametrize(
    "titles",
    [
        ["Bezeichnung", "Länge", "Breite", "Anzahl"],
        ["Désignation", "Longueur", "Largeur", "Quantité"],
        ["Nom", "Longueur", "Largeur", "Nombre"],
        ["Nombre", "Largo", "Ancho", "Cantidad"],
        ["Nazwa", "Długość", "Szerokość", "Ilość"],
        ["LABEL", "length_mm", "Width (mm)", "copies"],
        ["ID", "WIDTH", "HEIGHT", "COPIES"],
    ],
)
def test_titles_in_any_language_and_order_give_the_same_job(read, titles):
    assert parts(read(joined([row[::-1] for row in [titles, *ROWS]], ";"))[0]) == PARTS


@pytest.mark.parametrize(
    "size", ['23 1/2"', "23-1/2", "23½", "23 ½″", "1' 11 1/2\"", "1'-11.5\"", "23.5 in", "596.9 mm", "23,50"]
)
def test_spellings_of_one_size(read, size):
    instance, _ = read(f"Length\tWidth\n{size}\t1/8\n", stock="96x48", units="in")
    assert parts(instance) == [("part 1", Decimal("23.5"), Decimal("0.125"), 1)]


@pytest.mark.parametrize(
    ("cells", "options", "sizes"),
    [
        ("1,220;563.5", {}, ("1220", "563.5")),
        ("1.220;563,5", {}, ("1220", "563.5")),
        ("1,220;563", {"decimal": ","}, ("1.22", "563")),
        ("1 220;900 mm", {}, ("1220", "900")),
        ('90 cm;10"', {}, ("900", "254")),
    ],
)
def test_marks_and_units_go_by_the_evidence(read, cells, options, sizes):
    assert parts(read(f"Length;Width\n{cells}\n", **options)[0])[0][1:3] == tuple(map(Decimal, sizes))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Length;Width\n1,220;563\n", r"line 2: Length '1,220' may mean 1.22 or 1220.*--decimal"),
        ('Length;Width\n90 cm;10"\n5;5\n', "no unit.*--units"),
        ("Length,Width\n500,\n", "line 2: Width '' is missing"),
        ("Length,Width\n500,abc\n", "line 2: Width 'abc' is not a number"),
        ("Length,Width\n500,-3\n", "line 2: Width '-3' must be above zero"),
        ("Length,Width\n500,1/3\n", "not an exact decimal"),
        ("Length,Width\n500,231/2\n", "not below 1"),
        ("Length,Width,Qty\n500,300,1.5\n", "whole number"),
        ("Length,Width\n563,5,300\n", "line 2 has more cells"),
        ('Name,Length,Width\n"a,1,2\nb,3,4\nc",5,6\n', "line 2 opens a quote"),
        ("Length,Width,Height\n500,300,18\n", "--column thickness=Height"),
        ("Length,Length,Width\n1,2,3\n", "--column length=2"),
        ("A,B\n500,300\n", "--column"),
        ("Length,Raw length,Width,Raw width\n5,,3,\n", "line 2 has a size only under 'Length'"),
        ("Length,Width\n", "no parts"),
        ("Length (in),Width (in)\n5,3\n", "2440x1220mm"),
        ("", "empty"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused_with_the_mend(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_columns_can_be_named_or_numbered(read):
    assert parts(read("A,B (cm)\n50,30\n", columns={"length": "a", "width": 2}, stock="100x100")[0])[0][1:3] == (50, 30)
    assert len(read("500,300\n400,200\n", columns={"length": 1, "width": 2})[0].parts) == 2


def test_every_skipped_row_is_reported(read):
    instance, notes = read(
        "Kitchen for no. 7\nName,Finished length,Cutting length,Width,Qty,Enabled,Material type\n# a remark\n\n"
        "Base unit,,,,1\noff,5,5,5,1,false\nedge,5,5,5,1,true,Edge Banding\n"
        "none,5,5,5,0\n#1 side,700,710,500,2\nTotal,,9,9,9\n"
    )
    assert parts(instance) == [("#1 side", 710, 500, 2)]
    assert [note.split()[2] for note in notes if "skipped" in note] == ["1", "3", "4", "5", "6", "7", "8", "10"]


def test_a_group_title_may_stand_in_a_size_column(read):
    assert "line 2 skipped: a title (Base unit)" in read("Length,Width,Qty\nBase unit,,\n5,3,1\n")[1][0]


def test_a_kerf_in_millimetres_is_not_taken_for_inches(read):
    with pytest.raises(InputError, match=r"--kerf 3 would be in in.*3mm"):
        read("Length (in),Width (in)\n5,3\n", stock="96x48", kerf="3")


def test_load_warns_of_what_it_skipped(tmp_path):
    (tmp_path / "list.csv").write_text("Length,Width,Qty\n5,5,0\n5,5,1\n")
    with pytest.warns(UserWarning, match="line 2 skipped: quantity 0"):
        isingcut.load(tmp_path / "list.csv", stock="9x9")


def test_grain_and_rotation(read):
    instance, _ = read("Length,Width,Grain,Can Rotate\n9,1,yes,\n9,1,no,\n9,1,,1\n9,1,,\n9,1,width,\n9,1,,2\n")
    assert [(part.width, part.rotate) for part in instance.parts] == [(9, 0), (9, 1), (9, 1), (9, 0), (1, 0), (9, 0)]


def test_material_and_thickness_together_name_a_stock(read, tmp_path):
    content = "Length,Width,Material,Thickness\n9,9,Oak,18\n9,9,oak,18.0\n9,9,Oak,3\n9,9,Ply,18\n"
    assert isingcut.solve(read(content)[0], method="ffdh").stock_used == 3
    (tmp_path / "stock.csv").write_text(
        "Length,Width,Qty,Material,Thickness,Price\n90,50,2,OAK,18,7.5\n90,50,,Oak,3,2\n90,50,1,Ply,,9\n"
    )
    stock = read(content, stock=tmp_path / "stock.csv")[0].stock
    assert [(one.material, one.count, one.cost) for one in stock] == [
        ("Oak, 18", 2, 7.5),
        ("Oak, 3", None, 2),
        ("Ply, 18", 1, 9),
    ]
    (tmp_path / "stock.csv").write_text("Length,Width,Qty\n90,50,2\n")
    with pytest.raises(InputError, match="Material and a Thickness column"):
        read(content, stock=tmp_path / "stock.csv")


def test_one_material_in_two_unicode_spellings_is_one(read):
    assert len(read("Length,Width,Material\n9,9,Ch\u00eane\n9,9,Che\u0302ne\n")[0].stock) == 1


def test_packingsolvers_items_and_bins(read, tmp_path):
    (tmp_path / "bins.csv").write_text("ID,WIDTH,HEIGHT,COST,COPIES\n0,100,50,7,3\n")
    instance, _ = read(
        "ID,WIDTH,HEIGHT,PROFIT,COPIES,ORIENTED\n0,30,20,600,4,1\n1,10,60,600,1,0\n", stock=tmp_path / "bins.csv"
    )
    assert [(p.width, p.height, p.quantity, p.rotate) for p in instance.parts] == [
        (30, 20, 4, False),
        (10, 60, 1, True),
    ]
    assert [(s.width, s.height, s.cost, s.count) for s in instance.stock] == [(100, 50, 7, 3)]


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for index, rows in enumerate(sheets):
        sheet = book.create_sheet(f"list {index}")
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def test_workbooks_give_the_same_job(read):
    typed = [ENGLISH, *([name, float(length), int(width), int(count)] for name, length, width, count in ROWS)]
    assert parts(read(workbook(typed), "list.xlsx")[0]) == PARTS
    document, sheet, file = opendocument.OpenDocumentSpreadsheet(), table.Table(name="list"), io.BytesIO()
    for row in typed:
        sheet.addElement(line := table.TableRow())
        for value in row:
            kind = {"valuetype": "string"} if isinstance(value, str) else {"valuetype": "float", "value": value}
            line.addElement(cell := table.TableCell(**kind))
            cell.addElement(text.P(text=str(value)))
    document.spreadsheet.addElement(sheet)
    document.write(file)
    assert parts(read(file.getvalue(), "list.ods")[0]) == PARTS


def test_workbook_traps_are_refused(read):
    two = workbook([ENGLISH, ROWS[0]], [ENGLISH, ROWS[1]])
    with pytest.raises(InputError, match="--worksheet"):
        read(two, "list.xlsx")
    assert parts(read(two, "list.xlsx", worksheet="list 1")[0]) == PARTS[1:]
    with pytest.raises(InputError, match="is a date"):
        read(workbook([ENGLISH, ["a", datetime.date(2026, 1, 2), 5, 1]]), "list.xlsx")
    with pytest.raises(InputError, match="truncated"):
        read(two[:-100], "list.xlsx")


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "make", "limit"),
    [
        ("big.csv", lambda: b" " * 50_000_001, "50 MB"),
        ("bomb.xlsx", lambda: zipped("xl/worksheets/sheet1.xml", b" " * 50_000_001), "50 MB"),
        ("far.xlsx", lambda: zipped("xl/worksheets/sheet1.xml", b'<c r="XFD1048576"><v>1</v></c>'), "5,000,000 cells"),
        ("laughs.ods", lambda: zipped("content.xml", b'<!DOCTYPE a [<!ENTITY b "c">]>'), "entities"),
        ("many.csv", lambda: b"Length,Width\n" + b"1,2\n" * 5_000_000, "10,000 part types"),
        ("many.json", lambda: b'{"parts": [' + b'{"width": 1, "height": 2},' * 1_500_000, "10,000 part types"),
    ],
)
def test_limits_are_named_under_a_cap_on_memory_and_time(tmp_path, name, make, limit):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (600 * 2**20,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    (tmp_path / name).write_bytes(make())
    command = [sys.executable, "-m", "isingcut", "convert", tmp_path / name, "--stock", "9x9"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=cap)
    assert done.returncode == 2 and limit in done.stderr


@settings(max_examples=400)
@given(
    st.text("0123456789 ,./-'\"½eminftx\u00a0²", max_size=12) | st.text(max_size=8), st.sampled_from([None, ".", ","])
)
def test_any_text_gives_a_length_or_our_error(text, mark):
    with suppress(InputError):
        assert isinstance(quantities.length(text, mark).value, Fraction)
    with suppress(InputError):
        assert isinstance(quantities.number(text, mark), Fraction)


WORDS = [
    "Length",
    "Width",
    "Qty",
    "Name",
    "Grain",
    "1",
    "2,5",
    "1/2",
    "0",
    ",",
    ";",
    "\n",
    '"',
    "#",
    " ",
    "sep=",
    "é",
    "\0",
    "1e99",
]


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from(WORDS), max_size=25).map("".join).map(str.encode) | st.binary(max_size=40), st.booleans()
)
def test_any_file_gives_a_job_or_our_error(read, content, titled):
    for name in ("list.csv", "list.json", "list.2bp"):
        with suppress(InputError):
            assert read(b"Length,Width,Qty\n" * titled + content, name)[0].parts


@pytest.mark.parametrize(
    ("name", "separator", "columns", "stock"),
    [
        ("maxcut_cabmaster.csv", ",", (2, 3, 4), "2440x1220"),
        ("maxcut_kdmax_pl.csv", ";", (2, 3, 7), "2440x1220"),
        ("plywood_panels.csv", ",", (2, 3, 1), "plywood_sheets.csv"),
        ("toolchest_boards_in.csv", ",", (1, 2, 0), "toolchest_stock_in.csv"),
        ("cajon_in.csv", ",", (6, 7, 5), "96x48"),
    ],
)
def test_real_lists_match_independent_totals_and_give_plans(data, recount, name, separator, columns, stock):
    folder, count, area = data / "cutlists", 0, 0
    with (folder / name).open(encoding="utf-8-sig") as file:
        for row in csv.reader(file, delimiter=separator):
            with suppress(ValueError):
                length, width, quantity = (Fraction(row[column].replace(",", ".")) for column in columns)
                count, area = count + quantity, area + length * width * quantity
    instance, _ = read_job(folder / name, {"stock": folder / stock if stock.endswith(".csv") else stock})
    assert (instance.num_parts, sum(p.width * p.height * p.quantity for p in instance.parts)) == (count, area)
    assert recount(isingcut.solve(instance, None, seed=0, max_rounds=0))
