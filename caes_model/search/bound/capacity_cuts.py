"""Cuts that stop the LP from meeting an hour's reserve with fractions of units."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.milp.program import Rows
from caes_model.search import tuning
from caes_model.search.bound.knapsack import Knapsack
from caes_model.search.search_model import SearchModel
from caes_model.solvers.meter import Meter

_MOST_SIZES = 60  # With more ratings than this, fractions matter little and cuts are slow to find.


class CapacityCuts:
    """Each hour is a knapsack over the units' ratings, with the steps of `ReserveCut` as relief."""

    def __init__(self, model: SearchModel, meter: Meter) -> None:
        self._model, self._meter, units = model, meter, model.model.units
        sizes_mw, self._kind = np.unique(units.p_max_mw[:, 0], return_inverse=True)
        self._kinds, most = len(sizes_mw), np.bincount(self._kind, units.size[:, 0]) * 1.0
        self._knapsacks = [
            Knapsack(sizes_mw, most, cut.needs_mw)
            for cut in model.reserve_cuts
            if 0 < len(sizes_mw) <= _MOST_SIZES
        ]

    def violated(self, x: Floats) -> Rows:
        """Cuts on the first stage that `x` breaks, at most one an hour."""
        model, cuts, sides = self._model, [], []
        for hour, knapsack in enumerate(self._knapsacks):
            on, steps = model.on[:, hour], model.steps[hour]
            point = np.append(np.bincount(self._kind, x[on]), x[steps]).astype(float)
            if np.abs(point - point.round()).max() < 1e-6:
                continue
            self._meter.add(tuning.KNAPSACK_TICKS)
            if cut := knapsack.cut_off(point):
                row = np.zeros(len(x))
                row[on], row[steps] = cut.prices[self._kind], cut.prices[self._kinds :]
                row[model.short[hour]] = cut.per_shortfall_mw
                if (row * x).sum() < cut.least - 1e-4:
                    cuts.append(row)
                    sides.append(cut.least)
        return Rows.at_least(np.reshape(cuts, (-1, len(x))), np.array(sides))
