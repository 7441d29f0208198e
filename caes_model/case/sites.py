"""Adding plants and wind farms to a case."""

import itertools
from collections.abc import Sequence
from typing import Any

from caes_model.case.case import Case
from caes_model.case.changes import Changes
from caes_model.case.fuel import USUAL_HEAT_RATE, usual_gas_price

_PAPERS_PEAK_MW, _PAPERS_WIND_PERCENT = 3100, 35


def new_plant_fields(case: Case) -> dict[str, Any]:
    """Beside the defaults of a plant, which alone would make energy from nothing."""
    return {"heat_rate": USUAL_HEAT_RATE, "gas_price_per_mwh": usual_gas_price(case)}


def with_sites(
    case: Case, wind_buses: Sequence[str], plant_buses: Sequence[str], penetration_percent: float
) -> Case:
    """Add a wind farm, or a diabatic plant that pays for its gas, at each of some buses."""

    def placed(table: str, prefix: str, buses: Sequence[str], **fields: Any) -> list[Any]:
        rows, taken = list(getattr(case, table)), set(case.names(table))
        for bus in buses:
            names = (f"{prefix}{bus}" + f"-{n}" * (n > 1) for n in itertools.count(1))
            name = next(name for name in names if name not in taken)
            taken.add(name)
            rows.append({"name": name, "bus": bus, **fields})
        return rows

    return case.replace(
        wind_farms=placed(
            "wind_farms", "W", wind_buses, profile=next(iter(case.wind_profiles), "wind_pu")
        ),
        plants=placed("plants", "CAES", plant_buses, **new_plant_fields(case)),
        wind_penetration_percent=penetration_percent
        if wind_buses
        else case.wind_penetration_percent,
    )


def with_fitting_plant(case: Case) -> Case:
    """Add a plant that pays for its gas, as large against the peak load as the paper's.

    It stands at the largest wind farm, or else at the largest load. A case with no wind at all gets
    a farm there, with the paper's penetration, since a plant with nothing to store would only idle.
    """
    farm = max(case.wind_farms, key=lambda each: each.share, default=None)
    bus = farm.bus if farm else case.buses[int(case.bus_load_mw().sum(axis=1).argmax())].name
    farms = [bus] if farm is None and case.wind_profiles else []
    placed = with_sites(case, farms, [bus], case.wind_penetration_percent or _PAPERS_WIND_PERCENT)
    size_percent = float(f"{100 * case.bus_load_mw().sum(axis=0).max() / _PAPERS_PEAK_MW:.2g}")
    sized = Changes(plant_size_percent=size_percent, plant_kind="diabatic").apply(placed)
    return placed.replace(plants=[*case.plants, sized.plants[-1]])
