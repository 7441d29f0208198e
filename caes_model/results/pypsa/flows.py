"""One scenario of a result. Set points hold the schedule, for a linear power flow."""

from caes_model.case.parts import Plant
from caes_model.cavern import cavern_model
from caes_model.results.pypsa.folder import (
    Folder,
    Row,
    add_ranged,
    ends_of,
    scenario_position,
    unit_row,
)
from caes_model.results.result import Result


def result_files(result: Result, scenario: str | None = None) -> dict[str, str]:
    case, schedule = result.case, result.schedule
    folder, j = Folder(case), scenario_position(case, scenario)
    for bus, load_mw in zip(case.buses, case.bus_load_mw() - schedule.load_shed_mw[j], strict=True):
        folder.add("loads", {"name": bus.name, "bus": bus.name}, p_set=load_mw)
    for link, mw in zip(case.links, schedule.link_mw[j], strict=True):
        folder.add("links", ends_of(link) | {"p_nom": link.limit_mw, "p_min_pu": -1}, p_set=mw)
    for unit, mw in zip(case.units, schedule.dispatch_mw[j], strict=True):
        folder.add("generators", unit_row(unit, case.step_minutes), p_set=mw)
    for farm, most_mw, mw in zip(
        case.wind_farms, case.wind_available_mw()[j], schedule.wind_mw[j], strict=True
    ):
        add_ranged(
            folder,
            {"name": farm.name, "bus": farm.bus, "carrier": "wind"},
            0 * mw,
            most_mw,
            p_set=mw,
        )
    for source, *range_mw, mw in zip(
        case.sources, *case.source_range_mw(), schedule.source_mw[j], strict=True
    ):
        row = {"name": source.name, "bus": source.bus, "carrier": source.kind}
        add_ranged(folder, row | {"marginal_cost": source.energy_cost_per_mwh}, *range_mw, p_set=mw)
    for plant, mw in zip(
        case.plants, schedule.discharge_mw[j] - schedule.charge_mw[j], strict=True
    ):
        folder.add("storage_units", _plant(plant), p_set=mw)
    for store, mw in zip(case.stores, schedule.store_mw[j], strict=True):
        unit_like: Row = {
            "name": store.name,
            "bus": store.bus,
            "carrier": "store",
            "p_nom": store.power_mw,
            "max_hours": store.energy_mwh / store.power_mw,
            "marginal_cost": store.discharge_cost_per_mwh,
            "state_of_charge_initial": store.energy_mwh * store.initial_fill_pu,
        }
        ways = dict.fromkeys(("efficiency_store", "efficiency_dispatch"), store.efficiency_pu**0.5)
        folder.add("storage_units", unit_like | ways, p_set=mw)
    return folder.files()


def _plant(plant: Plant) -> Row:
    """A store of the output that its air gives between the limits, at constant temperature."""
    cavern, kg_per_mwh = cavern_model("constant", plant), 3600 * plant.air_out_kg_s_per_mw
    return {
        "name": plant.name,
        "bus": plant.bus,
        "carrier": "CAES",
        "p_nom": plant.discharge_max_mw,
        "p_min_pu": -plant.charge_max_mw / plant.discharge_max_mw,
        "max_hours": cavern.mass_range_kg.width / kg_per_mwh / plant.discharge_max_mw,
        "state_of_charge_initial": (cavern.initial_kg - cavern.mass_range_kg.low) / kg_per_mwh,
        "efficiency_store": plant.air_in_kg_s_per_mw / plant.air_out_kg_s_per_mw,
        "marginal_cost": plant.discharge_cost_per_mwh + plant.gas_cost_per_mwh,
    }
