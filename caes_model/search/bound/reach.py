"""Limits on the stand-in's pressure that hold for every schedule the real model allows.

Solving with these in place of the plant's limits is a relaxation, and so gives a valid lower bound.
They come from sweeping all flows forward over a grid of air masses. For each mass the sweep keeps
the range of temperatures that can be reached there, and the range of the stand-in's error. Flows,
temperatures and pressures are each given a cell or more of slack for what lies between grid points.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.cavern.base import Range, State
from caes_model.milp.program import Program
from caes_model.search.bound.enclosure import common, first_box, hull, next_box, sample_step
from caes_model.search.sampled_stand_in import SampledStandIn
from caes_model.search.search_model import SearchModel
from caes_model.search.stand_in import StandIn, stand_in_for

_MASS_CELLS, _TEMPERATURE_POINTS = 200, 33
_MOST_CELLS_PER_STEP = 24
_SLACK_BAR = 0.02


@dataclass(frozen=True)
class StandInLimits:
    """After each period. `fall_slack_bar` is how much faster than the real pressure it may fall."""

    low_bar: Floats
    high_bar: Floats
    fall_slack_bar: Floats


def relaxed_cavern(model: SearchModel) -> Program:
    """The search model, with bounds that admit every schedule that the chosen cavern model does."""
    program, case = model.program, model.case
    for p, storage in enumerate(model.model.plants):
        limits = stand_in_limits(stand_in_for(storage.cavern, case), case.periods)
        program = program.bounded(model.pressure[:, p, 1:], limits.low_bar, limits.high_bar)
        if p in model.falls:
            fall = model.falls[p]
            program = program.bounded(fall, -np.inf, program.high[fall] + limits.fall_slack_bar)
    return program


@lru_cache(maxsize=64)
def stand_in_limits(stand_in: StandIn | SampledStandIn, periods: int) -> StandInLimits:
    if isinstance(stand_in, SampledStandIn):
        return _widened(
            stand_in.model.limits_bar, *(np.append(0, bar) for bar in stand_in.error_bar)
        )
    model, each = stand_in.model, np.ones(periods)
    if not model.temperature_range_k.width:
        return StandInLimits(each * model.limits_bar.low, each * model.limits_bar.high, each * 0)
    if not model.has_gas_law:
        return _limits_from_boxes(stand_in, periods)
    sweep = _Sweep(stand_in)
    rows: list[Floats] = []
    while len(rows) < periods:
        changed = sweep.advance()
        rows += [sweep.extremes()] * (1 if changed else periods - len(rows))
    low, high, least_error, most_error = np.transpose(rows)
    if not np.isfinite(rows).all():  # The model diverges, or no schedule exists: claim nothing.
        return StandInLimits(each * -np.inf, each * np.inf, each * np.inf)
    return StandInLimits(low, high, most_error - np.append(0, least_error[:-1]))


def _limits_from_boxes(stand_in: StandIn, periods: int) -> StandInLimits:
    """Without a gas law there is a third state, so one box for all masses stands for the grid."""
    model, step_s = stand_in.model, stand_in.step_s
    flows = Range(0, 0), model.flow_in_kg_s, Range(-model.flow_out_kg_s.high, 0)
    slopes = np.array([0, stand_in.decay, stand_in.per_inflow, stand_in.per_outflow])
    moves = np.array([flows[2].low, flows[1].high]) * step_s * model.bar_per_kg
    masses = Range(*(kg * model.bar_per_kg for kg in model.mass_range_kg))
    box, last, errors = first_box(model), None, [np.zeros(2)]
    for _ in range(periods):
        if last is None or not np.allclose(box, last, rtol=0, atol=1e-4):
            modes = [sample_step(model, step_s, box, flow) for flow in flows]
            error = hull([each.error_bar(slopes) for each in modes]).widened(1e-3)
            reached = common(Range(*(box.mass_bar + moves)), masses)
            box, last = next_box(model, modes, reached, Range(-np.inf, np.inf)), box
        errors.append(np.add(error, stand_in.decay * errors[-1] if stand_in.decay else 0))
    return _widened(model.limits_bar, *np.transpose(errors))


def _widened(limits_bar: Range, least: Floats, most: Floats) -> StandInLimits:
    """By the stand-in's error at each time point."""
    return StandInLimits(
        limits_bar.low - most[1:], limits_bar.high - least[1:], most[1:] - least[:-1]
    )


