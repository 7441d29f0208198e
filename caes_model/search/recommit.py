"""Choosing a whole commitment at an LP's prices.

The dispatch, the network and the air are replaced by their duals. What is left is small: the
commitment rows, the reserve, and a budget for how often each plant may discharge to help with it.
Unlike `cover.py`, this sees that a unit behind a full line pushes out wind.
"""

from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.milp.program import Program
from caes_model.search.cover import displacement
from caes_model.search.search_model import SearchModel
from caes_model.solvers.backend import solve_program
from caes_model.solvers.outcome import Effort, Outcome, Request
from caes_model.solvers.process import Deadline


def recommit(
    model: SearchModel,
    lp: Outcome,
    deadline: Deadline,
    *,
    limits: tuple[Floats, Floats] | None = None,
    spare_steps: float = 1,
    track_air: bool = False,
    effort: Effort = "commit",
) -> Floats | None:
    """Counts by [group, hour] within `limits`; by default, no fewer than the LP has whole.

    Each plant may discharge for `spare_steps` more than in the LP. With `track_air`, the calmest
    scenario keeps its plants' rows in place of that budget, which is slower and more exact.
    """
    if lp.x is None or lp.duals is None:
        return None
    x, wind_mw = lp.x, model.case.wind_available_mw()
    tracked = (np.arange(len(wind_mw)) == wind_mw.sum(axis=(1, 2)).argmin()) & track_air
    kept = model.mask(model.on, model.start, model.stop, model.discharging, model.shortfall)
    air = np.isin(model.scenario, np.flatnonzero(tracked))
    kept |= model.is_cut | (air & ~model.mask(model.surplus, model.wind, model.shed))
    small = _at_prices(model, x, lp.duals, ~kept)

    steps = model.discharging[~tracked].reshape(-1, model.case.periods)
    small.cost[steps] = small.cost[steps].clip(0)
    small = small.with_sums_at_most(steps, (x[steps].sum(axis=1) + spare_steps).clip(0))
    # Where all wind is used, the hour's reserve cut says it all. Elsewhere, discharging would
    # only push out more wind.
    curtailed = (wind_mw - x[model.wind]).sum(axis=1) > 1
    if model.case.plants:
        small = small.without_rows(model.model.reserve_rows[~curtailed])
    small = small.fixed(model.discharging[curtailed[:, None] & (x[model.discharging] < 0.5)], 0)
    small = small.fixed(model.shortfall[x[model.shortfall] < 1e-6], 0)
    limits = limits or (x[model.on], model.program.high[model.on])
    small = small.bounded(model.on, np.floor(limits[0] + 0.01), limits[1])
    found = solve_program(model.solver, small, deadline, Request(1e-3, effort=effort)).x
    return None if found is None else found[model.on]


def _at_prices(model: SearchModel, x: Floats, duals: Floats, held: Mask) -> Program:
    """Hold some columns at the LP's values, and price their rows, all but the reserve's."""
    program = model.program
    small = program.priced(np.setdiff1d(program.rows_of(held), model.model.reserve_rows), duals)
    # Duals price a first MW. A whole unit's minimum output displaces cheaper output than that.
    least_mw = model.model.units.p_min_mw[:, 0]
    first, whole = (displacement(model, x, share * least_mw)[0] / share for share in (0.01, 1))
    small.cost[model.on] += (first - whole).clip(0) * (1 - (x[model.on] + 0.01) % 1)
    small = replace(small, offset=small.offset + program.objective(x) - small.objective(x))
    return small.fixed(held, x[held]).relaxed(model.modes)
