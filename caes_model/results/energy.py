"""What goes into a result's plants, and what comes out."""

from dataclasses import dataclass

from caes_model.results.accounting import expected_mwh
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
    case, out_mw = result.case, result.schedule.discharge_mw
    air_out, air_in, heat_rate, co2_kg = (
        case.column("plants", field)[:, None]
        for field in ("air_out_kg_s_per_mw", "air_in_kg_s_per_mw", "heat_rate", "co2_kg_per_mwh")
    )
    in_mw = result.schedule.charge_mw
    powers = (
        in_mw,
        out_mw * heat_rate,
        out_mw,
        in_mw - out_mw * air_out / air_in,
        out_mw * heat_rate * co2_kg / 1000,
    )
    return PlantEnergy(*(expected_mwh(case, each) for each in powers))
