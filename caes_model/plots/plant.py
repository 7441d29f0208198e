"""The plant: its energy as a flow chart, and a drawing of one moment in the page's own colours."""

from dataclasses import dataclass

import plotly.graph_objects as go

from caes_model.case.parts import IDLE_MW
from caes_model.cavern.isobaric import Isobaric
from caes_model.narrative.plant import REASONS
from caes_model.plots import theme
from caes_model.results.energy import plant_energy
from caes_model.results.replay import replay
from caes_model.results.result import Result

_GAUGE_TOP, _GAUGE_BOTTOM = 168, 244
_INK = 'stroke="currentColor" stroke-width="1.5" fill="none"'


@dataclass(frozen=True)
class Moment:
    wind_mw: float
    load_mw: float
    charge_mw: float = 0
    discharge_mw: float = 0
    pressure_bar: float | None = None  # None where there is no plant.
    fill_pu: float = 0
    ends: tuple[str, str] = ("", "")
    gas: str = ""  # What the drawing calls it, if it is burnt.
    reason: str = ""

    @property
    def mode(self) -> str:
        if self.pressure_bar is None:
            return "No plant"
        return (
            "Charging"
            if self.charge_mw > IDLE_MW
            else "Discharging"
            if self.discharge_mw > IDLE_MW
            else "Idle"
        )


def moment(result: Result, scenario: int, plant: int, period: int) -> Moment:
    schedule, at = result.schedule, (scenario, plant, period)
    system = schedule.wind_mw[scenario, :, period].sum(), result.case.bus_load_mw()[:, period].sum()
    if not result.case.plants:
        return Moment(*system)
    data, bar = result.case.plants[plant], schedule.pressure_bar[at]
    low_bar, high_bar = data.pressure_min_bar, data.pressure_max_bar
    fill_pu, ends = (
        (bar - low_bar) / (high_bar - low_bar),
        (f"at least {low_bar:g} bar", f"at most {high_bar:g} bar"),
    )
    if data.isobaric:
        fill_pu = Isobaric(data).fill_pu(
            replay(result, plant, "constant").mass_kg[scenario, period]
        )
        ends = "full of water", "full of air"
    return Moment(
        system[0],
        system[1],
        schedule.charge_mw[at],
        schedule.discharge_mw[at],
        bar,
        fill_pu,
        ends,
        ("free gas" if data.has_free_gas else "gas") if data.burns_gas else "",
        REASONS[result.reasons[at]],
    )


def energy_figure(result: Result) -> go.Figure:
    energy = plant_energy(result)
    gas = theme.kind_colours(["gas"])["gas"]
    sources = [
        ("Electricity in", energy.in_mwh, theme.WIND),
        (f"Gas in ({energy.co2_t:,.0f} t of CO₂)", energy.gas_mwh, gas),
    ]
    sources += [
        ("Air from the start", -energy.stored_mwh, theme.CHARGING),
        ("Not accounted for", energy.out_mwh - energy.spent_mwh, theme.BREACH),
    ]
    sinks = [
        ("Electricity out", energy.out_mwh, theme.CAES),
        ("Air left over", energy.stored_mwh, theme.CHARGING),
        ("Heat lost", energy.spent_mwh - energy.out_mwh, theme.GREY),
    ]
    flows = [(*flow, flow in sources) for flow in sources + sinks if flow[1] > 0.05]
    plant = "Plant" if energy.round_trip is None else f"Round trip {energy.round_trip:.0%}"
    sankey = go.Sankey(
        node={
            "label": [plant, *(f"{name}: {mwh:,.0f} MWh" for name, mwh, *_ in flows)],
            "color": [theme.CAES, *(flow[2] for flow in flows)],
            "line": {"width": 0},
        },
        link={
            "source": [i * flow[3] for i, flow in enumerate(flows, 1)],
            "target": [i * (not flow[3]) for i, flow in enumerate(flows, 1)],
            "value": [flow[1] for flow in flows],
            "color": "rgba(140,140,140,0.25)",
        },
        textfont={"color": theme.INK, "size": 15, "shadow": "none"},
        hoverinfo="skip",
    )
    return go.Figure(sankey, {"height": 240, "margin": dict.fromkeys("lrtb", 10)})


