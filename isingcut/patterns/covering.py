"""The energy of the counting form: an augmented Lagrangian of "cover the demand at the least cost".

With r = A x - d, the parts made less those wanted, it is

    cost . x  -  steering . r  +  r . metric . r

The steering is mostly the LP's duals, so that a spin pays only its reduced cost, and the square can be soft.
docs/models.md explains each weight.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import dimod
import numpy as np

from isingcut.patterns.columns import Floats
from isingcut.patterns.counted import Run, part_uses, stock_uses
from isingcut.patterns.generation import Generated
from isingcut.qubo.algebra import Arrays

HOT, COLD = 2.0, 30.0  # inverse temperatures, in units of a typical spin's square
PULL = 3.0  # a needed pattern's square is at least so many times its reduced cost


@dataclass(frozen=True)
class Tuning:
    """`surplus` is where each part's square is centred: above 0, a part too many costs less than one too few.

    A typical spin's square is its cost over `softness`. A small `ridge` whitens the square more.
    """

    surplus: float
    softness: float
    ridge: float


def _whitening(uses: Floats, ridge: float) -> Floats:
    """The metric in which the pool's patterns are about uncorrelated and of length 1.

    In the plain square, a pattern of twenty small parts is far stiffer than one of two large ones, and freezes first.
    """
    moments = uses @ uses.T / uses.shape[1]
    spread = np.sqrt(np.diag(moments))
    scale = np.outer(*2 * [np.divide(1, spread, out=np.zeros_like(spread), where=spread > 0)])
    metric = np.linalg.inv(moments * scale + ridge * np.eye(len(uses))) * scale
    return np.asarray(metric / (metric * moments).sum())


class Energy(NamedTuple):
    """x . square . x + linear . x + offset, over zeros and ones."""

    square: Any
    linear: Floats
    offset: Any

    def arrays(self, labels: Sequence[str]) -> Arrays:
        rows, columns = np.nonzero(np.triu(self.square, 1))
        couplings = 2 * self.square[rows, columns]
        return Arrays(labels, self.linear + np.diag(self.square), rows, columns, couplings, float(self.offset))


class Covering:
    """One material's energy over `runs`, in the job's own units. The first `planted` runs are a known solution."""

    def __init__(self, generated: Generated, runs: Sequence[Run], planted: int, tuning: Tuning) -> None:
        self.generated, self.runs, self.planted = generated, runs, planted
        program, prices = generated.program, generated.prices
        self.uses, self.stock_uses = part_uses(program, runs), stock_uses(program, runs)
        unit, copies = float(generated.problem.scales[0].unit), np.array([run.copies for run in runs])
        self.weights = unit * prices.weights
        each = np.array([run.column.cost for run in runs], np.float64).reshape(-1, 2) @ self.weights
        self.costs = copies * each + unit * program.setup
        self.stock_duals = unit * prices.stocks[list(program.limits)]
        duals = unit * prices.rows
        reduced = self.costs - duals @ self.uses - self.stock_duals @ self.stock_uses

        metric = _whitening(self.uses / copies, tuning.ridge) if runs else np.zeros((len(duals),) * 2)
        squares = np.einsum("ps,ps->s", metric @ self.uses, self.uses)
        typical = float(each.mean()) if each.any() else unit
        self.stiffness = max(typical / tuning.softness, PULL * (reduced / squares)[:planted].max(initial=0))
        self.metric = self.stiffness * metric
        self.steering = duals + 2 * tuning.surplus * self.metric @ (program.demand > 0)
        stiffest = squares[copies > 1].max(initial=1)  # a long run must melt too
        self.beta_range = (HOT / (self.stiffness * stiffest), COLD / self.stiffness)

    def raise_multipliers(self, shortfall: Floats) -> None:
        """The augmented Lagrangian's step, from how often each part fell short."""
        self.steering = self.steering + 2 * self.metric @ shortfall

    def steering_energy(self) -> Energy:
        size = len(self.runs)
        return Energy(np.zeros((size, size)), -self.steering @ self.uses, self.steering @ self.generated.program.demand)

    def square_energy(self) -> Energy:
        weighted, demand = self.metric @ self.uses, self.generated.program.demand
        return Energy(self.uses.T @ weighted, -2 * demand @ weighted, demand @ self.metric @ demand)

    def stock_energy(self) -> Energy:
        """With e = used - room: the stock's dual times e, and e (e + 1) where a good plan uses about all of it."""
        program, uses = self.generated.program, self.stock_uses
        room = np.array(list(program.limits.values()), np.float64)
        stiffness = self.stiffness * (np.array(list(program.room(self.generated.known).values())) <= 1)
        slope = stiffness * (1 - 2 * room) - self.stock_duals
        offset = stiffness @ (room * (room - 1)) + self.stock_duals @ room
        return Energy(uses.T @ (stiffness[:, None] * uses), slope @ uses, offset)

    def bqm(self) -> dimod.BinaryQuadraticModel:
        """The whole energy but for its offset, with the spins numbered."""
        parts = (self.steering_energy(), self.square_energy(), self.stock_energy())
        whole = Energy(sum(part.square for part in parts), self.costs + sum(part.linear for part in parts), 0)
        arrays = whole.arrays([])
        return dimod.BQM.from_numpy_vectors(arrays.linear, (arrays.rows, arrays.columns, arrays.couplings), 0, "BINARY")
