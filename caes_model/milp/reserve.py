"""Spinning reserve, by the paper's rule (5) or limited by ramps, with a priced shortfall."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from caes_model.arrays import Floats, Ints, Mask
from caes_model.milp.frame import Frame
from caes_model.milp.plant import Storage
from caes_model.milp.problem import Axis, Terms, weighted_sum
from caes_model.milp.ramps import Envelope
from caes_model.milp.units import Units

_MOST_SIZES = 3  # Of plant, that a cut tells apart. Each adds steps for all the larger plants.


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
    """One hour's cut. `needs_mw[k]` is the capacity needed once the first k of `below` are 1.

    By step: `counts` of the plants marked in `among` discharge in the [scenario, period] pair
    whose flat index is in `pairs`.
    """

    pairs: Ints
    among: Mask
    counts: Ints
    needs_mw: Floats
    below: Terms
    short_mw: Terms  # At most the sum of those pairs' shortfalls.


class _Calls(NamedTuple):
    """More reserve than `beyond_mw` takes `counts` of the plants marked in `among`. By call."""

    beyond_mw: Floats
    among: Mask
    counts: Ints


def _calls_on(ratings_mw: Floats) -> _Calls:
    """For a few ratings: how many plants of that size or more it takes, beside all smaller ones."""
    beyond_mw, among, counts = [], [], []
    sizes_mw = np.unique(ratings_mw)
    by_jump = np.argsort(-np.diff(sizes_mw, prepend=-np.inf), kind="stable")
    for least_mw in sizes_mw[by_jump[:_MOST_SIZES]]:
        is_large = ratings_mw >= least_mw
        held_mw = ratings_mw[~is_large].sum()
        for count, rating_mw in enumerate(np.sort(ratings_mw[is_large])[::-1], 1):
            beyond_mw.append(held_mw)
            among.append(is_large)
            counts.append(count)
            held_mw += rating_mw
    marks = np.array(among, dtype=bool).reshape(len(counts), len(ratings_mw))
    return _Calls(np.array(beyond_mw), marks, np.array(counts, dtype=int))


def add_reserve_cuts(
    frame: Frame, units: Units, plants: list[Storage], shortfall: Terms, supply_mw: Floats
) -> list[ReserveCut]:
    """Stop the LP from buying reserve with a fraction of a discharging plant.

    Sort an hour's scenarios and periods by the capacity that they need beside `supply_mw`.
    Committing less than the k-th need means discharging in each of the first k. What some plants
    leave of a need is a need in its turn, for another plant. These are the mixing inequalities of
    Günlük and Pochet; they cut off no schedule.
    """
    case, problem = frame.case, frame.problem
    ratings_mw = np.array([storage.cavern.plant.discharge_max_mw for storage in plants])
    calls = _calls_on(ratings_mw)
    discharging = np.array([storage.rows.discharging for storage in plants])
    capacity = weighted_sum(units.p_max_mw[:, 0], units.on, 0)
    need_mw = case.bus_load_mw().sum(axis=0) + case.required_reserve_mw - supply_mw
    short_mw = problem.variables("short_in_hour", (frame.hours,), high=need_mw.max(initial=0))
    cuts = []
    for hour in range(case.hours):
        within, at = frame.hour_of_period == hour, frame.hours.part([hour])
        needs = need_mw[:, within].ravel()
        left_mw = (needs - calls.beyond_mw[:, None]).ravel()
        order, least_mw = np.argsort(-left_mw, kind="stable"), needs.max() - ratings_mw.sum()
        steps = order[left_mw[order] > least_mw]
        call, pairs = np.divmod(steps, len(needs))
        axes = Axis([f"k{k + 1}" for k in range(len(steps))]), at
        below = problem.variables("capacity_below_need", axes, high=1, integer=True)
        levels_mw = np.append(left_mw[steps], least_mw)
        cut = ReserveCut(
            pairs, calls.among[call], calls.counts[call], levels_mw, below[:, 0], short_mw[[hour]]
        )
        if len(steps):
            _add_steps(frame, axes, cut, discharging[..., within].reshape(len(plants), -1))
        neediest = pairs[call == 0] if len(steps) else [needs.argmax()]
        short = shortfall[:, within].reshape(-1, 1)[neediest]
        problem.add("short_in_hour", (at,), short_mw[[hour]], "<=", weighted_sum(1, short, 0))
        cover = weighted_sum(-np.diff(levels_mw), below, 0) + short_mw[[hour]] + capacity[[hour]]
        problem.add("reserve_cut", (at,), cover, ">=", needs.max())
        cuts.append(cut)
    return cuts


def _add_steps(frame: Frame, axes: tuple[Axis, Axis], cut: ReserveCut, discharging: Terms) -> None:
    """Steps go in order, and each takes a plant of its own. `discharging` is by [plant, pair]."""
    (steps, at), below = axes, cut.below[:, None]
    firsts, sizes = np.flatnonzero(cut.counts == 1), cut.among.sum(axis=1)
    taken, helping = [], []
    for step in firsts:
        alike = (cut.pairs == cut.pairs[step]) & (sizes == sizes[step])
        taken.append(weighted_sum(alike, below, 0))
        helping.append(weighted_sum(cut.among[step], discharging[:, [cut.pairs[step]]], 0))
    frame.problem.add(
        "below_discharges", (steps.part(firsts), at), np.array(taken), "<=", np.array(helping)
    )
    later = steps.part(slice(1, None)), at
    frame.problem.add("below_in_order", later, below[1:], "<=", below[:-1])
