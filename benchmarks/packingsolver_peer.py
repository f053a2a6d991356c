"""PackingSolver on one job, in its own interpreter: it needs Python 3.12. JSON comes in and goes out on the pipes."""

import json
import sys

from packingsolver import onedimensional
from packingsolver import rectangleguillotine as ps

SHEET_IN_CUTS = 1000  # so that, like us, it puts sheets first and then counts every cut as one


def bars(length: int, parts: list, seconds: float) -> list:
    builder, parameters = onedimensional.InstanceBuilder(), onedimensional.OptimizeParameters()
    builder.set_objective(onedimensional.Objective.BinPacking)
    builder.add_bin_type(length, copies=sum(copies for _, copies in parts))
    for size, copies in parts:
        builder.add_item_type(size, copies=copies)
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    solution = onedimensional.optimize(builder.build(), parameters).solution
    found = [solution.bin(index) for index in range(solution.number_of_different_bins())]
    return [[item.item_type_id for item in bar.items] for bar in found for _ in range(bar.copies)]


def sheets(job: dict, objective: str, seconds: float) -> list:
    builder = ps.InstanceBuilder()
    builder.set_objective(getattr(ps.Objective, objective))
    builder.set_number_of_stages(2)
    builder.set_cut_type(ps.CutType.NonExact)
    builder.set_first_stage_orientation(ps.CutOrientation.Horizontal)
    builder.add_bin_type(*job["stock"], copies=len(job["parts"]))
    for width, height in job["parts"]:
        builder.add_item_type(width, height, oriented=True)
    if objective == "BinPackingCuttingCost":
        for stage, cost in enumerate((SHEET_IN_CUTS, 1, 1, 1)):
            builder.set_fixed_cutting_cost(stage, cost)
    parameters = ps.OptimizeParameters()
    parameters.time_limit, parameters.verbosity_level = seconds, 0
    solution = ps.optimize(builder.build(), parameters).solution
    found = [solution.bin(index) for index in range(solution.number_of_different_bins())]
    return [
        [(n.item_type_id, n.b) for n in sheet.nodes if n.item_type_id >= 0 and n.d > 0]
        for sheet in found
        for _ in range(sheet.copies)
    ]


def shop(job: dict, seconds: float, settings: dict) -> dict | None:
    """Three stages, either first cut. Its sheets' cost and its distinct layouts, or None if it has no whole plan."""
    builder, parameters = ps.InstanceBuilder(), ps.OptimizeParameters()
    builder.set_objective(ps.Objective.VariableSizedBinPacking if len(job["stock"]) > 1 else ps.Objective.BinPacking)
    builder.set_number_of_stages(3)
    builder.set_cut_type(ps.CutType.NonExact)
    builder.set_first_stage_orientation(ps.CutOrientation.Any)
    builder.set_cut_thickness(job["kerf"])
    pieces = sum(copies for _, _, copies, _ in job["parts"])
    for width, height, cost in job["stock"]:
        builder.add_bin_type(width, height, cost=cost, copies=pieces)
    for width, height, copies, rotate in job["parts"]:
        builder.add_item_type(width, height, copies=copies, oriented=not rotate)
    for name, value in {"time_limit": seconds, "verbosity_level": 0, **settings}.items():
        setattr(parameters, name, value)
    solution = ps.optimize(builder.build(), parameters).solution
    found = [solution.bin(index) for index in range(solution.number_of_different_bins())]
    layouts = [
        (sheet.bin_type_id, *sorted((n.item_type_id, n.l, n.b) for n in sheet.nodes if n.item_type_id >= 0 and n.d > 0))
        for sheet in found
    ]
    if sum((len(layout) - 1) * sheet.copies for layout, sheet in zip(layouts, found, strict=True)) < pieces:
        return None
    cost = sum(job["stock"][sheet.bin_type_id][2] * sheet.copies for sheet in found)
    return {"cost": cost, "layouts": len(set(layouts))}


if __name__ == "__main__":
    request = json.load(sys.stdin)
    print(json.dumps({"bars": bars, "sheets": sheets, "shop": shop}[request.pop("kind")](**request)))
