"""An embedding on its chip: one colour for each chain."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from isingcut.drawing.figures import plain_text


def draw_embedding(graph: Any, chains: Mapping[int, Sequence[int]], title: str, kind: str) -> bytes:
    import dwave.graphs

    layout = dwave.graphs.zephyr_layout if graph.graph["family"] == "zephyr" else dwave.graphs.pegasus_layout
    position, file = layout(graph), io.BytesIO()
    owner = {qubit: spin for spin, chain in chains.items() for qubit in chain}
    colour = {qubit: colormaps["hsv"](spin * 0.381966 % 1) for qubit, spin in owner.items()}
    links = [(a, b) for a, b in graph.subgraph(owner).edges if owner[a] == owner[b]]
    with plain_text():
        figure = Figure(figsize=(8, 8.5), layout="constrained")
        axes = figure.subplots()
        x, y = np.array([position[qubit] for qubit in graph]).T
        axes.scatter(x, y, s=3, color="#cccccc", linewidths=0)
        segments = [(position[a], position[b]) for a, b in links]
        axes.add_collection(LineCollection(segments, colors=[colour[a] for a, _ in links], linewidths=0.8))
        x, y = np.array([position[qubit] for qubit in owner]).reshape(-1, 2).T
        axes.scatter(x, y, s=9, c=list(colour.values()), linewidths=0)
        axes.set_title(title, fontsize=9, loc="left")
        axes.set_aspect("equal")
        axes.set_axis_off()
        figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()
