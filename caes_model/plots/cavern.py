"""A schedule's cavern under each model: the paper's Fig. 6."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from caes_model.arrays import Floats
from caes_model.case.parts import Plant
from caes_model.cavern import model_class
from caes_model.cavern.base import State
from caes_model.plots import theme
from caes_model.plots.labels import Label, placed
from caes_model.plots.theme import clock_times, panels, text, with_clock_axis
from caes_model.results.cutting import followed
from caes_model.results.operation import Operation
from caes_model.results.replay import BREACH_BAR, breaches, replay
from caes_model.results.result import Result
from caes_model.studies.compare import plan_title

_SHADE, _CUT_SHADE = "rgba(213,94,0,0.55)", "rgba(204,121,167,0.22)"
_AS_RUN = {"color": theme.CAES, "width": 2.5}
_SEEN_APART_BAR = 0.2  # Nearer than this, the curve as run would only hide the true one.
_HEIGHT_PX, _PLOT_PX = 410, (700, 355)  # The second is about that of all panels, on a projector.
_PHONE_PX = 280
_PRESSURE_DOMAIN, _TEMPERATURE_DOMAIN = (0, 0.69), (0.73, 1)


def add_limits(figure: go.Figure, plant: Plant, axes: str = "", labelled: bool = True) -> None:
    """`axes` is the number in the names of a panel's axes; empty for the first."""
    for side, bar, anchor in (
        ("Lower", plant.pressure_min_bar, "top"),
        ("Upper", plant.pressure_max_bar, "bottom"),
    ):
        place = {"xref": f"x{axes} domain", "yref": f"y{axes}"}
        figure.add_shape(
            type="line",
            x0=0,
            x1=1,
            y0=bar,
            y1=bar,
            line={"color": theme.BREACH, "width": 1.5},
            **place,
        )
        if labelled:
            figure.add_annotation(
                text=f"{side} limit, {bar:g} bar",
                x=1,
                y=bar,
                xanchor="right",
                yanchor=anchor,
                showarrow=False,
                font={"color": theme.BREACH, "size": 14},
                **place,
            )


def cavern_figure(
    plans: Sequence[Result],
    plant: int,
    scenario: int,
    true_cavern: str,
    ghosts: Sequence[Result | None] = (),
    segments: int | None = None,
    is_narrow: bool = False,
) -> go.Figure:
    """For each plan, temperature above pressure. Its flows are run through each model.

    If it `is_narrow`, its labels keep clear of each other even on a phone.
    """
    case, limits = plans[0].case, plans[0].case.plants[plant]
    bilinear = next((p.settings.cavern for p in plans if p.settings.linearized), "bilinear")
    models = list(dict.fromkeys([bilinear, "constant", "analytical", true_cavern]))
    airs = [{model: replay(plan, plant, model, segments) for model in models} for plan in plans]
    # The axes hold these two, and let a model that diverges run off.
    sane = [air[model] for air in airs for model in ("constant", true_cavern)]
    room_bar = max(2.5, 0.2 * (limits.pressure_max_bar - limits.pressure_min_bar))
    ends_bar = (
        np.floor(
            min(limits.pressure_min_bar, *(a.pressure_bar.min() + 1 for a in sane)) - room_bar
        ),
        np.ceil(max(limits.pressure_max_bar, *(a.pressure_bar.max() - 1 for a in sane)) + room_bar),
    )
    ends_k = (
        5 * np.floor(min(air.temperature_k.min() for air in sane) / 5 - 0.2),
        5 * np.ceil(max(air.temperature_k.max() for air in sane) / 5 + 0.2),
    )
    figure = panels([""], _HEIGHT_PX).update_layout(showlegend=False, margin={"t": 26})
    for column, (plan, air) in enumerate(zip(plans, airs, strict=True)):
        panel = _Column(figure, column, len(plans), plan, plant, scenario, true_cavern)
        panel.add_axes(ends_bar, ends_k)
        ghost = ghosts[column] if column < len(ghosts) else None
        ghost = ghost if ghost and plant < len(ghost.case.plants) else None
        panel.add_curves(air, ghost)
        # Side by side, each column names the curves that are its point.
        is_last = column == len(plans) - 1
        owned = {each.settings.cavern for each in plans if each is not plan}
        named = [
            m
            for m in models
            if m in (plan.settings.cavern, true_cavern) or (is_last and m not in owned)
        ]
        width_px = (_PHONE_PX if is_narrow else _PLOT_PX[0]) / len(plans)
        panel.add_labels(air, named, ends_bar, ghost if is_last else None, width_px)
    return with_clock_axis(figure, case)


