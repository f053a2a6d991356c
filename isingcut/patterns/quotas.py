"""Inequalities as equations with no slack, for a pool that is made of whole plans.

A spin's *quota* of an image is a share of the demand, no more than the spin prints. Its quota of a limit is no less
than it uses. Each pooled plan's quotas add up to exactly 1, and any spins whose quotas do are a valid plan.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Generic, TypeVar

import numpy as np

from isingcut.patterns.columns import Floats
from isingcut.qubo.algebra import Arrays

ChoiceT = TypeVar("ChoiceT", bound=Hashable)
RIDGE, LOST_RANK, TOLERANCE = 1e-4, 0.5, 1e-9


class Quotas(Generic[ChoiceT]):
    """`choices` and `quotas` have an entry for each spin, and `plans` has each plan's spins."""

    def __init__(self, images: int) -> None:
        self._images = images
        self.choices, self.quotas, self.plans = list[ChoiceT](), list[Floats](), list[list[int]]()

    def _shared_out(self, shares: Sequence[Floats], left: Floats) -> Floats | None:
        """Quotas that add up to what is `left`, if there are any."""
        printed, used = np.hsplit(np.array(shares).reshape(-1, len(left)), [self._images])
        wanted, room = np.split(left, [self._images])
        most, spare = printed.sum(axis=0), room - used.sum(axis=0)
        if np.concatenate([wanted, most - wanted, spare]).min() < -TOLERANCE:
            return None
        return np.hstack([printed * wanted / most.clip(TOLERANCE, None), used + spare / max(1, len(shares))])

    def _stays_distinct(self, new: Floats, layouts: int) -> bool:
        """Whether the images tell the new spins from the others. If not, near misses would crowd out valid states."""
        if not self.plans or not len(new):
            return True
        is_leanest = layouts < min(map(len, self.plans))  # which a limit on layouts will need
        if is_leanest and len(self.choices) + len(new) <= self._images + len(self.plans):
            return True
        old = np.array(self.quotas)[:, : self._images]
        gained = whitened(np.vstack([old, new[:, : self._images]])).trace() - whitened(old).trace()
        return bool(gained >= len(new) - 1 - LOST_RANK)  # the plan's own equation takes one

    def add(self, plan: Mapping[ChoiceT, Floats], max_spins: int) -> None:
        """If it is new and fits. `plan` has each choice's share of each demand, and then of each limit."""
        if any(set(plan) == {self.choices[spin] for spin in spins} for spins in self.plans):
            return
        whole = np.ones_like(next(iter(plan.values())))
        # A plan shares the spins of earlier plans, unless their quotas do not suit it.
        for known in ({one: spin for spin, one in enumerate(self.choices) if one in plan}, {}):
            new, left = [one for one in plan if one not in known], whole - sum(self.quotas[n] for n in known.values())
            if (quotas := self._shared_out([plan[one] for one in new], left)) is not None:
                if len(self.choices) + len(new) <= max_spins and self._stays_distinct(quotas, len(plan)):
                    self.plans.append([*known.values(), *range(len(self.choices), len(self.choices) + len(new))])
                    self.choices += new
                    self.quotas += list(quotas)
                return


def whitened(quotas: Floats) -> Floats:
    """Q' (Q Q' + ridge)^-1 Q, where Q is `quotas[spin, row]` transposed. A spin weighs about 1, whatever its rows."""
    overlaps = quotas @ quotas.T
    form = np.linalg.solve(overlaps + RIDGE * np.eye(len(quotas)), overlaps)
    return np.where(np.abs(form) > TOLERANCE, form, 0.0)


def distance(labels: Sequence[str], form: Floats, centre: Floats) -> Arrays:
    """(x - centre)' form (x - centre)."""
    rows, columns = np.nonzero(np.tril(form, -1))
    pull = form @ centre
    return Arrays(labels, form.diagonal() - 2 * pull, rows, columns, 2 * form[rows, columns], float(centre @ pull))
