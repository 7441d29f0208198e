"""The spread of settings that the benchmarks run on."""

import json
from pathlib import Path

import numpy as np

from caes_model import Case, load_case
from caes_model.readers.profiles import with_wind
from caes_model.readers.series import read_series
from caes_model.readers.tables.hints import Hints
from caes_model.readers.tables.table import read_table

BEST_KNOWN = Path(__file__).with_name("best_known.json")
WIND_HELP = "RTS-GMLC's 5-minute wind file, with January 2020 in it; the real days need it"


def spread(wind_file: Path | None) -> dict[str, Case]:
    rts79, huntorf = load_case("rts79"), load_case("huntorf").with_plants(gas_price_per_mwh=0)
    cases = {
        "reference": rts79,
        **{f"wind {p}%": rts79.replace(wind_penetration_percent=p) for p in (0, 20, 60)},
        "53-59 bar": rts79.with_plants(pressure_min_bar=53, pressure_max_bar=59),
        **{f"switch {m} min": rts79.with_plants(switch_minutes=m) for m in (0, 120)},
        "whole Huntorf": huntorf,
    }
    if wind_file:
        series = read_series(
            read_table(wind_file.read_bytes()), rts79, Hints(columns=("317_WIND_1",))
        )
        for name, case, day in (
            ("25 Jan", rts79, "2020-01-25"),
            ("28 Jan, whole Huntorf", huntorf, "2020-01-28"),
        ):
            cases[name] = with_wind(case, series, day)[0]
    return cases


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
