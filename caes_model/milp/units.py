"""Conventional units: commitment, minimum up and down times, output and its cost."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.frame import Frame
from caes_model.milp.problem import Axis, Terms, named_axis, weighted_sum


@dataclass(frozen=True)
class Units:
    """Each row is a group of identical units, often of one. Output is minimum × on + surplus."""

    groups: list[list[int]]
    axis: Axis
    on: Terms  # [group, hour]
    start: Terms
    stop: Terms
    surplus: Terms  # [scenario, group, period]
    p_min_mw: Floats  # [group, 1]
    p_max_mw: Floats


def add_units(frame: Frame, groups: list[list[int]]) -> Units:
    """Add u, v, w and P with their terms of (1). `add_output_limits` bounds P."""
    case, problem = frame.case, frame.problem
    first = [members[0] for members in groups]
    axis = named_axis([case.units[unit].name for unit in first])

    def data(field: str) -> Floats:
        return case.column("units", field)[first, None]

    size = np.array([len(members) for members in groups], dtype=float)[:, None]
    p_min, p_max = data("p_min_mw"), data("p_max_mw")
    axes = axis, frame.hours
    on = problem.variables("on", axes, high=size, integer=True)
    start = problem.variables("start", axes, high=size)
    stop = problem.variables("stop", axes, high=size)
    surplus = problem.variables(
        "surplus", (frame.scenarios, axis, frame.periods), high=size * (p_max - p_min)
    )

    initially_on = case.column("units", "initially_on")
    initial = np.array([initially_on[members].sum() for members in groups], dtype=object)
    before = np.column_stack([initial, on[:, :-1]])
    problem.add("start_stop", axes, on - before, "==", start - stop)
    problem.add("min_up", axes, _recent(start, data("min_up_h")), "<=", on)
    problem.add("min_down", axes, _recent(stop, data("min_down_h")), "<=", size - on)

    energy, reserve = data("energy_cost_per_mwh"), case.prices.spinning_reserve_per_mwh
    on_per_h = data("no_load_cost_per_h") + energy * p_min + reserve * (p_max - p_min)
    problem.add_cost(on_per_h * frame.weight_h.sum() * case.steps_per_hour, on)
    problem.add_cost(data("startup_cost"), start)
    problem.add_cost(data("shutdown_cost"), stop)
    problem.add_cost(frame.weight_h * (energy - reserve), surplus)

    buses = case.bus_positions("units")[first]
    frame.inject(buses, surplus)
    frame.inject(buses, on[:, frame.hour_of_period], p_min[:, 0])
    return Units(groups, axis, on, start, stop, surplus, p_min, p_max)


def _recent(events: Terms, window_h: Floats) -> Terms:
    """Starts or stops in the window that ends at each hour (Rajan and Takriti)."""
    sums = np.empty(events.shape, dtype=object)
    for group, hour in np.ndindex(events.shape):
        since = max(0, hour + 1 - max(1, int(window_h[group, 0])))
        sums[group, hour] = weighted_sum(1, events[group, since : hour + 1], 0).item()
    return sums
