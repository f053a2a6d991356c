"""The notebooks and the examples in the docs run."""

import re
import shutil
import subprocess
import sys

import nbclient
import nbformat
import pytest

from tests.support import EXAMPLES, ROOT

PAGES = [
    page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))] if "```python" in page.read_text()
]


@pytest.mark.parametrize("notebook", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs(notebook, leap, data, tmp_path, monkeypatch):
    monkeypatch.setenv("ISINGCUT_DATA", str(data))
    monkeypatch.setenv("SEND_TO_LEAP", "yes")
    executed = nbclient.execute(nbformat.read(notebook, 4), cwd=str(tmp_path), timeout=140)
    assert any(
        "image/svg+xml" in output.get("data", ()) for cell in executed.cells for output in cell.get("outputs", ())
    )
    assert bool(leap.problems) == ("leap" in notebook.stem)


@pytest.mark.parametrize("page", PAGES, ids=lambda path: path.stem)
def test_a_pages_python_runs(page, leap, tmp_path):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    script = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
