import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from caes_model import InputError, simulate_cavern
from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.cavern.base import Range, State
from caes_model.cavern.piecewise import product, quotient
from caes_model.search.bound.reach import stand_in_limits
from caes_model.search.stand_in import StandIn

PLANT = Plant(name="P", bus="1")
CYCLE = [49.12] * 42 + [0] * 9 + [-189.67] * 10 + [0] * 11


# Figures of an independent prototype: final pressure, then mean errors in % to its last digit.
@pytest.mark.parametrize(
    ("bar", "kelvin", "flows", "final", "constant", "model_two", "model_one", "digit"),
    [
        (46, 293.15, [49.12] * 48, 68.488, 1.75, 0.24, 0.05, 0.01),
        (66, 313.15, [-189.67] * 12, 45.860, 3.90, 0.15, 0.02, 0.01),
        (60, 318.15, [0] * 48, 59.058, 0.23, 0.001, 0.001, 0.001),
        (46, 313.15, CYCLE, 46.885, 1.94, 0.28, 0.10, 0.01),
    ],
)
def test_reference_table(bar, kelvin, flows, final, constant, model_two, model_one, digit):
    plant = PLANT.replace(initial_pressure_bar=bar, initial_temperature_k=kelvin)
    exact = simulate_cavern(plant, flows).pressure_bar

    def error(model):
        return (
            100
            * abs(simulate_cavern(plant, flows, model=model).pressure_bar / exact - 1)[1:].mean()
        )

    assert exact.iloc[-1] == pytest.approx(final, abs=5e-4)
    assert error("constant") == pytest.approx(constant, abs=0.005)
    assert error("bilinear") == pytest.approx(model_two, abs=digit / 2)
    # The prototype's Model I had c_1 as printed, which moves the last digit.
    assert error("bilinear-full") == pytest.approx(model_one, abs=digit)


@settings(max_examples=25)
@given(st.lists(st.floats(-190, 50), min_size=1, max_size=6), st.sampled_from([0, 5, 30, 300]))
def test_analytical_matches_numerical_integration(flows, heat_transfer):
    wall = heat_transfer * 25_000 / 717
    state = [56e5 * 141_000 / (286.7 * 313.15), 313.15]
    for flow in flows:

        def slopes(_, y, q=flow):
            heat = (
                max(q, 0) * (1.4 * 323.15 - y[1]) - 0.4 * max(-q, 0) * y[1] + wall * (313.15 - y[1])
            )
            return [q, heat / y[0]]

        state = solve_ivp(slopes, (0, 1200), state, rtol=1e-11, atol=1e-9).y[:, -1]
    last = simulate_cavern(PLANT.replace(heat_transfer_w_m2_k=heat_transfer), flows).iloc[-1]
    assert last.temperature_k == pytest.approx(state[1], abs=1e-6)
    assert last.pressure_bar == pytest.approx(state[0] * state[1] * 286.7e-5 / 141_000, abs=1e-6)


@pytest.mark.parametrize("segments", [1, 2, 3, 4, 7])
def test_product_is_the_difference_of_two_interpolated_squares(segments):
    x, y = np.random.default_rng(1).random((2, 200))
    knots = np.linspace(0, 1, segments + 1)
    scaled = np.interp((x + y) / 2, knots, knots**2) - np.interp(
        (x - y) / 2, knots - 0.5, (knots - 0.5) ** 2
    )
    expected = 70 + 10 * 2 * y + 7 * 5 * x + 5 * 2 * scaled
    mass, ranges = 10 + 5 * x, (Range(10, 15), Range(7, 9))
    assert product(mass, ranges[0], 7 + 2 * y, ranges[1], segments) == pytest.approx(expected)
    assert quotient(expected, mass, *ranges, segments) == pytest.approx(7 + 2 * y)


def roaming_flows(cavern, periods, count):
    """Runs of one flow, which turn back or rest where they would pass a limit."""
    rng, most_in, most_out = (
        np.random.default_rng(2),
        cavern.flow_in_kg_s.high,
        cavern.flow_out_kg_s.high,
    )
    state = State(
        *(np.full(count, v) for v in (cavern.initial_kg, cavern.initial_k, cavern.initial_bar))
    )
    wish, flows, restless = np.zeros(count), [], rng.uniform(0.02, 0.5, count)
    for t in range(periods):
        fresh = rng.choice(
            [most_in, most_in, most_in, most_in / 2, 0, -most_out / 3, -most_out], count
        )
        wish = np.where((rng.random(count) < restless) | (t == 0), fresh, wish)
        flow = wish.copy()
        for _ in range(25):
            after = cavern.step(state, flow.clip(0), (-flow).clip(0), 1200)
            outside = after.pressure_bar != after.pressure_bar.clip(*cavern.limits_bar)
            if not outside.any():
                break
            flow = np.where(outside, 0.8 * flow, flow)
        state = cavern.step(state, flow.clip(0), (-flow).clip(0), 1200)
        flows.append(flow)
    return np.transpose(flows)


@pytest.mark.parametrize(
    ("model", "segments"),
    [("analytical", None), ("bilinear", 1), ("bilinear", 4), ("constant", None)],
)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"heat_transfer_w_m2_k": 1},
        {"volume_m3": 60_000, "initial_temperature_k": 300},
        {"pressure_min_bar": 53, "pressure_max_bar": 59},
        {"volume_m3": 2e6, "pressure_min_bar": 55, "pressure_max_bar": 57},
    ],
    ids=range(5),
)
def test_the_bounds_relaxation_holds_every_feasible_schedule(model, segments, changes):
    cavern = cavern_model(model, PLANT.replace(**changes), segments)
    air, stand_in = cavern.simulate(roaming_flows(cavern, 60, 400), 1200), StandIn(cavern, 1200)
    linear, real = stand_in.pressure_bar(air.mass_kg), air.pressure_bar[:, 1:]
    feasible = np.cumprod(real == real.clip(*cavern.limits_bar), axis=1) > 0
    limits = stand_in_limits(stand_in, 60)
    assert feasible.sum() > 5000
    assert np.all((abs(linear - linear.clip(limits.low_bar, limits.high_bar)) < 1e-9)[feasible])
    assert np.all((np.diff(real - linear, prepend=0) <= limits.fall_slack_bar + 1e-9)[feasible])
    assert limits.high_bar.max() < cavern.limits_bar.high + 4


def test_a_step_that_is_too_long_is_flagged():
    assert cavern_model("bilinear", PLANT).step_warning(1200) is None
    for change in ({"volume_m3": 10_000}, {"heat_transfer_w_m2_k": 300}):
        assert "too long" in cavern_model("bilinear", PLANT.replace(**change)).step_warning(1200)


def test_an_emptied_cavern_is_refused():
    # 8.79e6 kg at 1,000 kg/s last 2.44 h, so it is empty by the end of the eighth step.
    with pytest.raises(InputError, match=r"empty by hour 2\.67"):
        simulate_cavern(PLANT, [-1000] * 10)
