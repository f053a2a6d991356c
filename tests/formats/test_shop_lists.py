"""Lists as shops really write them: each gives the right job, or a refusal with advice that works."""

import csv
import importlib.util
import io
import json
import pickle
import random
import re
import shlex
import warnings
import zipfile
from collections import Counter, defaultdict
from decimal import Decimal
from types import SimpleNamespace

import openpyxl
import pytest
from odf import opendocument, table, text
from typer.testing import CliRunner

import isingcut
from isingcut import CutListWarning, InputError, Plan
from isingcut.cli import commands  # noqa: F401 (it registers its commands)
from isingcut.cli.shared import app
from isingcut.formats.tables import vocabulary
from isingcut.formats.understanding import understand

SHEET, BAR = "2800x2070mm", "6000mm"
HEAD = "Name,Length,Width,Qty\n"


def read(content, stock=SHEET, name="list.csv", **options):
    return understand(content.encode() if isinstance(content, str) else content, name, stock=stock, **options)


def groups(found):
    """The parts that may share stock, as their sizes in mm and their quantities."""
    assert found.refusal is None
    scale, sharing = {"in": Decimal("25.4"), "cm": 10}.get(found.job.units, 1), defaultdict(Counter)
    for part in found.job.parts:
        sizes = (part.length,) if found.job.kind == "bars" else (part.width, part.height)
        sharing[part.material][tuple(float(size * scale) for size in sizes)] += part.quantity
    return sorted(sorted((*sizes, count) for sizes, count in group.items()) for group in sharing.values())


def invoke(*arguments):
    done = CliRunner().invoke(app, list(map(str, arguments)))
    if isinstance(done.exception, InputError):
        return SimpleNamespace(returncode=2, stdout=done.output, stderr=str(done.exception))
    return SimpleNamespace(returncode=done.exit_code, stdout=done.output, stderr="")


def test_the_shared_lists_are_all_read_right(data, monkeypatch):
    monkeypatch.syspath_prepend(data.parent)
    spec = importlib.util.spec_from_file_location("check_lists", data.parent / "check_lists.py")
    checker = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(checker)
    checker.subprocess = SimpleNamespace(run=lambda command, **_: invoke(*command[1:]))  # 28 starts would take long
    wrong, total = checker.faults(data.parent / "cases" / "lists", "isingcut")
    assert not wrong and total >= 28


@pytest.mark.parametrize(
    ("titles", "one", "other"),
    [
        ("Section", "SHS 50x50x3", "L 40x40x4"),
        ("Size", "2x4", "2x6"),
        ("Bar dia (mm)", "12", "16"),
        ("OD,Wall", "48.3,3.2", "48.3,4"),
        ("OD,ID", "30,26", "30,24"),
        ("Width,Depth", "47,100", "47,150"),
        ("Material,Profile", "S235,IPE 100", "S235,IPE 120"),
        ("Material,Colour", "Alu,white", "Alu,black"),
        ("Description", "PIPE 2 SCH40", "PIPE 3 SCH40"),
        ("Material,Beschreibung", "S235,Rohr 40x40x2", "S235,Winkel 30x30x3"),
        ("Materiale", "Ferro", "Inox"),
        ("Сечение", "40x40", "60x40"),
    ],
)
def test_different_bars_never_share_stock(titles, one, other):
    found = read(f"Mark,{titles},Length,Qty\na,{one},900,2\nb,{other},800,1\nc,{one.lower()},700,3\n", BAR)
    assert groups(found) == [[(700, 3), (900, 2)], [(800, 1)]] and not found.warnings


def test_names_under_description_share_a_bar_unless_they_repeat():
    assert len(groups(read("Description,Length\nLeg,900\nRail,800\n", BAR))) == 1
    repeated = read("Description,Length\nLeg,900\nRail,800\nLeg,700\n", BAR)
    assert len(groups(repeated)) == 2 and "--column name=Description" in repeated.warnings[0]


