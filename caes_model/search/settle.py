"""From a commitment and CAES modes to a schedule whose real cavern keeps its limits."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.milp.groups import split_counts
from caes_model.milp.program import Program
from caes_model.results.schedule import Schedule
from caes_model.search.search_model import SearchModel
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline

_ROUNDS = 10
_FIRST_MARGIN_BAR = 0.002


@dataclass(frozen=True)
class Plan:
    """The discrete part of a schedule. The powers give the modes, and a first guess at the air."""

    commitment: Floats
    charge_mw: Floats
    discharge_mw: Floats


def plan_of(model: SearchModel, x: Floats) -> Plan:
    return Plan(
        split_counts(model.case, model.model.units.groups, x[model.on]), *model.powers_mw(x)
    )


def settle(
    model: SearchModel, plan: Plan, deadline: Deadline, cutoff: float = np.inf
) -> Schedule | None:
    """Dispatch the plan, simulate the real cavern, feed the difference back, and repeat.

    Returns None if that fails, or can only end at a cost above the cutoff.
    """
    x: Floats = np.zeros(len(model.hour))
    x[model.on] = model.counts(plan.commitment)
    x[model.charge], x[model.discharge] = plan.charge_mw, plan.discharge_mw
    x[model.modes] = np.stack([plan.charge_mw, plan.discharge_mw]) > 0
    for attempt in range(_ROUNDS):
        x[model.mismatch] = model.stand_in_mismatch_bar(*model.powers_mw(x))
        found = _dispatch(model, x, attempt, deadline, cutoff) if np.isfinite(x).all() else None
        if found is None or model.program.objective(found) >= cutoff:
            return None
        schedule = model.schedule(found)
        if _keeps_limits(model, schedule.pressure_bar):
            return schedule
        x = model.widened(found)
    return None


def _dispatch(
    model: SearchModel, x: Floats, attempt: int, deadline: Deadline, cutoff: float
) -> Floats | None:
    def solve(held: Mask, whole_modes: bool = False) -> Floats | None:
        def restrict(program: Program) -> Program:
            program = _aimed_inside(model, x, _FIRST_MARGIN_BAR * 2**attempt, program).fixed(
                held, x[held]
            )
            return program if whole_modes else program.relaxed()

        return model.solve(restrict, deadline, Request(gap=1e-3, effort="dive")).x

    # Later rounds move the powers very little, so the envelopes can stay, for a smaller LP.
    found = solve(model.mask(model.on, model.modes) | (model.is_envelope & (attempt > 0)))
    if found is not None or not model.case.plants:
        return found
    # Powers at their minimum or maximum cannot make up the difference, so some mode must change.
    loose = solve(model.mask(model.on))
    if loose is None or model.program.objective(loose) >= cutoff:
        return None
    x = model.widened(loose)
    return solve(model.mask(model.on) | model.is_envelope, whole_modes=True)


def _aimed_inside(model: SearchModel, x: Floats, margin_bar: float, program: Program) -> Program:
    # Until the plant first runs its pressure is known exactly, and may lie on a limit.
    margin = margin_bar * (np.cumsum(x[model.modes].sum(axis=0), axis=-1) > 0)
    margin *= np.abs(x[model.mismatch]).max(initial=0) > 1e-9  # The stand-in may be exact.
    low, high = program.low[model.pressure] + margin, program.high[model.pressure] - margin
    program = program.bounded(model.pressure, low, high).fixed(model.mismatch, x[model.mismatch])
    for p, fall in model.falls.items():
        program = program.bounded(fall, -np.inf, program.high[fall] - margin[:, p])
    return model.without_reserve_cuts(program)


def _keeps_limits(model: SearchModel, pressure_bar: Floats) -> bool:
    def limit(field: str) -> Floats:
        return model.case.column("plants", field)[:, None]

    fall_bar = limit("max_pressure_fall_bar_per_h") * model.case.step_h
    misses = (
        limit("pressure_min_bar") - pressure_bar,
        pressure_bar - limit("pressure_max_bar"),
        -np.diff(pressure_bar) - fall_bar,
    )
    return all(np.all(miss <= 1e-8) for miss in misses)
