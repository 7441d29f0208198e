"""One plant that trades at given prices: its verified schedule, and what that earns."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.errors import InputError, SolveError
from caes_model.market.ending import finish
from caes_model.market.forecast import Plan, daily_plans, true_rates
from caes_model.market.machine import Machine
from caes_model.market.prices import MarketPrices
from caes_model.market.steering import DeadEndError, Pilot, Position
from caes_model.market.values import Fineness, Grid
from caes_model.results.machines import machine_costs, machine_starts, reserve_mw
from caes_model.results.plant_rules import TOLERANCE, cavern_excesses, machine_excesses

_KEPT_BYTES = 250_000_000  # Of worths. A longer run is taken in parts.
_LOOK_AHEAD_FILLS, _LEAST_LOOK_AHEAD_H = 12, 14 * 24  # Beyond this, later prices change nothing.
_MOST_WAIT_STEPS = 100
_SLOW_STEPS = 24
_SHORT_STEPS = 200  # So few are all searched as an ending.
_ROUGH_SPARE = 4  # Such a run then gets a year's grid, made this much finer.
_MARGINS_PU = 0, 0.002, 0.01, 0.05  # Of the pressure range; tried in turn after a dead end.

Sight = Literal["foresight", "next day", "forecast"]


@dataclass(frozen=True, eq=False)
class Trading:
    """By step. It has passed the verifier's checks of a plant. Money is in the prices' currency."""

    plant: Plant
    cavern: str
    prices: MarketPrices
    charge_mw: Floats
    discharge_mw: Floats
    end_pressure_bar: Floats
    end_temperature_k: Floats

    @property
    def step_h(self) -> float:
        return self.prices.step_minutes / 60

    @cached_property
    def earnings(self) -> dict[str, Floats]:
        """Each part of the profit, by step."""
        costs = machine_costs(self.plant, self.charge_mw, self.discharge_mw, self.step_h)
        reserve = {}
        if self.prices.reserve_per_mwh is not None:
            reserve = {"Reserve": self.prices.reserve_per_mwh * self.reserve_mw * self.step_h}
        return {
            "Energy sold": self.prices.per_mwh * self.discharge_mw * self.step_h,
            "Energy bought": -self.prices.per_mwh * self.charge_mw * self.step_h,
            **reserve,
            "Operation": -costs["CAES operation"] * self.prices.per_dollar,
            "Gas": -costs["CAES fuel"] * self.prices.per_dollar,
            "Starts": -costs["CAES starts"] * self.prices.per_dollar,
        }

    @property
    def reserve_mw(self) -> Floats:
        return reserve_mw(self.plant, self.charge_mw, self.discharge_mw)

    def share_of_best_days(self, days: int) -> float:
        by_day = np.add.reduceat(self.profits, self.prices.day_starts)
        return float(np.sort(by_day)[-days:].sum() / self.profit)

    @property
    def profits(self) -> Floats:
        return np.sum(list(self.earnings.values()), axis=0)

    @property
    def profit(self) -> float:
        return float(self.profits.sum()) + 0.0

    @property
    def out_mwh(self) -> float:
        return float(self.discharge_mw.sum() * self.step_h)

    @property
    def starts(self) -> tuple[int, int]:
        """Of the compressor, and of the turbine."""
        compressor, turbine = machine_starts(self.plant, self.charge_mw, self.discharge_mw)
        return int(compressor.sum()), int(turbine.sum())

    def breach_bar(self, cavern: str) -> float:
        """How far these powers would take another model past the limits."""
        model = cavern_model(cavern, self.plant)
        bar = model.simulate_powers(
            self.charge_mw, self.discharge_mw, 3600 * self.step_h
        ).pressure_bar
        return float(
            max(0, bar.max() - self.plant.pressure_max_bar, self.plant.pressure_min_bar - bar.min())
        )

    def table(self) -> pd.DataFrame:
        """A row for each step. Where the prices have no dates, `time` is hours from the start."""
        columns = "charge_mw", "discharge_mw", "end_pressure_bar", "end_temperature_k"
        opening = {"time": self.prices.stamps(), "price_per_mwh": self.prices.per_mwh}
        table = pd.DataFrame(opening | {name: getattr(self, name) for name in columns})
        if self.prices.reserve_per_mwh is None:
            return table
        return table.assign(
            reserve_price_per_mwh=self.prices.reserve_per_mwh, reserve_mw=self.reserve_mw
        )


def trade(
    plant: Plant,
    prices: MarketPrices,
    cavern: str = "analytical",
    segments: int = 4,
    sight: Sight = "foresight",
    is_rough: bool = False,
    stop: threading.Event | None = None,
) -> Trading:
    """With all prices known; or a day at a time, on the true prices or on a forecast."""
    machine = machine_for(plant, prices, cavern, segments)
    idle_mw = np.zeros(len(prices.per_mwh))
    try:
        output_mw = _steered(
            machine, prices, _fineness(machine, len(idle_mw), is_rough), sight, stop
        )
        found = replayed(machine, cavern, prices, output_mw)
    except DeadEndError as error:
        found = f"at step {error.step + 1} no power keeps the limits and the final air"
    # A plan on a forecast may lose money, and cannot be taken back afterwards.
    if isinstance(found, str) or (found.profit < 0 and sight != "forecast"):
        resting = replayed(machine, cavern, prices, idle_mw)
        found = resting if isinstance(resting, Trading) else found
    if isinstance(found, str):
        warning = (
            machine.cavern.step_warning(machine.step_s) or "Widen the limits, or shorten the step."
        )
        raise SolveError(f"no schedule was found that keeps every rule: {found}. {warning}")
    return found


def machine_for(plant: Plant, prices: MarketPrices, cavern: str, segments: int) -> Machine:
    machine = Machine(cavern_model(cavern, plant, segments), prices.step_minutes)
    if machine.wait_steps > _MOST_WAIT_STEPS:
        raise InputError(
            f"switch_minutes: is {machine.wait_steps} steps, above {_MOST_WAIT_STEPS}; use a "
            "longer dispatch step"
        )
    if (final_kg := _refillable_kg(machine)) < machine.final_kg:
        plant = plant.replace(final_air_kg=final_kg)
        return Machine(cavern_model(cavern, plant, segments), prices.step_minutes)
    return machine


def _refillable_kg(machine: Machine) -> float:
    """The final air; or, if no charge can end with so much, what a slow fill ends with.

    Compression heats the air. A cavern that starts full and cool can never be so full again.
    """
    cavern, final_kg = machine.cavern, machine.final_kg
    if machine.is_isothermal or not final_kg or machine.plant.final_air_kg:
        return final_kg
    slowest = machine.moves(np.array([-machine.plant.charge_min_mw]))
    step_kg = float(slowest.flow_in_kg_s[0] * machine.step_s)

    def ending_bar(steps: int, end_kg: Floats) -> Floats:
        air = cavern.start(end_kg.shape)._replace(
            mass_kg=end_kg - steps * step_kg, temperature_k=np.full(end_kg.shape, cavern.wall_k)
        )
        air = air._replace(pressure_bar=cavern.gas_pressure_bar(air.mass_kg, air.temperature_k))
        for _ in range(steps):
            air = machine.step(air, slowest)
        return np.array(air.pressure_bar)

    room_steps = int(np.ptp(cavern.limits_bar) / cavern.bar_per_kg / step_kg)
    if room_steps < 2 or ending_bar(1, np.array([final_kg]))[0] <= cavern.limits_bar.high:
        return final_kg
    ends_kg = final_kg * np.linspace(0.8, 1, 2001)
    fitting = ends_kg[
        ending_bar(min(room_steps // 2, _SLOW_STEPS), ends_kg) <= cavern.limits_bar.high
    ]
    return float(fitting.max()) if len(fitting) else final_kg


def replayed(
    machine: Machine, cavern: str, prices: MarketPrices, output_mw: Floats
) -> Trading | str:
    """These powers, if they pass the verifier's checks of a plant; or else why not."""
    powers_mw = (-output_mw).clip(0), output_mw.clip(0)
    try:
        _, kelvins, bar = machine.cavern.simulate_powers(*powers_mw, machine.step_s)
    except InputError as error:
        return str(error)
    for rule, amount, unit, first in (
        *machine_excesses(machine.plant, *powers_mw, machine.step_minutes),
        *cavern_excesses(machine.cavern, powers_mw, bar, kelvins, machine.step_minutes),
    ):
        for step in np.flatnonzero(~(amount <= TOLERANCE[unit]))[:1]:
            return f"the {rule} is off by {amount[step]:.3g} {unit} at step {first + step}"
    return Trading(machine.plant, cavern, prices, *powers_mw, bar[1:], kelvins[1:])