def test_round_bars_are_matched_with_their_own_stock(tmp_path):
    (tmp_path / "store.csv").write_text("Diameter,Length,Qty\n12,6000,5\n16,12000,2\n")
    job = read("Diameter,Length,Qty\n16,900,2\n12,800,1\n", tmp_path / "store.csv").job
    assert job.kind == "bars" and [(s.material, s.length) for s in job.stock] == [("12", 6000), ("16", 12000)]


# Titles and types as in OpenCutList's translation files: name, quantity, raw and finished sizes, type, material; then
# the types of a sheet, a band and hardware.
OPENCUTLIST = {
    "utf-8": "Designation;Quantity;Length - raw;Width - raw;Thickness - raw;Length;Width;Thickness;Material type;"
    "Material name;Sheet Goods;Edge Banding;Hardware",
    "cp1250 cs": "Označení;Počet;Hrubá délka;Hrubá šířka;Hrubá tloušťka;Délka;Šířka;Tloušťka;Druh materiálu;"
    "Název materiálu;Tabule;Hrana;Kování",
    "cp1250 hu": "Megnevezés;Mennyiség;Hosszúság - nyers;Szélesség - nyers;Vastagság - nyers;Hosszúság;Szélesség;"
    "Vastagság;Típus;Anyag;Táblásanyag;Élzáró;Vasalat",
    "cp1252 it": "Designazione;Quantità;Lunghezza - grezzo;Larghezza - grezzo;Spessore - grezzo;Lunghezza;Larghezza;"
    "Spessore;Tipo di materiale;Nome del materiale;Pannello;Bordatura;Accessori",
    "cp1252 nl": "Beschrijving;Hoeveelheid;Lengte - onbewerkt;Breedte - onbewerkt;Dikte - onbewerkt;Lengte;Breedte;"
    "Dikte;Type materiaal;Naam van materiaal;Paneel;Kantenband;Accessoire",
    "cp1252 pt": "Designação;Quantidade;Comprimento - Bruto;Largura - Bruta;Espessura - Bruta;Comprimento;Largura;"
    "Espessura;Tipo de Material;Nome do Material;Chapa;Fita de borda;Acessório",
    "cp1252 fr": "Désignation;Quantité;Longueur débit;Largeur débit;Épaisseur débit;Longueur capable;Largeur capable;"
    "Épaisseur capable;Type de matière;Nom de la matière;Panneau;Bande de chant;Accessoire",
    "utf-16 ro": "Denumire;Cantitate;Lungime - brut;Lățime - brut;Grosime - brut;Lungime;Lățime;Grosime;Tip material;"
    "Nume material;Plăci (Panouri);Cant;Feronerie",
    "cp1250 sr": "Opis;Količina;Dužina komada;Širina komada;Debljina komada;Dostupna dužina;Dostupna širina;"
    "Dostupna debljina;Vrsta materijala;Naziv materijala;Pločasti materijali;Kantovanje;Dodaci",
    "cp1251 ru": "Определение;Количество;Длина - пильная;Ширина - пильная;Толщина - пильная;Пильная длина;Ширина;"
    "Толщина;Тип материала;Имя материала;Панель;Кромочный;Фурнитура",
    "cp1251 uk": "Позначення;Кількість;Довжина - пильна;Ширина - пильна;Товщина - пильна;Довжина - фактична;"
    "Ширина - фактична;Товщина - фактична;Тип матеріалу;Назва матеріалу;Листовий;Крайооблицювальний;Фурнітура",
    "utf-8 vi": "Tên gọi;Số lượng;Chiều dài - thô;Chiều rộng - thô;Độ dày - thô;Chiều dài;Chiều rộng;Độ dày;"
    "Loại vật liệu;Tên vật liệu;Hàng dạng tấm;Dải cạnh;Phụ kiện",
}


@pytest.mark.parametrize("form", OPENCUTLIST)
def test_opencutlist_in_each_language(form):
    *titles, sheet, band, hardware = OPENCUTLIST[form].split(";")
    rows = [("S1", 2, 810, 410, sheet, "MDF"), ("D1", 3, 607, 357, sheet, "Oak")]
    rows += [("E1", 4, 800, 23, band, "ABS"), ("H1", 6, 110, 60, hardware, "Inox")]
    lines = [f"{n};{q};~ {x} mm;{y} mm;18 mm;{x - 9} mm;{y - 9} mm;18 mm;{kind};{of}" for n, q, x, y, kind, of in rows]
    found = read("\n".join([";".join(titles), *lines]).encode(form.split()[0]))
    assert groups(found) == [[(607, 357, 3)], [(810, 410, 2)]] and not found.warnings
    assert found.job.parts[0].name == "S1" and {c.finish for c in found.columns if c.role == "length"} == {"raw"}


