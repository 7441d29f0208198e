"""What every cavern model shares: the air, the state, and stepping through a schedule."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from caes_model.air import GAS_CONSTANT_BAR_M3_KG_K, HEAT_CAPACITY_J_KG_K, K
from caes_model.arrays import Floats
from caes_model.case.parts import IDLE_MW, Plant
from caes_model.errors import InputError


class State(NamedTuple):
    """The air at one time or, with time as the last axis, over a schedule."""

    mass_kg: Floats
    temperature_k: Floats
    pressure_bar: Floats


class Range(NamedTuple):
    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low

    def widened(self, margin: float) -> "Range":
        return Range(self.low - margin, self.high + margin)


@dataclass(frozen=True)
class Quantity:
    """MILP expressions by [scenario, period], and the range that their values keep to."""

    value: Any
    range: Range

    @property
    def before(self) -> "Quantity":
        return Quantity(self.value[:, :-1], self.range)

    @property
    def after(self) -> "Quantity":
        return Quantity(self.value[:, 1:], self.range)


class PlantRows(Protocol):
    """One plant's part of a MILP, as a cavern model sees it. `milp/` implements it."""

    step_s: float
    mass: Quantity
    pressure: Quantity
    flow_in: Quantity
    flow_out: Quantity
    charging: Any
    discharging: Any

    def state(self, name: str, limits: Range, initial: float) -> Quantity:
        """A new variable at each time point."""

    def outcome(self, name: str, limits: Range) -> Quantity:
        """A new variable for each period."""

    def product(self, name: str, x: Quantity, y: Quantity, segments: int) -> Any:
        """x·y, piecewise linear."""

    def switched(self, name: str, switch: Any, x: Quantity) -> Any:
        """x where the binary is 1, and 0 elsewhere."""

    def equal(self, name: str, left: Any, right: Any, scale: float = 1, mode: Any = None) -> None:
        """Rows `left = right`, divided by `scale` to keep the coefficients near 1.

        With a binary `mode` they hold only where it is 1. The next state of a mode that is off may
        lie outside its variable's range, and must not rule out the mode that is on.
        """


