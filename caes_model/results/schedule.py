"""A schedule: every decision, as arrays in the order of the case's tables."""

from dataclasses import dataclass, field

import numpy as np

from caes_model.arrays import Floats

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

    def __post_init__(self) -> None:
        scenarios, _, periods = self.dispatch_mw.shape
        for name in ASSETS:
            if not getattr(self, name).size:
                object.__setattr__(self, name, np.zeros((scenarios, 0, periods)))
