"""The constant-temperature cavern, equation (47)."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.settings import CAVERNS
from caes_model.cavern.base import CavernModel, PlantRows, Range, State


class ConstantTemperature(CavernModel):
    """p = m R T_wall / V. It starts with the same air as the other models."""

    label = CAVERNS["constant"]

    def step(self, state: State, flow_in: Floats, flow_out: Floats, step_s: float) -> State:
        mass_kg = state.mass_kg + (flow_in - flow_out) * step_s
        return State(mass_kg, np.full_like(mass_kg, self.wall_k), self.resting_bar(mass_kg))

    def add_rows(self, rows: PlantRows) -> None:
        rows.equal("gas_law", rows.pressure.after.value, self.resting_bar(rows.mass.after.value))

    def _temperature_range(self) -> Range:
        return Range(self.wall_k, self.wall_k)
