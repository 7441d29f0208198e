"""Costs that step up: with a unit's output, and with its time off before a start."""

import numpy as np

from caes_model.milp.frame import Frame
from caes_model.milp.groups import ramps
from caes_model.milp.problem import Terms, weighted_sum
from caes_model.milp.units import Units


def add_cost_curves(frame: Frame, units: Units, surplus: Terms) -> None:
    """For each step of a convex curve: extra ≥ Σ rise·(output − step·u), over the steps up to
    it."""
    curved = [g for g in range(len(units.groups)) if units.first_of(g).curve_mw]
    axes = frame.scenarios, units.axis.part(curved), frame.periods
    if not curved:
        return
    extra = frame.problem.variables("curve_cost", axes)
    frame.problem.add_cost(frame.weight_h, extra)
    for at, group in enumerate(curved):
        unit, on = units.first_of(group), units.on[group, frame.hour_of_period]
        rises = np.diff([unit.energy_cost_per_mwh, *unit.curve_cost_per_mwh])
        offsets = np.cumsum(rises * (np.array(unit.curve_mw) - unit.p_min_mw))
        # A unit that is starting, or about to stop, is below some steps. Saying so tightens the LP.
        limits, (starting, stopping) = ramps(unit, frame.case), _switching(frame, units, group)
        terms = np.stack(np.broadcast_arrays(surplus[:, group], on, starting, stopping))
        for step, (slope, offset) in enumerate(zip(np.cumsum(rises), offsets, strict=True), 1):
            name = f"curve_{step}.{units.axis.labels[group]}"
            at_start, at_stop = (
                max(0, offset - slope * mw) for mw in (limits.at_start, limits.before_stop)
            )
            factors = slope, -offset, at_start, at_stop * (unit.min_up_h > 1)
            frame.problem.add(name, axes[::2], extra[:, at], ">=", weighted_sum(factors, terms, 0))


def _switching(frame: Frame, units: Units, group: int) -> tuple[Terms, Terms]:
    """By period: the starts that limit the output in it, and the stops that follow it."""
    per_hour, has_past = (
        frame.case.steps_per_hour,
        units.first_of(group).output_before_mw is not None,
    )
    starting, stopping = np.zeros((2, frame.case.periods), dtype=object)
    starting[per_hour * (not has_past) :: per_hour] = units.start[group, int(not has_past) :]
    stopping[per_hour - 1 : -1 : per_hour] = units.stop[group, 1:]
    return starting, stopping


def add_cold_starts(frame: Frame, units: Units) -> list[Terms]:
    """For each step: cold ≥ start − the stops that are too recent for it. Returns the variables."""
    added, hours = [], np.arange(frame.case.hours)
    for group, members in enumerate(units.groups):
        unit, label = units.first_of(group), units.axis.labels[group]
        # Those that began the day off stopped at hour −initial_hours, or long ago.
        resting = sum(not frame.case.units[member].initially_on for member in members)
        off_h = np.inf if unit.initial_hours is None else hours + unit.initial_hours
        rises = np.diff([unit.startup_cost, *unit.cold_start_cost])
        for step, (after_h, rise) in enumerate(zip(unit.cold_after_h, rises, strict=True), 1):
            cold = frame.problem.variables(
                f"cold_{step}.{label}", (frame.hours,), high=len(members)
            )
            since, until = (
                (hours + 1 - h).clip(0) for h in (int(np.ceil(after_h)), max(1, unit.min_down_h))
            )
            recent = np.fromiter(
                (
                    weighted_sum(1, units.stop[group, a:b], 0).item()
                    for a, b in zip(since, until, strict=True)
                ),
                object,
            )
            frame.problem.add(
                f"cold_{step}_if.{label}",
                (frame.hours,),
                cold + recent,
                ">=",
                units.start[group] - resting * (off_h < after_h),
            )
            frame.problem.add_cost(rise, cold)
            added.append(cold)
    return added
