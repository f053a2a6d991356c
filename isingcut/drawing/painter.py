"""What every kind of plan shows: panels with parts and numbered cuts, and the tables that go with them."""

import colorsys
from abc import ABC, abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property, partial
from importlib import import_module
from typing import Any, Generic, TypeVar, cast

from isingcut.drawing.bands import edge_texts
from isingcut.drawing.direction import in_order
from isingcut.drawing.instructions import Instruction, Offcut, instructions_for, piece_title
from isingcut.drawing.labels import Badges, label
from isingcut.drawing.marks import Mark, clear_of_bands, key, mark_shapes
from isingcut.drawing.scene import INK, MUTED, WASTE, Line, Listing, Patch, Rect, Shape, printable, shown
from isingcut.drawing.shopping import Purchase, shopping_lists
from isingcut.geometry.layout import Box, Cut, Layout, Placement
from isingcut.geometry.lengths import length_to_buy, spoken
from isingcut.geometry.steps import Step, steps_for
from isingcut.jobs.plan import Plan
from isingcut.jobs.wording import counted

P = TypeVar("P", bound=Plan)
PAINTERS = {
    "sheets": "sheets.SheetPainter",
    "prints": "rectangles.PrintPainter",
    "bars": "bars.BarPainter",
    "logs": "logs.LogPainter",
}
MOST_NUMBERED, SMALLEST_LABELLED = 400, 4.0  # cuts in a panel; points
GREY = "Grey is left over."


@dataclass(frozen=True)
class Panel:
    """One piece of stock, or a stretch of one. `frame` is what it shows, in the job's units."""

    number: int
    layout: Layout
    frame: Box
    parts: list[Placement]
    cuts: list[tuple[int, Cut]]
    leftovers: list[Box]

    @property
    def size(self) -> tuple[float, float]:
        (left, right), (bottom, top) = self.frame
        return float(right - left), float(top - bottom)

    def rect(self, box: Box, left: float, top: float, scale: float) -> Rect:
        """Where the box is in a picture that has the panel's upper left corner at (left, top)."""
        (x1, x2), (y1, y2) = box
        x, y = left + float(x1 - self.frame[0][0]) * scale, top + float(self.frame[1][1] - y2) * scale
        return Rect(x, y, float(x2 - x1) * scale, float(y2 - y1) * scale)


@cache
def _colour(number: int) -> str:
    """Pale, and far in hue from the numbers next to it."""
    channels = colorsys.hls_to_rgb((0.58 + number * 0.381966) % 1, 0.86, 0.62)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)


