"""The seeded draw of settings that the benchmarks run on."""

import json
import random
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from caes_model import Case, load_case
from caes_model.case.changes import with_changes
from caes_model.case.settings import Settings
from caes_model.readers.profiles.taking import Files, with_files
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import files_at, read_series
from caes_model.readers.tables.description import Description

BEST_KNOWN = Path(__file__).with_name("best_known.json")
WIND_HELP = "RTS-GMLC's REAL_TIME_wind.csv; the real days need it"
_SAMPLES = "huntorf", "mcintosh", "adiabatic", "isobaric", "two-plants", "solar"
_WINDY_DAYS = date(2020, 1, 25), date(2020, 1, 28)
Problem = tuple[Case, Settings]


def slider_draw(draw: random.Random, slider: int) -> dict[str, Any]:
    """A value from the whole range of one of the four sliders, by its field."""
    if slider == 0:
        return {"wind_penetration_percent": draw.randrange(101)}
    if slider == 1:
        low_bar, high_bar = sorted(draw.sample(range(20, 101), 2))
        return {"pressure_min_bar": low_bar, "pressure_max_bar": high_bar}
    if slider == 2:
        return {"switch_minutes": 10 * draw.randrange(19)}
    return {"segments": draw.randrange(1, 33)}


def spread(wind_file: Path | None) -> dict[str, Problem]:
    """Every second one, from the first, is for tuning. The others are for reporting."""
    draw, rts79 = random.Random(0), load_case("rts79")
    problems = {}
    for sliders in 2 * [[0], [1], [0], [2], [0, 1], [0, 2], [1, 2, 3], [0, 1, 2, 3], [0, 3]]:
        changes = {k: v for slider in sliders for k, v in slider_draw(draw, slider).items()}
        name = ", ".join(f"{field.split('_')[0]} {value}" for field, value in changes.items())
        problems[name] = with_changes(rts79, Settings(), changes)
    problems["narrow"] = rts79.with_plants(pressure_min_bar=50, pressure_max_bar=60), Settings()
    problems |= {name: (load_case(name), Settings()) for name in ("rts79", *_SAMPLES)}
    sunny = problems["solar"][0]  # A released commit's stores hold no reserve.
    stores = [store.replace(reserve_h=None) for store in sunny.stores]
    problems["solar"] = sunny.replace(stores=stores), Settings()
    if wind_file:
        hints = Description(columns=("317_WIND_1",))
        series = read_series(files_at(wind_file), Wanted.of("wind", rts79), hints)
        others = [date(2020, 1, 1) + timedelta(draw.randrange(366)) for _ in range(4)]
        for day in map(str, (*_WINDY_DAYS, *others)):
            problems[day] = (
                with_files(rts79, Files(wind=series, day=day, wind_scale="file"))[0],
                Settings(),
            )
    return problems


def scaled(scenarios: int, days: int) -> Case:
    """rts79 with more scenarios, or with its day repeated and the wind shifted each time."""
    case = load_case("rts79")
    wind = np.concatenate([np.roll(case.wind_profiles["wind_pu"], 6 * day) for day in range(days)])
    return case.replace(
        scenarios=[
            {"name": f"s{j + 1}", "probability": 1 / scenarios, "wind_scale": scale}
            for j, scale in enumerate(np.linspace(0.8, 1.2, scenarios).tolist())
        ],
        load_pu=case.load_pu * days,
        wind_profiles={"wind_pu": wind.tolist()},
    )


def best_known() -> dict[str, float]:
    return json.loads(BEST_KNOWN.read_text()) if BEST_KNOWN.exists() else {}


def record_cost(key: str, cost: float) -> None:
    """Any verified cost below the best known replaces it."""
    known = best_known()
    known[key] = min(round(cost, 2), known.get(key, np.inf))
    BEST_KNOWN.write_text(json.dumps(known, indent=1, sort_keys=True) + "\n")


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(
        "| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows]
    )
