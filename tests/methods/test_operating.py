"""Plans as they are run on a truer cavern."""

import random
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from caes_model import (
    Cavern,
    InputError,
    Result,
    SolveError,
    build_model,
    load_case,
    load_result,
    operate,
    save_case,
    save_result,
    solve,
    solve_market,
    solve_model,
    solve_year,
    verify,
)
from caes_model.case.settings import Settings
from caes_model.cli import main
from caes_model.results.replay import carried_over
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import verify_schedule
from tests.support import ROOT, one_bus, unit

PLANS = ROOT / "tests" / "fixtures" / "plans"
R_J_KG_K, CV_J_KG_K, K = 286.7, 718.3, 1.4


@pytest.mark.parametrize(
    ("name", "lost_mwh", "matters"),
    [  # By Runge-Kutta on the balance equations: not charged, not delivered, and reserve short.
        ("rts79-constant", (14.26, 0, 0), False),
        ("whole-ratings-constant", (31.42, 34.67, 20.61), True),
        ("whole-ratings-bilinear", (1.82, 0, 1.07), False),
    ],
)
def test_the_reference_plans(name, lost_mwh, matters):
    run = operate(plan := load_result(PLANS / f"{name}.json"))
    found = run.lost_charge_mwh, run.lost_output_mwh, run.reserve_shortfall_mwh
    assert found == pytest.approx(lost_mwh, rel=0.02, abs=1e-6) and run.loses_much == matters
    assert verify(run).ok and run.total_cost > plan.total_cost == pytest.approx(run.planned_cost)
    assert run.money + run.penalties == pytest.approx(run.total_cost)
    table = run.table()
    chance = table.scenario.map({s.name: s.probability for s in plan.case.scenarios})
    lost_mw = table.planned_discharge_mw - table.discharge_mw
    assert (lost_mw * chance).sum() / 3 == pytest.approx(run.lost_output_mwh)
    assert table.end_pressure_bar.between(46 - 1e-4, 66 + 1e-4).all()


def integrated_bar(plant, flows_kg_s, step_s):
    """The paper's balances, after each step."""
    kelvins = plant.initial_temperature_k or plant.wall_temperature_k
    bar = plant.initial_pressure_bar or (plant.pressure_min_bar + plant.pressure_max_bar) / 2
    air, bars = [1e5 * bar * plant.volume_m3 / (R_J_KG_K * kelvins), kelvins], []
    wall_kg_s = plant.heat_transfer_w_m2_k * plant.wall_area_m2 / CV_J_KG_K

    def slopes(_, air, flow):
        heat = max(flow, 0) * (K * plant.inlet_temperature_k - air[1])
        heat += min(flow, 0) * (K - 1) * air[1] + wall_kg_s * (plant.wall_temperature_k - air[1])
        return flow, heat / air[0]

    for flow in flows_kg_s:
        air = solve_ivp(slopes, (0, step_s), air, args=(flow,), rtol=1e-9).y[:, -1]
        bars.append(air[0] * air[1] * R_J_KG_K / plant.volume_m3 / 1e5)
    return np.array(bars)


def random_case(classroom, seed):
    draw = random.Random(seed)
    low_bar = draw.uniform(35, 60)
    case = classroom.with_plants(
        pressure_min_bar=low_bar,
        pressure_max_bar=low_bar + draw.uniform(2, 10),
        volume_m3=draw.uniform(4e4, 1.5e5),
        heat_transfer_w_m2_k=draw.choice([0, 3, 30, 100]),
        inlet_temperature_k=draw.choice([200, 323.15, 380]),  # Cold air warms, and drifts up.
        no_load_air_pu=draw.choice([0, 0.2]),
        no_load_gas_pu=draw.choice([0, 0.2]),
        discharge_start_cost=draw.choice([0, 100]),
        max_pressure_fall_bar_per_h=draw.choice([None, None, 2]),
        keep_final_mass=draw.random() < 0.5,
    )
    battery = {"name": "B", "bus": "Town", "power_mw": 10, "energy_mwh": 20}
    return case.replace(
        reserve_mw=draw.choice([0, 60, 90]),
        reserve_rule=draw.choice([case.reserve_rule, "ramp"]),
        stores=[battery] * draw.randrange(2),
    )


@pytest.mark.parametrize("seed", range(16))
def test_a_random_plant_keeps_its_limits_and_its_own_plan_loses_nothing(classroom, seed):
    case = random_case(classroom, seed)
    run, plant = operate(solve(case, cavern="constant", effort=0)), case.plants[0]
    table = run.table()
    drawn_mw = table.discharge_mw * (1 - plant.no_load_air_pu)
    drawn_mw += (
        plant.no_load_air_pu * plant.discharge_max_mw * table.running_pu * (table.discharge_mw > 0)
    )
    flows = table.charge_mw * plant.air_in_kg_s_per_mw - drawn_mw * plant.air_out_kg_s_per_mw
    bars = integrated_bar(plant, flows, 3600)
    assert bars == pytest.approx(table.end_pressure_bar.to_numpy(), abs=2e-3)
    assert plant.pressure_min_bar - 2e-3 < bars.min() and bars.max() < plant.pressure_max_bar + 2e-3
    for cavern in ("analytical", "detailed"):
        own = operate(plan := solve(case, cavern=cavern, effort=0), cavern)
        assert own.lost_charge_mwh == own.lost_output_mwh == own.missing_air_mwh == 0
        assert own.total_cost == pytest.approx(plan.total_cost)


