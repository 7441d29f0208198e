"""The best powers for steps whose modes are chosen: an LP, made anew around each answer."""

from typing import Any

import numpy as np
from scipy.optimize import linprog

from caes_model.arrays import Floats
from caes_model.market.machine import ROUNDING_BAR, Machine, Rates

_MOST_ROUNDS, _NUDGE_MW = 5, 0.01


def polished(machine: Machine, air: Any, rates: Rates, output_mw: Floats) -> tuple[Floats, float]:
    """From one state of the air, with what they earn more. They keep every rule."""
    plant, running = machine.plant, np.flatnonzero(output_mw)
    is_out = output_mw[running, None] > 0
    ranges_mw = np.where(
        is_out,
        [plant.discharge_min_mw, plant.discharge_max_mw],
        [-plant.charge_max_mw, -plant.charge_min_mw],
    )
    best_mw, best_gain, tried_mw = output_mw, -np.inf, output_mw.copy()
    for _ in range(_MOST_ROUNDS if len(running) else 0):
        plans_mw = np.tile(tried_mw, (1 + len(running), 1))
        plans_mw[1 + np.arange(len(running)), running] += _NUDGE_MW
        gains, rules_bar, is_valid = _outcomes(machine, air, rates, plans_mw)
        if is_valid and gains[0] <= best_gain + 1e-6 * abs(gains[0]):
            break
        if is_valid:
            best_mw, best_gain = tried_mw.copy(), gains[0]
        slopes = (rules_bar[:, 1:] - rules_bar[:, :1]) / _NUDGE_MW
        if not np.isfinite(slopes).all():
            break
        # In MW, so that a huge cavern's rows are not lost in the solver's tolerance.
        scale = 1 / np.abs(slopes).max(axis=1).clip(1e-12)
        change = linprog(
            (gains[0] - gains[1:]) / _NUDGE_MW,
            slopes * scale[:, None],
            (ROUNDING_BAR / 100 - rules_bar[:, 0]) * scale,
            bounds=ranges_mw - tried_mw[running, None],
        ).x
        if change is None:
            break
        tried_mw[running] = (tried_mw[running] + change).clip(*ranges_mw.T)
    both = (machine.moves(np.array(pair)) for pair in zip(output_mw, best_mw, strict=True))
    return best_mw, sum(float(np.diff(rates.gains(t, moves))[0]) for t, moves in enumerate(both))


def _outcomes(
    machine: Machine, air: Any, rates: Rates, plans_mw: Floats
) -> tuple[Floats, Floats, bool]:
    """Each plan's gain; its excess by [rule, plan]; and whether the first keeps every rule."""
    air = type(air)(*(np.repeat(each, len(plans_mw), axis=0) for each in air))
    (low_bar, high_bar), gains = machine.levels_bar, np.zeros(len(plans_mw))
    rules_bar, is_valid = list[Floats](), True
    for step, output_mw in enumerate(plans_mw.T):
        moves = machine.moves(output_mw)
        after = machine.step(air, moves)
        gains += rates.gains(step, moves)
        rules_bar += [low_bar - machine.level_bar(after), machine.level_bar(after) - high_bar]
        if np.isfinite(machine.most_fall_bar):
            rules_bar.append(air.pressure_bar - after.pressure_bar - machine.most_fall_bar)
        is_valid &= bool(machine.excess_bar(air, after)[0] <= 10 * ROUNDING_BAR)
        air = after
    rules_bar.append((machine.final_kg - air.mass_kg) * machine.cavern.bar_per_kg)
    return gains, np.array(rules_bar), is_valid and air.mass_kg[0] >= machine.final_kg * (1 - 1e-9)
