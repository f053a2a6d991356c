"""Arai and Haraguchi's model as printed: equation 2 for sheets, equation 10 for a roll. docs/models.md has them."""

from itertools import product

import numpy as np

from isingcut.jobs.plan import Plan
from isingcut.qubo.algebra import Linear, Quadratic, States, spin, total
from isingcut.qubo.encoding import Spin
from isingcut.qubo.model import Formulated
from isingcut.qubo.terms import Breaks, Term
from isingcut.runtime.memory import require_room
from isingcut.sheets.scaled import ScaledInstance
from isingcut.sheets.slots import Slots, pieces_of, require_one_plain_stock

# Table 3.
SIGMA, SIGMA_T, LAMBDA_A, LAMBDA_W, MU_W = 1_000, 5_000, 500_000, 500_000, 10_000
# The paper gives none for equations 6 and 9. Heights are bound as widths are; `longest_part` sets its own weight.
LAMBDA_H, MU_H, LAMBDA_L = LAMBDA_W, MU_W, LAMBDA_W

Step = tuple[int, int]  # sheet and step
OneHot = dict[int, Linear]


class Spins:
    """The paper's five families, under its names and counted from 1. Sizes are whole numbers, as there."""

    def __init__(self, job: ScaledInstance, max_memory_gb: float | None) -> None:
        frame, parts, unit = job.frames[0], job.instance.num_parts, job.scale.unit.numerator
        self.is_roll = frame.is_roll
        self.bin_w = frame.breadth * unit
        # On a roll Bin_H only bounds the parts' heights. The paper's equals Bin_W.
        self.bin_h = (max(int(job.shapes[0][:, 2].max()), frame.breadth) if self.is_roll else frame.length) * unit
        # As many steps, or sheets, as parts: then no plan is ruled out.
        sheets, steps = (1, parts) if self.is_roll else (job.program.limits.get(0, parts), self.bin_h)
        self._require_room(sheets, steps, parts, max_memory_gb)

        self.pieces = pieces_of(job)
        self.h = {k: piece.height * unit for k, piece in enumerate(self.pieces, 1)}
        self.w = {k: piece.width * unit for k, piece in enumerate(self.pieces, 1)}
        self.sheets = range(1, sheets + 1)
        self.steps: list[Step] = list(product(self.sheets, range(1, steps + 1)))
        self.listed: list[Spin] = []
        self.s = {(i, j): self._placed(job, i, j) for i, j in self.steps}
        self.sw = {step: self._family("sw", "step_width", step, 0, self.bin_w) for step in self.steps}
        self.shc = {step: self._family("shc", "has_height", step, 1, self.bin_h) for step in self.steps}
        if not self.is_roll:
            self.sh = {step: self._family("sh", "step_height", step, 0, self.bin_h) for step in self.steps}
            self.sht = {i: self._family("sht", "sheet_height", (i,), 0, self.bin_h) for i in self.sheets}

    def _require_room(self, sheets: int, steps: int, parts: int, max_memory_gb: float | None) -> None:
        slots, heights = sheets * steps, self.bin_h + 1
        spins = slots * (parts + self.bin_w + heights)
        couplings = parts * slots**2 // 2 + slots * (parts + self.bin_w + 1) ** 2 // 2
        if not self.is_roll:
            spins += (slots + sheets) * heights
            couplings += sheets * ((steps + 1) * heights) ** 2 // 2
        mend = "Its size grows with the stock's: use formulation patterns"
        # Squares are expanded in full before their equal pairs are merged.
        require_room("the paper's model", spins, 2 * couplings, max_memory_gb, mend)

    def _placed(self, job: ScaledInstance, i: int, j: int) -> OneHot:
        for k, piece in enumerate(self.pieces, 1):
            about = {"sheet": i, "step": j, "piece": k, "part": job.program.item_names[piece.part]}
            self.listed.append(Spin(f"s[{i}][{j}][{k}]", "placed", about))
        return {k: spin(f"s[{i}][{j}][{k}]") for k in self.h}

    def _family(self, symbol: str, role: str, where: tuple[int, ...], first: int, last: int) -> OneHot:
        prefix = symbol + "".join(f"[{index}]" for index in where)
        about = dict(zip(("sheet", "step"), where, strict=False))
        self.listed += [Spin(f"{prefix}[{value}]", role, about | {"value": value}) for value in range(first, last + 1)]
        return {value: spin(f"{prefix}[{value}]") for value in range(first, last + 1)}

    def of_height(self, step: Step, n: int) -> Linear:
        return total(self.s[step][k] for k, height in self.h.items() if height == n)


