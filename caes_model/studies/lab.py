"""The cavern lab: every model on one flow schedule, against physics and measurements."""

import copy
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.cavern import MODELS, cavern_model, takes_any_step
from caes_model.cavern.base import State
from caes_model.cavern.own import name_of
from caes_model.errors import InputError
from caes_model.readers.measurements import Measurement, Span, checked_spans
from caes_model.results.replay import error_percent
from caes_model.results.result import Result

MOST_STEPS = 50_000
# What the lab can change or fit, by the name of its flag.
PARAMETERS = {
    "volume": "volume_m3",
    "wall-area": "wall_area_m2",
    "heat-transfer": "heat_transfer_w_m2_k",
    "wall-temperature": "wall_temperature_k",
    "inlet-temperature": "inlet_temperature_k",
    "rock-effusivity": "rock_effusivity_w_s05_m2_k",
    "rock-film": "rock_film_w_m2_k",
    "initial-temperature": "initial_temperature_k",
    "initial-pressure": "initial_pressure_bar",
}
_HOUR_S = 3600
_INITIAL = {"pressure": "initial_pressure_bar", "temperature": "initial_temperature_k"}


@dataclass(frozen=True)
class Test:
    initial_bar: float
    initial_k: float
    spans: list[Span]

    def scaled_to(self, plant: Plant) -> "Test":
        """The same test between another plant's limits, moving the same share of its air."""
        usual = Plant(name="reference", bus="1")
        width, usual_width = (p.pressure_max_bar - p.pressure_min_bar for p in (plant, usual))
        start_bar = (
            plant.pressure_min_bar
            + (self.initial_bar - usual.pressure_min_bar) * width / usual_width
        )
        factor = width / usual_width * plant.volume_m3 / usual.volume_m3
        spans = [replace(span, flow_kg_s=span.flow_kg_s * factor) for span in self.spans]
        return Test(min(start_bar, plant.pressure_max_bar), self.initial_k, spans)


def _spans(*rows: tuple[float, float, float]) -> list[Span]:
    return [Span(start * _HOUR_S, end * _HOUR_S, flow) for start, end, flow in rows]


# At the reference plant's rated flows.
TESTS = {
    "cycle": Test(
        46, 313.15, _spans((0, 14, 49.12), (17, 20 + 1 / 3, -189.67), (20 + 1 / 3, 24, 0))
    ),
    "charge": Test(46, 293.15, _spans((0, 16, 49.12))),
    "discharge": Test(66, 313.15, _spans((0, 4, -189.67))),
    "idle": Test(60, 318.15, _spans((0, 16, 0))),
}


def with_initial_state(plant: Plant, changes: dict[str, float]) -> Plant:
    """Apply changes, and widen the limits to hold the initial pressure. The lab plans nothing,
    so it has no margin."""
    fields = dict(plant) | changes | {"margin_bar": 0}
    if (start_bar := fields["initial_pressure_bar"]) is not None and 1 <= start_bar <= 1000:
        fields["pressure_min_bar"] = min(fields["pressure_min_bar"], start_bar)
        fields["pressure_max_bar"] = max(fields["pressure_max_bar"], start_bar)
    return Plant.parse(fields)


def solved_spans(result: Result, plant: int, scenario: int) -> list[Span]:
    data, schedule, step_s = result.case.plants[plant], result.schedule, result.case.step_s
    flows = cavern_model("constant", data).net_flow_kg_s(
        schedule.charge_mw[scenario, plant], schedule.discharge_mw[scenario, plant]
    )
    edges = np.flatnonzero(np.abs(np.diff(flows, prepend=np.inf, append=np.inf)) > 1e-6)
    return [
        Span(a * step_s, b * step_s, float(flows[a]))
        for a, b in zip(edges[:-1].tolist(), edges[1:].tolist(), strict=True)
    ]


def on_grid(spans: Sequence[Span], times_s: Iterable[float]) -> tuple[Floats, Floats]:
    """Cut the steps where a flow changes, so that no flow is averaged or moved."""
    starts, ends, flows = np.array(
        [(s.start_s, s.end_s, s.flow_kg_s) for s in spans], dtype=float
    ).T
    grid = np.unique(np.concatenate([[0], list(times_s), starts, ends]).round(3))
    middles = (grid[:-1] + grid[1:]) / 2
    span = np.searchsorted(starts, middles) - 1
    return grid, np.where((span >= 0) & (middles < ends[span]), flows[span], 0)


