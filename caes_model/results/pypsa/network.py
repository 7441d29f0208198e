"""One scenario of a case, as a network whose optimum is ours at constant temperature."""

from dataclasses import dataclass

import numpy as np

from caes_model.case.assets import Store
from caes_model.case.case import Case
from caes_model.case.parts import Plant, Unit
from caes_model.cavern import cavern_model
from caes_model.results.pypsa.folder import (
    Folder,
    Row,
    add_ranged,
    ends_of,
    scenario_position,
    unit_row,
)


@dataclass(frozen=True)
class _Storage:
    """Its energy, in MWh of its own bus. A link's rating and cost are those at its input."""

    name: str
    bus: str
    carrier: str
    most_mwh: float
    initial_mwh: float
    final_mwh: float
    charger: Row
    discharger: Row


def case_files(case: Case, scenario: str | None = None) -> dict[str, str]:
    folder, j, prices = Folder(case), scenario_position(case, scenario), case.prices
    for bus, load_mw in zip(case.buses, case.bus_load_mw(), strict=True):
        folder.add("loads", {"name": bus.name, "bus": bus.name}, p_set=load_mw)
    for link in case.links:
        folder.add("links", ends_of(link) | {"p_nom": link.limit_mw, "p_min_pu": -1})
    for unit in case.units:
        folder.add("generators", _unit(unit, case))
    for farm, mw in zip(case.wind_farms, case.wind_available_mw()[j], strict=True):
        # All the wind is put in, and what is curtailed is taken out again at its price.
        add_ranged(folder, {"name": farm.name, "bus": farm.bus, "carrier": "wind"}, mw, mw)
        curtailed = {"name": farm.name, "bus": farm.bus, "carrier": "curtailment", "sign": -1}
        add_ranged(folder, curtailed | {"marginal_cost": prices.curtailment_per_mwh}, 0 * mw, mw)
    for source, low_mw, high_mw in zip(case.sources, *case.source_range_mw(), strict=True):
        row = {"name": source.name, "bus": source.bus, "carrier": source.kind}
        add_ranged(folder, row | {"marginal_cost": source.energy_cost_per_mwh}, low_mw, high_mw)
    for bus, mw in zip(case.buses, case.bus_load_mw().clip(0), strict=True):
        if mw.any():
            shed = {"name": f"Shedding at {bus.name}", "bus": bus.name, "carrier": "shedding"}
            add_ranged(folder, shed | {"marginal_cost": prices.load_shedding_per_mwh}, 0 * mw, mw)
    for storage in (*(_plant(plant, case) for plant in case.plants), *map(_store, case.stores)):
        _add_storage(folder, storage, case.periods)
    return folder.files() | {"left-out.txt": "".join(f"{line}\n" for line in left_out(case))}


def left_out(case: Case) -> list[str]:
    """What PyPSA cannot express of this case. With none of it, the two optima are equal."""
    units, plants = case.units, case.plants
    ramps = (
        "ramp_mw_per_min",
        "ramp_up_mw_per_min",
        "ramp_down_mw_per_min",
        "start_limit_mw",
        "stop_limit_mw",
    )
    found = {
        "all scenarios but one": len(case.scenarios) > 1,
        "commitment by the hour; PyPSA commits at each step": case.step_minutes < 60,
        "the spinning reserve requirement": case.required_reserve_mw.any(),
        "the prices of ramp reserve": case.prices.ramp_up_per_mw or case.prices.ramp_down_per_mw,
        "N-1 security": case.n_minus_1,
        "cost curves, each of which becomes its chord": any(unit.curve_mw for unit in units),
        "the cost of cold starts": any(unit.cold_after_h for unit in units),
        "ramp limits at a start, at a stop and in the first step": any(
            getattr(unit, field) is not None for unit in units for field in ramps
        ),
        "the start of a must-run unit that begins off": any(
            u.must_run and not u.initially_on for u in units
        ),
        "the switch time": any(plant.switch_minutes for plant in plants),
        "the limit on the fall of pressure": any(p.max_pressure_fall_bar_per_h for p in plants),
        "the turbine's no-load air": any(plant.no_load_air_pu for plant in plants),
    }
    return [f"Left out: {what}." for what, is_there in found.items() if is_there]


def _unit(unit: Unit, case: Case) -> Row:
    row, prices = unit_row(unit, case.step_minutes), case.prices
    row["marginal_cost"] += (
        prices.co2_per_t * unit.co2_kg_per_mwh / 1000 - prices.spinning_reserve_per_mwh
    )
    row["stand_by_cost"] += prices.spinning_reserve_per_mwh * unit.p_max_mw
    if unit.must_run:  # Only a committable generator pays for standing by.
        row |= {
            "committable": True,
            "min_up_time": case.periods + 1,
            "up_time_before": 1,
            "down_time_before": 0,
        }
    return row


