"""Conventional units: commitment, minimum up and down times, output and its cost."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Unit
from caes_model.milp.frame import Frame
from caes_model.milp.groups import ramps
from caes_model.milp.problem import Axis, Terms, named_axis, weighted_sum


@dataclass(frozen=True)
class Units:
    """u, v and w by [group, hour]. A group holds identical units, often just one."""

    case: Case
    groups: list[list[int]]
    axis: Axis
    on: Terms
    start: Terms
    stop: Terms

    def data(self, field: str) -> Floats:
        """A field of one unit of each group, by [group, 1]."""
        return self.case.column("units", field)[[members[0] for members in self.groups], None]

    @property
    def p_min_mw(self) -> Floats:
        return self.data("p_min_mw")

    @property
    def p_max_mw(self) -> Floats:
        return self.data("p_max_mw")

    @property
    def cost_per_mwh(self) -> Floats:
        """Below any step of its curve."""
        return (
            self.data("energy_cost_per_mwh")
            + self.case.prices.co2_per_t * self.data("co2_kg_per_mwh") / 1000
        )

    def first_of(self, group: int) -> Unit:
        return self.case.units[self.groups[group][0]]

    @property
    def size(self) -> Floats:
        return _sizes(self.groups)


def _sizes(groups: list[list[int]]) -> Floats:
    return np.array([len(members) for members in groups], dtype=float)[:, None]


def _on_range(case: Case, unit: Unit) -> Floats:
    """The least and the most that u can be, by hour."""
    # No schedule is the worse for a free unit being on, so the solver need not choose.
    ends = np.ones((2, case.hours))
    ends[0] = unit.must_run or case.is_free_to_commit(unit)
    ends[:, : unit.held_h] = unit.initially_on
    if (unit.initial_output_mw or 0) > unit.p_min_mw + ramps(unit, case).before_stop + 1e-6:
        ends[0, 0] = 1
    return ends


def add_commitment(frame: Frame, groups: list[list[int]]) -> Units:
    """Starts, stops, minimum times, and the cost of being on at minimum output."""
    case, problem, size = frame.case, frame.problem, _sizes(groups)
    axis = named_axis([case.units[members[0]].name for members in groups])
    axes = axis, frame.hours
    ends = np.reshape(
        [_on_range(case, case.units[members[0]]) for members in groups], (-1, 2, case.hours)
    )
    on = problem.variables("on", axes, size * ends[:, 0], size * ends[:, 1], integer=True)
    start = problem.variables("start", axes, high=size)
    stop = problem.variables("stop", axes, high=size)
    units = Units(case, groups, axis, on, start, stop)

    initially_on = case.column("units", "initially_on")
    initial = np.array([initially_on[members].sum() for members in groups], dtype=object)
    before = np.column_stack([initial, on[:, :-1]])
    problem.add("start_stop", axes, on - before, "==", start - stop)
    problem.add("min_up", axes, _recent(start, units.data("min_up_h")), "<=", on)
    problem.add("min_down", axes, _recent(stop, units.data("min_down_h")), "<=", size - on)

    per_h = units.data("no_load_cost_per_h") + units.cost_per_mwh * units.p_min_mw
    per_h += case.prices.spinning_reserve_per_mwh * (units.p_max_mw - units.p_min_mw)
    problem.add_cost(per_h * frame.weight_h.sum() * case.steps_per_hour, on)
    problem.add_cost(units.data("startup_cost"), start)
    problem.add_cost(units.data("shutdown_cost"), stop)
    return units


def add_output(frame: Frame, units: Units) -> Terms:
    """Output is minimum × on + surplus. Returns the surplus, by [scenario, group, period]."""
    case, axes = frame.case, (frame.scenarios, units.axis, frame.periods)
    most_mw = units.size * (units.p_max_mw - units.p_min_mw)
    surplus = frame.problem.variables("surplus", axes, high=most_mw)
    per_mwh = units.cost_per_mwh - case.prices.spinning_reserve_per_mwh
    frame.problem.add_cost(frame.weight_h * per_mwh, surplus)
    buses = case.bus_positions("units")[[members[0] for members in units.groups]]
    frame.inject(buses, surplus)
    frame.inject(buses, units.on[:, frame.hour_of_period], units.p_min_mw[:, 0])
    return surplus


def _recent(events: Terms, window_h: Floats) -> Terms:
    """Starts or stops in the window that ends at each hour (Rajan and Takriti)."""
    sums = np.empty(events.shape, dtype=object)
    for group, hour in np.ndindex(events.shape):
        since = max(0, hour + 1 - max(1, int(window_h[group, 0])))
        sums[group, hour] = weighted_sum(1, events[group, since : hour + 1], 0).item()
    return sums
