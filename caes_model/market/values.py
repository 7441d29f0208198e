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
from caes_model.market.machine import Machine
from caes_model.search.sampled_stand_in import sampled_flows

_STEEP = 20  # A broken rule costs this many times what the air could earn.


@dataclass(frozen=True)
class Fineness:
    """Points of level and of temperature, and powers in each mode: backwards, then forwards."""

    levels: int
    temperatures: int
    powers: int
    tried_powers: int


@dataclass(frozen=True)
class Worths:
    """Of the state after each step, by [step, mode, point]. Each step's are above its base."""

    values: Floats
    bases: Floats


class Grid:
    """With `margin_bar` it aims that far inside the limits, and above the final air."""

    def __init__(
        self, machine: Machine, fineness: Fineness, dearest_per_mwh: float, margin_bar: float = 0
    ) -> None:
        self.machine, cavern, plant = machine, machine.cavern, machine.plant
        start_bar = float(machine.level_bar(cavern.start(())))
        if machine.is_isothermal:
            start_bar = cavern.initial_kg * cavern.bar_per_kg
        self._levels_bar = _through(*machine.levels_bar, start_bar, fineness.levels)
        self._sample = _hard_use(machine)
        self._kelvins = _temperatures(machine, self._sample, fineness.temperatures)
        self._level_numbers, self._kelvin_numbers = (
            np.arange(len(axis), dtype=float) for axis in (self._levels_bar, self._kelvins)
        )
        self.points = len(self._levels_bar) * len(self._kelvins)
        mwh_per_bar = 1 / (
            3600 * cavern.bar_per_kg * min(plant.air_in_kg_s_per_mw, plant.air_out_kg_s_per_mw)
        )
        per_mwh = dearest_per_mwh + plant.gas_cost_per_mwh + plant.charge_cost_per_mwh + 1
        starts = plant.charge_start_cost + plant.discharge_start_cost
        cell_bar = np.ptp(self._levels_bar) / len(self._levels_bar)
        run_cost = per_mwh * plant.charge_min_mw * machine.step_minutes / 60 + starts
        # A shortfall far smaller than a cell must still be worth a start to make up.
        self._fine_per_bar = _STEEP * (per_mwh * mwh_per_bar + run_cost / cell_bar)
        self.worst_blur = self._fine_per_bar * cell_bar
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
            top_mw = self._most_power_mw(states, least_mw, most_mw)
            outputs += list(np.linspace(least_mw, np.nan_to_num(top_mw, nan=least_mw), powers))
            possible += [np.isfinite(top_mw)] * powers
        matrices, sold, costs, lacking = [], [], [], []
        for output_mw, is_possible in zip(outputs, possible, strict=True):
            moves = machine.moves(output_mw * is_possible)
            with np.errstate(all="ignore"):
                after = machine.step(states, moves)
            excess_bar = np.nan_to_num(machine.excess_bar(states, after), nan=1e3).clip(None, 1e3)
            fine = self._fine_per_bar * (excess_bar + self._margin_bar - 1e-7).clip(0)
            costs.append(np.where(is_possible, moves.own_cost + fine, np.inf))
            sold.append(moves.sold_mwh)
            lacking.append(self._final_fine(np.nan_to_num(after.mass_kg)))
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
        self._sold_mwh, self._costs, self._lacking = (
            np.array(each, np.float32) for each in (sold, costs, lacking)
        )

    def _most_power_mw(self, states: Any, least_mw: float, most_mw: float) -> Floats:
        """The power that ends on a limit, or else the rating. NaN if the least is too much."""

        def fits(before: Any, output_mw: Floats) -> Any:
            with np.errstate(all="ignore"):
                after = self.machine.step(before, self.machine.moves(output_mw))
                return self.machine.excess_bar(before, after) + self._margin_bar <= 1e-9

        low, high = np.full(self.points, least_mw, float), np.full(self.points, most_mw, float)
        can_run, at_rating = fits(states, low), fits(states, high)
        top_mw, near_limit = np.where(at_rating, most_mw, np.nan), can_run & ~at_rating
        if not near_limit.any():
            return top_mw
        states = states._make(each[near_limit] for each in states)
        low, high = low[near_limit], high[near_limit]
        for _ in range(24):
            middle = (low + high) / 2
            is_inside = fits(states, middle)
            low, high = np.where(is_inside, middle, low), np.where(is_inside, high, middle)
        top_mw[near_limit] = low
        return top_mw

    def _final_fine(self, mass_kg: Floats) -> Floats:
        if not self.machine.final_kg:
            return 0 * mass_kg
        short_bar = (self.machine.final_kg - mass_kg) * self.machine.cavern.bar_per_kg
        return self._fine_per_bar * (short_bar + self._margin_bar - 1e-7).clip(0)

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

    def backwards(self, per_mwh: Floats, kept: int, stop: threading.Event | None) -> Worths:
        """The worths after each of the first `kept` steps, if the prices are all there is."""
        machine, powers = self.machine, self._powers
        values = np.zeros((kept, machine.modes, self.points), np.float32)
        bases, base = np.zeros(kept), 0.0
        worth = np.zeros((machine.modes, self.points), np.float32)
        entry_cost = machine.entry_cost.astype(np.float32)[..., None]
        idling, after_idling = np.unique(machine.after_idling, return_inverse=True)
        for step in range(len(per_mwh) - 1, 0, -1):
            if stop and stop.is_set():
                raise SolveError("cancelled")
            gains = self._sold_mwh * np.float32(per_mwh[step])
            gains -= self._costs
            if step == len(per_mwh) - 1:
                gains -= self._lacking
            best = []
            for way, mode in enumerate((machine.charged, machine.discharged)):
                landed = (self._running[way] @ worth[mode]).reshape(powers, -1)
                landed += gains[1 + way * powers : 1 + (way + 1) * powers]
                best.append(landed.max(axis=0) - entry_cost[way])
            idled = np.array([self._idle @ worth[mode] for mode in idling]) + gains[0]
            worth = np.maximum(np.maximum(*best), idled[after_idling])
            # Without their largest, single precision holds the values.
            largest = worth[0].max()
            worth -= largest
            base += float(largest)
            if step <= kept:
                values[step - 1], bases[step - 1] = worth, base
        return Worths(values, bases)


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