def _fill_steps(machine: Machine) -> float:
    """How many steps the slower machine needs to cross the whole range."""
    low_bar, high_bar = machine.levels_bar
    cavern = machine.cavern
    slower_kg_s = min(cavern.flow_in_kg_s.high, cavern.flow_out_kg_s.high)
    return (high_bar - low_bar) / cavern.bar_per_kg / (slower_kg_s * machine.step_s)


def _fineness(machine: Machine, steps: int, is_rough: bool) -> Fineness:
    """A larger cavern needs more levels. A short run can afford far more of everything."""
    fill_steps = min(_fill_steps(machine), 2 * steps)
    if is_rough and steps > _SHORT_STEPS:
        return Fineness(int(np.clip(3 * fill_steps, 70, 300)), 9, 2, 8, 30, 5, 24)
    levels, spare = np.clip(5 * fill_steps, 200, 1000), max(1, 5000 / steps)
    spare = min(spare, _ROUGH_SPARE) if is_rough else spare
    powers, tried = int(min(24, 3 * spare**0.5)), int(min(200, 12 * spare))
    ending = (
        _SHORT_STEPS if spare > 5 else 30,
        int(min(13, 6 + spare)),
        int(min(300, 32 + 4 * spare)),
    )
    if machine.is_isothermal:
        return Fineness(int(min(6000, 2 * levels * spare)), 1, powers + 1, tried, *ending)
    return Fineness(int(min(1000, levels * spare**0.5)), 13, min(8, powers), tried, *ending)


