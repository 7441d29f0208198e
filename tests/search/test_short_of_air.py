"""Round 0, where the units leave reserve short and a plant cannot make up all of it."""

import pytest

from caes_model import solve
from caes_model.search import scheduler
from tests.support import one_bus, unit, wind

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


def test_a_unit_stands_in_for_a_store_that_could_hold_reserve_only_by_working_both_ways():
    """Wind that it took in would count as reserve, but it is full."""
    store = {"name": "S", "bus": "1", "power_mw": 100, "energy_mwh": 50, "initial_fill_pu": 1}
    case = one_bus(
        [100],
        [unit(p_max_mw=30, no_load_cost_per_h=900)],
        stores=[store | {"efficiency_pu": 0.25}],
        reserve_mw=20,
        prices={"curtailment_per_mwh": 0, "spinning_reserve_per_mwh": 0},
        **wind([300]),
    )
    assert solve(case, effort=0).total_cost == pytest.approx(900)
