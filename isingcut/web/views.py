"""Plans, models and reads as the page shows them."""

import math
from collections import defaultdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from isingcut.drawing.page import panel_svg, path_round, told_step
from isingcut.drawing.painter import Painter, Panel, painter_of
from isingcut.drawing.scene import Listing, shown
from isingcut.drawing.step_list import steps_on
from isingcut.jobs.plan import STOPS, Plan
from isingcut.jobs.wording import brief, counted
from isingcut.runtime.errors import InputError
from isingcut.runtime.origin import annealer_share
from isingcut.web import answers
from isingcut.web.answers import Figure, Step, Table

if TYPE_CHECKING:
    from isingcut.qubo.model import Model
    from isingcut.qubo.result import Result

MOST_SKETCHES, MOST_SKETCHED_PARTS = 24, 1500
MOST_BINS = 30


def _table(listing: Listing) -> Table:
    rows = [[cell.replace(STOPS["interrupt"], "the Stop button") for cell in row] for row in listing.rows]
    return Table(title=listing.title, headings=list(listing.headings), rows=rows)


def _bound(plan: Plan, noun: str) -> Figure:
    """In pieces of stock where they all cost the same. With no prices, a cost is an area, and is given as a share."""
    (goal, value), stocks = plan._goals[0], plan.instance.stock
    if plan.bound is None or plan.gap is None:
        return Figure(label="Bound", value="none", note="none was computed")
    bound, price = f"{goal.removeprefix('stock ')} {brief(plan.bound)}", stocks[0].price if goal == "stock cost" else 0
    if goal == "cuts":
        bound = counted(int(plan.bound), "cut")
    elif noun and price and price * plan.stock_used == value and all(stock.price == price for stock in stocks):
        bound = counted(math.ceil(Fraction(plan.bound) / price), noun)
    elif goal == "stock cost" and all(stock.cost is None for stock in stocks):
        bound = f"{math.floor(1000 * (1 - plan.gap)) / 10:g}% as much" if plan.gap else "reached"
    elif goal in ("yield", "least demand met"):
        bound = f"{math.ceil(1000 * plan.bound) / 10:g}%"
    elif plan._maximises:
        bound = f"{goal} {math.ceil(100 * plan.bound) / 100:,.2f}"
    note = f"no plan can beat it; gap {plan.gap:.1%}" if plan.gap else "this plan meets it"
    return Figure(label="Bound", value=bound, note=note)


def _figures(painter: Painter[Any]) -> list[Figure]:
    plan: Plan = painter.plan
    is_roll = any(getattr(plan.stock_of(layout), "height", 0) is None for layout in plan.layouts)
    noun = "" if is_roll else painter.noun.lower().removesuffix("s")
    used = counted(plan.stock_used, noun) if noun else " + ".join(one.amount for one in painter.purchases())
    (goal, value), is_priced = plan._goals[0], any(getattr(stock, "cost", None) for stock in plan.instance.stock)
    has_cost = goal == "cost" or (goal == "stock cost" and is_priced)
    note = counted(len(plan.layouts), "layout") + (f"; cost {brief(value)}" if has_cost else "")
    return [
        Figure(label="Stock used", value=used, note=note),
        _bound(plan, noun),
        Figure(label="Yield", value=f"{plan.utilisation:.1%}", note=counted(plan.made.total(), "part")),
        Figure(label="Cuts", value=f"{plan.num_cuts:,}", note=plan._stack_note()),
    ]


