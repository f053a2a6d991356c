"""A Hamiltonian in named terms, its BQM, and the way from samples back to plans."""

import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import Any, Generic, Self, TypeVar, cast

import dimod
import numpy as np

from isingcut import backends
from isingcut.qubo.algebra import States, energies
from isingcut.qubo.constrained import constrained_model
from isingcut.qubo.encoding import Encoding, Rows, Spin, Verdict
from isingcut.qubo.pickling import Picklable
from isingcut.qubo.result import Result
from isingcut.qubo.terms import Breaks, Term
from isingcut.runtime import seam
from isingcut.runtime.errors import InputError, require_known
from isingcut.runtime.origin import Origin, annealer_share
from isingcut.runtime.running import Clock, chosen_seed

PlanT = TypeVar("PlanT")
PRICE = 2.0  # an inequality's weight, as a multiple of the most that one spin gains
MELTING = 4.0  # an energy of this many times the temperature is felt, and can still be crossed
NOT_COMPLETE = "The pool is not complete: the ground state need not be the optimum."


def _is_bare(samples: Any) -> bool:
    """Whether the samples are numbers with no labels."""
    if isinstance(samples, list):
        return not any(isinstance(sample, Mapping | dimod.SampleSet) for sample in samples)
    return isinstance(samples, np.ndarray)


@dataclass(frozen=True)
class Formulated(Generic[PlanT]):
    """What a formulation hands over. Of its terms, the first is the objective."""

    formulation: str
    terms: tuple[Term, ...]
    encoding: Encoding[PlanT]
    safe_weight: float  # more than any two plans differ in energy
    beta_range: tuple[float, float] | None = None
    complete: bool = False
    pruned: bool = False  # whether choices were left out that only these terms rule out
    note: str = ""
    ranked_by_energy: bool = False  # whether the best read is that of least energy, not that of the best plan
    maximised: bool = False  # whether a plan's value is minus its first score
    expendable: Callable[[], Sequence[str]] = tuple  # spins that a small chip may leave out, the least needed last
    details: Mapping[str, Any] = field(default_factory=dict)  # JSON values, for the origin of every plan


