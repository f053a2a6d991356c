"""`solve` on the 500 published instances, beside its peers and with each selector. Every plan passes check_plan.py.

python -m benchmarks.sheets rolls | all | packingsolver PYTHON_3_12 | ablation | scale
"""

import multiprocessing
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import binomtest

import isingcut
from benchmarks import common
from benchmarks.common import ALL, FIRST_OF_EACH_SIZE, Key, checked, published, reference_values, show

ROLL, TWO_STAGES = {"roll": True}, {"objective": "material"}
THREE_STAGES = {"objective": "material", "stages": 3, "rotate": True}


def solved(key: Key, options: dict[str, Any], seconds: float, **settings: Any) -> Counter[str]:
    job, started = published(key, **options), time.perf_counter()
    plan = isingcut.solve(job, seconds, seed=0, progress=False, **settings)
    took, figures = time.perf_counter() - started, checked(plan)
    bound = plan.bound if options == ROLL else plan.bound / (job.stock[0].width * job.stock[0].height)
    late = took > max(1.1 * seconds, seconds + 0.5)
    totals = {"sheets": figures["stock_used"], "cuts": figures["cuts"], "bound": int(bound), "optimal": plan.optimal}
    return Counter({**totals, "seconds": took, "late": late, f"by {plan.origin.method}": 1})


def _warm_up() -> None:
    for options in (ROLL, TWO_STAGES, THREE_STAGES):
        isingcut.solve(published((2, 21), **options), None, seed=0, max_rounds=1, num_threads=1)


def each_on_one_core(job: Callable[..., Counter[str]], keys: Sequence[Key]) -> list[Counter[str]]:
    """Two instances at a time, each with half of the machine."""
    with ProcessPoolExecutor(2, initializer=_warm_up) as pool:
        return list(pool.map(partial(job, num_threads=1), keys))


def total(results: Iterable[Counter[str]]) -> Counter[str]:
    summed = Counter[str]()
    for result in results:
        summed.update(result)
    return summed


def credits(summed: Counter[str]) -> str:
    return ", ".join(f"{name[3:]} {count}" for name, count in summed.most_common() if name.startswith("by "))


def baselines(options: dict[str, Any], figure: str) -> list[int]:
    return [
        sum(checked(isingcut.solve(published(key, **options), method=rule))[figure] for key in ALL)
        for rule in ("nfdh", "ffdh", "bfdh")
    ]


def rolls(seconds: float = 4) -> None:
    ours = total(each_on_one_core(partial(solved, options=ROLL, seconds=seconds), ALL))
    known = reference_values().values()
    row = [ours[name] for name in ("cuts", "bound", "optimal", "late")]
    listed = [sum(entry[name] for entry in known) for name in ("roll_cuts_found", "roll_cuts_bound")]
    headings = [
        "cuts",
        "bound",
        "proven",
        "late",
        "mean s",
        "reference dive",
        "reference bound",
        "NFDH",
        "FFDH",
        "BFDH",
        "found by",
    ]
    show(headings, [[*row, ours["seconds"] / len(ALL), *listed, *baselines(ROLL, "cuts"), credits(ours)]])


def rectpack_sheets(key: Key, rotate: bool) -> int:
    """Its guillotine packers have no limit on stages, which favours them. The best of three is taken."""
    import rectpack

    job, counts = published(key), []
    for algorithm in (rectpack.GuillotineBssfSas, rectpack.GuillotineBafMinas, rectpack.GuillotineBssfMinas):
        packer = rectpack.newPacker(pack_algo=algorithm, rotation=rotate)
        packer.add_bin(int(job.stock[0].width), int(job.stock[0].height), count=len(job.parts))
        for part in job.parts:
            packer.add_rect(int(part.width), int(part.height))
        packer.pack()
        counts.append(len(packer))
    return min(counts)


def all_sheets(seconds: float = 1.5) -> None:
    def row(name: str, options: dict[str, Any], column: str) -> list[object]:
        ours = total(each_on_one_core(partial(solved, options=options, seconds=seconds), ALL))
        peers = [
            sum(entry[column] for entry in reference_values().values()),
            sum(rectpack_sheets(key, "rotate" in options) for key in ALL),
        ]
        return [
            name,
            *(ours[figure] for figure in ("sheets", "bound", "cuts", "late")),
            *peers,
            *baselines(options, "stock_used"),
            credits(ours),
        ]

    headings = [
        "job",
        "sheets",
        "bound",
        "cuts",
        "late",
        "PackingSolver's best recorded",
        "rectpack",
        "NFDH",
        "FFDH",
        "BFDH",
        "found by",
    ]
    jobs = [("2 stages", TWO_STAGES, "sheets_2stage"), ("3 stages, rotation", THREE_STAGES, "sheets_3stage_rotation")]
    show(headings, (row(*job) for job in jobs))


