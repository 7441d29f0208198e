"""Fitting a cavern's parameters to measured pressure and temperature, by least squares."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from caes_model.case.parts import Plant
from caes_model.cavern import MODELS, cavern_model, model_class
from caes_model.cavern.own import OWN_MODELS
from caes_model.errors import InputError
from caes_model.readers.measurements import Measurement
from caes_model.studies.lab import PARAMETERS, Experiment
from caes_model.studies.least_squares import LeastSquares, Meters, persistence, reach

FITTED_MODELS = ("analytical", "detailed")
HELD_OUT = 0.4  # The last share of each series.
FITTED = PARAMETERS | {"gauge-offset": "gauge_offset_bar", "flow-meter": "flow_meter_pu"}
_PATTERN = 1.7  # Residuals that widen an interval by this much are no noise.
_AS_GOOD = 1.25  # A model whose error is within this factor of another's is not ruled out.
_MOST_STEPS_OF_ALL = 400  # On a longer log, the models with a fixed step are too slow to fit.
_TOLD_APART = 0.98  # Beyond this correlation, one value can make up for another.
_MOST_BAR = 1000
_MADE_UP = {"volume_m3": 1.1, "heat_transfer_w_m2_k": 1.5}


def record_of(field: str) -> type[Plant] | type[Meters]:
    return Meters if field in Meters.model_fields else Plant


@dataclass(frozen=True)
class Estimate:
    """`low` to `high` is a 95% interval, for the noise alone."""

    field: str
    start: float
    value: float
    low: float
    high: float
    is_pinned: bool

    @property
    def words(self) -> str:
        return record_of(self.field).words_for(self.field).lower()

    @property
    def unit(self) -> str:
        return record_of(self.field).unit_of(self.field)

    @property
    def in_brief(self) -> str:
        return f"{self.words} {float(f'{self.value:.4g}'):,.10g} {self.unit}".rstrip()


@dataclass(frozen=True)
class Fit:
    """`early` is fitted without the held-out readings, if there are enough for that.

    `rivals` are the other models, each with its own fitted values.
    """

    model: str
    experiment: Experiment
    early: Experiment | None
    estimates: list[Estimate]
    confused: list[tuple[str, str]]
    rivals: tuple["Fit", ...] = ()

    @property
    def error(self) -> float:
        """The geometric mean over the series, which ranks alike in any units."""
        errors = [self.experiment.rmse(self.model, each) for each in self.experiment.measurements]
        return float(np.prod(errors) ** (1 / len(errors)))

    @property
    def doubts(self) -> list[str]:
        """Why the truth may lie outside the intervals."""
        found = []
        for rival in self.rivals:
            if rival.model in FITTED_MODELS and rival.error <= _AS_GOOD * self.error:
                theirs = {each.field: each for each in rival.estimates if each.is_pinned}
                how = "better" if _AS_GOOD * rival.error < self.error else "as well"
                found += [
                    f"the {rival.model} model fits {how} with {theirs[own.field].in_brief}"
                    for own in self.estimates
                    if own.field in theirs and not own.low <= theirs[own.field].value <= own.high
                ][:1]
        for each in self.experiment.measurements:
            misses = self.experiment.residuals(self.model, each)
            if misses.std() > 1e-3 and persistence(misses) > _PATTERN:
                found.append(f"the residuals of {each.quantity} have a pattern")
        return found

    def table(self) -> pd.DataFrame:
        pinned = "only if the model is right" if self.doubts else "yes"
        rows = [
            (
                record_of(e.field).label_of(e.field),
                e.start,
                e.value,
                e.low,
                e.high,
                pinned if e.is_pinned else "no",
            )
            for e in self.estimates
        ]
        return pd.DataFrame(
            rows, columns=["Value", "Start", "Fitted", "95% from", "95% to", "Pinned down"]
        )

    def ranking(self) -> pd.DataFrame:
        """Each model with its own fitted values. The best on the held-out readings comes first."""
        rows = []
        for fit in (self, *self.rivals):
            row: dict[str, object] = {"Model": model_class(fit.model).label}
            for n, each in enumerate(fit.experiment.measurements):
                row[f"RMSE ({each.unit})"] = fit.experiment.rmse(fit.model, each)
                if fit.early:
                    late = _split(fit.early.measurements[n])[1]
                    row[f"Held out ({each.unit})"] = fit.early.rmse(fit.model, late)
            rows.append(
                row | {record_of(e.field).label_of(e.field): e.value for e in fit.estimates}
            )
        table = pd.DataFrame(rows)
        errors = table.filter(like="Held out" if self.early else "RMSE")
        # The product ranks as well in any units.
        return table.iloc[np.argsort(errors.prod(axis=1, skipna=False).to_numpy(), kind="stable")]

    def applied_to(self, plant: Plant) -> Plant:
        """The cavern's properties. The log's initial state is not the day's, and stays behind."""
        fields = [field for field in PARAMETERS.values() if not field.startswith("initial")]
        return plant.replace(**{field: getattr(self.experiment.plant, field) for field in fields})


def _split(each: Measurement) -> tuple[Measurement, Measurement]:
    at = len(each.values) - max(1, round(HELD_OUT * len(each.values)))
    early, late = (
        replace(each, times_s=each.times_s[part], values=each.values[part])
        for part in (slice(at), slice(at, None))
    )
    return early, late


