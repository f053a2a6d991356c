"""Kernels and their cache. Both rest on numba's internals, and these tests fail when numba changes those."""

import importlib
import os
import subprocess
import sys

import pytest

from isingcut.runtime import fingerprints, kernel_cache
from tests.support import ROOT

LOAD = """
import sys
import numpy as np
from isingcut.patterns.columns import most_copies

print(most_copies(np.array([0, 2]), np.array([0, 0]), np.array([7]))[0])
print(sum(most_copies.stats.cache_hits.values()), "numba.np.linalg" in sys.modules)
"""
CALLEE = """
from typing import NamedTuple
from isingcut.runtime.compiling import bare_kernel

FACTOR = 2

class Pair(NamedTuple):
    low: int
    high: int

@bare_kernel
def scaled(number):
    return FACTOR * number
"""
CALLER = """
from isingcut.runtime.compiling import kernel
from toy import callee

@kernel
def total(pair):
    return callee.scaled(pair.low) + callee.scaled(10)
"""


class Toy:
    """A package of two kernels, which each `run` imports afresh, as a new process would."""

    def __init__(self, folder):
        self.source, self.folders = folder / "toy", (folder / "install", folder / "user")
        self.source.mkdir()
        (self.source / "callee.py").write_text(CALLEE)
        (self.source / "caller.py").write_text(CALLER)

    def edit(self, old, new):
        for path in self.source.glob("*.py"):
            path.write_text(path.read_text().replace(old, new))

    def forget(self):
        for name in [name for name in sys.modules if name.partition(".")[0] == "toy"]:
            del sys.modules[name]

    def run(self):
        """The result, and whether it came from the cache."""
        self.forget()
        importlib.invalidate_caches()
        self.caller = caller = importlib.import_module("toy.caller")
        return caller.total(caller.callee.Pair(1, 5)), bool(caller.total.stats.cache_hits)

    def files(self):
        return [path for folder in self.folders for path in folder.glob("*")]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    made = Toy(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(fingerprints, "PACKAGE", "toy")
    monkeypatch.setattr(kernel_cache, "folders", lambda: made.folders)
    monkeypatch.setattr(kernel_cache, "failures", [])
    yield made
    made.forget()


def test_a_cached_kernel_loads_without_numbas_compiler():
    for seed in "12":  # the first run may fill the cache
        settings = {"cwd": ROOT, "env": os.environ | {"PYTHONHASHSEED": seed}, "text": True, "check": True}
        done = subprocess.run([sys.executable, "-c", LOAD], capture_output=True, **settings)
    assert done.stdout.split() == ["3", "1", "False"]


def test_a_callee_is_compiled_once_and_gets_no_machine_code_of_its_own(toy):
    assert toy.run() == (22, False)
    scaled = toy.caller.callee.scaled
    (compiled,) = scaled._callee.overloads.values()
    assert not scaled.overloads and not compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
    assert scaled(4) == 8


def test_a_damaged_cache_is_rebuilt(toy):
    assert (toy.run(), toy.run()) == ((22, False), (22, True))
    (path,) = toy.files()
    whole = path.read_bytes()
    code = whole.index(b"total", len(whole) // 4)
    for damaged in (b"", whole[: len(whole) // 2], whole[:code] + b"\0" + whole[code + 1 :], bytes(len(whole))):
        path.write_bytes(damaged)
        assert (toy.run(), toy.run()) == ((22, False), (22, True))


@pytest.mark.parametrize(
    ("old", "new", "outcome"),
    [
        ("FACTOR = 2", "FACTOR = 3", (33, False)),
        ("FACTOR * number", "FACTOR + number", (15, False)),
        ("low: int\n    high: int", "high: int\n    low: int", (30, False)),
        ("FACTOR = 2", "# Twice.\nFACTOR, OTHER = 2, 3", (22, True)),
    ],
)
def test_an_edit_in_another_file_is_noticed_if_it_bears_on_the_kernel(toy, old, new, outcome):
    toy.run()
    toy.edit(old, new)
    assert toy.run() == outcome


def test_a_renamed_module_does_no_harm(toy):
    toy.run()
    (toy.source / "callee.py").rename(toy.source / "renamed.py")
    toy.edit("import callee", "import renamed as callee")
    assert toy.run() == (22, False)


def test_an_edit_to_what_an_intrinsic_is_built_from_is_noticed(monkeypatch):
    from isingcut.backends.replica import kernels, simd

    before = fingerprints.fingerprint(kernels.anneal_dense)
    monkeypatch.setattr(simd, "_LOG1P", (1.0,))
    assert fingerprints.fingerprint(kernels.anneal_dense) != before


def test_a_full_disk_costs_only_the_cache(toy, monkeypatch):
    def full(_):
        raise OSError(28, os.strerror(28))

    monkeypatch.setattr(os, "fsync", full)
    assert toy.run() == (22, False)
    assert not toy.files() and os.strerror(28) in kernel_cache.failures[0]


def test_a_shared_install_is_read_and_what_it_lacks_goes_to_the_users_folder(toy):
    toy.run()
    (shared,) = toy.files()
    shared.chmod(0o444)
    assert toy.run() == (22, True)
    toy.edit("FACTOR = 2", "FACTOR = 3")
    assert (toy.run(), toy.run()) == ((33, False), (33, True))
    assert [path.parent for path in toy.files()] == list(toy.folders)


def test_a_kernel_runs_where_no_folder_can_be_made(toy):
    for folder in toy.folders:
        folder.touch()
    assert toy.run() == (22, False)
