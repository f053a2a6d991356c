"""The bench's rows as text, CSV and JSON."""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from statistics import fmean
from typing import Any

from isingcut.bench.cells import Row

FORMAT, VERSION = "isingcut-bench", 1
COLUMNS = {
    "instance": ("No.", "d"),
    "spins": ("Spins", "d"),
    "best": ("Best", "d"),
    "acceptance": ("Acc.%", ".1f"),
    "mean": ("Mean", ".3f"),
    "variance": ("Var.", ".3f"),
    "sd": ("SD", ".3f"),
    "optimum": ("Opt.", "d"),
    "error": ("Err.%", ".1f"),
    "p_optimum": ("P(opt)", ".3f"),
    "tts99": ("TTS99 s", ".2g"),
    "paper_best": ("| Best", "d"),
    "paper_acceptance": ("Acc.%", ".1f"),
    "paper_mean": ("Mean", ".3f"),
    "paper_variance": ("Var.", ".3f"),
    "paper_sd": ("SD", ".3f"),
    "paper_optimum": ("Opt.", "d"),
}


def grouped(rows: Sequence[Row]) -> dict[str, list[Row]]:
    groups = defaultdict[str, list[Row]](list)
    for row in rows:
        groups[f"{row['formulation']} on {row['backend']}" + (f", {row['weights']}" if row["weights"] else "")].append(
            row
        )
    return groups


def _table(title: str, rows: Sequence[Row]) -> str:
    compared = rows[0]["paper_table"]
    shown = {key: column for key, column in COLUMNS.items() if compared or not key.startswith("paper_")}
    lines = [[heading for heading, _ in shown.values()]]
    for row in rows:
        lines.append(["-" if row[key] is None else format(row[key], style) for key, (_, style) in shown.items()])
        lines[-1][list(shown).index("optimum")] += "" if row["proven"] else "?"
    averaged = ("acceptance", "mean", "error", "p_optimum", "paper_acceptance", "paper_mean")
    known = {key: [row[key] for row in rows if row[key] is not None] for key in averaged}
    lines.append(
        ["all"] + [format(fmean(known[key]), shown[key][1]) if known.get(key) else "" for key in list(shown)[1:]]
    )
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    text = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)).rstrip() for line in lines]
    beside = f"; right of the bar, the paper's {compared}" if compared else ""
    return "\n".join([f"{title}, {rows[0]['reads']:,} reads{beside}", *text])


def as_text(rows: Sequence[Row]) -> str:
    return "\n\n".join(_table(title, group) for title, group in grouped(rows).items())


def as_csv(rows: Sequence[Row], about: Mapping[str, Any]) -> str:
    file = io.StringIO()
    writer = csv.DictWriter(file, [*rows[0], "source"], lineterminator="\n")
    writer.writeheader()
    writer.writerows({**row, "source": about["source"]} for row in rows)
    return file.getvalue()


def as_json(rows: Sequence[Row], about: Mapping[str, Any]) -> str:
    return json.dumps({"format": FORMAT, "version": VERSION, **about, "rows": rows}, indent=1, allow_nan=False) + "\n"
