"""The exact solution of the mass and energy balances, and Xia et al.'s approximation of it."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.settings import CAVERNS
from caes_model.cavern.base import CavernModel, K, State


class Analytical(CavernModel):
    """m dT/dt = q_in (k T_in − T) − (k − 1) q_out T + c_4 (T_wall − T); dm/dt = q_in − q_out."""

    label = CAVERNS["analytical"]

    def step(self, state: State, flow_in: Floats, flow_out: Floats, step_s: float) -> State:
        added_kg = (flow_in - flow_out) * step_s
        pull_kg_s = flow_in + (K - 1) * flow_out + self.wall_kg_s
        heat = K * flow_in * self.plant.inlet_temperature_k + self.wall_kg_s * self.wall_k
        steady_k = heat / np.where(pull_kg_s > 0, pull_kg_s, 1)
        decay = np.exp(-pull_kg_s * step_s / self._effective_mass_kg(state.mass_kg, added_kg))
        temperature_k = steady_k + (state.temperature_k - steady_k) * decay
        mass_kg = state.mass_kg + added_kg
        return State(mass_kg, temperature_k, self.gas_pressure_bar(mass_kg, temperature_k))

    def _effective_mass_kg(self, mass_kg: Floats, added_kg: Floats) -> Floats:
        """The logarithmic mean of the mass over the step, which makes the step exact."""
        growth = np.where(np.abs(added_kg) > 1e-12 * mass_kg, added_kg / mass_kg, 1e-12)
        return mass_kg * growth / np.log1p(growth)


class AverageMass(Analytical):
    """The paper's reference [19]: the same balance, with the mass held at m_av0."""

    label = "Average mass (Xia et al.)"

    def _effective_mass_kg(self, mass_kg: Floats, added_kg: Floats) -> Floats:
        return np.full_like(mass_kg, self.average_mass_kg)