def test_no_title_has_two_roles():
    roles = defaultdict(set)
    for spelling, title in vocabulary.every_title():
        roles[spelling].add(title.role)
    assert {spelling: both for spelling, both in roles.items() if len(both) > 1} == {}


@pytest.mark.parametrize(
    ("content", "parts"),
    [
        ("Name,Length,Width,Qty,Total Qty\na,720,560,2,6", [(720, 560, 6)]),
        ("Teil;Rohlänge;Rohbreite;Länge;Breite;Gesamtmenge\na;730;570;720;560;4", [(730, 570, 4)]),
        ("No.,Name,Length,Width\n1,a,720,560\n2,b,720,560\n3,c,720,560", [(720, 560, 3)]),
        (",Finished,,Rough,,\nName,L,W,L,W,Qty\na,720,560,730,570,2", [(730, 570, 2)]),
        ("Name,Length,Width,Rough size\na,720,560,730x570", [(730, 570, 1)]),
        ("All sizes in cm, thickness in mm\n" + HEAD + "a,72.5,56,2", [(725, 560, 2)]),
        ("18 mm birch, built in\n" + HEAD + "a,720,560,2", [(720, 560, 2)]),
        ("Units:,in\n" + HEAD + "a,30,12,2", [(762, 304.8, 2)]),
        ("Units,Imperial\n" + HEAD + "a,30,12,2", [(762, 304.8, 2)]),
        (HEAD + "a,720,560,2\n\nHardware list\n" + HEAD + "Hinge,70,22,4", [(720, 560, 2)]),
        (HEAD + "a,720,560,2\n\nSheet summary\n" + HEAD + "Ply,2440,1220,4", [(720, 560, 2)]),
        (HEAD + ",cm,cm,\na,72,56,2", [(720, 560, 2)]),
        (HEAD + "a,72,56,2\n\nAll dimensions are in cm.", [(720, 560, 2)]),
        ("Part,Size (mm)\na,610*405\nb,61 x 40.5 cm", [(610, 405, 2)]),
        ("Part,Size\na,18x450x700\nb,700x18x450\nc,700x450x18", [(700, 450, 3)]),
        ('Part\tT x W x L\na\t3/4" x 30" x 12"', [(304.8, 762, 1)]),
        ("Name,Length,Width,Height\na,18,560,720\nb,560,720,18", [(720, 560, 2)]),
        ("Name,Width,Height,Depth\na,18,720,560\nb,720,18,560", [(720, 560, 2)]),
        ("Name,Length,Width,Thickness\na,600,15,18\nb,500,400,18", [(500, 400, 1), (600, 15, 1)]),
        (HEAD + "a,720,560,2\n\nStock\n" + HEAD + "Ply,2440,1220,3", [(720, 560, 2)]),
        ("Stock\n" + HEAD + "Ply,2440,1220,3\n\nParts\n" + HEAD + "a,720,560,2", [(720, 560, 2)]),
        (HEAD + "a,720,560,2\n\nQty,Name,Width,Length\n3,b,300,900", [(720, 560, 2), (900, 300, 3)]),
        (HEAD + "a,720,560,2\n\nMaterial,Length,Width,Sheets\nPly,2440,1220,3", [(720, 560, 2)]),
        (HEAD + "a,720,560,2\nMaterial,Thickness,Area,Sheets\nPly,18,1.2,3", [(720, 560, 2)]),
        (HEAD + "a,720,560,2\n\nSupplier,Days,Rating,Crates\nAcme,18,4,3", [(720, 560, 2)]),
        (HEAD + "a,720,560,2\nHardware\nHinge,35,35,4\nDrawers\nb,720,560,1\nTotal area:,1.2", [(720, 560, 3)]),
    ],
)
def test_ordinary_forms(content, parts):
    assert groups(read(content)) == [parts]


