"""The detailed cavern, against reference values and an integration with CoolProp's air."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg.lapack import dptsv

from caes_model import (
    InputError,
    load_case,
    load_result,
    save_result,
    simulate_cavern,
    solve,
    verify,
)
from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.results.energy import plant_energy
from caes_model.search.sampled_stand_in import SampledStandIn, sampled_flows
from caes_model.studies.lab import TESTS

PLANT = Plant(name="P", bus="1")


def run(name, **changes):
    test = TESTS[name]
    plant = PLANT.replace(
        initial_pressure_bar=test.initial_bar, initial_temperature_k=test.initial_k, **changes
    )
    return simulate_cavern(
        plant, [(s.start_s, s.end_s, s.flow_kg_s) for s in test.spans], model="detailed"
    )


# From a prototype's integration with 160 finite volumes of rock: final bar and K, lowest and
# highest bar.
@pytest.mark.parametrize(
    ("name", "film", "expected"),
    [
        ("charge", 200, (70.396, 324.926, 46, 70.396)),
        ("discharge", 200, (44.951, 291.737, 44.951, 66)),
        ("idle", 200, (59.184, 314.283, 59.184, 60)),
        ("cycle", 200, (46.759, 310.090, 45.610, 64.926)),
        ("charge", 30, (71.014, 327.449, 46, 71.014)),
        ("discharge", 30, (44.066, 286.576, 44.066, 66)),
        ("idle", 30, (59.212, 314.415, 59.212, 60)),
        ("cycle", 30, (46.478, 308.391, 44.993, 65.562)),
    ],
)
def test_reference_values(name, film, expected):
    air = run(name, rock_film_w_m2_k=film)
    assert air.pressure_bar.iloc[-1] == pytest.approx(expected[0], abs=0.03)
    assert air.temperature_k.iloc[-1] == pytest.approx(expected[1], abs=0.2)
    assert (air.pressure_bar.min(), air.pressure_bar.max()) == pytest.approx(expected[2:], abs=0.08)


def test_a_month_a_day_at_a_time():
    plant = PLANT.replace(initial_pressure_bar=46, rock_film_w_m2_k=30)
    for _ in range(30):
        air = simulate_cavern(plant, [48] * 45 + [0] * 6 + [-180] * 12 + [0] * 9, model="detailed")
        plant = air.attrs["plant"]
    bar = air.pressure_bar
    assert (bar.iloc[-1], bar.min(), bar.max()) == pytest.approx((45.492, 44.042, 67.064), abs=0.05)


def a_year_by_finite_volumes(flows_kg_s, radius_m):
    """Hourly pressures, by Crank-Nicolson on CoolProp's air and 70 shells of rock, 60 m deep."""
    from CoolProp import CoolProp

    air, volume, area, step_s = CoolProp.AbstractState("HEOS", "Air"), 141_000, 25_000, 1200
    edges = np.append(0, np.geomspace(0.004, 60, 70))
    widths, spread = np.diff(edges), area * (1 + edges / radius_m)
    links = spread[:-1] * np.append(1 / (1 / 200 + widths[0] / 8), 8 / (widths[1:] + widths[:-1]))
    capacity = np.append(0, 2100 * 840 * widths * (spread[1:] + spread[:-1]) / 2)
    air.update(CoolProp.PT_INPUTS, 46e5, 313.15)
    mass, kelvin, pressures = air.rhomass() * volume, np.full(71, 313.15), []
    around = np.append(links, 0) + np.append(0, links)
    for flow in np.repeat(flows_kg_s, 3):
        middle = mass + flow * step_s / 2
        air.update(CoolProp.DmassT_INPUTS, middle / volume, kelvin[0])
        by_density = air.first_partial_deriv(CoolProp.iUmass, CoolProp.iDmass, CoolProp.iT)
        capacity[0], held = middle * air.cvmass(), air.umass() + by_density * middle / volume
        if flow > 0:
            air.update(CoolProp.PT_INPUTS, air.p(), 323.15)
        inwards = links * (kelvin[1:] - kelvin[:-1])
        heat = np.concatenate([inwards, [0]])
        heat[1:] -= inwards
        heat[0] += flow * (air.hmass() - held)
        _, _, warming, _ = dptsv(capacity / step_s + around / 2, -links / 2, heat)
        kelvin, mass = kelvin + warming, mass + flow * step_s
        air.update(CoolProp.DmassT_INPUTS, mass / volume, kelvin[0])
        pressures.append(air.p() / 1e5)
    return np.array(pressures[2::3])


DAY_KG_S = np.array([48.0] * 15 + [0] * 2 + [-180] * 4 + [0] * 3)


@pytest.fixture(scope="module")
def a_year_day_by_day():
    plant, found = PLANT.replace(initial_pressure_bar=46), []
    for _ in range(365):
        cavern = cavern_model("detailed", plant)
        found.append(cavern.simulate(DAY_KG_S, 3600).pressure_bar[1:])
        plant = cavern.continued(DAY_KG_S, 3600)
    return np.concatenate(found)


@pytest.mark.parametrize(("radius_m", "most_bar"), [(np.inf, 0.1), (20, 0.2)])
def test_the_rock_holds_for_a_year(a_year_day_by_day, radius_m, most_bar):
    """The model's rock is flat. Round a cylinder, it takes a little more heat."""
    error_bar = abs(a_year_day_by_day - a_year_by_finite_volumes(np.tile(DAY_KG_S, 365), radius_m))
    assert error_bar.max() < most_bar


