"""Cuts that stop the LP from meeting an hour's reserve with fractions of units."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.problem import weighted_sum
from caes_model.search.knapsack import Cut, Knapsack
from caes_model.search.search_model import SearchModel
from caes_model.solvers.process import Deadline

_MOST_SIZES = 60  # With more ratings than this, fractions matter little and cuts are slow to find.


class CapacityCuts:
    """Each hour is a knapsack over the units' ratings, with the steps of `ReserveCut` as relief."""

    def __init__(self, model: SearchModel) -> None:
        self._model, self._rounds = model, 0
        units = model.model.units
        sizes_mw, self._kind = np.unique(units.p_max_mw[:, 0], return_inverse=True)
        self._by_size = np.eye(len(sizes_mw))[:, self._kind]
        most = self._by_size @ units.size[:, 0]
        self._knapsacks = [
            Knapsack(sizes_mw, most, cut.needs_mw)
            for cut in model.model.reserve_cuts
            if 0 < len(sizes_mw) <= _MOST_SIZES
        ]

    def add(self, x: Floats, deadline: Deadline) -> bool:
        """Cut off the LP's solution wherever that is possible. False if it is nowhere."""
        model, found = self._model, {}
        for hour, knapsack in enumerate(self._knapsacks):
            point = np.append(self._by_size @ x[model.on[:, hour]], x[model.cut_columns[hour]])
            fractional = np.abs(point - point.round()).max() > 1e-6
            if fractional and deadline.left_s and (cut := knapsack.cut_off(point)):
                found[hour] = cut
        self._rounds += 1
        if found:
            model.add_cuts(lambda: self._add_rows(found))
        return bool(found)

    def _add_rows(self, found: dict[int, Cut]) -> None:
        model = self._model.model
        for hour, cut in found.items():
            steps, kinds = model.reserve_cuts[hour], len(self._by_size)
            within = model.frame.hour_of_period == hour
            short = model.shortfall[:, within].ravel()[steps.order]
            terms = np.concatenate([model.units.on[:, hour], steps.below, short])
            prices = np.concatenate(
                [cut.prices[self._kind], cut.prices[kinds:], [cut.per_shortfall_mw] * len(short)]
            )
            model.problem.add(
                f"capacity_cut_{self._rounds}",
                (model.frame.hours.part([hour]),),
                weighted_sum(prices, terms[:, None], 0),
                ">=",
                cut.least,
            )
