"""The paper's model mended: each constraint's least value is 0, and the ground state is the optimum.

A step is named by its tallest piece and a sheet by its tallest step, which leaves no symmetry. docs/models.md has the
equations and the proof of the weights.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from itertools import combinations

from isingcut.jobs.plan import Plan
from isingcut.qubo.algebra import Linear, Polynomial, Quadratic, binary_weights, spin, total
from isingcut.qubo.encoding import Spin
from isingcut.qubo.model import Formulated
from isingcut.qubo.terms import Term
from isingcut.runtime.memory import require_room
from isingcut.sheets.scaled import ScaledInstance
from isingcut.sheets.slots import Slots, pieces_of, require_one_plain_stock

LARGEST_SUBSET_SUM = 10**6
# More than the proof needs. A squared size is stiff, and these constraints must settle before it freezes the pieces.
STRUCTURE_FACTOR = 8


class _Builder:
    def __init__(self) -> None:
        self.spins: list[Spin] = []
        self.constraints = defaultdict[str, dict[Hashable, Polynomial]](dict)

    def new(self, label: str, role: str, **about: object) -> Linear:
        self.spins.append(Spin(label, role, about))
        return spin(label)

    def capacity(
        self, kind: str, leader: int, opened: Linear, members: Mapping[int, tuple[Linear, int]], room: int
    ) -> Linear:
        """Members, each a spin and a size, fit in the room that their leader leaves. Returns 1 if they fill it."""
        if not members:
            return opened * (room == 0)
        self.constraints[f"{kind}_is_open"][leader] = total(bit for bit, _ in members.values()) * (1 - opened)
        clashes = [(a, b) for (a, size), (b, other) in combinations(members.values(), 2) if size + other > room]
        if clashes:
            self.constraints[f"{kind}_pairs"][leader] = Quadratic(tuple(clashes))
        sizes = [size for _, size in members.values()]
        if len(clashes) == math.comb(len(members), 2):  # at most one member: no slack is needed
            return total(bit for bit, size in members.values() if size == room)
        if sum(sizes) < room:
            return total([])
        bits = [
            (self.new(f"{kind}_slack[{leader}][{index}]", "slack", weight=weight), weight)
            for index, weight in enumerate(binary_weights(room))
        ]
        self.constraints[f"{kind}_size"][leader] = (
            total(size * bit for bit, size in [*members.values(), *bits]) - room
        ) ** 2
        if not _can_fill(sizes, room):
            return total([])
        full = self.new(f"{kind}_full[{leader}]", "full")
        self.constraints[f"{kind}_is_full"][leader] = full * total(bit for bit, _ in bits)
        return full


def _can_fill(sizes: list[int], room: int) -> bool:
    sums = 1
    for size in sizes if room <= LARGEST_SUBSET_SUM else ():
        sums = (sums | sums << size) & ((2 << room) - 1)
    return room > LARGEST_SUBSET_SUM or bool(sums >> room)


def assignment_model(job: ScaledInstance, max_memory_gb: float | None) -> Formulated[Plan]:
    require_one_plain_stock(job, "assignment")
    frame, count = job.frames[0], job.instance.num_parts
    levels, bits = 1 if frame.is_roll else 2, max(frame.breadth, 0 if frame.is_roll else frame.length).bit_length()
    size = (levels * count * (count + bits), levels * count * (count + bits) ** 2 // 2)
    require_room("the assignment model", *size, max_memory_gb, "Use formulation patterns")
    pieces = pieces_of(job)
    # Pieces are numbered from 1, as in the job, and taken from the tallest down.
    order = sorted(range(1, count + 1), key=lambda k: (-pieces[k - 1].height, -pieces[k - 1].width))
    h, w = ({k: getattr(pieces[k - 1], side) for k in order} for side in ("height", "width"))
    later = {k: order[index + 1 :] for index, k in enumerate(order)}
    build = _Builder()

    def placed(u: int, k: int) -> Linear:
        return build.new(f"x[{u}][{k}]", "placed", step=u, piece=k, part=job.program.item_names[pieces[k - 1].part])

    x = {u: {k: placed(u, k) for k in [u, *(k for k in later[u] if w[u] + w[k] <= frame.breadth)]} for u in order}
    for k in order:
        build.constraints["each_part_once"][pieces[k - 1].place] = (total(x[u][k] for u in order if k in x[u]) - 1) ** 2
    cuts: list[Linear | float] = [count]
    for u in order:
        mates = {k: (x[u][k], w[k]) for k in x[u] if k != u}
        cuts += [x[u][u], -1 * build.capacity("step", u, x[u][u], mates, frame.breadth - w[u])]
        for height in sorted({h[k] for k in mates} - {h[u]}):
            held = [x[u][k] for k in mates if h[k] == height]
            cuts.append(held[0] if len(held) == 1 else build.new(f"y[{u}][{height}]", "has_height", step=u))
            if len(held) > 1:
                build.constraints["height_types"][u, height] = total(held) * (1 - total(cuts[-1:]))

    limit = job.program.limits.get(0)
    if frame.is_roll:
        stock, dearest = total(frame.price * h[u] * x[u][u] for u in order), frame.price * h[order[0]]
    else:
        fitting = {t: [t, *(u for u in later[t] if h[t] + h[u] <= frame.length)] for t in order}
        z = {t: {u: build.new(f"z[{t}][{u}]", "stacked", sheet=t, step=u) for u in fitting[t]} for t in order}
        for t in order:
            build.constraints["each_step_once"][t] = (total(z[s][t] for s in order if t in z[s]) - x[t][t]) ** 2
            steps = {u: (z[t][u], h[u]) for u in z[t] if u != t}
            cuts.append(-1 * build.capacity("sheet", t, z[t][t], steps, frame.length - h[t]))
        sheets = total(z[t][t] for t in order)
        stock, dearest = frame.price * sheets, frame.price
        if limit is not None:
            spare = total(
                weight * build.new(f"spare[{n}]", "slack", weight=weight)
                for n, weight in enumerate(binary_weights(limit))
            )
            build.constraints["stock_counts"][job.program.stock_names[0]] = (sheets + spare - limit) ** 2

    # One number for both parts of the objective: the second can never outweigh a unit of the first.
    tie = 2.0 ** -math.frexp(count * job.cost(dearest, 2)[1])[1] if job.program.ties else 0.0
    money, cut = (first + tie * second for first, second in (job.stock_weights, job.cut_weights))
    unit, gap, span = float(job.scales[0].unit), tie or 1.0, count * (money * dearest + 2 * cut)
    # Any fault is mended by giving one piece or step stock of its own, and by giving up the bonuses that it had.
    mending = money * dearest + (2 if frame.is_roll else 4) * cut
    weight = unit * ((mending if limit is None else 3 * span) + gap)
    opening = job.program.sure_cost[0] if frame.is_roll else 0
    terms = [Term.objective("objective", cut * total(cuts) + money * stock + opening, unit)]
    for name, places in build.constraints.items():
        own = weight * (STRUCTURE_FACTOR if name.endswith(("_once", "_is_open", "_pairs")) else 1)
        terms.append(Term(name, "constraint" if name == "each_part_once" else "auxiliary", own, places))

    chooses_all = (
        job.stages == 2 and len(job.frames) == 1 and len(job.shapes[0]) == len(job.demand) and not job.program.setup
    )
    note = "Its ground state is the optimum."
    if not chooses_all:
        note = (
            "It has two stages, one first cut, no turns and no shared setups: its ground state need not be the optimum."
        )
    stiffest = weight * max(max(w.values()), 0 if frame.is_roll else h[order[0]]) ** 2
    encoding = Slots(job, build.spins)
    return Formulated(
        "assignment",
        tuple(terms),
        encoding,
        unit * (span + 1),
        (2 / stiffest, 10 / (unit * gap)),
        chooses_all,
        note=note,
    )
