"""Whether a case's plants may stand idle throughout. If so, they cannot raise its optimum."""

import math
from functools import lru_cache

import numpy as np

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model


def plants_can_idle(case: Case, settings: Settings) -> bool:
    return all(
        _can_idle(plant, settings.cavern, settings.segments, case.periods, case.step_minutes)
        for plant in case.plants
    )


@lru_cache(maxsize=256)  # A page asks with each poll.
def _can_idle(plant: Plant, model: str, segments: int, periods: int, step_minutes: int) -> bool:
    idle_mw = np.zeros(periods)
    cavern = cavern_model(model, plant, segments)
    bar = cavern.simulate_powers(idle_mw, idle_mw, 60.0 * step_minutes).pressure_bar
    most_fall_bar = (plant.max_pressure_fall_bar_per_h or math.inf) * (step_minutes / 60)
    inside = cavern.limits_bar.low <= bar.min() and bar.max() <= cavern.limits_bar.high
    ends_full = not (plant.keep_final_mass and (plant.final_air_kg or 0) > cavern.initial_kg)
    return bool(inside and ends_full and -np.diff(bar).min() <= most_fall_bar)
