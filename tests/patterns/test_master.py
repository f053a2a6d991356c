"""The LP over priced columns."""

import math

from isingcut.bars.problem import BarProblem
from isingcut.patterns.master import RestrictedMaster
from isingcut.runtime.running import Clock
from tests.support import bar_job


def test_a_node_has_a_value_for_every_column_also_when_pricing_is_cut_short():
    problem = BarProblem(bar_job([(length, 3) for length in range(11, 40)], 100))
    singles = list(map(problem.singles.column, range(len(problem.singles))))
    master = RestrictedMaster(problem.program, problem.pricer()[0], singles, Clock())
    master._aim((1, 0))
    values = master.node(problem.program.demand, {}, math.inf, math.inf, 0)
    assert values.tolist() == [3] * len(singles) + [0] * (len(master.columns) - len(singles))
    assert len(master.columns) > len(singles)