def _check_names(names: Sequence[str], model: str) -> None:
    if model not in (*FITTED_MODELS, *OWN_MODELS) or not names:
        raise InputError(
            f"fit: name at least one value, for the {' or '.join(FITTED_MODELS)} model"
        )
    for name in names:
        if name not in FITTED:
            raise InputError(f"fit: cannot fit {name!r}; choose from {', '.join(FITTED)}")
        if name.startswith("rock") and model != "detailed":
            raise InputError(
                f"fit: only the detailed model has {name}; choose that model (--cavern)"
            )


def _fields(names: Sequence[str], model: str) -> list[str]:
    """Those that the model has. The detailed one's heat transfer is that of its rock's film."""
    same = {"heat-transfer": "rock-film"} if model == "detailed" else {"rock-film": "heat-transfer"}
    lacking = set() if model == "detailed" else {"rock-effusivity"}
    if model == "constant":
        lacking |= {"heat-transfer", "wall-area", "inlet-temperature"}
    own = (same.get(name, name) for name in names)
    return list(dict.fromkeys(FITTED[name] for name in own if name not in lacking))


def _check(experiment: Experiment, model: str, count: int) -> None:
    points = sum(len(each.values) for each in experiment.measurements)
    if experiment.plant.isobaric:
        raise InputError("fit: an isobaric cavern keeps one pressure, so there is nothing to fit")
    if points < count + 3:
        raise InputError(
            f"fit: {points} readings are too few for {count} values; give at least {count + 3}, "
            "or fit fewer values"
        )
    for each in experiment.measurements:
        if np.ptp(each.values) < 1e-6 * each.values.mean():
            raise InputError(
                f"fit: the {each.quantity} is flat at {each.values[0]:g}, and says nothing of the "
                "cavern; check its column"
            )
    if not experiment.air(model).pressure_bar.max() < _MOST_BAR:
        raise InputError(
            f"fit: these flows are impossible, as they take the cavern past {_MOST_BAR} bar; "
            "check their unit"
        )


def fit_cavern(experiment: Experiment, names: Sequence[str], model: str = "analytical") -> Fit:
    _check_names(names, model)
    if "gauge-offset" in names and all(m.quantity != "pressure" for m in experiment.measurements):
        raise InputError("fit: a gauge's offset needs readings of pressure; give some")
    # A first reading has its noise like any other, so a state taken from it is only a start.
    with_state = [*names, *(f"initial-{each.quantity}" for each in experiment.measurements)]
    points = sum(len(each.values) for each in experiment.measurements)
    if experiment.starts_at_reading and points >= len(_fields(with_state, model)) + 3:
        names = with_state
    _check(experiment, model, len(_fields(names, model)))
    is_short = len(experiment.times_s) <= _MOST_STEPS_OF_ALL
    others = [m for m in (MODELS if is_short else (*FITTED_MODELS, "constant")) if m != model]
    rivals = tuple(_fit_one(experiment, names, other) for other in others)
    return replace(_fit_one(experiment, names, model), rivals=rivals)


def _fit_one(experiment: Experiment, names: Sequence[str], model: str) -> Fit:
    from scipy.special import stdtrit

    fields = _fields(names, model)
    kept = [part for each in experiment.measurements if len((part := _split(each)[0]).values)]
    can_hold_out = sum(len(each.values) for each in kept) > len(names)
    if not fields:
        return Fit(model, experiment, experiment if can_hold_out else None, [], [])
    problem = LeastSquares(experiment, model, fields, experiment.measurements)
    shifts, covariance, freedom = problem.solve()
    deviations = np.sqrt(covariance.diagonal())
    widths = stdtrit(freedom, 0.975) * deviations
    values = [
        problem.values(each) for each in (0 * shifts, shifts, shifts - widths, shifts + widths)
    ]
    estimates = []
    for field, shift, width in zip(fields, shifts, widths, strict=True):
        most, pinned = np.log(reach(field))
        start, value, low, high = (each[field] for each in values)
        estimates.append(
            Estimate(
                field, start, value, low, high, bool(width < pinned and abs(shift) < 0.99 * most)
            )
        )
    correlation = covariance / np.outer(deviations, deviations)
    confused = [
        (estimates[i].words, estimates[j].words)
        for i, j in itertools.combinations(range(len(fields)), 2)
        if abs(correlation[i, j]) > _TOLD_APART
    ]
    early = (
        problem.experiment(LeastSquares(experiment, model, fields, kept).solve()[0])
        if can_hold_out
        else None
    )
    return Fit(model, problem.experiment(shifts), early, estimates, confused)


def made_up_log(experiment: Experiment, seed: int = 0) -> tuple[list[Measurement], Plant]:
    """Noisy readings every ten minutes from another cavern, and that cavern."""
    plant = experiment.plant
    truth = plant.replace(
        **{field: getattr(plant, field) * factor for field, factor in _MADE_UP.items()}
    )
    times_s, rng = (
        np.linspace(0, experiment.times_s[-1], min(1000, int(experiment.times_s[-1] / 600) + 1)),
        np.random.default_rng(seed),
    )
    air = cavern_model("analytical", truth).simulate_at(
        experiment.flow_kg_s, experiment.times_s, times_s
    )
    return [
        Measurement("pressure", times_s, rng.normal(air.pressure_bar, 0.1)),
        Measurement("temperature", times_s, rng.normal(air.temperature_k, 0.3)),
    ], truth