def plant_drawing(now: Moment) -> str:
    charging, discharging = now.mode == "Charging", now.mode == "Discharging"
    parts = [
        '<rect x="0" y="140" width="400" height="120" rx="6" fill="#A67C52" opacity="0.18"/>',
        f'<path d="M42 14H360V58M42 14V26" {_INK} opacity="0.5"/>',
        _words(200, 30, "grid", size=13),
        _windmill(),
        f'<path d="M338 96V70l11-9 11 9v26V58h22v38z" {_INK}/>',
        _flow("M134 14V52", "M128 44l6 9 6-9", charging),
        _flow("M158 75H192V158", "M186 140l6 10 6-10", charging),
        _flow("M208 158V75H242", "M202 120l6-10 6 10", discharging),
        _flow("M266 52V14", "M260 30l6-9 6 9", discharging),
        _machine("M110 52l48 14v18l-48 14z", charging),
        _machine("M242 66l48-14v46l-48-14z", discharging),
    ]
    if now.gas:
        parts += _gas(now.gas, discharging)
    for x, name, mw in (
        (42, "Wind", now.wind_mw),
        (134, "Compressor", now.charge_mw),
        (266, "Turbine", now.discharge_mw),
        (360, "Load", now.load_mw),
    ):
        parts += [_words(x, 115, name), _words(x, 133, f"{abs(mw):,.0f} MW", bold=True)]
    parts += [
        _words(75, 198, now.mode, size=20, bold=True),
        _words(75, 220, now.reason),
        *_cavern(now),
    ]
    return (
        '<svg viewBox="0 0 400 260" width="100%" style="max-width:520px;display:block" role="img" '
        f'aria-label="Drawing of the plant: {now.mode.lower()} {now.reason}">{"".join(parts)}</svg>'
    )


def _words(
    x: float, y: float, words: str, size: int = 15, bold: bool = False, anchor: str = "middle"
) -> str:
    return (
        f'<text x="{x}" y="{y:.0f}" font-size="{size}" font-weight="{700 if bold else 400}" '
        f'text-anchor="{anchor}" fill="currentColor">{words}</text>'
    )


def _windmill() -> str:
    blades = "".join(
        f'<path d="M42 52q-6-12 0-27q4 15 0 27" transform="rotate({angle} 42 52)"/>'
        for angle in (0, 120, 240)
    )
    return (
        f'<path d="M42 52V98" {_INK}/><g fill="{theme.WIND}" stroke="{theme.WIND}" '
        f'stroke-width="2">{blades}</g>'
    )


def _gas(name: str, is_burning: bool) -> list[str]:
    colour = theme.kind_colours(["gas"])["gas"]
    return [
        f'<path d="M226 54V71M221 64l5 7 5-7" stroke="{colour}" fill="none" '
        f'stroke-width="{4 if is_burning else 1.5}"/>',
        _words(214, 49, name, size=13),
    ]


def _flow(path: str, arrow: str, active: bool) -> str:
    if active:
        return (
            f'<path d="{path}{arrow}" stroke="{theme.CAES}" stroke-width="4" fill="none" '
            'stroke-linejoin="round"/>'
        )
    return f'<path d="{path}" {_INK} opacity="0.35"/>'


def _machine(outline: str, running: bool) -> str:
    fill = theme.CAES if running else "none"
    return f'<path d="{outline}" stroke="currentColor" stroke-width="1.5" fill="{fill}"/>'


def _cavern(now: Moment) -> list[str]:
    """Air fills the whole cavern at any pressure, so the colour deepens and no level rises."""
    shape = (
        'x="150" y="158" width="100" height="94" rx="40" stroke="currentColor" stroke-width="1.5"'
    )
    if now.pressure_bar is None:
        return [f'<rect {shape} fill="none" stroke-dasharray="4"/>', _words(200, 210, "Cavern")]
    share = min(1, max(0, now.fill_pu))
    y = _GAUGE_BOTTOM - share * (_GAUGE_BOTTOM - _GAUGE_TOP)
    return [
        f'<rect {shape} fill="{theme.CAES}" fill-opacity="{0.1 + 0.65 * share:.2f}"/>',
        _words(200, 198, "Cavern"),
        _words(200, 220, f"{now.pressure_bar:.1f} bar", size=18, bold=True),
        f'<rect x="266" y="{y:.1f}" width="12" height="{_GAUGE_BOTTOM - y:.1f}" '
        f'fill="{theme.CAES}"/>',
        f'<path d="M266 {_GAUGE_TOP}h12V{_GAUGE_BOTTOM}h-12z" {_INK}/>',
        f'<path d="M261 {_GAUGE_TOP}h22M261 {_GAUGE_BOTTOM}h22" stroke="{theme.BREACH}" '
        'stroke-width="3"/>',
        _words(288, _GAUGE_TOP + 5, now.ends[1], 14, anchor="start"),
        _words(288, _GAUGE_BOTTOM + 5, now.ends[0], 14, anchor="start"),
    ]
