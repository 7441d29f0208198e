"""The plant's reasons, and the words on a move, against hand calculations."""

import io
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from caes_model import solve
from caes_model.cavern import cavern_model
from caes_model.narrative.findings import commitment_finding, comparison_finding
from caes_model.narrative.money import saving_finding
from caes_model.narrative.move import Move, move_finding
from caes_model.narrative.plant import day_finding, idle_advice
from caes_model.plots.network import price_figure
from caes_model.plots.report import workbook_report
from caes_model.results.difference import difference, saving
from caes_model.results.ledger import EMPTY
from caes_model.results.reasons import step_reasons
from caes_model.studies.compare import input_differences


def test_reserve_is_the_reason_just_where_it_would_be_short(rts79_result):
    case, caes = rts79_result.case, rts79_result.table("caes")
    on = np.repeat(rts79_result.schedule.commitment, case.steps_per_hour, axis=1)
    units_mw = np.tile([unit.p_max_mw for unit in case.units] @ on, 3)
    wind_mw = rts79_result.table("wind").groupby(["scenario", "time"], sort=False).used_mw.sum()
    needed_mw = rts79_result.table("system").load_mw + np.resize(
        case.required_reserve_mw, len(caes)
    )
    is_short = units_mw + wind_mw.to_numpy() < needed_mw - 0.01
    assert ((caes.reason == "reserve") == (is_short & (caes.discharge_mw > 0))).all()
    assert set(caes.reason[(caes.scenario == "low") & (caes.discharge_mw > 0)]) == {"reserve"}
    assert "the turbine runs to hold reserve in all" in day_finding(rts79_result, 0, 0)


def test_the_classroom_plant_takes_spare_wind_and_then_sells(classroom_result):
    """Coal is at its least output, with 50 MW of wind left over, in the first two hours."""
    reasons = classroom_result.table("caes").reason.tolist()
    assert reasons[:2] == ["wind", "wind"] and reasons[4] in ("sells", "reserve")


def reasons_for(output_mw, case, result):
    """As in any verified schedule, the air follows from the powers."""
    power_mw = np.array([[output_mw]], dtype=float)
    powers = {"charge_mw": (-power_mw).clip(0), "discharge_mw": power_mw.clip(0)}
    cavern = cavern_model(result.settings.cavern, case.plants[0], result.settings.segments)
    air = cavern.simulate_powers(*powers.values(), case.step_s)
    schedule = replace(
        result.schedule, **powers, pressure_bar=air.pressure_bar, temperature_k=air.temperature_k
    )
    return step_reasons(case, result.settings, schedule)[0, 0].tolist()


@pytest.mark.parametrize(
    ("output_mw", "bar", "reasons"),
    [
        ([0, 0, 0, 0, 0, 0], 66, ["full"] * 6),
        ([0, 0, 0, 0, 0, 0], 58, ["empty"] * 6),
        ([0, -20, 0, 0, 0, 0], 62, ["waits", "wind", "waits", "waits", "waits", "waits"]),
        ([0, 0, 0, 0, 0, -20], 62, ["waits"] * 5 + ["buys"]),
    ],
)
def test_each_reason_by_hand(classroom_result, output_mw, bar, reasons):
    case = classroom_result.case.with_plants(initial_pressure_bar=bar)
    assert reasons_for(output_mw, case, classroom_result) == reasons


def test_only_the_switch_time_itself_is_waited_out(classroom_result):
    case = classroom_result.case.with_plants(switch_minutes=120)
    reasons = reasons_for([-20, 0, 0, 0, 20, 0], case, classroom_result)
    assert reasons[1:4] == ["switching", "switching", "waits"]


def costing(result, cost):
    return replace(result, total_cost=cost, lower_bound=cost)


def test_a_comparison_is_a_share_of_a(classroom_result):
    low, high = costing(classroom_result, 18_657), costing(classroom_result, 27_100)
    assert "(45%) more" in comparison_finding(difference(high, low))
    assert "(31%) less" in comparison_finding(difference(low, high))
    assert saving(high, low).percent == pytest.approx(100 * 8443 / 27_100)


def test_parts_add_up_and_other_is_only_what_is_too_small_to_draw():
    parts = {"fuel": 33_000, "curtailment": 27_000, "starts": -6_000, "reserve": 400}
    found = replace(EMPTY, parts=EMPTY.parts | parts).drawn_parts()
    assert [(part.label, cost) for part, cost in found] == [
        ("Fuel", 33_000),
        ("Starts", -6_000),
        ("Curtailment penalty", 27_000),
        ("Other", 400),
    ]


