"""Equal parts under different names are one type inside the search. CAD programs write a row for each piece."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from isingcut.geometry.layout import Layout
from isingcut.jobs.instance import Instance

FOR_LABELS = ("name", "quantity", "notes", "number", "comment")  # a part's fields that do not change how it is cut


def _likeness(part: Any) -> str:
    fields = {name: value for name, value in part if name not in FOR_LABELS}
    if fields.get("rotate") and not fields.get("edges"):
        fields["width"], fields["height"] = sorted((part.width, part.height))
    return repr([getattr(value, "normalize", lambda own=value: own)() for value in fields.values()])


class EqualParts:
    """`merged` is the job with each set of equal parts under the first of their names."""

    def __init__(self, job: Instance) -> None:
        matched = {name for match in getattr(job, "matches", ()) for name in match.parts}
        # Layouts that differ only in their names are listed apart, and would each be charged a setup.
        has_setups = job.objective == "cost" and getattr(job, "setup_cost", 0)
        groups = defaultdict[object, list[Any]](list)
        for index, part in enumerate(job.parts):
            groups[index if has_setups or part.name in matched else _likeness(part)].append(part)
        self._members = {parts[0].name: parts for parts in groups.values() if len(parts) > 1}
        totals = (parts[0].model_copy(update={"quantity": sum(p.quantity for p in parts)}) for parts in groups.values())
        self.merged = job.model_copy(update={"parts": tuple(totals)}) if self._members else job

    def named(self, layouts: Iterable[Layout]) -> Iterator[Layout]:
        """Names are given out in turn. A run of equal layouts is split where one of them runs out."""
        waiting = {name: deque([part.name, part.quantity] for part in parts) for name, parts in self._members.items()}
        for layout in layouts:
            left, needs = layout.count, Counter(placed.name for placed in layout.parts if placed.name in waiting)
            while left and needs:
                count, parts = max(1, min(left, *(waiting[name][0][1] // n for name, n in needs.items()))), []
                for placed in layout.parts:
                    if queue := waiting.get(placed.name):
                        placed, queue[0][1] = replace(placed, name=queue[0][0]), queue[0][1] - count
                        if not queue[0][1]:
                            queue.popleft()
                    parts.append(placed)
                yield replace(layout, count=count, parts=tuple(parts))
                left -= count
            if left:
                yield layout

    def left_over(self, counts: Mapping[str, int]) -> dict[str, int]:
        """The last of the names are those that go without."""
        named = {}
        for name, count in counts.items():
            for part in reversed(self._members.get(name, ())):
                named[part.name] = min(count, part.quantity)
                count -= named[part.name]
            named |= {} if name in self._members else {name: count}
        return {name: count for name, count in named.items() if count}
