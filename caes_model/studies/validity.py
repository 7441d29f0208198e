"""Where each cavern model holds: its worst error on one cycle, as one thing at a time changes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.case.ratings import rated
from caes_model.cavern import MODELS
from caes_model.cavern.stacking import stacked
from caes_model.errors import InputError

MAPPED = "constant", "bilinear", "bilinear-full"
_REST_S, _MOST_STEPS = 3600, 1500
Trial = tuple[Plant, float]  # With its step, in minutes.


class Variation(NamedTuple):
    """`values` and `own` are of the plant and its step. `changed` also takes a new value."""

    words: str
    unit: str
    values: Callable[[Plant], Sequence[float]]
    own: Callable[[Plant, float], float]
    changed: Callable[[Plant, float, float], Trial]


def _window_bar(plant: Plant) -> float:
    return plant.pressure_max_bar - plant.pressure_min_bar


def _with_volume(plant: Plant, minutes: float, volume_m3: float) -> Trial:
    area_m2 = plant.wall_area_m2 * (volume_m3 / plant.volume_m3) ** (2 / 3)
    return plant.replace(volume_m3=volume_m3, wall_area_m2=area_m2), minutes


def _with_machines(plant: Plant, minutes: float, turbine_mw: float) -> Trial:
    compressor_mw = plant.charge_max_mw * turbine_mw / plant.discharge_max_mw
    return rated(plant, compressor_mw, turbine_mw), minutes


def _with_window(plant: Plant, minutes: float, window_bar: float) -> Trial:
    middle_bar = (plant.pressure_min_bar + plant.pressure_max_bar) / 2
    low_bar, high_bar = middle_bar - window_bar / 2, middle_bar + window_bar / 2
    return plant.replace(pressure_min_bar=low_bar, pressure_max_bar=high_bar), minutes


def _around(value: float, least: float, most: float) -> list[float]:
    """Round values, from about the least share of this one to about the most."""
    values = [digit * 10.0**power for power in range(-2, 10) for digit in (1, 1.5, 2, 3, 5, 7)]
    return [each for each in values if least * value <= each <= most * value]


VARIATIONS = {
    "heat-transfer": Variation(
        "Heat transfer",
        "W/(m² K)",
        lambda plant: _around(1, 1, 1000),
        lambda plant, minutes: plant.heat_transfer_w_m2_k,
        lambda plant, minutes, value: (plant.replace(heat_transfer_w_m2_k=value), minutes),
    ),
    "volume": Variation(
        "Volume",
        "m³",
        lambda plant: _around(plant.volume_m3, 0.2, 15),
        lambda plant, minutes: plant.volume_m3,
        _with_volume,
    ),
    "machines": Variation(
        "Machine size",
        "MW of turbine",
        lambda plant: _around(plant.discharge_max_mw, 0.07, 5.5),
        lambda plant, minutes: plant.discharge_max_mw,
        _with_machines,
    ),
    "window": Variation(
        "Pressure window",
        "bar",
        lambda plant: _around(plant.pressure_min_bar + plant.pressure_max_bar, 0.008, 0.65),
        lambda plant, minutes: _window_bar(plant),
        _with_window,
    ),
    "step": Variation(
        "Time step",
        "min",
        lambda plant: [1, 2, 5, 10, 15, 20, 30, 60, 120],
        lambda plant, minutes: minutes,
        lambda plant, minutes, value: (plant, value),
    ),
}


@dataclass(frozen=True, eq=False)
class Curves:
    """By model, the worst error in bar at each value. It is infinite where a model diverges."""

    values: Floats
    own: float
    errors_bar: dict[str, Floats]


def full_cycle(plant: Plant, step_minutes: float) -> Floats:
    """Flows by step: from the middle to the top, a rest, to the bottom, a rest, and back.

    The machines run at full power, and top and bottom are those of a constant temperature.
    """
    cavern, step_s = MODELS["constant"](plant), 60 * step_minutes
    air_kg, rest = _window_bar(plant) / cavern.bar_per_kg, np.zeros(-int(-_REST_S // step_s))

    def run(moved_kg: float, flow_kg_s: float) -> Floats:
        steps = moved_kg / abs(flow_kg_s) / step_s
        return flow_kg_s * (steps - np.arange(min(np.ceil(steps), _MOST_STEPS))).clip(0, 1)

    half_fill = run(air_kg / 2, cavern.flow_in_kg_s.high)
    return np.concatenate(
        [half_fill, rest, run(air_kg, -cavern.flow_out_kg_s.high), rest, half_fill]
    )


def worst_errors_bar(trials: Sequence[Trial], model: str, segments: Sequence[int | None]) -> Floats:
    """Against the analytical cavern, on each one's `full_cycle`. They are all stepped together."""
    cycles = [full_cycle(*trial) for trial in trials]
    lengths = np.array([len(cycle) for cycle in cycles])
    flows = np.array([np.pad(cycle, (0, lengths.max() - len(cycle))) for cycle in cycles]).T
    steps_s = np.array([60 * minutes for _, minutes in trials])
    widest_bar = np.array([plant.pressure_max_bar / 2 for plant, _ in trials])
    caverns = [
        stacked(
            [MODELS[name](plant, n) for (plant, _), n in zip(trials, segments, strict=True)],
            steps_s,
        )
        for name in (model, "analytical")
    ]
    states, worst_bar = [cavern.start(lengths.shape) for cavern in caverns], np.zeros(len(trials))
    with np.errstate(all="ignore"):
        for step, flow in enumerate(flows):
            own, true = (
                cavern.step(state, flow.clip(0), (-flow).clip(0), steps_s)
                for cavern, state in zip(caverns, states, strict=True)
            )
            error_bar = np.where(step < lengths, abs(own.pressure_bar - true.pressure_bar), 0)
            worst_bar = np.where(error_bar < widest_bar, np.maximum(worst_bar, error_bar), np.inf)
            # One that has diverged goes on as the true one, since it would slow all the others.
            states = [type(own)(*np.where(np.isfinite(worst_bar), own, true)), true]
    return worst_bar


def at_rest_in_the_middle(plant: Plant) -> Plant:
    return plant.replace(initial_pressure_bar=None, initial_temperature_k=None, margin_bar=0)


def validity_map(plant: Plant, step_minutes: float, segments: int | None) -> dict[str, Curves]:
    """By the names of `VARIATIONS`. A value whose cycle has too many steps is left out."""
    plant, trials = at_rest_in_the_middle(plant), dict[tuple[str, float], Trial]()
    for name, variation in VARIATIONS.items():
        for value in sorted({*variation.values(plant), variation.own(plant, step_minutes)}):
            with suppress(InputError):  # No plant can have that value.
                trial = variation.changed(plant, step_minutes, value)
                if len(full_cycle(*trial)) < _MOST_STEPS:
                    trials[name, value] = trial
    if not trials:
        raise InputError("this plant takes too many steps to fill and empty; lengthen the step")
    names, values = np.array([name for name, _ in trials]), np.array([v for _, v in trials])
    errors_bar = {
        m: worst_errors_bar(list(trials.values()), m, [segments] * len(trials)) for m in MAPPED
    }
    return {
        name: Curves(
            values[names == name],
            variation.own(plant, step_minutes),
            {model: each[names == name] for model, each in errors_bar.items()},
        )
        for name, variation in VARIATIONS.items()
        if name in names
    }
