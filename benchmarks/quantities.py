"""The counting form on jobs with quantities: annealers beside greedy selection and a descent on the same pool.

python -m benchmarks.quantities [SECONDS FOR SOLVE] | tenfold | chip
"""

import resource
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
from dwave.samplers import SteepestDescentSolver

import isingcut
from benchmarks.common import checked, data, show

READS = 100
KITCHEN = Path(__file__).parents[1] / "examples" / "kitchen.csv"


def jobs() -> dict[str, isingcut.Instance]:
    paths = [*sorted((data().parent / "cases" / "quantities").glob("*.json")), *sorted(data().glob("furniture/*.json"))]
    return {"kitchen": isingcut.load(KITCHEN, stock="2440x1220", kerf=3)} | {p.stem: isingcut.load(p) for p in paths}


def timed_build(job: isingcut.Instance) -> tuple[isingcut.Model[isingcut.Plan], float]:
    started = time.perf_counter()
    model = isingcut.build(job)
    assert len(model.bqm)
    return model, time.perf_counter() - started


def selections(model: isingcut.Model[isingcut.Plan]) -> dict[str, tuple[isingcut.Plan | None, float]]:
    """Each method's best plan and its share of valid reads. Greedy selection is the repair of a read of fixed runs."""
    results = {name: model.sample(name, num_reads=READS, seed=0, progress=False) for name in ("neal", "replica")}
    results["replica-cqm"] = model.sample("replica-cqm", num_reads=READS, seed=0, progress=False)
    results["descent"] = model.decode(SteepestDescentSolver().sample(model.bqm, num_reads=READS, seed=0))
    empty = model.decode([int(spin.about.get("fixed", False)) for spin in model.spins.values()])
    greedy = empty.best or empty.repaired_best
    return {name: (one.best, one.acceptance_rate) for name, one in results.items()} | {"greedy": (greedy, bool(greedy))}


def quality(seconds: float) -> None:
    every, totals, valid = jobs(), defaultdict[tuple[bool, str], Counter[str]](Counter), defaultdict(list)
    isingcut.build(every["panels-3"])  # compiles the kernels
    builds, sizes, shares = [], [], Counter[str]()
    for name, job in every.items():
        (model, took), solved = timed_build(job), isingcut.solve(job, seconds, seed=0, progress=False).stock_used
        found = selections(model)
        details = found["neal"][0].origin.details if found["neal"][0] else {"holds_known_plan": True}
        builds.append(took)
        sizes.append((len(model.bqm), model.bqm.num_interactions))
        shares.update({key: details.get(key, 0) for key in ("stock_fixed", "stock_annealed")})
        for method, (plan, share) in found.items():
            used, key = checked(plan)["stock_used"] if plan else np.inf, (details["holds_known_plan"], method)
            totals[key].update(jobs=1, equal=used <= solved, near=used <= max(solved + 1, 1.02 * solved))
            valid[key].append(share)
        used = {method: plan and plan.stock_used for method, (plan, _) in found.items()}
        print(f"{name}: {took:.1f} s, {len(model.bqm)} spins, solve {solved}, {used}", file=sys.stderr)
    headings = ["pool holds a known plan", "method", "jobs", "no more stock than solve", "within one or 2%"]
    rows = [
        [("no", "yes")[key[0]], key[1], n["jobs"], n["equal"], n["near"], f"{min(valid[key]):.0%}"]
        for key, n in sorted(totals.items(), key=lambda entry: entry[0][0])
    ]
    show([*headings, "valid reads, least"], rows)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    slow = sum(took > 3 for took in builds)
    print(f"build: median {np.median(builds):.1f} s, longest {max(builds):.1f} s, {slow} over 3 s; peak {megabytes} MB")
    print(f"most spins and couplings: {np.max(sizes, axis=0).tolist()}; {dict(shares)}")


def tenfold() -> None:
    sizes = []
    for job in jobs().values():
        larger = job.replace(parts=[dict(part) | {"quantity": 10 * part.quantity} for part in job.parts])
        sizes.append([len(isingcut.build(one).bqm) for one in (job, larger)])
    once, ten = np.array(sizes).T
    rows = [[name, int(spins.mean()), spins.max()] for name, spins in (("as given", once), ("ten times", ten))]
    show(["quantities", "spins, mean", "spins, most"], rows)
    print(f"no larger on {(ten <= once).sum()} of {len(once)} jobs")


def chip() -> None:
    from dwave.graphs import pegasus_graph
    from minorminer.busclique import find_clique_embedding

    model = isingcut.build(jobs()["kitchen"], max_spins=150)
    chains = find_clique_embedding(list(model.spins), pegasus_graph(16), use_cache=False)
    plan = model.sample("neal", num_reads=READS, seed=0, progress=False).best
    print(f"{len(model.bqm)} spins, {len(chains)} chains on Pegasus, {plan and plan.stock_used} sheets")


if __name__ == "__main__":
    argument = sys.argv[1] if len(sys.argv) > 1 else "10"
    {"tenfold": tenfold, "chip": chip}.get(argument, lambda: quality(float(argument)))()
