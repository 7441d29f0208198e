"""The paper's Linearized Model I, equations (19)-(26): twenty products a period."""

from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.settings import CAVERNS
from caes_model.cavern.base import K, PlantRows, Quantity, Range, State
from caes_model.cavern.bilinear import BilinearModel


class ModelOne(BilinearModel):
    label = CAVERNS["bilinear-full"]
    has_gas_law = False

    @property
    def pressure_range_bar(self) -> Range:
        """What the chords span. Wider than the limits, so that it holds most unchosen outcomes."""
        drift_bar = self.limits_bar.high * self.temperature_range_k.width / self.wall_k / 4
        return self.limits_bar.widened(drift_bar + 0.1 * self.limits_bar.width)

    def step(self, state: State, flow_in: Floats, flow_out: Floats, step_s: float) -> State:
        modes = self.outcomes(state, flow_in, flow_out, step_s)

        def chosen(name: str) -> Floats:
            other = np.where(flow_out > 0, modes[f"{name}_discharge"], modes[f"{name}_idle"])
            return np.where(flow_in > 0, modes[f"{name}_charge"], other)

        next_kg = state.mass_kg + (flow_in - flow_out) * step_s
        return State(next_kg, chosen("temperature"), chosen("pressure"))

    def outcomes(
        self, state: State, flow_in: Floats, flow_out: Floats, step_s: float
    ) -> dict[str, Floats]:
        c, wall, dt = self.coefficients(step_s), self.wall_k, step_s
        mass, temperature, pressure = state
        kelvins, bars = self.temperature_range_k, self.pressure_range_bar
        m, t, p = (mass, self.mass_range_kg), (temperature, kelvins), (pressure, bars)
        q_in, q_out = (flow_in, self.flow_in_kg_s), (flow_out, self.flow_out_kg_s)
        m_t, m_p, m_in = self._times(*m, *t), self._times(*m, *p), self._times(*m, *q_in)
        t_in, t_out = self._times(*t, *q_in), self._times(*t, *q_out)
        wall_heat = c.c4_dt * (wall - temperature)

        charge_k = m_t + c.c1 * t_in + c.c2 * m_in + c.c3 * flow_in + wall_heat
        charge_bar = (
            m_p
            + (K - 1) * dt * self._times(*p, *q_in)
            + c.inlet * dt * K * self.average_mass_kg ** (K - 1) * m_in
            + c.c5 * t_in
            + c.c6 * mass
            + c.c7 * flow_in
            - c.c4_dt * pressure
        )
        discharge_k = m_t + c.c8 * t_out + wall_heat
        discharge_bar = (
            m_p
            - K * dt * self._times(*p, *q_out)
            - c.c4_dt * self.bar_per_kg_k * m_t
            + c.c9 * t_out
            + c.c6 * (mass - 0.5 * dt * flow_out)
        )
        idle_k = wall + c.c10 * (temperature - wall) + c.idle * (m_t - wall * mass)
        idle_bar = (
            c.idle * (m_p - self.bar_per_kg * self._times(*m, *m)) + c.c10 * pressure + c.c11 * mass
        )
        return {
            "temperature_charge": self._over_mass(charge_k, mass, kelvins),
            "temperature_discharge": self._over_mass(discharge_k, mass, kelvins),
            "temperature_idle": idle_k,
            "pressure_charge": self._over_mass(charge_bar, mass, bars),
            "pressure_discharge": self._over_mass(discharge_bar, mass, bars),
            "pressure_idle": idle_bar,
        }

    def add_rows(self, rows: PlantRows) -> None:
        c, wall, dt = self.coefficients(rows.step_s), self.wall_k, rows.step_s
        kelvins, bars, scale = (
            self.temperature_range_k,
            self.pressure_range_bar,
            self.average_mass_kg,
        )
        temperature = rows.state("temperature", kelvins, self.initial_k)
        m, t, p = rows.mass.before, temperature.before, Quantity(rows.pressure.before.value, bars)
        q_in, q_out = rows.flow_in, rows.flow_out
        modes = {
            "charge": rows.charging,
            "discharge": rows.discharging,
            "idle": 1 - rows.charging - rows.discharging,
        }
        t_next = {mode: rows.outcome(f"temperature_{mode}", kelvins) for mode in modes}
        p_next = {mode: rows.outcome(f"pressure_{mode}", bars) for mode in modes}

        def times(name: str, x: Quantity, y: Quantity) -> Any:
            assert self.segments is not None
            return rows.product(name, x, y, self.segments)

        rows.equal(
            "eq19_charge_temperature",
            times("eq19_m_next", m, t_next["charge"]),
            times("eq19_m_t", m, t)
            + c.c1 * times("eq19_t_in", t, q_in)
            + c.c2 * times("eq19_m_in", m, q_in)
            + c.c3 * q_in.value
            + c.c4_dt * (wall - t.value),
            scale,
            mode=modes["charge"],
        )
        rows.equal(
            "eq20_charge_pressure",
            times("eq20_m_next", m, p_next["charge"]),
            times("eq20_m_p", m, p)
            + (K - 1) * dt * times("eq20_p_in", p, q_in)
            + c.inlet * dt * K * scale ** (K - 1) * times("eq20_m_in", m, q_in)
            + c.c5 * times("eq20_t_in", t, q_in)
            + c.c6 * m.value
            + c.c7 * q_in.value
            - c.c4_dt * p.value,
            scale,
            mode=modes["charge"],
        )
        rows.equal(
            "eq21_discharge_temperature",
            times("eq21_m_next", m, t_next["discharge"]),
            times("eq21_m_t", m, t)
            + c.c8 * times("eq21_t_out", t, q_out)
            + c.c4_dt * (wall - t.value),
            scale,
            mode=modes["discharge"],
        )
        rows.equal(
            "eq22_discharge_pressure",
            times("eq22_m_next", m, p_next["discharge"]),
            times("eq22_m_p", m, p)
            - K * dt * times("eq22_p_out", p, q_out)
            - c.c4_dt * self.bar_per_kg_k * times("eq22_m_t", m, t)
            + c.c9 * times("eq22_t_out", t, q_out)
            + c.c6 * (m.value - 0.5 * dt * q_out.value),
            scale,
            mode=modes["discharge"],
        )
        rows.equal(
            "eq23_idle_temperature",
            t_next["idle"].value,
            c.idle * (times("eq23_m_t", m, t) - wall * m.value)
            + c.c10 * t.value
            + (1 - c.c10) * wall,
            mode=modes["idle"],
        )
        rows.equal(
            "eq24_idle_pressure",
            p_next["idle"].value,
            c.idle * (times("eq24_m_p", m, p) - self.bar_per_kg * times("eq24_m_m", m, m))
            + c.c10 * p.value
            + c.c11 * m.value,
            mode=modes["idle"],
        )
        for name, state, outcomes in (
            ("eq25", temperature, t_next),
            ("eq26", rows.pressure, p_next),
        ):
            chosen = (rows.switched(f"{name}_if_{key}", modes[key], outcomes[key]) for key in modes)
            rows.equal(f"{name}_mode", state.after.value, sum(chosen))
