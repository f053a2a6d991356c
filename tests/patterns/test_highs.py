"""Our HiGHS runs beside a user's own."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import pytest

import isingcut
from tests.support import ROOT, example_of, roll_example


def users_model_solves(threads):
    own = highspy.Highs()
    own.setOptionValue("output_flag", False)
    own.setOptionValue("threads", threads)
    own.maximize(own.addIntegral(0, 3.5))
    return own.getModelStatus() == highspy.HighsModelStatus.kOptimal and own.getObjectiveValue() == 3


def ours():
    logs = isingcut.solve(example_of("logs"), None, seed=0, max_rounds=0)
    return len(isingcut.build(roll_example()).spins), logs.summary()


def on_a_new_thread(work):
    """HiGHS has not run there yet."""
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work).result()


@pytest.mark.parametrize("users_is_first", [True, False])
def test_both_work_in_either_order(users_is_first):
    def both():
        assert not users_is_first or users_model_solves(3)
        return ours(), users_model_solves(3)

    assert on_a_new_thread(both) == (on_a_new_thread(ours), True)


def test_every_model_of_ours_is_such_a_neighbour():
    assert [file.name for file in (ROOT / "isingcut").rglob("*.py") if "highspy.Highs()" in file.read_text()] == []
