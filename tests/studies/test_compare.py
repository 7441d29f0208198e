from dataclasses import replace

import numpy as np
import pytest

from caes_model import solve
from caes_model.studies.compare import aligned_commitment, input_differences, saving
from caes_model.studies.sweep import Outcome
from tests.support import one_bus, unit


@pytest.mark.parametrize(
    ("after", "proven"),
    [
        ((89, 80), True),
        ((95, 80), False),
        ((115, 101), True),
        ((115, 99), False),
        ((115, None), False),
    ],
)
def test_a_difference_counts_only_beyond_the_gaps(after, proven):
    difference = saving(Outcome("", 100, 90), Outcome("", *after))
    assert difference.proven == proven and ("noise" in difference.caveat) != proven


def test_only_the_inputs_that_differ_are_listed(classroom, classroom_result):
    other = solve(classroom.with_plants(switch_minutes=60), segments=2)
    assert input_differences(classroom_result, other).to_numpy().tolist() == [
        ["segments", "4", "2"],
        ["plants[Store].switch_minutes", "20", "60"],
    ]


def test_only_identical_units_trade_places():
    solved = solve(one_bus([50, 50], [unit("A"), unit("B"), unit("C", p_max_mw=99)]))
    first, second = (
        replace(solved, schedule=replace(solved.schedule, commitment=np.array(on)))
        for on in ([[1, 1], [0, 1], [0, 0]], [[0, 0], [1, 1], [0, 1]])
    )
    assert aligned_commitment(second, first).tolist() == [[1, 1], [0, 0], [0, 1]]
