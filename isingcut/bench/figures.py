"""The paper's Figures 2 and 3: acceptance against the number of wide parts, with a line of least squares."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from isingcut.bench.cells import Row
from isingcut.bench.tables import grouped
from isingcut.drawing.figures import plain_text

NUMBERS = {"tabu": 2, "qbsolv": 2, "neal": 3}


def acceptance_figure(rows: Sequence[Row], title: str, is_published: bool) -> bytes:
    series = {name: [(r["wide_parts"], r["acceptance"]) for r in group] for name, group in grouped(rows).items()}
    printed = {r["instance"]: (r["wide_parts"], r["paper_acceptance"]) for r in rows if r["paper_table"]}
    if printed:
        series[f"the paper's {rows[0]['paper_table']}"] = list(printed.values())
    file = io.BytesIO()
    with plain_text():
        figure = Figure(figsize=(6.4, 4.4), layout="constrained")
        axes = figure.subplots()
        for index, (name, points) in enumerate(series.items()):
            wide, acceptance = np.array(points).T
            axes.plot(wide, acceptance, "os^Dv"[index % 5], color=f"C{index}", fillstyle="none", label=name)
            if len(set(wide)) > 1:
                ends = np.array([wide.min(), wide.max()])
                axes.plot(ends, np.polyval(np.polyfit(wide, acceptance, 1), ends), "--", color=f"C{index}", linewidth=1)
        axes.set(xlabel="Parts wider than half the stock", ylabel="Acceptance rate (%)", ylim=(-3, 103))
        axes.set_title(title + ("" if is_published else " (not the paper's instances)"))
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axes.legend(fontsize="small")
        figure.savefig(file, format="png", dpi=130)
    return file.getvalue()


def figures(rows: Sequence[Row], is_published: bool) -> dict[str, bytes]:
    """One for each backend, by its file's name."""
    drawn = {}
    for backend in dict.fromkeys(row["backend"] for row in rows):
        number = NUMBERS.get(backend)
        title = f"Figure {number}: acceptance on {backend}" if number else f"Acceptance on {backend}"
        own = [row for row in rows if row["backend"] == backend]
        drawn[f"figure{number or ''}-{backend}.png"] = acceptance_figure(own, title, is_published)
    return drawn
