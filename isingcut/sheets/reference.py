"""The exact reference: a CP-SAT model of two-stage cutting, built from the instance alone.

It shares no model code with the annealing path, so that each checks the other. Steps and sheets are named by their
tallest piece, as in Lodi, Martello and Vigo's level models, which leaves no symmetry among them.
"""

from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from isingcut.geometry.guillotine import Blank, Cell, saw
from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import Scale
from isingcut.jobs.rectangles import Stock
from isingcut.runtime.errors import InputError, TooLargeError
from isingcut.search.cp_sat import Limits, Reference, solve_exactly
from isingcut.sheets.instance import SheetInstance

MOST_PAIRS = 100_000
Steps = list[list["_Piece"]]


class _Piece(NamedTuple):
    tall: int  # kerf included, and across the first cuts
    wide: int
    copy: tuple[str, int]
    size: tuple[int, int]


class _Levels:
    """The variables of one stock with one choice of first cut."""

    def __init__(self, model: cp_model.CpModel, instance: SheetInstance, stock: Stock, axis: int, scale: Scale) -> None:
        whole, kerf = scale.whole, scale.whole(instance.kerf)
        self.model, self.stock = model, stock
        height = None if stock.height is None else whole(stock.height)
        self.trim = whole(stock.trim)
        self.blank = Blank(whole(stock.width), height, (self.trim,) * 4, kerf, axis, share_step_trims=False)
        room = [None if side is None else side - 2 * self.trim + kerf for side in (self.blank.width, height)]
        self.pieces = sorted(
            (
                _Piece(
                    whole(size[axis]) + kerf,
                    whole(size[1 - axis]) + kerf,
                    (part.name, copy),
                    (whole(size[0]), whole(size[1])),
                )
                for part in instance.parts
                for size in part.sizes
                if part.material == stock.material and stock.holds(*size)
                for copy in range(part.quantity)
            ),
            reverse=True,
        )
        self.uses = defaultdict[tuple[str, int], list[Any]](list)
        self.beside, self.above = dict[int, dict[int, Any]](), dict[int, dict[int, Any]]()
        self.cuts, self.sheets, self.length = list[Any](), list[Any](), list[Any]()
        self._fulls = {leader: self._step(leader, room[1 - axis] or 0) for leader in range(len(self.pieces))}
        if room[axis] is None:
            self._roll()
        else:
            self._stack(room[axis] or 0)

    def _step(self, leader: int, room: int) -> Any:
        """A cut for each piece and for each height. Returns whether the step is full."""
        model, pieces, first = self.model, self.pieces, self.pieces[leader]
        mates = [n for n in range(leader + 1, len(pieces)) if pieces[n].wide + first.wide <= room]
        chosen = {n: model.new_bool_var("") for n in [leader, *mates] if n == leader or pieces[n].copy != first.copy}
        self.beside[leader], opened, full = chosen, chosen[leader], model.new_bool_var("")
        heights = {tall: model.new_bool_var("") for tall in sorted({pieces[n].tall for n in chosen} - {first.tall})}
        for n, present in chosen.items():
            self.uses[pieces[n].copy].append(present)
            model.add_implication(present, heights.get(pieces[n].tall, opened))
        for tall, marked in heights.items():
            model.add_implication(marked, opened)
            model.add(marked <= sum(present for n, present in chosen.items() if pieces[n].tall == tall))
        width = sum(pieces[n].wide * present for n, present in chosen.items())
        model.add(width <= room * opened)
        model.add(width >= room * full)
        self.cuts += [*chosen.values(), opened, *heights.values(), 0 if self.trim else -full]
        return full

    def _roll(self) -> None:
        used = self.model.new_bool_var("")
        for leader, chosen in self.beside.items():
            self.model.add_implication(chosen[leader], used)
            self.length.append(self.pieces[leader].tall * chosen[leader])
        self.sheets.append(used)
        self.length.append(self.trim * used)
        self.cuts.append(2 * bool(self.trim) * used)

    def _stack(self, room: int) -> None:
        model, pieces, homes = self.model, self.pieces, defaultdict[int, list[Any]](list)
        for leader, first in enumerate(pieces):
            mates = [n for n in range(leader + 1, len(pieces)) if pieces[n].tall + first.tall <= room]
            self.above[leader] = chosen = {n: model.new_bool_var("") for n in [leader, *mates]}
            for n, present in chosen.items():
                homes[n].append(present)
                model.add_implication(present, chosen[leader])
            height = sum(pieces[n].tall * present for n, present in chosen.items())
            model.add(height <= room * chosen[leader])
            self.sheets.append(chosen[leader])
            if self.trim:
                self.cuts += [2 * chosen[leader], -self._shared_trims(chosen)]
            else:
                full = model.new_bool_var("")
                model.add(height >= room * full)
                self.cuts.append(-full)
        for step, choices in homes.items():
            model.add(sum(choices) == self.beside[step][step])

    def _shared_trims(self, steps: dict[int, Any]) -> Any:
        """The cuts saved when the full steps of a trimmed sheet share one pass along the far margin."""
        shared, joins = self.model.new_bool_var(""), {n: self.model.new_bool_var("") for n in steps}
        for n, joined in joins.items():
            self.model.add_bool_and([steps[n], self._fulls[n], shared]).only_enforce_if(joined)
        return sum(joins.values()) - shared

    def read(self, solver: cp_model.CpSolver) -> list[Steps]:
        def on(chosen: dict[int, Any]) -> list[int]:
            return [n for n, present in chosen.items() if solver.boolean_value(present)]

        steps = {leader: [self.pieces[n] for n in on(chosen)] for leader, chosen in self.beside.items()}
        if self.stock.height is None:
            sheets = [[step for step in steps.values() if step]]
        else:
            sheets = [[steps[n] for n in on(chosen)] for chosen in self.above.values()]
        return [sheet for sheet in sheets if sheet]


