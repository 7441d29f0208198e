import numpy as np
import pytest

from caes_model import InputError, load_case, simulate_cavern
from caes_model.case.parts import Plant
from caes_model.cli import main
from caes_model.narrative.lab import fit_finding
from caes_model.readers.measurements import Measurement, Span
from caes_model.studies import fit as fitting
from caes_model.studies.fit import fit_cavern
from caes_model.studies.lab import TESTS, Experiment
from tests.support import FAULTS

START = Plant(name="P", bus="1", initial_pressure_bar=46)
TRUTH = START.replace(volume_m3=160_000, heat_transfer_w_m2_k=42, rock_film_w_m2_k=42)
SPANS, BOTH = TESTS["cycle"].spans, ["volume", "heat-transfer"]
ROWS = [(span.start_s, span.end_s, span.flow_kg_s) for span in SPANS]
EXACT = {
    model: simulate_cavern(TRUTH, ROWS, step_minutes=10, model=model)
    for model in ("analytical", "detailed")
}


def logged(seed, model="analytical"):
    air, rng = EXACT[model], np.random.default_rng(seed)
    times_s = air.time_h.to_numpy() * 3600
    noisy = [
        Measurement("pressure", times_s, rng.normal(air.pressure_bar, 0.1)),
        Measurement("temperature", times_s, rng.normal(air.temperature_k, 0.3)),
    ]
    return Experiment(START, SPANS, measurements=noisy)


def test_the_truth_is_recovered_and_covered_as_often_as_claimed(monkeypatch):
    monkeypatch.setattr(fitting, "MODELS", ["analytical"])  # The rivals only take time here.
    covered = []
    for seed in range(50):
        volume, heat = fit_cavern(logged(seed), BOTH).estimates
        assert volume.value == pytest.approx(160_000, rel=0.01) and heat.value == pytest.approx(
            42, rel=0.05
        )
        covered += [volume.low < 160_000 < volume.high, heat.low < 42 < heat.high]
    assert 88 <= sum(covered) <= 99


def test_the_detailed_model_is_recovered_and_ranks_first_on_its_own_log():
    fit = fit_cavern(logged(0, "detailed"), BOTH, "detailed")
    assert [each.value for each in fit.estimates] == pytest.approx([160_000, 42], rel=0.05)
    best = fit.ranking().iloc[0]
    assert "Detailed" in best["Model"] and best["Held out (bar)"] < 0.15


def test_values_that_trade_against_each_other_are_named():
    words = fit_finding(fit_cavern(logged(0), [*BOTH, "wall-area"]))
    assert (
        "cannot tell the heat transfer from the cavern wall area" in words
        and "best with cavern volume" in words
    )


def test_the_initial_state_can_come_from_the_first_reading():
    late = [Measurement(m.quantity, m.times_s[30:], m.values[30:]) for m in logged(0).measurements]
    wrong = Experiment(START.replace(initial_pressure_bar=60), SPANS, measurements=late)
    assert fit_cavern(wrong.from_first_readings(), BOTH).estimates[0].value == pytest.approx(
        160_000, rel=0.01
    )


@pytest.mark.parametrize(
    ("flow", "values", "names", "message"),
    [
        (49, [46, 47, 48], BOTH, "3 readings are too few"),
        (49, [46] * 9, BOTH, "pressure is flat"),
        (-5000, range(46, 55), BOTH, "cavern is empty"),
        (50_000, range(46, 55), BOTH, "flows are impossible"),
        (49, range(46, 55), ["depth"], "cannot fit 'depth'"),
        (49, range(46, 55), ["rock-film"], "only the detailed"),
    ],
)
def test_what_cannot_be_fitted_says_why(flow, values, names, message):
    log = Measurement("pressure", np.arange(len(values)) * 3600.0, np.array(values, dtype=float))
    with pytest.raises(InputError, match=message):
        fit_cavern(Experiment(START, [Span(0, 36_000, flow)], measurements=[log]), names)


def test_the_command_saves_the_fitted_cavern(tmp_path):
    EXACT["analytical"][["time_h", "pressure_bar"]].to_csv(tmp_path / "p.csv", index=False)
    flags = ["--pressure", str(tmp_path / "p.csv"), "--save-case", str(tmp_path / "c.json")]
    assert main(["cavern", "--fit", "volume,heat-transfer", *flags]) == 0
    plant = load_case(tmp_path / "c.json").plants[0]
    assert (plant.volume_m3, plant.heat_transfer_w_m2_k) == pytest.approx((160_000, 42), rel=1e-3)
    assert plant.initial_pressure_bar is None


def test_each_model_is_ranked_with_its_own_values(capsys):
    """The log is of a detailed cavern of 155,000 m³."""
    flags = ["--test", "cycle", "--pressure", str(FAULTS / "fit-pressure.csv"), "--fit", "volume"]
    assert main(["cavern", *flags, "--initial-pressure", "46"]) == 0
    said = capsys.readouterr().out
    assert "The model itself may be wrong" in said and "better with cavern volume 154,900" in said
    ranking = said[said.index("Held out") :]
    assert ranking.index("Detailed") < ranking.index("Analytical")


@pytest.mark.parametrize(("name", "truth"), [("gauge-offset", 0.5), ("flow-meter", 1.03)])
def test_a_meter_that_is_off_can_be_fitted(name, truth, monkeypatch):
    monkeypatch.setattr(fitting, "MODELS", ["analytical"])
    covered = 0
    for seed in range(10):
        pressure, temperature = logged(seed).measurements
        spans = SPANS
        if name == "gauge-offset":
            pressure = Measurement("pressure", pressure.times_s, pressure.values + truth)
        else:
            spans = [Span(s.start_s, s.end_s, s.flow_kg_s * truth) for s in SPANS]
        known = TRUTH.replace(heat_transfer_w_m2_k=30)
        off = Experiment(known, spans, measurements=[pressure, temperature])
        heat, meter = fit_cavern(off, ["heat-transfer", name]).estimates
        assert meter.value == pytest.approx(truth, abs=0.1 if name == "gauge-offset" else 0.005)
        covered += heat.low < 42 < heat.high
    assert covered >= 8
