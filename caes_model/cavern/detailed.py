"""Real air, in rock that takes up heat and gives it back."""

import math
from typing import Any, NamedTuple

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.case.settings import CAVERNS
from caes_model.cavern.base import CavernModel, Range

_KG_PER_MOL = 0.02896546
_R_J_KG_K = 8.314462618 / _KG_PER_MOL
# Hyland and Wexler's virial coefficients B (m³/mol) and C (m⁶/mol²), by rising powers of 1/T.
_B = 0.349568e-4, -0.668772e-2, -2.10141, 92.4746
_C = 0.125975e-8, -0.190905e-6, 0.632467e-4
_MOST_BAR = 100  # Up to here the pressure is within 0.11 bar of CoolProp's.
# A half-space answers a flux as 1/(e√s). That is an integral over decay times, sampled here once a
# decade. All faster ones act as a resistance, and all slower ones as an integrator.
_LAGS_S = 3600 * np.array([0.5, 5, 50, 500, 5000])
_TAIL = 1 / (math.sqrt(10) - 1)


class RockState(NamedTuple):
    """`rock_k` is the warming of each lag, and then of the integrator, on a last axis."""

    mass_kg: Floats
    temperature_k: Floats
    pressure_bar: Floats
    rock_k: Floats


def _virial(kelvins: Any) -> tuple[Any, Any]:
    x = 1 / kelvins
    return _B[0] + x * (_B[1] + x * (_B[2] + x * _B[3])), _C[0] + x * (_C[1] + x * _C[2])


def _properties(moles_m3: Floats, kelvins: Floats) -> tuple[Floats, Floats, Floats]:
    """c_v, Grüneisen's Γ, and κ = c_p/c_v."""
    n, x, (b, c) = moles_m3, 1 / kelvins, _virial(kelvins)
    squared = x * x
    slope = 1 + n * (_B[0] - squared * (_B[2] + 2 * _B[3] * x) + n * (_C[0] - _C[2] * squared))
    capacity = 718.5 - _R_J_KG_K * squared * n * (2 * _B[2] + 6 * _B[3] * x + n * _C[2])
    gamma = _R_J_KG_K * slope / capacity
    return capacity, gamma, 1 + gamma * slope / (1 + n * (2 * b + 3 * c * n))