class _Reference:
    def __init__(self, instance: SheetInstance) -> None:
        self.instance, self.model = instance, cp_model.CpModel()
        sizes = [n for s in instance.stock for n in (s.width, s.height or 0, s.trim)]
        self.scale = Scale.coarsest([instance.kerf, *sizes, *(n for p in instance.parts for n in (p.width, p.height))])
        axes = instance.first_axes
        ways = [(s, axis) for s in instance.stock if s.count != 0 for axis in (axes if s.height else [1])]
        pairs = len(ways) * sum(part.quantity * len(part.sizes) for part in instance.parts) ** 2 // 2
        if pairs > MOST_PAIRS:
            raise TooLargeError(
                f"the reference would weigh {pairs:,} pairs of parts, over its limit of {MOST_PAIRS:,}: use solve"
            )
        self.levels = [_Levels(self.model, instance, stock, axis, self.scale) for stock, axis in ways]
        for part in instance.parts:
            for copy in range(part.quantity):
                self.model.add_exactly_one(use for levels in self.levels for use in levels.uses[part.name, copy])
        for stock in instance.stock:
            if stock.count:
                self.model.add(sum(s for lv in self.levels if lv.stock is stock for s in lv.sheets) <= stock.count)

    def goals(self) -> list[tuple[Any, Scale]]:
        """The objective's parts, in order, each with its unit."""
        instance = self.instance
        prices = {s.name: instance.charge(s) * (1 if s.height else self.scale.unit) for s in instance.stock}
        money = Scale.coarsest([*prices.values(), instance.cut_cost, instance.setup_cost])
        cuts = (sum(cut for levels in self.levels for cut in levels.cuts), Scale(Fraction(1)))
        stock = sum(money.whole(prices[lv.stock.name]) * sum(lv.length or lv.sheets) for lv in self.levels)
        if instance.objective == "cost":
            # Equal sheets share a setup, which this model cannot see: it then charges only one, as a bound.
            setups = sum(s for lv in self.levels for s in lv.sheets) if instance.num_parts == len(instance.parts) else 1
            return [
                (stock + money.whole(instance.cut_cost) * cuts[0] + money.whole(instance.setup_cost) * setups, money)
            ]
        goals = [cuts, (stock, money)] if instance.objective == "cuts" else [(stock, money), cuts]
        return goals if instance.has_ties else goals[:1]

    def layouts(self, solver: cp_model.CpSolver) -> tuple[Layout, ...]:
        merged = Counter[tuple[str, Any, Any]]()
        for levels in self.levels:
            for steps in levels.read(solver):
                cells = [Cell(p.copy[0], *p.size, int(index > 0)) for step in steps for index, p in enumerate(step)]
                merged[levels.stock.name, *saw(cells, levels.blank, self.scale)] += 1
        return tuple(Layout(stock, count, parts, cuts) for (stock, parts, cuts), count in merged.items())


def sheet_reference(instance: SheetInstance, limits: Limits) -> Reference:
    if instance.stages != 2:
        raise InputError("the reference models two stages only: give it instance.replace(stages=2)")
    built = _Reference(instance)
    return solve_exactly(instance, built.model, built.goals(), built.layouts, limits)
