"""From a commitment to a schedule: its LP, whole modes, and the repair against the cavern."""

from dataclasses import dataclass, replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import InputError
from caes_model.milp.groups import split_counts
from caes_model.milp.program import Program
from caes_model.results.schedule import Schedule
from caes_model.search import tuning
from caes_model.search.diving import dive_both_ways
from caes_model.search.relaxation import Relaxation
from caes_model.search.search_model import SearchModel
from caes_model.solvers.meter import Meter
from caes_model.solvers.outcome import Request


@dataclass(frozen=True)
class Plan:
    """The discrete part of a schedule. The powers give the modes, and a first guess at the air."""

    commitment: Floats
    charge_mw: Floats
    discharge_mw: Floats
    storing: Floats | None = None  # The stores' modes, if they are settled.


def plan_of(model: SearchModel, x: Floats) -> Plan:
    commitment = split_counts(model.case, model.model.units.groups, x[model.on])
    storing = x[model.storing]
    is_whole = np.abs(storing - storing.round()).max(initial=0) < 1e-6
    return Plan(commitment, *model.powers_mw(x), storing.round() if is_whole else None)


def dispatch(
    relaxation: Relaxation, counts: Floats, mismatch: Floats | float, cutoff: float
) -> Floats | None:
    """The LP for a commitment, with fractional modes; None if it reaches the cutoff."""
    model = relaxation.model
    bounds = model.program.fixed(model.on, counts).fixed(model.mismatch, mismatch)
    # Where the units leave reserve short, a plant must discharge, and not by a fraction.
    return relaxation.point(bounds.fixed(model.is_step, model.steps_needed(bounds.low)), cutoff)


def dispatch_short_of_air(
    relaxation: Relaxation, counts: Floats, mismatch: Floats | float, cutoff: float
) -> Floats | None:
    """After `dispatch` has failed: the plants may lack the air to make up all the reserve."""
    model = relaxation.model
    bounds = model.program.fixed(model.on, counts).fixed(model.mismatch, mismatch)
    if not model.steps_needed(bounds.low).any():
        return None
    relaxation.presolves = True  # HiGHS can stall on the basis that an infeasible LP has left.
    return relaxation.point(bounds, cutoff)


def choose_modes(relaxation: Relaxation, x: Floats, within: Program | None = None) -> Floats | None:
    """Replace fractional modes by whole ones, in one dive for each scenario.

    A repair gives the bounds to keep `within`. It may ask many times, so it gets no branching.
    """
    nodes = 0 if within else tuning.MODE_NODES
    model, x = relaxation.model, relaxation.model.widened(x)
    within = within or model.program
    off_whole = np.abs(x[model.modes] - x[model.modes].round()).max(axis=(0, 2, 3), initial=0)
    scenarios = np.flatnonzero(off_whole > 1e-6).tolist()
    while scenarios:
        program = replace(relaxation.program, low=within.low, high=within.high)
        fractional = x.copy()
        for j in scenarios:
            if (answer := _whole_modes(relaxation, program, fractional, nodes, j)) is None:
                return None
            x[model.scenario == j] = answer[model.scenario == j]
        if not relaxation.overloads(x):
            break
    return x


def _whole_modes(
    relaxation: Relaxation, program: Program, x: Floats, nodes: int, scenario: int
) -> Floats | None:
    model, meter = relaxation.model, relaxation.meter
    alone = one_scenario(model, x, scenario, program)
    forced = alone.bounded(model.is_step, np.floor(x[model.is_step] + 1e-6), 1)
    lp_cost = forced.objective(x)
    # Poor modes would make a good commitment look bad.
    poor = lp_cost + tuning.POOR_MODES * abs(lp_cost) if nodes else np.inf
    modes = np.count_nonzero(alone.integer & (model.scenario == scenario))
    most_nodes = nodes if modes <= tuning.MOST_BRANCHED_MODES else None
    found = _dive_or_branch(forced, meter, most_nodes, poor)
    if found is None:  # To lack reserve in a few steps is far cheaper than to stand idle.
        found = _dive_or_branch(alone, meter, most_nodes, np.inf)
    if found is None:
        return dive_both_ways(alone.fixed(model.modes[:, scenario], 0), meter)
    return found


def _dive_or_branch(
    program: Program, meter: Meter, nodes: int | None, poor: float
) -> Floats | None:
    """Given a limit of nodes, it branches if the dive fails, or ends at a cost above `poor`."""
    dived = dive_both_ways(program, meter)
    if nodes is None or (dived is not None and program.objective(dived) <= poor):
        return dived
    branched = meter.solve(program, Request(tuning.MODES_GAP, dived, "dive", nodes)).x
    answers = [each for each in (dived, branched) if each is not None]
    return min(answers, key=program.objective, default=None)


