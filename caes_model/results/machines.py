"""What one plant's machines use and cost, by [..., period]. The market shares this with the day."""

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.case.parts import IDLE_MW, Plant


def machine_starts(plant: Plant, charge_mw: Floats, discharge_mw: Floats) -> tuple[Mask, Mask]:
    """Where the compressor starts, and where the turbine does."""
    compressor, turbine = (
        np.diff((power_mw > IDLE_MW) * 1, prepend=int(was_running)) > 0
        for power_mw, was_running in zip((charge_mw, discharge_mw), plant.was_running, strict=True)
    )
    return compressor, turbine


def burning_mw(plant: Plant, discharge_mw: Floats, on_pu: Floats | None = None) -> Floats:
    """The output that the gas burnt would give at full load.

    `on_pu` is the share of each step in which the turbine runs, if it may stop within one.
    """
    running = discharge_mw > IDLE_MW if on_pu is None else on_pu
    burning: Floats = plant.as_full_load_mw(discharge_mw, running, plant.no_load_gas_pu)
    return burning


def machine_costs(
    plant: Plant,
    charge_mw: Floats,
    discharge_mw: Floats,
    step_h: float,
    on_pu: Floats | None = None,
) -> dict[str, Floats]:
    """In dollars for each period, by the names of the terms of (1)."""
    compressor, turbine = machine_starts(plant, charge_mw, discharge_mw)
    operation = plant.charge_cost_per_mwh * charge_mw + plant.discharge_cost_per_mwh * discharge_mw
    return {
        "CAES operation": operation * step_h,
        "CAES fuel": plant.gas_cost_per_mwh * burning_mw(plant, discharge_mw, on_pu) * step_h,
        "CAES starts": plant.charge_start_cost * compressor + plant.discharge_start_cost * turbine,
    }


def reserve_mw(plant: Plant, charge_mw: Floats, discharge_mw: Floats) -> Floats:
    """By rule (5): what a running turbine can add, or the load that a compressor can drop."""
    held_mw: Floats = charge_mw + (plant.discharge_max_mw - discharge_mw) * (discharge_mw > IDLE_MW)
    return held_mw
