"""The forward pass: the true cavern takes the move that earns most, now and later.

Only moves that keep the rules are taken, so the limits hold exactly on any grid.
"""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import SolveError
from caes_model.market.machine import Machine, Moves
from caes_model.market.values import Grid, Worths

_ROUNDING_BAR = 1e-7


class DeadEndError(Exception):
    """No move keeps the rules at this step."""

    def __init__(self, step: int) -> None:
        self.step = step


@dataclass(frozen=True)
class Position:
    """Before step `step`. `air` holds the same state once for each move that is tried."""

    step: int
    air: Any
    mode: int


class Pilot:
    """It writes each step's output, pressure and temperature into `track`."""

    def __init__(self, machine: Machine, per_mwh: Floats, powers: int) -> None:
        plant, self._machine, self._per_mwh, self._powers = machine.plant, machine, per_mwh, powers
        charges = np.linspace(-plant.charge_min_mw, -plant.charge_max_mw, powers)
        discharges = np.linspace(plant.discharge_min_mw, plant.discharge_max_mw, powers)
        self._moves = machine.moves(np.concatenate([[0], charges, discharges]))
        self._ways = np.repeat([0, 1, 2], [1, powers, powers])  # Idle, charge, discharge.
        self._entry_cost = np.vstack([np.zeros(machine.modes), machine.entry_cost]).T
        ahead = np.tile([0, machine.charged, machine.discharged], (machine.modes, 1))
        ahead[:, 0] = machine.after_idling
        self._next_mode: Ints = ahead
        self._copies = np.zeros(len(self._ways), dtype=int)
        self._finer = np.linspace(0, 1, len(self._ways) - 2)
        self._first_waits = machine.first_waits
        self.track = np.zeros((3, len(per_mwh)))

    def start(self) -> Position:
        return Position(0, self._machine.cavern.start(self._ways.shape), self._machine.first_mode)

    def follow(
        self, grid: Grid, worths: Worths, at: Position, stop: threading.Event | None
    ) -> Position:
        """For as many steps as there are worths."""
        air, mode = at.air, at.mode
        for step, (values, base) in enumerate(
            zip(worths.values, worths.bases, strict=True), at.step
        ):
            if stop and stop.is_set():
                raise SolveError("cancelled")
            now = grid, step, air, mode, values, base
            moves, ways = self._moves, self._ways
            after, excess_bar, totals = self._tried(moves, ways, *now)
            best = int(totals.argmax())
            if totals[best] == -np.inf and step + 1 < len(self._per_mwh):
                raise DeadEndError(step)
            if best and best % self._powers:  # Short of its rating, so look closer.
                ways = np.full(len(ways), ways[best])
                moves = self._machine.moves(self._around(best, after, excess_bar))
                after, excess_bar, totals = self._tried(moves, ways, *now)
                best = int(totals.argmax())
            if totals[best] == -np.inf:
                raise DeadEndError(step)
            self.track[:, step] = moves.output_mw[best], after[2][best], after[1][best]
            chosen = self._copies + best
            air, mode = (
                type(after)(*[each[chosen] for each in after]),
                self._next_mode[mode, ways[best]],
            )
        return Position(at.step + len(worths.bases), air, mode)

    def _tried(
        self,
        moves: Moves,
        ways: Ints,
        grid: Grid,
        step: int,
        air: Any,
        mode: int,
        values: Floats,
        base: float,
    ) -> tuple[Any, Floats, Floats]:
        """Each move's air, its excess over the rules, and all that it earns."""
        machine = self._machine
        after = machine.step(air, moves)
        excess_bar = machine.excess_bar(air, after)
        is_allowed = excess_bar <= _ROUNDING_BAR
        is_full = after.mass_kg >= machine.final_kg * (1 - 1e-9)
        if step + 1 == len(self._per_mwh):
            is_allowed &= is_full
            later: Any = 0
        else:
            corners, weights = grid.locate(after)
            later = (values[self._next_mode[mode][ways], corners] * weights).sum(axis=0) + base
            if base <= grid.worst_blur:  # The grid blurs the edge of the final air.
                later = np.where(is_full & self._can_rest(after), np.maximum(later, 0), later)
        if step < max(self._first_waits):
            is_allowed &= np.array([0, *self._first_waits[::-1]])[ways] <= step
        now = self._per_mwh[step] * moves.sold_mwh - moves.own_cost - self._entry_cost[mode][ways]
        return after, excess_bar, np.where(is_allowed, now + later, -np.inf)

    def _can_rest(self, air: Any) -> Any:
        low_bar, high_bar = self._machine.cavern.limits_bar
        resting_bar = self._machine.cavern.resting_bar(air.mass_kg)
        return (resting_bar >= low_bar - _ROUNDING_BAR) & (resting_bar <= high_bar + _ROUNDING_BAR)

    def _around(self, best: int, after: Any, excess_bar: Floats) -> Floats:
        """Powers between the best one's neighbours, up to any limit; and that for the final air."""
        output_mw = self._moves.output_mw
        below, above = best - (best % self._powers != 1), best + 1
        top_mw = output_mw[above]
        if excess_bar[above] > 0 and excess_bar[best] < 0:
            share = excess_bar[best] / (excess_bar[best] - excess_bar[above])
            top_mw = output_mw[best] + share * (top_mw - output_mw[best])
        span = slice(below, above + 1) if output_mw[best] < 0 else slice(above, below - 1, -1)
        final_mw = np.interp(self._machine.final_kg, after.mass_kg[span], output_mw[span])
        finer_mw = output_mw[below] + self._finer * (top_mw - output_mw[below])
        finer_mw[-2] = top_mw + 1e-3 * (
            output_mw[best] - top_mw
        )  # The limit is not quite straight.
        return np.append(finer_mw, [output_mw[best], final_mw])