def packingsolver_run(python: str, key: Key, objective: str, seconds: float) -> Counter[str]:
    """Its steps are sawn by our rule, which sorts each step's parts so that equal heights share a cut."""
    from isingcut.sheets.assembly import layouts_of
    from isingcut.sheets.scaled import Pattern, ScaledInstance

    instance = published(key, **TWO_STAGES)
    sizes = [(int(one.width), int(one.height)) for one in (*instance.stock, *instance.parts)]
    request = {"job": {"stock": sizes[0], "parts": sizes[1:]}, "objective": objective, "seconds": seconds}
    job, solution = ScaledInstance(instance), Counter[Any]()
    for sheet in common.packingsolver(python, kind="sheets", **request):
        steps = defaultdict[int, list[int]](list)
        for part, bottom in sheet:
            steps[bottom].append(part)
        cells = tuple((part, 0, int(place > 0)) for step in steps.values() for place, part in enumerate(step))
        solution[job.measured(Pattern(0, cells))] += 1
    figures = checked(isingcut.Plan(instance, layouts_of(job, solution)))
    return Counter(sheets=figures["stock_used"], cuts=figures["cuts"])


def packingsolver(python: str, seconds: float = 3) -> None:
    """One solver at a time, each with the whole machine."""
    _warm_up()
    runs: dict[str, Callable[[Key], Counter[str]]] = {"isingcut": partial(solved, options=TWO_STAGES, seconds=seconds)}
    for objective in ("BinPacking", "BinPackingCuttingCost"):
        runs[f"PackingSolver, {objective}"] = partial(packingsolver_run, python, objective=objective, seconds=seconds)
    results = [[run(key) for run in runs.values()] for key in FIRST_OF_EACH_SIZE]
    rows = []
    for index, name in enumerate(runs):
        summed = total(result[index] for result in results)
        wins = sum((r[index]["sheets"], r[index]["cuts"]) < (r[0]["sheets"], r[0]["cuts"]) for r in results)
        some = total(r[index] for r, key in zip(results, FIRST_OF_EACH_SIZE, strict=True) if key[1] in (1, 21, 41))
        rows.append([name, summed["sheets"], summed["cuts"], f"{some['sheets']} / {some['cuts']}", wins])
    show(["solver", "sheets", "cuts", "the same on instances 1, 21, 41", "instances on which it beats isingcut"], rows)


def ablation(seconds: float = 2) -> None:
    """On every instance of 80 or 100 parts: the selectors differ too little for a smaller sample to rank them."""
    keys = [key for key in ALL if key[1] > 30]

    def rows() -> Iterable[list[object]]:
        for name, options in (("rolls", ROLL), ("sheets, 2 stages", TWO_STAGES)):
            runs = {
                m: each_on_one_core(partial(solved, options=options, seconds=seconds, method=m), keys)
                for m in ("anneal", "greedy", "cpsat")
            }
            for method, results in runs.items():
                pairs = [
                    ((r["sheets"], r["cuts"]), (a["sheets"], a["cuts"]))
                    for r, a in zip(results, runs["anneal"], strict=True)
                ]
                better, worse = sum(r < a for r, a in pairs), sum(r > a for r, a in pairs)
                chance = f"{binomtest(better, better + worse).pvalue:.2g}" if better or worse else ""
                summed = total(results)
                yield [name, len(keys), method, summed["sheets"], summed["cuts"], better, worse, chance]

    headings = ["job", "instances", "selection", "stock used", "cuts", "better than annealing on", "worse on"]
    show([*headings, "sign test, p"], rows())


def _peak_megabytes() -> int:
    """This process's own, on Linux. `getrusage` would give its parent's peak if that were higher."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def _large_job(types: int) -> list[object]:
    random, seen = np.random.default_rng(0), list[float]()
    sizes = zip(random.integers(1000, 12_000, types).tolist(), random.integers(600, 7000, types).tolist(), strict=True)
    parts = [{"width": w / 10, "height": h / 10, "quantity": 5, "rotate": n % 2 == 0} for n, (w, h) in enumerate(sizes)]
    job = isingcut.Instance(kerf=3.2, objective="material", stock=[{"width": 2440, "height": 1220}], parts=parts)
    started = time.perf_counter()
    plan = isingcut.solve(
        job, 10, seed=0, progress=False, on_plan=lambda _: seen or seen.append(time.perf_counter() - started)
    )
    took, megabytes = time.perf_counter() - started, _peak_megabytes()
    return [
        job.num_parts,
        types,
        seen[0],
        took,
        megabytes,
        checked(plan)["stock_used"],
        int(plan.bound / (2440 * 1220)),
    ]


def scale() -> None:
    """Each in a new process, so that loading the libraries counts."""
    _warm_up()
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        rows = pool.map(_large_job, (200, 2000), chunksize=1)
    show(["parts", "types", "first plan, s", "returned at, s", "peak MB", "sheets", "bound"], rows)


if __name__ == "__main__":
    commands = {"rolls": rolls, "all": all_sheets, "packingsolver": packingsolver, "ablation": ablation, "scale": scale}
    commands[sys.argv[1]](*(float(word) if word[0].isdigit() else word for word in sys.argv[2:]))
