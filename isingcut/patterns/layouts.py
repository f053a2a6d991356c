"""Models whose spins each stand for one whole layout, cut so many times."""

from abc import ABC, abstractmethod
from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import astuple, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, cast

import numpy as np

from isingcut.geometry.layout import Cut, Layout, Placement, merged
from isingcut.geometry.lengths import plain
from isingcut.jobs.plan import Plan
from isingcut.patterns.columns import Ints
from isingcut.qubo.encoding import About, Rows, Spin, Verdict
from isingcut.runtime.origin import Origin


class _Geometry(Mapping[str, Any]):
    """A layout's places and cuts, worked out on first use: that takes longer than all the rest of a model.

    Lengths are text, so that a model's file keeps them exact.
    """

    def __init__(self, draw: Callable[[], Layout]) -> None:
        self._draw = draw

    @cached_property
    def _about(self) -> dict[str, Any]:
        layout = self._draw()
        return {
            "parts": tuple(placed.name for placed in layout.parts),
            "places": tuple(tuple(map(plain, (p.x, p.y, p.width, p.height))) for p in layout.parts),
            "cuts": tuple((cut.axis, *map(plain, astuple(cut)[1:])) for cut in layout.cuts),
        } | ({} if layout.block_cuts is None else {"block_cuts": layout.block_cuts})

    def __getitem__(self, key: str) -> Any:
        return self._about[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._about)

    def __len__(self) -> int:
        return len(self._about)

    def __repr__(self) -> str:
        return repr(self._about)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._about,)


def about_layout(stock: str, counts: Mapping[str, int], draw: Callable[[], Layout]) -> ChainMap[str, Any]:
    """What a spin says of a layout. `counts` has the copies of each part on it, and `new_child` adds the spin's own."""
    return ChainMap({"stock": stock, "counts": dict(counts)}, cast(Any, _Geometry(draw)))


def _layout(about: About) -> Layout:
    parts = tuple(
        Placement(name, *map(Decimal, place)) for name, place in zip(about["parts"], about["places"], strict=True)
    )
    cuts = tuple(Cut(axis, *map(Decimal, lengths)) for axis, *lengths in about["cuts"])
    return Layout(about["stock"], about["copies"], parts, cuts, about.get("block_cuts"))


class ListedLayouts(ABC):
    """`made[spin, part]` and `used[spin, stock]` are what each spin adds to the `fixed` layouts when it is on."""

    def __init__(self, instance: Any, spins: Sequence[Spin], fixed: Sequence[About] = ()) -> None:
        self.job, self._spins, self.labels, self.fixed = instance, list(spins), [spin.label for spin in spins], fixed
        self.part_names, self.stock_names = ([entry.name for entry in own] for own in (instance.parts, instance.stock))
        self.made, self.used = self._tally([spin.about if spin.role == "pattern" else None for spin in spins])
        self.fixed_made, self.fixed_used = self._tally(fixed)
        in_store = np.array([2**62 if stock.count is None else stock.count for stock in instance.stock])
        self.room = in_store - self.fixed_used.sum(axis=0)

    def _tally(self, layouts: Sequence[About | None]) -> tuple[Ints, Ints]:
        parts, stocks = ({name: n for n, name in enumerate(names)} for names in (self.part_names, self.stock_names))
        made, used = (np.zeros((len(layouts), len(own)), np.int64) for own in (parts, stocks))
        for index, about in enumerate(layouts):
            if about is not None:
                used[index, stocks[about["stock"]]] = about["copies"]
                for name, copies in Counter[str](about.get("counts") or about["parts"]).items():
                    made[index, parts[name]] = copies * about["copies"]
        return made, used

    def spins(self) -> list[Spin]:
        return self._spins

    @abstractmethod
    def judge(self, rows: Rows) -> Verdict: ...

    @abstractmethod
    def repair(self, row: Rows) -> Rows: ...

    def plan(self, row: Rows, origin: Origin) -> Plan:
        on = [spin.about for spin, up in zip(self._spins, row.tolist(), strict=True) if up and spin.role == "pattern"]
        details = {**origin.details, "stock_annealed": sum(int(about["copies"]) for about in on)}
        layouts = self._on_stock(merged(map(_layout, [*self.fixed, *on])))
        return Plan(self.job, layouts, replace(origin, details=details))

    def _on_stock(self, layouts: tuple[Layout, ...]) -> tuple[Layout, ...]:
        """For a model in which one stock's name stands for several."""
        return layouts
