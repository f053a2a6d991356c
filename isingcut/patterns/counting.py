"""The counting form of `patterns`: a spin for each copy of a pattern that could be cut, as named terms."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np

from isingcut.jobs.instance import Instance
from isingcut.jobs.plan import Plan
from isingcut.patterns.counted import CountedPatterns
from isingcut.patterns.covering import COLD, Covering, Energy
from isingcut.patterns.generation import Generated
from isingcut.patterns.lagrangian import dual_prices, inequalities, linear
from isingcut.patterns.problem import Options
from isingcut.patterns.sizing import runs_of, sized
from isingcut.qubo.algebra import Arrays, Linear, spin, total
from isingcut.qubo.encoding import About, Spin
from isingcut.qubo.model import NOT_COMPLETE, Formulated
from isingcut.qubo.terms import Term
from isingcut.runtime.errors import TooLargeError
from isingcut.runtime.memory import require_room

MOST_SPINS = 600  # for each material, unless its known solution alone needs more


def _sized(materials: Sequence[Generated], options: Options) -> tuple[list[Covering], bool]:
    """Each material's energy, and whether `max_spins` leaves room to show the fixed runs as spins too."""
    least, shown = [len(runs_of(one, one.known)) for one in materials], sum(len(one.fixed) for one in materials)
    if (spare := options.max_spins - sum(least)) < 0:
        raise TooLargeError(f"the model needs {sum(least):,} spins to hold one plan: raise max_spins")
    most = [max(own, min(MOST_SPINS, own + spare)) for own in least]
    pairs = sum(spins**2 for spins in most) // 2
    require_room("the patterns model", sum(most), pairs, options.max_memory_gb, "Lower max_spins")
    shows_fixed, coverings = shown <= spare, dict[int, Covering]()
    spare -= shown * shows_fixed
    # What a small material leaves of its share goes to the larger ones.
    for index in sorted(range(len(materials)), key=lambda index: len(materials[index].columns)):
        budget = min(most[index], least[index] + spare // (len(materials) - len(coverings)))
        coverings[index] = sized(materials[index], budget, len(materials))
        spare -= len(coverings[index].runs) - least[index]
    return [coverings[index] for index in range(len(materials))], shows_fixed


def _fixed_runs(generated: Generated) -> list[About]:
    about = generated.problem.about
    return [{**about(column), "copies": copies, "fixed": True} for column, copies in generated.fixed.items()]


def _terms(coverings: Sequence[tuple[Covering, list[str]]], held_on: Sequence[str], hot: float) -> list[Term]:
    cost, short, overdrawn = list[Arrays](), dict[Hashable, Linear](), dict[Hashable, Linear]()
    for covering, labels in coverings:
        generated, program = covering.generated, covering.generated.program
        paid = program.cost(generated.fixed) if generated.fixed or not program.openings else program.sure_cost
        cost.append(Arrays.linear_form(labels, covering.costs, float(covering.weights @ paid)))
        for item in np.flatnonzero(program.demand).tolist():
            short[program.item_names[item]] = linear(labels, -covering.uses[item], program.demand[item])
        for uses, (stock, room) in zip(covering.stock_uses, program.limits.items(), strict=True):
            if uses.any():
                overdrawn[program.stock_names[stock]] = linear(labels, uses, -room)

    def by_material(energy: Callable[[Covering], Energy]) -> dict[int, Arrays]:
        return {index: energy(covering).arrays(labels) for index, (covering, labels) in enumerate(coverings)}

    def constraint(name: str, excesses: dict[Hashable, Linear], penalties: dict[int, Arrays]) -> list[Term]:
        return [replace(term, kind="constraint") for term in inequalities(name, excesses, penalties)]

    steering = (linear(labels, *covering.steering_energy()[1:]) for covering, labels in coverings)
    terms = [
        Term.objective("objective", Arrays.sum(cost)),
        *constraint("each_part_once", short, by_material(Covering.square_energy)),
        dual_prices(total(steering)),
        *constraint("stock_counts", overdrawn, by_material(Covering.stock_energy)),
    ]
    if held_on:
        off = {label: 1 - spin(label) for label in held_on}
        terms += [term.reweighted(COLD / 2 / hot) for term in inequalities("fixed_runs", dict(off), off)]
    return terms


def counting_model(job: Instance, materials: Sequence[Generated], options: Options) -> Formulated[Plan]:
    energies, shows_fixed = _sized(materials, options)
    labels, spins, coverings = map("pattern[{}]".format, count()), list[Spin](), list[tuple[Covering, list[str]]]()
    for covering in energies:
        describe = covering.generated.problem.about
        abouts = [{**describe(column), "copies": copies, "fixed": False} for column, copies in covering.runs]
        own = [Spin(next(labels), "pattern", about) for about in abouts]
        coverings.append((covering, [one.label for one in own]))
        spins += own
    # As spins that are held on, the fixed runs stay in sight of a user's own terms.
    fixed = [about for generated in materials for about in _fixed_runs(generated)]
    held_on = [Spin(next(labels), "pattern", about) for about in fixed if shows_fixed]
    problems = [generated.problem for generated in materials]
    encoding = CountedPatterns(job, problems, spins + held_on, [] if shows_fixed else fixed)

    hots, colds = zip(*(covering.beta_range for covering, _ in coverings), strict=True)
    terms = _terms(coverings, [one.label for one in held_on], min(hots))
    span = sum(float(np.abs(one.linear).sum() + np.abs(one.couplings).sum()) for one in (t._arrays for t in terms[:3]))
    details = {
        "stock_fixed": sum(generated.fixed.total() for generated in materials),
        "holds_known_plan": any(covering.planted for covering, _ in coverings),
        "ground_state_valid": False,
        **({"counts_steps": True} if any(problem.program.openings for problem in problems) else {}),
    }
    note = f"{NOT_COMPLETE} It counts copies of patterns that column generation found."
    expendable = partial(_needed_first, coverings, [one.label for one in held_on])
    return Formulated(
        "patterns", tuple(terms), encoding, span + 1, (min(hots), max(colds)),
        pruned=options.prune, note=note, expendable=expendable, details=details,
    )  # fmt: skip


def _needed_first(coverings: Sequence[tuple[Covering, list[str]]], held_on: list[str]) -> list[str]:
    ranked = [(rank - covering.planted, label) for covering, labels in coverings for rank, label in enumerate(labels)]
    return held_on + [label for _, label in sorted(ranked)]
