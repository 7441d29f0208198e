"""The fast method's model, and all that the search knows of its components.

Identical units are counted together, a linear stand-in replaces the cavern, and line limits are
lazy. The rest of the search sees a `Program` whose columns have an hour, a scenario and a role.
"""

import threading
from collections.abc import Callable

import numpy as np
from cachetools import LRUCache, cached

from caes_model.arrays import Floats, Ints, Mask
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.collector import collector_paused
from caes_model.milp.groups import Grouping, group_units
from caes_model.milp.model import Fleet, Model, build_fleet, build_system, fleet_key
from caes_model.milp.network import shift_factors
from caes_model.milp.reserve import add_reserve_cuts
from caes_model.results.schedule import Schedule
from caes_model.search import tuning
from caes_model.search.columns import Columns
from caes_model.search.lines import Lines, likely_limits
from caes_model.search.stand_in import stand_in_for
from caes_model.search.supply import usable_supply_mw

_MOST_COLUMNS_KEPT = 60_000  # About 60 MB of PuLP objects.
_fleets = LRUCache[tuple[str, str], Fleet](
    _MOST_COLUMNS_KEPT, lambda fleet: len(fleet.frame.problem.columns)
)


@cached(
    _fleets,
    lambda case, grouping: (fleet_key(case), str(group_units(case, grouping))),
    condition=threading.Condition(),
)
def _shared_fleet(case: Case, grouping: Grouping) -> Fleet:
    return build_fleet(case, grouping)


def build_with_stand_ins(case: Case, settings: Settings, grouping: Grouping) -> Model:
    model = build_system(case, settings, _shared_fleet(case, grouping))
    for storage in model.plants:
        stand_in_for(storage.cavern, case).add_rows(storage.rows)
    return model


