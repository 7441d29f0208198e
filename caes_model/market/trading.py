"""One plant that trades at given prices: its verified schedule, and what that earns."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.errors import InputError, SolveError
from caes_model.market.machine import Machine
from caes_model.market.prices import MarketPrices
from caes_model.market.steering import DeadEndError, Pilot
from caes_model.market.values import Fineness, Grid
from caes_model.results.machines import machine_costs, machine_starts
from caes_model.results.plant_rules import TOLERANCE, cavern_excesses, machine_excesses

_KEPT_BYTES = 250_000_000  # Of worths. A longer run is taken in parts.
_LOOK_AHEAD_FILLS, _LEAST_LOOK_AHEAD_H = 12, 14 * 24  # Beyond this, later prices change nothing.
_MOST_WAIT_STEPS = 100
_SHORT_STEPS = 200  # In so few, a rough grid loses over 1% at the final air.
_ROUGH_SPARE = 4  # Such a run then gets a year's grid, made this much finer.
_MARGINS_PU = 0, 0.002, 0.01, 0.05  # Of the pressure range; tried in turn after a dead end.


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
        return {
            "Energy sold": self.prices.per_mwh * self.discharge_mw * self.step_h,
            "Energy bought": -self.prices.per_mwh * self.charge_mw * self.step_h,
            "Operation": -costs["CAES operation"] * self.prices.per_dollar,
            "Gas": -costs["CAES fuel"] * self.prices.per_dollar,
            "Starts": -costs["CAES starts"] * self.prices.per_dollar,
        }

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
        return float(max(0, bar.max() - model.limits_bar.high, model.limits_bar.low - bar.min()))

    def table(self) -> pd.DataFrame:
        """A row for each step. Where the prices have no dates, `time` is hours from the start."""
        columns = "charge_mw", "discharge_mw", "end_pressure_bar", "end_temperature_k"
        opening = {"time": self.prices.stamps(), "price_per_mwh": self.prices.per_mwh}
        return pd.DataFrame(opening | {name: getattr(self, name) for name in columns})


def trade(
    plant: Plant,
    prices: MarketPrices,
    cavern: str = "analytical",
    segments: int = 4,
    sees_all: bool = True,
    is_rough: bool = False,
    stop: threading.Event | None = None,
) -> Trading:
    """With perfect foresight; or else planning each day with prices to the end of the next."""
    machine = Machine(cavern_model(cavern, plant, segments), prices.step_minutes)
    if machine.wait_steps > _MOST_WAIT_STEPS:
        raise InputError(
            f"switch_minutes: is {machine.wait_steps} steps, above {_MOST_WAIT_STEPS}; use a "
            "longer dispatch step"
        )
    fineness = _fineness(machine, len(prices.per_mwh), is_rough)
    idle = np.zeros(len(prices.per_mwh))
    try:
        output_mw, *air = _steered(machine, prices, fineness, sees_all, stop)
        found = Trading(plant, cavern, prices, (-output_mw).clip(0), output_mw.clip(0), *air)
        fault = _first_fault(machine, found)
    except DeadEndError as error:
        found, fault = None, f"at step {error.step + 1} no power keeps the limits and the final air"
    if found and not fault and found.profit < 0 and sees_all:
        _, kelvins, bar = machine.cavern.simulate(idle, machine.step_s)
        resting = Trading(plant, cavern, prices, idle, idle, bar[1:], kelvins[1:])
        if not _first_fault(machine, resting):
            return resting
    if fault or found is None:
        warning = (
            machine.cavern.step_warning(machine.step_s) or "Widen the limits, or shorten the step."
        )
        raise SolveError(f"no schedule was found that keeps every rule: {fault}. {warning}")
    return found


def _fill_steps(machine: Machine) -> float:
    """How many steps the slower machine needs to cross the whole range."""
    low_bar, high_bar = machine.levels_bar
    cavern = machine.cavern
    slower_kg_s = min(cavern.flow_in_kg_s.high, cavern.flow_out_kg_s.high)
    return (high_bar - low_bar) / cavern.bar_per_kg / (slower_kg_s * machine.step_s)


def _fineness(machine: Machine, steps: int, is_rough: bool) -> Fineness:
    """A larger cavern needs more levels. A short run can afford far more of everything."""
    if is_rough and steps > _SHORT_STEPS:
        return Fineness(int(np.clip(3 * _fill_steps(machine), 70, 300)), 9, 2, 8)
    levels, spare = np.clip(5 * _fill_steps(machine), 200, 1000), max(1, 5000 / steps)
    spare = min(spare, _ROUGH_SPARE) if is_rough else spare
    powers, tried = int(min(24, 3 * spare**0.5)), int(min(200, 12 * spare))
    if machine.is_isothermal:
        return Fineness(int(min(6000, 2 * levels * spare)), 1, powers + 1, tried)
    return Fineness(int(min(2000, levels * spare**0.5)), 13, min(12, powers), tried)


def _steered(
    machine: Machine,
    prices: MarketPrices,
    fineness: Fineness,
    sees_all: bool,
    stop: threading.Event | None,
) -> Floats:
    """Output, pressure and temperature, by step."""
    per_mwh = prices.per_mwh / prices.per_dollar
    dearest, (low_bar, high_bar) = float(np.abs(per_mwh).max()), machine.levels_bar
    grids = {0.0: Grid(machine, fineness, dearest)}
    pilot = Pilot(machine, per_mwh, fineness.tried_powers)
    at = pilot.start()
    for end, horizon in _parts(machine, prices, grids[0].points, sees_all):
        for margin_pu in _MARGINS_PU:
            if margin_pu not in grids:
                grids[margin_pu] = Grid(
                    machine, fineness, dearest, margin_pu * (high_bar - low_bar)
                )
            worths = grids[margin_pu].backwards(per_mwh[at.step : horizon], end - at.step, stop)
            try:
                with np.errstate(all="ignore"):  # A move may empty a small cavern.
                    at = pilot.follow(grids[margin_pu], worths, at, stop)
                break
            except DeadEndError:
                if margin_pu == _MARGINS_PU[-1]:
                    raise
            finally:
                del worths
    return pilot.track


def _parts(
    machine: Machine, prices: MarketPrices, points: int, sees_all: bool
) -> Iterator[tuple[int, int]]:
    """The step at which each part ends, and that up to which its prices are known."""
    steps = len(prices.per_mwh)
    if not sees_all:
        ends = [*prices.day_starts[1:].tolist(), steps, steps]
        yield from pairwise(ends)
        return
    length = max(1, _KEPT_BYTES // (4 * machine.modes * points))
    ahead = int(
        max(
            _LOOK_AHEAD_FILLS * _fill_steps(machine),
            _LEAST_LOOK_AHEAD_H * 60 / machine.step_minutes,
        )
    )
    for end in range(length, steps + length, length):
        yield min(end, steps), min(end + ahead, steps)


def _first_fault(machine: Machine, trading: Trading) -> str:
    cavern, powers_mw = machine.cavern, (trading.charge_mw, trading.discharge_mw)
    bar = np.append(cavern.initial_bar, trading.end_pressure_bar)
    kelvins = np.append(cavern.initial_k, trading.end_temperature_k)
    for rule, amount, unit, first in (
        *machine_excesses(machine.plant, *powers_mw, machine.step_minutes),
        *cavern_excesses(cavern, powers_mw, bar, kelvins, machine.step_minutes),
    ):
        for step in np.flatnonzero(~(amount <= TOLERANCE[unit]))[:1]:
            return f"the {rule} is off by {amount[step]:.3g} {unit} at step {first + step}"
    return ""
