"""How much of the wind and other supply the network can take. Only that much counts as reserve."""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array, kron

from caes_model.arrays import Floats, add_at
from caes_model.case.case import Case
from caes_model.milp.assets import reserve_stores
from caes_model.milp.program import Program
from caes_model.search.lines import Limit, merit_order_injection_mw
from caes_model.solvers.meter import Meter
from caes_model.solvers.process import Deadline
from caes_model.solvers.simplex import WarmLP

_MARGIN_MW = 0.1  # A verified flow may pass its limit by a rounding.


def usable_supply_mw(case: Case, factors: Floats, limits: list[Limit]) -> Floats:
    """No schedule uses more wind, sources and stores, by [scenario, period].

    Where the merit order cannot place it all, an LP places the most that keeps the limits given,
    with all else as helpful as its ratings allow.
    """
    load_mw = case.bus_load_mw()
    supply_mw = np.zeros((len(case.scenarios), *load_mw.shape))
    add_at(supply_mw, case.bus_positions("wind_farms"), case.wind_available_mw())
    add_at(supply_mw, case.bus_positions("sources"), case.source_range_mw()[1][None])
    supply_mw += _by_bus(case, "stores", "power_mw")[:, None]
    usable_mw, lines = supply_mw.sum(axis=1), [limit.line for limit in limits]
    signed = np.array([limit.sign for limit in limits])[:, None] * factors[lines]
    limit_mw = case.column("lines", "limit_mw")[lines]
    is_blocked = (signed @ merit_order_injection_mw(case) > limit_mw[:, None]).any(axis=1)
    j, t = np.nonzero((is_blocked & (usable_mw > 0)) | (usable_mw > load_mw.sum(axis=0).clip(0)))
    if not len(t):
        return usable_mw

    links_mw = sum(_by_bus(case, "links", "limit_mw", end) for end in ("from_bus", "to_bus"))
    drawn_mw = _by_bus(case, "plants", "charge_max_mw") + _by_bus(case, "stores", "power_mw")
    given_mw = _by_bus(case, "plants", "discharge_max_mw") + _by_bus(case, "units", "p_max_mw")
    # For each such moment, the columns are each bus's supply, and then all else that it injects.
    demand_mw, rows = load_mw[:, t].T, np.vstack([np.ones(len(case.buses)), signed])
    low = np.hstack([0 * demand_mw, -demand_mw - drawn_mw - links_mw])
    high = np.hstack([supply_mw[j, :, t], (-demand_mw).clip(0) + given_mw + links_mw])
    program = Program(
        cost=np.tile(np.repeat([-1.0, 0.0], len(case.buses)), len(t)),
        offset=0,
        matrix=csr_array(kron(eye_array(len(t)), csr_array(np.hstack([rows, rows])))),
        row_low=np.tile(np.append(0, np.full(len(lines), -np.inf)), len(t)),
        row_high=np.tile(np.append(0, limit_mw), len(t)),
        low=low.ravel(),
        high=high.ravel(),
        integer=np.zeros(low.size, dtype=bool),
    )
    lp = WarmLP(program, Meter("highs", Deadline()))
    if math.isfinite(lp.solve()):
        most_mw = lp.x.reshape(len(t), 2, -1)[:, 0].sum(axis=1)
        most_mw += case.column("stores", "power_mw")[reserve_stores(case)].sum()  # Needs no line.
        usable_mw[j, t] = np.minimum(usable_mw[j, t], most_mw.round(3) + _MARGIN_MW)
    return usable_mw


def _by_bus(case: Case, table: str, field: str, bus: str = "bus") -> Floats:
    positions = case.bus_positions(table, bus)
    return np.bincount(positions, case.column(table, field), len(case.buses)).astype(float)
