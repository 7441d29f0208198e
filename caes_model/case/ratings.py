"""A plant by its ratings: its compressor, its turbine, and its true hours of storage."""

from caes_model.air import GAS_CONSTANT_BAR_M3_KG_K, HEAT_CAPACITY_J_KG_K, ISOBARIC_CUSHION, K
from caes_model.case.parts import Plant


def storage_hours(plant: Plant) -> float:
    """At full load, from rest at the upper limit to the lower one, in the analytical cavern.

    Expanding air cools, so this is less than the air between the limits would last at rest.
    """
    flow_kg_s = plant.discharge_max_mw * plant.air_out_kg_s_per_mw
    kg_per_bar = plant.volume_m3 / (GAS_CONSTANT_BAR_M3_KG_K * plant.wall_temperature_k)
    left_pu = ISOBARIC_CUSHION if plant.isobaric else _air_left_pu(plant, flow_kg_s)
    return plant.pressure_max_bar * kg_per_bar * (1 - left_pu) / flow_kg_s / 3600


def _air_left_pu(plant: Plant, flow_kg_s: float) -> float:
    """Under a steady outflow, T nears its steady value as a power of the share of air left."""
    wall_kg_s = plant.heat_transfer_w_m2_k * plant.wall_area_m2 / HEAT_CAPACITY_J_KG_K
    pull_kg_s = (K - 1) * flow_kg_s + wall_kg_s
    steady_pu, low, high = wall_kg_s / pull_kg_s, 0.0, 1.0
    for _ in range(60):
        left = (low + high) / 2
        pressure_pu = left * (steady_pu + (1 - steady_pu) * left ** (pull_kg_s / flow_kg_s))
        if pressure_pu > plant.pressure_min_bar / plant.pressure_max_bar:
            high = left
        else:
            low = left
    return low


def round_trip(plant: Plant) -> float:
    """Electricity out, over the electricity and the gas that went in, at full load."""
    return 1 / (plant.air_out_kg_s_per_mw / plant.air_in_kg_s_per_mw + plant.heat_rate)


def rated(
    plant: Plant,
    compressor_mw: float | None = None,
    turbine_mw: float | None = None,
    hours: float | None = None,
) -> Plant:
    """What is not given stays. A machine keeps its range, and the cavern its shape."""
    for mode, mw in (("charge", compressor_mw), ("discharge", turbine_mw)):
        if mw is not None:
            scale = mw / getattr(plant, f"{mode}_max_mw")
            scaled = {
                f: getattr(plant, f) * scale for f in (f"{mode}_min_mw", f"{mode}_start_cost")
            }
            scaled[f"{mode}_min_mw"] = min(mw, scaled[f"{mode}_min_mw"])
            plant = plant.replace(**scaled, **{f"{mode}_max_mw": mw})
    while hours is not None and abs((room := hours / storage_hours(plant)) - 1) > 1e-11:
        plant = plant.replace(
            volume_m3=plant.volume_m3 * room,
            wall_area_m2=plant.wall_area_m2 * room ** (2 / 3),
            final_air_kg=plant.final_air_kg and plant.final_air_kg * room,
        )
    return plant