def plan_view(plan: Plan) -> answers.PlanView:
    painter, places, sketches, drawn = painter_of(plan), defaultdict[str, list[int]](list), [], 0
    for number, panel in enumerate(painter.panels, 1):
        is_drawn = number <= MOST_SKETCHES and drawn < MOST_SKETCHED_PARTS
        svg = panel_svg(painter, panel) if is_drawn else None
        sketches.append(answers.Sketch(caption=painter.caption(panel), svg=svg))
        drawn += len(panel.parts)
        for name in {placed.name for placed in panel.parts}:
            places[name].append(number)
    parts = [
        answers.PartView(
            number=f"#{n}", name=shown(name), size=painter.part_size(part), made=plan.made[name], drawings=places[name]
        )
        for name, (n, part) in painter.parts.items()
    ]
    kind: Any = plan.instance.kind
    return answers.PlanView(
        kind=kind,
        title=painter.title,
        stock_used=plan.stock_used,
        value=float(plan.value),
        bound=None if plan.bound is None else float(plan.bound),
        optimal=plan.optimal,
        figures=_figures(painter),
        proof=plan._bound_note(),
        legend=painter.legend,
        warnings=painter.warnings,
        shopping=[_table(listing) for listing in painter.shopping() if listing.rows],
        summary=[_table(listing) for listing in painter.summary() if listing.rows],
        drawings=sketches,
        parts=parts,
        label_columns=list(dict.fromkeys(t for p in plan.instance.parts for t in getattr(p, "notes", None) or ())),
    )


def _cuts(painter: Painter[Any], panel: Panel) -> tuple[Listing, list[Step]]:
    if not painter.has_fence:
        lines = painter.lines_on(panel)
        return lines, [Step(number=int(row[0]), sentence=", from ".join(row[1:])) for row in lines.rows]
    listing = steps_on(painter, panel)
    pairs = zip(painter.instructions_in(panel), listing.rows, strict=True)
    return listing, [Step(number=one.number, **told_step(painter, panel, one, row[-1])._asdict()) for one, row in pairs]


def drawing(painter: Painter[Any], number: int) -> answers.Drawing:
    if not 1 <= number <= len(painter.panels):
        raise InputError(f"the plan has drawings 1 to {len(painter.panels)}")
    panel, marks = painter.panels[number - 1], defaultdict[str, str](str)
    for placed in panel.parts:
        marks[f"#{painter.parts[placed.name][0]}"] += path_round(painter, panel, painter.box_of(placed))
    cuts, steps = _cuts(painter, panel)
    return answers.Drawing(
        caption=painter.caption(panel),
        svg=panel_svg(painter, panel),
        parts=_table(painter.parts_on(panel)),
        marks=marks,
        cuts=_table(cuts),
        steps=steps,
        offcuts=_table(painter.offcuts_on(panel)),
    )


def model_view(model: "Model[Plan]") -> answers.ModelView:
    terms = [
        answers.TermView(
            name=name,
            kind=term.kind,
            weight=term.weight,
            spins=len(term._arrays.labels),
            couplings=len(term._arrays.couplings),
        )
        for name, term in model.terms.items()
    ]
    return answers.ModelView(
        formulation=model.formulation,
        spins=len(model.bqm),
        couplings=model.bqm.num_interactions,
        complete=model.complete,
        notes=list(filter(None, [model._note, annealer_share(model._details)])),
        terms=terms,
    )


def samples_view(result: "Result[Plan]") -> answers.SamplesView:
    energies, counts, bins = result.sampleset.record.energy, result.sampleset.record.num_occurrences, []
    if len(energies):
        low, high = float(energies.min()), float(energies.max())
        is_flat = math.isclose(low, high, abs_tol=1e-9)
        edges = np.linspace(low, high, 2 if is_flat else MOST_BINS + 1)
        valid, invalid = (np.histogram(energies, edges, weights=counts * on)[0] for on in (result.valid, ~result.valid))
        bins = [
            answers.Bin(low=edges[n], high=edges[n + 1], valid=int(valid[n]), invalid=int(invalid[n]))
            for n in range(len(valid))
        ]
    return answers.SamplesView(
        reads=result.num_reads,
        valid_share=result.acceptance_rate,
        least_energy=bins[0].low if bins else None,
        best_value=None if result.best is None else float(result.best.value),
        seconds=result.seconds,
        energies=bins,
        violations=result.violations,
        summary=result.summary(),
    )