class _Sweep:
    """Tables are by [mass, temperature, flow]. A range is a pair of arrays by [mass]."""

    def __init__(self, stand_in: StandIn) -> None:
        model, step_s = stand_in.model, stand_in.step_s
        self.model, self.decay = model, stand_in.decay
        most_in, most_out = (
            flow.high * step_s for flow in (model.flow_in_kg_s, model.flow_out_kg_s)
        )
        cell_kg = max(
            model.mass_range_kg.width / _MASS_CELLS, (most_in + most_out) / _MOST_CELLS_PER_STEP
        )
        below, above = (
            int(abs(end - model.initial_kg) // cell_kg) + 1 for end in model.mass_range_kg
        )
        masses = np.maximum(
            model.initial_kg + cell_kg * np.arange(-below, above + 1), model.mass_range_kg.low / 2
        )
        moves = np.arange(-int(most_out // cell_kg) - 1, int(most_in // cell_kg) + 2)
        self.kelvins = np.linspace(*model.temperature_range_k, _TEMPERATURE_POINTS)
        self.cell_k, self.cell_bar = self.kelvins[1] - self.kelvins[0], cell_kg * model.bar_per_kg
        self.target = np.arange(len(masses))[:, None] + moves
        self.inside = (self.target >= 0) & (self.target < len(masses))
        self.target = self.target.clip(0, len(masses) - 1)

        mass, temperature = np.meshgrid(masses, self.kelvins, indexing="ij")
        state = State(mass, temperature, model.gas_pressure_bar(mass, temperature))
        self.pressure_bar = state.pressure_bar
        self.gas_error_bar = state.pressure_bar - mass * model.bar_per_kg - model.heat_bar(state)
        state = State(*(values[..., None] for values in state))
        flow = (masses[self.target] - masses[:, None])[:, None] / step_s
        flow_in, flow_out = flow.clip(0), (-flow).clip(0)
        with np.errstate(over="ignore", invalid="ignore"):
            after = model.step(state, flow_in, flow_out, step_s)
        self.next_k = after.temperature_k
        linear = (
            self.decay * model.heat_bar(state)
            + stand_in.per_inflow * flow_in
            + stand_in.per_outflow * flow_out
        )
        self.step_error_bar = model.heat_bar(after) - linear

        # The initial pressure is given exactly, and not by the model's gas law as later ones are.
        start = np.array([model.initial_kg]), np.array([model.initial_k])
        once_bar = 2 * abs(model.gas_pressure_bar(*start)[0] - model.initial_bar)
        once_k = once_bar / (model.initial_kg * model.bar_per_kg_k)
        self.ranges = np.tile([[np.inf], [-np.inf]], (2, len(masses)))
        self.ranges[:, below] = (
            model.initial_k - once_k,
            model.initial_k + once_k,
            -once_bar,
            once_bar,
        )

    def _possible(self) -> Mask:
        """By [mass, temperature]: reachable, and within the pressure limits."""
        coldest, warmest = self.ranges[:2, :, None]
        reached = (self.kelvins > coldest - 1.5 * self.cell_k) & (
            self.kelvins < warmest + 1.5 * self.cell_k
        )
        allowed = self.model.limits_bar.widened(
            self.cell_bar + self.cell_k * self.model.limits_bar.high / self.kelvins[0]
        )
        return reached & (self.pressure_bar >= allowed.low) & (self.pressure_bar <= allowed.high)

    def advance(self) -> bool:
        """One more period. False once the ranges no longer change."""
        possible = self._possible()
        live = np.asarray(possible.any(axis=1))
        errors, among = self.step_error_bar[live], possible[live, :, None]
        reached = (
            self._next_k(self.ranges[0, live], live),
            self._next_k(self.ranges[1, live], live),
            self.decay * self.ranges[2, live, None]
            + errors.min(axis=1, where=among, initial=np.inf),
            self.decay * self.ranges[3, live, None]
            + errors.max(axis=1, where=among, initial=-np.inf),
        )
        before, inside = self.ranges, self.inside[live]
        self.ranges = np.tile([[np.inf], [-np.inf]], (2, len(live)))
        for row, values, extreme in zip(
            self.ranges, reached, (np.minimum, np.maximum) * 2, strict=True
        ):
            extreme.at(row, self.target[live][inside], values[inside])
        return not np.allclose(before, self.ranges, rtol=0, atol=1e-5)

    def _next_k(self, kelvins: Floats, live: Mask) -> Floats:
        """The next temperature rises with the present one, so a range's ends give the next ends."""
        position = ((kelvins - self.kelvins[0]) / self.cell_k).clip(0, len(self.kelvins) - 1)
        left = np.minimum(position.astype(int), len(self.kelvins) - 2)
        share, rows = (position - left)[:, None], np.flatnonzero(live)
        return (1 - share) * self.next_k[rows, left] + share * self.next_k[rows, left + 1]

    def extremes(self) -> Floats:
        """The lowest and highest stand-in pressure; then the least and most that it is off by."""
        possible, limits = self._possible(), self.model.limits_bar
        if not possible.any():
            return np.full(4, np.nan)
        least = (self.ranges[2, :, None] + self.gas_error_bar)[possible] - _SLACK_BAR
        most = (self.ranges[3, :, None] + self.gas_error_bar)[possible] + _SLACK_BAR
        real = self.pressure_bar[possible]
        low = np.maximum(real - self.cell_bar, limits.low) - most
        high = np.minimum(real + self.cell_bar, limits.high) - least
        return np.array([low.min(), high.max(), least.min(), most.max()])
