"""A drawing of the plant, with its state in each step. `plant_day.js` plays it in the browser."""

from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

from caes_model.arrays import Floats, Mask
from caes_model.case.parts import IDLE_MW
from caes_model.cavern.isobaric import Isobaric
from caes_model.narrative.plant import REASONS
from caes_model.plots import theme
from caes_model.results.replay import replay
from caes_model.results.result import Result

PLAYER = (files("caes_model.plots") / "plant_day.js").read_text("utf-8")
_GAUGE_TOP, _GAUGE_BOTTOM = 168, 244
_DEEPEST_K = 15  # The air has its deepest colour this far from the rock's temperature.
_INK = 'stroke="currentColor" stroke-width="1.5" fill="none"'
_CAVERN = 'x="150" y="158" width="100" height="94" rx="40" stroke="currentColor" stroke-width="1.5"'


def plant_day(result: Result, scenario: int, plant: int) -> dict[str, Any]:
    """`parts` has, for each named part of the `drawing`, its attributes or its text by step."""
    case, schedule = result.case, result.schedule
    drawing = _Drawing()
    powers_mw: Floats = np.zeros((2, case.periods))
    if case.plants:
        powers_mw = np.array([schedule.charge_mw, schedule.discharge_mw])[:, scenario, plant]
    is_charging, is_discharging = powers_mw > IDLE_MW
    _add_machines(drawing, is_charging, is_discharging)
    for x, name, power_mw in (
        (42, "Wind", schedule.wind_mw[scenario].sum(axis=0)),
        (134, "Compressor", powers_mw[0]),
        (266, "Turbine", powers_mw[1]),
        (360, "Load", case.bus_load_mw().sum(axis=0)),
    ):
        drawing.write(x, 115, name)
        drawing.tell(name, x, 133, [f"{abs(mw):,.0f} MW" for mw in power_mw], bold=True)
    modes = np.select([is_charging, is_discharging], ["Charging", "Discharging"], "Idle").tolist()
    if case.plants:
        drawing.tell("mode", 75, 190, modes, size=20, bold=True)
        drawing.tell("reason", 75, 212, [REASONS[each] for each in result.reasons[scenario, plant]])
        if (own := case.plants[plant]).burns_gas:
            _add_gas(drawing, "free gas" if own.has_free_gas else "gas", is_discharging)
        _add_air(drawing, result, scenario, plant)
        _add_gauge(drawing, result, scenario, plant)
    else:
        drawing.add(f'<rect {_CAVERN} fill="none" stroke-dasharray="4"/>')
        drawing.write(75, 198, "No plant", size=20, bold=True)
        drawing.write(200, 210, "Cavern")
    colours = {"Charging": theme.CHARGING, "Discharging": theme.CAES, "Idle": "#8C8C8C40"}
    return {
        "drawing": "".join(drawing.shapes),
        "parts": drawing.parts,
        "times": [case.clock(period) for period in range(case.periods)],
        "colours": [colours[mode] for mode in modes],
    }


class _Drawing:
    """It holds none of a user's text."""

    def __init__(self) -> None:
        self.shapes: list[str] = []
        self.parts: dict[str, dict[str, list[Any]]] = {}

    def add(self, shape: str, name: str = "", **by_step: Iterable[Any]) -> None:
        if name:
            shape = shape.replace(" ", f' data-part="{name}" ', 1)
            self.parts[name] = {
                key.replace("_", "-"): np.asarray(values).tolist()
                for key, values in by_step.items()
            }
        self.shapes.append(shape)

    def write(self, x: float, y: float, words: str, **look: Any) -> None:
        self.add(_text(x, y, words, **look))

    def tell(self, name: str, x: float, y: float, words: list[str], **look: Any) -> None:
        self.add(_text(x, y, "", **look), name, text=words)


def _text(
    x: float, y: float, words: str, size: int = 15, bold: bool = False, anchor: str = "middle"
) -> str:
    return (
        f'<text x="{x}" y="{y:.0f}" font-size="{size}" font-weight="{700 if bold else 400}" '
        f'text-anchor="{anchor}" fill="currentColor">{words}</text>'
    )


