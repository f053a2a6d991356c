"""Small jobs, and the brute force that says what their optimum is. It shares no code with the package."""

import itertools
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import isingcut
from isingcut.formats.inputs import read_job

ROOT = Path(__file__).parents[1]
EXAMPLES, FIXTURES = ROOT / "examples", ROOT / "tests" / "fixtures"
# DESIGN.md's proven optima for the first ten instances of class 1.
ROLL_OPTIMA = {"height": [31, 28, 32, 26, 28, 28, 26, 28, 31, 26], "width": [26, 27, 31, 30, 29, 33, 28, 27, 30, 29]}
SHEET_OPTIMA = {
    "cuts": [(8, 24), (6, 24), (10, 26), (6, 21), (7, 23), (9, 22), (7, 21), (7, 25), (8, 25), (8, 22)],
    "material": [(8, 24), (5, 25), (9, 27), (6, 21), (7, 23), (9, 22), (6, 23), (7, 25), (8, 25), (8, 22)],
}


def job(sizes, width=10, height=None, stock=None, **fields):
    """Parts a, b, c, ... from (width, height) or (width, height, quantity)."""
    names = (chr(97 + n) if n < 26 else f"p{n}" for n in itertools.count())
    parts = [dict(zip(("name", "width", "height", "quantity"), (next(names), *size), strict=False)) for size in sizes]
    return isingcut.Instance(
        stock=[{"name": "s", "width": width, "height": height, **(stock or {})}], parts=parts, **fields
    )


def drawn_job(parts, seed=0, side=10, **fields):
    return job(np.random.default_rng(seed).integers(1, side + 1, (parts, 2)).tolist(), **fields)


def bar_job(lengths, stock=10, **fields):
    """Parts a, b, c, ... from (length, quantity)."""
    parts = [{"name": chr(97 + n), "length": length, "quantity": copies} for n, (length, copies) in enumerate(lengths)]
    return isingcut.Instance(
        kind="bars", stock=stock if isinstance(stock, list) else [{"length": stock}], parts=parts, **fields
    )


def example_of(kind):
    """With the notes on reading it left out."""
    name, options = {
        "sheets": ("kitchen.csv", {"stock": "2440x1220", "kerf": 3}),
        "bars": ("frames.xml", {}),
        "prints": ("flyers.csv", {"stock": "1000x700", "kerf": 6, "setup_cost": 40}),
        "logs": ("boards.csv", {"stock": EXAMPLES / "logs.csv", "kerf": 3}),
    }[kind]
    return read_job(EXAMPLES / name, options)[0]


def fixed(instance, rounds=6, **options):
    """A set amount of work."""
    return isingcut.solve(instance, None, max_rounds=rounds, **{"seed": 0} | options)


def roll_example():
    return isingcut.load(EXAMPLES / "roll.json")


def paper_instance(data, index, **options):
    return isingcut.load(data / "2bp" / "Class_01.2bp", index=index, **options)


def run_cli(*arguments, cwd=None):
    command = [sys.executable, "-m", "isingcut", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=200)


@st.composite
def small_jobs(draw, most=5, rolls=None, repeats=True):
    """Under the paper's rules alone: no kerf, trim or turns."""
    side = st.integers(1, 6)
    sizes = draw(st.lists(st.tuples(side, side, st.integers(1, 2 if repeats else 1)), min_size=1, max_size=most))
    while sum(size[2] for size in sizes) > most:
        sizes.pop()
    is_roll = draw(st.booleans()) if rolls is None else rolls
    return job(sizes, 6, None if is_roll else 7, objective=draw(st.sampled_from(["cuts", "material"])))


