"""The page, in Chromium."""

import json
import os
import re
import shutil
from fractions import Fraction

import pypdf
import pytest
from playwright.sync_api import expect, sync_playwright

import isingcut
from tests.web.serving import PATIENCE, endless_rows

MARKUP = '<img src=x onerror=alert(1)><b>"&amp;</b>'
PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true, cancelable: true}));
}"""
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


@pytest.fixture(scope="module")
def context():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        offline = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--disable-background-networking"]
        frugal = ["--disable-gpu", "--disable-software-rasterizer", "--renderer-process-limit=1"]
        browser = playwright.chromium.launch(executable_path=chromium, args=offline + frugal)
        yield browser.new_context(viewport={"width": 768, "height": 600})


@pytest.fixture
def new_tab(context, server):
    """A script's error, a dialog, a breach of the policy or a request to another host fails the test.

    The first tab is used again, since a new one costs Chromium seconds.
    """
    faults, used = [], []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "dialog": lambda dialog: faults.append(dialog),
        "console": lambda message: "status of 4" in message.text or faults.append(message.text),
        "request": lambda request: request.url.startswith(server.url) or faults.append(request.url),
    }

    def opened():
        used.append(page := context.pages[0] if context.pages and not used else context.new_page())
        for event, listener in listeners.items():
            page.on(event, listener)
        page.goto(server.url)
        return page

    yield opened
    fits = [page.evaluate("document.documentElement.scrollWidth <= innerWidth") for page in used]
    for event, listener in listeners.items():
        used[0].remove_listener(event, listener)
    used[0].evaluate("sessionStorage.clear(), Storage.prototype.setItem = () => {}, null")
    for page in used[1:]:
        page.close()
    assert all(fits) and not faults


@pytest.fixture
def page(new_tab):
    return new_tab()


def paste(page, rows):
    page.evaluate(PASTE, "".join("\t".join(row) + "\r\n" for row in rows))


def cell(page, row, column):
    return page.get_by_label(f"Parts, row {row}, column {column}", exact=True)


def solve(page):
    page.click("#solve-now")
    expect(page.locator("#viewer .canvas svg")).to_be_visible()


def download(page, label, folder):
    with page.expect_download() as coming:
        page.get_by_role("button", name=re.compile(f"^{re.escape(label)}")).click()
    coming.value.save_as(path := folder / coming.value.suggested_filename)
    return path


def test_paste_mend_solve_reload_stop_and_download(page, checker, tmp_path):
    titles, *rows = endless_rows()
    paste(page, [[*titles[:3], "Xq"], *rows])
    expect(page.locator("#parts .refusal")).to_contain_text("'Xq' may be one")
    page.get_by_label("Role of column 4").select_option("quantity")
    expect(page.locator("#verdict")).to_contain_text("72 parts of 24 types, from 2440 × 1220 mm")
    page.get_by_label("Aim").select_option("cuts")
    page.click("#steps >> text=Solve")
    page.get_by_label("Search for").select_option("300")
    page.click("#solve-again")
    expect(page.locator("#gallery svg").first).to_be_visible()
    page.reload()
    expect(page.locator("#solve-figures")).to_contain_text(re.compile(r"\d sheets.*Bound\d+ cuts.*may take 300 s"))
    page.click("#stop")
    expect(page.locator("#result-proof")).to_contain_text("Stopped")
    plan = json.loads(download(page, "Plan, to open again", tmp_path).read_text(), parse_float=Fraction)
    checker.check(plan["job"], plan)
    assert (plan["origin"]["stopped"], plan["job"]["kerf"]) == ("interrupt", 3)
    assert [part["quantity"] for part in plan["job"]["parts"]] == [3] * 24
    assert f"{plan['summary']['stock_used']} sheets" in page.inner_text("#result-figures")
    page.click("text=Parts and stock")
    expect(cell(page, 25, 1)).to_have_value(rows[-1][0])


def test_markup_stays_text_and_every_file_downloads_and_opens_again(page, tmp_path):
    text = 'Name;Length (mm);Width (mm);Qty\n"{}";2440;600;1\nlid;500;617;1\n'.format(MARKUP.replace('"', '""'))
    page.evaluate(DROP, ["<i>shelf.csv", text])
    solve(page)
    page.hover("#viewer [data-part='#1']")
    marked, part = (
        page.locator(shape).first.evaluate("shape => ['x', 'y', 'width', 'height'].map(key => shape.getBBox()[key])")
        for shape in (".canvas .marks", ".canvas rect:has-text('#1 ')")
    )
    assert marked == pytest.approx(part, abs=0.2)
    assert MARKUP in page.inner_text("#viewer .lists") and page.inner_text("#result-title") == "<i>shelf"
    assert page.locator("main b, main i, main img").count() == 0
    for label, word in (("Report (PDF)", "What to buy"), ("Labels (PDF)", "lid")):
        assert word in pypdf.PdfReader(download(page, label, tmp_path)).pages[0].extract_text()
    for label, word in (("DXF", "PARTS"), ("Parts (CSV)", "lid"), ("Cuts (CSV)", "Fence"), ("Store after", "2440")):
        assert word in download(page, label, tmp_path).read_text()
    job, plan = (download(page, f"{name}, to open again", tmp_path) for name in ("Job", "Plan"))
    assert isingcut.load(job) == isingcut.Plan.load(plan).instance
    page.set_input_files("#file", job)
    expect(page.locator("#parts .listing").first).to_contain_text(MARKUP)
    page.set_input_files("#file", plan)
    expect(page.locator("#result-title")).to_be_visible()
    # As after a restart of the server, which then does not know the run.
    page.evaluate("""() => {
        const state = JSON.parse(sessionStorage["isingcut-1"]);
        state.runs.planner.id = "gone";
        sessionStorage["isingcut-1"] = JSON.stringify(state);
    }""")
    page.reload()
    expect(page.locator("#viewer .canvas svg")).to_be_visible()


def test_a_bad_file_gets_a_message_and_a_bad_cell_one_under_its_row(page):
    page.set_input_files("#file", {"name": "photo.xlsx", "mimeType": "image/png", "buffer": b"\x89PNG\0\1\2" * 9})
    expect(page.locator("#part-notices .refusal")).to_be_visible()
    page.evaluate(DROP, ["gate.csv", "Name,Length (mm),Qty,Finish\nPost,1900,2,painted\nRail,9oo,2,bare\n"])
    expect(page.locator("#parts tr[data-index='2'] + .remarks")).to_contain_text("9oo")
    cell(page, 3, 2).fill("900")
    page.get_by_role("button", name="Keep them apart").click()
    expect(page.locator("#verdict")).to_have_text("4 parts of 2 types, in 2 materials, from 6000 mm.")
    page.get_by_label("Kerf").fill("thin")
    expect(page.locator("#part-notices")).to_contain_text("Kerf 'thin'")
    expect(page.get_by_label("Kerf")).to_have_attribute("aria-invalid", "true")


def test_inches_are_typed_solved_and_stepped_through_by_keyboard_alone(page):
    def tab_to(selector):
        for _ in range(90):
            if page.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
            page.keyboard.press("Tab")
        raise AssertionError(f"Tab does not reach {selector}")

    tab_to("#type-list")
    page.keyboard.press("Enter")
    for text in ("Shelf", "95 1/2", "11 3/8"):
        page.keyboard.insert_text(text)
        page.keyboard.press("Tab")
    tab_to("#field-units")
    page.keyboard.press("i")
    expect(page.locator("#verdict")).to_contain_text("1 part of 1 type, from 96 × 48 in")
    expect(page.get_by_label("Kerf")).to_have_value("1/8 in")
    page.keyboard.press("Control+Enter")
    expect(page.locator("#viewer .canvas svg")).to_contain_text("95 1/2 × 11 3/8")
    page.keyboard.press("ArrowRight")
    expect(page.locator("#viewer output")).to_contain_text(re.compile("Cut 1 of 2.*Fence (95 1/2|11 3/8)"))
    assert page.locator(".canvas line:not(.later)").count() == 1


def test_two_tabs_keep_their_own_jobs(new_tab):
    slow, quick = new_tab(), new_tab()
    paste(slow, endless_rows())
    slow.get_by_label("Aim").select_option("cuts")
    slow.click("#steps >> text=Solve")
    slow.get_by_label("Search for").select_option("300")
    paste(quick, [["Name", "Length (mm)", "Qty"], ["Post", "2000", "2"]])
    expect(quick.locator("#verdict")).to_contain_text("2 parts")
    slow.click("#solve-again")
    solve(quick)
    expect(slow.locator("#gallery svg").first).to_be_visible()
    slow.click("#stop")
    quick.reload()
    expect(quick.locator("#result-figures")).to_contain_text("1 bar")
    expect(slow.locator("#result-figures")).to_contain_text("72 parts")


def test_every_example_is_understood_without_a_doubt(page):
    for number in range(page.locator("#examples button").count()):
        page.locator("#examples button").nth(number).click()
        expect(page.locator("#verdict")).to_contain_text(" of ")
        assert page.locator("#editor .notice").count() == 0
        page.click("#new-list")
    assert number == 5


def test_banding_is_added_on_the_page_and_comes_off_the_cut_size(page):
    paste(page, [["Name", "Length (mm)", "Width (mm)"], ["Door", "716", "596"]])
    page.click("text=Banding and grain")
    page.click("text=Add columns for banded edges")
    page.keyboard.insert_text("Oak")
    expect(page.locator("#parts .warning")).to_contain_text("thickness of 'Oak' is not known")
    page.get_by_label("Thickness of Oak").fill("2")
    expect(page.locator("#parts .warning")).to_have_count(0)
    solve(page)
    expect(page.locator("#viewer .canvas")).to_contain_text("716 × 594")


def test_a_researcher_reweights_samples_and_sees_the_best_read(page, tmp_path):
    page.click("text=Gaskets")
    page.click("#research-tab")
    page.click("#build")
    page.get_by_label(re.compile("Weight of")).last.fill("40")
    page.get_by_label("Backend").select_option("neal")
    page.get_by_label("Reads").fill("10")
    page.fill("#sampler-seed", "0")
    page.click("#sample")
    expect(page.locator("#best-read .canvas svg")).to_be_visible()
    expect(page.get_by_label(re.compile("Weight of")).last).to_have_value("40")
    assert "of 10 reads" in page.inner_text("#samples") and page.locator(".histogram .valid").count() > 0
    assert isingcut.Plan.load(download(page, "Download its plan", tmp_path)).origin.backend == "neal"