def plan_by_hand(plants, output_mw, load_mw=120, **fields):
    """One hour, in which a unit of 100 MW gives what the turbines do not."""
    usual = {"bus": "1", "discharge_min_mw": 1, "discharge_max_mw": 50, "keep_final_mass": False}
    usual |= {"discharge_cost_per_mwh": 0, "air_out_kg_s_per_mw": 2}
    plants = [usual | {"name": f"P{n}"} | each for n, each in enumerate(plants)]
    units = [unit(initially_on=True, **fields.pop("unit", {}))]
    case, settings = one_bus([load_mw], units, plants=plants, **fields), Settings(cavern="constant")
    output_mw, one = np.reshape(output_mw, (1, -1, 1)) * 1.0, np.ones((1, 1, 1))
    powers = (-output_mw).clip(0), output_mw.clip(0)
    system = one[0], one * (load_mw - output_mw.sum()), np.zeros((1, 0, 1)), 0 * one
    schedule = carried_over(Schedule(*system, *powers, one, one), case, settings)
    checked = verify_schedule(case, settings, schedule)
    assert checked.ok, checked
    return Result(case, settings, schedule, "feasible", checked.total_cost)


def with_room_for(plant, mwh):
    """At constant temperature, its lower limit leaves air for that much output."""
    bar = mwh * 3600 * plant.air_out_kg_s_per_mw * R_J_KG_K * 313.15 / plant.volume_m3 / 1e5
    return plant.replace(initial_pressure_bar=56, pressure_min_bar=56 - bar)


@pytest.mark.parametrize("rule", ["capacity", "ramp"])
def test_a_turbine_that_stops_holds_no_reserve_by_hand(rule):
    gas = {"heat_rate": 1, "gas_price_per_mwh": 5, "no_load_gas_pu": 0.2}
    plan = plan_by_hand([gas], [40], reserve_mw=10, reserve_rule=rule)
    run = operate(plan, "constant", plant=with_room_for(plan.case.plants[0], 30))
    # For the last quarter, 100 MW are on against 130 of load and reserve.
    assert (run.lost_output_mwh, run.reserve_shortfall_mwh) == pytest.approx((10, 30 / 4))
    assert run.penalties == pytest.approx(5000 * 7.5)
    assert run.money == pytest.approx(90 * 10 + 5 * (0.8 * 30 + 0.2 * 50 * 0.75))
    assert run.end_air_mwh == pytest.approx(-30) and run.missing_air_mwh == 0


def test_two_turbines_stop_at_their_own_times():
    class Small(Cavern):
        def step(self, state, flow_in, flow_out, step_s):
            mass_kg = state.mass_kg + (flow_in - flow_out) * step_s
            # The plants reach their lower limit after 5 and 15 MWh.
            room_kg = {"P0": 5, "P1": 15}[self.plant.name] * 7200
            bar = 56 - 10 * (self.initial_kg - mass_kg) / room_kg
            return state._replace(mass_kg=mass_kg, pressure_bar=bar)

    run = operate(plan_by_hand([{}, {}], [20, 20], load_mw=100, reserve_mw=70), Small)
    # 170 MW are needed. 200 are on for a quarter, 150 for half, and 100 for the last quarter.
    assert run.reserve_shortfall_mwh == pytest.approx(20 / 2 + 70 / 4)


def test_a_hundredth_of_a_bar_costs_next_to_nothing():
    plan = load_result(PLANS / "whole-ratings-constant.json")
    plant = plan.case.plants[0].replace(pressure_min_bar=plan.schedule.pressure_bar.min() + 0.01)
    run = operate(plan, "constant", plant=plant)
    assert run.lost_output_mwh > 0 and 0 < run.loss.total < 0.001 * plan.total_cost


def test_a_plan_whose_surplus_has_nowhere_to_go_cannot_be_run():
    plan = plan_by_hand([{}], [-20], load_mw=40, unit={"p_min_mw": 60})
    plant = plan.case.plants[0].replace(initial_pressure_bar=56, pressure_max_bar=56.1)
    with pytest.raises(SolveError, match=r"cannot be run.*from 00:00"):
        operate(plan, plant=plant)


def test_an_isobaric_cavern_stops_when_its_air_is_gone():
    plan = plan_by_hand([{"isobaric": True}], [40])
    run = operate(plan, plant=plan.case.plants[0].replace(volume_m3=4000))
    usable_kg = 0.5 * 0.9 * 66e5 * 4000 / (R_J_KG_K * 313.15)
    assert run.lost_output_mwh == pytest.approx(40 - usable_kg / 7200)


