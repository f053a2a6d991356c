"""Equal parts under different names are one type inside the search. CAD programs write a row for each piece."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from isingcut.geometry.layout import Layout
from isingcut.jobs.instance import Instance

Entry = tuple[int, int, str]  # minus how many of a name are left, its place in the job, and the name
FOR_LABELS = ("name", "quantity", "notes", "number", "comment")  # a part's fields that do not change how it is cut


def _likeness(part: Any) -> str:
    fields = {name: value for name, value in part if name not in FOR_LABELS}
    if fields.get("rotate") and not fields.get("edges"):
        fields["width"], fields["height"] = sorted((part.width, part.height))
    return repr([getattr(value, "normalize", lambda own=value: own)() for value in fields.values()])


def _shared_out(waiting: list[Entry], places: int) -> Counter[Entry]:
    """Takes names off the heap, and gives each the places that let the run go on longest (D'Hondt's method)."""
    entries, shares = [heapq.heappop(waiting) for _ in range(min(places, len(waiting)))], Counter[Entry]()
    quotients = [(float(entry[0]), entry) for entry in entries]
    for _ in range(places):
        entry = quotients[0][1]
        shares[entry] += 1
        heapq.heapreplace(quotients, (entry[0] / (shares[entry] + 1), entry))
    for entry in entries:
        if entry not in shares:
            heapq.heappush(waiting, entry)
    return shares


class EqualParts:
    """`merged` is the job with each set of equal parts under the first of their names."""

    def __init__(self, job: Instance, merging: bool = True) -> None:
        matched = {name for match in getattr(job, "matches", ()) for name in match.parts}
        # Layouts that differ only in their names are listed apart, and would each be charged a setup.
        has_setups = job.objective == "cost" and getattr(job, "setup_cost", 0)
        groups = defaultdict[object, list[Any]](list)
        for index, part in enumerate(job.parts):
            groups[index if has_setups or part.name in matched or not merging else _likeness(part)].append(part)
        self._members = {parts[0].name: parts for parts in groups.values() if len(parts) > 1}
        totals = (parts[0].model_copy(update={"quantity": sum(p.quantity for p in parts)}) for parts in groups.values())
        self.merged = job.model_copy(update={"parts": tuple(totals)}) if self._members else job

    def named(self, layouts: Iterable[Layout]) -> Iterator[Layout]:
        """A run of equal layouts is split where a name runs out, so each place takes the name with the most left."""
        waiting = {
            name: sorted((-part.quantity, index, part.name) for index, part in enumerate(parts))
            for name, parts in self._members.items()
        }
        for layout in layouts:
            left, needs = layout.count, Counter(placed.name for placed in layout.parts if placed.name in waiting)
            while left and needs:
                shares = {name: _shared_out(waiting[name], places) for name, places in needs.items()}
                count = min(left, *(-entry[0] // n for own in shares.values() for entry, n in own.items()))
                names = {name: iter([entry[2] for entry in own.elements()]) for name, own in shares.items()}
                for name, own in shares.items():
                    for (minus_left, index, member), n in own.items():
                        heapq.heappush(waiting[name], (minus_left + n * count, index, member))
                parts = (replace(one, name=next(names[one.name])) if one.name in names else one for one in layout.parts)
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