@st.composite
def shop_jobs(draw, most=6, stages=(2, 3, None)):
    """With every field of a sheet job."""
    length = st.integers(2, 16).map(lambda halves: Fraction(halves, 2))
    materials = draw(st.sampled_from([[None], [None], ["oak", "ply"]]))
    parts = [
        {"width": draw(length), "height": draw(length), "quantity": draw(st.sampled_from([1, 1, 2, 3])),
         "rotate": draw(st.booleans()), "material": draw(st.sampled_from(materials))}
        for _ in range(draw(st.integers(1, 4)))
    ]  # fmt: skip
    while sum(part["quantity"] for part in parts) > most:
        parts.pop()
    trims, prices = st.sampled_from([0, 0, 0.5, 1]), st.sampled_from([None, None, 3, 7.5])
    stock = []
    for material in materials:
        height = draw(st.sampled_from([10, 10, 12, None]))
        stock.append({"width": 10, "height": height, "trim": draw(trims), "cost": draw(prices), "material": material})
        if draw(st.booleans()):
            sizes = {"width": draw(length) + 2, "height": draw(length) + 2, "count": draw(st.integers(0, 2))}
            stock.append({**sizes, "trim": draw(trims), "cost": draw(prices), "material": material})
    on_roll = any(entry["height"] is None for entry in stock)
    return isingcut.Instance(
        stock=stock,
        parts=parts,
        kerf=draw(st.sampled_from([0, 0, 0.5, 0.125])),
        objective=draw(st.sampled_from(["cuts", "material", "cost"])),
        stages=draw(st.sampled_from(stages)),
        first_cut=draw(st.sampled_from(["y", "any"] if on_roll else ["y", "x", "any"])),
        cut_cost=draw(st.sampled_from([0, 1.5])),
        setup_cost=draw(st.sampled_from([0, 0, 20])),
    )


def partitions(items):
    if not items:
        yield []
        return
    for rest in partitions(items[1:]):
        yield [[items[0]], *rest]
        for index, block in enumerate(rest):
            yield [*rest[:index], [items[0], *block], *rest[index + 1 :]]


def brute_force(instance):
    """(value, tie_value) of the best plan, from every way to make steps and stack them, under rules 1 to 11."""
    stock, found = instance.stock[0], []
    sizes = [(part.width, part.height) for part in instance.parts for _ in range(part.quantity)]
    for steps in partitions(sizes):
        if any(sum(w for w, _ in step) > stock.width for step in steps):
            continue
        cuts = sum(len(step) + len({h for _, h in step}) - (sum(w for w, _ in step) == stock.width) for step in steps)
        heights = [max(h for _, h in step) for step in steps]
        if stock.height is None:
            found.append((cuts, None) if instance.objective == "cuts" else (sum(heights) * stock.width, cuts))
            continue
        for sheets in partitions(heights):
            if all(sum(sheet) <= stock.height for sheet in sheets):
                pair = (
                    cuts - sum(sum(sheet) == stock.height for sheet in sheets),
                    len(sheets) * stock.width * stock.height,
                )
                found.append(pair if instance.objective == "cuts" else pair[::-1])
    return min(found, key=lambda pair: (pair[0], pair[1] or 0))


def objective(plan):
    return plan.value, plan.tie_value


def ground_state(bqm):
    """Exactly, by CP-SAT on the BQM alone."""
    from ortools.sat.python import cp_model

    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    spins = {label: model.new_bool_var("") for label in bqm.variables}
    biases = [*bqm.linear.values(), *bqm.quadratic.values()]
    scale = max((Fraction(bias).limit_denominator(10**7).denominator for bias in biases), default=1)
    scale = scale if scale & (scale - 1) == 0 else 2**20
    energy = [round(bias * scale) * spins[label] for label, bias in bqm.linear.items()]
    for (a, b), bias in bqm.quadratic.items():
        both = model.new_bool_var("")
        model.add_bool_or([~spins[a], ~spins[b], both])
        model.add_bool_and([spins[a], spins[b]]).only_enforce_if(both)
        energy.append(round(bias * scale) * both)
    model.minimize(sum(energy))
    solver.parameters.num_workers, solver.parameters.optimize_with_core = 1, True
    solver.parameters.catch_sigint_signal = False  # or it leaves Ctrl-C fatal for every later test
    assert solver.solve(model) == cp_model.OPTIMAL
    return {label: solver.value(spin) for label, spin in spins.items()}
