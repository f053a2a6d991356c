"""Line charts, one above the other, or the same figures as CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from isingcut.drawing.cells import guarded
from isingcut.drawing.direction import in_order
from isingcut.drawing.scene import printable
from isingcut.runtime.errors import InputError
from isingcut.runtime.files import require_writable, write_atomically

SUFFIXES, MOST_MARKED = (".png", ".svg", ".pdf", ".csv"), 40


class Chart(NamedTuple):
    x_title: str
    y_title: str
    lines: Mapping[str, tuple[Sequence[float], Sequence[float]]]


def require_chart_path(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"cannot write {path}: a chart's file must end in one of {', '.join(SUFFIXES)}")
    require_writable(path)


def _table(charts: Sequence[Chart]) -> str:
    file = io.StringIO()
    writer = csv.writer(file)
    writer.writerow(("figure", "line", "against", "x", "y"))
    for chart in charts:
        for name, points in chart.lines.items():
            titles = [guarded(title) for title in (chart.y_title, name, chart.x_title)]
            writer.writerows((*titles, x, y) for x, y in zip(*points, strict=True))
    return file.getvalue()


def _line(text: str) -> str:
    return in_order(printable(text))


def _picture(title: str, charts: Sequence[Chart], kind: str) -> bytes:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    from isingcut.drawing.figures import plain_text

    file = io.BytesIO()
    texts = [title, *(text for chart in charts for text in (chart.x_title, *chart.lines))]
    with plain_text(*map(printable, texts)):
        figure = Figure(figsize=(8, 0.4 + 2.7 * len(charts)), layout="constrained")
        figure.suptitle(_line(title))
        for axes, chart in zip(figure.subplots(len(charts), squeeze=False)[:, 0], charts, strict=True):
            for name, (xs, ys) in chart.lines.items():
                axes.plot(
                    xs, ys, label=_line(name), marker="o" if len(xs) <= MOST_MARKED else "", markersize=4, linewidth=1.1
                )
            for axis, values in zip((axes.xaxis, axes.yaxis), zip(*chart.lines.values(), strict=True), strict=False):
                if all(float(value).is_integer() for line in values for value in line):
                    axis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
            axes.set(xlabel=_line(chart.x_title), ylabel=chart.y_title)
            axes.grid(alpha=0.3)
            if len(chart.lines) > 1:
                axes.legend(fontsize=8)
        figure.savefig(file, format=kind, dpi=120)
    return file.getvalue()


def save_charts(title: str, charts: Sequence[Chart], path: Path) -> None:
    require_chart_path(path)
    kind = path.suffix.lower()[1:]
    write_atomically(path, _table(charts) if kind == "csv" else _picture(title, charts, kind))