def test_grain_in_words():
    said = ["with the grain", "Along Width", "across", "no grain", "egal", "Le fil suit la longueur", "поперёк"]
    job = read("Length,Width,Grain\n" + "".join(f"700,500,{words}\n" for words in said)).job
    assert [part.width for part in job.parts] == [700, 500, 500, 700, 700, 700, 500]
    assert [part.rotate for part in job.parts] == [False] * 3 + [True] * 2 + [False] * 2
    assert read("Width,Height,Grain\n400,700,width\n").job.parts[0].width == 400
    assert "not understood" in read("Length,Width,Grain\n700,500,diagonal\n").refusal


@pytest.mark.parametrize(
    ("names", "page"),
    [
        ("横梁", "gbk"),
        ("踢脚线 挡条", "gbk"),
        ("側板 とびら", "cp932"),
        ("側板 層板", "cp950"),
        ("側板 棚板", "euc_jp"),
        ("ПОЛКА Цоколь", "cp1251"),
        ("Ø20 40×40", "cp1252"),
        ("TÜR LÄNGSHOLZ", "cp1252"),
        ("Ściana Półka", "cp1250"),
    ],
)
def test_code_pages(names, page):
    content = "Name,Length,Width\n" + "".join(f"{name},700,500\n" for name in names.split())
    assert [part.name for part in read(content.encode(page)).job.parts] == names.split()


def test_lines_are_counted_as_an_editor_shows_them():
    assert read("Length,Width\r\r\n5,5\r\r\n5,x\r\r\n").refusal.lines == (3,)


def test_inches_and_millimetres_convert_exactly():
    inches = "Name,Length (in),Width (in)\na,23 1/2,12 1/64\n"
    for kerf, exactly in (("3", 3), ("1/8", Decimal("3.175"))):
        job = read(inches, "2440x1220mm", kerf=kerf).job
        assert (job.parts[0].height, job.stock[0].width, job.kerf) == (Decimal("305.196875"), 2440, exactly)
    assert read(inches, "96x48", kerf="3mm").job.stock[0].width == Decimal("2438.4")
    assert read("Length (mm),Width (mm)\n700,500\n", "8'x4'").job.stock[0].width == Decimal("2438.4")


def test_a_sheet_is_stood_so_that_lengths_run_along_it():
    job = read(HEAD + "side,72,12,2\nshelf,30,12,3\n", "48x96").job
    assert (job.stock[0].width, job.parts[0].width, job.parts[0].rotate, job.warnings) == (96, 72, False, ())
    assert "--stock 96x48" in read(HEAD + "shelf,30,12,3\n", "48x96").warnings[0]
    refusal = read(HEAD + "side,72,12,2\ntop,12,72,1\n", "96x48").refusal
    assert "'top'" in refusal and "--rotate" not in refusal


def workbook(rows, change=lambda sheet: None):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save(file)
    return file.getvalue()


TITLES = ["Name", "Length", "Width", "Qty", "Material"]
ROWS = [TITLES, ["a", 720, 560, 2, "Oak"], ["b", 500, 400, 3, "Oak"]]


def hide_last(sheet):
    sheet.row_dimensions[3].hidden = True


def two_lists(sheet):
    sheet.parent.copy_worksheet(sheet).title = "Bob's list"


def test_cells_with_no_value_are_refused_by_name_where_they_are_read():
    for cell, cause in (("#REF!", "the error #REF!"), ("=1+2", "a formula with no stored value")):
        assert f"D3 (Qty) holds {cause}" in read(workbook([*ROWS[:2], ["b", 5, 4, cell]]), name="a.xlsx").refusal
        assert "A4" in read(workbook([*ROWS, [cell] * 4]), name="a.xlsx").refusal
    spare = [[*TITLES, "Area"], [*ROWS[1], "#DIV/0!"], [None, None, None, "=SUM(D2:D2)"]]
    assert groups(read(workbook(spare), name="a.xlsx")) == [[(720, 560, 2)]]
    assert "A2" in read(HEAD + "#REF!,#REF!,560,2\nb,700,100,1").refusal


