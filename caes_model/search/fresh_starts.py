"""Moves that commit a whole day afresh, to reach what no small change leads to."""

import random
from collections.abc import Callable

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.search.recommit import recommit
from caes_model.search.workspace import Workspace
from caes_model.solvers.outcome import Outcome

_RECOMMIT_S, _DAY_H = 0.6, 24


class FreshStarts:
    """Each move takes a `reach`, by which its time grows. `is_new` remembers what was tried."""

    def __init__(self, work: Workspace, chance: random.Random, is_new: Callable[..., bool]) -> None:
        self._work, self._model, self._random, self._is_new = work, work.grouped, chance, is_new
        self._most = self._model.program.high[self._model.on]

    def from_the_lp(self, reach: float) -> bool:
        if self._work.case.hours > _DAY_H:
            return self._branch(np.zeros_like(self._most), self._most, reach)
        return self._recommit(self._work.lp, 1.5 * reach, self._most, track_air=True)

    def keeping_half(self, reach: float) -> bool:
        """About half of the groups stay as they are."""
        on = self._best_counts()
        kept = np.array([self._random.random() < 0.5 for _ in on], dtype=bool)[:, None]
        return self._branch(on * kept, np.where(kept, on, self._most), reach)

    def other_way(self, reach: float) -> bool:
        """Round one group's fractional hours the other way; the largest disagreement first."""
        if (x := self._work.lp.x) is None:
            return False
        units, on, lp_on = self._model.model.units, self._best_counts(), x[self._model.on]
        fewer, more = np.minimum(on, np.floor(lp_on + 0.2)), np.maximum(on, np.ceil(lp_on - 0.15))
        weight = np.minimum(1, np.abs(lp_on - on)) * (units.p_min_mw + units.p_max_mw)
        away = (np.abs(np.stack([fewer, more]) - on) * weight).sum(axis=2)
        for flat in np.argsort(-away, axis=None).tolist():
            upwards, group = divmod(flat, len(on))
            if away[upwards, group] > 0 and self._is_new(upwards, group):
                least, most = np.zeros_like(on), self._most.copy()
                (least if upwards else most)[group] = (more if upwards else fewer)[group]
                return self._branch(least, most, reach)
        return False

    def midway(self, reach: float) -> bool:
        """Prices from between the LP and the best schedule show what its rounding costs."""
        model, work, on = self._model, self._work, self._best_counts()
        if work.lp.x is None:
            return False
        day = self._some_day()
        lp_on = np.where(day, work.lp.x[model.on], on)
        between = lp_on + self._random.uniform(0.3, 0.7) * (on - lp_on)
        lp = model.solve(lambda p: p.fixed(model.on, between).relaxed(), work.deadline)
        return self._recommit(lp, reach, np.where(day, self._most, on), np.minimum(on, lp_on))

    def _best_counts(self) -> Floats:
        return self._work.current()[0][self._model.on]

    def _some_day(self) -> Mask:
        """The hours to change. Days start at midnight, where few units are in question."""
        days = np.arange(self._work.case.hours) // _DAY_H
        return days == self._random.randrange(days[-1] + 1)

    def _branch(self, least: Floats, most: Floats, reach: float) -> bool:
        model, work, day, on = self._model, self._work, self._some_day(), self._best_counts()
        least, most = np.where(day, least, on), np.where(day, most, on)
        lp = model.solve(lambda p: p.bounded(model.on, least, most).relaxed(), work.deadline)
        return lp.bound < work.best.cost and self._recommit(lp, reach, most)

    def _recommit(
        self,
        lp: Outcome,
        reach: float,
        most: Floats,
        least: Floats | None = None,
        track_air: bool = False,
    ) -> bool:
        # The small MILP is rarely solved to the end, so varying it gives other candidates.
        return lp.x is not None and self._adopt(
            recommit(
                self._model,
                lp,
                self._work.within(_RECOMMIT_S * reach),
                limits=(lp.x[self._model.on] if least is None else least, most),
                spare_steps=self._random.uniform(0, 3),
                track_air=track_air,
                effort="cover" if track_air or self._random.random() < 0.5 else "commit",
            )
        )

    def _adopt(self, counts: Floats | None) -> bool:
        if counts is None or np.array_equal(counts, self._best_counts()):
            return False
        return self._is_new(counts) and self._work.complete(self._work.dispatch(counts))
