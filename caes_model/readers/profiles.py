"""Putting a user's wind or load series into a case."""

from dataclasses import replace
from typing import Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.readings import Channel, Reading, channels, read_window, whole_file
from caes_model.readers.series import Series, Start

Spread = Literal["sum", "farms", "scenarios"]
LoadScale = Literal["auto", "mw", "pu", "shape"]
WindScale = Literal["window", "file", "pu", "mw"]
WIND_SCALES: dict[WindScale, str] = {
    "file": "A shape, scaled by the file's peak",
    "window": "A shape, scaled by these hours' peak",
    "pu": "Per unit of the case's wind",
    "mw": "MW, as they are",
}
_MOST_PER_UNIT = 2
_CALM = 0.6  # A window that peaks under this share of its file's peak is far from full wind.
_TABLES = {"farms": "wind_farms", "scenarios": "scenarios"}


def with_load(
    case: Case, series: Series, day: str | None = None, scale: LoadScale = "auto"
) -> tuple[Case, Reading]:
    """Replace the system load by the sum of the chosen columns."""
    reading = read_window(series, channels(series, "load"), case.periods, case.step_s, day)
    values, notes = reading.values, reading.notes
    load = values.sum(axis=0)
    if load.min() < 0 or load.max() <= 0:
        raise InputError(
            f"the load is {load.min():g} at {case.clock(int(load.argmin()))}; give positive values"
        )
    if scale == "auto":
        in_mw = load.max() > _MOST_PER_UNIT if reading.in_mw is None else reading.in_mw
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
    buses = [bus.replace(load_profile=None) for bus in case.buses]
    return case.replace(buses=buses, peak_load_mw=peak_mw, load_pu=load_pu.tolist()), reading


def wind_channels(
    case: Case, series: Series, spread: Spread | None
) -> tuple[list[Channel], Spread]:
    """Columns or zones named after all the farms, or all the scenarios, go one to each."""
    if not case.wind_farms:
        raise InputError("wind_farms: the case has none to take the series; add one first")
    table, is_chosen = series.table, series.hints.columns or series.hints.zones
    offered = (
        tuple(table.names[i] for i in series.value_columns)
        if series.zone_column is None
        else tuple(series.zones)
    )
    for key in ("farms", "scenarios"):
        names = case.names(_TABLES[key])
        if (
            not is_chosen
            and spread in (None, key)
            and len(names) > 1
            and set(map(str.lower, names)) <= set(map(str.lower, offered))
        ):
            return channels(series, "wind", tuple(names)), key
    chosen = channels(series, "wind", offered if spread and not is_chosen else None)
    if spread in _TABLES and len(chosen) != (count := len(getattr(case, _TABLES[spread]))):
        raise InputError(
            f"the case has {count} {spread}; choose as many columns, not {len(chosen)}"
        )
    return chosen, spread or "sum"


def with_wind(
    case: Case,
    series: Series,
    day: str | None = None,
    spread: Spread | None = None,
    scale: WindScale | None = None,
    beside: Start | None = None,
) -> tuple[Case, Reading]:
    """Replace the wind. Full wind is penetration × peak load, and `scale` says what stands for it.

    With no scale it is the window's peak, and a calm window gets a warning.
    """
    chosen, spread = wind_channels(case, series, spread)
    reading = read_window(series, chosen, case.periods, case.step_s, day, beside)
    values, notes = reading.values.clip(0), reading.notes
    if reading.values.min() < -1e-9:
        notes.append(f"Took negative wind, down to {reading.values.min():g}, as zero.")

    def peak(each: Floats) -> float:
        each = np.nan_to_num(each).clip(0)
        return float(each.max() if spread == "scenarios" else each.sum(axis=0).max())

    own_peak, file_peak = peak(values), peak(whole_file(series, chosen))
    if scale == "pu" and (reading.in_mw or values.max() > _MOST_PER_UNIT):
        raise InputError(
            f"the wind reaches {values.max():g}{' MW' * bool(reading.in_mw)}, which is not per "
            "unit; choose another scale (--wind-scale)"
        )
    if scale == "mw" and reading.in_mw is False:
        raise InputError(
            "the wind is given as a share, and not in MW; choose another scale (--wind-scale)"
        )
    if scale is None and own_peak < _CALM * file_peak:
        notes.append(
            f"warning: these hours peak at {own_peak / file_peak:.0%} of the file's peak, and are "
            "scaled "
            "up to full wind; --wind-scale file keeps them calm."
        )
    # Farms that are each given per unit count by their shares.
    weights = case.column("wind_farms", "share") if spread == "farms" else np.ones(len(values))
    if scale == "pu" and spread != "scenarios":
        values = values * (weights / weights.sum())[:, None]
    full = {"file": file_peak, "pu": 1.0}.get(scale or "", own_peak)
    penetration = 100 * full / case.peak_load_mw if scale == "mw" else case.wind_penetration_percent
    shapes = values / (full or 1)
    meaning = WIND_SCALES[scale or "window"]
    notes.append(
        f"Read the wind as {meaning if scale == 'mw' else meaning.lower()}"
        + f", one column for each of the {spread}" * (spread != "sum")
        + f": it peaks at {peak(shapes) * penetration / 100 * case.peak_load_mw:,.1f} MW, "
        f"{peak(shapes) * penetration:.4g}% of peak load."
    )
    changed = _with_shapes(case, shapes, spread).replace(wind_penetration_percent=penetration)
    return changed, replace(reading, description=reading.description | {"Scale": meaning})


def _with_shapes(case: Case, shapes: Floats, spread: Spread) -> Case:
    farms = [dict(farm) | {"profile": "wind_pu"} for farm in case.wind_farms]
    scenarios = [dict(scenario) | {"profile": None} for scenario in case.scenarios]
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
    return case.replace(
        wind_farms=farms,
        scenarios=scenarios,
        wind_profiles={name: shape.tolist() for name, shape in profiles.items()},
    )
