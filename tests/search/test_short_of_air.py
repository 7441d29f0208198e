"""Round 0, where the units leave reserve short and a plant cannot make up all of it."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_array

from caes_model import solve
from caes_model.milp.program import Program
from caes_model.search import scheduler
from caes_model.solvers import simplex
from caes_model.solvers.meter import Meter
from caes_model.solvers.process import Deadline
from tests.support import one_bus, unit

# An hour at its least output, 40 MW, takes 1.32 bar of the 2 that it has.
PLANT = {"name": "P", "bus": "1", "initial_pressure_bar": 56, "pressure_min_bar": 54}
PLANT |= {"discharge_min_mw": 40, "keep_final_mass": False}


def test_the_plant_makes_up_what_it_can():
    case = one_bus([100] * 4, [unit()], plants=[PLANT], reserve_mw=20)
    result = solve(case, cavern="constant", effort=0)
    assert result.ledger.shortfall_mwh == pytest.approx(3 * 20)


def test_a_plant_that_only_a_fraction_of_its_compressor_could_refill_is_not_left_idle():
    """The unit has 50 MW to spare between the peaks. So there is air for one peak of the two."""
    plant = PLANT | {"charge_min_mw": 70, "charge_max_mw": 80, "switch_minutes": 0}
    case = one_bus([100, 50, 100], [unit()], plants=[plant], reserve_mw=20)
    result = solve(case, cavern="constant", effort=0)
    assert result.ledger.shortfall_mwh == pytest.approx(20)


def test_units_stand_in_for_a_plant_that_is_left_idle(monkeypatch):
    monkeypatch.setattr(scheduler, "choose_modes", lambda *_: None)
    spare = unit("Spare", p_max_mw=30, energy_cost_per_mwh=50, no_load_cost_per_h=900)
    case = one_bus([100], [unit(), spare], plants=[PLANT], reserve_mw=20)
    result = solve(case, cavern="constant", effort=0)
    assert result.is_idle and result.total_cost == pytest.approx(100 * 10 + 900)


def test_an_lp_that_stalls_is_solved_afresh(monkeypatch):
    """HiGHS did so for ever on `rts79`, at 2% wind between 47 and 51 bar."""
    one = np.ones(1)
    program = Program(one, 0.0, csr_array([[2.0]]), one, one * np.inf, one * 0, one * 5, one < 0)
    lp, limits_s = simplex.WarmLP(program, Meter("highs", Deadline())), []
    lp.solve()

    def stall_once(highs):
        limits_s.append(highs.getOptionValue("time_limit")[1])
        if len(limits_s) == 1:
            highs.setOptionValue("time_limit", 0.0)
        highs.run()

    monkeypatch.setattr(simplex, "run", stall_once)
    lp.set_bounds(one * 2, one * 5)
    assert lp.solve() == 2 and len(limits_s) == 2 and max(limits_s) < math.inf
