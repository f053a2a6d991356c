"""The operator's steps, followed by an operator who has only the CSV file, a tape and a saw."""

import csv
import io
import json
import random
import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

import pypdf
import pytest
from hypothesis import given
from hypothesis import strategies as st

import isingcut
from isingcut.formats.csv_outputs import cuts_csv, offcuts_csv
from isingcut.formats.outputs import plan_pdf
from isingcut.geometry.layout import Cut, Layout, Placement
from tests.support import FIXTURES, bar_job, example_of, job, run_cli, shop_jobs

ENDLESS = Decimal("Infinity")


def rows_of(content):
    rows = csv.DictReader(io.StringIO(content.decode("utf-8-sig")))
    return [{title.partition(" (")[0]: cell for title, cell in row.items()} for row in rows]


def length(cell):
    """Such as 12.5 or 12 1/2 inches."""
    total = sum(map(Fraction, cell.strip('"').split()))
    return Decimal(total.numerator) / total.denominator if cell else ENDLESS


def follow(rows, name, size, kerf):
    """All that comes off, as (what the list calls it, x, y, width, height). No coordinate in the list is read."""
    table, done, in_hand = {name: [Decimal(0), Decimal(0), *size]}, [], None
    for row in rows:
        name, axis = row.get("Piece", name), int(row.get("Edge") == "bottom")
        assert row.get("Pick up") in (None, "no" if name == in_hand else "yes")
        piece, in_hand, words = table.pop(name), name, row["Comes off"].split(" | ")
        assert [length(row["Piece length"]), length(row.get("Piece width", "0"))] == piece[2:]
        fence = length(row["Fence"]) if row["Fence"] else length(words.pop(0).removeprefix("trim ")) - kerf
        assert -kerf < fence < piece[2 + axis] and bool(row["Fence"]) == (fence > 0)
        near, far = list(piece), list(piece)
        near[2 + axis], far[axis], far[2 + axis] = fence, piece[axis] + fence + kerf, piece[2 + axis] - fence - kerf
        halves = [half for half in (near, far) if half[2 + axis] > 0]
        if words[:1] == ["dust"] or " (far side)" in row["Comes off"]:
            table[name], words = halves.pop(0), [word.removesuffix(" (far side)") for word in words]
        elif len(words) < len(halves):
            table[name] = halves.pop()
        for word, half in zip([w for w in words if w != "dust"], halves, strict=True):
            if word.startswith(("strip ", "piece ")):
                assert word not in table
                table[word] = half
            else:
                done.append((word, *half))
    assert set(table) <= {"roll"}
    return done


def check(plan):
    every, kept, is_bar = rows_of(cuts_csv(plan)), Counter(), plan.instance.kind == "bars"
    for number, layout in enumerate(plan.layouts, 1):
        rows, stock = [row for row in every if row["Layout"] == str(number)], plan.stock_of(layout)
        assert [int(row["Cut"]) for row in rows] == list(range(1, len(layout.cuts) + 1))
        if not rows:
            continue
        size = (stock.length, Decimal(0)) if is_bar else (stock.width, stock.height or ENDLESS)
        done = follow(rows, "sheet" if size[1] < ENDLESS else "roll", size, plan.instance.kerf)
        parts = [one for one in done if not re.fullmatch(r"waste|(offcut|remnant) \d+", one[0])]
        assert sorted(parts) == sorted((p.name, p.x, p.y, p.width, p.height) for p in layout.parts)
        kept.update(one[0] for one in done * layout.count if one not in parts and one[0] != "waste")
        if not is_bar:
            released = [Cut(row["Axis"], *(length(row[title]) for title in ("At", "From", "To"))) for row in rows]
            replace(
                plan,
                layouts=(*plan.layouts[: number - 1], replace(layout, cuts=tuple(released)), *plan.layouts[number:]),
            )
            names = [row["Piece"].partition(" ")[2] for row in rows]
            for name in set(names) - {""}:  # each piece is finished, with all that comes of it, in one go
                within = [
                    bool(re.match(rf"{re.escape(name)}($|{r'[0-9]' if name.isalpha() else '[.]'})", one))
                    for one in names
                ]
                assert sum(is_within for is_within, _ in groupby(within)) == 1
    store = Counter({row["Name"]: int(row["Quantity"]) for row in rows_of(offcuts_csv(plan))})
    assert kept == Counter({name: n for name, n in store.items() if name not in {s.name for s in plan.instance.stock}})


