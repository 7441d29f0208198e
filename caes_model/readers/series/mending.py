"""Stray readings and holes. Both are named; neither is touched unless that is asked."""

from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.errors import InputError
from caes_model.readers.series.series import Series, runs_of
from caes_model.readers.tables.description import Description

# A few strays lie this many times beyond all other values. Up to a tenth may lie much farther.
_APART, _FAR_APART = 2, 5


def mended(series: Series, description: Description) -> Series:
    if not 0 <= description.fill_gaps_h <= 24 * 366:
        raise InputError(f"fill-gaps: is {description.fill_gaps_h:g}; give hours, from 0 to a year")
    values, notes = series.values.copy(), list(series.notes)
    is_stray = np.zeros(values.shape, dtype=bool)
    if series.kind != "price":  # A price may be a hundred times the next highest, and be true.
        is_stray = np.array([_strays(row, series.kind == "load") for row in values])
    series = replace(series, is_stray=is_stray, keeps_strays=description.strays == "keep")
    if is_stray.any():
        notes.append(_stray_note(series, description))
    is_dropped = is_stray & (description.strays == "drop")
    is_wanted = is_dropped.copy()
    for row, wanted, strays in zip(values, is_wanted, is_stray, strict=True):
        for start, end in runs_of(np.isnan(row)).tolist():
            is_short = (end - start) * series.step_s <= description.fill_gaps_h * 3600 + 1e-6
            is_code = description.strays == "drop" and all(
                "marks a missing" in series.faults.get(step, ("",))[0] for step in range(start, end)
            )
            wanted[start:end] = (is_short or is_code) and not series.conflict(start, end)
        known = np.flatnonzero(np.isfinite(row) & ~strays)
        if len(known):
            row[wanted] = np.interp(np.flatnonzero(wanted), known, row[known])
    return replace(
        series,
        values=values,
        is_filled=is_wanted.sum(axis=0) > 0,
        is_stray=is_stray & ~is_dropped,
        notes=tuple(notes),
    )


def _strays(values: Floats, low_too: bool) -> Mask:
    """Values far above all others or, for a load, far below."""
    ordered = np.sort(values[np.isfinite(values)])
    few = min(max(3, len(ordered) // 100), len(ordered) // 6)
    is_stray = np.zeros(len(values), dtype=bool)
    for count, factor in ((few, _APART), (len(ordered) // 10, _FAR_APART)):
        top, bottom = ordered[-count - 1 :], ordered[: count + 1]
        for i in np.flatnonzero((top[1:] > factor * top[:-1]) & (top[:-1] > 0))[:1]:
            is_stray |= values > top[i]
        if low_too:
            for i in np.flatnonzero((factor * bottom[:-1] < bottom[1:]) & (bottom[1:] > 0))[-1:]:
                is_stray |= values <= bottom[i]
    return is_stray


def _stray_note(series: Series, description: Description) -> str:
    strays = series.strays_in_words(np.arange(len(series.local_s)))
    if description.strays == "drop":
        return f"Dropped {strays}."
    if description.strays == "keep":
        return f"Kept {strays}. A stray never sets the scale."
    return (
        f"Outside the hours in use, the {series.kind} has {strays}. A stray never sets the scale."
    )
