"""Spinning reserve (5), with a priced shortfall."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.milp.frame import Frame
from caes_model.milp.plant import Storage
from caes_model.milp.problem import Axis, Terms, weighted_sum
from caes_model.milp.units import Units


def add_reserve(
    frame: Frame, units: Units, wind: Terms, plants: list[Storage]
) -> tuple[Terms, Ints]:
    """Return the shortfall and the rows, each by [scenario, period]."""
    case, axes = frame.case, (frame.scenarios, frame.periods)
    shortfall = frame.problem.variables("reserve_shortfall", axes)
    frame.problem.add_cost(frame.weight_h[:, 0] * case.prices.reserve_shortfall_per_mwh, shortfall)
    capacity = weighted_sum(units.p_max_mw[:, 0], units.on, 0)[frame.hour_of_period]
    cover = weighted_sum(1, wind, 1) + capacity + shortfall
    for storage in plants:
        cover = cover + storage.rows.discharging * storage.cavern.plant.discharge_max_mw
    needed_mw = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw
    rows = frame.problem.add("reserve", axes, cover, ">=", needed_mw)
    return shortfall, rows.reshape(shortfall.shape)


@dataclass(frozen=True)
class ReserveCut:
    """One hour's cut. `order` indexes its [scenario, period] pairs, flattened, neediest first.

    `needs_mw[k]` is the capacity needed once the first k of `below` are 1.
    """

    order: Ints
    needs_mw: Floats
    below: Terms


def add_reserve_cuts(
    frame: Frame, units: Units, plants: list[Storage], shortfall: Terms
) -> list[ReserveCut]:
    """Stop the LP from buying reserve with a fraction of a discharging plant.

    Sort an hour's scenarios and periods by the capacity that they need beside all their wind.
    Committing less than the k-th need means discharging in each of the first k. These are the
    mixing inequalities of Günlük and Pochet; they cut off no schedule.
    """
    case, problem = frame.case, frame.problem
    relief_mw = sum(storage.cavern.plant.discharge_max_mw for storage in plants)
    discharging = np.sum([storage.rows.discharging for storage in plants], axis=0)
    capacity = weighted_sum(units.p_max_mw[:, 0], units.on, 0)
    need_mw = case.bus_load_mw().sum(axis=0) - case.wind_available_mw().sum(axis=1)
    need_mw += case.required_reserve_mw
    cuts = []
    for hour in range(case.hours):
        within = frame.hour_of_period == hour
        needs = need_mw[:, within].ravel()
        order = np.argsort(-needs, kind="stable")
        if not plants:
            cuts.append(ReserveCut(order[:1], needs[order[:1]], np.empty(0, dtype=object)))
            continue
        order = order[needs[order] > needs.max() - relief_mw]
        levels_mw = np.append(needs[order], needs.max() - relief_mw)
        axes = Axis([f"k{k + 1}" for k in range(len(order))]), frame.hours.part([hour])
        below = problem.variables("capacity_below_need", axes, high=1, integer=True)
        problem.add(
            "below_discharges", axes, below, "<=", discharging[:, within].reshape(-1, 1)[order]
        )
        problem.add(
            "below_in_order", (axes[0].part(slice(1, None)), axes[1]), below[1:], "<=", below[:-1]
        )
        short = weighted_sum(1, shortfall[:, within].reshape(-1, 1)[order], 0)
        cover = weighted_sum(-np.diff(levels_mw), below, 0) + short + capacity[hour : hour + 1]
        problem.add("reserve_cut", axes[1:], cover, ">=", needs.max())
        cuts.append(ReserveCut(order, levels_mw, below[:, 0]))
    return cuts