@dataclass(frozen=True, eq=False, repr=False)
class Model(Picklable, Generic[PlanT]):
    """Made by `isingcut.build`. A model never changes: each method that alters one returns another."""

    _source: Formulated[PlanT]
    _terms: tuple[Term, ...]
    vartype: dimod.Vartype = dimod.BINARY

    @property
    def formulation(self) -> str:
        """The name that `build` was given."""
        return self._source.formulation

    @property
    def terms(self) -> Mapping[str, Term]:
        """Every term by its name."""
        return MappingProxyType({term.name: term for term in self._terms})

    @cached_property
    def spins(self) -> Mapping[str, Spin]:
        """Every variable by its label, in the BQM's order."""
        known = {spin.label: spin for spin in self._source.encoding.spins()}
        return MappingProxyType({label: known.get(label) or Spin(label, "added") for label in self._column})

    @property
    def complete(self) -> bool:
        """Whether the ground state is known to be the optimum. With added terms: whether no choice is missing.

        An inequality must also be exact, and have a weight that no saving outweighs.
        """
        source = self._source
        intact = all(term in self._terms for term in source.terms)
        limits = [(term._inequality, term.weight or 0) for term in self._terms if term._inequality]
        exact = all(not one.stiffness or (one.exact and weight >= source.safe_weight) for one, weight in limits)
        return source.complete and intact and exact and not (source.pruned and len(self._terms) > len(source.terms))

    @property
    def beta_range(self) -> tuple[float, float] | None:
        """The inverse temperatures that suit the model, or None where each sampler's own are used."""
        if self._own_beta_range is None:
            return None
        hot, cold = self._own_beta_range
        wall = max(((t.weight or 0) * t._inequality.stiffness for t in self._terms if t._inequality), default=0)
        return min(hot, MELTING / wall) if wall else hot, cold

    @property
    def _own_beta_range(self) -> tuple[float, float] | None:
        """Before it is widened to melt the inequalities."""
        objective = self.terms.get(self._source.terms[0].name)
        if self._source.beta_range is None or objective is None or not objective.weight:
            return None
        hot, cold = self._source.beta_range
        stretch = (self._source.terms[0].weight or 1) / objective.weight
        return hot * stretch, cold * stretch

    @cached_property
    def _column(self) -> dict[str, int]:
        labels = dict.fromkeys(self._source.encoding.labels)
        for term in self._terms:
            labels.update(dict.fromkeys(term._arrays.labels))
        return {label: index for index, label in enumerate(labels)}

    @cached_property
    def bqm(self) -> dimod.BinaryQuadraticModel:
        """The weighted sum of the terms."""
        # The term with the most couplings goes first, because merging is slower than building.
        terms = sorted((term for term in self._terms if term.weight), key=lambda term: -len(term._arrays.couplings))
        compiled = (term._arrays.bqm(term.weight or 0, self._column) for term in terms)
        bqm = next(compiled, None)
        if bqm is None:
            bqm = dimod.BQM(dict.fromkeys(self._column, 0.0), {}, 0.0, dimod.BINARY)
        for other in compiled:
            bqm.update(other)
        return bqm.change_vartype(self.vartype, inplace=True)

    @cached_property
    def cqm(self) -> dimod.ConstrainedQuadraticModel:
        """The model with its constraints as constraints, not penalties, as Leap's CQM solver takes it."""
        return constrained_model(self._column, self._terms)

    @property
    def hamiltonian(self) -> Any:
        """The weighted sum of the terms, as a pyqubo expression."""
        import pyqubo

        return sum((term.weight * term.expression for term in self._terms), pyqubo.Num(0))

    def with_term(self, term: Term) -> Self:
        """The model with one more term, which may bring new spins."""
        if not isinstance(term, Term):
            raise InputError(
                f"with_term needs a Term, not {type(term).__name__}: use Term.constraint or Term.objective"
            )
        if term.name in self.terms:
            raise InputError(f"the model has a term {term.name!r} already: drop it first, or choose another name")
        labels = list(term._inequality.left.biases) if term._inequality else term._arrays.labels
        if labels and not any(label in self._column for label in labels):
            raise InputError(f"term {term.name!r} uses no spin of this model ({labels[0]!r} is unknown): see its spins")
        if term.weight is None:
            term = term.reweighted(self._inequality_weight if term._inequality else self._source.safe_weight)
        return replace(self, _terms=(*self._terms, term._fitted(self._terms)))

    @property
    def _inequality_weight(self) -> float:
        """More than any one spin gains, and enough to be felt from the first sweep on. More would only slow swaps."""
        if self._own_beta_range is None:
            return self._source.safe_weight
        objectives = (term for term in self._terms if term.kind == "objective")
        gain = sum((term.weight or 0) * float(np.abs(term._arrays.linear).max(initial=0)) for term in objectives)
        return max(PRICE * gain, MELTING / self._own_beta_range[0])

    def without(self, *names: str) -> Self:
        """The model with these terms dropped. Reads are still judged by all the rules of the job."""
        require_known("term", names, self.terms)
        return replace(self, _terms=tuple(term for term in self._terms if term.name not in names))

    def reweighted(self, weights: Mapping[str, float] | None = None, /, **named: float) -> Self:
        """The model with new weights, by the terms' names."""
        if not isinstance(weights, Mapping | None):
            raise InputError(f"weights must map terms' names to numbers, not {weights!r:.60}")
        new = {**(weights or {}), **named}
        require_known("term", new, self.terms)
        changed = {name for name, weight in new.items() if weight != self.terms[name].weight}
        return replace(self, _terms=tuple(t.reweighted(new[t.name]) if t.name in changed else t for t in self._terms))

    def as_vartype(self, vartype: str | dimod.Vartype) -> Self:
        """The same model over "BINARY" (0, 1) or "SPIN" (-1, +1) variables. Energies do not change."""
        name = str(getattr(vartype, "name", vartype)).upper()
        require_known("vartype", [name], ("BINARY", "SPIN"))
        return replace(self, vartype=dimod.Vartype[name])

    def sample(
        self,
        backend: str | dimod.Sampler = "replica",
        *,
        num_reads: int | None = None,
        seed: int | None = None,
        time_limit: float | None = None,
        num_threads: int | None = None,
        progress: bool | None = None,
        **parameters: Any,
    ) -> Result[PlanT]:
        """Draw reads with a backend, by name, or with any dimod sampler, which also gets the other keywords.

        A seed repeats the result on any number of threads. On Ctrl-C or after `time_limit` seconds, the result holds
        the reads that were finished.
        """
        clock, chosen, seed = Clock(time_limit), backends.choose(backend), chosen_seed(seed)
        chosen.check(parameters)
        if chosen.times_itself and time_limit is not None:
            clock, parameters = Clock(), parameters | {"time_limit": time_limit}
        on_demand = (self._source.expendable, lambda: self.cqm, self.save)
        request = backends.Request(
            self.bqm, num_reads, seed, clock, num_threads, self.beta_range, parameters, *on_demand
        )
        request.run_time, started = time_limit, time.perf_counter()
        with chosen.opened(parameters):
            sampleset = backends.draw(chosen, request, progress)
        seconds = time.perf_counter() - started
        details = self._details | chosen.usage()
        origin = Origin(chosen.method, self.formulation, chosen.name, seed, sampleset.info.get("stopped"), details)
        return Result(self, sampleset, self._with_best_slack(self._rows(sampleset)), origin, seconds)

    def decode(self, samples: Any) -> Result[PlanT]:
        """Judge samples that were drawn elsewhere: a SampleSet, or anything that dimod takes for samples.

        An array or list with no labels holds one read, or one in each row, in the order of `spins`.
        """
        rows = self._rows(samples)
        values = rows if self.vartype is dimod.BINARY else 2 * rows - 1
        carried = {}
        if isinstance(samples, dimod.SampleSet):
            carried = {name: data for name, data in samples.data_vectors.items() if name != "energy"}
            carried["info"] = samples.info
        sampleset = dimod.SampleSet.from_samples(
            (values, list(self._column)), self.vartype, energies(self.bqm, values), sort_labels=False, **carried
        )
        origin = Origin("decoded samples", self.formulation, details=self._details)
        return Result(self, sampleset, self._with_best_slack(rows), origin, None)

    def violations(self, sample: Any) -> dict[str, list[Hashable]]:
        """For one sample: each constraint that it breaks, with the places where it does."""
        rows = self._rows(sample)
        if len(rows) != 1:
            raise InputError(f"violations takes one sample, not {len(rows)}: decode takes many")
        found = self._breaks(rows, self._judge(rows))
        places = {
            name: [b.places[index] for index in np.flatnonzero(b.broken[0]).tolist()] for name, b in found.items()
        }
        return {name: where for name, where in places.items() if where}

    def _rows(self, samples: Any) -> Rows:
        try:
            if isinstance(samples, tuple) and all(isinstance(value, Real) for value in samples):
                samples = list(samples)  # one read; dimod takes a tuple for values and labels
            values, labels = dimod.as_samples(samples)
        except (TypeError, ValueError) as failure:
            raise InputError(f"these are not samples: {failure}") from None
        if _is_bare(samples) and values.size:
            if len(labels) != len(self._column):
                raise InputError(
                    f"each sample has {len(labels):,} values, and the model has {len(self._column):,} spins"
                )
            labels = list(self._column)
        if not len(values) and (self._column or isinstance(samples, dimod.SampleSet)):
            return np.empty((0, len(self._column)), np.int8)
        position = {label: index for index, label in enumerate(labels)}
        if missing := [label for label in self._column if label not in position]:
            raise InputError(f"the samples lack {len(missing)} of the model's spins, such as {missing[0]!r}")
        if extra := [label for label in labels if label not in self._column]:
            raise InputError(f"the samples have a variable {extra[0]!r} that the model has not: are they another's?")
        if list(labels) != list(self._column):
            values = values[:, [position[label] for label in self._column]]
        rows = values == 1
        if not ((rows | (values == 0)).all() or (rows | (values == -1)).all()):
            raise InputError("samples must hold only 0 and 1, or only -1 and +1")
        return np.ascontiguousarray(rows).view(np.int8)

    def _with_best_slack(self, rows: Rows) -> Rows:
        """So that an inequality's slack, which a constrained solver leaves at random, ranks no read above another."""
        for inequality in (term._inequality for term in self._terms if term._inequality and term._inequality.slack):
            rows = rows.copy()
            slack = [self._column[label] for label in inequality.slack]
            rows[:, slack] = inequality.best_slack(States(rows, self._column))
        return rows

    def _own(self, rows: Rows) -> Rows:
        """Without the spins that added terms brought."""
        return rows[..., : len(self._source.encoding.labels)]

    def _judge(self, rows: Rows) -> Verdict:
        """The job's rules and the constraint terms: what a valid read must keep."""
        faults, scores = self._source.encoding.judge(self._own(rows))
        states, added = States(rows, self._column), self._added_constraints
        # An added term may take the name of one that was dropped, whose rule still holds.
        checks = {term.name + (" (added)" if term.name in faults else ""): term._breaks(states) for term in added}
        return Verdict({**faults, **checks}, scores)

    def _breaks(self, rows: Rows, verdict: Verdict) -> dict[str, Breaks]:
        states = States(rows, self._column)
        return {**verdict.faults, **{t.name: t._breaks(states) for t in self._terms if t.kind == "auxiliary"}}

    def _added(self, kind: str) -> list[Term]:
        own = [term._places for term in self._source.terms]
        return [term for term in self._terms if term.kind == kind and all(term._places is not places for places in own)]

    @property
    def _added_constraints(self) -> list[Term]:
        return self._added("constraint")

    @property
    def _has_added_objective(self) -> bool:
        return self._source.ranked_by_energy or bool(self._added("objective"))

    def save(self, path: str | Path) -> None:
        """Write the BQM as .bqm (dimod), .qubo (qbsolv) or .lp, and beside it the map that decodes its samples."""
        seam.model_files().save_model(self, path)

    @classmethod
    def load(cls, path: str | Path) -> "Model[Any]":
        """A saved model, to decode samples with. Its energy is one term, "stored"."""
        return cast(Model[Any], seam.model_files().load_model(path))

    @property
    def _note(self) -> str:
        if self.complete or not self._source.complete:
            return self._source.note
        mend = " Build with prune=False to keep every pattern." if self._source.pruned else ""
        return f"Its terms were changed, so its ground state need not be the optimum.{mend}"

    @property
    def _details(self) -> dict[str, Any]:
        details = {"model": self._note, **self._source.details}
        if details.get("ground_state_valid") and self._terms != self._source.terms:
            details["ground_state_valid"] = False  # the proof is for the terms as they were built
        return details

    def summary(self) -> str:
        """The model's size, what is proven of its ground state, and its terms with their weights."""
        terms = [f"  {term.name}: {term.kind}, weight {term.weight:g}" for term in self._terms]
        share = filter(None, [annealer_share(self._details)])
        size = f"{len(self.bqm):,} spins and {self.bqm.num_interactions:,} couplings"
        return "\n".join([f"Model {self.formulation}: {size}. {self._note}".strip(), *share, *terms])

    def __repr__(self) -> str:
        return f"<Model {self.formulation}: {len(self._column):,} spins, terms {', '.join(self.terms)}>"
