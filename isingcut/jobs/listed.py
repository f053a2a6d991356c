"""Models whose spins each stand for one whole layout, cut so many times."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import astuple
from decimal import Decimal
from typing import Any

import numpy as np

from isingcut import backends
from isingcut.geometry.layout import Cut, Layout, Placement, merged
from isingcut.geometry.lengths import plain
from isingcut.jobs.plan import Plan
from isingcut.jobs.run import Run
from isingcut.origin import Origin
from isingcut.qubo.algebra import Linear, Quadratic, binary_weights
from isingcut.qubo.encoding import About, Rows, Spin, Verdict
from isingcut.qubo.model import Formulated, Model
from isingcut.qubo.result import Result
from isingcut.running import derived_seed


def layout_spin(label: str, layout: Layout, /, **more: Any) -> Spin:
    """Lengths are text, so that a model's file keeps them exact."""
    about = {
        "stock": layout.stock,
        "copies": layout.count,
        "parts": tuple(placed.name for placed in layout.parts),
        "places": tuple(tuple(map(plain, (p.x, p.y, p.width, p.height))) for p in layout.parts),
        "cuts": tuple((cut.axis, *map(plain, astuple(cut)[1:])) for cut in layout.cuts),
    }
    return Spin(
        label, "pattern", about | more | ({} if layout.block_cuts is None else {"block_cuts": layout.block_cuts})
    )


def _layout(about: About) -> Layout:
    parts = tuple(
        Placement(name, *map(Decimal, place)) for name, place in zip(about["parts"], about["places"], strict=True)
    )
    cuts = tuple(Cut(axis, *map(Decimal, lengths)) for axis, *lengths in about["cuts"])
    return Layout(about["stock"], about["copies"], parts, cuts, about.get("block_cuts"))


def with_slack(family: str, amount: Linear, most: int, spins: list[Spin], weight: float = 1.0) -> Quadratic:
    """Zero where `amount` is from 0 to `most` and the slack, whose spins are added to `spins`, equals it."""
    slack = {f"slack[{len(spins) + bit}]": size for bit, size in enumerate(binary_weights(most))}
    spins += [Spin(label, "slack", {"limit": family, "weight": size}) for label, size in slack.items()]
    excess = amount - Linear(slack)
    return (weight * excess) * excess


class ListedLayouts(ABC):
    """`made[spin, part]` and `used[spin, stock]` are what each spin adds when it is on."""

    def __init__(self, instance: Any, spins: Sequence[Spin]) -> None:
        self.job, self._spins, self.labels = instance, list(spins), [spin.label for spin in spins]
        self.part_names, self.stock_names = ([entry.name for entry in own] for own in (instance.parts, instance.stock))
        parts, stocks = ({name: n for n, name in enumerate(names)} for names in (self.part_names, self.stock_names))
        self.made, self.used = (np.zeros((len(spins), len(own)), np.int64) for own in (parts, stocks))
        for index, spin in enumerate(spins):
            if spin.role == "pattern":
                self.used[index, stocks[spin.about["stock"]]] = spin.about["copies"]
                for name, copies in Counter[str](spin.about["parts"]).items():
                    self.made[index, parts[name]] = copies * spin.about["copies"]
        self.in_store = np.array([2**62 if stock.count is None else stock.count for stock in instance.stock])

    def spins(self) -> list[Spin]:
        return self._spins

    @abstractmethod
    def judge(self, rows: Rows) -> Verdict: ...

    @abstractmethod
    def repair(self, row: Rows) -> Rows: ...

    def plan(self, row: Rows, origin: Origin) -> Plan:
        on = [self._spins[index] for index in np.flatnonzero(row).tolist()]
        return Plan(self.job, merged(_layout(spin.about) for spin in on if spin.role == "pattern"), origin)


def sample_within(run: Run, source: Formulated[Plan], step: int) -> Result[Plan]:
    """With the run's backend, and on its clock."""
    # These models are stiffer than a neighbourhood's, and get a backend's full number of sweeps.
    quick = {name: value for name, value in run.backend.quick.items() if name != "num_sweeps"}
    model, settings = Model(source, source.terms), quick | dict(run.parameters)
    reads = settings.pop("num_reads", None)
    request = backends.Request(
        model.bqm, reads, derived_seed(run.seed, step), run.clock, run.threads, model.beta_range, settings
    )
    request.expendable, request.constrained, request.store = source.expendable, lambda: model.cqm, model.save
    return model.decode(backends.draw(run.backend, request))
