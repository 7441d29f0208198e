from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from caes_model import solve
from caes_model.narrative.money import caveat, rounded, saving_finding
from caes_model.results.difference import Difference, difference, saving, saving_change
from caes_model.studies.compare import (
    aligned_commitment,
    commitment_without_caes,
    input_differences,
)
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
    a, b = (SimpleNamespace(total_cost=c, trusted_bound=low) for c, low in ((100, 90), after))
    found = difference(a, b)
    assert found.is_established == proven and bool(caveat(found)) != proven


@pytest.mark.parametrize(
    ("least", "most", "is_working", "words"),
    [
        (59_000, 62_000, True, "CAES saves $61k (7%)"),
        (49_000, 80_000, True, "CAES saves $61k (7%)"),
        (48_000, 62_000, True, "CAES saves from $48k to $62k"),
        (59_000, 81_000, True, "CAES saves from $59k to $81k"),
        (59_000, 81_000, False, "CAES saves about $61k ($59k to $81k)"),
        (-9_000, 79_000, True, "Working out"),
        (-np.inf, 62_000, False, "not known yet"),
    ],
)
def test_a_single_saving_is_said_only_once_it_is_known(
    classroom_result, least, most, is_working, words
):
    gain = Difference(60_645, 842_000, least, most)
    assert words in saving_finding(classroom_result, None, gain, is_working)


@pytest.mark.parametrize(
    ("plant", "cost", "least"),
    [
        ({}, 95, 0),
        ({"initial_rock_k": [1.0] * 6}, 95, 0),
        # Hot air at the lower limit cools, so this plant must charge, whatever that costs.
        ({"initial_pressure_bar": 58, "initial_temperature_k": 350}, 95, 90 - 95),
        ({}, 105, 90 - 105),  # The range still holds the schedules' own difference.
    ],
)
def test_a_plant_that_may_idle_saves_at_least_nothing(classroom_result, plant, cost, least):
    case = classroom_result.case.with_plants(**plant)
    without = replace(classroom_result, case=case.without_caes(), total_cost=100, lower_bound=90)
    gain = saving(without, replace(classroom_result, case=case, total_cost=cost, lower_bound=70))
    assert (gain.least, gain.most, gain.is_established) == (least, 100 - 70, False)


def test_only_a_plant_that_is_proven_idle_gets_advice(classroom):
    calm = classroom.replace(wind_penetration_percent=0, reserve_mw=0)
    idle = solve(calm.with_plants(fuel_cost_per_mwh=1000), cavern="constant", gap_percent=0)
    assert saving_finding(idle, None, Difference(0, 0, 0, 0)).endswith(
        "cheaper gas or wind to spare."
    )
    words = saving_finding(replace(idle, status="feasible"), None, Difference(0, 0, 0, 56_000))
    assert words == "No use for CAES has been found, but it might save up to $56k."


def test_rounding():
    amounts = 0.2, 7, 999.7, -60_645, 1_349_000, 6.3e9
    assert [rounded(each) for each in amounts] == ["$0", "$7", "$1.0k", "−$61k", "$1.3M", "$6.3bn"]


def test_only_the_inputs_that_differ_are_listed(classroom, classroom_result):
    other = solve(classroom.with_plants(switch_minutes=60), segments=2)
    assert input_differences(classroom_result, other).to_numpy().tolist() == [
        ["Linearization segments", "4", "2"],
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
    assert (other_wind.least, other_wind.most, other_wind.is_established) == (-11, 31, False)
