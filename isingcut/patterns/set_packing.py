"""The pattern-selection QUBO: switch on the patterns that save the most, with no item used too often.

This is set packing. Each copy of an item is an *element*, which two patterns may not share. Limited stock is counted,
with slack spins. docs/models.md derives the weights.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from isingcut.patterns.conflicts import conflicting_pairs, element_masks, tally
from isingcut.qubo.algebra import Arrays, Linear, Quadratic, binary_weights
from isingcut.qubo.encoding import Rows
from isingcut.qubo.terms import Rule
from isingcut.runtime.arrays import Array

HOT, COLD = 4.0, 12.0


@dataclass(frozen=True, eq=False)
class Limit:
    """The spins that are on may together use `uses` up to `most` times."""

    place: Hashable
    uses: Array
    most: int

    def slack(self, family: str) -> dict[str, int]:
        return {f"slack[{family}][{bit}]": weight for bit, weight in enumerate(binary_weights(self.most))}


@dataclass(frozen=True, eq=False)
class SetPacking:
    """Spin j saves `savings[j]` and claims `elements[starts[j]:starts[j + 1]]`. `margin` is the least a fault costs."""

    savings: Array
    starts: Array
    elements: Array
    num_elements: int
    margin: float

    @cached_property
    def masks(self) -> Array:
        return np.asarray(element_masks(self.starts, self.elements, self.num_elements))

    def conflicts(self, either_may_stay: bool = False) -> tuple[Array, Array, Array]:
        """Rows, columns and couplings: enough that switching off the lesser of two rivals always lowers the energy.

        With `either_may_stay`, switching off the greater one does too, as is needed where another term holds one on.
        """
        rows, columns = conflicting_pairs(self.masks)
        price = np.maximum(self.savings, 0) + self.margin
        return rows, columns, (np.maximum if either_may_stay else np.minimum)(price[rows], price[columns])

    def conflict_arrays(
        self, labels: Sequence[str], either_may_stay: bool, limits: Sequence[Limit], copies: Array
    ) -> Arrays:
        """Slack freezes early, and then holds its patterns on. So a conflict also outweighs leaving the slack wrong."""
        rows, columns, couplings = self.conflicts(either_may_stay)
        if limits:
            held = sum(self._price(limit, copies) * limit.uses.astype(np.float64) ** 2 for limit in limits)
            couplings = couplings + 2 * np.maximum(np.asarray(held)[rows], np.asarray(held)[columns])
        return Arrays(labels, np.zeros(len(labels)), rows, columns, couplings)

    def _price(self, limit: Limit, copies: Array) -> float:
        """One use too many costs more than any one copy of a pattern saves."""
        return float((self.savings / copies)[limit.uses > 0].max(initial=0)) + self.margin

    def limit_penalty(self, labels: Sequence[str], limit: Limit, family: str, copies: Array) -> Quadratic:
        uses = {labels[spin]: float(limit.uses[spin]) for spin in np.flatnonzero(limit.uses).tolist()}
        excess = Linear(uses | limit.slack(family), -limit.most)
        return (self._price(limit, copies) * excess) * excess

    def packing_rules(self, labels: Sequence[str]) -> Iterator[Rule]:
        """The conflicts as linear constraints: at most one spin claims each element."""
        owners = np.repeat(np.arange(len(self.savings)), np.diff(self.starts))
        for element in range(self.num_elements):
            rivals = owners[self.elements == element].tolist()
            if len(rivals) > 1:
                yield Rule(element, Linear({labels[spin]: 1.0 for spin in rivals}, -1), "<=")

    def claims(self, rows: Rows) -> Array:
        """For each read and element, how many of the spins that are on claim it."""
        return np.asarray(
            tally(rows, self.starts, self.elements, np.ones(len(self.savings), np.int64), self.num_elements)
        )

    def greedy(self, order: Array, limits: Sequence[Limit] = ()) -> Rows:
        """A read with each spin of `order` switched on in turn, unless that would break a constraint."""
        row, taken = np.zeros(len(self.savings), np.int8), np.zeros(self.masks.shape[1], np.uint64)
        room = np.array([limit.most for limit in limits], np.int64)
        uses = np.array([limit.uses for limit in limits], np.int64).reshape(len(limits), len(row))
        while True:
            order = order[~(self.masks[order] & taken).any(axis=1) & (room >= uses[:, order].T).all(axis=1)]
            if not order.size:
                return row
            row[order[0]] = 1
            taken |= self.masks[order[0]]
            room -= uses[:, order[0]]
            order = order[1:]

    def beta_range(self, limits: Sequence[Limit] = (), copies: Any = 1) -> tuple[float, float]:
        """From warm enough to give up a typical pattern or to move any count, to cold enough that no fault stays."""
        savings, cold = self.savings[self.savings > 0], COLD / self.margin
        stiffness = [HOT * self._price(limit, copies) * float(limit.uses.max()) ** 2 for limit in limits]
        return min(HOT / max([float(np.median(savings)), *stiffness]), cold / 2) if savings.size else cold / 2, cold
