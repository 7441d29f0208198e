"""Putting a user's wind and load into a case: for its own hours, or for the days of a year.

A series has one scale, which the whole file decides. So a day is the same however it is reached.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.readers.profiles.windows import Window, on_its_own, on_the_cases_day, paired
from caes_model.readers.series.refusals import refusing
from caes_model.readers.series.series import Series, Span
from caes_model.readers.tables.description import Spread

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
_MOST_WIND_PU, _MOST_LOAD_PU = 2, 1.25
_LIKE_PERCENT = 85, 101  # Where a series in percent peaks.


@dataclass(frozen=True)
class Files:
    """A user's series, and how to take them. `wind_day` parts the wind's day from the load's.

    By their dates the two meet each other if `is_paired`, and the case's own if `meets_case`.
    """

    load: Series | None = None
    wind: Series | None = None
    day: str | None = None
    load_scale: LoadScale = "auto"
    wind_scale: WindScale | None = None
    wind_day: str | None = None
    is_paired: bool = True
    meets_case: bool = True

    @refusing()
    def windows(self, case: Case, least_s: float) -> dict[str, Window]:
        case_day = case.own_day if self.meets_case else None

        def start(series: Series, day: str | None) -> Window:
            if case_day and series.is_dated and not day:
                return on_the_cases_day(series, case_day)
            return on_its_own(series, day, least_s)

        found = {"load": start(self.load, self.day)} if self.load else {}
        if self.wind is None:
            return found
        are_dated = self.load and self.load.is_dated and self.wind.is_dated
        if are_dated and self.is_paired and not self.wind_day:
            may_move = not self.day and not case_day
            load, wind = paired(found["load"], self.wind, least_s, may_move)
            return {"load": load, "wind": wind}
        return found | {"wind": start(self.wind, self.wind_day or self.day)}


@dataclass(frozen=True)
class Taken:
    """`fields` are a case's. Its series are arrays, and as long as was asked."""

    fields: dict[str, Any]
    notes: dict[str, list[str]]  # By kind.


def with_files(case: Case, files: Files) -> tuple[Case, dict[str, list[str]]]:
    """The case over its own hours, and all that was understood of the files."""
    spans = [Span(0, 3600 * case.hours)]
    taken = take(case, files, files.windows(case, spans[0].length_s), spans, case.step_s)
    fields = dict(taken.fields)
    if "load_pu" in fields:
        fields["load_pu"] = fields["load_pu"].tolist()
    if "wind_profiles" in fields:
        fields["wind_profiles"] = {
            name: pu.tolist() for name, pu in fields["wind_profiles"].items()
        }
    return case.replace(**fields), taken.notes


@refusing()
def take(
    case: Case, files: Files, starts: dict[str, Window], spans: Sequence[Span], step_s: float
) -> Taken:
    if problems := [p for each in starts.values() for p in each.series.problems(each.first, spans)]:
        raise InputError("\n".join(problems))
    fields: dict[str, Any] = {}
    notes: dict[str, list[str]] = {}
    for kind, window in starts.items():
        values, whole = window.cut(spans, step_s), getattr(files, kind)
        if kind == "load":
            changes, said = _load(case, whole, values, files.load_scale)
            if WIND_SCALES["mw"] in case.wind_source:  # Its megawatts stay, under any load.
                share = case.peak_load_mw / changes["peak_load_mw"]
                changes["wind_penetration_percent"] = case.wind_penetration_percent * share
        else:
            peak_load_mw = fields.get("peak_load_mw", case.peak_load_mw)
            changes, said = _wind(case, whole, values, files.wind_scale, peak_load_mw)
        taken = window.provenance(spans, step_s)
        strays = [note for note in whole.notes if note.startswith(("Dropped", "Kept"))]
        source = " ".join([f"The file {whole.label}.", taken, *strays, said[-1]])
        fields |= changes | {f"{kind}_source": "".join(filter(str.isprintable, source))[:5000]}
        all_said = (
            whole.described,
            *whole.notes,
            window.note,
            taken,
            window.series.account(window.steps(spans)),
            *said,
        )
        notes[kind] = list(filter(None, all_said))
    return Taken(fields, notes)


