"""Sentences on the cavern lab, and on a fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from caes_model.arrays import Floats, Mask
from caes_model.cavern import MODELS
from caes_model.narrative.money import counted, listed
from caes_model.studies.fit import Estimate, Fit
from caes_model.studies.lab import Experiment
from caes_model.studies.validity import VARIATIONS, Curves

_NAMES = {"constant": "a constant temperature", "bilinear": "Model II", "bilinear-full": "Model I"}


def _stated(each: Estimate) -> str:
    margin = (each.high - each.low) / 2
    digits = 1 - int(np.floor(np.log10(margin)))
    value, within = (f"{round(x, digits):,.{max(0, digits)}f}" for x in (each.value, margin))
    return f"{each.words} {value} ± {within} {each.unit}".rstrip()


def fit_finding(fit: Fit) -> str:
    found = [_stated(each) for each in fit.estimates if each.is_pinned]
    loose = [each.words for each in fit.estimates if not each.is_pinned]
    sentences = []
    if found:
        sentences.append(f"The {fit.model} model fits best with {listed(found)}.")
    if loose:
        sentences.append(f"These readings cannot pin down the {' or the '.join(loose)}.")
    sentences += [f"They cannot tell the {a} from the {b}." for a, b in fit.confused]
    if doubts := fit.doubts:
        sentences.append(
            "The model itself may be wrong here, so the truth can lie outside these intervals: "
            f"{listed(doubts)}."
        )
    return " ".join(sentences)


def misses_in_words(experiment: Experiment, model: str) -> str:
    return listed(
        [f"{experiment.rmse(model, each):.2f} {each.unit}" for each in experiment.measurements]
    )


def lab_finding(experiment: Experiment, fit: Fit | None = None) -> str:
    if fit:
        return (
            f"Fitted, the {fit.model} model has an RMSE of "
            f"{misses_in_words(fit.experiment, fit.model)}, "
            f"against {misses_in_words(experiment, fit.model)} before."
        )
    if experiment.measurements:
        misses = misses_in_words(experiment, "analytical")
        return f"Against the measurements, the analytical model has an RMSE of {misses}."
    errors_bar = {model: experiment.error_bar(model).max() for model in _NAMES}
    return f"On these flows, {_errors_in_words(errors_bar)}."


def _errors_in_words(errors_bar: Mapping[str, float]) -> str:
    clauses = []
    for model, bar in errors_bar.items():
        how = f"is off by up to {bar:.2f} bar" if np.isfinite(bar) else "diverges"
        clauses.append(f"{_NAMES[model]} {how}")
    return listed(clauses)


def segments_finding(errors_bar: Mapping[str, Mapping[int | None, float]], segments: int) -> str:
    words = _errors_in_words({model: each[segments] for model, each in errors_bar.items()})
    own_bar = [each[None] for each in errors_bar.values()]
    rest = f" With no chords, that would be {listed([f'{bar:.2f}' for bar in own_bar])} bar."
    return (
        f"With {counted(segments, 'segment')}, {words}.{rest if np.isfinite(own_bar).all() else ''}"
    )


def _range_in_words(values: Floats, holds: Mask) -> str:
    """The longest run of values at which something holds."""
    runs = np.flatnonzero(np.diff(holds, prepend=False, append=False)).reshape(-1, 2)
    if not len(runs):
        return "nowhere"
    first, end = max(runs.tolist(), key=lambda run: run[1] - run[0])
    low, high = (f"{value:,.10g}" for value in np.round(values[[first, end - 1]], 2))
    if holds.all():
        return f"all the way from {low} to {high}"
    return f"at {low}" if low == high else f"from {low} to {high}"


def validity_finding(curves: Mapping[str, Curves], tolerance_bar: float) -> str:
    """For the first thing that is changed."""
    name, each = next(iter(curves.items()))
    own, *others = (
        _range_in_words(each.values, errors_bar <= tolerance_bar)
        for errors_bar in each.errors_bar.values()
    )
    first, *names = (_NAMES[model] for model in each.errors_bar)
    variation = VARIATIONS[name]
    ranges = [f"{first} holds {own}", *map(" ".join, zip(names, others, strict=True))]
    words = (
        f"Across {variation.words.lower()} in {variation.unit}, and to within {tolerance_bar:g} "
        f"bar, {listed(ranges)}"
    )
    diverging: dict[str, list[str]] = {}
    for model, errors_bar in each.errors_bar.items():
        if np.isinf(errors_bar).any():
            where = _range_in_words(each.values, np.isinf(errors_bar))
            diverging.setdefault(where, []).append(_NAMES[model])
    for where, models in diverging.items():
        words += f"; {listed(models)} {'diverge' if len(models) > 1 else 'diverges'} {where}"
    return f"{words}."


def ranges_table(curves: Mapping[str, Curves], tolerance_bar: float) -> pd.DataFrame:
    """The widest range in which each model holds, for each thing that is changed."""
    rows = [
        {f"Within {tolerance_bar:g} bar": f"{VARIATIONS[name].words} ({VARIATIONS[name].unit})"}
        | {
            MODELS[model].label: _range_in_words(each.values, errors_bar <= tolerance_bar)
            for model, errors_bar in each.errors_bar.items()
        }
        for name, each in curves.items()
    ]
    return pd.DataFrame(rows)
