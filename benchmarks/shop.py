"""`solve` on shop jobs in three stages: beside PackingSolver, with each selector, and on the 500 published jobs.

python -m benchmarks.shop packingsolver PYTHON_3_12 | ablation | published [SECONDS] | scale
"""

import resource
import sys
import time
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial

import numpy as np
from scipy.stats import binomtest

import isingcut
from benchmarks import common, sheets
from benchmarks.common import checked, data, show

SETS = {"furniture": (("data", "furniture"), 3), "cabinets": (("cases", "shop"), 8)}
# PackingSolver gets the better of its own choice of algorithms and this one, each with the whole time.
PEER_SETTINGS = ({}, {"use_sequential_value_correction": True, "use_column_generation": True})


def jobs(name: str) -> Iterator[tuple[str, isingcut.Instance]]:
    return ((path.stem, isingcut.load(path)) for path in sorted(data().parent.joinpath(*SETS[name][0]).glob("*.json")))


def ours(job: isingcut.Instance, seconds: float, **settings: object) -> Counter[str]:
    """With no prices, a sheet costs 1."""
    started = time.perf_counter()
    plan = isingcut.solve(job, seconds, **{"seed": 0, "progress": False} | settings)
    took, unit = time.perf_counter() - started, job.stock[0].price if job.stock[0].cost is None else 1
    cost, bound = (int(Fraction(figure) / unit) for figure in (plan.stock_cost, plan.bound))
    figures = {"cost": cost, "bound": bound, "proven": cost == bound, "layouts": len(plan.layouts), "seconds": took}
    savings = plan.origin.details["improvements"].get("annealing", 0)
    return Counter(figures | {"cuts": checked(plan)["cuts"], "annealed": savings})


def peer(python: str, job: isingcut.Instance, seconds: float) -> dict[str, int] | None:
    stock = [(int(one.width), int(one.height), int(one.cost or 1)) for one in job.stock]
    parts = [(int(one.width), int(one.height), one.quantity, one.rotate) for one in job.parts]
    request = {"kind": "shop", "job": {"kerf": int(job.kerf), "stock": stock, "parts": parts}, "seconds": seconds}
    found = (common.packingsolver(python, **request, settings=settings) for settings in PEER_SETTINGS)
    return min(filter(None, found), key=lambda one: (one["cost"], one["layouts"]), default=None)


def beside_packingsolver(python: str) -> None:
    rows = []
    for name, (_, seconds) in SETS.items():
        total = Counter[str]()
        for stem, job in jobs(name):
            own, other = ours(job, seconds), peer(python, job, seconds)
            print(stem, dict(own), other, file=sys.stderr, flush=True)
            total.update(own, jobs=1)
            if other:
                outcome = ("better", "equal", "worse")[1 + np.sign(own["cost"] - other["cost"])]
                total.update({outcome: 1, "shared": own["cost"], "peer": other["cost"]})
            if other and own["cost"] == other["cost"]:
                total.update(own_layouts=own["layouts"], peer_layouts=other["layouts"])
        rows.append([
            f"{total['jobs']} {name} at {seconds} s", f"{total['better']}, {total['equal']}, {total['worse']}",
            f"{1 - total['shared'] / total['peer']:.1%}", f"{total['cost'] / total['bound'] - 1:.1%}", total["proven"],
            f"{total['own_layouts']} against {total['peer_layouts']}", total["seconds"] / total["jobs"],
        ])  # fmt: skip
    headings = ["jobs", "better, equal, worse", "less stock cost", "above our bound", "proven"]
    show([*headings, "layouts where the stock is equal", "mean seconds"], rows)


def ablation() -> None:
    outcomes, totals = Counter[int](), {"anneal": Counter[str](), "greedy": Counter[str]()}
    for name, (_, seconds) in SETS.items():
        for _, job in jobs(name):
            found = {method: ours(job, seconds, method=method) for method in totals}
            outcomes[int(np.sign(found["anneal"]["cost"] - found["greedy"]["cost"]))] += 1
            for method, figures in found.items():
                totals[method].update(figures)
    better, worse = outcomes[-1], outcomes[1]
    p = binomtest(better, better + worse).pvalue if better + worse else 1.0
    show(["selection", "stock cost", "cuts"], [[method, n["cost"], n["cuts"]] for method, n in totals.items()])
    print(f"annealing uses less stock on {better} jobs and more on {worse}: p = {p:.2g}")


def published(seconds: str = "5") -> None:
    solved = partial(sheets.solved, options=sheets.THREE_STAGES, seconds=float(seconds))
    total = sheets.total(sheets.each_on_one_core(solved, common.ALL))
    record = sum(row["sheets_3stage_rotation"] for row in common.reference_values().values())
    rows = [[total["sheets"], total["bound"], record, total["seconds"] / len(common.ALL)]]
    show(["sheets", "bound", "PackingSolver's records", "mean seconds"], rows)


def scale() -> None:
    sizes = np.random.default_rng(0).integers((200, 100, 1, 0), (1200, 700, 100, 2), (2000, 4)).tolist()
    parts = [{"width": w, "height": h, "quantity": n, "rotate": bool(turns)} for w, h, n, turns in sizes]
    fields = {"kerf": 4, "stages": 3, "first_cut": "any", "objective": "material"}
    job, firsts = isingcut.Instance(stock=[{"width": 2800, "height": 2070}], parts=parts, **fields), []
    started = time.perf_counter()

    def note(plan: isingcut.Plan) -> None:
        firsts.append((time.perf_counter() - started, plan.stock_used))

    plan = isingcut.solve(job, 30, seed=0, on_plan=note)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    row = [job.num_parts, *firsts[0], plan.stock_used, int(plan.bound) // job.stock[0].price, megabytes]
    show(["pieces", "first plan, s", "its sheets", "after 30 s", "bound", "MB"], [row])


if __name__ == "__main__":
    isingcut.solve(next(job for stem, job in jobs("furniture") if len(job.parts) > 25), None, max_rounds=14)  # compiles
    commands = {"packingsolver": beside_packingsolver, "ablation": ablation, "published": published, "scale": scale}
    commands[sys.argv[1]](*sys.argv[2:])
