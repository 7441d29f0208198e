"""A plant as the dynamic program sees it: one step of its air, what that earns, and its modes."""

import math
from typing import Any, NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.cavern.base import CavernModel
from caes_model.cavern.bilinear import BilinearModel
from caes_model.results.machines import burning_mw, reserve_mw

ROUNDING_BAR, _NEAR_ENOUGH_BAR, _MOST_TURNS = 1e-7, 1e-8, 12


class Moves(NamedTuple):
    """Some powers to choose from: positive discharges, and negative charges."""

    output_mw: Floats
    flow_in_kg_s: Floats
    flow_out_kg_s: Floats
    sold_mwh: Floats
    held_mwh: Floats  # As reserve.
    own_cost: Floats


class Rates(NamedTuple):
    """In dollars, by step: for a MWh of energy, and for a MW of reserve held for an hour."""

    energy: Floats
    reserve: Floats

    def part(self, steps: slice) -> "Rates":
        return Rates(self.energy[steps], self.reserve[steps])

    def gains(self, step: int, moves: Moves) -> Floats:
        gains: Floats = self.energy[step] * moves.sold_mwh - moves.own_cost
        return gains + self.reserve[step] * moves.held_mwh if self.reserve[step] else gains

    @property
    def dearest(self) -> float:
        return float(np.abs(self.energy).max() + np.abs(self.reserve).max())