class Experiment:
    """A plant, a flow schedule and a time step. `segments=None` is bilinear without chords."""

    def __init__(
        self,
        plant: Plant,
        spans: Sequence[Span],
        step_minutes: float = 20,
        segments: int | None = None,
        measurements: Sequence[Measurement] = (),
    ) -> None:
        self.spans = checked_spans(list(spans), [f"span {i + 1}" for i in range(len(spans))])
        self.plant, self.step_s, self.segments = plant, step_minutes * 60, segments
        if segments is not None:
            Settings.parse({"segments": segments})
        self.measurements, self.starts_at_reading = measurements, False
        end_s = max([self.spans[-1].end_s, *(m.times_s.max() for m in measurements)])
        if not 0 < step_minutes < np.inf:
            raise InputError(f"step_minutes: is {step_minutes:g}; give a positive step")
        if end_s / self.step_s > MOST_STEPS:
            raise InputError(
                f"{end_s / _HOUR_S:,.0f} hours in steps of {step_minutes:g} minutes is over "
                f"{MOST_STEPS:,} steps; check the unit of time, or lengthen the step"
            )
        self.times_s, self.flow_kg_s = on_grid(
            self.spans, [*np.arange(0, end_s, self.step_s), end_s]
        )
        self._air: dict[str, State] = {}

    def air(self, model: str) -> State:
        if model not in self._air:
            cavern = cavern_model(model, self.plant, self.segments)
            self._air[model] = cavern.simulate(self.flow_kg_s, np.diff(self.times_s))
        return self._air[model]

    def air_until_it_diverges(self, model: str) -> State:
        """NaN from where its pressure is off by half, which no figure should be made of."""
        air, true_bar = self.air(model), self.air("analytical").pressure_bar
        is_sane = np.logical_and.accumulate(abs(air.pressure_bar - true_bar) < true_bar / 2)
        return State(*np.where(is_sane, air, np.nan))

    def error_bar(self, model: str) -> Floats:
        """After each step."""
        true_bar = self.air("analytical").pressure_bar
        return np.abs(self.air_until_it_diverges(model).pressure_bar - true_bar)[1:]

    def diverges(self, model: str) -> bool:
        return bool(np.isnan(self.error_bar(model)[-1]))

    def without_chords(self) -> "Experiment":
        smooth = copy.copy(self)
        smooth.segments, smooth._air = None, {}
        return smooth

    def error_percent(self, model: str, quantity: str = "pressure_bar") -> Floats:
        return error_percent(
            getattr(self.air(model), quantity), getattr(self.air("analytical"), quantity)
        )

    def residuals(self, model: str, measurement: Measurement) -> Floats:
        """Measured less modelled. A model with a fixed step is read along straight lines."""
        field = "pressure_bar" if measurement.quantity == "pressure" else "temperature_k"
        if takes_any_step(model):
            air = cavern_model(model, self.plant).simulate_at(
                self.flow_kg_s, self.times_s, measurement.times_s
            )
            return np.subtract(measurement.values, getattr(air, field))
        return measurement.values - np.interp(
            measurement.times_s, self.times_s, getattr(self.air(model), field)
        )

    def rmse(self, model: str, measurement: Measurement) -> float:
        return float(np.sqrt(np.mean(self.residuals(model, measurement) ** 2)))

    def as_logged(self, told: Collection[str]) -> "Experiment":
        """Start as the log does. A field in `told` stays, and holds the start at time 0."""
        fields = {each.quantity: _INITIAL[each.quantity] for each in self.measurements}
        if not fields or {"initial_pressure_bar", *fields.values()} & set(told):
            state = {
                fields[each.quantity]: float(each.values[0])
                for each in self.measurements
                if fields[each.quantity] not in told and each.times_s[0] == 0
            }
            plant = with_initial_state(self.plant, state)
            return Experiment(plant, self.spans, self.step_s / 60, self.segments, self.measurements)
        return self.from_first_readings()

    def from_first_readings(self) -> "Experiment":
        """Start at the first reading, in the state that the readings give for that moment."""
        if not self.measurements:
            raise InputError("there is no reading to start from; give a pressure or a temperature")
        start_s = min(each.times_s[0] for each in self.measurements)
        pressure = [each for each in self.measurements if each.quantity == "pressure"]
        if pressure:  # No other reading gives the mass of the air.
            start_s = pressure[0].times_s[0]
        # A series that begins within a step of that gives its first reading.
        state = {
            _INITIAL[each.quantity]: float(np.interp(start_s, each.times_s, each.values))
            for each in self.measurements
            if each.times_s[0] <= start_s + self.step_s
        }
        spans = [
            Span(max(0, span.start_s - start_s), span.end_s - start_s, span.flow_kg_s)
            for span in self.spans
            if span.end_s > start_s
        ]
        if not spans:
            raise InputError(
                "the first reading comes after the last flow; check the times of both files"
            )
        later = [
            Measurement(each.quantity, each.times_s[kept] - start_s, each.values[kept])
            for each in self.measurements
            if (kept := each.times_s >= start_s).any()
        ]
        started = Experiment(
            with_initial_state(self.plant, state), spans, self.step_s / 60, self.segments, later
        )
        started.starts_at_reading = True
        return started

    def scores(self) -> pd.DataFrame:
        """A row for each model: errors against the analytical one, RMSE against measurements."""
        rows: list[dict[str, Any]] = []
        for model, kind in MODELS.items():
            if self.diverges(model):
                rows.append({"Model": f"{kind.label}: diverges"})
                continue
            row = {
                "Model": kind.label,
                "Final pressure (bar)": self.air(model).pressure_bar[-1],
                "Worst error (bar)": self.error_bar(model).max(),
                "Mean pressure error (%)": self.error_percent(model).mean(),
                "Worst pressure error (%)": self.error_percent(model).max(),
                "Mean temperature error (%)": self.error_percent(model, "temperature_k").mean(),
            }
            for measured in self.measurements:
                row["RMSE (bar)" if measured.quantity == "pressure" else "RMSE (K)"] = self.rmse(
                    model, measured
                )
            rows.append(row)
        return pd.DataFrame(rows)

    def table(self, model: str) -> pd.DataFrame:
        return pd.DataFrame({"time_h": self.times_s / _HOUR_S, **self.air(model)._asdict()})

    def warnings(self) -> list[str]:
        found = [
            cavern_model(model, self.plant).step_warning(
                np.diff(self.times_s).max(), np.abs(self.flow_kg_s).max()
            )
            for model in ("bilinear", "detailed")
        ]
        for measured in self.measurements:
            if self.rmse("analytical", measured) > 0.2 * measured.values.mean():
                found.append(
                    f"The measured {measured.quantity} is far from every model: check its units "
                    "and the initial state."
                )
            if (
                measured.times_s.max() > 10 * self.spans[-1].end_s
                or measured.times_s.max() < self.spans[-1].end_s / 30
            ):
                found.append(
                    f"The measured {measured.quantity} and the flows cover very different times: "
                    "check the units of time."
                )
        return [text for text in found if text]