@pytest.mark.parametrize(
    ("change", "message"), [({"name": "X"}, "name of one"), ({"bus": "2"}, "not bus")]
)
def test_only_the_cavern_may_differ(change, message):
    plan = plan_by_hand([{}], [40])
    with pytest.raises(InputError, match=message):
        operate(plan, plant=plan.case.plants[0].replace(**change))


@pytest.fixture(scope="module")
def cut(classroom):
    return operate(solve(classroom, cavern="constant", use_cache=False))


@pytest.mark.parametrize(
    ("series", "change", "rule"),
    [
        ("running_pu", lambda pu: 1 + 0 * pu, "upper pressure limit"),
        ("running_pu", lambda pu: np.where(pu < 1, pu / 2, pu), "needless stop"),
        ("charge_mw", lambda mw: mw * 0.9, "planned power"),
        ("pressure_bar", lambda bar: bar - 0.01, "stated pressure"),
        ("wind_mw", lambda mw: mw * 0.9, "power balance"),
        ("commitment", np.ones_like, "commitment kept"),
    ],
)
def test_the_check_finds_a_planted_fault(cut, series, change, rule):
    schedule = replace(cut.schedule, **{series: change(getattr(cut.schedule, series))})
    assert rule in {each.rule for each in verify(replace(cut, schedule=schedule)).violations}
    assert not verify(replace(cut, total_cost=cut.planned_cost)).ok


def test_a_held_commitment_is_run_and_own_rows_are_refused(classroom, cut, tmp_path):
    held = solve(classroom, cavern="constant", commitment=solve(classroom, cavern="constant"))
    assert operate(held).total_cost == pytest.approx(cut.total_cost, rel=1e-3)
    model = build_model(classroom, cavern="constant")
    model.problem += model.output_mw.iloc[0, 0] <= 150
    save_result(ruled := solve_model(model), tmp_path / "r.json")
    for plan in (ruled, load_result(tmp_path / "r.json")):
        assert operate(plan, "constant").total_cost == pytest.approx(ruled.total_cost)
        with pytest.raises(SolveError, match="rules of your own"):
            operate(plan)


def test_the_command_names_both_breaches_and_the_loss(tmp_path, capsys):
    plan = PLANS / "whole-ratings-constant.json"
    flags = ["--compressor-mw=60", "--turbine-mw=290", "--cavern=constant", "--effort=0"]
    assert main(["solve", "rts79", *flags, "--commitment", str(plan)]) == 0
    said = capsys.readouterr().out
    assert all(words in said for words in ("below its lower", "above its upper", "not delivered"))


@pytest.mark.parametrize(
    "how",
    [
        {"cavern": "constant"},
        {"cavern": "bilinear"},
        {"cavern": "detailed"},
        {"method": "paper", "segments": 1, "time_limit_s": 4},
        {"method": "direct", "cavern": "constant"},
    ],
    ids=str,
)
def test_a_margin_plans_as_narrower_limits_would(classroom, how):
    with_margin = solve(classroom.with_plants(margin_bar=1), **how)
    narrow = solve(classroom.with_plants(pressure_min_bar=59, pressure_max_bar=65), **how)
    assert with_margin.total_cost == pytest.approx(narrow.total_cost, rel=2e-3)
    assert 64.9 < with_margin.schedule.pressure_bar.max() <= 65 + 1e-4
    assert not verify(replace(with_margin, case=classroom.with_plants(margin_bar=1.5))).ok
    if how.get("cavern") != "detailed":  # The cavern's own limits stay.
        assert operate(with_margin).lost_charge_mwh == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--margin 4", "Margin (bar) cannot be 4 (--margin)"),
        ("--margin 2 --initial-pressure 59", "starts at 59 bar"),
        ("--margin 1 --plant-kind isobaric", "keeps one pressure"),
        ("--heat-transfer -1", "(--heat-transfer)"),
    ],
)
def test_a_margin_that_cannot_be_kept_is_refused(flags, words, capsys):
    assert main(["solve", "classroom", *flags.split()]) == 2 and words in capsys.readouterr().err


def test_much_heat_transfer_makes_the_constant_temperature_true(classroom, tmp_path):
    flags = ["--cavern=constant", "--heat-transfer=100000", "--out", str(tmp_path / "r.json")]
    assert main(["solve", "classroom", *flags]) == 0
    assert operate(load_result(tmp_path / "r.json")).lost_charge_mwh < 0.02


def test_a_margin_reaches_a_saved_case_a_year_and_a_market(classroom, tmp_path):
    save_case(classroom.with_plants(margin_bar=1), tmp_path / "c.xlsx")
    case = load_case(tmp_path / "c.xlsx")
    solve_year(case, tmp_path / "year", days=2, effort=0)
    days = [load_result(tmp_path / "year" / f"day-00{n}.json") for n in (1, 2)]
    market = solve_market(case, pd.Series([10.0] * 12 + [200.0] * 12)).table().end_pressure_bar
    for bars in (np.hstack([day.schedule.pressure_bar.ravel() for day in days]), market):
        assert bars.min() >= 59 - 1e-4 and 64.5 < bars.max() <= 65 + 1e-4
