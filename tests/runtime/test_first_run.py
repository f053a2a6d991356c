"""What a user meets while the kernels compile."""

import builtins
import os
import subprocess
import sys
import threading
import time

import pytest

import isingcut
from isingcut.runtime import dispatchers, running
from isingcut.runtime.compiling import compiling_is_free, kernel
from isingcut.search import run
from tests.support import ROOT, example_of

CTRL_C_IN_LLVM = """
import os, signal, sys
from numba.core import event
import isingcut
from tests.support import example_of

class CtrlC(event.Listener):
    is_sent = False
    def on_start(self, seen):
        if seen.data["name"].startswith("native_lowering") and seen.data["module"].endswith("packing") > self.is_sent:
            self.is_sent = True
            os.kill(os.getpid(), signal.SIGINT)
    def on_end(self, seen):
        pass

event.register("numba:run_pass", CtrlC())
print(isingcut.solve(example_of("prints")).origin.stopped)
"""
EXIT_WHILE_COMPILING = """
import atexit, threading
from functools import partial
atexit.register(lambda: print(threading.active_count()))  # it runs last
from isingcut.runtime.compiling import kernel
from isingcut.runtime.running import Clock, run_in_threads

def compile_for_ever(clock):
    while True:
        kernel(lambda: 1)()
        clock.stop("interrupt")

clock = Clock()
run_in_threads([partial(compile_for_ever, clock)], clock, 1, grace=0)
"""


def cold(script, folder):
    """The lines that a script prints with an empty cache."""
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder), "XDG_CACHE_HOME": str(folder)}
    done = subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=settings, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.split()


def test_ctrl_c_in_the_middle_of_a_compilation_keeps_a_plan(tmp_path):
    assert cold(CTRL_C_IN_LLVM, tmp_path) == ["interrupt"]


def test_a_program_that_ends_leaves_no_thread_compiling(tmp_path):
    assert cold(EXIT_WHILE_COMPILING, tmp_path) == ["1"]


@pytest.mark.parametrize("kind", ["prints", "logs"])
def test_there_is_a_plan_before_any_kernel_is_compiled(kind, monkeypatch, recount, capsys):
    job, released, seen = example_of(kind), threading.Event(), []

    def never_ready(self, *arguments):
        return self.compile(())

    def ctrl_c(plan):
        seen.append(plan)
        raise KeyboardInterrupt

    monkeypatch.setattr(dispatchers.Kernel, "__call__", never_ready)
    monkeypatch.setattr(dispatchers.Kernel, "_load_or_compile", lambda *_: released.wait(5))
    monkeypatch.setattr(run, "STOPGAP_AFTER_SECONDS", 0)
    monkeypatch.setattr("isingcut.runtime.progress.QUIET_SECONDS", 0)
    plan = isingcut.solve(job, on_plan=ctrl_c, progress=True)
    released.set()
    assert plan.origin.stopped == "interrupt" and plan.layouts == seen[0].layouts != ()
    assert "compiling" in capsys.readouterr().err
    recount(plan)


def test_the_clock_stands_while_a_kernel_is_loaded_or_waited_for(monkeypatch):
    clock, paused = running.Clock(), []
    monkeypatch.setattr(dispatchers.Kernel, "_load_or_compile", lambda *_: paused.append(clock.is_paused))
    with compiling_is_free(clock):
        kernel(lambda: 1).compile(())
        assert paused == [True] and not clock.is_paused


def test_imports_do_not_use_up_a_time_limit(monkeypatch):
    """Each import of a heavy library is made to take an hour."""
    job, lost, real_import, real_time = example_of("bars"), [], builtins.__import__, time.perf_counter

    def slow_import(name, scope=None, local=None, members=(), level=0):
        if name not in lost and (name.startswith("ortools") or (members and "driver" in members)):
            lost.append(name)
        return real_import(name, scope, local, members, level)

    monkeypatch.setattr(builtins, "__import__", slow_import)
    monkeypatch.setattr(time, "perf_counter", lambda: real_time() + 3600 * len(lost))
    assert isingcut.solve(job, 600, method="cpsat", max_rounds=0).origin.stopped is None
    assert len(lost) >= 2