def simulate_cavern(
    plant: Plant,
    flows: Sequence[float] | Sequence[tuple[float, float, float]],
    *,
    step_minutes: float = 20,
    model: Any = "analytical",
    segments: int | None = None,
) -> pd.DataFrame:
    """Mass, temperature and pressure over time, with no solver.

    `flows` is one flow for each step, or spans of (start in s, end in s, flow). Flows are in kg/s,
    positive into the cavern. Bilinear models are exact unless `segments` is given. The table's
    `attrs["plant"]` is the plant in its final state, with the rock's memory, to go on from.
    """
    model = name_of(model)
    spans = spans_of(flows, step_minutes)
    experiment = Experiment(plant, spans, step_minutes, segments)
    table = experiment.table(model)
    with suppress(InputError):  # No plant can start from the state of a model that has diverged.
        cavern = cavern_model(model, plant, segments)
        table.attrs["plant"] = cavern.continued(experiment.flow_kg_s, np.diff(experiment.times_s))
    return table


def spans_of(flows: Any, step_minutes: float) -> list[Span]:
    try:
        rows = np.array(flows, dtype=float)
        if rows.ndim == 1:
            edges_s = np.arange(len(rows) + 1) * step_minutes * 60
            rows = np.column_stack([edges_s[:-1], edges_s[1:], rows])
        return [Span(*row) for row in rows.tolist()]
    except (TypeError, ValueError):
        raise InputError("flows: give numbers, or rows of (start_s, end_s, flow_kg_s)") from None
