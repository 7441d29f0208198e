import re

import numpy as np
import pytest

from caes_model import InputError, solve, verify
from caes_model.narrative.lessons import plan_finding
from caes_model.studies.own_plan import parse_plan, try_plan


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
    result = try_plan(optimum, np.array(plan, dtype=float))
    assert verify(result).ok and result.total_cost == pytest.approx(cost)
    assert (result.schedule.discharge_mw - result.schedule.charge_mw).ravel().tolist() == plan


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ([-20, -40, -40, 0, 0, 0], r"The compressor stops at 02:\d\d, and \d+ MWh are not charged"),
        ([0, -30, 20, 0, 0, 0], "at 02:00 it breaks the switch time, by 20 min"),
        ([0, 0, 0, 0, 20, 0], "It ends 20 MWh short of air, so it cannot win"),
        ([60, 60, 60, 60, 60, 60], r"The turbine stops at 01:\d\d, and \d+ MWh are not delivered"),
        # 74 MWh of charging give air for 74 × 1.8 / 1.438 = 92.6 MWh.
        ([-40, -34, 0, 20, 38, 35], "It ends 0.4 MWh short of air"),
    ],
)
def test_what_goes_wrong_is_named(optimum, plan, words):
    finding = plan_finding(try_plan(optimum, np.array(plan, dtype=float)), optimum)
    assert re.search(words, finding) and "Well done" not in finding


@pytest.mark.parametrize("text", ["1,2", "a,0,0,0,0,0", "5,0,0,0,0,0", "-41,0,0,0,0,0"])
def test_a_link_with_no_such_plan_is_refused(classroom, text):
    with pytest.raises(InputError, match="6 whole numbers"):
        parse_plan(text, classroom)


def test_a_plan_in_whole_megawatts_can_win(optimum):
    best, idle = (
        try_plan(optimum, np.array(plan)) for plan in ([-40.0, -34, 0, 20, 38, 34], [0.0] * 6)
    )
    assert "Well done" in plan_finding(best, optimum) and "Well done" not in plan_finding(
        idle, optimum
    )