def test_a_move_sets_money_apart_from_penalties(classroom):
    """With no plant: 10% more wind, of which the first three hours curtail all 54 MWh."""
    plain = classroom.without_caes()
    more = plain.replace(wind_penetration_percent=1.1 * plain.wind_penetration_percent)
    move = Move(solve(plain, gap_percent=0), solve(more, gap_percent=0))
    words = move_finding(move, is_steady=True)
    assert "The cost rises by $360 (a proven rise)" in words and "−$720 in money" in words
    assert "+$1.1k in penalty for 54 MWh more wind curtailed" in words
    assert move_finding(move, is_steady=False).endswith("is not known yet.")


def test_a_saving_of_shortfall_is_said_in_mwh_first(classroom):
    case = classroom.replace(reserve_mw=90)
    own, without = solve(case), solve(case.without_caes())
    short_mwh = [each.table("system").reserve_shortfall_mw.sum() for each in (without, own)]
    words = saving_finding(own, without, saving(without, own))
    assert words.startswith(
        f"CAES avoids {short_mwh[0] - short_mwh[1]:,.0f} MWh of reserve shortfall"
    )


def test_commitment_names_the_unit_and_the_workbook_has_both(classroom, classroom_result):
    without = solve(classroom.without_caes())
    hours = int((without.schedule.commitment - classroom_result.schedule.commitment)[1].sum())
    words = commitment_finding(classroom_result, without)
    assert f"turns off {classroom.units[1].name} for {hours} h" in words
    book = openpyxl.load_workbook(io.BytesIO(workbook_report(classroom_result, without)))
    rows = list(book["commitment without CAES"].values)
    assert list(rows[2][1:]) == without.schedule.commitment[1].tolist()


def test_only_what_the_visitor_changed_is_listed(classroom):
    a, b = solve(classroom, segments=2, effort=0), solve(classroom.without_caes(), effort=1)
    assert input_differences(a, b)["Input"].tolist() == ["Plant Store"]


def test_the_price_map_shows_its_extremes(classroom):
    prices = np.full((3, 6), 20.0)
    prices[1, 0] = -100
    assert price_figure(classroom, prices).data[0].zmin == -100


def test_a_move_from_a_saved_result_has_its_parts_and_no_proof(classroom, classroom_result):
    calm = solve(classroom.replace(wind_penetration_percent=0))
    words = move_finding(Move(calm, replace(classroom_result, from_file=True)), is_steady=True)
    assert "The cost falls by" in words and "in money (chiefly fuel)" in words
    more_mwh = classroom_result.schedule.charge_mw.sum() - calm.schedule.charge_mw.sum()
    assert f"stores {more_mwh:.0f} MWh more" in words
    assert "not a proven fall" in move_finding(
        Move(replace(calm, from_file=True), classroom_result), True
    )


def test_a_price_and_a_quantity_are_apart(classroom):
    """With no plant, 10% more wind curtails 54 MWh more."""
    plain = classroom.without_caes()
    prices = plain.prices.replace(curtailment_per_mwh=10)
    more = plain.replace(wind_penetration_percent=66, prices=prices)
    words = move_finding(Move(solve(plain, gap_percent=0), solve(more, gap_percent=0)), True)
    curtailed_mwh = solve(plain, gap_percent=0).table("wind").curtailed_mw.sum()
    assert f"−${(20 - 10) * curtailed_mwh / 1000:.1f}k from the price of curtailment" in words
    assert "+$540 in penalty for 54 MWh more wind curtailed" in words


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        (
            {"initial_pressure_bar": 66, "inlet_temperature_k": 400, "switch_minutes": 600},
            "starts full",
        ),
        ({"pressure_min_bar": 65.9}, "wider limits"),
        ({"switch_minutes": 600, "charge_cost_per_mwh": 100}, "shorter switch time"),
        ({"charge_cost_per_mwh": 500}, "It may run with cheaper gas."),
    ],
)
def test_advice_to_an_idle_plant_follows_from_its_reasons(classroom, changes, advice):
    idle = solve(classroom.with_plants(**changes), cavern="analytical", gap_percent=0)
    assert idle.is_idle and advice in idle_advice(idle)
