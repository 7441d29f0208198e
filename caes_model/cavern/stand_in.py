"""A linear stand-in for any cavern model, and how far from that model it can be.

With e = m (T − T_wall) R / V, pressure is m R T_wall / V + e, and e is nearly a linear filter of
the flows. The search adds the known difference from the real model to the stand-in's pressure; the
lower bound lets that difference take any value that the real model could give it.
"""

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import CavernModel, Range, Rows, State

_GRID = 33


class StandIn:
    """e′ = decay·e + per_inflow·q_in + per_outflow·q_out, fitted at the average mass."""

    def __init__(self, model: CavernModel, step_s: float) -> None:
        self.model, self.step_s = model, step_s
        self.initial_bar = model.initial_bar - model.initial_kg * model.bar_per_kg
        smooth = type(model)(model.plant)
        mass = np.full(4, model.average_mass_kg)
        temperature = model.wall_k + np.array([0.0, 1, 0, 0])
        state = State(mass, temperature, smooth.gas_pressure_bar(mass, temperature))
        flow_in = np.array([0, 0, model.flow_in_kg_s.high, 0])
        flow_out = np.array([0, 0, 0, model.flow_out_kg_s.high])
        # Rated flows for a whole step could empty a tiny cavern.
        share = min(1, 0.2 * mass[0] / (step_s * max(flow_in.max(), flow_out.max())))
        after = model.heat_bar(smooth.step(state, share * flow_in, share * flow_out, step_s))
        self.decay = float(np.clip((after[1] - after[0]) / model.heat_bar(state)[1], 0, 1))
        self.per_inflow = float((after[2] - after[0]) / (share * flow_in[2]))
        self.per_outflow = float((after[3] - after[0]) / (share * flow_out[3]))

    def add_rows(self, rows: Rows) -> None:
        """The `mismatch` variable is left at zero for the caller to bound."""
        heat = rows.state("heat_bar", Range(-np.inf, np.inf), self.initial_bar)
        mismatch = rows.outcome("mismatch_bar", Range(0, 0))
        flows = rows.flow_in.value * self.per_inflow + rows.flow_out.value * self.per_outflow
        rows.equal("heat", heat.after.value, heat.before.value * self.decay + flows)
        at_wall = rows.mass.after.value * self.model.bar_per_kg
        rows.equal(
            "gas_law", rows.pressure.after.value, at_wall + heat.after.value + mismatch.value
        )

    def pressure_bar(self, mass_kg: Floats) -> Floats:
        """After each period, for the air mass by [..., time point]."""
        flow = np.diff(mass_kg) / self.step_s
        heat = flow.clip(0) * self.per_inflow + (-flow).clip(0) * self.per_outflow
        for t in range(flow.shape[-1]):
            heat[..., t] += self.decay * (heat[..., t - 1] if t else self.initial_bar)
        return mass_kg[..., 1:] * self.model.bar_per_kg + heat

    def mismatch_range_bar(self, periods: int) -> tuple[Floats, Floats]:
        """Limits on real minus stand-in pressure after each period, for any feasible schedule."""
        step, gas = self._errors_bar()
        fading = self.decay ** np.arange(periods)
        # The initial pressure is given exactly, so the first step may carry one gas-law error on.
        carried, once = np.cumsum(fading), max(-gas.low, gas.high) * 1.2 * fading
        return step.low * carried + gas.low - once, step.high * carried + gas.high + once

    def _errors_bar(self) -> tuple[Range, Range]:
        """The extremes of one step's error in e, and of the model's departure from the gas law.

        They are taken over a grid of all states and flows that keep the limits, which is given
        one cell of slack so that nothing between its points is missed.
        """
        model = self.model
        grid = max(_GRID, 4 * (model.segments or 0) + 1)
        masses, kelvins = (
            np.linspace(*r, grid) for r in (model.mass_range_kg, model.temperature_range_k)
        )
        flows = np.concatenate(
            [
                np.linspace(-model.flow_out_kg_s.high, 0, 9),
                np.linspace(0, model.flow_in_kg_s.high, 9),
            ]
        )
        mass, temperature, flow = np.meshgrid(masses, kelvins, flows, indexing="ij")
        flow = np.maximum(flow, (masses[0] - mass) / self.step_s)
        flow = np.minimum(flow, (masses[-1] - mass) / self.step_s)
        flow_in, flow_out = np.maximum(flow, 0), np.maximum(-flow, 0)
        cell_bar = (
            model.bar_per_kg_k
            * (np.ptp(masses) * kelvins[-1] + masses[-1] * np.ptp(kelvins))
            / (grid - 1)
        )
        allowed = model.limits_bar.widened(cell_bar)
        steps, gases = [np.zeros(1)], [np.zeros(1)]
        for state in model.sample_states(mass, temperature):
            after = model.step(state, flow_in, flow_out, self.step_s)
            linear = (
                self.decay * model.heat_bar(state)
                + self.per_inflow * flow_in
                + self.per_outflow * flow_out
            )
            kept = (state.pressure_bar >= allowed.low) & (state.pressure_bar <= allowed.high)
            steps.append((model.heat_bar(after) - linear)[kept])
            gases.append(
                (state.pressure_bar - mass * model.bar_per_kg - model.heat_bar(state))[kept]
            )
        step, gas = (
            Range(float(v.min()), float(v.max())) for v in map(np.concatenate, (steps, gases))
        )
        return step.widened(0.05 * step.width), gas.widened(0.15 * gas.width)
