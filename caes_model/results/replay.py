"""A schedule's powers run through other cavern models, and how far those are from the physics."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern import cavern_model
from caes_model.cavern.base import State
from caes_model.results.result import Result

# Smaller breaches are below what the analytical cavern is scheduled to, and any gauge shows.
BREACH_BAR = 0.01


def replay(result: Result, plant: int, model: str) -> State:
    """One plant's air by [scenario, time point]. Bilinear models use the result's segments."""
    schedule = result.schedule
    cavern = cavern_model(model, result.case.plants[plant], result.settings.segments)
    return cavern.simulate_powers(
        schedule.charge_mw[:, plant], schedule.discharge_mw[:, plant], result.case.step_s
    )


def error_percent(values: Floats, exact: Floats) -> Floats:
    """Relative error after each step; the shared initial state is left out."""
    return 100 * np.abs(values / exact - 1)[..., 1:]


@dataclass(frozen=True)
class Breach:
    """The worst that the real pressure does against the limits."""

    scenario: int
    point: int
    pressure_bar: float
    excess_bar: float
    above: bool

    def __str__(self) -> str:
        side = "above its upper" if self.above else "below its lower"
        return f"{self.pressure_bar:.2f} bar, {self.excess_bar:.2f} {side} limit"


def excess_bar(result: Result, plant: int, pressure_bar: Floats) -> Floats:
    limits = result.case.plants[plant]
    return np.maximum(
        pressure_bar - limits.pressure_max_bar, limits.pressure_min_bar - pressure_bar
    )


def worst_breach(result: Result, plant: int) -> Breach | None:
    real_bar = replay(result, plant, "analytical").pressure_bar
    excess = excess_bar(result, plant, real_bar)
    j, t = map(int, np.unravel_index(excess.argmax(), excess.shape))
    if excess[j, t] <= BREACH_BAR:
        return None
    above = real_bar[j, t] > result.case.plants[plant].pressure_max_bar
    return Breach(j, t, float(real_bar[j, t]), float(excess[j, t]), bool(above))
