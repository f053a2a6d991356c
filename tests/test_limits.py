"""Outsize jobs: work ends with the clock, memory does not grow with quantities, and refusals come before any search."""

import os
import signal
import tracemalloc

import pytest

import isingcut
from benchmarks.limits import BAR, SHEET, parts
from isingcut.geometry import fitting
from isingcut.patterns import formulation
from isingcut.runtime.errors import TooLargeError
from isingcut.search.pools import ShortSearch
from isingcut.sheets import levels


@pytest.mark.parametrize("rule", fitting.RULES)
def test_free_placement_searches_no_more_after_ctrl_c_and_keeps_a_plan(rule, monkeypatch):
    job, searches, search = isingcut.Instance(stock=SHEET, parts=parts(150, 2, 200, 900)), [], fitting.Boxes.fill

    def fill(*arguments):
        searches.append(search(*arguments))
        if len(searches) == 20:
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(fitting.Boxes, "fill", fill)
    plan = isingcut.solve(job, None, method=rule)
    assert (len(searches), plan.origin.stopped) == (20, "interrupt") and "in rows" in plan.origin.method
    assert plan.made == {part.name: 2 for part in job.parts} and plan.utilisation > 0.5


def test_free_placement_of_tiny_parts_ends_with_the_clock(recount):
    plan = isingcut.solve(isingcut.Instance(stock=SHEET, parts=parts(300, 1, 5, 40)), 1e-9, method="first-fit")
    assert (plan.origin.stopped, plan.stock_used) == ("time_limit", 1)
    recount(plan)


def test_a_level_heuristic_tries_no_other_posture_once_the_time_is_up(monkeypatch):
    turning = [part | {"rotate": True} for part in parts(30, 1, 100, 900)]
    job, postures, lay = isingcut.Instance(stock=SHEET, parts=turning), [], levels._on_frame
    monkeypatch.setattr(levels, "_on_frame", lambda *arguments: postures.append(arguments[-1]) or lay(*arguments))
    assert isingcut.solve(job, 1e-9, method="ffdh").origin.stopped == "time_limit" and len(postures) == 1
    assert isingcut.solve(job, None, method="ffdh").origin.stopped is None and len(set(postures)) == 3


def test_a_bar_model_of_a_million_pieces_takes_no_more_memory_than_one_of_a_thousand():
    def peak(quantity):
        job = isingcut.Instance(kind="bars", stock=BAR, parts=parts(5, quantity, 200, 3000, "length"))
        isingcut.build(job)  # which loads the kernels
        tracemalloc.start()
        isingcut.build(job)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(200_000) < peak(200) + 2_000_000


def test_a_model_of_too_many_part_types_is_refused_before_any_search(monkeypatch):
    monkeypatch.delattr(formulation, "generate")
    monkeypatch.delattr(ShortSearch, "met")
    job = isingcut.Instance(kind="bars", stock=BAR, parts=parts(1000, 100, 200, 5000, "length"))
    with pytest.raises(TooLargeError, match=r"1,000 part types, about 0\.1 GB of memory, over the cap of 0\.05 GB"):
        isingcut.build(job, max_memory_gb=0.05)