def _steered(
    machine: Machine,
    prices: MarketPrices,
    fineness: Fineness,
    sight: Sight,
    stop: threading.Event | None,
) -> Floats:
    """The output, by step."""
    steps, width_bar = len(prices.per_mwh), float(np.ptp(machine.levels_bar))

    @cache
    def grid(margin_pu: float) -> Grid:
        return Grid(machine, fineness, steps, margin_pu * width_bar)

    def carried_out(plan: Plan, at: Position, own: Grid) -> Position:
        worths = own.backwards(plan.rates, plan.end - at.step, stop)
        piloted = len(worths) if plan.end < steps else max(0, len(worths) - fineness.ending_steps)
        at = pilot.follow(own, worths[:piloted], plan.rates, at, stop)
        if plan.end == steps:
            rest = plan.rates.part(slice(piloted, None))
            pilot.output_mw[at.step :] = finish(own, worths[piloted:], rest, at, fineness, stop)
        return at

    pilot = Pilot(machine, steps, fineness.tried_powers)
    at = pilot.start()
    plans = _long_plans(machine, prices, grid(0).points, fineness.ending_steps)
    for plan in plans if sight == "foresight" else daily_plans(prices, sight == "forecast"):
        for margin_pu in _MARGINS_PU:
            try:
                with np.errstate(all="ignore"):  # A move may empty a small cavern.
                    at = carried_out(plan, at, grid(margin_pu))
                break
            except DeadEndError:
                if margin_pu == _MARGINS_PU[-1]:
                    raise
    return pilot.output_mw


def _long_plans(
    machine: Machine, prices: MarketPrices, points: int, ending_steps: int
) -> Iterator[Plan]:
    """As few as fit in memory, each with all the later prices that could matter."""
    rates, steps = true_rates(prices), len(prices.per_mwh)
    length = max(1, _KEPT_BYTES // (4 * machine.modes * points))
    least_ahead = _LEAST_LOOK_AHEAD_H * 60 / machine.step_minutes
    ahead = int(max(_LOOK_AHEAD_FILLS * _fill_steps(machine), least_ahead))
    ends = [*range(length, steps - ending_steps, length), steps]
    for first, end in pairwise([0, *ends]):
        yield Plan(end, rates.part(slice(first, end + ahead)))
