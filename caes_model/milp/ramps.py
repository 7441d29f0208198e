"""Upper limits on output, and the ramp limits and ramp reserves (6)-(9)."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.frame import Frame
from caes_model.milp.groups import ramp_matters, ramp_mw
from caes_model.milp.problem import Terms
from caes_model.milp.units import Units


def add_output_limits(frame: Frame, units: Units, surplus: Terms) -> dict[int, tuple[Terms, Terms]]:
    """Return the highest and lowest surplus over the scenarios, for each group with ramp rows."""
    case = frame.case
    tied = np.array([ramp_matters(case.units[members[0]], case) for members in units.groups], bool)
    room = (units.on * (units.p_max_mw - units.p_min_mw))[:, frame.hour_of_period]
    axes = frame.scenarios, units.axis, frame.periods
    frame.problem.add("output_max", axes, surplus, "<=", room, where=~tied[:, None])
    return {
        group: _add_ramps(frame, units, group, surplus[:, group], room[group])
        for group in np.flatnonzero(tied).tolist()
    }


def _add_ramps(
    frame: Frame, units: Units, group: int, surplus: Terms, room: Terms
) -> tuple[Terms, Terms]:
    """Limits hold between all pairs of scenarios, so between each period's extremes.

    In the step where a unit starts or stops, its limit is max(ramp, minimum output).
    """
    case, problem, hour = frame.case, frame.problem, frame.hour_of_period
    unit, name = case.units[units.groups[group][0]], units.axis.labels[group]
    span, ramp = unit.p_max_mw - unit.p_min_mw, ramp_mw(unit, case)
    edge = max(ramp, unit.p_min_mw) - unit.p_min_mw  # Most surplus in a start or stop step.
    on, start, stop = units.on[group], units.start[group], units.stop[group]
    highest, lowest = _extremes(frame, name, surplus, len(units.groups[group]) * span)

    # A unit that has just started, or is about to stop, cannot be at full output.
    step = np.arange(case.periods) % case.steps_per_hour
    after_start: Floats = np.maximum(0, span - edge - ramp * step) * (hour > 0)
    before_stop: Floats = np.maximum(0, span - edge - ramp * step[::-1]) * (hour < case.hours - 1)
    lost_to_start = start[hour] * after_start
    lost_to_stop = stop[np.minimum(hour + 1, case.hours - 1)] * before_stop
    axes = (frame.periods,)
    if unit.min_up_h > 1:
        problem.add(f"output_max.{name}", axes, highest + lost_to_start + lost_to_stop, "<=", room)
    else:
        problem.add(f"output_max.{name}", axes, highest + lost_to_start, "<=", room)
        problem.add(
            f"output_max_stop.{name}", axes, highest + lost_to_stop, "<=", room, before_stop > 0
        )

    axes = (frame.periods.part(slice(1, None)),)
    new_hour = (step[1:] == 0) * 1.0
    started, stopped = start[hour[1:]] * new_hour, stop[hour[1:]] * new_hour
    rise, fall = highest[1:] - lowest[:-1], highest[:-1] - lowest[1:]
    if ramp < span:
        staying = (on[hour[1:]] - started) * ramp
        problem.add(f"ramp_up.{name}", axes, rise, "<=", staying + started * edge)
        problem.add(f"ramp_down.{name}", axes, fall, "<=", staying + stopped * edge)
    for direction, price, change, sign in (
        ("up", case.prices.ramp_up_per_mw, rise, 1),
        ("down", case.prices.ramp_down_per_mw, fall, -1),
    ):
        if price > 0:
            reserve = problem.variables(f"ramp_reserve_{direction}.{name}", axes)
            needed = change + (started - stopped) * (sign * unit.p_min_mw)
            problem.add(f"ramp_reserve_{direction}_covers.{name}", axes, reserve, ">=", needed)
            problem.add_cost(price, reserve)
    return highest, lowest


def _extremes(frame: Frame, name: str, surplus: Terms, most_mw: float) -> tuple[Terms, Terms]:
    if len(surplus) == 1:
        return surplus[0], surplus[0]
    problem, axes = frame.problem, (frame.scenarios, frame.periods)
    highest = problem.variables(f"highest.{name}", axes[1:], high=most_mw)
    lowest = problem.variables(f"lowest.{name}", axes[1:], high=most_mw)
    problem.add(f"highest_is.{name}", axes, surplus, "<=", highest)
    problem.add(f"lowest_is.{name}", axes, surplus, ">=", lowest)
    return highest, lowest
