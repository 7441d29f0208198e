"""A schedule's powers run through other cavern models, and how far those are from the physics."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.cavern.base import State
from caes_model.errors import InputError
from caes_model.results.result import Result
from caes_model.results.schedule import ASSETS, Schedule

# Smaller breaches are below what the analytical cavern is scheduled to, and any gauge shows.
BREACH_BAR = 0.01


@lru_cache(maxsize=64)
def replay(result: Result, plant: int, model: str, segments: int | None = None) -> State:
    """One plant's air by [scenario, time point]. The segments are by default the result's."""
    schedule = result.schedule
    cavern = cavern_model(model, result.case.plants[plant], segments or result.settings.segments)
    return cavern.simulate_powers(
        schedule.charge_mw[:, plant], schedule.discharge_mw[:, plant], result.case.step_s
    )


def carried_over(schedule: Schedule, case: Case, settings: Settings) -> Schedule | None:
    """The same decisions in another case, with the air of its caverns; still to be verified.

    The plants idle if the schedule has none. None if the two cases differ in shape.
    """
    scenarios, periods = len(case.scenarios), case.periods
    if not schedule.charge_mw.size:
        idle = np.zeros((scenarios, len(case.plants), periods))
        schedule = replace(schedule, charge_mw=idle, discharge_mw=idle)
    series = schedule.dispatch_mw, schedule.wind_mw, schedule.load_shed_mw, schedule.charge_mw
    tables = (
        case.units,
        case.wind_farms,
        case.buses,
        case.plants,
        *(getattr(case, table) for table in ASSETS.values()),
    )
    shapes = [(len(case.units), case.hours), *((scenarios, len(t), periods) for t in tables)]
    if [
        each.shape
        for each in (schedule.commitment, *series, *(getattr(schedule, key) for key in ASSETS))
    ] != shapes:
        return None
    air = np.zeros((3, scenarios, len(case.plants), periods + 1))
    try:
        for p, plant in enumerate(case.plants):
            air[:, :, p] = cavern_model(settings.cavern, plant, settings.segments).simulate_powers(
                schedule.charge_mw[:, p], schedule.discharge_mw[:, p], case.step_s
            )
    except InputError:  # These powers empty this cavern.
        return None
    return replace(schedule, temperature_k=air[1], pressure_bar=air[2])


def error_percent(values: Floats, exact: Floats) -> Floats:
    """Relative error after each step; the shared initial state is left out."""
    return 100 * np.abs(values / exact - 1)[..., 1:]


def worst_error_bar(result: Result, plant: int, scenario: int, true_cavern: str) -> float:
    """Of the pressure that a plan expects."""
    true_bar = replay(result, plant, true_cavern).pressure_bar[scenario]
    return float(abs(result.schedule.pressure_bar[scenario, plant] - true_bar).max())


def mean_error_percent(
    result: Result, plant: int, model: str, segments: int | None = None
) -> float:
    """Of a model's pressure, against the analytical one."""
    own, exact = replay(result, plant, model, segments), replay(result, plant, "analytical")
    return float(error_percent(own.pressure_bar, exact.pressure_bar).mean())


@dataclass(frozen=True)
class Breach:
    """The worst that a pressure does against one limit."""

    scenario: int
    point: int
    pressure_bar: float
    excess_bar: float
    above: bool

    def __str__(self) -> str:
        side = "above its upper" if self.above else "below its lower"
        return f"{self.pressure_bar:.2f} bar, {self.excess_bar:.2f} {side} limit"

    @property
    def in_brief(self) -> str:
        side = "over the upper" if self.above else "under the lower"
        return f"{self.excess_bar:.2f} bar {side} limit"


def breaches(
    result: Result, plant: int, model: str | None = None, scenario: int | None = None
) -> list[Breach]:
    """Of the lower limit, and then of the upper. By default in the result's reference model."""
    limits, found = result.case.plants[plant], []
    pressure_bar = replay(result, plant, model or result.settings.reference_model).pressure_bar
    rows = list(range(len(pressure_bar))) if scenario is None else [scenario]
    for above, excess_bar in (
        (False, limits.pressure_min_bar - pressure_bar[rows]),
        (True, pressure_bar[rows] - limits.pressure_max_bar),
    ):
        if (worst_bar := float(excess_bar.max())) > BREACH_BAR:
            row, point = map(int, np.unravel_index(excess_bar.argmax(), excess_bar.shape))
            found.append(
                Breach(rows[row], point, float(pressure_bar[rows[row], point]), worst_bar, above)
            )
    return found


def worst_breach(result: Result, plant: int, model: str | None = None) -> Breach | None:
    return max(breaches(result, plant, model), key=lambda each: each.excess_bar, default=None)
