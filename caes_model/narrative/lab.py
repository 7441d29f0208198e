"""Sentences on the cavern lab, and on a fit."""

import numpy as np

from caes_model.narrative.money import listed
from caes_model.studies.fit import Estimate, Fit
from caes_model.studies.lab import Experiment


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
        sentences.append(f"The model is the doubt, more than the noise: {listed(doubts)}.")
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
    bilinear, constant = (
        experiment.error_percent(model).mean() for model in ("bilinear", "constant")
    )
    return (
        f"Bring your log, and fit a cavern to it. On these flows Model II is off by "
        f"{bilinear:.2f}%, and a constant temperature by {constant:.2f}%."
    )
