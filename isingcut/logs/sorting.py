"""Logs sorted into classes that are sawn alike, and equal boards as one; and the way back to the job's own names."""

import heapq
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from isingcut.geometry.layout import Layout
from isingcut.geometry.lengths import MAX_PLACES, to_decimal
from isingcut.jobs.instance import grouped_by_material
from isingcut.logs.instance import LogInstance, Part, Stock
from isingcut.logs.plan import on_thicker_log

MOST_EXACT = 200  # kinds of log. With more, near diameters share a class
FIRST_SPLITS = {"demand": 48, "yield": 160, "value": 160}  # demand prices each class many times
Members = Mapping[str, Sequence[Stock]]  # of each class, by the name of its thinnest log


def _best_split(logs: Sequence[Stock]) -> tuple[float, int]:
    """Of logs by rising diameter: the most timber that one split wins back, and where it is."""
    squares = np.array([float(log.diameter) ** 2 for log in logs])
    gains = (squares - squares[0]) * np.cumsum([float(log.count * log.length) for log in reversed(logs)])[::-1]
    return float(gains.max()), int(gains.argmax())


def _near_diameters(by_fit: Iterable[list[Stock]], splits: int) -> list[list[Stock]]:
    """Each split is the one that wins most, so more splits only refine the classes of fewer."""
    classes = [sorted(logs, key=lambda log: log.diameter) for logs in by_fit]
    best = list(map(_best_split, classes))
    for _ in range(splits):
        index = max(range(len(best)), key=best.__getitem__)
        logs, (gain, at) = classes[index], best[index]
        if not gain:
            break
        classes[index : index + 1] = halves = [logs[:at], logs[at:]]
        best[index : index + 1] = map(_best_split, halves)
    return classes


def _classes(job: LogInstance, splits: int | None) -> list[list[Stock]]:
    """The thinnest log of each stands first, and takes every board that another of its class does."""
    diagonals = {
        material: sorted(part.width**2 + part.height**2 for part in parts)
        for material, parts in grouped_by_material(job.parts).items()
    }
    equal, by_fit = defaultdict[Any, list[Stock]](list), defaultdict[Any, list[Stock]](list)
    for log in job.stock:
        fitting = bisect_right(diagonals.get(log.material, ()), log.diameter**2) if log.count else 0
        equal[fitting, log.material, log.diameter, log.length].append(log)
        if fitting:
            by_fit[fitting, log.material].append(log)
    if sum(fitting > 0 for fitting, *_ in equal) <= MOST_EXACT:
        return list(equal.values())
    return _near_diameters(by_fit.values(), len(equal) if splits is None else splits)


def as_one(logs: Sequence[Stock]) -> Stock:
    """A class as so many of its thinnest log, with their mean length."""
    if not logs[1:] or not (count := sum(log.count for log in logs)):
        return logs[0]
    length = Fraction(sum(log.count * log.length for log in logs)) / count
    return logs[0].model_copy(update={"count": count, "length": to_decimal(round(length, MAX_PLACES))})


def on_own_logs(job: LogInstance, layouts: Iterable[Layout], members: Members) -> Iterator[Layout]:
    """The layouts of classes, on their members. The longest logs get those that are worth most."""
    values = {part.name: part.value if job.objective == "value" else 1 for part in job.parts}
    by_class = defaultdict[str, list[Layout]](list)
    for layout in layouts:
        by_class[layout.stock].append(layout)
    for name, own in by_class.items():
        if len(logs := members.get(name, ())) < 2:
            yield from own
            continue
        own.sort(key=lambda layout: -sum(values[p.name] * p.width * p.height for p in layout.parts))
        waiting, left = sorted(logs, key=lambda log: log.length), 0
        for layout in own:
            wanted, taken = layout.count, []
            while wanted:
                if not left:
                    log = waiting.pop()
                    left = log.count
                if count := min(wanted, left):
                    taken.append((log, count))
                wanted, left = wanted - count, left - count
            for one, count in sorted(taken, key=lambda pair: pair[0].diameter):  # the check replays only the thinnest
                yield replace(on_thicker_log(layout, logs[0], one), count=count)


def shared_out(boards: int, demands: Sequence[int]) -> list[int]:
    """Equal boards among their names, so that the least share met is as high as can be."""
    sure, whole = max(0, boards - len(demands)), sum(demands)
    counts = [-(-sure * demand // whole) for demand in demands]
    neediest = sorted((Fraction(counts[n], demand), n) for n, demand in enumerate(demands))
    for _ in range(boards - sum(counts)):
        n = neediest[0][1]
        counts[n] += 1
        heapq.heapreplace(neediest, (Fraction(counts[n], demands[n]), n))
    return counts


def _with_names(layouts: Sequence[Layout], names: Sequence[Part]) -> list[Layout]:
    """Boards that all have the first name get their own. A repeated layout splits where a name has had its share."""
    first, named = names[0].name, list[Layout]()
    made = sum(layout.count * sum(placed.name == first for placed in layout.parts) for layout in layouts)
    left = dict(zip((part.name for part in names), shared_out(made, [part.quantity for part in names]), strict=True))
    waiting = [name for name, count in reversed(left.items()) if count]
    for layout in layouts:
        if not (places := [n for n, placed in enumerate(layout.parts) if placed.name == first]):
            named.append(layout)
        wanted = layout.count if places else 0
        while wanted:
            # As many logs as the present name can fill; or else one, in which the names change.
            count, parts = max(1, min(wanted, left[waiting[-1]] // len(places))), list(layout.parts)
            for place in places:
                parts[place] = replace(parts[place], name=waiting[-1])
                left[waiting[-1]] -= count
                if not left[waiting[-1]]:
                    waiting.pop()
            named.append(replace(layout, count=count, parts=tuple(parts)))
            wanted -= count
    return named


def _equal_boards(job: LogInstance) -> list[list[Part]]:
    equal = defaultdict[Any, list[Part]](list)
    for part in job.parts:
        equal[frozenset(part.sizes), part.material, part.value if job.objective == "value" else Decimal(0)].append(part)
    return list(equal.values())


class Sorting:
    """`instance` is the `order` with a row for each class of logs, and for each type of board.

    `splits` is how often near diameters are told apart, or None for always. With `by_name`, each board is its own type.
    """

    def __init__(self, order: LogInstance, splits: int | None = None, by_name: bool = False) -> None:
        self.order, self.members = order, {logs[0].name: logs for logs in _classes(order, splits)}
        self.types = [[part] for part in order.parts] if by_name else _equal_boards(order)
        self.is_exact = all(logs[0].diameter == logs[-1].diameter for logs in self.members.values())
        parts = (own[0].model_copy(update={"quantity": sum(part.quantity for part in own)}) for own in self.types)
        self.instance = order.model_copy(
            update={"stock": tuple(map(as_one, self.members.values())), "parts": tuple(parts)}
        )

    def restored(self, layouts: Sequence[Layout]) -> tuple[Layout, ...]:
        """Only `demand` reads quantities. For the other objectives a type's first name will do."""
        for names in self.types:
            if names[1:] and self.order.objective == "demand":
                layouts = _with_names(layouts, names)
        return tuple(on_own_logs(self.order, layouts, self.members))
