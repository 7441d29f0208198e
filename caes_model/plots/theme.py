"""One colour for one thing on every page (Okabe and Ito's palette), and the common layout."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from caes_model.case.case import Case

ORANGE, SKY, GREEN, YELLOW = "#E69F00", "#56B4E9", "#009E73", "#F0E442"
BLUE, VERMILION, PURPLE, GREY = "#0072B2", "#D55E00", "#CC79A7", "#8C8C8C"
# Streamlit swaps this placeholder for the theme's text colour; elsewhere it is a near-black.
INK = "#000037"

WIND, CURTAILED, CAES, NO_CAES, BREACH = GREEN, YELLOW, PURPLE, GREY, VERMILION
UNIT_KINDS = ("#3B6FA0", SKY, "#7A7A7A", ORANGE, "#A67C52", "#B8B8B8", "#6B5B95", "#4F7F7F")
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, GREY)
MODEL_LINES: dict[str, dict[str, Any]] = {
    "analytical": {"color": INK, "width": 2},
    "bilinear": {"color": BLUE, "width": 3, "dash": "dash"},
    "bilinear-full": {"color": SKY, "width": 3, "dash": "dashdot"},
    "constant": {"color": ORANGE, "width": 3, "dash": "dot"},
    "average-mass": {"color": GREY, "width": 2, "dash": "longdash"},
}


def text(name: str) -> str:
    """A user's text as Plotly will show it literally: no tags, links or template fields."""
    return html.escape(name, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def panels(titles: Sequence[str], height: int, columns: bool = False, **options: Any) -> go.Figure:
    """Panels that share an axis, stacked or side by side, with the legend above the data."""
    count = len(titles)
    figure = make_subplots(
        rows=1 if columns else count,
        cols=count if columns else 1,
        shared_xaxes=not columns,
        subplot_titles=titles if any(titles) else None,
        vertical_spacing=min(48 / height, 1 / count),
        **options,
    )
    figure.update_annotations(font_size=14)
    figure.update_layout(
        height=height,
        margin={"l": 10, "r": 10, "t": 70 if titles[0] else 50, "b": 10},
        legend={
            "orientation": "h",
            "yref": "container",
            "y": 0.995,
            "yanchor": "top",
            "x": 0,
            "traceorder": "normal",
            "font": {"size": 13},
        },
        hovermode="x unified",
        font={"size": 14},
    )
    figure.update_xaxes(automargin=True, tickfont_size=13)
    figure.update_yaxes(automargin=True, tickfont_size=13, hoverformat=",.2f")
    return figure


def clock_times(case: Case, every: int = 1) -> Any:
    """The start of each period and the end of the last, as times on an arbitrary day."""
    minutes = np.arange(0, case.periods + 1, every) * case.step_minutes
    return np.datetime64("2001-01-01T00:00") + minutes.astype("timedelta64[m]")


def with_clock_axis(figure: go.Figure, case: Case) -> go.Figure:
    clock = "%H:%M" if case.hours <= 24 else "day %-d %H:%M"
    ends = [str(end) for end in clock_times(case)[[0, -1]]]
    return figure.update_xaxes(type="date", tickformat=clock, hoverformat=clock, range=ends)


def steps(case: Case, values: Any, name: str, colour: str, **options: Any) -> go.Scatter:
    """A value held through each period."""
    line = {"shape": "hv", "color": colour, "width": 2} | options.pop("line", {})
    return go.Scatter(
        x=clock_times(case),
        y=np.append(values, values[-1]),
        name=name,
        mode="lines",
        line=line,
        **options,
    )


def area(case: Case, values: Any, name: str, colour: str, stack: str, **options: Any) -> go.Scatter:
    return steps(
        case, values, name, colour, stackgroup=stack, fillcolor=colour, line={"width": 0}, **options
    )
