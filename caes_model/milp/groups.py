"""Identical units at one bus, modelled as a count so that the solver sees no symmetry."""

from typing import Literal, NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Unit

# "exact" groups only units that no ramp ties down, which loses nothing; "all" is a
# relaxation.
Grouping = Literal["none", "exact", "all"]


class Ramps(NamedTuple):
    """In MW above the lowest output, for one step, capped where they can no longer bind.

    `before_stop` limits the output, and `stop_ceiling` the output with its reserve.
    """

    up: float
    down: float
    at_start: float
    before_stop: float
    stop_ceiling: float


def ramps(unit: Unit, case: Case) -> Ramps:
    up, down = (
        min(unit.p_max_mw, (own or unit.ramp_mw_per_min or np.inf) * case.step_minutes)
        for own in (unit.ramp_up_mw_per_min, unit.ramp_down_mw_per_min)
    )
    start, stop = (
        (max(ramp, unit.p_min_mw) if limit is None else min(limit, unit.p_max_mw)) - unit.p_min_mw
        for ramp, limit in ((up, unit.start_limit_mw), (down, unit.stop_limit_mw))
    )
    return Ramps(up, down, min(start, up), min(stop, down), stop)


def ramp_matters(unit: Unit, case: Case) -> bool:
    priced = case.prices.ramp_up_per_mw > 0 or case.prices.ramp_down_per_mw > 0
    return priced or min(ramps(unit, case)) < unit.p_max_mw - unit.p_min_mw


def group_units(case: Case, grouping: Grouping) -> list[list[int]]:
    groups: dict[object, list[int]] = {}
    for position, unit in enumerate(case.units):
        # A count cannot tell which of its units is cold.
        alone = (
            grouping == "none"
            or unit.cold_after_h
            or (grouping == "exact" and ramp_matters(unit, case))
        )
        has_past = unit.initial_hours is not None or unit.output_before_mw is not None
        apart = {"name", "kind"} if has_past else {"name", "kind", "initially_on"}
        twins = tuple(value for field, value in unit if field not in apart)
        groups.setdefault(position if alone else twins, []).append(position)
    return list(groups.values())


def split_counts(case: Case, groups: list[list[int]], counts: Floats) -> Floats:
    """Turn counts by [group, hour] into on/off by [unit, hour].

    The unit that has waited longest switches first, which keeps the minimum up and down times
    whenever the counts keep them.
    """
    on = np.zeros((len(case.units), case.hours))
    for members, wanted in zip(groups, np.round(counts).astype(int), strict=True):
        running = [unit for unit in members if case.units[unit].initially_on]
        resting = [unit for unit in members if unit not in running]
        for hour, count in enumerate(wanted):
            while len(running) < count:
                running.append(resting.pop(0))
            while len(running) > count:
                resting.append(running.pop(0))
            on[running, hour] = 1
    return on


def rounded_up(case: Case, groups: list[list[int]], counts: Floats) -> Floats:
    """Whole counts, none below these, that keep the minimum up and down times."""
    whole = np.zeros_like(counts)
    for group, members in enumerate(groups):
        unit, initially = case.units[members[0]], sum(case.units[m].initially_on for m in members)
        for level in range(len(members)):
            on, was_on = counts[group] > level + 1e-6, level < initially
            for hour in range(case.hours):
                if on[hour] and not was_on:
                    on[hour : hour + unit.min_up_h] = True
                elif was_on and on[hour : hour + unit.min_down_h].any():
                    on[hour] = True
                was_on = on[hour]
            whole[group] += on
    return whole
