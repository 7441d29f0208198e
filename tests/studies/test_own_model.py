"""A user's own rule, cavern and commitment."""

import numpy as np
import pulp
import pytest

from caes_model import (
    Cavern,
    InputError,
    SolveError,
    build_model,
    fit_cavern,
    load_result,
    save_result,
    simulate_cavern,
    solve,
    solve_model,
    verify,
)
from caes_model.cli import main
from tests.support import one_bus, unit


@pytest.fixture
def two_units():
    """Alone, the cheap unit serves all 160 MWh at $10."""
    return one_bus(
        [50, 60, 50], [unit("cheap"), unit("dear", energy_cost_per_mwh=30, no_load_cost_per_h=1)]
    )


def test_a_row_costs_what_it_does_by_hand(two_units):
    model = build_model(two_units)
    model.problem += pulp.lpSum(model.output_mw.xs("cheap", level="unit").values) <= 140
    result = solve_model(model, gap_percent=0)
    assert result.total_cost == pytest.approx(140 * 10 + 20 * 30 + 1) and verify(result).ok
    assert model.on.loc["dear"].map(pulp.value).sum() == 1
    assert pulp.value(model.problem.objective) == pytest.approx(result.total_cost)
    again = solve(two_units, start=result, effort=1)  # The rule's bound must not carry over.
    assert again.total_cost == pytest.approx(1600) and not again.warnings


def test_own_costs_and_variables_steer_but_are_not_in_the_total(two_units):
    model = build_model(two_units)
    peak_mw = model.problem.add_variable("peak", 0)
    for output_mw in model.output_mw.xs("cheap", level="unit").values.flat:
        model.problem += output_mw <= peak_mw
    model.problem.objective += 30 * peak_mw  # It pays to shave one hour, at $20, but not three.
    result = solve_model(model, gap_percent=0)
    assert peak_mw.value() == pytest.approx(50, abs=1e-3) and result.lower_bound is None
    assert result.total_cost == pytest.approx(150 * 10 + 10 * 30 + 1) and verify(result).ok
    assert "add $1,500.00" in result.warnings[-1]


def test_rules_on_pressure_and_flow_hold_in_the_result(classroom):
    model = build_model(classroom)
    for bar in model.pressure_bar.values.flat:
        bar.upBound = 63
    for flow_mw in model.flow_mw.values.flat:
        model.problem += flow_mw <= 150
    result = solve_model(model)
    assert 62.9 < result.table("caes").end_pressure_bar.max() <= 63.0001
    assert result.table("flows").flow_mw.max() <= 150.0001


def test_a_whole_day_with_few_starts(rts79):
    model = build_model(rts79, cavern="constant")
    model.problem += pulp.lpSum(model.start.values) <= 10
    result = solve_model(model, effort=0)
    assert result.starts <= 10 and verify(result).ok and 0 < result.gap_percent < 10


@pytest.mark.parametrize(
    ("change", "error", "words"),
    [
        (
            lambda m: m.problem.addConstraint(pulp.lpSum(m.on.values) >= 7, "busy"),
            SolveError,
            "busy",
        ),
        (lambda m: m.problem.addConstraint(2 * m.on.iloc[1, 0] == 1, "half"), SolveError, "half"),
        (lambda m: m.problem.constraints()[0].changeRHS(99), InputError, "was changed"),
        (lambda m: setattr(m.on.iloc[1, 0], "upBound", 2), InputError, "tighter"),
        (lambda m: setattr(m.problem, "sense", pulp.LpMaximize), InputError, "minimises"),
    ],
)
def test_a_rule_that_cannot_be_kept_is_named(two_units, change, error, words):
    model = build_model(two_units)
    change(model)
    with pytest.raises(error, match=words):
        solve_model(model)


def test_a_held_commitment_meets_a_fifth_of_the_wind(classroom, tmp_path, capsys):
    """The expected cost was worked out apart from this code."""
    case = classroom.with_plants(gas_price_per_mwh=0)
    plan = solve(case, cavern="constant")
    calm = case.replace(wind_penetration_percent=case.wind_penetration_percent / 5)
    held = solve(calm, cavern="constant", commitment=plan)
    assert held.total_cost == pytest.approx(405_714, abs=1) and verify(held).ok
    assert held.table("commitment").equals(plan.table("commitment"))
    save_result(plan, path := str(tmp_path / "plan.json"))
    assert main(["solve", "classroom", "--wind-penetration", "12", "--commitment", path]) == 0
    assert "The commitment was given" in capsys.readouterr().err
    assert main(["solve", "classroom", "--commitment", path, "--out", path]) == 2


def test_a_commitment_that_does_not_fit(classroom, classroom_result, two_units):
    with pytest.raises(InputError, match="same units"):
        solve(two_units, commitment=classroom_result)
    with pytest.raises(InputError, match="covers 3 hours"):
        solve(classroom, commitment=solve(classroom.first_hours(3)))
    with pytest.raises(SolveError, match="least output"):
        solve(classroom.replace(peak_load_mw=10), commitment=classroom_result)


def polytropic(exponent):
    class Polytropic(Cavern):
        def step(self, state, flow_in, flow_out, step_s):
            mass_kg = state.mass_kg + (flow_in - flow_out) * step_s
            growth = mass_kg / state.mass_kg
            kelvins = state.temperature_k * growth ** (exponent - 1)
            return state._make([mass_kg, kelvins, state.pressure_bar * growth**exponent])

    return Polytropic


def test_a_cavern_of_ones_own(classroom, tmp_path):
    plain, hot = (solve(classroom, cavern=polytropic(n), effort=2) for n in (1, 1.4))
    assert plain.total_cost == pytest.approx(
        solve(classroom, cavern="constant").total_cost, rel=2e-3
    )
    assert hot.total_cost > plain.total_cost + 100 and hot.settings.cavern != plain.settings.cavern
    assert hot.lower_bound is None and hot.status != "optimal" and verify(hot).ok
    assert "Polytropic" in [trace.name for trace in hot.figure("cavern").data]
    save_result(hot, tmp_path / "hot.json")
    assert load_result(tmp_path / "hot.json").total_cost == hot.total_cost


def test_it_is_simulated_and_fitted(classroom):
    model, plant, flows = polytropic(1.2), classroom.plants[0], [40] * 6 + [0] * 3 + [-60] * 3
    log = simulate_cavern(plant.replace(volume_m3=170_000), flows, model=model)
    assert log.pressure_bar[6] == pytest.approx(62 * (1 + 40 * 7200 / log.mass_kg[0]) ** 1.2)
    ranking = fit_cavern(plant, flows, log, ["volume"], model=model)
    assert ranking["Model"].iloc[0] == "Polytropic"
    assert ranking.attrs["plant"].volume_m3 == pytest.approx(170_000, rel=1e-4)


def test_a_cavern_that_gives_no_number(classroom):
    for use in (
        lambda model: solve(classroom, cavern=model),
        lambda model: simulate_cavern(classroom.plants[0], [40], model=model),
    ):
        with pytest.raises(InputError, match=r"Polytropic gives .* NaN"):
            use(polytropic(np.nan))


def test_figures_and_prices(classroom_result):
    for name in ("dispatch", "commitment", "wind", "cavern", "network"):
        assert classroom_result.figure(name).data
    with pytest.raises(InputError, match="choose from dispatch"):
        classroom_result.figure("prices")
    prices = classroom_result.table("prices").set_index(["bus", "time"]).price_per_mwh
    assert prices["Coast", "00:00"] == pytest.approx(-20)  # A MWh more avoids the penalty.
    assert f"{classroom_result.total_cost:,.0f}" in classroom_result._repr_html_()
