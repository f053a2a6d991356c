"""The report's three heuristics as methods for sheets. Their layouts need not be guillotine, and are marked if not."""

from collections import Counter
from functools import partial

from isingcut.geometry.fitting import Boxes, Product, Supply, fit
from isingcut.geometry.layout import Layout, Placement, merged
from isingcut.geometry.replay import fits_stages
from isingcut.geometry.sawing import fewest_cuts
from isingcut.jobs.rectangle_plan import outline
from isingcut.patterns.shortage import shortage_of
from isingcut.runtime.errors import InputError, TooLargeError
from isingcut.runtime.origin import Origin
from isingcut.runtime.running import Clock
from isingcut.sheets.instance import SheetInstance
from isingcut.sheets.plan import SheetPlan
from isingcut.sheets.problem import SheetProblem
from isingcut.sheets.scaled import ScaledInstance

MOST_PARTS = 3000


def solve_by_fitting(instance: SheetInstance, rule: str, clock: Clock) -> SheetPlan:
    if instance.num_parts > MOST_PARTS:
        raise TooLargeError(f"{rule} places parts one by one, and takes at most {MOST_PARTS:,}: use ffdh or bfdh")
    job, supplies = ScaledInstance(instance), []
    whole, kerf, names = job.scale.whole, job.kerf, job.program.item_names
    for stock in instance.stock:
        if stock.height is None:
            raise InputError(f"{rule} needs sheets, and {stock.name!r} is a roll: use nfdh, ffdh or bfdh")
        width, height = (max(0, whole(side - 2 * stock.trim) + kerf) for side in (stock.width, stock.height))
        copies = MOST_PARTS if stock.count is None else stock.count
        supplies.append(
            Supply((width, height), copies, partial(Boxes, (width, height)), width * height, stock.material)
        )
    products = [
        Product(
            [(whole(width) + kerf, whole(height) + kerf) for width, height in part.sizes], part.quantity, part.material
        )
        for part in instance.parts
    ]
    layouts, left, keeps_rules = [], Counter({part.name: part.quantity for part in instance.parts}), True
    for sheet in fit(rule, supplies, products, clock.is_up):
        stock, length = instance.stock[sheet.supply], job.scale.decimal
        parts = tuple(
            Placement(names[n], stock.trim + length(x), stock.trim + length(y), length(w - kerf), length(h - kerf))
            for n, x, y, (w, h) in sheet.placed
        )
        left.subtract(placed.name for placed in parts)
        boxes, axes, stages = [placed.box for placed in parts], instance.first_axes, instance.stages
        cuts = fewest_cuts(boxes, outline(stock), instance.kerf, axes, stages)
        keeps_rules &= cuts is not None and (
            not stages or any(fits_stages(boxes, a, instance.kerf, stages) for a in axes)
        )
        layouts.append(Layout(stock.name, 1, parts, tuple(cuts or ())))
    if +left:
        raise shortage_of(instance, SheetProblem, dict(+left), proven=False)
    origin = Origin(rule.title() + (", finished in rows" if clock.stopped else ""), stopped=clock.stopped)
    return SheetPlan(instance, merged(layouts), origin, free_form=not keeps_rules)
