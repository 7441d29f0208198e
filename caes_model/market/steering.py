"""The forward pass: the true cavern takes the move that earns most, now and later.

Only moves that keep the rules are taken, so the limits hold exactly on any grid.
"""

import threading
from typing import Any, NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import SolveError
from caes_model.market.machine import ROUNDING_BAR, Machine, Moves, Rates
from caes_model.market.values import Grid


class DeadEndError(Exception):
    """No move keeps the rules at this step."""

    def __init__(self, step: int) -> None:
        self.step = step


class Position(NamedTuple):
    """Before step `step`. `air` holds the same state once for each move that is tried."""

    step: int
    air: Any
    mode: int


class Pilot:
    """It writes each step's choice into `output_mw`."""

    def __init__(self, machine: Machine, steps: int, powers: int) -> None:
        plant, self._machine, self._powers = machine.plant, machine, powers
        charges = np.linspace(-plant.charge_min_mw, -plant.charge_max_mw, powers)
        discharges = np.linspace(plant.discharge_min_mw, plant.discharge_max_mw, powers)
        self._moves = machine.moves(np.concatenate([[0], charges, discharges]))
        self._ways = np.repeat([0, 1, 2], [1, powers, powers])
        self._copies = np.zeros(len(self._ways), dtype=int)
        self._finer = np.linspace(0, 1, len(self._ways) - 1)
        self._waits_until = int(machine.first_steps.max())
        lacking_kg = machine.final_kg - machine.cavern.mass_range_kg.low
        self._refill_steps = lacking_kg / machine.most_in_kg + machine.wait_steps + 1
        self.output_mw = np.zeros(steps)

    def start(self) -> Position:
        return Position(0, self._machine.cavern.start(self._ways.shape), self._machine.first_mode)

    def follow(
        self, grid: Grid, worths: Floats, rates: Rates, at: Position, stop: threading.Event | None
    ) -> Position:
        """For as many steps as there are worths. Those and the rates begin at the position."""
        for ahead, values in enumerate(worths):
            if stop and stop.is_set():
                raise SolveError("cancelled")
            moves, ways = self._moves, self._ways
            after, excess_bar, totals = self._tried(moves, ways, at, grid, values)
            best = int((totals + rates.gains(ahead, moves)).argmax())
            if totals[best] == -np.inf:
                raise DeadEndError(at.step)
            if best and best % self._powers:  # Short of its rating, so look closer.
                ways = np.full(len(ways), ways[best])
                moves = self._machine.moves(self._around(best, excess_bar))
                after, _, totals = self._tried(moves, ways, at, grid, values)
                best = int((totals + rates.gains(ahead, moves)).argmax())
            self.output_mw[at.step] = moves.output_mw[best]
            chosen = self._copies + best
            air = type(after)(*[each[chosen] for each in after])
            at = Position(at.step + 1, air, self._machine.next_mode[at.mode, ways[best]])
        return at

    def _tried(
        self, moves: Moves, ways: Ints, at: Position, grid: Grid, values: Floats
    ) -> tuple[Any, Floats, Floats]:
        """Each move's air, its excess over the rules, and what it is worth beyond this step."""
        machine, steps_left = self._machine, len(self.output_mw) - at.step - 1
        after = machine.step(at.air, moves)
        excess_bar = machine.excess_bar(at.air, after)
        is_allowed = excess_bar <= ROUNDING_BAR
        if steps_left < self._refill_steps:
            charging_steps = steps_left - machine.wait_steps * (ways != 1)
            is_allowed &= machine.can_refill(after.mass_kg, charging_steps)
        if at.step < self._waits_until:
            is_allowed &= machine.first_steps[ways] <= at.step
        later = grid.worth(values, machine.next_mode[at.mode][ways], after)
        return (
            after,
            excess_bar,
            np.where(is_allowed, later - machine.entry_cost[at.mode][ways], -np.inf),
        )

    def _around(self, best: int, excess_bar: Floats) -> Floats:
        """Powers between the best one's neighbours, up to any limit."""
        output_mw = self._moves.output_mw
        below, above = best - (best % self._powers != 1), best + 1
        top_mw = output_mw[above]
        if excess_bar[above] > 0 and excess_bar[best] < 0:
            share = excess_bar[best] / (excess_bar[best] - excess_bar[above])
            top_mw = output_mw[best] + share * (top_mw - output_mw[best])
        finer_mw = output_mw[below] + self._finer * (top_mw - output_mw[below])
        finer_mw[-2] = top_mw + 1e-3 * (
            output_mw[best] - top_mw
        )  # The limit is not quite straight.
        return np.append(finer_mw, output_mw[best])
