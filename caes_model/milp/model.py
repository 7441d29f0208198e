"""The unit commitment with CAES, assembled from its components."""

from dataclasses import dataclass

from caes_model.arrays import Ints
from caes_model.case.case import Case
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.milp.frame import Frame
from caes_model.milp.groups import Grouping, group_units
from caes_model.milp.network import add_angle_network
from caes_model.milp.plant import Storage, add_plant
from caes_model.milp.problem import Problem, Terms, named_axis
from caes_model.milp.ramps import add_output_limits
from caes_model.milp.reserve import add_reserve
from caes_model.milp.supply import add_load_shedding, add_wind
from caes_model.milp.units import Units, add_commitment, add_output

# What the sliders change. The fleet's part of a model does not depend on these.
_NOT_OF_THE_FLEET = {"name", "description", "wind_penetration_percent", "wind_profiles", "plants"}


@dataclass(frozen=True)
class Fleet:
    """The units and the load: most of a model, and the same after any move of a slider."""

    frame: Frame
    units: Units
    surplus: Terms
    envelopes: dict[int, tuple[Terms, Terms]]
    shed: Terms


@dataclass(frozen=True)
class Model(Fleet):
    wind: Terms
    plants: list[Storage]
    shortfall: Terms
    reserve_rows: Ints

    @property
    def problem(self) -> Problem:
        return self.frame.problem


def build_full_model(case: Case, settings: Settings) -> Model:
    """The MILP of the paper: every unit, every line, and the chosen cavern model."""
    model = build_system(case, settings, build_fleet(case, "none"))
    add_angle_network(model.frame)
    for storage in model.plants:
        storage.cavern.add_rows(storage.rows)
    return model


def build_fleet(case: Case, grouping: Grouping) -> Fleet:
    frame = Frame(case)
    units = add_commitment(frame, group_units(case, grouping))
    surplus = add_output(frame, units)
    envelopes = add_output_limits(frame, units, surplus)
    return Fleet(frame, units, surplus, envelopes, add_load_shedding(frame))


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
    shortfall, reserve_rows = add_reserve(frame, fleet.units, wind, plants)
    shared = fleet.units, fleet.surplus, fleet.envelopes, fleet.shed
    return Model(frame, *shared, wind, plants, shortfall, reserve_rows)
