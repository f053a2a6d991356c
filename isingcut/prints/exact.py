"""Tiny jobs are solved exactly, by the reference's model within a set amount of work."""

from collections import Counter
from typing import NamedTuple

from isingcut.prints.enumeration import Block, listed_layouts
from isingcut.prints.scaled import Gang, Runs, ScaledInstance
from isingcut.runtime.errors import NoPlanError, TooLargeError
from isingcut.runtime.running import Clock, run_in_threads

METHOD = "the exact solver CP-SAT"
MOST_IMAGES, MOST_LISTED = 10, 1000
PAIRS, WORK = 10_000, 0.1  # for an effort of 1: pairs of blocks, and CP-SAT's own measure, of about a second
LARGEST_COST = 2**52  # it compares costs as floats


class Solved(NamedTuple):
    """The first `proven` parts of the objective are least."""

    runs: Runs
    proven: int


def _tokens(block: Block, images: dict[str, int]) -> tuple[int, ...]:
    if block.image:
        return (2 * images[block.image.name] + block.image.sizes.index(block.size),)
    return (*_tokens(block.row[0], images), *_tokens(block.row[1], images), -1 - block.axis)


def solved(job: ScaledInstance, clock: Clock, seed: int, most_cost: int | None, effort: int) -> Solved | None:
    """None if the job is not tiny, or nothing was found. `most_cost` is that of a known plan."""
    instance, dearest = job.instance, (job.setup + max(job.prices)) * sum(job.demand.tolist())
    if len(instance.parts) > MOST_IMAGES or (dearest if most_cost is None else most_cost) > LARGEST_COST:
        return None
    try:
        listed = listed_layouts(instance, clock, effort * PAIRS // len(instance.stock))
    except (TooLargeError, NoPlanError):
        return None
    if len(listed) > MOST_LISTED:
        return None
    from ortools.sat.python import cp_model

    from isingcut.prints.reference import runs_program

    (model, lengths, goals), solver, found = runs_program(instance, listed), cp_model.CpSolver(), None
    images = {part.name: image for image, part in enumerate(instance.parts)}
    gangs = [Gang(instance.stock.index(stock), _tokens(block, images)) for stock, _, block in listed]
    if most_cost is not None:
        model.add(goals[0][0] <= most_cost)
    solver.parameters.num_workers, solver.parameters.random_seed = 1, seed % 2**31
    solver.parameters.catch_sigint_signal, solver.parameters.linearization_level = False, 2
    solver.parameters.max_deterministic_time = effort * WORK

    def stop_when_up() -> None:
        if clock.is_up():
            solver.stop_search()

    for proven, (goal, _) in enumerate(goals):
        model.minimize(goal)
        (status,) = run_in_threads([lambda: solver.solve(model)], Clock(on_tick=stop_when_up), 1)
        if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            runs = +Counter(dict(zip(gangs, map(solver.value, lengths), strict=True)))
            found = Solved(runs, proven + (status == cp_model.OPTIMAL))
        if status != cp_model.OPTIMAL:
            break
        model.add(goal <= solver.value(goal))
    return found
