"""When Ctrl-C raises, and when it waits."""

import signal

import pytest

from isingcut.runtime import interrupts


def press():
    """Whether Ctrl-C raised."""
    try:
        signal.raise_signal(signal.SIGINT)
    except KeyboardInterrupt:
        return True
    return False


@pytest.fixture(autouse=True)
def as_in_a_terminal():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_only_the_first_ctrl_c_raises_unless_the_work_is_stuck(monkeypatch):
    with interrupts.only_once():
        assert [press(), press()] == [True, False]
        monkeypatch.setattr(interrupts, "PATIENCE_SECONDS", 0)
        assert press()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_hold_lasts_to_the_outermost_block_and_stops_the_run_in_progress():
    stopped = []
    with interrupts.only_once():
        with interrupts.held(lambda: stopped.append("outer")):
            with interrupts.held(lambda: stopped.append("inner")):
                assert not press()
            assert not press()
        assert stopped == ["inner", "outer"] and not press()
        with interrupts.allowed():
            assert press()
        assert not press()
    assert press()


def test_a_programs_own_handler_stays():
    seen = []
    signal.signal(signal.SIGINT, lambda *_: seen.append(1))
    with interrupts.held():
        press()
    press()
    assert seen == [1, 1]
