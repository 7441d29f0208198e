"""Money and penalties."""

import random

import pytest

from caes_model import load_case, solve, verify
from caes_model.case.changes import Changes
from caes_model.methods.prices import nodal_prices, plant_earnings
from caes_model.results.ledger import ledger_of
from caes_model.solvers.process import Deadline
from tests.differential import random_case, with_additions
from tests.support import FAULTS, one_bus, unit

PENALTIES = "curtailment_per_mwh", "reserve_shortfall_per_mwh", "load_shedding_per_mwh"


def test_the_price_of_a_penalty_never_changes_the_money():
    rng, moved = random.Random(0), set()
    for seed in range(16):
        case = with_additions(random_case(seed), seed).without_caes()
        result = solve(case, effort=0)
        ledger = result.ledger
        assert ledger.total == pytest.approx(result.total_cost)
        for field in PENALTIES:
            price = getattr(case.prices, field) + rng.uniform(1, 1e4)
            dearer = case.replace(prices=case.prices.replace(**{field: price}))
            after = ledger_of(dearer, result.schedule)
            assert after.money == ledger.money and after.penalties >= ledger.penalties
            if after.penalties > ledger.penalties + 1:
                moved.add(field)
    assert moved == set(PENALTIES)


def test_a_gas_price_reaches_a_unit_with_a_heat_rate():
    gas = unit(energy_cost_per_mwh=25, heat_rate=2, included_gas_price_per_mwh=10)
    case = Changes(gas_price_per_mwh=30).apply(one_bus([50], [gas]))
    assert solve(case).ledger.parts["fuel"] == pytest.approx(50 * (25 + 2 * 20))


@pytest.mark.parametrize(("rate", "tonnes"), [(0, None), (900, 45)])
def test_an_unknown_co2_rate_gives_no_total(rate, tonnes):
    ledger = solve(one_bus([50], [unit(kind="coal", co2_kg_per_mwh=rate)])).ledger
    assert ledger.co2_t == (tonnes and pytest.approx(tonnes))


@pytest.mark.parametrize("rule", ["capacity", "ramp"])
@pytest.mark.parametrize(("reserve_h", "short_mwh"), [(None, 30), (0.5, 5), (1, 10), (4, 25)])
def test_a_stores_reserve_is_backed_by_its_energy(rule, reserve_h, short_mwh):
    """The unit is full. The store has 25 MW, and holds 20 MWh."""
    store = {"name": "B", "bus": "1", "power_mw": 25, "energy_mwh": 40, "efficiency_pu": 1}
    case = one_bus(
        [100], [unit()], stores=[store | {"reserve_h": reserve_h}], reserve_mw=30, reserve_rule=rule
    )
    case = case.replace(prices=case.prices.replace(load_shedding_per_mwh=1e5))
    for method in ("fast", "direct"):
        result = solve(case, method=method)
        assert verify(result).ok and result.ledger.shortfall_mwh == pytest.approx(short_mwh)


def test_a_plant_is_paid_for_its_reserve():
    result = solve(load_case(FAULTS / "reserve-earnings.json"), cavern="constant")
    earnings = plant_earnings(result, nodal_prices(result, Deadline()))
    assert earnings[0]["Reserve"] == pytest.approx(177.8 * 500, rel=1e-3)


@pytest.mark.parametrize("method", ["fast", "direct"])
def test_starts_and_part_load_by_hand(method):
    """Half load takes 0.2 + 0.8 / 2 of the rated air, and 0.4 + 0.6 / 2 of the gas."""
    plant = {"name": "P", "bus": "1", "discharge_max_mw": 100, "keep_final_mass": False}
    plant |= {"discharge_start_cost": 70, "no_load_air_pu": 0.2, "no_load_gas_pu": 0.4}
    plant |= {"heat_rate": 1, "gas_price_per_mwh": 10}
    case = one_bus([50, 50], [unit(energy_cost_per_mwh=200)], plants=[plant])
    result = solve(case, cavern="constant", method=method, gap_percent=0)
    assert result.ledger.parts["plant"] == pytest.approx(70 + 3 * 100 + 10 * 2 * 70)
    fall_bar = 1.438 * 60 * 7200 * 286.7e-5 * 313.15 / 141_000
    assert result.schedule.pressure_bar[0, 0, -1] == pytest.approx(56 - fall_bar)
