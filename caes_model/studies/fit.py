"""Fitting a cavern's parameters to measured pressure and temperature, by least squares."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.cavern import MODELS, cavern_model
from caes_model.errors import InputError
from caes_model.readers.measurements import Measurement
from caes_model.studies.lab import PARAMETERS, Experiment, on_grid, with_initial_state

FITTED_MODELS = ("analytical", "detailed")
HELD_OUT = 0.4  # The last share of each series.
_FIELDS = {"pressure": "pressure_bar", "temperature": "temperature_k"}
_FIRST_NOISE = {"pressure": 0.6, "temperature": 1.0}  # Until the residuals tell.
_LEAST_NOISE = 1e-4
_TOLD_APART = 0.98  # Beyond this correlation, one value can make up for another.
_MOST_BAR = 1000
_MADE_UP = {"volume_m3": 1.1, "heat_transfer_w_m2_k": 1.5}


def _reach(field: str) -> tuple[float, float]:
    """The factor that a value may move by, and the one within which it counts as pinned down."""
    if field.endswith(("temperature_k", "_bar")):
        return (1.4, 1.03) if field.endswith("_k") else (3, 1.05)
    return 100, 1.5


@dataclass(frozen=True)
class Estimate:
    """`low` to `high` is a 95% interval."""

    field: str
    start: float
    value: float
    low: float
    high: float
    is_pinned: bool


@dataclass(frozen=True)
class Fit:
    """`early` has the plant fitted without the held-out readings, if there are enough for that."""

    model: str
    experiment: Experiment
    early: Experiment | None
    estimates: list[Estimate]
    confused: list[tuple[str, str]]

    def table(self) -> pd.DataFrame:
        rows = [
            (
                Plant.label_of(e.field),
                e.start,
                e.value,
                e.low,
                e.high,
                "yes" if e.is_pinned else "no",
            )
            for e in self.estimates
        ]
        return pd.DataFrame(
            rows, columns=["Value", "Start", "Fitted", "95% from", "95% to", "Pinned down"]
        )

    def ranking(self) -> pd.DataFrame:
        """Every model with the fitted values. The best on the held-out readings comes first."""
        table = pd.DataFrame({"Model": [kind.label for kind in MODELS.values()]})
        for each in self.experiment.measurements:
            unit = "bar" if each.quantity == "pressure" else "K"
            table[f"RMSE ({unit})"] = [self.experiment.rmse(model, each) for model in MODELS]
            if self.early:
                table[f"Held out ({unit})"] = [
                    self.early.rmse(model, _split(each)[1]) for model in MODELS
                ]
        errors = table.filter(like="Held out" if self.early else "RMSE")
        # The product ranks as well in any units.
        return table.iloc[np.argsort(errors.prod(axis=1, skipna=False).to_numpy(), kind="stable")]

    def applied_to(self, case: Case, plant: int = 0) -> Case:
        """The cavern's properties. The log's initial state is not the day's, and stays behind."""
        fields = [field for field in PARAMETERS.values() if not field.startswith("initial")]
        plants = list(case.plants)
        plants[plant] = plants[plant].replace(
            **{field: getattr(self.experiment.plant, field) for field in fields}
        )
        return case.replace(plants=plants)


def _split(each: Measurement) -> tuple[Measurement, Measurement]:
    at = len(each.values) - max(1, round(HELD_OUT * len(each.values)))
    early, late = (
        replace(each, times_s=each.times_s[part], values=each.values[part])
        for part in (slice(at), slice(at, None))
    )
    return early, late


def _fields(names: Sequence[str], model: str) -> list[str]:
    """The detailed model's heat transfer is that of the film on its rock."""
    if model not in FITTED_MODELS or not names:
        raise InputError(
            f"fit: name at least one value, for the {' or '.join(FITTED_MODELS)} model"
        )
    for name in names:
        if name not in PARAMETERS:
            raise InputError(f"fit: cannot fit {name!r}; choose from {', '.join(PARAMETERS)}")
        if name.startswith("rock") and model != "detailed":
            raise InputError(
                f"fit: only the detailed model has {name}; choose that model (--cavern)"
            )
    same = {"heat-transfer": "rock-film"} if model == "detailed" else {}
    return list(dict.fromkeys(PARAMETERS[same.get(name, name)] for name in names))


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
    from scipy.special import stdtrit

    # A first reading has its noise like any other, so a state taken from it is only a start.
    noisy = [
        f"initial-{each.quantity}"
        for each in experiment.measurements
        if experiment.starts_at_reading
    ]
    fields = _fields([*names, *noisy], model)
    _check(experiment, model, len(fields))
    problem = _Problem(experiment, model, fields, experiment.measurements)
    shifts, covariance, freedom = problem.solve()
    deviations = np.sqrt(covariance.diagonal())
    factors, estimates = np.exp(stdtrit(freedom, 0.975) * deviations), []
    for field, start, shift, factor in zip(fields, problem.starts, shifts, factors, strict=True):
        value, (most, pinned) = float(start * np.exp(shift)), _reach(field)
        is_pinned = bool(factor < pinned and abs(shift) < 0.99 * np.log(most))
        estimates.append(
            Estimate(field, float(start), value, value / factor, value * factor, is_pinned)
        )
    correlation = covariance / np.outer(deviations, deviations)
    pairs = itertools.combinations(range(len(fields)), 2)
    confused = [(fields[i], fields[j]) for i, j in pairs if abs(correlation[i, j]) > _TOLD_APART]
    kept, early = (
        [part for each in experiment.measurements if len((part := _split(each)[0]).values)],
        None,
    )
    if sum(len(each.values) for each in kept) > len(fields):
        early = experiment.with_plant(
            problem.plant(_Problem(experiment, model, fields, kept).solve()[0])
        )
    return Fit(model, experiment.with_plant(problem.plant(shifts)), early, estimates, confused)