class CavernModel(ABC):
    """A plant's cavern under one set of equations."""

    label: ClassVar[str]
    has_gas_law: ClassVar[bool] = True  # Whether mass and temperature settle the pressure.
    has_memory: ClassVar[bool] = False  # Whether its state holds more than the air's.
    is_sampled: ClassVar[bool] = False  # Whether the search knows it only by trying schedules.

    def __init__(self, plant: Plant, segments: int | None = None) -> None:
        self.plant = plant
        self.segments = segments
        self.bar_per_kg_k = GAS_CONSTANT_BAR_M3_KG_K / plant.volume_m3
        self.wall_k = plant.wall_temperature_k
        self.bar_per_kg = self.bar_per_kg_k * self.wall_k
        self.wall_kg_s = (
            plant.heat_transfer_w_m2_k * plant.wall_area_m2 / HEAT_CAPACITY_J_KG_K
        )  # c_4
        self.limits_bar = Range(*plant.planned_limits_bar)
        middle_bar = sum(self.limits_bar) / 2
        self.average_mass_kg = middle_bar / self.bar_per_kg  # m_av0
        self.initial_bar = plant.initial_pressure_bar or middle_bar
        self.initial_k = plant.initial_temperature_k or self.wall_k
        self.initial_kg = self.initial_bar / (self.bar_per_kg_k * self.initial_k)
        self.flow_in_kg_s = Range(0, plant.charge_max_mw * plant.air_in_kg_s_per_mw)
        self.flow_out_kg_s = Range(0, plant.discharge_max_mw * plant.air_out_kg_s_per_mw)
        self.temperature_range_k = self._temperature_range()
        self.mass_range_kg = Range(
            min(
                self.initial_kg,
                self.limits_bar.low / (self.bar_per_kg_k * self.temperature_range_k.high),
            ),
            max(
                self.initial_kg,
                self.limits_bar.high / (self.bar_per_kg_k * self.temperature_range_k.low),
            ),
        )

    @abstractmethod
    def step(self, state: Any, flow_in: Floats, flow_out: Floats, step_s: Any) -> Any:
        """The state after one step of constant flows, in kg/s."""

    def add_rows(self, rows: PlantRows) -> None:
        """Tie the pressure to the mass and the flows in a MILP."""
        raise InputError(
            f"cavern: the {self.label.lower()} model has no MILP form; "
            "use the fast method, or a bilinear or constant cavern"
        )

    def step_warning(self, step_s: float, flow_kg_s: float | None = None) -> str | None:
        """Why the model may not hold for this plant and step, at a flow or the rated one."""
        return None

    def resting_bar(self, mass_kg: Any) -> Any:
        """The pressure at wall temperature, of masses or of a MILP's expressions for them."""
        return mass_kg * self.bar_per_kg

    def heat_bar(self, state: State) -> Floats:
        """The part of the pressure that is due to the air not being at wall temperature."""
        return state.pressure_bar - self.resting_bar(state.mass_kg)

    def outcomes(
        self, state: State, flow_in: Floats, flow_out: Floats, step_s: float
    ) -> dict[str, Floats]:
        """The value of each `PlantRows.outcome` of `add_rows`: every mode's next state."""
        return {}

    def gas_pressure_bar(self, mass_kg: Floats, temperature_k: Floats) -> Floats:
        return mass_kg * temperature_k * self.bar_per_kg_k

    def gas_temperature_k(self, mass_kg: Floats, pressure_bar: Floats) -> Floats:
        """The inverse of `gas_pressure_bar`."""
        return pressure_bar / (mass_kg * self.bar_per_kg_k)

    def simulate(self, flow_kg_s: Floats, step_s: float | Floats) -> State:
        """Step through net flows into the cavern, given by [..., period]."""
        fields = list(zip(*self.states(flow_kg_s, step_s), strict=True))
        return State(*(np.stack(series, axis=-1) for series in fields[:3]))

    def simulate_at(self, flow_kg_s: Floats, edges_s: Floats, times_s: Floats) -> State:
        """The air at any times within one schedule, by a short step from the edge before each."""
        states = self.states(flow_kg_s, np.diff(edges_s))
        at = (np.searchsorted(edges_s, times_s, side="right") - 1).clip(0, len(flow_kg_s) - 1)
        before = type(states[0])(*(np.array(series)[at] for series in zip(*states, strict=True)))
        flow, left_s = flow_kg_s[at], np.maximum(times_s - edges_s[at], 1e-3)
        return State(*self.step(before, flow.clip(0), (-flow).clip(0), left_s)[:3])

    def continued(self, flow_kg_s: Floats, step_s: float | Floats) -> Plant:
        """The plant as it stands after a schedule, with limits that hold its pressure."""
        last = self.states(flow_kg_s, step_s)[-1]
        plant, bar = self.plant, float(last.pressure_bar)
        limits = {
            "pressure_min_bar": min(plant.pressure_min_bar, bar),
            "pressure_max_bar": max(plant.pressure_max_bar, bar),
        }
        if not self.limits_bar.low <= bar <= self.limits_bar.high:
            limits["margin_bar"] = 0
        return plant.replace(**limits, **self._as_initial(last))

    def _as_initial(self, state: Any) -> dict[str, Any]:
        """Pressure and mass carry over exactly. A bilinear model's temperature gives way to
        them."""
        kelvins = state.pressure_bar / (state.mass_kg * self.bar_per_kg_k)
        return {
            "initial_pressure_bar": float(state.pressure_bar),
            "initial_temperature_k": float(kelvins),
        }

    def start(self, shape: tuple[int, ...]) -> Any:
        return State(
            *(
                np.full(shape, value)
                for value in (self.initial_kg, self.initial_k, self.initial_bar)
            )
        )

    def states(self, flow_kg_s: Floats, step_s: float | Floats) -> list[Any]:
        steps_s = np.broadcast_to(step_s, flow_kg_s.shape[-1:])
        self._check_not_emptied(flow_kg_s, steps_s)
        states = [self.start(flow_kg_s.shape[:-1])]
        flow_in, flow_out = np.maximum(flow_kg_s, 0), np.maximum(-flow_kg_s, 0)
        # A bilinear model diverges at too long a step; callers warn of that, or refuse the result.
        with np.errstate(over="ignore", invalid="ignore"):
            for t, duration_s in enumerate(steps_s):
                states.append(self.step(states[-1], flow_in[..., t], flow_out[..., t], duration_s))
        return states

    def simulate_powers(self, charge_mw: Floats, discharge_mw: Floats, step_s: float) -> State:
        return self.simulate(self.net_flow_kg_s(charge_mw, discharge_mw), step_s)

    def net_flow_kg_s(self, charge_mw: Floats, discharge_mw: Floats) -> Floats:
        """Equations (10) and (11), with any air that the turbine uses whatever its load."""
        plant = self.plant
        drawn_mw = plant.as_full_load_mw(discharge_mw, discharge_mw > IDLE_MW, plant.no_load_air_pu)
        return charge_mw * plant.air_in_kg_s_per_mw - drawn_mw * plant.air_out_kg_s_per_mw

    def _check_not_emptied(self, flow_kg_s: Floats, steps_s: Floats) -> None:
        empty = self.initial_kg + np.cumsum(flow_kg_s * steps_s, axis=-1) <= 0
        if empty.any():
            hour = steps_s[: np.nonzero(empty)[-1].min() + 1].sum() / 3600
            raise InputError(
                f"the cavern is empty by hour {hour:.3g}; "
                "discharge less, or raise the volume or the initial pressure"
            )

    def _temperature_range(self) -> Range:
        """Temperatures that the air cannot leave while the pressure keeps its limits.

        Air tends to the steady temperature of its flow. It also stays between the adiabats through
        the coldest and the warmest source, which is the tighter limit when the wall passes no heat.
        """
        inlet_k, wall = self.plant.inlet_temperature_k, self.wall_kg_s
        flow_in, flow_out = self.flow_in_kg_s.high, self.flow_out_kg_s.high
        steady = [
            (K * flow_in * inlet_k + wall * self.wall_k) / (flow_in + wall),
            wall * self.wall_k / ((K - 1) * flow_out + wall),
            self.wall_k,
            self.initial_k,
        ]
        sources = (self.initial_k, self.wall_k, inlet_k)
        adiabatic = (self.limits_bar.high / self.limits_bar.low) ** ((K - 1) / K)
        return Range(
            max(min(steady), min(sources) / adiabatic), min(max(steady), max(sources) * adiabatic)
        )
