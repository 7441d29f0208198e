"""Every rule of one plant, checked on its powers and its stated air, by [..., period]."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import IDLE_MW, Plant
from caes_model.cavern.base import CavernModel
from caes_model.cavern.bilinear import BilinearModel
from caes_model.errors import InputError

# By unit of measure. Pressure's is far below a gauge's resolution.
TOLERANCE = {"MW": 1e-3, "MWh": 1e-3, "bar": 1e-4, "K": 1e-3, "min": 1e-9, "%": 1e-4, "": 1e-9}


class Excess(NamedTuple):
    """By how much a rule is broken at each time, counted from period `first`."""

    rule: str
    amount: Floats
    unit: str
    first: int = 0


def machine_excesses(
    plant: Plant, charge_mw: Floats, discharge_mw: Floats, step_minutes: float
) -> Iterator[Excess]:
    for mode, power in (("charge", charge_mw), ("discharge", discharge_mw)):
        low, high = (getattr(plant, f"{mode}_{end}_mw") for end in ("min", "max"))
        outside = np.where(power > IDLE_MW, np.maximum(low - power, power - high), -power)
        yield Excess(f"{mode} power", outside, "MW")
    yield Excess("one mode at a time", np.minimum(charge_mw, discharge_mw), "MW")
    starts_at = np.arange(charge_mw.shape[-1]) * step_minutes
    for last, then, since in (
        (charge_mw, discharge_mw, plant.minutes_since_charging),
        (discharge_mw, charge_mw, plant.minutes_since_discharging),
    ):
        ends_at = np.where(last > IDLE_MW, starts_at + step_minutes, -np.inf)
        before = np.full_like(last[..., :1], -np.inf if since is None else -since)
        ended_at = np.maximum.accumulate(np.concatenate([before, ends_at[..., :-1]], -1), axis=-1)
        too_soon = plant.switch_minutes - (starts_at - ended_at)
        yield Excess("switch time", np.where(then > IDLE_MW, too_soon, 0), "min")


def cavern_excesses(
    model: CavernModel,
    powers_mw: tuple[Floats, Floats],
    stated_bar: Floats,
    stated_k: Floats,
    step_minutes: float,
) -> Iterator[Excess]:
    plant, periods = model.plant, powers_mw[0].shape[-1]
    try:
        mass, temperature, pressure = model.simulate_powers(*powers_mw, 60.0 * step_minutes)
    except InputError:
        yield Excess("cavern emptied", np.full_like(stated_bar[..., :1], 100), "%", periods)
        return
    yield Excess("stated pressure", abs(stated_bar - pressure), "bar")
    yield Excess("stated temperature", abs(stated_k - temperature), "K")
    yield Excess("lower pressure limit", plant.planned_limits_bar[0] - pressure, "bar")
    yield Excess("upper pressure limit", pressure - plant.planned_limits_bar[1], "bar")
    if plant.max_pressure_fall_bar_per_h is not None:
        most_bar = plant.max_pressure_fall_bar_per_h * step_minutes / 60
        yield Excess("pressure fall", -np.diff(pressure) - most_bar, "bar")
    if plant.keep_final_mass:
        lost = 100 * (1 - mass[..., -1:] / (plant.final_air_kg or model.initial_kg))
        yield Excess("final mass", lost, "%", periods)
    low, high = model.mass_range_kg
    if plant.isobaric:
        yield Excess("air capacity", 100 * np.maximum(low - mass, mass - high) / high, "%")
    elif isinstance(model, BilinearModel):
        outside = 100 * np.maximum(1 - mass / low, mass / high - 1)
        low, high = model.temperature_range_k
        yield Excess(
            "range of the linearization", np.maximum(low - temperature, temperature - high), "K"
        )
        yield Excess("mass range of the linearization", outside, "%")
