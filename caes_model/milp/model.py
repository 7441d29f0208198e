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
from caes_model.milp.reserve import ReserveCut, add_reserve
from caes_model.milp.supply import add_load_shedding, add_wind
from caes_model.milp.units import Units, add_commitment, add_output


@dataclass(frozen=True)
class Model:
    frame: Frame
    units: Units
    surplus: Terms
    envelopes: dict[int, tuple[Terms, Terms]]
    wind: Terms
    shed: Terms
    plants: list[Storage]
    shortfall: Terms
    reserve_rows: Ints
    reserve_cuts: tuple[ReserveCut, ...] = ()

    @property
    def problem(self) -> Problem:
        return self.frame.problem


def build_full_model(case: Case, settings: Settings) -> Model:
    """The MILP of the paper: every unit, every line, and the chosen cavern model."""
    model = build_system(case, settings, "none")
    add_angle_network(model.frame)
    for storage in model.plants:
        storage.cavern.add_rows(storage.rows)
    return model


def build_system(case: Case, settings: Settings, grouping: Grouping) -> Model:
    """Everything but the network and the cavern model."""
    frame = Frame(case)
    units = add_commitment(frame, group_units(case, grouping))
    surplus = add_output(frame, units)
    envelopes = add_output_limits(frame, units, surplus)
    wind = add_wind(frame)
    shed = add_load_shedding(frame)
    plants = [
        add_plant(frame, label, cavern_model(settings.cavern, plant, settings.segments))
        for label, plant in zip(named_axis(case.names("plants")).labels, case.plants, strict=True)
    ]
    shortfall, reserve_rows = add_reserve(frame, units, wind, plants)
    return Model(frame, units, surplus, envelopes, wind, shed, plants, shortfall, reserve_rows)
