"""Linear rows that hold one step of any cavern model, for all the states in a box.

A state is three pressures: that of its mass at wall temperature; the heat, which is the rest of its
pressure; and the residual, by which that pressure departs from the gas law (in Model I alone). The
step is sampled on a grid. Each range gets a margin of the samples' own roughness, for what lies
between them; that is an estimate, and not a proof.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import CavernModel, Range, State

# Grid points for mass, heat, residual and flow. They are unevenly spaced, so that they cannot all
# fall on the knots of the chords.
_POINTS = 7, 7, 3, 9
_SLACK_BAR = 1e-4


class Box(NamedTuple):
    mass_bar: Range
    heat_bar: Range
    residual_bar: Range


@dataclass(frozen=True)
class Samples:
    """One mode's step, by [mass, heat, residual, flow]. The flow is into the cavern."""

    mass_bar: Floats
    heat_bar: Floats
    flow_kg_s: Floats
    next_heat_bar: Floats
    next_residual_bar: Floats

    @property
    def inputs(self) -> Floats:
        """Mass, heat, inflow and outflow, on a new last axis."""
        flows = self.flow_kg_s.clip(0), (-self.flow_kg_s).clip(0)
        return np.stack([self.mass_bar, self.heat_bar, *flows], axis=-1)

    def error_bar(self, slopes: Floats) -> Range:
        """The next heat, less a linear function of the inputs."""
        return spread(self.next_heat_bar - (self.inputs * slopes).sum(axis=-1))


def first_box(cavern: CavernModel) -> Box:
    mass_bar = cavern.initial_kg * cavern.bar_per_kg
    gas_bar = cavern.gas_pressure_bar(np.array(cavern.initial_kg), np.array(cavern.initial_k))
    values = mass_bar, cavern.initial_bar - mass_bar, cavern.initial_bar - float(gas_bar)
    return Box(*(Range(value, value) for value in values))


def _shares(count: int) -> Floats:
    return (1 - np.cos(np.linspace(0, np.pi, count))) / 4 + np.linspace(0, 0.5, count)


def sample_step(cavern: CavernModel, step_s: float, box: Box, flow_kg_s: Range) -> Samples:
    axes = [
        ends.low + ends.width * _shares(count if ends.width > 1e-9 else 1)
        for ends, count in zip((*box, flow_kg_s), _POINTS, strict=True)
    ]
    mass_bar, heat_bar, residual_bar, flow = np.meshgrid(*axes, indexing="ij")
    mass_kg, pressure_bar = mass_bar / cavern.bar_per_kg, mass_bar + heat_bar
    with np.errstate(all="ignore"):
        kelvins = cavern.gas_temperature_k(mass_kg, pressure_bar - residual_bar)
        if not cavern.has_gas_law:
            kelvins = kelvins.clip(*cavern.temperature_range_k)  # As the verifier demands.
        after = cavern.step(
            State(mass_kg, kelvins, pressure_bar), flow.clip(0), (-flow).clip(0), step_s
        )
        residual = after.pressure_bar - cavern.gas_pressure_bar(after.mass_kg, after.temperature_k)
    return Samples(
        mass_bar, heat_bar, flow, after.pressure_bar - after.mass_kg * cavern.bar_per_kg, residual
    )


def spread(values: Floats) -> Range:
    """The samples' range, widened by half of their worst bend on each axis; open if infinite."""
    if not np.isfinite(values).all():
        return Range(-np.inf, np.inf)
    margin = 0.0
    for axis, count in enumerate(values.shape):
        if count > 2:
            along, at = np.moveaxis(values, axis, -1), _shares(count)
            share = (at[1:-1] - at[:-2]) / (at[2:] - at[:-2])
            bend = along[..., 1:-1] - (1 - share) * along[..., :-2] - share * along[..., 2:]
            margin += np.abs(bend).max() / 2
    return Range(values.min(), values.max()).widened(margin + _SLACK_BAR * bool(values.any()))


def fitted_slopes(modes: list[Samples]) -> Floats:
    """Least squares over all modes, each with its own intercept."""
    inputs = [each.inputs.reshape(-1, 4) for each in modes]
    centred = np.concatenate([each - each.mean(axis=0) for each in inputs])
    heat = np.concatenate([(m.next_heat_bar - m.next_heat_bar.mean()).ravel() for m in modes])
    if not np.isfinite(heat).all():
        return np.zeros(4)
    normal = np.einsum("ni,nj->ij", centred, centred) + 1e-9 * np.eye(4)
    return np.linalg.solve(normal, np.einsum("ni,n->i", centred, heat))


def next_box(cavern: CavernModel, modes: list[Samples], mass_bar: Range, heat_bar: Range) -> Box:
    """Around what the samples reach, within known ranges of the next mass and heat."""
    limits, kelvins = cavern.limits_bar, cavern.temperature_range_k
    heat = common(hull([spread(each.next_heat_bar) for each in modes]), heat_bar)
    mass_bar = common(mass_bar, Range(limits.low - heat.high, limits.high - heat.low))
    heat = common(heat, Range(limits.low - mass_bar.high, limits.high - mass_bar.low))
    if cavern.has_gas_law:
        return Box(mass_bar, heat, Range(0, 0))
    ends = np.multiply.outer(mass_bar, np.array(kelvins) / cavern.wall_k - 1)
    possible = Range(heat.low - ends.max(), heat.high - ends.min())
    return Box(mass_bar, heat, common(hull([spread(m.next_residual_bar) for m in modes]), possible))


def hull(ranges: list[Range]) -> Range:
    return Range(min(each.low for each in ranges), max(each.high for each in ranges))


def common(a: Range, b: Range) -> Range:
    """Its width is negative if they do not meet."""
    return Range(max(a.low, b.low), min(a.high, b.high))
