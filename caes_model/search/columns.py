"""Reading a schedule out of a model's solution."""

import numpy as np

from caes_model.arrays import Floats, Ints
from caes_model.case.parts import IDLE_MW
from caes_model.cavern.base import State
from caes_model.milp.assets import reserve_stores
from caes_model.milp.groups import split_counts
from caes_model.milp.model import Model
from caes_model.milp.problem import Terms
from caes_model.milp.supply import load_buses
from caes_model.results import accounting
from caes_model.results.machines import machine_starts
from caes_model.results.schedule import Schedule
from caes_model.search.stand_in import stand_in_for


class Columns:
    """Where each of a model's decisions stands in a solution. Plants are the second axis."""

    def __init__(self, model: Model) -> None:
        self.model, self.case = model, model.frame.case
        index, plants = model.problem.index, model.plants
        self.on, self.surplus = index(model.units.on), index(model.surplus)
        self.start, self.stop = index(model.units.start), index(model.units.stop)
        self.wind, self.shed = index(model.wind), index(model.shed)
        self.shortfall = index(model.shortfall)
        self.charge = self.by_plant([storage.charge for storage in plants])
        self.discharge = self.by_plant([storage.discharge for storage in plants])
        self.charging = self.by_plant([storage.rows.charging for storage in plants])
        self.discharging = self.by_plant([storage.rows.discharging for storage in plants])
        self.modes = np.stack([self.charging, self.discharging])
        assets = model.assets
        self.source, self.link, self.storing = map(
            index, (assets.source, assets.link, assets.storing)
        )
        self.store_in, self.store_out = index(assets.store_in), index(assets.store_out)
        self.store_reserve = index(assets.store_reserve)
        self.ceilings = {
            group: index(each.ceiling)
            for group, each in model.envelopes.items()
            if self.case.reserve_rule == "ramp"
        }
        # With one scenario, a group's highest and lowest output are just its output.
        envelopes = model.envelopes if len(self.case.scenarios) > 1 else {}
        self.envelopes = {
            group: (index(high), index(low)) for group, (high, low, _) in envelopes.items()
        }

    def by_plant(self, variables: list[Terms], extra_points: int = 0) -> Ints:
        if not variables:
            return np.zeros(
                (len(self.case.scenarios), 0, self.case.periods + extra_points), dtype=int
            )
        return np.stack([self.model.problem.index(each) for each in variables], axis=1)

    def powers_mw(self, x: Floats) -> tuple[Floats, Floats]:
        """Charging and discharging power, exactly zero where the mode is off."""
        return x[self.charge] * (x[self.charging] > 0.5), x[self.discharge] * (
            x[self.discharging] > 0.5
        )

    def simulate(self, charge_mw: Floats, discharge_mw: Floats) -> State:
        """Each plant's air under the chosen cavern model, by [scenario, plant, time point]."""
        air = np.zeros((3, *charge_mw.shape[:2], self.case.periods + 1))
        for p, storage in enumerate(self.model.plants):
            air[:, :, p] = storage.cavern.simulate_powers(
                charge_mw[:, p], discharge_mw[:, p], self.case.step_s
            )
        return State(*air)

    def schedule(
        self, x: Floats, air: State | None = None, commitment: Floats | None = None
    ) -> Schedule:
        """Units of one group share its output equally. `air` saves simulating the powers again.

        `commitment` says which of a group's units are the ones that are on.
        """
        case, groups, hour = self.case, self.model.units.groups, self.model.frame.hour_of_period
        on = split_counts(case, groups, x[self.on]) if commitment is None else commitment
        each_mw = (
            self.model.units.p_min_mw + x[self.surplus].clip(0) / np.maximum(x[self.on], 1)[:, hour]
        )
        dispatch = np.zeros((len(case.scenarios), len(case.units), case.periods))
        for group, members in enumerate(groups):
            dispatch[:, members] = on[members][:, hour] * each_mw[:, [group]]
        shed = np.zeros((len(case.scenarios), len(case.buses), case.periods))
        shed[:, load_buses(case)] = np.where(x[self.shed] > 1e-7, x[self.shed], 0)
        charge, discharge = self.powers_mw(x)
        air = air or self.simulate(charge, discharge)
        wind = x[self.wind].clip(0)
        assets = x[self.source], x[self.store_out] - x[self.store_in], x[self.link]
        return Schedule(
            on,
            dispatch,
            wind,
            shed,
            charge,
            discharge,
            air.pressure_bar,
            air.temperature_k,
            *assets,
        )

    def counts(self, commitment: Floats) -> Floats:
        """On/off by [unit, hour] as counts by [group, hour]."""
        counts = [commitment[members].sum(axis=0) for members in self.model.units.groups]
        return np.reshape(counts, self.on.shape)

    def encode(self, schedule: Schedule) -> Floats:
        """The decisions of a schedule, as columns. What follows from them is left at zero."""
        case, units, hour = self.case, self.model.units, self.model.frame.hour_of_period
        x = np.zeros(len(self.model.problem.columns))
        change = accounting.switches(case, schedule)
        x[self.on] = self.counts(schedule.commitment)
        x[self.start], x[self.stop] = self.counts(change.clip(0)), self.counts((-change).clip(0))
        for group, members in enumerate(units.groups):
            x[self.surplus[:, group]] = schedule.dispatch_mw[:, members].sum(axis=1)
        x[self.surplus] = (x[self.surplus] - x[self.on][:, hour] * units.p_min_mw).clip(0)
        x[self.wind], x[self.shed] = schedule.wind_mw, schedule.load_shed_mw[:, load_buses(case)]
        x[self.charge], x[self.discharge] = schedule.charge_mw, schedule.discharge_mw
        x[self.charging] = schedule.charge_mw > IDLE_MW
        x[self.discharging] = schedule.discharge_mw > IDLE_MW
        for p, storage in enumerate(self.model.plants):
            powers_mw = schedule.charge_mw[:, p], schedule.discharge_mw[:, p]
            for machine, starts in storage.starts.items():
                x[self.model.problem.index(starts)] = machine_starts(
                    storage.cavern.plant, *powers_mw
                )[machine]
        x[self.source], x[self.link] = schedule.source_mw, schedule.link_mw
        x[self.store_in], x[self.store_out] = (
            (-schedule.store_mw).clip(0),
            schedule.store_mw.clip(0),
        )
        x[self.storing] = schedule.store_mw < -IDLE_MW
        x[self.store_reserve] = accounting.store_reserve_mw(case, schedule)[:, reserve_stores(case)]
        ceiling_mw = accounting.ceiling_mw(case, schedule) if self.ceilings else x
        for group, columns in self.ceilings.items():
            x[columns] = (
                ceiling_mw[units.groups[group]].sum(axis=0)
                - x[self.on[group, hour]] * units.first_of(group).p_min_mw
            )
        x[self.shortfall] = accounting.reserve_shortfall_mw(case, schedule)
        return self.with_tight_envelopes(x)

    def with_tight_envelopes(self, x: Floats) -> Floats:
        x = x.copy()
        for group, (highest, lowest) in self.envelopes.items():
            surplus_mw = x[self.surplus[:, group]]
            x[highest], x[lowest] = surplus_mw.max(axis=0), surplus_mw.min(axis=0)
        return x

    def stand_in_mismatch_bar(self, air: State) -> Floats:
        """Real less stand-in pressure, by [scenario, plant, period]."""
        mismatch = air.pressure_bar[..., 1:].copy()
        for p, storage in enumerate(self.model.plants):
            mismatch[:, p] -= stand_in_for(storage.cavern, self.case).pressure_bar(
                air.mass_kg[:, p]
            )
        return mismatch