def test_a_stored_result_is_read_and_a_placeholder_is_not():
    def with_result(value):
        file = io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(workbook([*ROWS[:2], ["b", 5, 4, "=1+2", "Oak"]]))) as old:  # noqa: SIM117
            with zipfile.ZipFile(file, "w") as new:
                for name in old.namelist():
                    new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>%d</v>" % value, old.read(name)))
        return read(file.getvalue(), name="a.xlsx")

    assert with_result(3).job.num_parts == 5 and "formula" in with_result(0).refusal


def test_merged_cells_span_their_rows_but_a_tall_row_is_one_part():
    def merge(sheet):
        for cells in ("E2:E4", "A2:A3", "B2:B3", "C2:C3", "D2:D3"):
            sheet.merge_cells(cells)

    found = read(workbook([*ROWS[:2], [], ROWS[2][:4]], merge), name="a.xlsx")
    assert groups(found) == [[(500, 400, 3), (720, 560, 2)]]


def test_hidden_rows_and_worksheets():
    content = workbook(ROWS, hide_last)
    assert read(content, name="a.xlsx").warnings[0].lines == (3,)
    kept, skipped = (read(content, name="a.xlsx", hidden_rows=what) for what in ("keep", "skip"))
    assert (kept.job.num_parts, skipped.job.num_parts, kept.warnings, skipped.rows[2].skipped) == (5, 2, (), "hidden")

    def add_hidden(sheet):
        old = sheet.parent.copy_worksheet(sheet)
        old.title, old.sheet_state, old["D2"] = "old", "hidden", 9

    content = workbook(ROWS, add_hidden)
    assert [read(content, name="a.xlsx", worksheet=name).job.num_parts for name in (None, "old")] == [5, 12]


def test_an_ods_file_has_the_same_marks():
    def ods(quantity):
        document, sheet, file = opendocument.OpenDocumentSpreadsheet(), table.Table(name="list"), io.BytesIO()
        for number, row in enumerate([TITLES, ROWS[1], ["b", 500, 400, quantity]]):
            sheet.addElement(line := table.TableRow(visibility="filter" if number == 2 else "visible"))
            for value in row:
                span = {"numberrowsspanned": 2} if value == "Oak" else {}
                cell = table.TableCell(valuetype="string", **span) if value else table.TableCell(formula="of:=1+2")
                line.addElement(cell)
                if value:
                    cell.addElement(text.P(text=str(value)))
        document.spreadsheet.addElement(sheet)
        document.write(file)
        return read(file.getvalue(), name="a.ods")

    assert groups(ods(3)) == [[(500, 400, 3), (720, 560, 2)]] and "hidden" in ods(3).warnings[0]
    assert "D3 (Qty) holds a formula" in ods(None).refusal


@pytest.mark.parametrize(
    ("content", "stock"),
    [
        ("Name,Length,Width,Bob's $count (all)\na,720,560,2\nb,500,400,5\n", SHEET),
        ("Name,Length,Width,Units\na,720,560,2\nb,500,400,5\n", SHEET),
        ("Name,Length,Width,\na,720,560,2\nb,500,400,5\n", SHEET),
        ("Name,Length,Qty,Made of?\na,900,2,tube\nb,800,1,angle\nc,700,1,tube\n", BAR),
        ("Length (mm),Width (mm),Height (mm)\n500,300,18\n", SHEET),
        ("Length,Length,Width\n500,400,300\n", SHEET),
        ("Name,Length,Width,Qty,Total Qty\na,720,560,2,6\n", SHEET),
        ("Length;Width\n1,220 mm;563 mm\n", SHEET),
        ("a,720,560\nb,500,400\n", SHEET),
        (HEAD + "a,720,560,2\n", "96x48in"),
        (HEAD + "a,24,12,2\n", SHEET),
        ("Name,Length,Width\n门,700,500\n".encode("gbk"), SHEET),
        ("Name,Length,Width\n가로대 받침,700,500\n".encode("cp949"), SHEET),
        (workbook(ROWS, hide_last), SHEET),
        (workbook(ROWS, two_lists), SHEET),
    ],
    ids=lambda value: "workbook" if value[:2] == b"PK" else None,
)
def test_each_piece_of_advice_can_be_pasted_and_settles_its_doubt(tmp_path, content, stock):
    (tmp_path / "list").write_bytes(content.encode() if isinstance(content, str) else content)
    found = read(content, stock)
    (doubt,) = [found.refusal] if found.refusal else found.warnings
    assert doubt.choices
    for choice in doubt.choices:
        done = invoke("convert", tmp_path / "list", "--stock", stock, *shlex.split(choice.flags))
        assert f"{choice.flags} " in doubt and done.returncode == 0 and "warning:" not in done.stdout


