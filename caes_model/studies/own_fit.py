"""The public `fit_cavern`."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from caes_model.case.parts import Plant
from caes_model.cavern.own import name_of
from caes_model.errors import InputError
from caes_model.readers.measurements import Measurement, Quantity, runs_against
from caes_model.studies import fit
from caes_model.studies.lab import Experiment, spans_of

_COLUMNS: dict[str, Quantity] = {"pressure_bar": "pressure", "temperature_k": "temperature"}


def fit_cavern(
    plant: Plant,
    flows: Sequence[float] | Sequence[tuple[float, float, float]],
    readings: pd.DataFrame,
    values: Sequence[str] = ("volume", "heat-transfer"),
    *,
    step_minutes: float = 20,
    model: Any = "analytical",
) -> pd.DataFrame:
    """Fit a model to readings, and rank it among the others, each with its own fitted values.

    `flows` are as for `simulate_cavern`. `readings` has `time_h`, and `pressure_bar`,
    `temperature_k` or both. The table's `attrs["plant"]` is the plant as fitted for `model`.
    """
    measurements = []
    for column, quantity in _COLUMNS.items():
        if column in readings and "time_h" in readings:
            known = readings[["time_h", column]].astype(float).dropna().sort_values("time_h")
            if known.empty or known["time_h"].min() < 0:
                raise InputError(f"readings: {column} needs values, at times from 0 on")
            measurements.append(
                Measurement(quantity, 3600 * known["time_h"].to_numpy(), known[column].to_numpy())
            )
    if not measurements:
        raise InputError("readings: give the columns time_h, and pressure_bar or temperature_k")
    experiment = Experiment(plant, spans_of(flows, step_minutes), step_minutes, None, measurements)
    if any(runs_against(experiment.spans, each) for each in measurements):
        raise InputError(
            "flows: the pressure runs against them; make a flow into the cavern positive"
        )
    found = fit.fit_cavern(experiment, values, name_of(model))
    table = found.ranking()
    table.attrs["plant"] = found.applied_to(plant)
    return table
