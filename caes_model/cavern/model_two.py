"""The paper's Linearized Model II, equations (43)-(46): five products a period."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.settings import CAVERNS
from caes_model.cavern.base import PlantRows, State
from caes_model.cavern.bilinear import BilinearModel


class ModelTwo(BilinearModel):
    label = CAVERNS["bilinear"]

    def gas_pressure_bar(self, mass_kg: Floats, temperature_k: Floats) -> Floats:
        """Equation (43)."""
        ranges = self.mass_range_kg, self.temperature_range_k
        return self._times(mass_kg, ranges[0], temperature_k, ranges[1]) * self.bar_per_kg_k

    def gas_temperature_k(self, mass_kg: Floats, pressure_bar: Floats) -> Floats:
        return self._over_mass(pressure_bar / self.bar_per_kg_k, mass_kg, self.temperature_range_k)

    def heat_bar(self, state: State) -> Floats:
        # From the temperature, because the error of (43) is not carried from step to step.
        return state.mass_kg * (state.temperature_k - self.wall_k) * self.bar_per_kg_k

    def step(self, state: State, flow_in: Floats, flow_out: Floats, step_s: float) -> State:
        modes = self.outcomes(state, flow_in, flow_out, step_s)
        running = flow_in + flow_out > 0
        next_k = np.where(running, modes["temperature_active"], modes["temperature_idle"])
        next_kg = state.mass_kg + (flow_in - flow_out) * step_s
        return State(next_kg, next_k, self.gas_pressure_bar(next_kg, next_k))

    def outcomes(
        self, state: State, flow_in: Floats, flow_out: Floats, step_s: float
    ) -> dict[str, Floats]:
        c = self.coefficients(step_s)
        mass, temperature, pressure = state
        kelvins = self.temperature_range_k
        mass_kelvin = pressure / self.bar_per_kg_k
        active = (
            mass_kelvin
            + c.c1 * self._times(flow_in, self.flow_in_kg_s, temperature, kelvins)
            + c.c2 * self._times(mass, self.mass_range_kg, flow_in, self.flow_in_kg_s)
            + c.c3 * flow_in
            + c.c8 * self._times(temperature, kelvins, flow_out, self.flow_out_kg_s)
            + c.c4_dt * (self.wall_k - temperature)
        )
        idle_k = (
            self.wall_k
            + c.c10 * (temperature - self.wall_k)
            + c.idle * (mass_kelvin - self.wall_k * mass)
        )
        active_k = self._over_mass(active, mass, kelvins)
        return {"temperature_active": active_k, "temperature_idle": idle_k}

    def add_rows(self, rows: PlantRows) -> None:
        assert self.segments is not None
        c, n, scale = self.coefficients(rows.step_s), self.segments, self.average_mass_kg
        temperature = rows.state("temperature", self.temperature_range_k, self.initial_k)
        active = rows.outcome("temperature_active", self.temperature_range_k)
        idle = rows.outcome("temperature_idle", self.temperature_range_k)
        running = rows.charging + rows.discharging
        mass, before = rows.mass.before, temperature.before
        mass_kelvin = rows.pressure.before.value * (1 / self.bar_per_kg_k)
        rows.equal(
            "eq43_gas_law",
            rows.product("mass_temperature", rows.mass.after, temperature.after, n),
            rows.pressure.after.value * (1 / self.bar_per_kg_k),
            scale,
        )
        rows.equal(
            "eq44_idle",
            idle.value,
            c.idle * (mass_kelvin - self.wall_k * mass.value)
            + c.c10 * before.value
            + (1 - c.c10) * self.wall_k,
            mode=1 - running,
        )
        rows.equal(
            "eq45_active",
            rows.product("mass_active", mass, active, n),
            mass_kelvin
            + c.c1 * rows.product("inflow_temperature", rows.flow_in, before, n)
            + c.c2 * rows.product("mass_inflow", mass, rows.flow_in, n)
            + c.c3 * rows.flow_in.value
            + c.c8 * rows.product("temperature_outflow", before, rows.flow_out, n)
            + c.c4_dt * (self.wall_k - before.value),
            scale,
            running,
        )
        rows.equal(
            "eq46_mode",
            temperature.after.value,
            rows.switched("if_active", running, active)
            + rows.switched("if_idle", 1 - running, idle),
        )
