"""A schedule: every decision, as arrays in the order of the case's tables."""

from dataclasses import dataclass

from caes_model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Schedule:
    commitment: Floats  # [unit, hour], 0 or 1
    dispatch_mw: Floats  # [scenario, unit, period]
    wind_mw: Floats  # [scenario, farm, period]
    load_shed_mw: Floats  # [scenario, bus, period]
    charge_mw: Floats  # [scenario, plant, period]
    discharge_mw: Floats  # [scenario, plant, period]
    pressure_bar: Floats  # [scenario, plant, period + 1], by the chosen cavern model
    temperature_k: Floats  # [scenario, plant, period + 1]
