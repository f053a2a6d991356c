"""A sheet job as the search sees it."""

from collections import Counter
from collections.abc import Iterator
from functools import cached_property, lru_cache
from itertools import chain, takewhile
from typing import TYPE_CHECKING, cast

import numpy as np

from isingcut.geometry.layout import Layout
from isingcut.patterns.columns import Column, Cost, Floats, Ints, Pool
from isingcut.patterns.counted import without_surplus
from isingcut.patterns.master import Pricer
from isingcut.patterns.program import Solution
from isingcut.qubo.encoding import About
from isingcut.runtime.running import Clock
from isingcut.search.problem import SearchState, Subproblem
from isingcut.sheets import bounds
from isingcut.sheets.assembly import layouts_of
from isingcut.sheets.enumeration import every_pattern
from isingcut.sheets.instance import SheetInstance
from isingcut.sheets.levels import joined_steps, level_solutions
from isingcut.sheets.pricing import StepPricer
from isingcut.sheets.scaled import Pattern, ScaledInstance

if TYPE_CHECKING:
    from isingcut.sheets.packer.strategy import Strategy

MOST_LISTED, MOST_TINY_LAYOUTS = 150_000, 600_000
MOST_LP_ROWS, MOST_LINKS = 1200, 250
SHEET_IN_CUTS = 4.0  # what a selection takes a sheet to be worth, where stock comes first
ROUGH_GAP = 0.02  # with several stocks the relaxation is slow, so dives start before it ends
LONG_RUN_GAP = 0.006
NOISE = 0.05
FREED_ON_A_ROLL = (20, 50)


