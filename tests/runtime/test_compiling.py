"""The shortcut that loads cached kernels rests on numba's private cache. This fails when numba changes that."""

import subprocess
import sys

from tests.support import ROOT

LOAD = """
import sys
import numpy as np
from isingcut.patterns.columns import most_copies

print(most_copies(np.array([0, 2]), np.array([0, 0]), np.array([7]))[0])
print(sum(most_copies.stats.cache_hits.values()), "numba.np.linalg" in sys.modules)
"""


def test_a_cached_kernel_loads_without_numbas_compiler():
    for _ in range(2):  # the first run may fill the cache
        done = subprocess.run([sys.executable, "-c", LOAD], cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["3", "1", "False"], "numba's cache has changed: see runtime/compiling.py"