@given(shop_jobs(most=10), st.sampled_from(["ffdh", "nfdh"]))
def test_the_steps_give_every_part_and_offcut(instance, method):
    check(isingcut.solve(instance, method=method))


def foreign_plan(seed):
    """Cuts at random places, in a random order, some of them through an edge or beside another's kerf."""
    draw, kerf, cuts = random.Random(seed), Decimal(seed % 4), []
    pieces = [((Decimal(0), Decimal(60)), (Decimal(0), Decimal(40)))]
    while len(cuts) < 25:
        piece, axis = draw.choice(pieces), draw.randrange(2)
        (low, high), across = piece[axis], piece[1 - axis]
        if high - low > 1:
            at = Decimal(draw.randrange(int(low - kerf) + 1, int(high)))
            spans = [span for span in ((low, at), (at + kerf, high)) if span[0] < span[1]]
            if spans:
                cuts.append(Cut("xy"[axis], at, *across))
                pieces.remove(piece)
                pieces += [(across, span) if axis else (span, across) for span in spans]
    boxes = draw.sample(pieces, len(pieces) * 2 // 3 + 1)
    parts = [Placement(f"p{n}", x1, y1, x2 - x1, y2 - y1) for n, ((x1, x2), (y1, y2)) in enumerate(boxes)]
    ordered = [{"name": p.name, "width": p.width, "height": p.height} for p in parts]
    instance = isingcut.Instance(
        kerf=kerf, stages=None, stock=[{"name": "s", "width": 60, "height": 40}], parts=ordered
    )
    return isingcut.Plan(instance, (Layout("s", 1, tuple(parts), tuple(cuts)),))


def test_so_do_the_steps_for_any_guillotine_plan():
    for seed in range(120):
        check(foreign_plan(seed))


def test_so_do_those_for_bars_and_for_released_plans():
    check(isingcut.solve(example_of("bars"), method="ffd"))
    check(isingcut.solve(bar_job([(3, 7), (4, 2)], [{"length": 11, "trim": 1}], kerf=0.5), method="ffd"))
    plans = [isingcut.Plan.load(file) for file in FIXTURES.glob("*plan*.json")]
    assert len(plans) > 1
    for plan in plans:
        if plan.instance.kind != "logs":
            check(plan)


def strips(*rows):
    """Strips 10 high, each with parts of those widths, which the plan cuts from the far end and turn about."""
    parts, cuts = [], [Cut("y", Decimal(10 * n), Decimal(0), Decimal(100)) for n in range(len(rows), 0, -1)]
    for row, widths in enumerate(rows):
        for place, width in enumerate(widths):
            parts.append(Placement(f"w{width}", *map(Decimal, (sum(widths[:place]), 10 * row, width, 10))))
    cuts += [Cut("x", p.x + p.width, p.y, p.y + 10) for p in sorted(parts, key=lambda p: -p.x)]
    ordered = [{"name": f"w{w}", "width": w, "height": 10, "quantity": n} for w, n in Counter(sum(rows, ())).items()]
    instance = isingcut.Instance(stock=[{"name": "s", "width": 100, "height": 100}], parts=ordered)
    return isingcut.Plan(instance, (Layout("s", 1, tuple(parts), tuple(cuts)),))


def test_equal_fence_settings_stay_together():
    plan = strips((30, 20), (40, 40), (20, 20), (40, 30), (30, 30))
    check(plan)
    fences = [row["Fence"] for row in rows_of(cuts_csv(plan))]
    assert [fence for fence, _ in groupby(fences)] == ["10", "40", "30", "20"]


def test_strips_come_in_order_where_that_moves_the_fence_no_more():
    rows = rows_of(cuts_csv(strips((30, 30), (40, 20), (50,))))
    assert [row["Piece"] for row in rows if row["Pick up"] == "yes"] == ["sheet", "strip A", "strip B", "strip C"]


def test_a_roll_is_not_cut_into_strips_long_before_they_are_needed():
    plan = isingcut.solve(job([(6, 5, 2), (6, 3)], 10), method="nfdh")
    pieces = [row["Piece"] for row in rows_of(cuts_csv(plan))]
    assert pieces == ["roll", "roll", "strip A", "strip B", "roll", "strip C"]


def test_the_pdf_and_the_page_have_the_same_steps(tmp_path):
    plan = strips((30, 20), (45,))
    plan.save(tmp_path / "plan.html")
    printed = pypdf.PdfReader(io.BytesIO(plan_pdf(plan))).pages[1].extract_text()
    page = re.sub("<.*?>", " ", (tmp_path / "plan.html").read_text())
    for text in (" ".join(printed.split()), " ".join(page.split())):
        assert "1 sheet, 100 × 100 bottom 10 strip A" in text and "3 strip A, 100 × 10 left 30 #1 w30" in text
        assert "4 left 20 #2 w20" in text and "5 strip B, 100 × 10 left 45 #3 w45" in text


def test_released_columns_come_first():
    assert cuts_csv(strips((30,))).decode("utf-8-sig").startswith("Layout,Stock,Sheets,Cut,Axis,At,From,To,Length,")
    bars = isingcut.solve(bar_job([(3, 2)]), method="ffd")
    assert cuts_csv(bars).decode("utf-8-sig").startswith("Layout,Stock,Bars,Cut,Axis,At,")


@pytest.mark.parametrize(("stack", "cycles"), [(None, 8), (1, 8), (3, 4), (7, 2), (50, 2)])
def test_a_stack_holds_only_equal_sheets(stack, cycles, tmp_path):
    plan = isingcut.solve(job([(9, 9, 7), (10, 8)], 10, 10, stack=stack), method="ffdh")
    assert (plan.saw_cycles, plan.saw_passes, plan.num_cuts) == (cycles, 2 * cycles - 1, 15)
    assert (f"{cycles} saw cycles" in plan.summary()) == ((stack or 1) > 1)
    assert sum(int(row["Cycles"]) for row in rows_of(cuts_csv(plan))) == plan.saw_passes
    plan.save(tmp_path / "plan.json")
    assert isingcut.Plan.load(tmp_path / "plan.json").summary() == plan.summary()


def test_what_cannot_be_stacked():
    for instance, stack in ((job([(1, 1)]), 0), (job([(1, 1)]), 1.5), (example_of("logs"), 2)):
        with pytest.raises(isingcut.InputError, match="stack"):
            instance.replace(stack=stack)
    roll = isingcut.solve(job([(9, 9)], 10, stack=3), method="ffdh")
    twice = replace(
        roll, instance=job([(9, 9, 2)], 10, stack=3), layouts=(replace(roll.layouts[0], count=2),), bound=None
    )
    assert twice.saw_cycles == 2


def test_the_command_line_stacks_names_and_picks_paper(tmp_path):
    (tmp_path / "Miller hall.csv").write_text("Length,Quantity\n900,5\n")
    options = "--stock 1000 --method ffd --stack 2 --paper letter --labels 62x29 --out p.json --out labels.pdf".split()
    done = run_cli("solve", "Miller hall.csv", *options, cwd=tmp_path)
    assert "3 saw cycles in stacks of up to 2" in done.stdout, done.stderr
    assert json.loads((tmp_path / "p.json").read_text())["summary"]["saw_cycles"] == 3
    assert all("Miller hall" in page.extract_text() for page in pypdf.PdfReader(tmp_path / "labels.pdf").pages)
    run_cli(*"draw p.json --stack 4 --paper letter --out p.pdf".split(), cwd=tmp_path)
    first, layout, _ = pypdf.PdfReader(tmp_path / "p.pdf").pages
    assert "2 saw cycles" in first.extract_text() and "5 times (1 stack of 4, and 1 more)" in layout.extract_text()
    assert tuple(first.mediabox) == (0, 0, 792, 612)