def _value(one_hot: OneHot) -> Linear:
    return total(value * bit for value, bit in one_hot.items() if value)


def _exactly_one(name: str, families: dict[Step, OneHot] | dict[int, OneHot], weight: int) -> Term:
    return Term(name, "auxiliary", weight, {place: (1 - total(bits.values())) ** 2 for place, bits in families.items()})


def horizontal_cuts(x: Spins) -> Term:
    """Equation 3: a cut for each height in each step, less one for each sheet that is full."""
    full = [] if x.is_roll else [(-1 * x.sht[i][x.bin_h], 1 - x.sht[i][0]) for i in x.sheets]
    heights = total(bit for step in x.steps for bit in x.shc[step].values())
    return Term.objective("horizontal_cuts", Quadratic(tuple(full)) + heights, SIGMA)


def vertical_cuts(x: Spins) -> Term:
    """Equation 4: a cut for each part, less one for each step that is full."""
    full = [(-1 * x.sw[step][x.bin_w], 1 - x.sw[step][0]) for step in x.steps]
    parts = total(bit for step in x.steps for bit in x.s[step].values())
    return Term.objective("vertical_cuts", Quadratic(tuple(full)) + parts, SIGMA)


def each_part_once(x: Spins) -> Term:
    """Equation 5: every part lies in exactly one step."""
    places = {piece.place: (total(x.s[step][k] for step in x.steps) - 1) ** 2 for k, piece in enumerate(x.pieces, 1)}
    return Term.constraint("each_part_once", places, LAMBDA_A)


def sheet_height(x: Spins) -> Term:
    """Equation 6, second half: the sheet's height is the sum of its steps' heights."""
    stacked = {i: total(_value(x.sh[step]) for step in x.steps if step[0] == i) for i in x.sheets}
    return Term("sheet_height", "auxiliary", MU_H, {i: (_value(x.sht[i]) - stacked[i]) ** 2 for i in x.sheets})


def step_width(x: Spins) -> Term:
    """Equation 7, second half: the step's width is the sum of its parts' widths."""
    widths = {step: total(x.w[k] * bit for k, bit in x.s[step].items()) for step in x.steps}
    return Term("step_width", "auxiliary", MU_W, {step: (_value(x.sw[step]) - widths[step]) ** 2 for step in x.steps})


def height_types(x: Spins) -> Term:
    """Equation 8: shc marks the heights that a step holds. Its least value is not 0, so breaks are found apart."""
    places = {(*step, n): (bit, x.of_height(step, n)) for step in x.steps for n, bit in x.shc[step].items()}

    def breaks(states: States) -> Breaks:
        wrong = [(bit.values(states) > 0) != (held.values(states) > 0) for bit, held in places.values()]
        return Breaks(list(places), np.column_stack(wrong))

    printed = Quadratic(tuple((bit - 1, 1 - 2 * held) for bit, held in places.values()))
    return Term("height_types", "auxiliary", SIGMA_T, {"all": printed}, breaks)


def longest_part(x: Spins) -> Term:
    """Equation 9, second half: a reward draws sh to the greatest height that shc marks."""

    def breaks(states: States) -> Breaks:
        def highest(bits: OneHot) -> np.ndarray:
            return np.asarray(np.max([value * bit.values(states) for value, bit in bits.items()], axis=0))

        return Breaks(x.steps, np.column_stack([highest(x.sh[step]) != highest(x.shc[step]) for step in x.steps]))

    printed = Quadratic(tuple((-n * bit, x.sh[step][n]) for step in x.steps for n, bit in x.shc[step].items()))
    # The largest weight at which even the greatest reward cannot buy a false height from equation 8.
    return Term("longest_part", "auxiliary", SIGMA_T / x.bin_h, {"all": printed}, breaks)


def paper_model(job: ScaledInstance, max_memory_gb: float | None) -> Formulated[Plan]:
    require_one_plain_stock(job, "paper")
    x = Spins(job, max_memory_gb)
    terms = [horizontal_cuts(x), vertical_cuts(x), each_part_once(x)]
    terms += [_exactly_one("one_step_width", x.sw, LAMBDA_W), step_width(x), height_types(x)]
    if not x.is_roll:
        terms += [_exactly_one("one_sheet_height", x.sht, LAMBDA_H), sheet_height(x)]
        terms += [_exactly_one("one_step_height", x.sh, LAMBDA_L), longest_part(x)]
    note = f"Equation {10 if x.is_roll else 2} as printed: its ground state need not have the fewest cuts."
    return Formulated("paper", tuple(terms), Slots(job, x.listed), LAMBDA_A, note=note)