class Detailed(CavernModel):
    """m dT/dt = q_in κ (T_in − T) + q Γ T + (hA/c_v)(T_surface − T), with q = q_in − q_out."""

    label = CAVERNS["detailed"]
    has_memory = is_sampled = True

    def __init__(self, plant: Plant, segments: int | None = None) -> None:
        super().__init__(plant, segments)
        self._moles_m3_per_kg = 1 / (plant.volume_m3 * _KG_PER_MOL)
        per_root_s = math.log(10) / (math.pi * plant.rock_effusivity_w_s05_m2_k)
        self._lags_m2_k_w = per_root_s * np.sqrt(_LAGS_S)
        self._fast_m2_k_w = self._lags_m2_k_w[0] * _TAIL
        self._slow_m2_k_j = per_root_s * _TAIL / math.sqrt(_LAGS_S[-1])
        self.initial_kg = self._mass_kg(self.initial_bar, self.initial_k)
        self.average_mass_kg = self._mass_kg(sum(self.limits_bar) / 2, self.wall_k)
        self.bar_per_kg = sum(self.limits_bar) / 2 / self.average_mass_kg
        coldest_k, warmest_k = self.temperature_range_k
        self.mass_range_kg = Range(
            self._mass_kg(self.limits_bar.low, warmest_k),
            self._mass_kg(self.limits_bar.high, coldest_k),
        )

    def gas_pressure_bar(self, mass_kg: Any, temperature_k: Any) -> Any:
        n, (b, c) = mass_kg * self._moles_m3_per_kg, _virial(temperature_k)
        return n * _KG_PER_MOL * _R_J_KG_K * temperature_k * (1 + n * (b + n * c)) / 1e5

    def _mass_kg(self, pressure_bar: float, kelvins: float) -> float:
        b, c = _virial(kelvins)
        roots = np.roots([c, b, 1, -1e5 * pressure_bar / (_KG_PER_MOL * _R_J_KG_K * kelvins)])
        return float(roots.real[np.abs(roots.imag).argmin()] / self._moles_m3_per_kg)

    def step(self, state: RockState, flow_in: Floats, flow_out: Floats, step_s: Any) -> RockState:
        """The air's properties are frozen for the step, and the rock acts as a wall of its mean."""
        mass_kg, kelvins, _, rock_k = state
        added_kg = (flow_in - flow_out) * step_s
        growth = np.where(np.abs(added_kg) > 1e-12 * mass_kg, added_kg / mass_kg, 1e-12)
        mean_kg = mass_kg * growth / np.log1p(growth)
        capacity, gamma, kappa = _properties(mean_kg * self._moles_m3_per_kg, kelvins)

        lengths = np.asarray(step_s)[..., None] / _LAGS_S
        gained = -np.expm1(-lengths)
        kept = gained / lengths  # Of a lag's warming, on average over the step.
        resistance = (
            self._fast_m2_k_w
            + (self._lags_m2_k_w * (1 - kept)).sum(axis=-1)
            + self._slow_m2_k_j * step_s / 2
        )
        film = self.plant.rock_film_w_m2_k / (1 + self.plant.rock_film_w_m2_k * resistance)
        wall_k = self.wall_k + rock_k[..., -1] + (kept * rock_k[..., :-1]).sum(axis=-1)

        wall_kg_s = film * self.plant.wall_area_m2 / capacity
        pull_kg_s = np.maximum(flow_in * kappa - (flow_in - flow_out) * gamma + wall_kg_s, 1e-12)
        steady_k = (
            flow_in * kappa * self.plant.inlet_temperature_k + wall_kg_s * wall_k
        ) / pull_kg_s
        length = pull_kg_s * step_s / mean_kg
        settled = -np.expm1(-length)
        flux_w_m2 = film * (steady_k + (kelvins - steady_k) * settled / length - wall_k)

        next_rock_k = rock_k.copy()
        next_rock_k[..., :-1] += gained * (
            self._lags_m2_k_w * flux_w_m2[..., None] - rock_k[..., :-1]
        )
        next_rock_k[..., -1] += self._slow_m2_k_j * step_s * flux_w_m2
        mass_kg, kelvins = mass_kg + added_kg, kelvins + (steady_k - kelvins) * settled
        return RockState(mass_kg, kelvins, self.gas_pressure_bar(mass_kg, kelvins), next_rock_k)

    def step_warning(self, step_s: float, flow_kg_s: float | None = None) -> str | None:
        if self.limits_bar.high <= _MOST_BAR:
            return None
        return (
            f"{self.plant.name} may reach {self.limits_bar.high:g} bar. Above {_MOST_BAR} bar the "
            "detailed "
            "model's air is less accurate: by about 0.6 bar at 150."
        )

    def start(self, shape: tuple[int, ...]) -> RockState:
        rock_k = np.zeros((*shape, len(_LAGS_S) + 1)) + (self.plant.initial_rock_k or 0)
        return RockState._make([*super().start(shape), rock_k])

    def _as_initial(self, state: RockState) -> dict[str, Any]:
        return super()._as_initial(state) | {
            "initial_temperature_k": float(state.temperature_k),
            "initial_rock_k": state.rock_k.tolist(),
        }

    def _temperature_range(self) -> Range:
        """The rock's surface follows the air, so only the adiabats limit it."""
        memory_k = sum(map(abs, self.plant.initial_rock_k))
        sources = (
            self.initial_k,
            self.plant.inlet_temperature_k,
            self.wall_k - memory_k,
            self.wall_k + memory_k,
        )
        adiabatic = 1.02 * (self.limits_bar.high / self.limits_bar.low) ** 0.32
        return Range(max(140, min(sources) / adiabatic), max(sources) * adiabatic)
