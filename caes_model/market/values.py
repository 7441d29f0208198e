"""The backward pass: what the air is worth at each step, on a grid of pressure and temperature.

The pressure limits are the grid's edges, so a move that ends on a limit needs no interpolation
across it. The moves do not depend on time, and where each lands is one sparse matrix.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from caes_model.arrays import Floats, Ints
from caes_model.errors import SolveError
from caes_model.market.machine import Machine, Rates
from caes_model.search.sampled_stand_in import sampled_flows

# So many times what the air could earn: for a broken limit, and for final air that is lacking. The
# second is mild, since a grid smears a steep edge over many cells. `ending.py` keeps it exactly.
_STEEP, _MILD = 20, 1.2
_HEATING = 1.5  # The most by which its heat adds to the pressure of the air that is moved.


@dataclass(frozen=True)
class Fineness:
    """Points of level and of temperature, and powers in each mode: backwards, then forwards.

    The ending has its own powers, and this many states side by side.
    """

    levels: int
    temperatures: int
    powers: int
    tried_powers: int
    ending_steps: int
    ending_powers: int
    ending_states: int


class Grid:
    """With `margin_bar` it aims that far inside the limits, and above the final air."""

    def __init__(
        self, machine: Machine, fineness: Fineness, steps: int, margin_bar: float = 0
    ) -> None:
        self.machine, cavern = machine, machine.cavern
        start_bar = float(machine.level_bar(cavern.start(())))
        if machine.is_isothermal:
            start_bar = cavern.initial_kg * cavern.bar_per_kg
        self._levels_bar = _through(
            *_reach_bar(machine, start_bar, steps), start_bar, fineness.levels
        )
        self.span_kg = float(np.ptp(self._levels_bar)) / cavern.bar_per_kg
        self._sample = _hard_use(machine)
        self._kelvins = _temperatures(machine, self._sample, fineness.temperatures)
        self._level_numbers, self._kelvin_numbers = (
            np.arange(len(axis), dtype=float) for axis in (self._levels_bar, self._kelvins)
        )
        self.points = len(self._levels_bar) * len(self._kelvins)
        self._margin_bar, self._powers = margin_bar, fineness.powers
        self._build(fineness.powers)

    def _states(self) -> Any:
        cavern = self.machine.cavern
        level, kelvins = (a.ravel() for a in np.meshgrid(self._levels_bar, self._kelvins))
        mass_kg = level / (cavern.bar_per_kg_k * kelvins)
        for _ in range(0 if self.machine.is_isothermal else 8):
            mass_kg = mass_kg * level / cavern.gas_pressure_bar(mass_kg, kelvins)
        start = cavern.start(level.shape)
        if (
            cavern.has_memory
        ):  # The rock does not fit a grid, so it is as it usually is beside such air.
            start = start._replace(rock_k=_usual_rock_k(self._sample, level, kelvins))
        pressure_bar = start.pressure_bar if self.machine.plant.isobaric else level
        return start._replace(mass_kg=mass_kg, temperature_k=kelvins, pressure_bar=pressure_bar)

    def _build(self, powers: int) -> None:
        machine, plant, states = self.machine, self.machine.plant, self._states()
        outputs, possible = [np.zeros(self.points)], [np.ones(self.points, dtype=bool)]
        for least_mw, most_mw in (
            (-plant.charge_min_mw, -plant.charge_max_mw),
            (plant.discharge_min_mw, plant.discharge_max_mw),
        ):
            top_mw = machine.most_power_mw(states, least_mw, most_mw, self._margin_bar)
            outputs += list(np.linspace(least_mw, np.nan_to_num(top_mw, nan=least_mw), powers))
            possible += [np.isfinite(top_mw)] * powers
        matrices, tables = [], []
        for output_mw, is_possible in zip(outputs, possible, strict=True):
            moves = machine.moves(output_mw * is_possible)
            with np.errstate(all="ignore"):
                after = machine.step(states, moves)
            excess_bar = np.nan_to_num(machine.excess_bar(states, after), nan=1e3).clip(None, 1e3)
            lacking_bar = (
                machine.final_kg - np.nan_to_num(after.mass_kg)
            ) * machine.cavern.bar_per_kg
            broken_bar = [
                (bar + self._margin_bar - 1e-7).clip(0) for bar in (excess_bar, lacking_bar)
            ]
            costs = np.where(is_possible, moves.own_cost, np.inf)
            tables.append([moves.sold_mwh, moves.held_mwh, costs, *broken_bar])
            corners, weights = self.locate(type(after)(*map(np.nan_to_num, after)))
            starts = np.arange(self.points + 1) * len(corners)
            entries = (
                weights.T.ravel().astype(np.float32),
                corners.T.ravel().astype(np.int32),
                starts.astype(np.int32),
            )
            matrices.append(csr_array(entries, shape=(self.points,) * 2))
            matrices[-1].eliminate_zeros()
        self._idle = matrices[0]
        self._running = (
            vstack(matrices[1 : 1 + powers]).tocsr(),
            vstack(matrices[1 + powers :]).tocsr(),
        )
        by_move = np.array(tables, np.float32).swapaxes(0, 1).copy()
        self._sold_mwh, self._held_mwh, self._costs, self._excess_bar, self._lacking_bar = by_move

    def worth(self, values: Floats, modes: Ints, state: Any) -> Floats:
        corners, weights = self.locate(state)
        worth: Floats = (values[modes, corners] * weights).sum(axis=0)
        return worth

    def locate(self, state: Any) -> tuple[Ints, Floats]:
        """The points around each state, and their weights, by [corner, state]."""
        width = len(self._levels_bar)
        across = np.interp(self.machine.level_bar(state), self._levels_bar, self._level_numbers)
        left = np.minimum(across.astype(int), width - 2)
        right_share = across - left
        if self.machine.is_isothermal:
            return np.array([left, left + 1]), np.array([1 - right_share, right_share])
        up = np.interp(state.temperature_k, self._kelvins, self._kelvin_numbers)
        row = np.minimum(up.astype(int), len(self._kelvins) - 2)
        top_share, corner = up - row, row * width + left
        both = right_share * top_share
        weights = [1 - right_share - top_share + both, right_share - both, top_share - both, both]
        return np.array([corner, corner + 1, corner + width, corner + width + 1]), np.array(weights)

    def _fine_per_bar(self, dearest_per_mwh: float) -> float:
        """What a bar of air could earn, or cost, at that price."""
        plant, cavern = self.machine.plant, self.machine.cavern
        kg_per_mwh = 3600 * min(plant.air_in_kg_s_per_mw, plant.air_out_kg_s_per_mw)
        per_mwh = dearest_per_mwh + plant.gas_cost_per_mwh + plant.charge_cost_per_mwh + 1
        per_start = plant.charge_start_cost + plant.discharge_start_cost
        return (per_mwh / kg_per_mwh + per_start / self.machine.most_in_kg) / cavern.bar_per_kg

    def backwards(self, rates: Rates, kept: int, stop: threading.Event | None) -> Floats:
        """The worths after each of the first `kept` steps, by [step, mode, point]."""
        machine, powers, steps = self.machine, self._powers, len(rates.energy)
        values = np.zeros((kept, machine.modes, self.points), np.float32)
        worth = np.zeros((machine.modes, self.points), np.float32)
        entry_cost = machine.entry_cost[:, 1:].T.astype(np.float32)[..., None]
        costs = (
            self._costs + np.float32(_STEEP * self._fine_per_bar(rates.dearest)) * self._excess_bar
        )
        refilling = rates.part(slice(-max(48, int(2 * self.span_kg / machine.most_in_kg)), None))
        lacking = np.float32(_MILD * self._fine_per_bar(refilling.dearest)) * self._lacking_bar
        idling, after_idling = np.unique(machine.next_mode[:, 0], return_inverse=True)
        for step in range(steps - 1, 0, -1):
            if stop and stop.is_set():
                raise SolveError("cancelled")
            gains = self._sold_mwh * np.float32(rates.energy[step])
            gains -= costs
            if rates.reserve[step]:
                gains += self._held_mwh * np.float32(rates.reserve[step])
            if step == steps - 1 and machine.final_kg:
                gains -= lacking
            best = []
            for way, mode in enumerate((machine.charged, machine.discharged)):
                landed = (self._running[way] @ worth[mode]).reshape(powers, -1)
                landed += gains[1 + way * powers : 1 + (way + 1) * powers]
                best.append(landed.max(axis=0) - entry_cost[way])
            idled = np.array([self._idle @ worth[mode] for mode in idling]) + gains[0]
            worth = np.maximum(np.maximum(*best), idled[after_idling])
            # Without their largest, single precision holds the values.
            worth -= worth[0].max()
            if step <= kept:
                values[step - 1] = worth
        return values


def _reach_bar(machine: Machine, start_bar: float, steps: int) -> tuple[float, float]:
    """The levels that so many steps can reach, and leave in time for the final air."""
    cavern, (low_bar, high_bar) = machine.cavern, machine.levels_bar
    up_kg, down_kg = steps * machine.most_in_kg, steps * cavern.flow_out_kg_s.high * machine.step_s
    down_kg = min(down_kg, max(0, cavern.initial_kg - machine.final_kg) + up_kg)
    resting_bar = cavern.initial_kg * cavern.bar_per_kg
    if machine.cavern.has_memory:  # Real gas does not rest at that pressure.
        resting_bar = start_bar * cavern.wall_k / cavern.initial_k
    per_kg = cavern.bar_per_kg * (1 if machine.is_isothermal else _HEATING)
    return (
        max(low_bar, min(start_bar, resting_bar) - down_kg * per_kg),
        min(high_bar, max(start_bar, resting_bar) + up_kg * per_kg),
    )


def _through(low: float, high: float, inner: float, count: int) -> Floats:
    """About `count` points from `low` to `high`, one of which is `inner`."""
    inner = min(max(inner, low), high)
    below = round((count - 1) * (inner - low) / (high - low))
    if below in (0, count - 1) and min(inner - low, high - inner) < 1e-9:
        return np.linspace(low, high, count)
    below = min(max(below, 1), count - 2)
    return np.append(
        np.linspace(low, inner, below + 1), np.linspace(inner, high, count - below)[1:]
    )


def _hard_use(machine: Machine) -> Any:
    """The states of some seeded days at the ratings, by [sample]."""
    cavern, steps = machine.cavern, min(400, 96 * 60 // machine.step_minutes)
    flows = sampled_flows(cavern, machine.step_s, steps, np.random.default_rng(0), 24)
    states = cavern.states(flows, machine.step_s)
    return type(states[0])(*map(np.concatenate, zip(*states, strict=True)))


def _usual_rock_k(sample: Any, pressure_bar: Floats, kelvins: Floats) -> Floats:
    def terms(bar: Floats, k: Floats) -> Floats:
        return np.column_stack([np.ones(len(k)), bar, k])

    fitted = np.linalg.lstsq(terms(sample.pressure_bar, sample.temperature_k), sample.rock_k)[0]
    return terms(pressure_bar, kelvins) @ fitted.round(6)


def _temperatures(machine: Machine, sample: Any, count: int) -> Floats:
    """Those that the sample reaches, with the wall's among them."""
    cavern = machine.cavern
    if machine.is_isothermal:
        return np.array([cavern.wall_k])
    kelvins = np.nan_to_num(sample.temperature_k, nan=cavern.wall_k).clip(
        *cavern.temperature_range_k
    )
    low_k, high_k = min(kelvins.min(), cavern.wall_k - 0.1), max(kelvins.max(), cavern.wall_k + 0.1)
    return _through(low_k, high_k, cavern.wall_k, count)
