"""What the paper's two bilinear models share: the Appendix's coefficients and their validity."""

import math
from dataclasses import dataclass

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern import piecewise
from caes_model.cavern.base import CavernModel, K, Range

# The models are Taylor expansions in these two ratios; docs/validation.md has the errors at them.
_MOST_HEAT_PER_STEP = 0.5
_MOST_AIR_PER_STEP = 0.1


@dataclass(frozen=True)
class Coefficients:
    """The Appendix, for one step length. `idle` is a_4 e^(−a_4) / m_av0 and `inlet` is a_2."""

    c1: float
    c2: float
    c3: float
    c4_dt: float
    c5: float
    c6: float
    c7: float
    c8: float
    c9: float
    c10: float
    c11: float
    idle: float
    inlet: float


class BilinearModel(CavernModel):
    """Piecewise linear with `segments`, and exactly bilinear if that is None."""

    def __init__(self, plant: Plant, segments: int | None = None) -> None:
        super().__init__(plant, segments)
        self._coefficients: dict[float, Coefficients] = {}

    def coefficients(self, step_s: float) -> Coefficients:
        if step_s not in self._coefficients:
            self._coefficients[step_s] = self._appendix(step_s)
        return self._coefficients[step_s]

    def _appendix(self, dt: float) -> Coefficients:
        m, c4, r_v = self.average_mass_kg, self.wall_kg_s, self.bar_per_kg_k
        inlet_k, inlet_bar = self.plant.inlet_temperature_k, self.plant.inlet_pressure_bar
        a3 = r_v ** (K - 1) * inlet_k**K / inlet_bar ** (K - 1)
        a2 = a3 * r_v
        a4 = c4 * dt / m
        c2 = a3 * dt * (K - 1) * m ** (K - 2) - (K - 2) * m ** (K - 3) * c4 / 2 * a3 * dt**2
        c10 = (1 - a4) * math.exp(-a4)
        return Coefficients(
            # The paper prints 1/c_v for c_4 here, which has the wrong dimensions.
            c1=(K - 2) * dt - 0.5 * (K - 2) * dt**2 * c4 / m,
            c2=c2,
            c3=a3 * dt * m ** (K - 1) - c2 * m - m ** (K - 2) * c4 * 0.5 * a3 * dt**2,
            c4_dt=c4 * dt,
            c5=-0.5 * c4 * (K - 1) * dt**2 * r_v,
            c6=c4 * self.wall_k * dt * r_v,
            c7=0.5 * c4 * self.wall_k * dt**2 * r_v + (1 - K) * a2 * dt * m**K,
            c8=(c4 * dt**2 / (2 * m) - dt) * (K - 1),
            c9=0.5 * c4 * r_v * dt**2 * K,
            c10=c10,
            c11=(1 - c10) * self.bar_per_kg,
            idle=a4 / m * math.exp(-a4),
            inlet=a2,
        )

    def step_warning(self, step_s: float, flow_kg_s: float | None = None) -> str | None:
        """Say so if a step is too long for the expansion to hold, at a flow or the rated one."""
        if flow_kg_s is None:
            flow_kg_s = max(self.flow_in_kg_s.high, self.flow_out_kg_s.high)
        heat = self.wall_kg_s * step_s / self.average_mass_kg
        air = flow_kg_s * step_s / self.average_mass_kg
        excess = max(heat / _MOST_HEAT_PER_STEP, air / _MOST_AIR_PER_STEP)
        if excess <= 1:
            return None
        return (
            f"A {step_s / 60:g}-minute step is too long for the bilinear model of "
            f"{self.plant.name}: "
            f"it lasts {heat:.2f} thermal time constants and moves up to {air:.0%} of the air. "
            f"Use a step under {step_s / 60 / excess:.3g} minutes, or the analytical cavern."
        )

    def _times(self, x: Floats, x_range: Range, y: Floats, y_range: Range) -> Floats:
        return piecewise.product(x, x_range, y, y_range, self.segments)

    def _over_mass(self, target: Floats, mass_kg: Floats, y_range: Range) -> Floats:
        return piecewise.quotient(target, mass_kg, self.mass_range_kg, y_range, self.segments)

    def _temperature_range(self) -> Range:
        # Room for the model's own error, and for the modes that are computed but not chosen.
        physical = super()._temperature_range()
        return physical.widened(2 + 0.1 * physical.width)
