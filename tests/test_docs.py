"""The notebooks and the examples in the docs run."""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import pairwise

import nbclient
import nbformat
import pytest
from typer.testing import CliRunner

from isingcut.bench import command as bench
from isingcut.cli import charts, commands, learning, research, warming  # noqa: F401 (they register their commands)
from isingcut.cli.shared import app
from tests import api_reference
from tests.public_api import public_api
from tests.support import EXAMPLES, ROOT

EVERY_PAGE = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = re.compile(r"^    (?:isingcut|python -m isingcut\.(bench))\b(.*)$", re.MULTILINE)
PAGES = [page for page in EVERY_PAGE if "```python" in page.read_text()]
IN_A_NEW_PROCESS = ("web", "leap")  # they start servers and clients. The others are spared the imports.
# Added to a command, so that it does a little of the same work.
BRIEFLY = {
    "solve": "--time-limit 0.3",
    "chart": "--time-limit 0.1",
    "train": "--episodes 2",
    "evaluate": "--batches 1 --time-limit 0.1",
    "embed": "--max-spins 20",
    "warm-up": "gym",
    "bench": "--trials 2 --instances 1 --backend replica --formulation paper --workers 1",
}


@pytest.mark.parametrize("notebook", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_notebook_runs(notebook, leap, data, tmp_path, monkeypatch):
    monkeypatch.setenv("ISINGCUT_DATA", str(data))
    monkeypatch.setenv("SEND_TO_LEAP", "yes")
    executed = nbclient.execute(nbformat.read(notebook, 4), cwd=str(tmp_path), timeout=140)
    assert any(
        "image/svg+xml" in output.get("data", ()) for cell in executed.cells for output in cell.get("outputs", ())
    )
    assert bool(leap.problems) == ("leap" in notebook.stem)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_pages_python_runs(page, leap, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    script = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    if page.stem in IN_A_NEW_PROCESS:
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    else:
        exec(compile(script, page.name, "exec"), {"__name__": "__main__"})


@pytest.mark.parametrize(
    "page", [page for page in EVERY_PAGE if COMMAND.search(page.read_text())], ids=lambda path: path.stem
)
@pytest.mark.slow
def test_a_pages_commands_run(page, tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    for is_bench, line in COMMAND.findall(page.read_text()):
        words = shlex.split(line, comments=True)
        words += BRIEFLY.get(is_bench or words[0], "").split()
        done = CliRunner().invoke(bench.app if is_bench else app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        assert all((tmp_path / name).stat().st_size for flag, name in pairwise(words) if flag in ("--out", "--curves"))


def test_the_api_reference_is_current():
    assert api_reference.PAGE.read_text() == api_reference.api_reference(), "run python -m tests.api_reference"


def test_the_api_reference_has_every_public_name():
    sections = dict(re.findall(r"^### (\S+)\n(.*?)(?=^##|\Z)", api_reference.api_reference(), re.M | re.S))
    for name in (line for line in public_api() if not re.search("[($]", line) and line not in sections):
        owner, _, member = name.rpartition(".")
        text = sections[owner]
        text += "".join(sections[base] for base in re.findall(r"(?:extends|same as) \[`(\S+)`", text))
        assert re.search(rf"^(- `)?{member}\b", text, re.M), name


def test_every_link_leads_to_a_file_and_a_heading():
    for page in EVERY_PAGE:
        for name, anchor in re.findall(r'(?:\]\(|src=")(?!http)([\w./-]*)#?([\w-]*)[)"]', page.read_text()):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
                assert anchor in anchors, f"{page.name}: {name}#{anchor}"
