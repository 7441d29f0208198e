import numpy as np

from caes_model.milp.groups import rounded_up
from tests.support import one_bus, unit


def test_rounding_up_lengthens_short_runs_and_fills_short_gaps():
    twins = [unit(name, min_up_h=2, min_down_h=3, initially_on=name == "A") for name in "AB"]
    counts = np.array([[0, 0.2, 0, 0, 0, 1.1, 0, 0, 0, 0, 0.5]])
    # The unit that is on cannot stop for just the first hour; a run may be cut by the end.
    assert rounded_up(one_bus([1] * 11, twins), [[0, 1]], counts).tolist() == [
        [1, 1, 0, 0, 0, 2, 2, 0, 0, 0, 1]
    ]