def _plant(plant: Plant, case: Case) -> _Storage:
    """Air counts as the electricity that put it there. The turbine gives more, by burning gas."""
    cavern, prices = cavern_model("constant", plant), case.prices
    empty_kg, kg_per_mwh = cavern.mass_range_kg.low, 3600 * plant.air_in_kg_s_per_mw
    if not plant.isobaric:
        empty_kg = cavern.limits_bar.low / cavern.bar_per_kg
    full_kg = (
        cavern.mass_range_kg.high if plant.isobaric else cavern.limits_bar.high / cavern.bar_per_kg
    )
    final_kg = (plant.final_air_kg or cavern.initial_kg) if plant.keep_final_mass else empty_kg
    gain, rating_mw = plant.air_in_kg_s_per_mw / plant.air_out_kg_s_per_mw, plant.discharge_max_mw
    gas_per_mwh = plant.gas_cost_per_mwh + prices.co2_per_t * plant.co2_t_per_mwh
    per_mwh = (
        plant.discharge_cost_per_mwh
        + gas_per_mwh * (1 - plant.no_load_gas_pu)
        - prices.spinning_reserve_per_mwh
    )
    charger = {
        "p_nom": plant.charge_max_mw,
        "p_min_pu": plant.charge_min_mw / plant.charge_max_mw,
        "marginal_cost": plant.charge_cost_per_mwh,
        "start_up_cost": plant.charge_start_cost,
    }
    discharger = {
        "p_nom": rating_mw / gain,
        "p_min_pu": plant.discharge_min_mw / rating_mw,
        "efficiency": gain,
        "marginal_cost": per_mwh * gain,
        "stand_by_cost": rating_mw
        * (gas_per_mwh * plant.no_load_gas_pu + prices.spinning_reserve_per_mwh),
        "start_up_cost": plant.discharge_start_cost,
    }
    for link, was_running in zip((charger, discharger), plant.was_running, strict=True):
        link |= {"committable": True, "up_time_before": int(was_running)}
    most_mwh, initial_mwh, final_mwh = (
        (kg - empty_kg) / kg_per_mwh for kg in (full_kg, cavern.initial_kg, final_kg)
    )
    return _Storage(
        plant.name, plant.bus, "CAES", most_mwh, initial_mwh, max(0, final_mwh), charger, discharger
    )


def _store(store: Store) -> _Storage:
    one_way, most_mwh = store.efficiency_pu**0.5, store.energy_mwh
    charger = {"p_nom": store.power_mw, "efficiency": one_way}
    discharger = {"p_nom": store.power_mw / one_way, "efficiency": one_way}
    discharger["marginal_cost"] = store.discharge_cost_per_mwh * one_way
    fills = most_mwh * store.initial_fill_pu, most_mwh * store.least_final_pu
    return _Storage(store.name, store.bus, "store", most_mwh, *fills, charger, discharger)


def _add_storage(folder: Folder, storage: _Storage, periods: int) -> None:
    """A store between two links, of which only one may run at a time.

    Each link needs a permit in proportion to its power. There is one permit, for discharging; a
    third link that is on or off turns it whole into one for charging.
    """
    name, kind = storage.name, {"carrier": storage.carrier}
    held, may_charge, may_discharge = (
        folder.add("buses", {"name": f"{name} {what}"} | kind)
        for what in ("stored", "may charge", "may discharge")
    )
    least_pu = np.append(np.zeros(periods - 1), storage.final_mwh / storage.most_mwh)
    sizes = {"e_nom": storage.most_mwh, "e_initial": storage.initial_mwh}
    folder.add("stores", {"name": name, "bus": held} | kind | sizes, e_min_pu=least_pu)
    for what, link, ends, permit in (
        ("charging", storage.charger, (storage.bus, held), may_charge),
        ("discharging", storage.discharger, (held, storage.bus), may_discharge),
    ):
        wiring = {
            "bus0": ends[0],
            "bus1": ends[1],
            "bus2": permit,
            "efficiency2": -1 / link["p_nom"],
        }
        folder.add("links", {"name": f"{name} {what}"} | kind | wiring | link)
    mode = {
        "bus0": may_discharge,
        "bus1": may_charge,
        "p_nom": 1,
        "p_min_pu": 1,
        "committable": True,
    }
    folder.add("links", {"name": f"{name} mode"} | kind | mode)
    folder.add("generators", {"name": f"{name} permit", "bus": may_discharge, "p_nom": 1} | kind)
    folder.add(
        "generators",
        {"name": f"{name} unused permit", "bus": may_charge, "p_nom": 1, "sign": -1} | kind,
    )
