"""Plants that follow a plan until a cavern meets a limit, and rest for the rest of that step."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.cavern import cavern_model
from caes_model.cavern.base import CavernModel, State
from caes_model.results.plant_rules import TOLERANCE
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule

_TRIALS, _PASSES = 33, 6  # Each pass narrows a share to the gap between two trials.


@dataclass(frozen=True, eq=False)
class PlantsAsRun:
    """`running_pu` is the share of each step for which a plant follows its plan.

    Arrays are by [scenario, plant], and then by period or by time point.
    """

    case: Case  # With the true caverns.
    cavern: str
    segments: int
    planned: Schedule
    running_pu: Floats
    air: State

    @property
    def is_cut(self) -> bool:
        return bool((self.running_pu < 1).any())

    @property
    def charge_mw(self) -> Floats:
        return self.planned.charge_mw * self.running_pu

    @property
    def discharge_mw(self) -> Floats:
        return self.planned.discharge_mw * self.running_pu

    @property
    def lost_charge_mwh(self) -> Floats:
        return np.sum(self.planned.charge_mw - self.charge_mw, axis=2) * self.case.step_h

    @property
    def lost_output_mwh(self) -> Floats:
        return np.sum(self.planned.discharge_mw - self.discharge_mw, axis=2) * self.case.step_h

    @property
    def end_air_mwh(self) -> Floats:
        """The air at the end less that at the start, as the output that it would give."""
        return (self.air.mass_kg[..., -1] - self.air.mass_kg[..., 0]) / self._kg_per_mwh

    @property
    def missing_air_mwh(self) -> Floats:
        """What is lacking of the air with which the case says that a plant must end."""
        mass_kg, case = self.air.mass_kg, self.case
        given_kg = case.column("plants", "final_air_kg")
        needed_kg = np.where(np.isfinite(given_kg), given_kg, mass_kg[..., 0])
        lacking_kg = (needed_kg - mass_kg[..., -1]) * case.column("plants", "keep_final_mass")
        is_lacking = 100 * lacking_kg > TOLERANCE["%"] * needed_kg
        return np.where(is_lacking, lacking_kg, 0) / self._kg_per_mwh

    @property
    def _kg_per_mwh(self) -> Floats:
        return 3600 * self.case.column("plants", "air_out_kg_s_per_mw")


@lru_cache(maxsize=32)
def followed(result: Result, cavern: str) -> PlantsAsRun:
    return follow_plan(result.case, result.schedule, cavern, result.settings.segments)


def follow_plan(case: Case, planned: Schedule, cavern: str, segments: int) -> PlantsAsRun:
    running_pu = np.ones_like(planned.charge_mw)
    air = np.zeros((3, *planned.pressure_bar.shape))
    for p, plant in enumerate(case.plants):
        model = cavern_model(cavern, plant, segments)
        flow_kg_s = model.net_flow_kg_s(planned.charge_mw[:, p], planned.discharge_mw[:, p])
        with np.errstate(all="ignore"):  # A trial may empty the cavern.
            running_pu[:, p] = [_Follower(model, each, case.step_s).shares() for each in flow_kg_s]
        air[:, :, p] = model.simulate(flow_kg_s * running_pu[:, p], case.step_s)
    return PlantsAsRun(case, cavern, segments, planned, running_pu, State(*air))


class _Follower:
    """One plant in one scenario. A state holds the same air once for each share that is tried."""

    def __init__(self, model: CavernModel, flow_kg_s: Floats, step_s: float) -> None:
        self._model, self._flow_kg_s, self._step_s = model, flow_kg_s, step_s
        self._shares_pu = np.ones_like(flow_kg_s)
        self._states = [model.start((_TRIALS,))]

    def shares(self) -> Floats:
        """Air at rest can drift past a limit too. The run before it then stops that much sooner."""
        while (step := len(self._states) - 1) < len(self._flow_kg_s):
            after = self._stepped(self._states[step], step, self._shares_pu[step])
            for way in (-1, 1):
                moving = np.flatnonzero(way * (self._flow_kg_s * self._shares_pu)[: step + 1] > 0)
                excess_bar = self._excess_bar(self._states[step], after, step, way)[0]
                if len(moving) and not excess_bar <= TOLERANCE["bar"]:
                    self._cut(moving[-1], step, way)
                    break
            else:
                self._states.append(after)
        return self._shares_pu

    def _cut(self, cause: int, until: int, way: int) -> None:
        """To the largest share that leaves the air within that limit after the step `until`."""
        low_pu, high_pu = 0.0, self._shares_pu[cause]
        for _ in range(_PASSES):
            trials_pu, after = np.linspace(low_pu, high_pu, _TRIALS), self._states[cause]
            for step in range(cause, until + 1):
                share_pu = trials_pu if step == cause else self._shares_pu[step]
                before, after = after, self._stepped(after, step, share_pu)
            first_beyond = int(np.argmin(self._excess_bar(before, after, until, way) <= 0))
            low_pu, high_pu = trials_pu[max(0, first_beyond - 1)], trials_pu[first_beyond]
        self._shares_pu[cause] = low_pu
        del self._states[cause + 1 :]

    def _stepped(self, state: Any, step: int, share_pu: Any) -> Any:
        flow_kg_s = np.broadcast_to(self._flow_kg_s[step] * share_pu, _TRIALS)
        return self._model.step(state, flow_kg_s.clip(0), (-flow_kg_s).clip(0), self._step_s)

    def _excess_bar(self, before: Any, after: Any, step: int, way: int) -> Any:
        """Over the limit that air going in (+1) or out (−1) meets."""
        model, plant = self._model, self._model.plant
        if plant.isobaric:
            return way * (after.mass_kg - model.mass_range_kg[way > 0]) * model.bar_per_kg
        if way > 0:
            return after.pressure_bar - plant.pressure_max_bar
        least_bar = plant.pressure_min_bar
        is_discharging = self._flow_kg_s[step] * self._shares_pu[step] < 0
        if plant.max_pressure_fall_bar_per_h and is_discharging:
            fall_bar = plant.max_pressure_fall_bar_per_h * self._step_s / 3600
            least_bar = np.maximum(least_bar, before.pressure_bar - fall_bar)
        return least_bar - after.pressure_bar
