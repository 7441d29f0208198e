"""What segments buy in accuracy, and what they cost in model size."""

from collections.abc import Sequence

import pandas as pd

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.cavern import MODELS
from caes_model.milp.model import build_fleet, build_system
from caes_model.readers.measurements import Span
from caes_model.results.replay import error_percent
from caes_model.studies.lab import Experiment


def rated_cycle(plant: Plant) -> tuple[Plant, list[Span]]:
    """From the lower limit: charge 90% of the working air, rest 3 h, discharge it, rest 3 h."""
    plant = plant.replace(initial_pressure_bar=plant.pressure_min_bar, initial_temperature_k=None)
    cavern = MODELS["analytical"](plant)
    air_kg, rest_s = 0.9 * cavern.limits_bar.width / cavern.bar_per_kg, 3 * 3600
    flow_in, flow_out = cavern.flow_in_kg_s.high, cavern.flow_out_kg_s.high
    # Capped, so that a huge cavern with small machines is still quick to simulate.
    air_kg = min(air_kg, 48 * 3600 * min(flow_in, flow_out))
    full_s = air_kg / flow_in
    empty_s = full_s + rest_s + air_kg / flow_out
    return plant, [
        Span(0, full_s, flow_in),
        Span(full_s + rest_s, empty_s, -flow_out),
        Span(empty_s, empty_s + rest_s, 0),
    ]


def error_by_segments(
    plant: Plant, step_minutes: float, model: str, segments: Sequence[int]
) -> pd.DataFrame:
    """Mean pressure error in %, over the plant's rated cycle, split by its source."""
    plant, spans = rated_cycle(plant)
    smooth = Experiment(plant, spans, step_minutes)
    rows = []
    for count in segments:
        chords = Experiment(plant, spans, step_minutes, count)
        rows.append(
            {
                "Linearization error": error_percent(
                    chords.air(model).pressure_bar, smooth.air(model).pressure_bar
                ).mean(),
                "Model error": smooth.error_percent(model).mean(),
                "Total error": chords.error_percent(model).mean(),
            }
        )
    return pd.DataFrame(rows, list(segments))


def cavern_size(case: Case, settings: Settings) -> dict[str, int]:
    """What the cavern model's rows add to the MILP.

    They repeat for each hour and scenario, so one hour of one scenario is built and counted.
    """
    sample = case.first_hours(1).replace(scenarios=[case.scenarios[0].replace(probability=1)])
    model = build_system(sample, settings, build_fleet(sample, "none"))
    before = model.problem.size()
    for storage in model.plants:
        storage.cavern.add_rows(storage.rows)
    added = {key: count - before[key] for key, count in model.problem.size().items()}
    added = {"Products": sum(storage.rows.products for storage in model.plants), **added}
    # Less the variables that hold each new state's initial value, which do not repeat.
    initial = sum(len(storage.rows.states) - 2 for storage in model.plants)
    added["Variables"] -= initial
    sizes = {key: count * case.hours * len(case.scenarios) for key, count in added.items()}
    return sizes | {"Variables": sizes["Variables"] + initial * len(case.scenarios)}
