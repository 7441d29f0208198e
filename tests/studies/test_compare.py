from dataclasses import replace

import numpy as np
import pytest

from caes_model import solve
from caes_model.studies.compare import (
    aligned_commitment,
    commitment_without_caes,
    input_differences,
    saving,
    saving_change,
)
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
        ["Segments", "4", "2"],
        ["Plant Store: Switch time (min)", "20", "60"],
    ]


def test_only_ties_are_aligned():
    units = [unit(name, no_load_cost_per_h=5) for name in "AB"]
    units += [unit("C", p_max_mw=99, no_load_cost_per_h=5), unit("free to have on")]
    solved = solve(one_bus([50, 50], units))
    first, second = (
        replace(solved, schedule=replace(solved.schedule, commitment=np.array(on)))
        for on in ([[1, 1], [0, 1], [0, 0], [1, 0]], [[0, 0], [1, 1], [0, 1], [0, 1]])
    )
    assert aligned_commitment(second, first).tolist() == [[1, 1], [0, 0], [0, 1], [1, 0]]
    assert commitment_without_caes(first, second).tolist() == first.schedule.commitment.tolist()


def test_a_change_of_saving_is_proven_only_beyond_the_gaps_that_count(classroom_result):
    def result(cost, bound, wind=60):
        case = classroom_result.case.replace(wind_penetration_percent=wind)
        return replace(classroom_result, case=case, total_cost=cost, lower_bound=bound)

    before = result(200, 180), result(100, 99)
    same_system = saving_change(before, (result(200, 180), result(90, 89)))
    assert (same_system.dollars, same_system.least, same_system.most) == (10, 9, 11)
    other_wind = saving_change(before, (result(200, 180, 50), result(90, 89, 50)))
    assert (other_wind.least, other_wind.most, other_wind.proven) == (-11, 31, False)
