"""Which units are on, by fuel: the paper's Fig. 4."""

from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

from caes_model.arrays import Floats
from caes_model.case.parts import IDLE_MW
from caes_model.plots import theme
from caes_model.plots.theme import clock_times, ghost, panels, steps, text, with_clock_axis
from caes_model.results.result import Result
from caes_model.studies.compare import commitment_without_caes

_MOST_NAMED, _MOST_SPACED = 36, 80  # Units whose names, and the gaps between them, fit the height.


class Other(NamedTuple):
    """A second commitment of the same units. `names` ends "on only ...", for the result and for
    it."""

    on: Floats
    names: tuple[str, str] = ("with CAES", "without CAES")


def commitment_beside(
    result: Result, no_caes: Result | None, scenario: int, previous: Result | None = None
) -> go.Figure:
    """With what CAES changes, where that is known."""
    without = commitment_without_caes(result, no_caes)
    return commitment_figure(
        result, scenario, None if without is None else Other(without), previous
    )


def commitment_figure(
    result: Result, scenario: int, other: Other | None = None, previous: Result | None = None
) -> go.Figure:
    """It fits one screen for any number of units, so the time axis stays in view."""
    case = result.case
    heights = [64, 20 * min(3, len(case.plants)), min(340, 40 * max(1, len(case.units)))]
    heights = [height for height in heights if height]
    figure = panels(
        [""] * len(heights), sum(heights) + 96, row_heights=heights, vertical_spacing=0.025
    )
    _add_capacity(figure, result, other, previous)
    if case.plants:
        _add_plants(figure, result, scenario)
    _add_units(figure, result, other, len(heights))
    figure.update_layout(hovermode="closest", margin={"r": 90, "t": 44})
    return with_clock_axis(figure, case)


def _add_capacity(
    figure: go.Figure, result: Result, other: Other | None, previous: Result | None
) -> None:
    def capacity_mw(each: Result, on: Floats) -> Floats:
        return np.repeat(each.case.column("units", "p_max_mw") @ on, each.case.steps_per_hour)

    case = result.case
    if previous:
        figure.add_trace(
            ghost(previous.case, capacity_mw(previous, previous.schedule.commitment)), 1, 1
        )
    if other:
        name = other.names[1][:1].upper() + other.names[1][1:]
        figure.add_trace(steps(case, capacity_mw(result, other.on), name, theme.NO_CAES), 1, 1)
    figure.add_trace(
        steps(case, capacity_mw(result, result.schedule.commitment), "Capacity on", theme.INK), 1, 1
    )
    figure.update_yaxes(
        title="MW",
        range=[0, theme.round_up(case.column("units", "p_max_mw").sum())],
        nticks=3,
        row=1,
    )


def _cells(on: Any, colour: str, state: str, **options: Any) -> go.Heatmap:
    return go.Heatmap(
        z=np.where(on, 1, np.nan).astype(np.float32),
        colorscale=[[0, colour], [1, colour]],
        showscale=False,
        hoverongaps=False,
        hovertemplate=f"%{{y}}, %{{x}}: {state}<extra></extra>",
        **options,
    )


def _add_plants(figure: go.Figure, result: Result, scenario: int) -> None:
    case, schedule = result.case, result.schedule
    for state, power_mw, colour in (
        ("Charging", schedule.charge_mw, theme.CHARGING),
        ("Discharging", schedule.discharge_mw, theme.CAES),
    ):
        cells = _cells(power_mw[scenario] > IDLE_MW, colour, state.lower(), x=clock_times(case))
        figure.add_trace(cells, 2, 1)
        marker = {"color": colour, "symbol": "square", "size": 12}
        figure.add_scatter(
            x=[None], y=[None], name=state, mode="markers", marker=marker, row=1, col=1
        )
    _name_rows(figure, case.names("plants"), 2)
    _label(figure, "CAES", theme.CAES, (len(case.plants) - 1) / 2, 2)


def _units_to_show(result: Result, other: Other | None) -> dict[str, list[int]]:
    """By kind. Where there are too many to name, those that never run are left out."""
    kinds = result.case.units_by_kind()
    runs = (result.schedule.commitment + (other.on if other else 0)).sum(axis=1) > 0
    if len(result.case.units) <= _MOST_NAMED or not runs.any():
        return kinds
    running = {kind: [unit for unit in units if runs[unit]] for kind, units in kinds.items()}
    return {kind: units for kind, units in running.items() if units}


def _add_units(figure: go.Figure, result: Result, other: Other | None, row: int) -> None:
    case, kinds = result.case, _units_to_show(result, other)
    order = [unit for units in kinds.values() for unit in units]
    edges, colours, on = (
        clock_times(case, case.steps_per_hour),
        theme.fuel_colours(case),
        result.schedule.commitment,
    )
    gaps, above = {"xgap": int(case.hours <= 48), "ygap": int(len(order) <= _MOST_SPACED)}, 0
    for kind, units in kinds.items():
        cells = _cells(on[units], colours[kind], "on", x=edges, y0=above, name=text(kind), **gaps)
        figure.add_trace(cells, row, 1)
        if len(units) >= len(order) / 40:
            _label(figure, text(kind), colours[kind], above + (len(units) - 1) / 2, row)
        above += len(units)
    if other:
        outline = {"color": theme.INK, "width": 1.5}
        marker = {
            "size": 6 if len(order) <= _MOST_SPACED else 3,
            "color": theme.PAPER,
            "line": outline,
        }
        for name, change, symbol in zip(other.names, (1, -1), ("circle", "x-thin"), strict=True):
            places, hours = np.nonzero((on - other.on)[order] == change)
            figure.add_scatter(
                x=edges[hours] + np.timedelta64(30, "m") if len(hours) else [None],
                y=places if len(places) else [None],
                name=f"On only {name}",
                mode="markers",
                marker=marker | {"symbol": symbol},
                hovertemplate=f"%{{y}}: on only {name}<extra></extra>",
                row=row,
                col=1,
            )
    _name_rows(figure, [case.units[unit].name for unit in order], row)


def _name_rows(figure: go.Figure, names: list[str], row: int) -> None:
    """Every row has its name in the hover text. As many as fit have it on the axis."""
    every = 1 + (len(names) - 1) // _MOST_NAMED if names else 1
    figure.update_yaxes(
        tickvals=list(range(len(names))),
        ticktext=[text(name) for name in names],
        ticklabelstep=every,
        range=[len(names) - 0.5, -0.5],
        showgrid=False,
        zeroline=False,
        tickfont_size=10 if len(names) > 20 else 13,
        row=row,
    )


def _label(figure: go.Figure, name: str, colour: str, y: float, row: int) -> None:
    figure.add_annotation(
        text=f'<span style="color:{colour}">■</span> {name}',
        xref="paper",
        x=1,
        xanchor="left",
        yref=f"y{row}",
        y=y,
        showarrow=False,
        font={"size": 13, "color": theme.INK},
    )
