"""When one problem allows every schedule of another, at the same cost.

The inner problem's schedules then serve the outer one, and the outer one's bounds the inner.
"""

import math

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.milp.plant import first_modes, switch_steps
from caes_model.results.idling import plants_can_idle

_LIMITS = {
    "switch_minutes",
    "max_pressure_fall_bar_per_h",
    "keep_final_mass",
    "pressure_min_bar",
    "pressure_max_bar",
    "initial_pressure_bar",
    "margin_bar",
}


def plants_nest(inner: tuple[Case, Settings], outer: tuple[Case, Settings]) -> bool:
    """For two problems whose systems are the same but for their plants."""
    (small, settings), (large, other) = inner, outer
    if not small.plants:
        return plants_can_idle(large, other)
    alike = (settings.cavern, settings.segments) == (other.cavern, other.segments)
    if not alike or len(small.plants) != len(large.plants):
        return False
    pairs = zip(small.plants, large.plants, strict=True)
    return all(_is_stricter(a, b, small, settings) for a, b in pairs)


def _is_stricter(a: Plant, b: Plant, case: Case, settings: Settings) -> bool:
    if a.model_dump(exclude=_LIMITS) != b.model_dump(exclude=_LIMITS):
        return False
    (low_a, high_a), (low_b, high_b) = a.planned_limits_bar, b.planned_limits_bar
    room_bar = low_a - low_b, high_b - high_a
    fall_a, fall_b = (plant.max_pressure_fall_bar_per_h or math.inf for plant in (a, b))
    start_a, start_b = (cavern_model(settings.cavern, p).initial_bar for p in (a, b))
    return (
        start_a == start_b
        # The chords of a bilinear model span the limits, so other limits make another model.
        and (not any(room_bar) if settings.linearized else min(room_bar) >= 0)
        and switch_steps(case, a) >= switch_steps(case, b)
        and bool((first_modes(case, a) <= first_modes(case, b)).all())
        and fall_a <= fall_b
        and a.keep_final_mass >= b.keep_final_mass
    )