class SearchModel(Columns):
    """It never changes once built, so workers can share it."""

    def __init__(
        self,
        case: Case,
        settings: Settings,
        grouping: Grouping,
        factors: Floats,
        supply_mw: Floats,
        add_rules: Callable[[Model], None] | None = None,
    ) -> None:
        with collector_paused():
            model = build_with_stand_ins(case, settings, grouping)
            self.reserve_cuts = add_reserve_cuts(
                model.frame, model.units, model.plants, model.lacking, supply_mw
            )
            if add_rules:
                add_rules(model)
        super().__init__(model)
        problem, rows = model.problem, [storage.rows for storage in model.plants]
        self.lines = Lines(model.frame, factors)
        self.program = problem.program().with_rows(self.lines.balance())
        self.hour, self.scenario = problem.column_hours(), problem.column_scenarios()
        self.mismatch = self.by_plant([each.outcomes["mismatch_bar"] for each in rows])
        # By [scenario, plant, time point].
        self.pressure = self.by_plant([each.states["pressure"] for each in rows], 1)
        self.mass = self.by_plant([each.states["mass_bar"] for each in rows], 1)
        self.falls = {
            p: problem.index(each.outcomes["fall_bar"])
            for p, each in enumerate(rows)
            if "fall_bar" in each.outcomes
        }
        self.steps = [problem.index(cut.below) for cut in self.reserve_cuts]
        self.short = np.concatenate([problem.index(cut.short_mw) for cut in self.reserve_cuts])
        self.is_step = self.mask(*self.steps)
        rating_mw = model.units.p_max_mw
        self.is_small_unit = rating_mw < tuning.SMALL_UNIT_SHARE * rating_mw.max(initial=0)
        self._outward = np.zeros(len(self.hour))
        for highest, lowest in self.envelopes.values():
            self._outward[highest], self._outward[lowest] = 1, -1
        self.is_envelope = self._outward != 0

        # What settles the capacity that is on. With these fixed, the rest is nearly an LP.
        self.first_stage = self.is_step | self.mask(
            self.on,
            self.start,
            self.stop,
            self.short,
            self.discharging,
            *map(problem.index, model.cold_starts),
        )
        # What a schedule states. The other columns follow from these.
        powers = self.mask(self.surplus, self.wind, self.shed, self.charge, self.discharge)
        powers |= self.mask(self.source, self.link, self.store_in, self.store_out)
        self.decisions = self.program.integer | powers | self.is_envelope

    def mask(self, *columns: Ints) -> Mask:
        chosen = np.zeros(len(self.hour), dtype=bool)
        for each in columns:
            chosen[each] = True
        return chosen

    def whole_sums(self) -> list[Ints]:
        """Sets of first-stage columns whose sums are whole, and worth branching on.

        Each group's starts over the horizon, and the units of one rating that are on in an hour.
        """
        rating_mw = self.model.units.p_max_mw[:, 0]
        alike = [self.on[rating_mw == mw] for mw in np.unique(rating_mw)]
        return [*self.start, *(hour for groups in alike if len(groups) > 1 for hour in groups.T)]

    def encode(self, schedule: Schedule) -> Floats:
        x = super().encode(schedule)
        x[self.mismatch] = self.stand_in_mismatch_bar(
            self.simulate(schedule.charge_mw, schedule.discharge_mw)
        )
        capacity_mw = self.model.units.p_max_mw[:, 0] @ x[self.on]
        discharging = x[self.discharging].transpose(0, 2, 1)
        for hour, (cut, columns) in enumerate(zip(self.reserve_cuts, self.steps, strict=True)):
            by_pair = np.concatenate(discharging[:, self.model.frame.hour_of_period == hour])
            helped = (by_pair[cut.pairs] * cut.among).sum(axis=1) >= cut.counts
            x[columns] = np.cumprod(helped & (cut.needs_mw[:-1] > capacity_mw[hour]))
            x[self.short[hour]] = max(0, cut.needs_mw[int(x[columns].sum())] - capacity_mw[hour])
        return self.widened(x)

    def steps_needed(self, x: Floats) -> Floats:
        """By step of the reserve cuts: 1 where the units of `x` leave a plant to discharge."""
        capacity_mw = self.model.units.p_max_mw[:, 0] @ x[self.on]
        # A megawatt of shortfall can cost less than the air to prevent it.
        steps = zip(self.reserve_cuts, capacity_mw + 1, strict=True)
        return np.concatenate([cut.needs_mw[:-1] > mw for cut, mw in steps]) * 1.0

    def widened(self, x: Floats) -> Floats:
        """Open each group's envelope of output as far as its ramps allow.

        With the envelopes then fixed, ramp rows become plain bounds and the scenarios come apart.
        """
        x = self.with_tight_envelopes(x)
        columns = np.flatnonzero(self.is_envelope)
        return self.program.spread(x, columns, self._outward[columns])


class Models:
    """The models of one request, each built when it is first needed."""

    def __init__(self, case: Case, settings: Settings, grouping: Grouping) -> None:
        self.case, self.settings, self._grouping = case, settings, grouping
        self._factors = shift_factors(case)
        self.likely_lines = likely_limits(case, self._factors)
        self._supply_mw = usable_supply_mw(case, self._factors, self.likely_lines)
        self._built: dict[Grouping, SearchModel] = {}
        self._lock = threading.Lock()

    @property
    def exact(self) -> SearchModel:
        return self._model("exact")

    @property
    def grouped(self) -> SearchModel:
        """The one to search in. With all identical units counted together, it is a relaxation."""
        return self._model(self._grouping)

    def _model(self, grouping: Grouping) -> SearchModel:
        if grouping not in self._built:
            with self._lock:
                same = group_units(self.case, "all") == group_units(self.case, "exact")
                if grouping not in self._built:
                    model = SearchModel(
                        self.case,
                        self.settings,
                        "exact" if same else grouping,
                        self._factors,
                        self._supply_mw,
                    )
                    self._built |= dict.fromkeys(("all", "exact") if same else (grouping,), model)
        return self._built[grouping]
