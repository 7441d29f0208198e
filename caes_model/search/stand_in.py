"""A linear stand-in for any cavern model.

With e = m (T − T_wall) R / V, pressure is m R T_wall / V + e, and e is nearly a linear filter of
the flows. The search adds the known difference from the real model to the stand-in's pressure.
"""

from functools import lru_cache

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.cavern.base import CavernModel, PlantRows, Range, State
from caes_model.search.sampled_stand_in import SampledStandIn


class StandIn:
    """e′ = decay·e + per_inflow·q_in + per_outflow·q_out, fitted at the average mass."""

    def __init__(self, model: CavernModel, step_s: float) -> None:
        self.model, self.step_s = model, step_s
        self.initial_bar = model.initial_bar - float(model.resting_bar(model.initial_kg))
        smooth = type(model)(model.plant)
        mass = np.full(4, model.average_mass_kg)
        temperature = model.wall_k + np.array([0.0, 1, 0, 0])
        state = State(mass, temperature, smooth.gas_pressure_bar(mass, temperature))
        flow_in = np.array([0, 0, model.flow_in_kg_s.high, 0])
        flow_out = np.array([0, 0, 0, model.flow_out_kg_s.high])
        # Rated flows for a whole step could empty a tiny cavern.
        share = min(1, 0.2 * mass[0] / (step_s * max(flow_in.max(), flow_out.max())))
        after = model.heat_bar(smooth.step(state, share * flow_in, share * flow_out, step_s))
        self.decay = float(np.clip((after[1] - after[0]) / (model.heat_bar(state)[1] or 1), 0, 1))
        self.per_inflow = float((after[2] - after[0]) / (share * flow_in[2]))
        self.per_outflow = float((after[3] - after[0]) / (share * flow_out[3]))

    def add_rows(self, rows: PlantRows) -> None:
        """The `mismatch` variable is left at zero for the caller to set."""
        heat = rows.state("heat_bar", Range(-np.inf, np.inf), self.initial_bar)
        mismatch = rows.outcome("mismatch_bar", Range(0, 0))
        flows = rows.flow_in.value * self.per_inflow + rows.flow_out.value * self.per_outflow
        rows.equal("heat", heat.after.value, heat.before.value * self.decay + flows)
        at_wall = self.model.resting_bar(rows.mass.after.value)
        rows.equal(
            "gas_law", rows.pressure.after.value, at_wall + heat.after.value + mismatch.value
        )

    def pressure_bar(self, mass_kg: Floats) -> Floats:
        """After each period, for the air mass by [..., time point]."""
        flow = np.diff(mass_kg) / self.step_s
        heat = flow.clip(0) * self.per_inflow + (-flow).clip(0) * self.per_outflow
        for t in range(flow.shape[-1]):
            heat[..., t] += self.decay * (heat[..., t - 1] if t else self.initial_bar)
        return self.model.resting_bar(mass_kg[..., 1:]) + heat


def stand_in_for(model: CavernModel, case: Case) -> StandIn | SampledStandIn:
    return _remembered(type(model), model.plant, model.segments, case.step_s, case.periods)


@lru_cache(maxsize=64)
def _remembered(
    kind: type, plant: Plant, segments: int | None, step_s: float, periods: int
) -> StandIn | SampledStandIn:
    model = kind(plant, segments)
    return SampledStandIn(model, step_s, periods) if model.is_sampled else StandIn(model, step_s)
