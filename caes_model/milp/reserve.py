"""Spinning reserve, by the paper's rule (5) or limited by ramps, with a priced shortfall."""

from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.milp.frame import Frame
from caes_model.milp.plant import Storage
from caes_model.milp.problem import Axis, Terms, weighted_sum
from caes_model.milp.ramps import Envelope
from caes_model.milp.units import Units


def add_reserve(
    frame: Frame, units: Units, supply: list[Terms], plants: list[Storage]
) -> tuple[Terms, Ints]:
    """Rule (5), in which `supply` counts as far as it is used.

    Return the shortfall and the rows, each by [scenario, period].
    """
    case, axes = frame.case, (frame.scenarios, frame.periods)
    shortfall = frame.problem.variables("reserve_shortfall", axes)
    frame.problem.add_cost(frame.weight_h[:, 0] * case.prices.reserve_shortfall_per_mwh, shortfall)
    capacity = weighted_sum(units.p_max_mw[:, 0], units.on, 0)[frame.hour_of_period]
    cover = weighted_sum(1, np.concatenate(supply, axis=1), 1) + capacity + shortfall
    for storage in plants:
        cover = cover + storage.rows.discharging * storage.cavern.plant.discharge_max_mw
    needed_mw = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw
    rows = frame.problem.add("reserve", axes, cover, ">=", needed_mw)
    return shortfall, rows.reshape(shortfall.shape)


def add_ramp_reserve(
    frame: Frame,
    units: Units,
    surplus: Terms,
    envelopes: dict[int, Envelope],
    plants: list[Storage],
    others: Terms,
) -> Ints:
    """Σ (ceiling − output) + others ≥ reserve, over the units and the plants that discharge.

    `others` is the stores' reserve and the shortfall. Return the rows, by [scenario, period].
    """
    case, span_mw = frame.case, (units.p_max_mw - units.p_min_mw)[:, 0]
    ceilings = units.on[:, frame.hour_of_period]
    for group, envelope in envelopes.items():
        ceilings[group], span_mw[group] = envelope.ceiling, 1
    spare = weighted_sum(span_mw, ceilings, 0) + weighted_sum(-1, surplus, 1) + others
    for storage in plants:
        spare = (
            spare
            + storage.rows.discharging * storage.cavern.plant.discharge_max_mw
            - storage.discharge
        )
    axes = frame.scenarios, frame.periods
    rows = frame.problem.add("ramp_reserve", axes, spare, ">=", case.required_reserve_mw)
    return rows.reshape(others.shape)


@dataclass(frozen=True)
class ReserveCut:
    """One hour's cut. `order` indexes its [scenario, period] pairs, flattened, neediest first.

    `needs_mw[k]` is the capacity needed once the first k of `below` are 1.
    """

    order: Ints
    needs_mw: Floats
    below: Terms
    short_mw: Terms  # At most the sum of those pairs' shortfalls.


def add_reserve_cuts(
    frame: Frame, units: Units, plants: list[Storage], shortfall: Terms, supply_mw: Floats
) -> list[ReserveCut]:
    """Stop the LP from buying reserve with a fraction of a discharging plant.

    Sort an hour's scenarios and periods by the capacity that they need beside `supply_mw`.
    Committing less than the k-th need means discharging in each of the first k. These are the
    mixing inequalities of Günlük and Pochet; they cut off no schedule.
    """
    case, problem = frame.case, frame.problem
    relief_mw = sum(storage.cavern.plant.discharge_max_mw for storage in plants)
    discharging = np.sum([storage.rows.discharging for storage in plants], axis=0)
    capacity = weighted_sum(units.p_max_mw[:, 0], units.on, 0)
    need_mw = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw - supply_mw
    short_mw = problem.variables("short_in_hour", (frame.hours,), high=need_mw.max(initial=0))
    cuts = []
    for hour in range(case.hours):
        within, at = frame.hour_of_period == hour, frame.hours.part([hour])
        needs = need_mw[:, within].ravel()
        order = np.argsort(-needs, kind="stable")
        steps = order[needs[order] > needs.max() - relief_mw]
        levels_mw = np.append(needs[steps], needs.max() - relief_mw)
        axes = Axis([f"k{k + 1}" for k in range(len(steps))]), at
        below = problem.variables("capacity_below_need", axes, high=1, integer=True)
        if plants:
            helping = discharging[:, within].reshape(-1, 1)[steps]
            problem.add("below_discharges", axes, below, "<=", helping)
            later = axes[0].part(slice(1, None)), at
            problem.add("below_in_order", later, below[1:], "<=", below[:-1])
        short = shortfall[:, within].reshape(-1, 1)[order[: max(1, len(steps))]]
        problem.add("short_in_hour", (at,), short_mw[[hour]], "<=", weighted_sum(1, short, 0))
        cover = weighted_sum(-np.diff(levels_mw), below, 0) + short_mw[[hour]] + capacity[[hour]]
        problem.add("reserve_cut", (at,), cover, ">=", needs.max())
        cuts.append(ReserveCut(steps, levels_mw, below[:, 0], short_mw[[hour]]))
    return cuts
