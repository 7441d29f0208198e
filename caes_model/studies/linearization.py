"""What segments buy in accuracy, and what they cost in model size."""

from collections.abc import Sequence

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.milp.model import build_fleet, build_system
from caes_model.studies.validity import at_rest_in_the_middle, worst_errors_bar

BILINEAR = "bilinear", "bilinear-full"


def error_by_segments(
    plant: Plant, step_minutes: float, segments: Sequence[int]
) -> dict[str, dict[int | None, float]]:
    """Each bilinear model's worst error in bar, on the lab's full cycle. None is with no chords."""
    plant, counts = at_rest_in_the_middle(plant), [*segments, None]
    errors_bar = {}
    for model in BILINEAR:
        chords = worst_errors_bar([(plant, step_minutes)] * len(segments), model, segments)
        smooth = worst_errors_bar([(plant, step_minutes)], model, [None])
        errors_bar[model] = dict(zip(counts, [*chords.tolist(), *smooth.tolist()], strict=True))
    return errors_bar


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
