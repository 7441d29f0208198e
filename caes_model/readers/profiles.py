"""Putting a user's wind or load series into a case."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.series import Series
from caes_model.readers.times import words

Spread = Literal["sum", "farms", "scenarios"]
LoadScale = Literal["auto", "mw", "pu", "shape"]
_MOST_PER_UNIT = 2


def with_load(
    case: Case,
    series: Series,
    columns: Sequence[str] = (),
    day: str | None = None,
    scale: LoadScale = "auto",
) -> tuple[Case, list[str]]:
    """Replace the system load by the sum of some columns. Also returns what was understood."""
    chosen = series.choose(columns, {"load", "demand"})
    values, notes = series.for_case(case, chosen, day)
    load = values.sum(axis=0)
    if load.min() < 0 or load.max() <= 0:
        raise InputError(
            f"the load is {load.min():g} at {case.clock(int(load.argmin()))}; give positive values"
        )
    if scale == "auto":
        in_mw = load.max() > _MOST_PER_UNIT or any("mw" in words(name) for name in chosen)
        scale = "mw" if in_mw else "pu"
    peak_mw = float(load.max()) if scale == "mw" else case.peak_load_mw
    load_pu = load if scale == "pu" else load / load.max()
    meaning = {
        "mw": "MW",
        "pu": "per unit of the case's peak",
        "shape": "a shape for the case's peak",
    }
    notes.append(
        f"Read the load as {meaning[scale]}: it peaks at {peak_mw * load_pu.max():,.1f} MW."
    )
    return case.replace(peak_load_mw=peak_mw, load_pu=load_pu.tolist()), notes


def with_wind(
    case: Case,
    series: Series,
    columns: Sequence[str] = (),
    day: str | None = None,
    spread: Spread | None = None,
    as_mw: bool = False,
) -> tuple[Case, list[str]]:
    """Replace the wind. Columns are summed, or go one to each farm or scenario, in order.

    The series peaks at penetration × peak load. `as_mw` sets the penetration to keep its MW.
    """
    if not case.wind_farms:
        raise InputError("wind_farms: the case has none to take the series; add one first")
    tables = {"farms": "wind_farms", "scenarios": "scenarios"}
    headers = {name.lower() for name in series.value_columns}
    for key in ("farms", "scenarios"):
        names = case.names(tables[key])
        if (
            not columns
            and spread in (None, key)
            and len(names) > 1
            and {n.lower() for n in names} <= headers
        ):
            columns, spread = names, key
    if not columns and spread:
        columns = list(series.value_columns)
    values, notes = series.for_case(case, series.choose(columns, {"wind"}), day)
    if values.min() < -1e-9:
        notes.append(f"Took negative wind, down to {values.min():g}, as zero.")
    values = values.clip(0)
    if spread in tables and len(values) != len(getattr(case, tables[spread])):
        raise InputError(
            f"the case has {len(getattr(case, tables[spread]))} {spread}; choose as many columns, "
            f"not {len(values)}"
        )

    peak = float(values.max() if spread == "scenarios" else values.sum(axis=0).max())
    farms = [dict(farm) | {"profile": "wind_pu"} for farm in case.wind_farms]
    scenarios = [dict(scenario) | {"profile": None} for scenario in case.scenarios]
    shapes = values / (peak or 1)
    if spread == "farms":
        shares = np.maximum(shapes.max(axis=1), 1e-6)
        farms = [
            f | {"profile": f["name"], "share": s}
            for f, s in zip(farms, shares.tolist(), strict=True)
        ]
        profiles = dict(
            zip(case.names("wind_farms"), shapes * (shares.sum() / shares)[:, None], strict=True)
        )
    elif spread == "scenarios":
        profiles = dict(zip(case.names("scenarios"), shapes, strict=True))
        scenarios = [s | {"profile": s["name"], "wind_scale": 1} for s in scenarios]
        farms = [farm | {"profile": case.scenarios[0].name} for farm in farms]
    else:
        profiles = {"wind_pu": shapes.sum(axis=0)}
    penetration = 100 * peak / case.peak_load_mw if as_mw else case.wind_penetration_percent
    notes.append(
        f"Read the wind as {'MW' if as_mw else 'a shape'}"
        + (f", one column for each of the {spread}" if spread in tables else "")
        + (
            f": it peaks at {penetration / 100 * case.peak_load_mw:,.1f} MW, {penetration:.4g}% of "
            "peak load."
        )
    )
    changed = case.replace(
        wind_farms=farms,
        scenarios=scenarios,
        wind_profiles={name: shape.tolist() for name, shape in profiles.items()},
        wind_penetration_percent=penetration,
    )
    return changed, notes