def test_against_coolprop_and_finite_volumes():
    from CoolProp import CoolProp

    air, volume, area = CoolProp.AbstractState("HEOS", "Air"), 141_000, 25_000
    widths = np.diff(np.geomspace(0.002, 6, 41), prepend=0)
    conductance = np.append(1 / (1 / 200 + widths[0] / 8), 8 / (widths[1:] + widths[:-1]))

    def slopes(_, state, flow):
        """The state is the air's mass and temperature, then each layer's."""
        air.update(CoolProp.DmassT_INPUTS, state[0] / volume, state[1])
        energy, enthalpy, capacity = air.umass(), air.hmass(), air.cvmass()
        by_density = air.first_partial_deriv(CoolProp.iUmass, CoolProp.iDmass, CoolProp.iT)
        if flow > 0:
            air.update(CoolProp.PT_INPUTS, air.p(), 323.15)
            enthalpy = air.hmass()
        flux = np.append(-conductance * np.diff(state[1:]), 0)
        gained = flow * (enthalpy - energy - by_density * state[0] / volume) - area * flux[0]
        return [flow, gained / (state[0] * capacity), *(-np.diff(flux) / (2100 * 840 * widths))]

    air.update(CoolProp.PT_INPUTS, 56e5, 313.15)
    state, flows, expected = [air.rhomass() * volume, *[313.15] * 42], [45, 0, -180, 30, -90, 0], []
    for flow in flows:
        state = solve_ivp(slopes, (0, 7200), state, "LSODA", args=(flow,), rtol=1e-7).y[:, -1]
        air.update(CoolProp.DmassT_INPUTS, state[0] / volume, state[1])
        expected.append(air.p() / 1e5)
    found = simulate_cavern(PLANT, np.repeat(flows, 6), model="detailed").pressure_bar[6::6]
    assert found.tolist() == pytest.approx(expected, abs=0.08)


@pytest.mark.parametrize(
    "changes", [{}, {"volume_m3": 40_000, "initial_temperature_k": 300}, {"rock_film_w_m2_k": 0}]
)
def test_the_stand_ins_error_holds_on_schedules_that_it_was_not_fitted_to(changes):
    cavern = cavern_model("detailed", PLANT.replace(**changes))
    stand_in, rng = SampledStandIn(cavern, 1200, 72), np.random.default_rng(1)
    air = cavern.simulate(
        sampled_flows(cavern, 1200, 72, rng, 2000) * rng.uniform(0.5, 1, (2000, 1)), 1200
    )
    error_bar, (least, most) = (
        air.pressure_bar[:, 1:] - stand_in.pressure_bar(air.mass_kg),
        stand_in.error_bar,
    )
    assert (least <= error_bar).all() and (error_bar <= most).all()


def test_a_schedule_keeps_its_limits_and_says_what_its_bound_is_for(classroom, tmp_path):
    result = solve(classroom, cavern="detailed", effort=2)
    flows = (1.8 * result.schedule.charge_mw - 1.438 * result.schedule.discharge_mw)[0, 0]
    bar = simulate_cavern(
        classroom.plants[0], flows, step_minutes=60, model="detailed"
    ).pressure_bar
    assert bar.min() >= 58 and 65.98 < bar.max() <= 66
    save_result(result, tmp_path / "r.json")
    assert (
        verify(load_result(tmp_path / "r.json")).ok
        and "stand-in" in (tmp_path / "r.json").read_text()
    )
    with pytest.raises(InputError, match="no MILP form"):
        solve(classroom, cavern="detailed", method="direct")


@pytest.mark.parametrize(
    ("cavern", "method"), [("bilinear", "fast"), ("bilinear", "direct"), ("detailed", "fast")]
)
def test_an_isobaric_cavern_is_a_reservoir(classroom, cavern, method):
    case = classroom.with_plants(isobaric=True, volume_m3=5000, initial_fill_pu=0)
    result = solve(case, cavern=cavern, method=method, gap_percent=0)
    usable_kg = 0.9 * 66e5 * 5000 / (286.7 * 313.15)
    assert result.schedule.charge_mw.sum() == pytest.approx(usable_kg / 1.8 / 3600)
    assert (result.schedule.pressure_bar == 66).all()
    smaller = result.__class__(**vars(result) | {"case": case.with_plants(volume_m3=4000)})
    assert {each.rule for each in verify(smaller).violations} == {"air capacity"}


def test_gas_is_paid_for_and_counted(classroom):
    result = solve(
        classroom.with_plants(heat_rate=1.6, gas_price_per_mwh=10, fuel_cost_per_mwh=2),
        cavern="constant",
    )
    energy, costs = plant_energy(result), result.table("costs").set_index("component").cost
    assert energy.out_mwh > 0 and costs["CAES fuel"] == pytest.approx(18 * energy.out_mwh)
    assert energy.round_trip == pytest.approx(1 / (1.438 / 1.8 + 1.6))
    assert energy.co2_t == pytest.approx(0.3232 * energy.out_mwh)


@pytest.mark.parametrize(
    ("name", "pays"),
    [("rts79", [0]), ("huntorf", [21.84]), ("two-plants", [21.84, 15.97]), ("adiabatic", [0])],
)
def test_what_the_samples_pay_for_gas(name, pays):
    assert [p.gas_cost_per_mwh for p in load_case(name).plants] == pytest.approx(pays, abs=0.01)
