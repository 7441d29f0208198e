"""PyPSA optimizes an exported case, and finds an exported result's flows."""

import pytest

from caes_model import load_case, save_case, save_result, solve
from caes_model.cli import main
from caes_model.results.accounting import line_flows_mw
from caes_model.results.pypsa.network import left_out
from tests.support import FAULTS, most_case

pytestmark = pytest.mark.filterwarnings("ignore")
PLANT = {"name": "P", "bus": "3", "switch_minutes": 0, "heat_rate": 1.6, "gas_price_per_mwh": 2}


def exported(save, thing, folder):
    import pypsa

    save(thing, folder / "in.json")
    assert main(["export", str(folder / "in.json"), "--out", str(folder / "network")]) == 0
    pypsa.options.general.allow_network_requests = False
    return pypsa.Network(folder / "network")


def with_a_price_on_co2():
    case = most_case()
    units = [u.replace(co2_kg_per_mwh=300 * n) for n, u in enumerate(case.units, 1)]
    plant = PLANT | {"discharge_start_cost": 100, "no_load_gas_pu": 0.2}
    return case.replace(units=units, plants=[plant], prices=case.prices.replace(co2_per_t=20))


def with_a_battery():
    battery = {"name": "B", "bus": "2", "power_mw": 30, "energy_mwh": 60}
    return most_case().replace(stores=[battery], plants=[PLANT | {"isobaric": True}])


def classroom_in_pypsas_terms():
    case = load_case("classroom").with_plants(switch_minutes=0)
    units = [u.replace(ramp_mw_per_min=None) for u in case.units]
    prices = case.prices.replace(ramp_up_per_mw=0, ramp_down_per_mw=0, spinning_reserve_per_mwh=0)
    return case.replace(units=units, reserve_mw=0, prices=prices)


@pytest.mark.parametrize("make", [classroom_in_pypsas_terms, with_a_price_on_co2, with_a_battery])
def test_its_optimum_is_ours(make, tmp_path):
    case = make()
    ours = solve(case, cavern="constant", method="direct", gap_percent=0)
    network = exported(save_case, case, tmp_path)
    assert network.optimize(mip_rel_gap=0, log_to_console=False)[0] == "ok"
    assert left_out(case) == [] and not ours.is_idle
    assert network.objective == pytest.approx(ours.total_cost, rel=1e-6)


def test_what_it_cannot_express_is_listed(rts79):
    assert {"Left out: the switch time.", "Left out: all scenarios but one."} < set(left_out(rts79))


def test_buses_with_leading_zeros_keep_their_flows(tmp_path):
    result = solve(load_case(FAULTS / "zero-buses.json"))
    network = exported(save_result, result, tmp_path)
    network.lpf()
    flows_mw = line_flows_mw(result.case, result.schedule)[0]
    assert pytest.approx(flows_mw, abs=1e-5) == network.lines_t.p0.to_numpy().T