def test_an_unknown_column_can_be_taken_or_set_aside():
    counted = "Name,Length,Width,Xq,Yq\na,720,560,2,7\nb,720,560,3,4\n"
    assert read(counted, columns={"quantity": "Xq"}).job.num_parts == 5
    assert "Yq" in read(counted, columns={"ignore": "Xq"}).refusal
    assert read(counted, columns={"ignore": ["Xq", 5]}).job.num_parts == 2
    split = "Section,Length,Zorp\nL40,900,galv\nL40,800,raw\nL50,700,raw\n"
    assert len(groups(read(split, BAR))) == 2 and "will share stock" in read(split, BAR).warnings[0]
    assert len(groups(read(split, BAR, columns={"section": "Zorp"}))) == 3


def test_a_refusal_comes_with_what_was_understood():
    found = read("Shed\nName,Cut length,Width,Xq\na,720,560,4\n")
    assert (found.job, found.refusal.lines) == (None, (2,))
    assert [(column.role, column.finish) for column in found.columns][1:] == [
        ("length", "raw"),
        ("width", None),
        (None, None),
    ]
    assert [row.skipped for row in found.rows] == ["above the titles", None, None]
    stockless = read(HEAD + "a,720,560,4\n", stock=None)
    assert stockless.rows[1].part["quantity"] == 4 and stockless.refusal.choices[0].options == {"stock": "2440x1220"}
    assert read("a;720;560\n").rows[0].cells == ("a", "720", "560")


def test_warnings_reach_python_the_plan_and_its_files(tmp_path):
    (tmp_path / "list.csv").write_text(HEAD + "a,720,560,\nb,500,400,0\nc,500,400,2\n")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        job = isingcut.load(tmp_path / "list.csv", stock="2440x1220")
    (warning,) = (str(one.message) for one in caught if one.category is CutListWarning)
    assert "counts once, on line 2" in warning and "counts once" not in str(caught[0].message)
    plan = isingcut.solve(job, method="ffdh")
    assert plan.warnings == (warning,) and plan.summary().endswith(f"\nwarning: {warning}")
    plan.save(tmp_path / "plan.json")
    job.save(tmp_path / "job.json")
    assert "warnings" not in json.loads((tmp_path / "plan.json").read_text())["job"]
    assert Plan.load(tmp_path / "plan.json").warnings == pickle.loads(pickle.dumps(plan)).warnings == (warning,)
    assert f"warning: {warning}" in invoke("solve", tmp_path / "job.json", "--method", "ffdh").stdout.splitlines()[-1]
    assert job == job.replace(warnings=()) != job.replace(kerf=1) and hash(job) == hash(job.replace(warnings=()))


SPELLINGS = {
    "name": ["Name", "Part", "Bezeichnung", "Наименование", "名称"],
    "length": ["Length", "L", "Cut Length", "Länge", "Longueur débit", "Długość", "Длина", "长度"],
    "width": ["Width", "W", "Over Width", "Breite", "Ancho - crudo", "Šířka", "Ширина", "宽度"],
    "thickness": ["Thickness", "Thk", "Dicke", "Spessore", "Толщина"],
    "quantity": ["Qty", "Total Quantity", "No. off", "Nb", "Кол-во", "数量", "Xq", "Per job"],
    "material": ["Material", "Werkstoff", "Nom de la matière", "Anyag", "Материал"],
    "section": ["Section", "Profile", "Size", "Querschnitt", "Description"],
}
BELOW = [
    [],
    [[], ["Summary"], ["Material", "Area m2", "Sheets"], ["Oak", "1.72", "1"]],
    [["Total"]],
    [[], ["Stock"], ["Name", "Length", "Width", "Qty"], ["Ply", "2440", "1220", "3"]],
]


