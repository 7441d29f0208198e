"""The unit commitment with CAES, assembled from its components."""

from dataclasses import dataclass
from typing import Any

from caes_model.arrays import Ints
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.milp.assets import Assets, add_assets
from caes_model.milp.costs import add_cold_starts, add_cost_curves
from caes_model.milp.frame import Frame
from caes_model.milp.groups import Grouping, group_units
from caes_model.milp.network import add_angle_network
from caes_model.milp.plant import Storage, add_plant
from caes_model.milp.problem import Problem, Terms, named_axis, weighted_sum
from caes_model.milp.ramps import Envelope, add_output_limits
from caes_model.milp.reserve import add_ramp_reserve, add_reserve
from caes_model.milp.security import add_outage_limits, outages_that_can_bind
from caes_model.milp.supply import add_load_shedding, add_wind
from caes_model.milp.units import Units, add_commitment, add_output

# What the sliders change. The fleet's part of a model does not depend on these.
_NOT_OF_THE_FLEET = {"name", "description", "load_source", "wind_source"}
_NOT_OF_THE_FLEET |= {"wind_penetration_percent", "wind_profiles", "plants"}


@dataclass(frozen=True)
class Fleet:
    """The units and the load: most of a model, and the same after any move of a slider."""

    frame: Frame
    units: Units
    surplus: Terms
    envelopes: dict[int, Envelope]
    shed: Terms
    cold_starts: list[Terms]
    unit_columns: int  # The units' columns come first, with those of load shedding.
    assets: Assets


@dataclass(frozen=True)
class Model(Fleet):
    wind: Terms
    plants: list[Storage]
    shortfall: Terms
    reserve_rows: Ints
    lacking: Terms  # What makes up for too little capacity in those rows.
    rule_rows: Ints  # Those of the case's own reserve rule, which may be the same.

    @property
    def problem(self) -> Problem:
        return self.frame.problem


def build_full_model(case: Case, settings: Settings) -> Model:
    """The MILP of the paper: every unit, every line, and the chosen cavern model."""
    model = build_system(case, settings, build_fleet(case, "none"))
    add_angle_network(model.frame)
    add_outage_limits(model.frame, outages_that_can_bind(case))
    for storage in model.plants:
        storage.cavern.add_rows(storage.rows)
    return model


def build_fleet(case: Case, grouping: Grouping) -> Fleet:
    frame = Frame(case)
    units = add_commitment(frame, group_units(case, grouping))
    surplus = add_output(frame, units)
    envelopes = add_output_limits(frame, units, surplus)
    shed = add_load_shedding(frame)
    add_cost_curves(frame, units, surplus)
    cold_starts, count = add_cold_starts(frame, units), len(frame.problem.columns)
    return Fleet(frame, units, surplus, envelopes, shed, cold_starts, count, add_assets(frame))


def fleet_key(case: Case) -> str:
    """Cases with equal keys can share a `Fleet`."""
    return case.model_dump_json(exclude=_NOT_OF_THE_FLEET)


def build_system(case: Case, settings: Settings, fleet: Fleet) -> Model:
    """Everything but the network and the cavern model. The fleet is left as it is."""
    frame = fleet.frame.fork(case)
    wind = add_wind(frame)
    plants = [
        add_plant(frame, label, cavern_model(settings.cavern, plant, settings.segments))
        for label, plant in zip(named_axis(case.names("plants")).labels, case.plants, strict=True)
    ]
    # Reserve that is limited by ramps implies (5), once shed load counts. The search works on (5).
    by_ramps = case.reserve_rule == "ramp"
    assets = fleet.assets
    supply = [wind, assets.source, assets.store_out, assets.store_reserve]
    if by_ramps:
        supply.append(fleet.shed)
    shortfall, reserve_rows = add_reserve(frame, fleet.units, supply, plants)
    lacking, rule_rows = shortfall, reserve_rows
    if by_ramps:
        lacking = shortfall + weighted_sum(1, fleet.shed, 1)
        others = shortfall + weighted_sum(1, assets.store_reserve, 1)
        rule_rows = add_ramp_reserve(
            frame, fleet.units, fleet.surplus, fleet.envelopes, plants, others
        )
    shared: dict[str, Any] = vars(fleet) | {"frame": frame}
    return Model(
        **shared,
        wind=wind,
        plants=plants,
        shortfall=shortfall,
        reserve_rows=reserve_rows,
        lacking=lacking,
        rule_rows=rule_rows,
    )
