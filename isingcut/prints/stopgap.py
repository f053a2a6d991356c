"""A plan that needs no kernel, for Ctrl-C to keep while a first run compiles them."""

from itertools import product

from isingcut.geometry.layout import Layout, Placement
from isingcut.prints.plan import PrintPlan, tidy_layout
from isingcut.prints.scaled import ScaledInstance
from isingcut.runtime.errors import NoPlanError, PlanError
from isingcut.search.run import Run

MOST_PLACED = 5000  # in all layouts, so that the plan is quick to check


def _in_rows(job: ScaledInstance, image: int) -> Layout:
    instance, home = job.instance, int(job.homes[image])
    part, stock, room = instance.parts[image], instance.stock[home], job.shop.rooms[home]
    ways = [job.shop.sizes[image, :: 1 - 2 * turned] for turned in range(job.shop.turns[image])]
    turned = max(range(len(ways)), key=lambda way: (room // ways[way]).prod(dtype=float))
    (width, height), (columns, rows) = ways[turned].tolist(), (room // ways[turned]).tolist()
    most = min(part.quantity, max(1, MOST_PLACED // len(instance.parts)))
    columns = min(columns, most)
    rows = min(rows, most // columns)
    xs, ys = (
        [stock.trim + job.scale.decimal(n * pitch) for n in range(count)]
        for pitch, count in ((width, columns), (height, rows))
    )
    parts = [Placement(part.name, x, y, *part.sizes[turned]) for x, y in product(xs, ys)]
    return tidy_layout(instance, stock, -(-part.quantity // len(parts)), parts)


def one_image_each(job: ScaledInstance, run: Run) -> PrintPlan:
    layouts = tuple(_in_rows(job, image) for image in range(len(job.demand)))
    try:
        return PrintPlan(job.instance, layouts, run.origin("one image to a layout"))
    except PlanError as fault:  # there is too little stock, or a cap on layouts
        raise NoPlanError(str(fault)) from None
