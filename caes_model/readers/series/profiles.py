"""Putting a user's wind and load into a case: for its own hours, or for the days of a year."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.series.series import Series, Span
from caes_model.readers.series.windows import Window, windows
from caes_model.readers.tables.hints import Spread

LoadScale = Literal["auto", "mw", "pu", "shape"]
WindScale = Literal["window", "file", "pu", "mw"]
WIND_SCALES: dict[WindScale, str] = {
    "file": "A shape, scaled by the file's peak",
    "window": "A shape, scaled by these hours' peak",
    "pu": "Per unit of the case's wind",
    "mw": "MW, as they are",
}
LOAD_SCALES: dict[LoadScale, str] = {
    "mw": "MW",
    "pu": "Per unit of the case's peak",
    "shape": "A shape for the case's peak",
}
_MOST_PER_UNIT = 2
_CALM = 0.6  # A window that peaks under this share of its file's peak is far from full wind.


@dataclass(frozen=True)
class Files:
    """A user's series, and how to take them. `wind_day` parts the wind's day from the load's."""

    load: Series | None = None
    wind: Series | None = None
    day: str | None = None
    load_scale: LoadScale = "auto"
    wind_scale: WindScale | None = None
    wind_day: str | None = None

    def windows(self, least_s: float) -> dict[str, Window]:
        found = windows(self.load, self.wind, self.day, least_s, self.wind_day)
        return {kind: each for kind, each in zip(("load", "wind"), found, strict=True) if each}


@dataclass(frozen=True)
class Taken:
    """`fields` are a case's. Its series are arrays, and as long as was asked."""

    fields: dict[str, Any]
    notes: list[str]


def with_files(case: Case, files: Files, only: str | None = None) -> tuple[Case, list[str]]:
    """The case over its own hours, and all that was understood of the files.

    With `only`, the other series just says where to start.
    """
    spans = [Span(0, 3600 * case.hours)]
    starts = files.windows(spans[0].length_s)
    taken = take(case, files, {only: starts[only]} if only else starts, spans, case.step_s)
    fields = dict(taken.fields)
    if "load_pu" in fields:
        fields["load_pu"] = fields["load_pu"].tolist()
    if "wind_profiles" in fields:
        fields["wind_profiles"] = {
            name: pu.tolist() for name, pu in fields["wind_profiles"].items()
        }
    return case.replace(**fields), taken.notes


def take(
    case: Case,
    files: Files,
    starts: dict[str, Window],
    spans: Sequence[Span],
    step_s: float,
    by_file_peak: bool = False,
) -> Taken:
    """With `by_file_peak`, what is scaled by default goes by the whole series, and not the part."""
    if problems := [p for each in starts.values() for p in each.series.problems(each.first, spans)]:
        raise InputError("\n".join(problems))
    fields: dict[str, Any] = {}
    notes: list[str] = []
    for kind, window in starts.items():
        series, values = window.series, window.cut(spans, step_s)
        if kind == "load":
            changes, said = _load(case, window, values, files.load_scale, by_file_peak)
        else:
            scale = files.wind_scale or ("file" if by_file_peak else None)
            peak_load_mw = fields.get("peak_load_mw", case.peak_load_mw)
            changes, said = _wind(case, series, values, scale, peak_load_mw, by_file_peak)
        taken = window.provenance(spans, step_s)
        dropped = [note for note in series.notes if "stray" in note and note.startswith("Dropped")]
        source = " ".join([f"The file {series.label}.", taken, *dropped, said[-1]])
        fields |= changes | {f"{kind}_source": "".join(filter(str.isprintable, source))[:5000]}
        described = " ".join(f"{part}: {words}." for part, words in series.description.items())
        notes += [f"{series.label}: {described}", *series.notes, window.note, taken, *said]
    return Taken(fields, list(filter(None, notes)))


