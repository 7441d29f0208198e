"""Many plants' caverns as one model, whose numbers are arrays with an entry for each plant."""

import copy
from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern.base import CavernModel, Range
from caes_model.cavern.bilinear import BilinearModel, Coefficients


def stacked(models: Sequence[CavernModel], steps_s: Floats) -> CavernModel:
    """For models of one kind that has no memory. It can only `start`, and `step` by `steps_s`."""
    whole = copy.copy(models[0])
    for name, first in vars(models[0]).items():
        if isinstance(first, Range):
            vars(whole)[name] = Range(*np.transpose([getattr(each, name) for each in models]))
        elif isinstance(first, float | int):
            vars(whole)[name] = np.array([getattr(each, name) for each in models])
    inlets_k = np.array([each.plant.inlet_temperature_k for each in models])
    whole.plant = Plant.model_copy(whole.plant, update={"inlet_temperature_k": inlets_k})
    rows = [
        astuple(each.coefficients(step_s))
        for each, step_s in zip(models, steps_s, strict=True)
        if isinstance(each, BilinearModel)
    ]
    if rows:
        coefficients = Coefficients(*np.transpose(rows))
        vars(whole)["coefficients"] = lambda step_s: coefficients
    return whole
