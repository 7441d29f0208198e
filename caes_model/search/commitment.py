"""Choosing a whole commitment at an LP's prices.

Most of the dispatch, the network and the air is replaced by its duals. What is left is
small: the commitment rows, the reserve, and what decides whether a plant can help with the reserve.
"""

from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.milp.program import Program, Rows, sums_of
from caes_model.search import tuning
from caes_model.search.diving import dive_both_ways
from caes_model.search.relaxation import Relaxation
from caes_model.search.search_model import SearchModel
from caes_model.solvers.outcome import Request


def lagrangian_commitment(
    relaxation: Relaxation, limits: Program, nodes: int, spare_steps: float = 1
) -> Floats | None:
    """Counts by [group, hour], within the bounds of `limits`, at the prices of the last solve."""
    found = _any_solution(relaxation, _at_prices(relaxation, limits, spare_steps), nodes)
    return None if found is None else found[relaxation.model.on]


def swept_commitment(
    relaxation: Relaxation, limits: Program, start: Floats | None = None
) -> Floats | None:
    """The same, but then improved a few hours at a time. It may begin from a schedule's columns."""
    model, x, small = relaxation.model, relaxation.x, _at_prices(relaxation, limits, 1, start)
    if start is None:
        found, near = _any_solution(relaxation, small, 0), tuning.NEAR_AT_FIRST
    else:
        request = Request(tuning.COMMIT_GAP, None, "branch", tuning.SWEEP_NODES)
        found = relaxation.meter.solve(small.fixed(model.on, start[model.on]), request).x
        near = tuning.NEAR_LATER
    if found is None:
        return None
    # Not the whole cost, which at high wind is mostly curtailment that no commitment avoids.
    units = model.mask(model.on, model.start, model.surplus)
    if small.objective(found) - small.objective(x) > near * (model.program.cost[units] @ x[units]):
        found = _swept(relaxation, small, found)
    return found[model.on]


def _at_prices(
    relaxation: Relaxation, limits: Program, spare_steps: float, start: Floats | None = None
) -> Program:
    """The small MILP.

    Minimise the cost of the commitment, with every other column priced at the LP's duals, subject
    to the commitment's own rows, each hour's reserve, and the air of the plants that hold reserve.

    The calmest scenario keeps its plants' rows. In the others, a plant may discharge for
    `spare_steps` more than in the LP. What `start` discharges, or leaves short, is allowed too.
    """
    model, x, reserve = relaxation.model, relaxation.x, relaxation.model.model.reserve_rows
    program = replace(relaxation.lp.program, low=limits.low, high=limits.high)
    calmest = program.high[model.wind].sum(axis=(1, 2)).argmin()
    curtailed = (program.high[model.wind] - x[model.wind]).sum(axis=1) > 1
    tight = curtailed & ((program.matrix @ x - program.row_low)[reserve] < tuning.TIGHT_RESERVE_MW)

    def where_tight(*blocks: Ints) -> list[Ints]:
        return [block.swapaxes(1, 2)[tight] for block in blocks]

    # Behind a full line, a unit or a plant adds reserve but pushes out wind, which is reserve too.
    local = model.mask(*where_tight(model.wind, model.charge, model.discharge, model.charging))
    kept = model.first_stage | local | model.mask(model.shortfall)
    kept |= (model.scenario == calmest) & ~model.mask(model.surplus, model.wind, model.shed)
    lines = program.rows_of(local)
    unpriced = np.append(reserve, lines[lines >= len(model.program.row_low)])
    small = program.priced(np.setdiff1d(program.rows_of(~kept), unpriced), relaxation.lp.duals)
    small.cost[model.on] += _lumpiness(model, x)
    small = replace(small, offset=small.offset + program.objective(x) - small.objective(x))
    # Where all wind is used, the hour's reserve cut says it all.
    small = small.without_rows(reserve[~curtailed])

    steps = np.delete(model.discharging, calmest, axis=0).reshape(-1, model.case.periods)
    start = x if start is None else start
    budget = np.maximum(x[steps].sum(axis=1) + spare_steps, start[steps].sum(axis=1))
    small = small.with_rows(Rows.at_least(-sums_of(list(steps), len(x)), -budget))
    whole = model.mask(*where_tight(model.discharging))
    small.cost[steps] = np.where(whole[steps], small.cost[steps], small.cost[steps].clip(0))
    most = np.maximum(x, start)
    idle = model.discharging[(curtailed & ~tight)[:, None] & (most[model.discharging] < 0.5)]
    kept[model.shortfall[most[model.shortfall] < 1e-6]] = False
    return small.fixed(~kept, x[~kept]).fixed(idle, 0).relaxed(model.mask(model.modes) & ~whole)