def _load(
    case: Case, window: Window, values: Floats, scale: LoadScale, by_file_peak: bool
) -> tuple[dict[str, Any], list[str]]:
    series, load = window.series, values.sum(axis=0)
    if load.min() < 0 or load.max() <= 0:
        steps = window.first + np.argsort(series.values[:, window.first :].sum(axis=0))
        raise InputError(
            f"{series.place(int(steps[0]))}: the load falls to {load.min():g}; give positive values"
        )
    peak = _peak(series.values, "sum") if by_file_peak else float(load.max())
    if scale == "auto":
        quantity = series.measure.quantity
        scale = "mw" if quantity == "power" or (not quantity and peak > _MOST_PER_UNIT) else "pu"
    peak_mw = peak if scale == "mw" else case.peak_load_mw
    load_pu = load if scale == "pu" else load / peak
    meaning = "MW" if scale == "mw" else LOAD_SCALES[scale].lower()
    fields = {
        "buses": [bus.replace(load_profile=None) for bus in case.buses],
        "peak_load_mw": peak_mw,
        "load_pu": load_pu,
    }
    return fields, [f"Read the load as {meaning}: it peaks at {peak_mw * load_pu.max():,.1f} MW."]


def _peak(values: Floats, spread: Spread) -> float:
    values = np.nan_to_num(values).clip(0)
    return float(values.max() if spread == "scenarios" else values.sum(axis=0).max())


def _wind(
    case: Case,
    series: Series,
    values: Floats,
    scale: WindScale | None,
    peak_load_mw: float,
    by_file_peak: bool,
) -> tuple[dict[str, Any], list[str]]:
    """Full wind is penetration × peak load, and `scale` says what stands for it."""
    spread, quantity, notes = series.spread, series.measure.quantity, []
    if values.min() < -1e-9:
        notes.append(f"Took negative wind, down to {values.min():g}, as zero.")
    values = values.clip(0)
    own_peak, file_peak = _peak(values, spread), _peak(series.values, spread)
    if scale == "pu" and (quantity == "power" or values.max() > _MOST_PER_UNIT):
        unit = " MW" if quantity == "power" else ""
        raise InputError(
            f"{series.label}: the wind reaches {values.max():g}{unit}, "
            "which is not per unit; choose another scale (--wind-scale)"
        )
    if scale == "mw" and quantity == "share":
        raise InputError(
            f"{series.label}: the wind is given as a share, and not in MW; choose another scale "
            "(--wind-scale)"
        )
    if scale is None and own_peak < _CALM * file_peak:
        notes.append(
            f"warning: these hours peak at {own_peak / file_peak:.0%} of the file's peak, and are "
            "scaled up to full wind. Scaling by the file's peak keeps them calm "
            "(--wind-scale file)."
        )
    if (
        scale == "pu" and spread != "scenarios"
    ):  # Farms that are each per unit count by their shares.
        weights = case.column("wind_farms", "share") if spread == "farms" else np.ones(len(values))
        values = values * (weights / weights.sum())[:, None]
    peaks = {"file": file_peak, "pu": 1.0, "mw": file_peak if by_file_peak else own_peak}
    full = peaks.get(scale or "window", own_peak)
    penetration = 100 * full / peak_load_mw if scale == "mw" else case.wind_penetration_percent
    shapes = values / (full or 1)
    meaning, percent = WIND_SCALES[scale or "window"], _peak(shapes, spread) * penetration
    dealt = "" if spread == "sum" else f", one column for each of the {spread}"
    notes.append(
        f"Read the wind as {meaning if scale == 'mw' else meaning.lower()}{dealt}: it peaks at "
        f"{percent / 100 * peak_load_mw:,.1f} MW, {percent:.4g}% of peak load."
    )
    return _dealt_out(case, shapes, spread) | {"wind_penetration_percent": penetration}, notes


def _dealt_out(case: Case, shapes: Floats, spread: Spread) -> dict[str, Any]:
    farms = [farm.replace(profile="wind_pu") for farm in case.wind_farms]
    scenarios = [scenario.replace(profile=None) for scenario in case.scenarios]
    profiles = {"wind_pu": shapes.sum(axis=0)}
    if spread == "farms":
        shares = np.maximum(shapes.max(axis=1), 1e-6)
        farms = [
            f.replace(profile=f.name, share=s) for f, s in zip(farms, shares.tolist(), strict=True)
        ]
        scaled = shapes * (shares.sum() / shares)[:, None]
        profiles = dict(zip(case.names("wind_farms"), scaled, strict=True))
    elif spread == "scenarios":
        profiles = dict(zip(case.names("scenarios"), shapes, strict=True))
        scenarios = [each.replace(profile=each.name, wind_scale=1) for each in scenarios]
        farms = [farm.replace(profile=case.scenarios[0].name) for farm in farms]
    return {"wind_farms": farms, "scenarios": scenarios, "wind_profiles": profiles}
