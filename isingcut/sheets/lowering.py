"""A sheet job with its parts at their cut sizes, and each matched set as one part."""

from dataclasses import replace
from decimal import Decimal

from isingcut.geometry.layout import Layout, Placement
from isingcut.jobs.fields import unique_names
from isingcut.jobs.lowering import Lowering
from isingcut.runtime.errors import InputError
from isingcut.sheets.instance import SheetInstance

SIZE_RULES = ("bands", "edges", "oversize")
LOWERED_RULES = (*SIZE_RULES, "matches")


def _refuse_on_rolls(job: SheetInstance) -> None:
    for roll in (stock for stock in job.stock if stock.height is None and stock.count != 0):
        if roll.defects:
            raise InputError(f"the roll {roll.name!r} cannot keep the rule defects: give it a height, as a sheet")
        if roll.count and job.max_parts and job.num_parts > max(job.max_parts, roll.count):
            raise InputError(
                f"the roll {roll.name!r} cannot keep both a count and the rule max_parts, which makes several "
                "layouts of one roll: leave the count out"
            )


def lowered(job: SheetInstance) -> Lowering[SheetInstance]:
    _refuse_on_rolls(job)
    # A roll that is cut into lengths is trimmed and set up more often than its steps can know.
    recounts = bool(job.max_parts or job.max_cut_length) and any(stock.height is None for stock in job.stock)
    if not set(job.rules) & set(LOWERED_RULES):
        return Lowering(job, job, recounts=recounts)
    matched = {name for match in job.matches for name in match.parts}
    parts = [job._as_cut(part) for part in job.parts if part.name not in matched]
    names = unique_names([part.name for part in parts] + [match.name for match in job.matches], "set")[len(parts) :]
    sets = dict(zip(names, job._sets, strict=True))
    parts += [one.whole(name) for name, one in sets.items()]
    plain = job.model_copy(update={"parts": tuple(parts), "oversize": None, "bands": (), "matches": ()})

    def parted(layout: Layout) -> Layout:
        places, cuts = list[Placement](), list(layout.cuts)
        for placed in layout.parts:
            places += sets[placed.name].places(placed.x, placed.y) if placed.name in sets else [placed]
            cuts += sets[placed.name].cuts(placed.x, placed.y) if placed.name in sets else []
        return replace(layout, parts=tuple(places), cuts=tuple(cuts))

    def by_goal(cuts: int) -> dict[str, Decimal]:
        return {"cuts": Decimal(cuts), "cost": cuts * job.cut_cost}

    added = by_goal(sum(one.parts[0].quantity * len(one.cuts()) for one in sets.values()))
    least = by_goal(sum(one.parts[0].quantity * (len(one.parts) - 1) for one in sets.values()))
    return Lowering(job, plain, parted, {name: one.match.parts for name, one in sets.items()}, added, least, recounts)
