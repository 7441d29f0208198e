import numpy as np
import pytest

from caes_model import solve, verify
from caes_model.narrative.lessons import plan_finding
from caes_model.studies.own_plan import try_plan


@pytest.fixture(scope="module")
def optimum(classroom):
    return solve(classroom, cavern="analytical", use_cache=False)


@pytest.mark.parametrize(
    ("plan", "cost"),
    [
        # Coal 740 MWh at $20, gas 118 MWh at $80 with a start, and 120 MWh curtailed at $20.
        ([0, 0, 0, 0, 0, 0], 27_100),
        # 50 MWh less curtailed, 40 MWh less from the gas turbine, $3 on each of the plant's 90 MWh,
        # and its own gas.
        ([-25, -25, 0, 0, 40, 0], 27_100 - 50 * 20 - 40 * 80 + 90 * 3 + 40 * 1.6 * 13.65),
    ],
)
def test_a_plan_costs_what_it_does_by_hand(optimum, plan, cost):
    result = try_plan(optimum, np.array(plan, dtype=float)).result
    assert verify(result).ok and result.total_cost == pytest.approx(cost)
    assert (result.schedule.discharge_mw - result.schedule.charge_mw).ravel().tolist() == plan


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ([-20, -40, -40, 0, 0, 0], "at 03:00: the pressure passes its upper limit"),
        ([0, -30, 20, 0, 0, 0], "at 02:00: the plant needs 20 more minutes"),
        ([0, 0, 0, 0, 20, 0], "at 06:00: the cavern must end with the air"),
        ([60, 60, 0, 0, 0, 0], "at 02:00: the pressure falls"),
    ],
)
def test_a_broken_rule_is_named_with_its_time(optimum, plan, words):
    attempt = try_plan(optimum, np.array(plan, dtype=float))
    assert attempt.result is None and words in plan_finding(attempt, optimum)


def test_a_plan_in_whole_megawatts_can_win(optimum):
    best, idle = (
        try_plan(optimum, np.array(plan)) for plan in ([-40.0, -34, 0, 20, 38, 34], [0.0] * 6)
    )
    assert "Well done" in plan_finding(best, optimum) and "Well done" not in plan_finding(
        idle, optimum
    )
