"""A linear stand-in for a cavern with memory: two lags, fitted to a sample of its schedules."""

import itertools

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import CavernModel, PlantRows, Range

_SCHEDULES = 240
_FAST_H, _SLOW_H = (0.3, 0.6, 1.2, 2.5), (5, 12, 100)
_SAFETY, _SLACK_BAR = 2, 0.01


class SampledStandIn:
    """Pressure is that of the idle cavern, plus that of the added air, plus two lags of the flows.

    `error_bar` is the least and the most that the model may differ from it, after each period.
    """

    def __init__(self, model: CavernModel, step_s: float, periods: int) -> None:
        self.model, self.step_s = model, step_s
        flows = sampled_flows(model, step_s, periods, np.random.default_rng(0), _SCHEDULES)
        air = model.simulate(np.vstack([np.zeros(periods), flows]), step_s)
        heat_bar = model.heat_bar(air)[:, 1:]
        self._idle_bar, target = heat_bar[0], (heat_bar[1:] - heat_bar[0]).ravel()
        decays = {hours: np.exp(-step_s / 3600 / hours) for hours in (*_FAST_H, *_SLOW_H)}
        lagged = {hours: _lagged(flows, decay).reshape(2, -1) for hours, decay in decays.items()}
        fits = []
        for pair in itertools.product(_FAST_H, _SLOW_H):
            inputs = np.vstack([lagged[hours] for hours in pair])
            # Without BLAS, whose last digits depend on the number of cores.
            normal = np.einsum("in,jn->ij", inputs, inputs)
            gains = np.linalg.solve(
                normal + (1e-7 * normal.diagonal() + 1e-12) * np.eye(4),
                np.einsum("in,n->i", inputs, target),
            )
            misses = target - np.einsum("i,in->n", gains, inputs)
            fits.append((float(np.square(misses).sum()), pair, gains, misses))
        _, pair, gains, misses = min(fits, key=lambda fit: fit[0])
        self._lags = [
            (decays[hours], gain) for hours, gain in zip(pair, gains.reshape(2, 2), strict=True)
        ]
        misses = misses.reshape(flows.shape)
        least, most = (
            np.minimum.accumulate(misses.min(axis=0)),
            np.maximum.accumulate(misses.max(axis=0)),
        )
        self.error_bar = (
            _SAFETY * np.minimum(least, 0) - _SLACK_BAR,
            _SAFETY * most.clip(0) + _SLACK_BAR,
        )

    def add_rows(self, rows: PlantRows) -> None:
        """The `mismatch` variable is left at zero for the caller to set."""
        mismatch = rows.outcome("mismatch_bar", Range(0, 0))
        pressure = self.model.resting_bar(rows.mass.after.value) + self._idle_bar + mismatch.value
        for number, (decay, (per_inflow, per_outflow)) in enumerate(self._lags, 1):
            heat = rows.state(f"heat_{number}_bar", Range(-np.inf, np.inf), 0)
            flows = rows.flow_in.value * per_inflow + rows.flow_out.value * per_outflow
            rows.equal(f"heat_{number}", heat.after.value, heat.before.value * decay + flows)
            pressure = pressure + heat.after.value
        rows.equal("gas_law", rows.pressure.after.value, pressure)

    def pressure_bar(self, mass_kg: Floats) -> Floats:
        """After each period, for the air mass by [..., time point]."""
        flows = np.diff(mass_kg) / self.step_s
        heat = sum(
            np.einsum("i,i...->...", gains, _lagged(flows, decay)) for decay, gains in self._lags
        )
        return self.model.resting_bar(mass_kg[..., 1:]) + self._idle_bar + heat


def _lagged(flows: Floats, decay: float) -> Floats:
    """The inflow and the outflow, each through one lag."""
    lagged = np.stack([flows.clip(0), (-flows).clip(0)])
    for t in range(1, flows.shape[-1]):
        lagged[..., t] += decay * lagged[..., t - 1]
    return lagged


def sampled_flows(
    model: CavernModel, step_s: float, periods: int, rng: np.random.Generator, count: int
) -> Floats:
    """Runs of rated flow and of rest, short and long, that turn back at the limits."""
    rates = np.array([model.flow_in_kg_s.high, -model.flow_out_kg_s.high, 0])
    low_kg, high_kg = (bar / model.bar_per_kg for bar in model.limits_bar)
    low_kg, high_kg = min(low_kg, model.initial_kg), max(high_kg, model.initial_kg)
    restless, turns = rng.choice([0, 0.03, 0.1, 0.4], count), rng.random(count) < 0.7
    mode, mass_kg, flows = rng.integers(3, size=count), np.full(count, model.initial_kg), []
    for _ in range(periods):
        mode = np.where(
            rng.random(count) < restless, rng.choice(3, count, p=[0.5, 0.25, 0.25]), mode
        )
        next_kg = (mass_kg + rates[mode] * step_s).clip(low_kg, high_kg)
        flows.append((next_kg - mass_kg) / step_s)
        mode = np.select([turns & (next_kg == high_kg), turns & (next_kg == low_kg)], [1, 0], mode)
        mass_kg = next_kg
    return np.stack(flows, axis=1)
