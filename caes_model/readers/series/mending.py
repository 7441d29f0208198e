"""Stray readings and holes. Both are named; neither is touched unless that is asked."""

from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.readers.series.channels import total_among
from caes_model.readers.series.series import Series, runs_of
from caes_model.readers.tables.hints import Hints

_APART = 2  # Strays are parted from all other values by at least this factor.
_MOST_NAMED = 5


def mended(series: Series, hints: Hints) -> Series:
    values, notes = series.values.copy(), list(series.notes)
    # A price may be a hundred times the next highest, and still be true.
    is_stray = np.array([_strays(row, series.kind == "load") for row in values])
    is_stray &= series.kind != "price"
    if is_stray.any():
        notes.append(_stray_note(series, is_stray, hints.drop_strays))
    is_wanted = is_stray & hints.drop_strays
    for row, wanted in zip(values, is_wanted, strict=True):
        for start, end in runs_of(np.isnan(row)).tolist():
            is_short = (end - start) * series.step_s <= hints.fill_gaps_h * 3600 + 1e-6
            is_code = hints.drop_strays and all(
                "marks a missing" in series.faults.get(step, ("",))[0] for step in range(start, end)
            )
            wanted[start:end] = (is_short or is_code) and not series.conflict(start, end)
        known = np.flatnonzero(np.isfinite(row) & ~wanted)
        if len(known):
            row[wanted] = np.interp(np.flatnonzero(wanted), known, row[known])
    if series.spread == "sum" and (
        found := total_among(values[:, :: max(1, values.shape[1] // 500)])
    ):
        notes.append(
            f"warning: {series.names[found[0]]} is the total of others that are chosen with it, so "
            "they are counted twice."
        )
    return replace(series, values=values, is_filled=is_wanted.sum(axis=0) > 0, notes=tuple(notes))


def _strays(values: Floats, low_too: bool) -> Mask:
    """A few values far above all others or, for a load, far below."""
    ordered = np.sort(values[np.isfinite(values)])
    few = min(max(3, len(ordered) // 100), len(ordered) // 6)
    is_stray = np.zeros(len(values), dtype=bool)
    if not few:
        return is_stray
    top, bottom = ordered[-few - 1 :], ordered[: few + 1]
    for i in np.flatnonzero((top[1:] > _APART * top[:-1]) & (top[:-1] > 0))[:1]:
        is_stray |= values > top[i]
    for i in np.flatnonzero((_APART * bottom[:-1] < bottom[1:]) & (bottom[1:] > 0) & low_too)[-1:]:
        is_stray |= values <= bottom[i]
    return is_stray


def _stray_note(series: Series, is_stray: Mask, dropped: bool) -> str:
    found = np.argwhere(is_stray).tolist()
    named = "; ".join(
        f"{series.values[channel, step]:g} at {series.moment(step)} ({series.place(step)})"
        for channel, step in found[:_MOST_NAMED]
    )
    named += f"; and {len(found) - _MOST_NAMED} more" if len(found) > _MOST_NAMED else ""
    what = "a stray reading" if len(found) == 1 else f"{len(found)} stray readings"
    if dropped:
        return f"Dropped {what}: {named}."
    rest = series.values[np.isfinite(series.values) & ~is_stray]
    return (
        f"warning: the {series.kind} has {what}: {named}. The rest lie from {rest.min():g} to "
        f"{rest.max():g}. Unless dropped, a stray counts, and may scale all the others "
        "(--drop-strays)."
    )
