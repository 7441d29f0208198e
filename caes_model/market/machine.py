"""A plant as the dynamic program sees it: one step of its air, what that earns, and its modes."""

import math
from typing import Any, NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import CavernModel
from caes_model.cavern.bilinear import BilinearModel
from caes_model.results.machines import burning_mw


class Moves(NamedTuple):
    """Some powers to choose from: positive discharges, and negative charges."""

    output_mw: Floats
    flow_in_kg_s: Floats
    flow_out_kg_s: Floats
    sold_mwh: Floats
    own_cost: Floats


class Machine:
    """Modes: 0 is free. Then come the steps since charging, and those since discharging."""

    def __init__(self, cavern: CavernModel, step_minutes: int) -> None:
        self.cavern, self.plant = cavern, cavern.plant
        self.step_minutes, self.step_s = step_minutes, 60.0 * step_minutes
        plant = self.plant
        # Its pressure follows from its mass, or does not change at all.
        self.is_isothermal = not cavern.temperature_range_k.width
        self.final_kg = (plant.final_air_kg or cavern.initial_kg) if plant.keep_final_mass else 0.0
        self._most_fall_bar = (plant.max_pressure_fall_bar_per_h or math.inf) * step_minutes / 60
        self.wait_steps = math.ceil(plant.switch_minutes / step_minutes - 1e-9)
        depth = max(self.wait_steps, int(plant.charge_start_cost + plant.discharge_start_cost > 0))
        self.modes = 1 + 2 * depth
        self.charged, self.discharged = (1, 1 + depth) if depth else (0, 0)
        self.after_idling = np.zeros(self.modes, dtype=int)
        # What it costs to charge, and to discharge, in each mode. Infinite while it must wait.
        self.entry_cost = np.empty((2, self.modes))
        self.entry_cost[:] = [[plant.charge_start_cost], [plant.discharge_start_cost]]
        for way, first in enumerate((self.charged, self.discharged) if depth else ()):
            self.after_idling[first : first + depth - 1] = np.arange(first + 1, first + depth)
            self.entry_cost[way, first] = 0
            self.entry_cost[1 - way, first : first + self.wait_steps] = math.inf

    @property
    def first_mode(self) -> int:
        plant, mode = self.plant, 0
        pasts = plant.minutes_since_charging, plant.minutes_since_discharging
        for first, since, waits in zip(
            (self.charged, self.discharged), pasts, self.first_waits, strict=True
        ):
            if since == 0 or waits:
                mode = first + (self.wait_steps - waits if since else 0)
        return mode

    @property
    def first_waits(self) -> list[int]:
        """The steps that must pass before it may discharge, and before it may charge."""
        plant = self.plant
        return [
            0
            if since is None
            else max(0, math.ceil((plant.switch_minutes - since) / self.step_minutes - 1e-9))
            for since in (plant.minutes_since_charging, plant.minutes_since_discharging)
        ]

    def moves(self, output_mw: Floats) -> Moves:
        plant, step_h = self.plant, self.step_minutes / 60
        charge_mw, discharge_mw = (-output_mw).clip(0), output_mw.clip(0)
        flow_kg_s = self.cavern.net_flow_kg_s(charge_mw, discharge_mw)
        per_h = plant.charge_cost_per_mwh * charge_mw + plant.discharge_cost_per_mwh * discharge_mw
        per_h += plant.gas_cost_per_mwh * burning_mw(plant, discharge_mw)
        return Moves(
            output_mw, flow_kg_s.clip(0), (-flow_kg_s).clip(0), output_mw * step_h, per_h * step_h
        )

    def step(self, state: Any, moves: Moves) -> Any:
        return self.cavern.step(state, moves.flow_in_kg_s, moves.flow_out_kg_s, self.step_s)

    def level_bar(self, state: Any) -> Floats:
        """How full it is: the pressure, or for an isobaric cavern the mass in the same measure."""
        level: Floats = (
            state.mass_kg * self.cavern.bar_per_kg if self.plant.isobaric else state.pressure_bar
        )
        return level

    @property
    def levels_bar(self) -> tuple[float, float]:
        if self.plant.isobaric:
            low_kg, high_kg = self.cavern.mass_range_kg
            return low_kg * self.cavern.bar_per_kg, high_kg * self.cavern.bar_per_kg
        return self.cavern.limits_bar

    def excess_bar(self, before: Any, after: Any) -> Floats:
        """By how much a step breaks the cavern's rules. It is negative inside them."""
        (low_bar, high_bar), level, cavern = self.levels_bar, self.level_bar(after), self.cavern
        excess = np.maximum(low_bar - level, level - high_bar)
        if self._most_fall_bar < math.inf:
            excess = np.maximum(
                excess, before.pressure_bar - after.pressure_bar - self._most_fall_bar
            )
        if isinstance(cavern, BilinearModel):
            for values, (low, high) in (
                (after.temperature_k, cavern.temperature_range_k),
                (after.mass_kg, cavern.mass_range_kg),
            ):
                excess = np.maximum(
                    excess, np.maximum(low - values, values - high) * high_bar / high
                )
        return excess
