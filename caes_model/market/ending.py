"""The last steps, where the final air must be met exactly. A grid would blur that edge.

Many true states go forwards side by side. Of those in one mode that hold much the same air, the one
that has earned most, with what its air is still worth, goes on.
"""

import threading
from typing import Any

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.errors import SolveError
from caes_model.market.machine import ROUNDING_BAR, Machine, Rates
from caes_model.market.polish import polished
from caes_model.market.steering import DeadEndError, Position
from caes_model.market.values import Fineness, Grid

_STATES_A_POLISH = 50  # A wider search also polishes more of its best orders of modes.


def finish(
    grid: Grid,
    worths: Floats,
    rates: Rates,
    at: Position,
    fineness: Fineness,
    stop: threading.Event | None,
) -> Floats:
    """The output from a position on. `rates` start there too."""
    machine, steps = grid.machine, len(rates.energy)
    air, modes, earned = _taken(at.air, [0]), np.array([at.mode]), np.zeros(1)
    history: list[tuple[Ints, Floats]] = []  # Each state's parent, and its last output.
    for step in range(steps):
        if stop and stop.is_set():
            raise SolveError("cancelled")
        output_mw = _powers_mw(machine, air, fineness.ending_powers, steps - step - 1)
        parents = np.repeat(np.arange(len(modes)), output_mw.shape[1])
        moves, before = machine.moves(output_mw.ravel()), _taken(air, parents)
        ways = (moves.output_mw < 0) + 2 * (moves.output_mw > 0)
        after, next_modes = machine.step(before, moves), machine.next_mode[modes[parents], ways]
        gains = (
            earned[parents] + rates.gains(step, moves) - machine.entry_cost[modes[parents], ways]
        )
        is_allowed = (machine.excess_bar(before, after) <= ROUNDING_BAR) & np.isfinite(gains)
        is_allowed &= machine.can_refill(after.mass_kg, steps - step - 1)
        is_allowed &= machine.first_steps[ways] <= at.step + step
        kept: Ints = np.flatnonzero(is_allowed)
        if not len(kept):
            raise DeadEndError(at.step + step)
        later = (
            0.0
            if step + 1 == steps
            else grid.worth(worths[step], next_modes[kept], _taken(after, kept))
        )
        kept = kept[np.argsort(-(gains[kept] + later), kind="stable")]
        kept = kept[
            _best_of_each(grid, _taken(after, kept), next_modes[kept], fineness.ending_states)
        ]
        air, modes, earned = _taken(after, kept), next_modes[kept], gains[kept]
        history.append((parents[kept], moves.output_mw[kept]))
    plans_mw = np.zeros((len(modes), steps))
    states: Ints = np.arange(len(modes))
    for step, (before_it, outputs_mw) in reversed(list(enumerate(history))):
        plans_mw[:, step], states = outputs_mw[states], before_it[states]
    distinct = np.sort(np.unique(np.sign(plans_mw), axis=0, return_index=True)[1])
    first, best_mw, best_gain = _taken(at.air, [0]), plans_mw[0], earned[0]
    for state in distinct[: 1 + fineness.ending_states // _STATES_A_POLISH]:
        plan_mw, more = polished(machine, first, rates, plans_mw[state])
        if earned[state] + more > best_gain:
            best_mw, best_gain = plan_mw, earned[state] + more
    return np.array(best_mw)


def _taken(air: Any, states: Any) -> Any:
    return type(air)(*(each[states] for each in air))


def _best_of_each(grid: Grid, air: Any, modes: Ints, count: int) -> Ints:
    """Of states in order of merit: the best of all, and the best that hold the final air."""
    machine = grid.machine
    cells = np.round((air.mass_kg - machine.final_kg) / grid.span_kg * 2 * count).astype(int)
    is_full = machine.can_refill(air.mass_kg, 0)
    firsts = np.sort(np.unique((2 * cells + is_full) * machine.modes + modes, return_index=True)[1])
    return np.union1d(firsts[:count], firsts[is_full[firsts]][: count // 4])


def _powers_mw(machine: Machine, air: Any, count: int, steps_left: int) -> Floats:
    """By [state, move]: rest, an even spread, and those that end on a limit or on the final air."""
    plant, states = machine.plant, len(air.mass_kg)
    columns: list[Floats] = [np.zeros((states, 1))]
    # The air from which some steps at the compressor's rating give just the final air.
    lacking_steps = np.floor((machine.final_kg - air.mass_kg) / machine.most_in_kg).clip(
        0, steps_left
    )
    aims_kg = machine.final_kg - machine.most_in_kg * np.column_stack(
        [lacking_steps, lacking_steps + 1]
    )
    for least_mw, most_mw in (
        (-plant.charge_min_mw, -plant.charge_max_mw),
        (plant.discharge_min_mw, plant.discharge_max_mw),
    ):
        top_mw = np.nan_to_num(machine.most_power_mw(air, least_mw, most_mw), nan=least_mw)
        columns.append(np.linspace(least_mw, top_mw, count, axis=1))
        ends = machine.moves(np.array([least_mw, most_mw]))
        added_kg = (ends.flow_in_kg_s - ends.flow_out_kg_s) * machine.step_s
        order = np.argsort(added_kg)
        columns.append(
            np.interp(aims_kg - air.mass_kg[:, None], added_kg[order], ends.output_mw[order])
        )
    return np.hstack(columns)
