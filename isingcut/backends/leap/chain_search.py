"""minorminer within a time limit. It looks at its clock only between passes, and on a large model one pass is long."""

import json
import subprocess
import sys
from collections.abc import Sequence

import minorminer

from isingcut.runtime.errors import BackendError

Edges = Sequence[Sequence[int]]
IN_PROCESS_COUPLINGS = 1000


def _find(spins: Sequence[int], couplings: Edges, couplers: Edges, seed: int, seconds: float) -> list[list[int]]:
    source = [*((spin, spin) for spin in spins), *map(tuple, couplings)]  # a loop names a spin with no coupling
    effort = {"tries": 2, "chainlength_patience": 3, "timeout": seconds, "threads": 1}
    found = minorminer.find_embedding(source, list(map(tuple, couplers)), random_seed=seed, **effort)
    return [list(map(int, found[spin])) for spin in spins] if found else []


def find_chains(spins: Sequence[int], couplings: Edges, couplers: Edges, seed: int, seconds: float) -> list[list[int]]:
    """A chain for each spin, or none. A large search runs in a process of its own, which can be ended on time."""
    if len(couplings) <= IN_PROCESS_COUPLINGS:
        return _find(spins, couplings, couplers, seed, seconds)
    request = json.dumps([spins, couplings, couplers, seed, 0.7 * seconds])
    try:
        done = subprocess.run(
            [sys.executable, "-m", __name__], input=request, capture_output=True, text=True, timeout=seconds
        )
    except subprocess.TimeoutExpired:
        return []
    if done.returncode:
        raise BackendError(f"the search for an embedding failed: {done.stderr.strip().rpartition(chr(10))[2]}")
    return list(json.loads(done.stdout))


if __name__ == "__main__":
    print(json.dumps(_find(*json.load(sys.stdin))))
