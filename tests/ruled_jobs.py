"""Seeded random jobs that mix all the shop rules."""

import random

import isingcut

SIDES = ("left", "right", "bottom", "top")


def _sheet(draw, name, flawed, **fields):
    width, height = draw.choice([(24, 12), (20, 20), (14, 26)])
    stock = {"name": name, "width": width, "height": height, "trim": draw.choice([0, 0, 0.5])} | fields
    if draw.random() < 0.5:
        stock["margins"] = {side: draw.choice([0, 1, 1.5]) for side in draw.sample(SIDES, draw.randint(1, 4))}
    stock["defects"] = [
        {
            "x": draw.randrange(2 * width) / 2,
            "y": draw.randrange(height),
            "width": draw.choice([0.25, 1, 3]),
            "height": 1,
        }
        for _ in range(draw.randint(1, 3) * flawed)
    ]
    return stock


def _sheet_fields(draw):
    parts = [
        {"name": f"p{n}", "width": draw.randint(2, 11), "height": draw.randint(2, 9), "rotate": draw.random() < 0.5,
         "quantity": draw.choice([1, 1, 2, 5]), "oversize": draw.choice([None, None, 0, 1]),
         "edges": {side: draw.choice(["thin", "milled"]) for side in SIDES if draw.random() < 0.15}}
        for n in range(draw.randint(2, 7))
    ]  # fmt: skip
    matches = []
    if draw.random() < 0.5:
        members, along = parts[: draw.randint(1, 3)], draw.choice("xy")
        for part in members:
            part.update({"width" if along == "x" else "height": draw.randint(2, 4), "quantity": parts[0]["quantity"]})
        matches.append(
            {"name": draw.choice(["set", parts[-1]["name"]]), "along": along, "parts": [p["name"] for p in members]}
        )
    on_roll = draw.random() < 0.2
    stock = [_sheet(draw, "main", not on_roll and draw.random() < 0.4, **{"height": None} if on_roll else {})]
    stock += [
        _sheet(draw, f"spare {n}", True, count=1, cost=draw.choice([None, 50]))
        for n in range(draw.choice([0, 0, 1, 2]))
    ]
    return {
        "stock": stock, "parts": parts, "matches": matches,
        "bands": [{"name": "thin", "thickness": 0.25}, {"name": "milled", "thickness": 1, "deduct": 0.5}],
        "stages": draw.choice([2, 2, 3, None]),
        "first_cut": draw.choice(["y", "any"] if on_roll else ["y", "x", "any"]),
        "max_cut_length": draw.choice([None, None, 15, 21, 24]),
    }  # fmt: skip


def _bar_fields(draw):
    def bar(name, flaws, **fields):
        length = draw.choice([30, 41])
        defects = [{"x": draw.randrange(length), "length": draw.choice([0.25, 1, 4])} for _ in range(flaws)]
        return {"name": name, "length": length, "trim": draw.choice([0, 0, 1]), "defects": defects} | fields

    stock = [bar("main", draw.choice([0, 0, 1, 3]))]
    stock += [bar(f"spare {n}", 2, count=1, remnant=draw.random() < 0.5) for n in range(draw.choice([0, 0, 1, 2]))]
    parts = [
        {"name": f"p{n}", "length": draw.randint(2, 14), "quantity": draw.choice([1, 1, 2, 9]),
         "oversize": draw.choice([None, None, 0, 1])}
        for n in range(draw.randint(2, 7))
    ]  # fmt: skip
    return {"stock": stock, "parts": parts, "min_remnant": draw.choice([0, 5])}


def ruled_job(kind, seed):
    """The first from that seed on whose parts can all be cut."""
    draw = random.Random(seed)
    while True:
        fields = (_sheet_fields if kind == "sheets" else _bar_fields)(draw) | {
            "kerf": draw.choice([0, 0.5, 1]), "oversize": draw.choice([None, None, 0.5]),
            "max_parts": draw.choice([None, None, 3, 5]), "objective": draw.choice(["cuts", "material", "cost"]),
            "cut_cost": draw.choice([0, 2]), "setup_cost": draw.choice([0, 0, 20]),
        }  # fmt: skip
        try:
            return isingcut.Instance(kind=kind, **fields)
        except isingcut.InputError:
            continue
