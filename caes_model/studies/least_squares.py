"""One model's least-squares problem on one set of readings."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.case.record import Record, about
from caes_model.cavern import cavern_model, takes_any_step
from caes_model.cavern.base import State
from caes_model.errors import InputError
from caes_model.readers.measurements import Measurement
from caes_model.studies.lab import Experiment, on_grid, with_initial_state

_FIELDS = {"pressure": "pressure_bar", "temperature": "temperature_k"}
_FIRST_NOISE = {"pressure": 0.6, "temperature": 1.0}  # Until the residuals tell.
_LEAST_NOISE = 1e-4
_OFFSET_BAR_PER_SHIFT = 50


class Meters(Record):
    """Faults of the instruments, which can be fitted beside the cavern."""

    gauge_offset_bar: float = about("Gauge offset; what it reads too high", "bar", default=0)
    flow_meter_pu: float = about("Flow meter's factor; its reading over the truth", default=1)


def reach(field: str) -> tuple[float, float]:
    """The factor that a value may move by, and the one within which it counts as pinned down."""
    if field in Meters.model_fields:
        return (1.2, 1.02) if field.endswith("_bar") else (1.5, 1.1)
    if field.endswith(("temperature_k", "_bar")):
        return (1.4, 1.03) if field.endswith("_k") else (3, 1.05)
    return 100, 1.5


class LeastSquares:
    """Each unknown is the logarithm of a value over its start. A faint pull towards the start keeps
    a value that the data say nothing of from wandering."""

    def __init__(
        self,
        experiment: Experiment,
        model: str,
        fields: list[str],
        measurements: Sequence[Measurement],
    ) -> None:
        self._experiment, self._model = experiment, model
        self._fields, self._measurements = fields, measurements
        cavern = cavern_model(model, experiment.plant)
        self._start = with_initial_state(
            experiment.plant,
            {"initial_pressure_bar": cavern.initial_bar, "initial_temperature_k": cavern.initial_k},
        )
        self._starts = np.array([getattr(self._start, field, 1.0) or 1.0 for field in fields])
        self._reach = np.log([reach(field)[0] for field in fields])
        self._times_s = np.concatenate([each.times_s for each in measurements])
        # The analytical step is exact at any length.
        edges_s = (
            experiment.times_s[-1:] if model in ("analytical", "constant") else experiment.times_s
        )
        self._edges_s, self._flows = on_grid(experiment.spans, edges_s)

    def values(self, shifts: Floats) -> dict[str, float]:
        """An offset may have either sign, so it is its shift's multiple."""
        found = dict(zip(self._fields, (self._starts * np.exp(shifts)).tolist(), strict=True))
        if "gauge_offset_bar" in found:
            found["gauge_offset_bar"] = _OFFSET_BAR_PER_SHIFT * float(
                np.log(found["gauge_offset_bar"])
            )
        return found

    def _parts(
        self, shifts: Floats, measurements: Sequence[Measurement]
    ) -> tuple[Plant, float, list[Measurement]]:
        """The plant, the flow meter's factor, and the readings as a true gauge would give them."""
        values = self.values(shifts)
        offset_bar, factor = values.pop("gauge_offset_bar", 0), values.pop("flow_meter_pu", 1)
        true = [
            replace(m, values=m.values - offset_bar) if m.quantity == "pressure" else m
            for m in measurements
        ]
        return with_initial_state(self._start, values), factor, true

    def experiment(self, shifts: Floats) -> Experiment:
        own = self._experiment
        plant, factor, readings = self._parts(shifts, own.measurements)
        spans = [replace(span, flow_kg_s=span.flow_kg_s / factor) for span in own.spans]
        return Experiment(plant, spans, own.step_s / 60, own.segments, readings)

    def _misses(self, shifts: Floats) -> list[Floats]:
        try:
            plant, factor, readings = self._parts(shifts, self._measurements)
            cavern = cavern_model(self._model, plant, self._experiment.segments)
            if takes_any_step(self._model):
                air = cavern.simulate_at(self._flows / factor, self._edges_s, self._times_s)
            else:  # A model with a fixed step is read along straight lines.
                stepped = cavern.simulate(self._flows / factor, np.diff(self._edges_s))
                air = State(*(np.interp(self._times_s, self._edges_s, each) for each in stepped))
        except InputError:  # A step too far, to a cavern that empties.
            return [10 * each.values for each in self._measurements]
        ends = np.cumsum([0, *(len(each.values) for each in readings)])
        return [
            np.nan_to_num(each.values - getattr(air, _FIELDS[each.quantity])[a:b], nan=1e6).clip(
                -1e6, 1e6
            )
            for each, (a, b) in zip(readings, itertools.pairwise(ends), strict=True)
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
            0 * self._starts,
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
            np.full(len(miss), old / (new * persistence(miss)))
            for miss, old, new in zip(misses, used, noises, strict=True)
        ]
        slopes = found.jac * np.concatenate([*weights, np.ones(len(shifts))])[:, None]
        return shifts, np.linalg.inv(slopes.T @ slopes), freedom


def persistence(misses: Floats) -> float:
    """Residuals that follow on from each other hold less news than their count, so intervals
    widen."""
    correlation = float(misses[1:] @ misses[:-1] / (misses @ misses + 1e-30))
    if correlation < 2 / np.sqrt(len(misses)):
        return 1.0
    return float(np.sqrt(min(len(misses), (1 + correlation) / max(1 - correlation, 1e-9))))
