"""What goes into a result's plants, and what comes out."""

from dataclasses import dataclass

import numpy as np

from caes_model.cavern import cavern_model
from caes_model.results.accounting import expected_mwh
from caes_model.results.machines import burning_mw
from caes_model.results.result import Result


@dataclass(frozen=True)
class PlantEnergy:
    """Expected values. `stored_mwh` is the input whose air is still in the caverns at the end, and
    is negative if they end emptier."""

    in_mwh: float
    gas_mwh: float
    out_mwh: float
    stored_mwh: float
    co2_t: float

    @property
    def spent_mwh(self) -> float:
        return self.in_mwh - self.stored_mwh + self.gas_mwh

    @property
    def round_trip(self) -> float | None:
        return self.out_mwh / self.spent_mwh if self.out_mwh > 1e-3 else None


def plant_energy(result: Result) -> PlantEnergy:
    case, totals = result.case, np.zeros(5)
    for p, plant in enumerate(case.plants):
        in_mw, out_mw = result.schedule.charge_mw[:, p], result.schedule.discharge_mw[:, p]
        net_kg_s = cavern_model("constant", plant).net_flow_kg_s(in_mw, out_mw)
        burning = burning_mw(plant, out_mw)
        powers = (
            in_mw,
            burning * plant.heat_rate,
            out_mw,
            net_kg_s / plant.air_in_kg_s_per_mw,
            burning * plant.co2_t_per_mwh,
        )
        totals += [expected_mwh(case, each) for each in powers]
    return PlantEnergy(*totals.tolist())
