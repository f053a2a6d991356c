"""The status line of a long run."""

from isingcut.runtime import progress, running
from tests.support import example_of, fixed


def test_a_standing_clock_is_explained(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "LOG_LINE_SECONDS", 0)
    clock = running.Clock()
    with progress.Progress(clock, lambda: "cuts 3", True) as line:
        clock.pause()
        line.tick()
        clock.resume()
        line.tick()
    paused, resumed = capsys.readouterr().err.splitlines()
    assert "compiling" in paused and resumed.endswith(" s: cuts 3")


def test_once_the_stock_is_proven_least_the_gap_is_that_of_the_cuts(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(running, "POLL_SECONDS", 0.001)
    kitchen = example_of("sheets")
    roomy = kitchen.replace(stock=[dict(stock) | {"width": 9000, "height": 9000} for stock in kitchen.stock])
    fixed(roomy, rounds=1, progress=True)
    assert "stock proven least; at least 65 cuts, gap " in capsys.readouterr().err


def test_the_seconds_shown_include_compilation(monkeypatch, capsys):
    now = [100.0]
    monkeypatch.setattr(running.time, "perf_counter", lambda: now[0])
    clock = running.Clock(10)
    with progress.Progress(clock, lambda: "cuts 3", True) as line, clock.paused():
        now[0] += 12
        line.tick()
    assert capsys.readouterr().err.startswith("12 s: ") and clock.remaining == 10
