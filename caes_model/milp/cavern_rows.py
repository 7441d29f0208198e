"""The linearizations (29)-(42), offered to a cavern model as `cavern.base.Rows`."""

from collections.abc import Callable
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import CavernModel, Quantity, Range
from caes_model.milp.frame import Frame
from caes_model.milp.problem import Axis, Terms, weighted_sum


class CavernRows:
    def __init__(
        self,
        frame: Frame,
        plant_name: str,
        cavern: CavernModel,
        flow_in: Quantity,
        flow_out: Quantity,
        charging: Terms,
        discharging: Terms,
    ) -> None:
        self._frame, self._problem, self._plant_name = frame, frame.problem, plant_name
        self._axes = frame.scenarios, frame.periods
        self.step_s = frame.case.step_s
        self.flow_in, self.flow_out = flow_in, flow_out
        self.charging, self.discharging = charging, discharging
        self.products = 0
        self.states: dict[str, Terms] = {}
        self.outcomes: dict[str, Terms] = {}
        # How each helper variable follows from the ones before it, given a way to evaluate those.
        self.helpers: list[tuple[Terms, Callable[[Callable[[Terms], Floats]], Floats]]] = []
        # A mass of 1e7 kg would strain a solver, so it is held as its pressure at wall temperature.
        mass_bar = Range(*(kg * cavern.bar_per_kg for kg in cavern.mass_range_kg))
        scaled = self.state("mass_bar", mass_bar, cavern.initial_kg * cavern.bar_per_kg)
        self.mass = Quantity(scaled.value * (1 / cavern.bar_per_kg), cavern.mass_range_kg)
        self.pressure = self.state("pressure", cavern.limits_bar, cavern.initial_bar)

    def _name(self, name: str) -> str:
        return f"{name}.{self._plant_name}"

    def state(self, name: str, limits: Range, initial: float) -> Quantity:
        periods = self._frame.case.periods
        low, high = ([initial] + [end] * periods for end in limits)
        axes = self._frame.scenarios, self._frame.points
        self.states[name] = self._problem.variables(self._name(name), axes, low, high)
        return Quantity(self.states[name], limits)

    def outcome(self, name: str, limits: Range) -> Quantity:
        self.outcomes[name] = self._problem.variables(self._name(name), self._axes, *limits)
        return Quantity(self.outcomes[name], limits)

    def equal(
        self, name: str, left: Any, right: Any, scale: float = 1, mode: Terms | None = None
    ) -> None:
        name, add, difference = self._name(name), self._problem.add, (left - right) * (1 / scale)
        if mode is None:
            add(name, self._axes, difference, "==", 0)
            return
        least, most = self._problem.extremes(difference)
        add(f"{name}_at_least", self._axes, difference, ">=", (1 - mode) * least)
        add(f"{name}_at_most", self._axes, difference, "<=", (1 - mode) * most)

    def switched(self, name: str, switch: Terms, x: Quantity) -> Terms:
        """McCormick's rows (29) and (30), which are exact for a binary factor."""
        low, high = x.range
        name, add = self._name(name), self._problem.add
        result = self._problem.variables(name, self._axes, min(low, 0), high)
        add(f"mccormick_a.{name}", self._axes, result, ">=", switch * low)
        add(f"mccormick_b.{name}", self._axes, result, "<=", switch * high)
        add(f"mccormick_c.{name}", self._axes, result, ">=", x.value - (1 - switch) * high)
        add(f"mccormick_d.{name}", self._axes, result, "<=", x.value - (1 - switch) * low)
        self.helpers.append((result, lambda value: value(switch) * value(x.value)))
        return result

    def product(self, name: str, x: Quantity, y: Quantity, segments: int) -> Terms:
        """(33) and (42), on factors scaled to [0, 1]."""
        self.products += x.value.size
        a, b = ((q.value - q.range.low) * (1 / q.range.width) for q in (x, y))
        plus = self._square(f"{name}_plus", (a + b) * 0.5, 0.0, segments)
        minus = self._square(f"{name}_minus", (a - b) * 0.5, -0.5, segments)
        return (
            (plus - minus) * (x.range.width * y.range.width)
            + x.value * y.range.low
            + y.value * x.range.low
            - x.range.low * y.range.low
        )

    def _square(self, name: str, z: Terms, first_knot: float, segments: int) -> Terms:
        """The incremental form (34)-(37) of z², over a range of width 1."""
        name, problem = self._name(name), self._problem
        pieces = Axis([f"s{s + 1}" for s in range(segments)])
        inner = pieces.part(slice(-1)), *self._axes
        fill = problem.variables(f"fill.{name}", (pieces, *self._axes), high=1)
        full = problem.variables(f"full.{name}", inner, high=1, integer=True)
        problem.add(
            f"position.{name}",
            self._axes,
            z,
            "==",
            weighted_sum(1 / segments, fill, 0) + first_knot,
        )
        problem.add(f"fill_next.{name}", inner, fill[1:], "<=", full)
        problem.add(f"fill_first.{name}", inner, full, "<=", fill[:-1])
        order = np.arange(segments)[:, None, None]
        self.helpers += [
            (fill, lambda value: np.clip((value(z) - first_knot) * segments - order, 0, 1)),
            (full, lambda value: (value(fill[1:]) > 0) * 1.0),
        ]
        knots = first_knot + np.linspace(0, 1, segments + 1)
        return weighted_sum(np.diff(knots**2), fill, 0) + first_knot**2
