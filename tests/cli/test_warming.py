"""`warm-up`. A new kernel that Python calls needs a job in cli/warming.py that reaches it."""

import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from isingcut.cli import warming
from isingcut.runtime import kernel_cache
from tests.support import ROOT

UNUSED = """
import gc, importlib, pathlib
from isingcut.cli.warming import warm_up
from isingcut.runtime.dispatchers import Kernel

warm_up()
for path in pathlib.Path("isingcut").rglob("*.py"):
    if "kernel\\n" in path.read_text():
        importlib.import_module(".".join(path.with_suffix("").parts))
kernels = [one for one in gc.get_objects() if type(one) is Kernel]
called = {name for one in kernels for name in one.py_func.__code__.co_names}
print([one.__name__ for one in kernels if not one.overloads and one.__name__ not in called])
print(sorted(len(one.overloads) for one in kernels if one.__name__ in ("anneal_dense", "anneal_sparse")))
"""


@pytest.mark.skipif(not os.environ.get("ISINGCUT_WARM_UP"), reason="it compiles every kernel: .ci/run does that")
@pytest.mark.timeout(900)
def test_every_kernel_is_left_compiled():
    done = subprocess.run([sys.executable, "-c", UNUSED], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    *_, where, unused, number_types = done.stdout.splitlines()
    assert (unused, number_types) == ("[]", "[3, 4]")
    assert where.removeprefix("the kernels are in ") in map(str, kernel_cache.folders())


def test_it_fails_if_the_kernels_cannot_be_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(kernel_cache, "failures", [])
    monkeypatch.setitem(warming.GROUPS, "gym", lambda: kernel_cache.failures.append("the disk is full"))
    assert "the disk is full" in str(CliRunner().invoke(warming.app, ["warm-up", "gym"]).exception)
    (tmp_path / "file").touch()
    monkeypatch.setattr(kernel_cache, "folders", lambda: (tmp_path / "file", tmp_path / "file"))
    assert "NUMBA_CACHE_DIR" in str(CliRunner().invoke(warming.app, ["warm-up", "gym"]).exception)
    assert "did you mean 'sheets'" in str(CliRunner().invoke(warming.app, ["warm-up", "sheet"]).exception)