class _Problem:
    """Each unknown is the logarithm of a value over its start. A faint pull towards the start keeps
    a value that the data say nothing of from wandering."""

    def __init__(
        self,
        experiment: Experiment,
        model: str,
        fields: list[str],
        measurements: Sequence[Measurement],
    ) -> None:
        self._model, self._fields, self._measurements = model, fields, measurements
        cavern = cavern_model(model, experiment.plant)
        self._start = with_initial_state(
            experiment.plant,
            {"initial_pressure_bar": cavern.initial_bar, "initial_temperature_k": cavern.initial_k},
        )
        self.starts = np.array([getattr(self._start, field) or 1.0 for field in fields])
        self._reach = np.log([_reach(field)[0] for field in fields])
        self._times_s = np.concatenate([each.times_s for each in measurements])
        # The analytical step is exact at any length.
        edges_s = experiment.times_s if model == "detailed" else experiment.times_s[-1:]
        self._edges_s, self._flows = on_grid(experiment.spans, edges_s)

    def plant(self, shifts: Floats) -> Plant:
        values = self.starts * np.exp(shifts)
        return with_initial_state(
            self._start, dict(zip(self._fields, values.tolist(), strict=True))
        )

    def _misses(self, shifts: Floats) -> list[Floats]:
        try:
            air = cavern_model(self._model, self.plant(shifts)).simulate_at(
                self._flows, self._edges_s, self._times_s
            )
        except InputError:  # A step too far, to a cavern that empties.
            return [10 * each.values for each in self._measurements]
        ends = np.cumsum([0, *(len(each.values) for each in self._measurements)])
        return [
            each.values - getattr(air, _FIELDS[each.quantity])[a:b]
            for each, (a, b) in zip(self._measurements, itertools.pairwise(ends), strict=True)
        ]

    def _weighted(self, shifts: Floats, noises: list[float]) -> Floats:
        misses = (miss / noise for miss, noise in zip(self._misses(shifts), noises, strict=True))
        return np.nan_to_num(np.concatenate([*misses, 0.3 * shifts / self._reach]), nan=1e6)

    def solve(self) -> tuple[Floats, Floats, int]:
        """The shifts, their covariance, and the degrees of freedom. Each series is weighed by its
        own noise, which a first pass measures."""
        # Imported here because SciPy's optimizers would slow the start of every page.
        from scipy.optimize import least_squares

        shifts, noises = (
            0 * self.starts,
            [_FIRST_NOISE[each.quantity] for each in self._measurements],
        )
        freedom = len(self._times_s) - len(shifts)
        for _ in range(2):
            found = least_squares(
                self._weighted,
                shifts,
                bounds=(-self._reach, self._reach),
                args=(noises,),
                x_scale=self._reach,
                ftol=1e-6,
                xtol=1e-7,
            )
            shifts, misses, used = found.x, self._misses(found.x), noises
            noises = [
                max(_LEAST_NOISE, float(np.sqrt(np.mean(miss**2) * len(self._times_s) / freedom)))
                for miss in misses
            ]
        weights = [
            np.full(len(miss), old / (new * _persistence(miss)))
            for miss, old, new in zip(misses, used, noises, strict=True)
        ]
        slopes = found.jac * np.concatenate([*weights, np.ones(len(shifts))])[:, None]
        return shifts, np.linalg.inv(slopes.T @ slopes), freedom


def _persistence(misses: Floats) -> float:
    """Residuals that follow on from each other hold less news than their count, so intervals
    widen."""
    correlation = float(misses[1:] @ misses[:-1] / (misses @ misses + 1e-30))
    if correlation < 2 / np.sqrt(len(misses)):
        return 1.0
    return float(np.sqrt(min(len(misses), (1 + correlation) / max(1 - correlation, 1e-9))))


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