def generated_rows(draw, is_bars):
    """A list's rows, and what they mean."""
    unit, scale = draw.choice([("mm", 1), ("cm", 10), ("in", Decimal("25.4"))])
    where, mark = draw.choice(["above", "cells"]), draw.choice(".,")
    layout = "bars" if is_bars else draw.choice(["columns", "cell", "axes"])
    title = {role: draw.choice(spellings) for role, spellings in SPELLINGS.items()}
    sizes = {"bars": [title["length"], title["section"]], "cell": ["Size"], "axes": ["LenX", "LenY", "LenZ"]}
    sizes["columns"] = [title["length"], title["width"], title["thickness"]]
    rows, meant = [[title["name"], title["quantity"], title["material"], *sizes[layout]]], defaultdict(Counter)
    for number in range(draw.randint(2, 6)):
        length, width = sorted((Decimal(draw.randint(12, 150)) / 2 for _ in "xy"), reverse=True)
        thickness, quantity, material = draw.choice([1, 2]), draw.randint(2, 30), draw.choice(["Oak", "MDF"])
        texts = [f"{size}{f' {unit}' * (where == 'cells')}".replace(".", mark) for size in (length, width, thickness)]
        cells = {"bars": [texts[0], f"SHS 40x40x{thickness}"], "cell": [draw.choice(["x", " × ", "*"]).join(texts)]}
        cells |= {"columns": texts, "axes": draw.sample(texts, 3)}
        rows.append([f"part {number}", str(quantity), material, *cells[layout]])
        meant[material, thickness][tuple(float(size * scale) for size in (length, width)[: 2 - is_bars])] += quantity
    order = draw.sample(range(len(rows[0])), len(rows[0]))
    above = [[draw.choice(["Units: {}", "All sizes in {}"]).format(unit)], []] if where == "above" else []
    rows = [*above, *([row[place] for place in order] for row in rows), *draw.choice(BELOW)]
    return rows, sorted(sorted((*size, count) for size, count in group.items()) for group in meant.values())


def written(draw, rows):
    form = draw.choice([",", ";", "\t", "|", ",", ";", "markdown", "xlsx"])
    if form == "xlsx":
        return workbook(rows)
    file = io.StringIO()
    if form == "markdown":
        for before, row in zip([[], *rows], rows, strict=False):
            file.write(f"| {' | '.join(row)} |\n" if len(row) > 1 else f"{''.join(row)}\n")
            file.write("|---" * len(row) + "|\n" if len(row) > 1 >= len(before) else "")
    else:
        csv.writer(file, delimiter=form, lineterminator=draw.choice(["\n", "\r\n", "\r\r\n"])).writerows(rows)
    pages = draw.sample(["cp1250", "cp1251", "cp1252", "gbk", "cp932", "utf-16", "utf-8-sig"], 7)
    return next(file.getvalue().encode(page) for page in pages if is_in(file.getvalue(), page))


def is_in(content, page):
    return content.encode(page, "replace").decode(page) == content


def test_a_list_in_any_form_gives_its_job_or_a_refusal_and_never_another_job():
    refused = 0
    for seed in range(300):
        draw = random.Random(seed)
        rows, meant = generated_rows(draw, is_bars := seed % 3 == 0)
        found = read(written(draw, rows), BAR if is_bars else SHEET)
        refused += found.refusal is not None
        assert found.refusal or groups(found) == meant, (seed, rows)
    assert refused < 100  # a quarter have a quantity title that nobody could know


def test_one_file_may_hold_the_parts_and_their_stock(tmp_path):
    content = HEAD + "a,720,560,2\n\nStock\n" + HEAD + "Ply,2440,1220,3"
    (tmp_path / "both.csv").write_text(content)
    job = read(content, tmp_path / "both.csv").job
    assert [(stock.name, stock.count) for stock in job.stock] == [("Ply", 3)] and job.num_parts == 2
