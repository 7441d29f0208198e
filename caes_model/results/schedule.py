"""A schedule: every decision, as arrays in the order of the case's tables."""

from dataclasses import dataclass, field

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import IDLE_MW

ASSETS = {"source_mw": "sources", "store_mw": "stores", "link_mw": "links"}  # With their tables.


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Schedule:
    commitment: Floats  # [unit, hour], 0 or 1
    dispatch_mw: Floats  # [scenario, unit, period]
    wind_mw: Floats  # [scenario, farm, period]
    load_shed_mw: Floats  # [scenario, bus, period]
    charge_mw: Floats  # [scenario, plant, period]
    discharge_mw: Floats  # [scenario, plant, period]
    pressure_bar: Floats  # [scenario, plant, period + 1], by the chosen cavern model
    temperature_k: Floats  # [scenario, plant, period + 1]
    source_mw: Floats = field(default_factory=_none)  # [scenario, source, period]
    store_mw: Floats = field(default_factory=_none)  # [scenario, store, period]; charging < 0
    link_mw: Floats = field(default_factory=_none)  # [scenario, link, period]

    @property
    def size_bytes(self) -> int:
        return sum(array.nbytes for array in vars(self).values())

    @property
    def turbine_on_pu(self) -> Floats:
        """The share of each step in which a turbine runs, by [scenario, plant, period]."""
        return (self.discharge_mw > IDLE_MW) * 1.0

    def __post_init__(self) -> None:
        scenarios, _, periods = self.dispatch_mw.shape
        for name in ASSETS:
            if not getattr(self, name).size:
                object.__setattr__(self, name, np.zeros((scenarios, 0, periods)))


@dataclass(frozen=True, eq=False)
class ScheduleAsRun(Schedule):
    """Its plants may stop within a step. Their powers are then means over the whole step."""

    running_pu: Floats = field(default_factory=_none)  # [scenario, plant, period]

    @property
    def turbine_on_pu(self) -> Floats:
        return self.running_pu * (self.discharge_mw > IDLE_MW * self.running_pu)