class Machine:
    """Modes: 0 is free. Then come the steps since charging, and those since discharging.

    A way is 0 for rest, 1 to charge and 2 to discharge.
    """

    def __init__(self, cavern: CavernModel, step_minutes: int) -> None:
        self.cavern, self.plant = cavern, cavern.plant
        self.step_minutes, self.step_s = step_minutes, 60.0 * step_minutes
        plant = self.plant
        # Its pressure follows from its mass, or does not change at all.
        self.is_isothermal = not cavern.temperature_range_k.width
        self.final_kg = (plant.final_air_kg or cavern.initial_kg) if plant.keep_final_mass else 0.0
        self.most_in_kg = cavern.flow_in_kg_s.high * self.step_s
        self.most_fall_bar = (plant.max_pressure_fall_bar_per_h or math.inf) * step_minutes / 60
        self.wait_steps = math.ceil(plant.switch_minutes / step_minutes - 1e-9)
        depth = max(self.wait_steps, int(plant.charge_start_cost + plant.discharge_start_cost > 0))
        self.modes = 1 + 2 * depth
        self.charged, self.discharged = (1, 1 + depth) if depth else (0, 0)
        # By [mode, way]. The cost is infinite while the plant must wait.
        self.next_mode = np.tile([0, self.charged, self.discharged], (self.modes, 1))
        self.entry_cost = np.tile(
            [0.0, plant.charge_start_cost, plant.discharge_start_cost], (self.modes, 1)
        )
        for way, first in enumerate((self.charged, self.discharged) if depth else (), 1):
            self.next_mode[first : first + depth - 1, 0] = np.arange(first + 1, first + depth)
            self.entry_cost[first, way] = 0
            self.entry_cost[first : first + self.wait_steps, 3 - way] = math.inf
        self.first_steps = np.array([0, *self.first_waits[::-1]])  # At which each way is open.

    @property
    def first_mode(self) -> int:
        plant, mode = self.plant, 0
        pasts = plant.minutes_since_charging, plant.minutes_since_discharging
        for first, since, waits in zip(
            (self.charged, self.discharged), pasts, self.first_waits, strict=True
        ):
            if since == 0 or waits:
                mode = first + (self.wait_steps - waits if since else 0)
        return mode

    @property
    def first_waits(self) -> list[int]:
        """The steps that must pass before it may discharge, and before it may charge."""
        plant = self.plant
        return [
            0
            if since is None
            else max(0, math.ceil((plant.switch_minutes - since) / self.step_minutes - 1e-9))
            for since in (plant.minutes_since_charging, plant.minutes_since_discharging)
        ]

    def moves(self, output_mw: Floats) -> Moves:
        plant, step_h = self.plant, self.step_minutes / 60
        charge_mw, discharge_mw = np.maximum(-output_mw, 0), np.maximum(output_mw, 0)
        flow_kg_s = self.cavern.net_flow_kg_s(charge_mw, discharge_mw)
        per_h = plant.charge_cost_per_mwh * charge_mw + plant.discharge_cost_per_mwh * discharge_mw
        per_h += plant.gas_cost_per_mwh * burning_mw(plant, discharge_mw)
        held_mwh = reserve_mw(plant, charge_mw, discharge_mw) * step_h
        flows_kg_s = np.maximum(flow_kg_s, 0), np.maximum(-flow_kg_s, 0)
        return Moves(output_mw, *flows_kg_s, output_mw * step_h, held_mwh, per_h * step_h)

    def can_refill(self, mass_kg: Floats, steps: Any) -> Any:
        """Whether so many steps at the compressor's rating would give the final air."""
        return mass_kg >= self.final_kg * (1 - 1e-10) - steps * self.most_in_kg

    def most_power_mw(
        self, states: Any, least_mw: float, most_mw: float, margin_bar: float = 0
    ) -> Floats:
        """The power that ends on a limit, or else the rating. NaN if the least is too much."""

        def excess_bar(before: Any, output_mw: Floats) -> Floats:
            with np.errstate(all="ignore"):
                excess = self.excess_bar(before, self.step(before, self.moves(output_mw)))
            return np.nan_to_num(excess + margin_bar, nan=1e3).clip(None, 1e3)

        low, high = (np.full(len(states.mass_kg), mw, float) for mw in (least_mw, most_mw))
        at_low, at_high = excess_bar(states, low), excess_bar(states, high)
        top_mw = np.where(at_high <= ROUNDING_BAR, most_mw, np.nan)
        if (is_near := (at_low <= ROUNDING_BAR) & (at_high > ROUNDING_BAR)).any():
            near = states._make(each[is_near] for each in states)
            low, high, at_low, at_high = (each[is_near] for each in (low, high, at_low, at_high))
            for turn in range(_MOST_TURNS):
                # False position, with a halving now and then for where the excess is not straight.
                share = 0.5 if turn % 3 == 2 else (at_low / (at_low - at_high)).clip(0, 1)
                at_middle = excess_bar(near, middle := low + share * (high - low))
                is_in = at_middle <= ROUNDING_BAR / 2
                low, at_low = np.where(is_in, middle, low), np.where(is_in, at_middle, at_low)
                high, at_high = np.where(is_in, high, middle), np.where(is_in, at_high, at_middle)
                if at_low.min() > -_NEAR_ENOUGH_BAR:
                    break
            top_mw[is_near] = low
        return top_mw

    def step(self, state: Any, moves: Moves) -> Any:
        return self.cavern.step(state, moves.flow_in_kg_s, moves.flow_out_kg_s, self.step_s)

    def level_bar(self, state: Any) -> Floats:
        """How full it is: the pressure, or for an isobaric cavern the mass in the same measure."""
        level: Floats = (
            state.mass_kg * self.cavern.bar_per_kg if self.plant.isobaric else state.pressure_bar
        )
        return level

    @property
    def levels_bar(self) -> tuple[float, float]:
        if self.plant.isobaric:
            low_kg, high_kg = self.cavern.mass_range_kg
            return low_kg * self.cavern.bar_per_kg, high_kg * self.cavern.bar_per_kg
        return self.cavern.limits_bar

    def excess_bar(self, before: Any, after: Any) -> Floats:
        """By how much a step breaks the cavern's rules. It is negative inside them."""
        (low_bar, high_bar), level, cavern = self.levels_bar, self.level_bar(after), self.cavern
        excess = np.maximum(low_bar - level, level - high_bar)
        if self.most_fall_bar < math.inf:
            excess = np.maximum(
                excess, before.pressure_bar - after.pressure_bar - self.most_fall_bar
            )
        if isinstance(cavern, BilinearModel):
            for values, (low, high) in (
                (after.temperature_k, cavern.temperature_range_k),
                (after.mass_kg, cavern.mass_range_kg),
            ):
                excess = np.maximum(
                    excess, np.maximum(low - values, values - high) * high_bar / high
                )
        return excess