def _load(
    case: Case, series: Series, values: Floats, scale: LoadScale
) -> tuple[dict[str, Any], list[str]]:
    load, peak = values.sum(axis=0), _peak(series.without_strays, "sum")
    if load.min() < 0 or min(load.max(), peak) <= 0:
        lowest = int(np.nanargmin(np.abs(series.values.sum(axis=0) - load.min())))
        raise InputError(
            f"{series.place(lowest)}: the load falls to {load.min():g}; give positive values"
        )
    if scale == "auto":
        by_unit: dict[str, LoadScale] = {"power": "mw", "share": "pu"}
        scale = by_unit.get(series.measure.quantity) or _by_size(series, peak, case.peak_load_mw)
    fields = {
        "buses": [bus.replace(load_profile=None) for bus in case.buses],
        "peak_load_mw": peak if scale == "mw" else case.peak_load_mw,
        "load_pu": load if scale == "pu" else load / peak,
    }
    return fields, [f"Read the load as {'MW' if scale == 'mw' else LOAD_SCALES[scale].lower()}."]


def _by_size(series: Series, peak: float, case_mw: float) -> LoadScale:
    """For a load with no unit, where only one meaning gives a load that suits the case."""
    if peak <= _MOST_LOAD_PU:
        return "pu"
    could_be_percent = _LIKE_PERCENT[0] <= peak <= _LIKE_PERCENT[1] and case_mw != 100
    room = 2 if peak <= _LIKE_PERCENT[1] else 30
    if case_mw / room <= peak <= case_mw * room and not could_be_percent:
        return "mw"
    raise InputError(
        f"{series.label}: the load has no unit, and peaks at {peak:,.4g} where the case's does at "
        f"{case_mw:,g} MW; give its unit, such as MW, kW, % or pu (--load-unit), or take it as a "
        "shape (--load-scale shape)"
    )


def _peak(values: Floats, spread: Spread) -> float:
    values = np.nan_to_num(values).clip(0)
    return float(values.max() if spread == "scenarios" else values.sum(axis=0).max())


def _wind(
    case: Case, series: Series, values: Floats, scale: WindScale | None, peak_load_mw: float
) -> tuple[dict[str, Any], list[str]]:
    """Full wind is penetration × peak load, and `scale` says what stands for it."""
    spread, quantity, notes = series.spread, series.measure.quantity, []
    scale = scale or ("pu" if quantity == "share" else "file")
    if values.min() < -1e-9:
        notes.append(f"Took negative wind, down to {values.min():g}, as zero.")
    values = values.clip(0)
    whole = values if scale == "window" else np.nan_to_num(series.without_strays).clip(0)
    if scale == "pu" and (quantity == "power" or whole.max() > _MOST_WIND_PU):
        unit = " MW" if quantity == "power" else ""
        raise InputError(
            f"{series.label}: the wind reaches {whole.max():g}{unit}, "
            "which is not per unit; choose another scale (--wind-scale)"
        )
    if scale == "mw" and quantity == "share":
        raise InputError(
            f"{series.label}: the wind is given as a share, and not in MW; choose another scale "
            "(--wind-scale)"
        )
    full, penetration = _peak(whole, spread) or 1, case.wind_penetration_percent
    if scale == "mw":
        penetration = 100 * _peak(whole, spread) / peak_load_mw
    shapes, shares = values / full, np.maximum(whole.max(axis=1) / full, 1e-6)
    if scale == "pu":  # Farms that are each per unit count by their shares.
        shares = case.column("wind_farms", "share") if spread == "farms" else np.ones(len(values))
        shapes = values if spread == "scenarios" else values * (shares / shares.sum())[:, None]
    meaning = WIND_SCALES[scale] if scale == "mw" else WIND_SCALES[scale].lower()
    of = f" of {full:,.6g}" if scale in ("file", "window") else ""
    dealt = "" if spread == "sum" else f", one column for each of the {spread}"
    notes.append(f"Read the wind as {meaning}{of}{dealt}.")
    fields = _dealt_out(case, shapes, shares, spread)
    return fields | {"wind_penetration_percent": penetration}, notes


def _dealt_out(case: Case, shapes: Floats, shares: Floats, spread: Spread) -> dict[str, Any]:
    farms = [farm.replace(profile="wind_pu") for farm in case.wind_farms]
    scenarios = [scenario.replace(profile=None) for scenario in case.scenarios]
    profiles = {"wind_pu": shapes.sum(axis=0)}
    if spread == "farms":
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
