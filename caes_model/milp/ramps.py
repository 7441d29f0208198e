"""Upper limits on output, and the ramp limits and ramp reserves (6)-(9)."""

from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.frame import Frame
from caes_model.milp.groups import ramp_matters, ramps
from caes_model.milp.problem import Terms
from caes_model.milp.units import Units


class Envelope(NamedTuple):
    """A group's surplus by period: its extremes over the scenarios, and the most that it could be.

    The ceiling is the highest surplus itself, unless reserve is limited by ramps.
    """

    highest: Terms
    lowest: Terms
    ceiling: Terms


def add_output_limits(frame: Frame, units: Units, surplus: Terms) -> dict[int, Envelope]:
    """Return the envelope of each group with ramp rows."""
    case = frame.case
    tied = np.array([ramp_matters(case.units[members[0]], case) for members in units.groups], bool)
    room = (units.on * (units.p_max_mw - units.p_min_mw))[:, frame.hour_of_period]
    axes = frame.scenarios, units.axis, frame.periods
    frame.problem.add("output_max", axes, surplus, "<=", room, where=~tied[:, None])
    envelopes = {}
    for group in np.flatnonzero(tied).tolist():
        envelopes[group] = envelope = _envelope(frame, units, group, surplus[:, group])
        _add_start_and_stop_limits(frame, units, group, envelope, room[group])
        _add_ramps(frame, units, group, envelope)
        _add_first_ramp(frame, units, group, envelope)
    return envelopes


def _add_start_and_stop_limits(
    frame: Frame, units: Units, group: int, envelope: Envelope, room: Terms
) -> None:
    """A unit that has just started, or is about to stop, cannot be at full output."""
    case, problem, hour = frame.case, frame.problem, frame.hour_of_period
    unit, name, axes = units.first_of(group), units.axis.labels[group], (frame.periods,)
    span, limits = unit.p_max_mw - unit.p_min_mw, ramps(unit, case)
    step = np.arange(case.periods) % case.steps_per_hour
    after_start: Floats = np.maximum(0, span - limits.at_start - limits.up * step) * (
        (hour > 0) | (unit.output_before_mw is not None)
    )
    before_stop: Floats = np.maximum(0, span - limits.before_stop - limits.down * step[::-1])
    if case.reserve_rule == "ramp":  # The ramp down does not limit the reserve.
        before_stop = (span - limits.stop_ceiling) * (step[::-1] == 0)
    before_stop *= hour < case.hours - 1
    lost_to_start = units.start[group, hour] * after_start
    lost_to_stop = units.stop[group, np.minimum(hour + 1, case.hours - 1)] * before_stop
    # It may take hours to ramp up. A unit that starts in one of those cannot stop in the next.
    for ago in range(
        1, min(unit.min_up_h - 1, case.hours) if unit.start_limit_mw is not None else 0
    ):
        short_mw = (span - limits.at_start - limits.up * (step + ago * case.steps_per_hour)).clip(0)
        if short_mw.any():
            counts = hour - ago >= (unit.output_before_mw is None)
            lost_to_start = lost_to_start + units.start[group, (hour - ago).clip(0)] * (
                short_mw * counts
            )
    if unit.min_up_h > 1:
        problem.add(
            f"output_max.{name}", axes, envelope.ceiling + lost_to_start + lost_to_stop, "<=", room
        )
    else:
        problem.add(f"output_max.{name}", axes, envelope.ceiling + lost_to_start, "<=", room)
        problem.add(
            f"output_max_stop.{name}",
            axes,
            envelope.ceiling + lost_to_stop,
            "<=",
            room,
            before_stop > 0,
        )


def _add_first_ramp(frame: Frame, units: Units, group: int, envelope: Envelope) -> None:
    unit, name, first = units.first_of(group), units.axis.labels[group], (frame.periods.part([0]),)
    if unit.initially_on and unit.initial_output_mw is not None:
        before_mw, limits, on = (
            unit.initial_output_mw - unit.p_min_mw,
            ramps(unit, frame.case),
            units.on[group, :1],
        )
        frame.problem.add(
            f"ramp_up.{name}", first, envelope.ceiling[:1], "<=", on * (before_mw + limits.up)
        )
        frame.problem.add(
            f"ramp_down.{name}", first, envelope.lowest[:1], ">=", on * (before_mw - limits.down)
        )


def _add_ramps(frame: Frame, units: Units, group: int, envelope: Envelope) -> None:
    """Limits hold between all pairs of scenarios, so between each period's extremes."""
    case, problem, hour = frame.case, frame.problem, frame.hour_of_period[1:]
    unit, name, (highest, lowest, ceiling) = (
        units.first_of(group),
        units.axis.labels[group],
        envelope,
    )
    span, limits = unit.p_max_mw - unit.p_min_mw, ramps(unit, case)
    if min(limits.up, limits.down) >= span and not (
        case.prices.ramp_up_per_mw or case.prices.ramp_down_per_mw
    ):
        return
    axes, new_hour = (frame.periods.part(slice(1, None)),), np.diff(frame.hour_of_period) * 1.0
    started, stopped = units.start[group, hour] * new_hour, units.stop[group, hour] * new_hour
    staying, rise, fall = (
        units.on[group, hour] - started,
        highest[1:] - lowest[:-1],
        highest[:-1] - lowest[1:],
    )
    if limits.up < span:
        reach = rise if ceiling is highest else ceiling[1:] - lowest[:-1]
        problem.add(
            f"ramp_up.{name}", axes, reach, "<=", staying * limits.up + started * limits.at_start
        )
    if limits.down < span:
        problem.add(
            f"ramp_down.{name}",
            axes,
            fall,
            "<=",
            staying * limits.down + stopped * limits.before_stop,
        )
    for direction, price, change, sign in (
        ("up", case.prices.ramp_up_per_mw, rise, 1),
        ("down", case.prices.ramp_down_per_mw, fall, -1),
    ):
        if price > 0:
            reserve = problem.variables(f"ramp_reserve_{direction}.{name}", axes)
            needed = change + (started - stopped) * (sign * unit.p_min_mw)
            problem.add(f"ramp_reserve_{direction}_covers.{name}", axes, reserve, ">=", needed)
            problem.add_cost(price, reserve)


def _envelope(frame: Frame, units: Units, group: int, surplus: Terms) -> Envelope:
    problem, axes, name = frame.problem, (frame.scenarios, frame.periods), units.axis.labels[group]
    unit, highest = units.first_of(group), surplus[0]
    most_mw, lowest = len(units.groups[group]) * (unit.p_max_mw - unit.p_min_mw), highest
    if len(surplus) > 1:
        highest = problem.variables(f"highest.{name}", axes[1:], high=most_mw)
        lowest = problem.variables(f"lowest.{name}", axes[1:], high=most_mw)
        problem.add(f"highest_is.{name}", axes, surplus, "<=", highest)
        problem.add(f"lowest_is.{name}", axes, surplus, ">=", lowest)
    if frame.case.reserve_rule != "ramp":
        return Envelope(highest, lowest, highest)
    ceiling = problem.variables(f"ceiling.{name}", axes[1:], high=most_mw)
    problem.add(f"ceiling_is.{name}", axes[1:], highest, "<=", ceiling)
    return Envelope(highest, lowest, ceiling)