def _add_machines(drawing: _Drawing, is_charging: Mask, is_discharging: Mask) -> None:
    blades = "".join(
        f'<path d="M42 52q-6-12 0-27q4 15 0 27" transform="rotate({angle} 42 52)"/>'
        for angle in (0, 120, 240)
    )
    drawing.add(
        '<rect x="0" y="140" width="400" height="120" rx="6" fill="#A67C52" opacity="0.18"/>'
        f'<path d="M42 14H360V58M42 14V26" {_INK} opacity="0.5"/>'
        f'<path d="M42 52V98M338 96V70l11-9 11 9v26V58h22v38z" {_INK}/>'
        f'<g fill="{theme.WIND}" stroke="{theme.WIND}" stroke-width="2">{blades}</g>'
    )
    drawing.write(200, 30, "grid", size=13)
    for name, is_running, outline, pipes, arrows in (
        (
            "charging",
            is_charging,
            "M110 52l48 14v18l-48 14z",
            "M134 14V52M158 75H192V158",
            "M128 44l6 9 6-9M186 140l6 10 6-10",
        ),
        (
            "discharging",
            is_discharging,
            "M242 66l48-14v46l-48-14z",
            "M208 158V75H242M266 52V14",
            "M202 120l6-10 6 10M260 30l6-9 6 9",
        ),
    ):
        drawing.add(f'<path d="{pipes}" {_INK} opacity="0.35"/>')
        drawing.add(
            f'<g stroke="{theme.CAES}" stroke-width="4" stroke-linejoin="round" fill="none">'
            f'<path d="{pipes}{arrows}"/>'
            f'<path d="{outline}" fill="{theme.CAES}" stroke="none"/></g>',
            name,
            opacity=is_running.astype(int),
        )
        drawing.add(f'<path d="{outline}" {_INK}/>')


def _add_gas(drawing: _Drawing, name: str, is_burning: Mask) -> None:
    colour = theme.kind_colours(["gas"])["gas"]
    arrow = f'<path d="M226 54V71M221 64l5 7 5-7" stroke="{colour}" fill="none"/>'
    drawing.add(arrow, "gas", stroke_width=np.where(is_burning, 4, 1.5))
    drawing.write(214, 49, name, size=13)


def _add_air(drawing: _Drawing, result: Result, scenario: int, plant: int) -> None:
    """As each step begins. It is red while it is warmer than the rock, and blue while cooler."""
    air_k = result.schedule.temperature_k[scenario, plant, :-1]
    air_bar = result.schedule.pressure_bar[scenario, plant, :-1]
    rock_k = result.case.plants[plant].wall_temperature_k
    drawing.add(
        f"<rect {_CAVERN}/>",
        "air",
        fill=np.where(air_k > rock_k, theme.VERMILION, theme.SKY),
        fill_opacity=(0.75 * abs(air_k - rock_k) / _DEEPEST_K).clip(0, 0.75).round(2),
    )
    drawing.write(200, 184, "Cavern")
    drawing.tell("pressure", 200, 208, [f"{bar:.1f} bar" for bar in air_bar], size=18, bold=True)
    drawing.tell("temperature", 200, 232, [f"{k:.0f} K" for k in air_k], size=18, bold=True)
    drawing.write(75, 248, f"rock at {rock_k:.0f} K", size=14)


def _add_gauge(drawing: _Drawing, result: Result, scenario: int, plant: int) -> None:
    own = result.case.plants[plant]
    low_bar, high_bar = own.pressure_min_bar, own.pressure_max_bar
    ends = f"at least {low_bar:g} bar", f"at most {high_bar:g} bar"
    air_bar = result.schedule.pressure_bar[scenario, plant, :-1]
    fill_pu: Floats = (air_bar - low_bar) / (high_bar - low_bar)
    if own.isobaric:
        mass_kg = replay(result, plant, "constant").mass_kg[scenario, :-1]
        fill_pu = np.vectorize(Isobaric(own).fill_pu)(mass_kg)
        ends = "full of water", "full of air"
    heights = fill_pu.clip(0, 1) * (_GAUGE_BOTTOM - _GAUGE_TOP)
    drawing.add(
        f'<rect x="266" width="12" fill="{theme.CAES}"/>',
        "gauge",
        y=(_GAUGE_BOTTOM - heights).round(1),
        height=heights.round(1),
    )
    drawing.add(
        f'<path d="M266 {_GAUGE_TOP}h12V{_GAUGE_BOTTOM}h-12z" {_INK}/>'
        f'<path d="M261 {_GAUGE_TOP}h22M261 {_GAUGE_BOTTOM}h22" stroke="{theme.BREACH}" '
        'stroke-width="3"/>'
    )
    drawing.write(288, _GAUGE_TOP + 5, ends[1], size=14, anchor="start")
    drawing.write(288, _GAUGE_BOTTOM + 5, ends[0], size=14, anchor="start")
