"""Which runs get a spin: the pool with the least help that short trial anneals still solve."""

from typing import NamedTuple

import numpy as np

from isingcut.backends.replica import ReplicaAnnealer
from isingcut.patterns.columns import Floats, Pool, most_copies
from isingcut.patterns.counted import CountedMaterial, Run
from isingcut.patterns.covering import Covering, Tuning
from isingcut.patterns.generation import Generated
from isingcut.patterns.program import Solution
from isingcut.qubo.algebra import binary_weights

USUAL_SPINS = 300
MOST_SINGLE_COPIES = 8  # of one pattern. More are counted in binary.
TRIAL_READS, TRIAL_SWEEPS, MULTIPLIER_UPDATES = 64, 500, 3
VALID_SHARE, HIT_SHARE = 0.7, 0.08  # of a trial's reads: valid in every material; as good as the known solution
UNAIDED = (Tuning(0.5, 5, 0.1), Tuning(0.3, 3, 10), Tuning(0.25, 3, 0.1))
PLANTED = (Tuning(0.3, 3, 0.05), Tuning(0.1, 3, 0.02))
EXACT = Tuning(0, 2, 0.01)


def runs_of(generated: Generated, solution: Solution) -> list[Run]:
    """A setup is paid once for a run, so with setups a run is never split."""

    def lengths(count: int) -> list[int]:
        if generated.program.setup or generated.is_outsize:
            return [count]
        return [1] * count if count <= MOST_SINGLE_COPIES else binary_weights(count)

    return [Run(column, copies) for column, count in solution.items() for copies in lengths(count)]


def _ranked(generated: Generated, planted: Solution) -> list[Run]:
    """The copies that the LP uses come first, and then the others by reduced cost, beyond those that are planted."""
    program, pool = generated.program, Pool.of(generated.columns)
    room = np.array([program.limits.get(stock, 2**62) for stock in range(len(program.stock_names))])
    used = np.ceil(generated.values - 1e-6).astype(np.int64).tolist()
    most = np.minimum(most_copies(pool.starts, pool.items, program.demand), room[pool.stocks]).tolist()
    reduced = generated.prices.reduced_costs(pool).clip(0, None)
    step = 0.02 * float((pool.costs @ generated.prices.weights).mean()) if len(pool) else 0.0
    keyed: list[tuple[float, Run]] = []
    for index, column in enumerate(generated.columns):
        held = planted[column]
        keyed += [(-generated.values[index], run) for run in runs_of(generated, Solution({column: used[index] - held}))]
        further = max(0, most[index] - max(held, used[index]))
        if program.setup:
            lengths = [1, most[index]][:further]
        else:  # with nothing fixed, a long run may have to stand in for one that a user's term forbids
            lengths = [1] * min(further, 3) if generated.fixed or further <= 3 else binary_weights(further)
        keyed += [(reduced[index] + step * extra, Run(column, copies)) for extra, copies in enumerate(lengths)]
    return [run for _, run in sorted(keyed, key=lambda pair: pair[0]) if run.copies > 0]


class Trial(NamedTuple):
    """Shares of a short anneal's reads: valid, as good as the known solution, and short of each part."""

    valid: float
    hits: float
    short: Floats


def _trial(covering: Covering, material: CountedMaterial) -> Trial:
    generated = covering.generated
    if material.short(np.ones((1, len(covering.runs)), np.int8)).any():
        return Trial(0, 0, np.zeros(0))
    reads = ReplicaAnnealer().sample(
        covering.bqm(), num_reads=TRIAL_READS, num_sweeps=TRIAL_SWEEPS, beta_range=covering.beta_range, seed=0
    )
    rows = reads.record.sample[:, np.argsort(list(reads.variables))]
    valid, program = material.valid(rows), generated.program
    prices = {(run.column.stock, run.column.cost[0]) for run in covering.runs}
    if program.setup or len(prices) > len(dict(prices)):  # leaving the surplus off saves cuts, so reads are decoded
        hits = material.costs(rows)[:, 0] <= program.cost(generated.fixed + generated.known)[0]
    else:
        costs = [float(run.copies * run.column.cost[0]) for run in covering.runs]
        hits = valid & (rows @ np.array(costs) <= program.cost(generated.known)[0])
    return Trial(valid.mean(), hits.mean(), material.short(rows).mean(axis=0))


def _anneals_well(covering: Covering, valid_share: float) -> bool:
    """Where good reads come but valid ones are few, the multipliers of the parts that fall short rise."""
    material = CountedMaterial(covering.generated.problem, covering.runs, covering.generated.fixed)
    for update in range(MULTIPLIER_UPDATES + 1):
        trial = _trial(covering, material)
        if trial.valid >= valid_share and trial.hits >= HIT_SHARE:
            return True
        if trial.hits < HIT_SHARE / 2 or trial.valid < valid_share * update / (MULTIPLIER_UPDATES + 1):
            break
        covering.raise_multipliers(trial.short)
    return False


def sized(generated: Generated, most_spins: int, num_materials: int) -> Covering:
    """The LP's patterns alone if they will do. Or else the known solution, among as many of them as still anneal.

    That solution must fit `most_spins`.
    """
    if generated.is_outsize:
        return Covering(generated, runs_of(generated, generated.known), len(generated.known), EXACT)
    valid_share, size = VALID_SHARE ** (1 / num_materials), min(USUAL_SPINS, most_spins)
    known, unaided = runs_of(generated, generated.known), _ranked(generated, Solution())
    for tuning in UNAIDED if known and unaided else ():
        if _anneals_well(covering := Covering(generated, unaided[:size], 0, tuning), valid_share):
            return covering
    best, others = Covering(generated, known, len(known), EXACT), _ranked(generated, generated.known)
    most, extra = min(len(others), most_spins - len(known), max(size - len(known), len(known))), 0
    while extra < most:
        extra = min(most, 2 * extra or max(4, len(known) // 2))
        larger = (Covering(generated, known + others[:extra], len(known), tuning) for tuning in PLANTED)
        if not (passed := next((one for one in larger if _anneals_well(one, valid_share)), None)):
            break
        best = passed
    return best
