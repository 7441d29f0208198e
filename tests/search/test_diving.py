"""A dive among more fractions than could be rounded one at a time."""

import numpy as np
import pytest
from scipy.sparse import csr_array, eye_array, hstack

from caes_model.milp.program import Program
from caes_model.search import diving
from caes_model.solvers.meter import Meter
from caes_model.solvers.process import Deadline
from caes_model.solvers.simplex import WarmLP


@pytest.mark.parametrize(("least_share", "most_solves"), [(0.55, 60), (0.45, 500)])
def test_machines_that_must_all_run(monkeypatch, least_share, most_solves):
    """Each gives some share of its rating. Below a half, the nearest whole value is infeasible."""
    solves, solve = [], WarmLP.solve
    monkeypatch.setattr(WarmLP, "solve", lambda *a, **k: solves.append(1) or solve(*a, **k))
    shares, each = np.linspace(least_share, 0.95, 500), np.ones(500)
    program = Program(
        cost=np.append(each, 0 * each),
        offset=1e7,
        matrix=csr_array(hstack([eye_array(500), -eye_array(500)])),
        row_low=0 * each,
        row_high=np.inf * each,
        low=np.append(0 * each, shares),
        high=np.append(each, each),
        integer=np.arange(1000) < 500,
    )
    x = diving.dive_both_ways(program, Meter("highs", Deadline()))
    assert x[:500].tolist() == each.tolist() and program.worst_violation(x) < 1e-9
    assert len(solves) < most_solves