def _any_solution(relaxation: Relaxation, small: Program, nodes: int) -> Floats | None:
    """The quickest means come first."""
    meter, found = relaxation.meter, None
    if relaxation.model.case.plants:
        # CBC's feasibility pump suits the plants' binaries, but it misses where air is scarce.
        found = meter.solve(small, Request(tuning.COMMIT_GAP, purpose="cover", nodes=nodes)).x
        if found is None:
            found = dive_both_ways(small, meter)
    if found is None:
        request = Request(tuning.COMMIT_GAP, purpose="dive", nodes=nodes + tuning.COMMIT_NODES)
        found = meter.solve(small, request).x
    return found


def _swept(relaxation: Relaxation, small: Program, x: Floats) -> Floats:
    """A first solution often has a unit too many. In a short window, plain branching finds it."""
    model = relaxation.model
    if (reduction := small.reduced()) is None:
        return x
    # Starts and stops follow from the counts, also in the hour after a window.
    decisions = (small.integer & ~model.mask(model.start, model.stop)) | model.mask(model.wind)
    program, kept, values, _ = reduction
    best, decisions, hour = x[kept], decisions[kept], model.hour[kept]
    overlap_h = tuning.SWEEP_H - tuning.SWEEP_STEP_H
    for first in range(0, max(1, model.case.hours - overlap_h), tuning.SWEEP_STEP_H):
        held = decisions & ((hour < first) | (hour >= first + tuning.SWEEP_H))
        request = Request(tuning.SWEEP_GAP, best, "branch", tuning.SWEEP_NODES)
        found = relaxation.meter.solve(program.fixed(held, best[held]), request).x
        if found is not None and program.objective(found) < program.objective(best):
            best = found
    values[kept] = best
    return values


def between(counts: Floats, fractional: Floats) -> tuple[Floats, Floats]:
    """The least and most counts that span a commitment and a fractional one."""
    least, most = np.floor(fractional + 0.01), np.ceil(fractional - 0.01)
    return np.minimum(counts, least), np.maximum(counts, most)


def _lumpiness(model: SearchModel, x: Floats) -> Floats:
    """Duals price a first MW. A whole unit's minimum output displaces cheaper output than that."""
    least_mw = model.model.units.p_min_mw[:, 0]
    first, whole = (_displaced_cost(model, x, share * least_mw) / share for share in (0.01, 1))
    return (first - whole).clip(0) * (1 - (x[model.on] + 0.01) % 1)


def _displaced_cost(model: SearchModel, x: Floats, added_mw: Floats) -> Floats:
    """What more output from each group saves, in $ by [group, hour]. The dearest goes first."""
    cost, value = model.program.cost, np.zeros(model.surplus.shape)
    order = np.argsort(-cost[model.surplus[0, :, 0]], kind="stable")
    others = np.concatenate([model.surplus[:, order], model.wind], axis=1)
    stack_mw = np.cumsum(x[others], axis=1)
    for group, mw in enumerate(added_mw):
        value[:, group] = (cost[others] * np.diff(stack_mw.clip(0, mw), axis=1, prepend=0)).sum(1)
    return value.sum(axis=0).reshape(*model.on.shape, model.case.steps_per_hour).sum(axis=2)
