"""A cavern that a column of water holds at one pressure: a plain reservoir of air."""

from typing import Any

import numpy as np

from caes_model.air import ISOBARIC_CUSHION
from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern.base import Range, State
from caes_model.cavern.constant import ConstantTemperature


class Isobaric(ConstantTemperature):
    """Air is neither compressed nor expanded inside it, so all the models are this one."""

    label = "Isobaric"

    def __init__(self, plant: Plant, segments: int | None = None) -> None:
        super().__init__(plant, segments)
        self.initial_bar, self.initial_k = plant.pressure_max_bar, self.wall_k
        full_kg = self.initial_bar / self.bar_per_kg
        self.mass_range_kg = Range(ISOBARIC_CUSHION * full_kg, full_kg)
        self.initial_kg = self.mass_range_kg.low + plant.initial_fill_pu * self.mass_range_kg.width

    def resting_bar(self, mass_kg: Any) -> Any:
        return np.full(np.shape(mass_kg), self.initial_bar)

    def gas_pressure_bar(self, mass_kg: Floats, temperature_k: Floats) -> Floats:
        return np.full(np.shape(mass_kg), self.initial_bar)

    def fill_pu(self, mass_kg: Any) -> float:
        return float(np.clip((mass_kg - self.mass_range_kg.low) / self.mass_range_kg.width, 0, 1))

    def _as_initial(self, state: State) -> dict[str, Any]:
        return {"initial_fill_pu": self.fill_pu(state.mass_kg)}