class SheetProblem:
    def __init__(self, instance: SheetInstance, most_lp_rows: int = MOST_LP_ROWS) -> None:
        self.job = job = ScaledInstance(instance)
        self.instance, self.program, self.scales, self._most_lp_rows = instance, job.program, job.scales, most_lp_rows
        self.bulk: Floats = (job.sizes + job.kerf).prod(axis=1, dtype=np.float64)
        self.is_two_stage_roll = job.stages == 2 and all(frame.is_roll for frame in job.frames)
        self.slack = lru_cache(maxsize=50_000)(self._slack)

    @cached_property
    def singles(self) -> Pool:
        job, best = self.job, dict[int, tuple[bool, Cost, Column]]()
        for index, (frame, shapes) in enumerate(zip(job.frames, job.shapes, strict=True)):
            for part, turned, length, breadth in shapes.tolist():
                edges = 2 - (breadth == frame.breadth) - (length == frame.length)
                cuts = (2 if frame.is_roll else 4) if frame.trimmed else edges
                column = job.column(Pattern(index, ((part, turned, 0),)), cuts, length)
                choice = (frame.stock in self.program.limits, column.cost, column)
                best[part] = min(choice, best.get(part, choice))
        return Pool.of([best[part][2] for part in range(len(job.demand))])

    @cached_property
    def typical_price(self) -> float:
        """Of the largest sheet, or of a step."""
        lengths = [float(np.median(shapes[:, 2])) if len(shapes) else 0.0 for shapes in self.job.shapes]
        return max(1.0, *(f.price * (n if f.is_roll else 1.0) for f, n in zip(self.job.frames, lengths, strict=True)))

    @cached_property
    def selection_weights(self) -> tuple[float, float]:
        objective = self.job.instance.objective
        if objective == "material" and not self.is_two_stage_roll:
            return SHEET_IN_CUTS / self.typical_price, 1.0
        return 1.0, 0.25 / self.typical_price if objective == "cuts" and self.program.ties else 0.0

    @property
    def tidying_rounds(self) -> int:
        return 0 if self.is_two_stage_roll else 6 if (self.job.demand > 1).any() else 1

    def completed(self, start: Solution) -> Iterator[tuple[str, Solution]]:
        for rule in ("bfdh", "ffdh"):
            for solution in level_solutions(self.job, rule, start):
                yield rule.upper(), solution
                if solution == start:
                    return

    def simple_bounds(self) -> Cost:
        first, second = self.job.cost(bounds.least_stock_cost(self.job), bounds.least_cuts(self.job))
        return first + self.program.setup * (not self.program.openings), second

    def attainable(self, part: int, bound: int) -> int:
        if self.job.is_placed and self.job.cut_weights[part]:  # the LP counts cuts as they are made without limits
            return 0
        is_stock_cost = self.job.instance.objective == ("material", "cuts")[part]
        return bounds.attainable_stock_cost(self.job, bound) if is_stock_cost else bound

    def whole_pool(self) -> Pool | None:
        pool = every_pattern(self.job, MOST_LISTED) if self.job.stages == 2 and not self.job.is_placed else None
        return pool and pool.distinct().unsplittable(self.program.free_stocks, self.program.ties)

    def tiny_pool(self) -> tuple[Pool, tuple[bool, bool]] | None:
        """Past two stages, another way of sawing a layout might take a cut fewer than ours, so cuts are not proven."""
        job = self.job
        pool = every_pattern(job, MOST_TINY_LAYOUTS, min(job.stages, max(3, int(job.demand.sum()))))
        first, second = ((job.stages == 2 or not weight) and not job.is_placed for weight in job.cut_weights)
        return (pool.distinct(), (first, first and second)) if pool else None

    def tight_pools(self, clock: Clock) -> Iterator[tuple[Ints, Pool]]:
        from isingcut.sheets.blocks import tight_patterns

        return tight_patterns(self.job, clock)

    def pricer(self) -> tuple[Pricer, bool] | None:
        pricer = StepPricer(self.job)
        is_small = len(self.job.demand) + pricer.num_links <= self._most_lp_rows and pricer.num_links <= MOST_LINKS
        return (pricer, True) if self.job.stages == 2 and is_small else None

    @cached_property
    def needs_heuristic_pricing(self) -> bool:
        """In two stages, a job with no repeats is better left to the packer."""
        job = self.job
        is_priced = self.pricer() and not job.arrangers  # that pricer knows nothing of the shop's limits
        return job.stages > 2 or (not self.is_two_stage_roll and bool(job.demand.max() > 1) and not is_priced)

    def relaxation(self, known: Pool) -> Iterator[int | list[Column]]:
        from isingcut.sheets.relaxation import Relaxation

        job = self.job
        if job.stock_weights[0] and not self.program.openings:
            relaxation, cuts = Relaxation(job, known), bounds.least_cuts(job)
            is_rough = True
            for price in relaxation.bounds():
                yield job.cost(price, cuts)[0] + self.program.setup
                if is_rough and relaxation.gap < ROUGH_GAP and len(job.instance.stock) > 1:
                    is_rough = False
                    yield relaxation.patterns()
            yield relaxation.patterns()

    def long_runs(self, demand: Ints) -> Solution:
        from isingcut.sheets.relaxation import Relaxation

        if self.job.stages == 2 or not self.job.stock_weights[0] or self.program.openings:
            return Counter()
        relaxation = Relaxation(self.job, self.singles.take(demand > 0), demand)
        for _ in takewhile(lambda _: relaxation.gap > LONG_RUN_GAP, relaxation.bounds()):
            pass
        return without_surplus(self, relaxation.rounded_down(), demand)

    def repacked(self, freed: Solution, kept: Solution, state: SearchState) -> Solution:
        return self._strategy.repacked(freed, kept, state)

    def whole_pricer(self, seed: int = 0) -> Pricer:
        from isingcut.sheets.packer.pricing import SheetPricer

        return StepPricer(self.job) if self.is_two_stage_roll else SheetPricer(self.job, seed)

    def clipped(self, column: Column, most: Ints) -> Column | None:
        fits = all(count <= most[item] for item, count in Counter(column.items).items())
        return column if fits else self.job.clipped(cast(Pattern, column.layout), most)

    def subproblem(self, state: SearchState) -> Subproblem:
        return self._steps_subproblem(state) if self.is_two_stage_roll else self._strategy.subproblem(state)

    @cached_property
    def _strategy(self) -> "Strategy":
        from isingcut.sheets.packer.strategy import Strategy

        return Strategy(self.job, self.typical_price)

    def _steps_subproblem(self, state: SearchState) -> Subproblem:
        from isingcut.sheets.steps import best_steps

        job, random = self.job, state.random
        freed = state.free(state, int(random.integers(*FREED_ON_A_ROLL)))
        left, held = job.demand - self.program.missing(freed), Pool.of(list(freed.elements()))
        if (
            state.prices is None or random.random() < 0.5
        ):  # the other prices: each part's share of the step that it is in
            worth = np.zeros(len(left))
            worth[held.items] = np.repeat(held.costs[:, 0] / held.sizes, held.sizes)
            allowance = float(held.costs[:, 0].max())
        else:
            worth, allowance = state.prices.rows[: len(left)], float(state.prices.reduced_costs(held).sum())
        # Noise breaks the LP's many ties differently each time.
        noise = NOISE * worth[left > 0].mean()
        worth = worth + random.normal(0, noise, len(worth))
        most, weights = max(1, state.spins // len(job.frames)), np.array([1.0, 0.0])
        pools = [
            best_steps(job, frame, left, worth, weights, most, allowance + 3 * noise)
            for frame in range(len(job.frames))
        ]
        pool = Pool.joined(pools)
        return Subproblem(freed, pool.take(np.argsort(pool.costs[:, 0] - pool.sums(worth), kind="stable")), ranked=True)

    def _slack(self, column: Column) -> float:
        """The share of the sheet that lies beyond its last step or beside its narrowest one, whichever is more."""
        pattern = cast(Pattern, column.layout)
        frame = self.job.frames[pattern.frame]
        if frame.is_roll:
            return 0.0
        steps = self.job.step_sizes(pattern)
        beyond = (frame.length - sum(length for length, _ in steps)) * frame.breadth
        largest = max(beyond, *(length * (frame.breadth - breadth) for length, breadth in steps))
        return largest / self._largest_sheet

    @cached_property
    def _largest_sheet(self) -> int:
        return max(frame.length * frame.breadth for frame in self.job.frames if not frame.is_roll)

    def tidied(self, solution: Solution) -> Solution:
        return joined_steps(self.job, solution) if self.program.openings else solution

    @property
    def is_surely_short(self) -> bool:
        return bounds.is_surely_short(self.job)

    def layouts(self, solution: Solution) -> tuple[Layout, ...]:
        return layouts_of(self.job, solution)

    def about(self, column: Column) -> About:
        """`cells` has (part, turned, stage)."""
        pattern, names, steps = cast(Pattern, column.layout), self.program.item_names, list[list[str]]()
        for part, _, stage in pattern.cells:
            if stage == 0:
                steps.append([])
            steps[-1].append(names[part])
        return {
            "stock": self.program.stock_names[column.stock],
            "first_cut": "xy"[self.job.frames[pattern.frame].axis],
            "parts": tuple(chain.from_iterable(steps)),
            "steps": tuple(map(tuple, steps)),
            "cells": tuple((names[part], bool(turned), stage) for part, turned, stage in pattern.cells),
            **self.job.about_corners(pattern),
        }

    def column_from(self, about: About) -> Column:
        job, program = self.job, self.program
        cells = tuple(
            (program.item_index[name], int(bool(turned)), int(stage)) for name, turned, stage in about["cells"]
        )
        if not cells or cells[0][2] or not all(0 <= cell[2] < job.stages for cell in cells):
            raise ValueError("a pattern's stages are out of range")
        frames = [(program.stock_names[frame.stock], "xy"[frame.axis]) for frame in job.frames]
        return job.measured(Pattern(frames.index((about["stock"], about["first_cut"])), cells, job.corners_from(about)))