class _Column:
    """One plan's two panels."""

    def __init__(
        self,
        figure: go.Figure,
        position: int,
        count: int,
        plan: Result,
        plant: int,
        scenario: int,
        true_cavern: str,
    ) -> None:
        self.figure, self.plan, self.plant, self.scenario = figure, plan, plant, scenario
        self.true_cavern, self.times = true_cavern, clock_times(plan.case)
        self.is_first = position == 0
        self.domain = [
            position / count + 0.015 * position,
            (position + 1) / count - 0.015 * (count - 1 - position),
        ]
        self.below, self.above = str(2 * position + 1).removeprefix("1"), str(2 * position + 2)
        run = followed(plan, true_cavern)
        self.running_pu = run.running_pu[scenario, plant]
        self.run_bar = run.air.pressure_bar[scenario, plant]
        self.true_bar = replay(plan, plant, true_cavern).pressure_bar[scenario]
        self.is_cut = abs(self.run_bar - self.true_bar).max() > _SEEN_APART_BAR

    def add_axes(self, ends_bar: tuple[float, float], ends_k: tuple[float, float]) -> None:
        axes = {}
        for name, domain, ends, title, first in (
            (self.below, _PRESSURE_DOMAIN, ends_bar, "Pressure (bar)", "y"),
            (self.above, _TEMPERATURE_DOMAIN, ends_k, "Air (K)", "y2"),
        ):
            ticks = {"tickfont": {"size": 13}, "automargin": True}
            axes[f"xaxis{name}"] = ticks | {
                "domain": self.domain,
                "anchor": f"y{name}",
                "matches": "x" if name else None,
                "nticks": 5,
                "ticklabeloverflow": "hide past domain",
                "showticklabels": name == self.below,
            }
            axes[f"yaxis{name}"] = ticks | {
                "domain": domain,
                "anchor": f"x{name}",
                "range": ends,
                "hoverformat": ".2f",
                "matches": None if self.is_first else first,
                "title": title if self.is_first else None,
                "showticklabels": self.is_first,
            }
        self.figure.update_layout(axes)
        self.figure.add_annotation(
            text=f"<b>Plan: {text(plan_title(self.plan))}</b>",
            **{"xref": f"x{self.above} domain", "yref": f"y{self.above} domain"},
            **{"x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom", "showarrow": False},
        )

    def add_curves(self, air: Mapping[str, State], ghost: Result | None) -> None:
        limits, figure = self.plan.case.plants[self.plant], self.figure
        below, above = ({"xaxis": f"x{n}", "yaxis": f"y{n}"} for n in (self.below, self.above))
        figure.add_traces(
            [area.update(below) for area in _breach_areas(limits, self.times, self.true_bar)]
        )
        if ghost:
            ghost_bar = replay(ghost, self.plant, self.true_cavern).pressure_bar[self.scenario]
            look = {"name": "Last what-if", "mode": "lines", "line": theme.GHOST}
            figure.add_scatter(x=clock_times(ghost.case), y=ghost_bar, **look, **below)
        if self.is_cut:
            figure.add_scatter(
                x=self.times, y=self.run_bar, name="As run", mode="lines", line=_AS_RUN, **below
            )
        for model, each in air.items():
            look = {"x": self.times, "name": text(model_class(model).label), "mode": "lines"}
            figure.add_scatter(
                y=each.temperature_k[self.scenario], line=_line_of(model), **look, **above
            )
            figure.add_scatter(
                y=each.pressure_bar[self.scenario], line=_line_of(model), **look, **below
            )
        add_limits(figure, limits, self.below, labelled=False)
        mark_cuts(figure, self.times, self.running_pu, self.below)

    def add_labels(
        self,
        air: Mapping[str, State],
        named: Sequence[str],
        ends_bar: tuple[float, float],
        ghost: Result | None,
        width_px: float,
    ) -> None:
        limits, everywhere = self.plan.case.plants[self.plant], np.ones(len(self.times))
        curves = {model: each.pressure_bar[self.scenario] for model, each in air.items()}
        labels = [
            Label(
                f"<b>{each.excess_bar:.2f} bar {'over' if each.above else 'under'}</b>",
                theme.BREACH,
                self.true_bar,
                each.point,
            )
            for each in breaches(self.plan, self.plant, self.true_cavern, self.scenario)
        ]
        labels += [
            Label(text(model_class(m).label), _line_of(m)["color"], curves[m]) for m in named
        ]
        if self.is_cut:
            curves["as run"] = self.run_bar
            labels.append(Label("As run", theme.CAES, self.run_bar))
        if ghost and ghost.case.periods == self.plan.case.periods:
            curves["ghost"] = replay(ghost, self.plant, self.true_cavern).pressure_bar[
                self.scenario
            ]
            labels.append(Label("Last what-if", theme.GREY, curves["ghost"]))
        lines = [everywhere * limits.pressure_min_bar, everywhere * limits.pressure_max_bar]
        if width_px <= _PHONE_PX:  # There is no room among the curves.
            low_bar, high_bar = limits.pressure_min_bar, limits.pressure_max_bar
            middle_bar = (low_bar + high_bar) / 2
            self.figure.layout[f"yaxis{self.below}"].update(
                tickvals=[low_bar, middle_bar, high_bar],
                ticktext=[f"Limit<br>{low_bar:g}", f"{middle_bar:g}", f"Limit<br>{high_bar:g}"],
            )
        elif not self.is_first or self.domain[1] == 1:
            labels += [Label(f"Limit, {line[0]:g} bar", theme.BREACH, line) for line in lines]
        size_px = width_px, _PLOT_PX[1] * _PRESSURE_DOMAIN[1]
        obstacles = [each for each in (*curves.values(), *lines) if np.isfinite(each).all()]
        labels = [label for label in labels if np.isfinite(label.values).all()]
        for annotation in placed(
            labels,
            obstacles,
            self.times,
            ends_bar,
            size_px,
        ):
            x, y = f"x{self.below}", f"y{self.below}"
            self.figure.add_annotation(annotation, xref=x, axref=x, yref=y, ayref=y)
        if (self.running_pu < 1).any():
            self.figure.add_annotation(
                text="Shaded: cut back",
                font={"color": theme.CAES},
                **{"xref": f"x{self.above} domain", "yref": f"y{self.above} domain"},
                **{"x": 0, "y": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False},
            )


