"""Terms as a constrained quadratic model: what a BQM can only discourage, this forbids."""

from collections.abc import Iterable, Mapping, Sequence

import dimod

from isingcut.qubo.algebra import Linear, Polynomial, Quadratic
from isingcut.qubo.terms import Rule, Term


def _root(penalty: Polynomial) -> Linear | None:
    """The linear form whose square, times a constant, the penalty is."""
    if not isinstance(penalty, Quadratic) or len(penalty.products) != 1:
        return None
    left, right = penalty.products[0]
    if not right.biases or left.biases.keys() != right.biases.keys():
        return None
    label = next(iter(right.biases))
    scaled = left.biases[label] / right.biases[label] * right
    return right if (scaled.biases, scaled.constant) == (left.biases, left.constant) else None


def _rules(term: Term) -> Iterable[Rule] | None:
    """None for a term that belongs in the objective, as one whose least value is not 0 does."""
    if term._rules is not None:
        return term._rules()
    if term.kind == "objective" or term._find_breaks is not None:
        return None
    rules = list[Rule]()
    for place, penalty in term._places.items():
        if place not in term._checks:
            root = _root(penalty)
            rules.append(Rule(place, root, "==") if root else Rule(place, penalty, "<="))
        for check in term._checks.get(place, ()):
            if (own := check.rules(place)) is None:
                return None
            rules += own
    return rules


def constrained_model(column: Mapping[str, int], terms: Sequence[Term]) -> dimod.ConstrainedQuadraticModel:
    cqm = dimod.ConstrainedQuadraticModel()
    cqm.add_variables(dimod.BINARY, column)
    objective = dimod.BQM(dict.fromkeys(column, 0.0), {}, 0.0, dimod.BINARY)
    for term in terms:
        rules = _rules(term)
        if rules is None:
            objective.update(term._arrays.bqm(term.weight or 0))
        for number, rule in enumerate(rules or ()):
            left = rule.left.arrays().bqm()
            limit, left.offset = -left.offset, 0
            if left.num_variables:
                cqm.add_constraint_from_model(left, rule.sense, limit, label=f"{term.name}[{number}]")
    cqm.set_objective(objective)
    return cqm