def one_scenario(model: SearchModel, x: Floats, scenario: int, program: Program) -> Program:
    """One scenario's MILP under the commitment and envelopes of `x`.

    Choose its plants' modes and its dispatch at least cost, subject to its own rows alone.
    """
    others = (model.scenario >= 0) & (model.scenario != scenario)
    held = model.mask(model.on, model.mismatch) | model.is_envelope | others
    held[model.shed[scenario]] = x[model.shed[scenario]].sum() < 1e-9
    # The other scenarios are left out, rather than held to values that may not fit.
    program = program.without_rows(program.rows_of(others | model.mask(model.short)))
    return program.fixed(held, x[held]).relaxed(others | model.is_step)


def repair_against_cavern(
    exact: Relaxation, plan: Plan, cutoff: float = np.inf, margin_bar: float = tuning.MARGIN_BAR
) -> Schedule | None:
    """Dispatch the plan, simulate the chosen cavern, feed the difference back, and repeat.

    Returns None if that fails, or can only end at a cost above the cutoff.
    """
    model = exact.model
    x: Floats = np.zeros(len(model.hour))
    x[model.on] = model.counts(plan.commitment)
    x[model.charge], x[model.discharge] = plan.charge_mw, plan.discharge_mw
    x[model.modes] = np.stack([plan.charge_mw, plan.discharge_mw]) > 0
    try:
        air = model.simulate(plan.charge_mw, plan.discharge_mw)
    except InputError:  # Powers from another case may empty this cavern.
        return None
    mismatch = model.stand_in_mismatch_bar(air)
    for attempt in range(tuning.REPAIR_PASSES):
        exact.meter.add(tuning.SIMULATION_TICKS * model.mismatch.shape[1] * model.case.periods)
        if not np.isfinite(mismatch).all():
            return None
        inside = _aimed_inside(model, x, mismatch, margin_bar * 2**attempt)
        found = _one_way_stores(
            exact,
            x,
            inside if plan.storing is None else inside.fixed(model.storing, plan.storing),
            cutoff,
        )
        if found is None:
            return None
        air = model.simulate(*model.powers_mw(found))
        if _keeps_limits(model, air.pressure_bar):
            return model.schedule(found, air)
        x, mismatch = found, model.stand_in_mismatch_bar(air)
    return None


def _one_way_stores(exact: Relaxation, x: Floats, inside: Program, cutoff: float) -> Floats | None:
    """Where the LP burns energy by charging and discharging a store at once, its net way stays."""
    model = exact.model
    while (found := _redispatch(exact, x, inside, cutoff)) is not None:
        both = np.minimum(found[model.store_in], found[model.store_out]) > 1e-6
        if not both.any():
            break
        inside = inside.fixed(
            model.storing[both], (found[model.store_in] > found[model.store_out])[both] * 1.0
        )
    return found


def _redispatch(exact: Relaxation, x: Floats, inside: Program, cutoff: float) -> Floats | None:
    model = exact.model
    inside = inside.fixed(model.on, x[model.on])
    found = exact.point(inside.fixed(model.modes, x[model.modes]), cutoff)
    if found is not None or not model.case.plants:
        return found
    # Powers at their minimum or maximum cannot make up the difference, so some mode must change.
    loose = exact.point(inside, cutoff)
    if loose is None:
        return None
    whole = choose_modes(exact, loose, within=inside)
    return (
        None
        if whole is None
        else exact.point(inside.fixed(model.modes, whole[model.modes]), cutoff)
    )


def _aimed_inside(model: SearchModel, x: Floats, mismatch: Floats, margin_bar: float) -> Program:
    # Until the plant first runs its pressure is known exactly, and may lie on a limit.
    margin = margin_bar * (np.cumsum(x[model.modes].sum(axis=0), axis=-1) > 0)
    margin *= np.abs(mismatch).max(axis=(0, 2))[:, None] > 1e-9  # A stand-in may be exact.
    program, pressure = model.program, model.pressure[..., 1:]
    low, high = program.low[pressure] + margin, program.high[pressure] - margin
    program = program.bounded(pressure, low, high).fixed(model.mismatch, mismatch)
    for p, fall in model.falls.items():
        program = program.bounded(fall, -np.inf, program.high[fall] - margin[:, p])
    return program


def _keeps_limits(model: SearchModel, pressure_bar: Floats) -> bool:
    def limit(field: str) -> Floats:
        return model.case.column("plants", field)[:, None]

    fall_bar = limit("max_pressure_fall_bar_per_h") * model.case.step_h
    misses = (
        limit("pressure_min_bar") + limit("margin_bar") - pressure_bar,
        pressure_bar - limit("pressure_max_bar") + limit("margin_bar"),
        -np.diff(pressure_bar) - fall_bar,
    )
    return all(np.all(miss <= 1e-8) for miss in misses)