class Painter(ABC, Generic[P]):
    """Parts are numbered as in the job. The number stands in for a name that does not fit."""

    noun = "Sheets"
    is_round = False
    is_strip = False  # whether several panels go on a page, one below the other
    has_fence = True  # whether its cuts are given as an operator's steps
    has_labels = True  # for sticking on the parts

    def __init__(self, plan: P) -> None:
        self.plan, self.units = plan, shown(plan.instance.units)
        self.title = shown(plan.instance.name) or "Cutting plan"
        self.parts = {part.name: (number, part) for number, part in enumerate(plan.instance.parts, 1)}
        self.abbreviated, self.label_columns = set[str](), list[str]()
        self.band_numbers = {band.name: number for number, band in enumerate(getattr(plan.instance, "bands", ()))}
        self._lengths: dict[Decimal, str] = {}

    @property
    def warnings(self) -> list[str]:
        """What the reader must know before cutting. Every output that shows them takes them from here."""
        sentences = self.plan.warnings
        return [in_order(printable(sentence)) for sentence in sentences]

    def users_texts(self) -> list[str]:
        """All of the job's own words that a drawing may show."""
        job = self.plan.instance
        entries = [*job.parts, *map(self.plan.stock_of, self.plan.layouts)]
        fields = [getattr(entry, field, None) for entry in entries for field in ("name", "material", "comment")]
        fields += [note for part in job.parts for note in self.notes_of(part)]
        return [printable(text) for text in (job.name, job.units, *fields) if text]

    def notes_of(self, part: Any) -> list[str]:
        """Those that go on its label."""
        return [f"{title}: {part.notes[title]}" for title in self.label_columns if title in (part.notes or ())]

    @cached_property
    def panels(self) -> list[Panel]:
        return [panel for n, layout in enumerate(self.plan.layouts, 1) for panel in self._panels_of(n, layout)]

    @cached_property
    def widest(self) -> float:
        return max(panel.size[0] for panel in self.panels)

    @cached_property
    def offcuts(self) -> list[dict[Box, Offcut]]:
        """For each layout, by the piece that comes off the saw."""
        return [{} for _ in self.plan.layouts]

    @cached_property
    def instructions(self) -> list[list[Instruction]]:
        """For each layout. Its cuts are numbered in this order in every output."""
        pairs = zip(self.plan.layouts, self.offcuts, strict=True)
        return [instructions_for(self._steps(layout), layout.parts, offcuts) for layout, offcuts in pairs]

    def _steps(self, layout: Layout) -> list[Step]:
        parts = {placed.box for placed in layout.parts}
        return steps_for(self.outline(layout), layout.cuts, self.plan.instance.kerf, parts)

    def cuts_of(self, number: int) -> list[tuple[int, Cut]]:
        """Of the layout with that number, each with its own."""
        return [(one.number, one.step.cut) for one in self.instructions[number - 1]]

    @abstractmethod
    def outline(self, layout: Layout) -> Box:
        """Of the stock, as the layout's cuts know it."""

    @abstractmethod
    def _panels_of(self, number: int, layout: Layout) -> Iterable[Panel]: ...

    @abstractmethod
    def scales(self, page_width: float) -> list[float]:
        """For each panel, in a picture of them all."""

    @abstractmethod
    def stock_size(self, panel: Panel) -> str: ...

    @abstractmethod
    def figures(self) -> list[tuple[str, str]]:
        """The kind's own rows of the summary."""

    @abstractmethod
    def stock_row(self, stock: Any, layouts: list[Layout]) -> dict[str, str]: ...

    def purchase(self, stock: Any, layouts: list[Layout]) -> Purchase | None:
        """What the layouts take of the stock, if the kind's stock is bought."""
        return None

    @property
    @abstractmethod
    def legend(self) -> str: ...

    @property
    def units_note(self) -> str:
        return f"Sizes in {'inches' if self.units == 'in' else self.units}. " if self.units else ""

    def length(self, length: Decimal) -> str:
        if length not in self._lengths:
            self._lengths[length] = spoken(length, self.units)
        return self._lengths[length]

    def long(self, length: Decimal) -> str:
        return length_to_buy(length, self.units)

    def size_text(self, width: Decimal, height: Decimal) -> str:
        return f"{self.length(width)} × {self.length(height)}"

    def part_size(self, part: Any) -> str:
        """As it is cut."""
        return self.size_text(part.width, part.height)

    def finished_size(self, part: Any, placed: Placement | None = None) -> str:
        """Only if it differs from the cut size. It is turned as the part is placed."""
        return ""

    def place_in_set(self, part: Any) -> str:
        return ""

    def edges_of(self, placed: Placement) -> dict[str, str]:
        """The band at each side of the part as it lies."""
        return {}

    def details(self, part: Any, placed: Placement | None = None) -> list[str]:
        """What stands below a part's cut size."""
        finished = self.finished_size(part, placed)
        return [text for text in (finished and f"finished {finished}", self.place_in_set(part)) if text]

    def marks(self, panel: Panel) -> Iterator[Mark]:
        yield from ()

    def key(self, panels: Iterable[Panel], area: Rect) -> tuple[list[Shape], float]:
        """To the panels' marks, from the area's top, with the height that it takes."""
        return key((mark for panel in panels for mark in self.marks(panel)), self.band_numbers, area)

    def box_size(self, box: Box) -> str:
        return self.size_text(box[0][1] - box[0][0], box[1][1] - box[1][0])

    def sticker(self, part: Any) -> list[str]:
        """The lines below the name on a part's label, its size first. They shrink to fit, however many they are."""
        size = f"{'cut ' if self.finished_size(part) else ''}{self.part_size(part)} {self.units}".strip()
        return [size, *self.details(part), shown(part.material)]

    def mark(self, placed: Placement) -> str:
        return ""

    def box_of(self, placed: Placement) -> Box:
        return placed.box

    def room_in(self, panel: Panel, leftover: Box) -> Box:
        """Where its name goes."""
        return leftover

    def offcuts_in(self, panel: Panel) -> list[Offcut]:
        bottom, top = panel.frame[1]
        return [offcut for offcut in self.offcuts[panel.number - 1].values() if bottom <= offcut.box[1][0] < top]

    def ends(self, panel: Panel, cut: Cut) -> tuple[Decimal, Decimal]:
        """Where the cut enters and leaves what the panel shows."""
        low, high = panel.frame[cut.axis == "x"]
        return max(cut.start, low), min(cut.end, high)

    def weight(self, panel: Panel, number: int) -> float:
        return 0.9

    def caption(self, panel: Panel) -> str:
        size, copies = self.stock_size(panel), panel.layout.count
        named = shown(panel.layout.stock.removesuffix(size.replace(" × ", "x")).strip())
        repeats = f", {copies:,} times" if copies > 1 else ""
        if (stack := self.plan._stack_of(panel.layout)) > 1:
            full, rest = divmod(copies, stack)
            repeats += f" ({counted(full, 'stack')} of {stack:,}{f', and {rest:,} more' if rest else ''})"
        return f"{panel.number}. {f'{named}, ' if named else ''}{size}{repeats}"

    def paint(self, panel: Panel, left: float, top: float, scale: float) -> list[Shape]:
        rect = partial(panel.rect, left=left, top=top, scale=scale)
        patches: list[Shape] = [Patch(rect(panel.frame), WASTE, rounded=self.is_round)]
        texts, badges = list[Shape](), Badges()

        def write(place: Rect, name: str, size: str, number: str, colour: str, more: Sequence[str] = ()) -> str:
            if min(place.width, place.height) < SMALLEST_LABELLED:
                return ""
            lines, room = label(place, name, size, number, colour, more)
            texts.extend(lines)
            if room:
                badges.avoid(room)
            return "".join(line.text for line in lines)

        for placed in panel.parts:
            (number, part), size = self.parts[placed.name], self.size_text(placed.width, placed.height)
            place, details = rect(self.box_of(placed)), self.details(part, placed)
            edges = self.edges_of(placed)
            told = [f"#{number} {shown(placed.name)}, {size}", *details, *edge_texts(edges.items(), shown)]
            patches.append(Patch(place, _colour(number), tooltip="; ".join(told)))
            place = clear_of_bands(place, edges)
            written = write(place, placed.name, f"{size} {self.mark(placed)}".strip(), f"#{number}", INK, details)
            if f"#{number}" in written or not all(detail in written for detail in details):
                self.abbreviated.add(placed.name)
        for mark in self.marks(panel):
            patches += mark_shapes(mark, rect(mark.box), self.band_numbers)
            if mark.kind == "defect" and not self.is_strip:  # on a bar, a cut's number has no other place
                badges.avoid(rect(mark.box))
        kept = {offcut.box: offcut.name for offcut in self.offcuts_in(panel)}
        for box in panel.leftovers:
            (x1, x2), (y1, y2) = box
            if min(x2 - x1, y2 - y1) * Decimal(scale) > 16:
                write(rect(self.room_in(panel, box)), kept.get(box, ""), self.box_size(box), "", MUTED)
        lines = []
        for number, cut in panel.cuts:
            middle = max(panel.frame[cut.axis == "y"][0], cut.at + self.plan.instance.kerf / 2)
            along = self.ends(panel, cut)
            path = rect(((middle, middle), along) if cut.axis == "x" else (along, (middle, middle)))
            corners = (path.x, path.y + path.height, path.x + path.width, path.y)
            lines.append(Line(*corners, weight=self.weight(panel, number), cut=number))
        # Short cuts choose first, having the fewest places to choose from.
        shortest_first = sorted(self.numbered(lines), key=lambda line: abs(line.x2 - line.x1) + abs(line.y2 - line.y1))
        return [*patches, *lines, *texts, *(shape for line in shortest_first for shape in badges.place(line))]

    def numbered(self, lines: list[Line]) -> list[Line]:
        return lines[:MOST_NUMBERED]

    @cached_property
    def _layouts_by_stock(self) -> list[tuple[Any, list[Layout]]]:
        groups = defaultdict[str, list[Layout]](list)
        for layout in self.plan.layouts:
            groups[layout.stock].append(layout)
        return [(self.plan.stock_of(layouts[0]), layouts) for layouts in groups.values()]

    def purchases(self, in_store: bool = False) -> list[Purchase]:
        """All that the plan takes: new, or else from the store of offcuts."""
        found = ((stock, self.purchase(stock, layouts)) for stock, layouts in self._layouts_by_stock)
        return [purchase for stock, purchase in found if purchase and stock.remnant == in_store]

    def shopping(self) -> list[Listing]:
        return shopping_lists(self.purchases(), self.purchases(in_store=True))

    def summary(self) -> list[Listing]:
        plan, job = self.plan, self.plan.instance
        totals = [
            ("Parts", f"{plan.made.total():,}"),
            (self.noun, f"{plan.stock_used:,}, in {len(plan.layouts):,} layout(s)"),
            ("Yield", f"{plan.utilisation:.1%}"),
            ("Cuts", f"{plan.num_cuts:,}"),
            *([("Saw", plan._stack_note())] if plan.stack > 1 else []),
            *self.figures(),
            *([("Shop rules", ", ".join(rules))] if (rules := self._job_rules()) else []),
            ("Gap to the bound", "not known" if plan.gap is None else f"{plan.gap:.1%}"),
            ("Proof", plan._bound_note()),
            ("Objective", f"{job.objective}; kerf {self.length(job.kerf)} {self.units}".strip()),
            ("Found by", plan._credit()),
        ]
        rows = [
            {"Material": shown(stock.material), "Stock": shown(stock.name)} | self.stock_row(stock, layouts)
            for stock, layouts in self._layouts_by_stock
        ]
        headings = tuple(heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows))
        stock_rows = [tuple(row[heading] for heading in headings) for row in rows]
        return [Listing("Summary", (), totals), Listing("Stock", headings, stock_rows)]

    def _job_rules(self) -> list[str]:
        """Those that no drawing shows."""
        job = self.plan.instance
        lengths = {"oversize": getattr(job, "oversize", None), "longest cut": getattr(job, "max_cut_length", None)}
        rules = [f"{name} {self.length(length)} {self.units}".strip() for name, length in lengths.items() if length]
        rules += [f"at most {counted(most, 'part')} in a layout" for most in [getattr(job, "max_parts", 0)] if most]
        return rules + ["offcuts first"] * (getattr(job, "offcuts", None) == "first")

    def parts_on(self, panel: Panel) -> Listing:
        """The finished size and the set have columns only where some part has them."""
        counts = Counter((self.parts[p.name][0], p.width, p.height, p.name) for p in panel.parts)
        rows = []
        for (number, width, height, name), count in sorted(counts.items()):
            part, placed = self.parts[name][1], Placement(name, Decimal(0), Decimal(0), width, height)
            size = f"{self.size_text(width, height)} {self.mark(placed)}".strip()
            rows.append(
                (f"#{number}", shown(name), size, str(count), self.finished_size(part, placed), self.place_in_set(part))
            )
        kept = [column for column in range(6) if column < 4 or any(row[column] for row in rows)]
        headings = ("No.", "Name", "Cut size" if 4 in kept else "Size", "Qty", "Finished", "Set")
        first, *rest = (tuple(row[column] for column in kept) for row in (headings, *rows))
        return Listing("Parts", first, rest)

    def offcuts_on(self, panel: Panel) -> Listing:
        return Listing("Offcuts to keep", (), [(one.name, self.box_size(one.box)) for one in self.offcuts_in(panel)])

    def instructions_in(self, panel: Panel) -> list[Instruction]:
        return [self.instructions[panel.number - 1][number - 1] for number, _ in panel.cuts]

    def piece_name(self, step: Step) -> str:
        return piece_title(step.name) or ("sheet" if step.piece[1][1].is_finite() else "roll")

    def lines_on(self, panel: Panel) -> Listing:
        """The cuts in the stock's own coordinates."""
        rows = [
            (str(number), f"{cut.axis} = {self.length(cut.at)}", f"{self.length(cut.start)} to {self.length(cut.end)}")
            for number, cut in panel.cuts
        ]
        return Listing("Cuts, in order", ("No.", "Line", "From, to"), rows)


def painter_of(plan: Plan) -> Painter[Any]:
    module, _, name = PAINTERS[plan.instance.kind].partition(".")
    return cast(Painter[Any], getattr(import_module(f"isingcut.drawing.{module}"), name)(plan))