def _line_of(model: str) -> dict[str, Any]:
    return theme.MODEL_LINES.get(model, theme.MODEL_LINES["detailed"])


def mark_cuts(figure: go.Figure, times: Any, running_pu: Floats, axes: str = "") -> None:
    """A band over each run of steps in which the plant stops early."""
    edges = np.flatnonzero(np.diff(running_pu < 1, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        figure.add_shape(
            type="rect",
            name="Cut back",
            **{"xref": f"x{axes}", "x0": str(times[start]), "x1": str(times[end])},
            **{"yref": "paper", "y0": 0, "y1": 1},
            fillcolor=_CUT_SHADE,
            line_width=0,
            layer="below",
        )


def _breach_areas(limits: Plant, times: Any, pressure_bar: Floats) -> list[go.Scatter]:
    """The curve is resampled, so that the shading starts where it crosses a limit."""
    at = np.linspace(0, len(times) - 1, 8 * len(times) - 7)
    x = times[0] + (at * (times[1] - times[0]) / np.timedelta64(1, "s")).astype("timedelta64[s]")
    fine_bar, areas = np.interp(at, np.arange(len(times)), pressure_bar), []
    for limit_bar, beyond in (
        (limits.pressure_max_bar, np.maximum),
        (limits.pressure_min_bar, np.minimum),
    ):
        if abs(beyond(fine_bar, limit_bar) - limit_bar).max() > BREACH_BAR:
            y = np.concatenate([[limit_bar], beyond(fine_bar, limit_bar), [limit_bar]])
            areas.append(
                go.Scatter(
                    x=np.concatenate([x[:1], x, x[-1:]]),
                    y=y,
                    fill="toself",
                    fillcolor=_SHADE,
                    mode="none",
                    name="Breach",
                    hoverinfo="skip",
                    showlegend=False,
                )
            )
    return areas


def plan_figure(attempt: Operation, optimum: Result | None) -> go.Figure:
    """The pressure of a student's plan as it is run, between the limits."""
    case, run = attempt.case, attempt.schedule
    figure, times, limits = panels([""], 290), clock_times(case), case.plants[0]
    if optimum:
        figure.add_scatter(
            x=times, y=optimum.schedule.pressure_bar[0, 0], name="The optimizer's", line=theme.GHOST
        )
    figure.add_scatter(
        x=times, y=run.pressure_bar[0, 0], name="Your plan, as run", line=_AS_RUN, showlegend=True
    )
    add_limits(figure, limits)
    mark_cuts(figure, times, run.running_pu[0, 0])
    for band in figure.layout.shapes[2:3]:
        band.showlegend = True
    ends = limits.pressure_min_bar - 2, limits.pressure_max_bar + 2
    figure.update_yaxes(title="Pressure (bar)", range=ends).update_layout(margin={"t": 30})
    return with_clock_axis(figure, case)


def pressure_comparison_figure(results: Mapping[str, Result], scenario_name: str) -> go.Figure:
    """The analytical pressure of each result's plants, in one scenario or else in the result's
    first."""
    figure = panels([""], 320)
    for position, (name, result) in enumerate(results.items()):
        scenarios = result.case.names("scenarios")
        scenario = scenarios.index(scenario_name) if scenario_name in scenarios else 0
        for p, plant in enumerate(result.case.plants):
            figure.add_scatter(
                x=clock_times(result.case),
                y=replay(result, p, "analytical").pressure_bar[scenario],
                name=text(f"{name}: {plant.name}, {scenarios[scenario]}"),
                line={"color": theme.SERIES[position], "dash": "dash" if p else "solid"},
                showlegend=True,
            )
    longest = max((result.case for result in results.values()), key=lambda case: case.hours)
    return with_clock_axis(figure.update_yaxes(title="Analytical pressure (bar)"), longest)
