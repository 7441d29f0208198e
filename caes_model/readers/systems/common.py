"""What the importers share: cost curves, wind, and the shapes of a day."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.readers.case_files import load_case


def cost_fields(
    output_mw: Sequence[float] | Floats, cost_per_h: Sequence[float] | Floats
) -> tuple[dict[str, Any], float]:
    """A unit's fields for the lower convex hull of points of rising output, and the most by which
    a point lies above that hull."""
    mw, dollars = np.array(output_mw, dtype=float), np.array(cost_per_h, dtype=float)
    hull: list[int] = []
    for i in range(len(mw)):
        while (
            len(hull) > 1
            and np.diff(np.diff(dollars[(three := [*hull[-2:], i])]) / np.diff(mw[three]))[0]
            <= 1e-10
        ):
            hull.pop()
        hull.append(i)
    slopes = (np.diff(dollars[hull]) / np.diff(mw[hull])).tolist() or [
        float(dollars[0] / (mw[0] or 1))
    ]
    fields = {
        "energy_cost_per_mwh": slopes[0],
        "no_load_cost_per_h": round(float(dollars[0] - slopes[0] * mw[0]), 9),
        "curve_mw": mw[hull[1:-1]].tolist(),
        "curve_cost_per_mwh": slopes[1:],
    }
    return fields, float((dollars - np.interp(mw, mw[hull], dollars[hull])).max())


def hourly_shapes(hours: int) -> dict[str, Any]:
    """The load and the wind of `rts79`, day after day, for a system that has none of its own."""
    sample = load_case("rts79")

    def hourly(values: tuple[float, ...]) -> list[float]:
        means = np.reshape(values, (sample.hours, -1)).mean(axis=1)
        return list(np.resize((means / means.max()).round(4), hours).tolist())

    return {
        "load_pu": hourly(sample.load_pu),
        "wind_profiles": {"wind_pu": hourly(sample.wind_profiles["wind_pu"])},
    }


def wind_fields(
    farms: Mapping[str, tuple[str, float, Floats]], peak_load_mw: float, hours: int
) -> dict[str, Any]:
    """From each farm's bus, rating and MW. The penetration is their ratings over the peak load."""
    if not farms:
        return {"wind_profiles": hourly_shapes(hours)["wind_profiles"]}
    return {
        "wind_farms": [
            {"name": name, "bus": bus, "share": mw, "profile": name}
            for name, (bus, mw, _) in farms.items()
        ],
        "wind_profiles": {name: (series / mw).tolist() for name, (_, mw, series) in farms.items()},
        "wind_penetration_percent": 100 * sum(mw for _, mw, _ in farms.values()) / peak_load_mw,
    }


def listed(items: Sequence[str]) -> str:
    return ", ".join(items[:12]) + f" and {len(items) - 12} more" * (len(items) > 12)
