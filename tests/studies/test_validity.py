import numpy as np
import pytest

from caes_model import simulate_cavern
from caes_model.narrative.lab import lab_finding, validity_finding
from caes_model.studies.lab import TESTS, Experiment
from caes_model.studies.validity import MAPPED, VARIATIONS, Curves, full_cycle, validity_map


@pytest.fixture(scope="module")
def curves(rts79):
    return validity_map(rts79.plants[0], 20, 4)


def errors_at(curves, name, value):
    return [curves[name].errors_bar[m][curves[name].values == value].item() for m in MAPPED]


@pytest.mark.parametrize(
    ("name", "value", "errors_bar"),
    [  # From a separate script: constant temperature, Model II and Model I.
        ("heat-transfer", 30, (2.67, 0.23, 0.46)),
        ("heat-transfer", 300, (0.43, 0.31, 0.42)),
        ("step", 1, (2.67, 0.23, 0.41)),
        ("step", 120, (2.70, 0.94, 1.07)),
    ],
)
def test_the_map_has_the_reference_values(curves, name, value, errors_bar):
    assert errors_at(curves, name, value) == pytest.approx(errors_bar, abs=0.011)


@pytest.mark.parametrize(
    ("name", "value"), [("volume", 50_000), ("machines", 300), ("window", 5), ("heat-transfer", 2)]
)
def test_plants_that_are_stepped_together_give_what_each_does_alone(rts79, curves, name, value):
    plant, minutes = VARIATIONS[name].changed(rts79.plants[0], 20, value)
    flows = full_cycle(plant, minutes)
    constant, *others, true = (
        simulate_cavern(plant, flows, model=model, segments=4).pressure_bar
        for model in (*MAPPED, "analytical")
    )
    ends = plant.pressure_min_bar, plant.pressure_max_bar, 56
    assert (constant.min(), constant.max(), constant.iloc[-1]) == pytest.approx(ends)
    alone = [abs(bar - true).max() for bar in (constant, *others)]
    assert errors_at(curves, name, value) == pytest.approx(alone)


def test_a_model_that_diverges_is_said_to(rts79, curves):
    assert errors_at(curves, "heat-transfer", 700)[1:] == [np.inf] * 2
    plant = rts79.plants[0].replace(heat_transfer_w_m2_k=600, initial_pressure_bar=46)
    lab = Experiment(plant, TESTS["cycle"].spans, 20, 4)
    assert "Model II diverges" in lab_finding(lab)
    assert lab.scores().select_dtypes("number").max().max() < 100


def test_the_sentence_gives_each_range():
    errors_bar = {
        "constant": [3, 2, 0.4, 0.1],
        "bilinear": [0.1, 0.6, 0.2, 0.3],
        "bilinear-full": [1, 1, np.inf, np.inf],
    }
    arrays = {model: np.array(each) for model, each in errors_bar.items()}
    curves = {"heat-transfer": Curves(np.array([1.0, 10, 100, 1000]), 10, arrays)}
    assert validity_finding(curves, 0.5).endswith(
        "a constant temperature holds from 100 to 1,000, Model II from 100 to 1,000 and Model I "
        "nowhere; Model I diverges from 100 to 1,000."
    )
