"""One colour for one thing on every page (Okabe and Ito's palette), and the common layout."""

import html
import json
import re
import zlib
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from caes_model.case.case import Case

ORANGE, SKY, GREEN = "#E69F00", "#56B4E9", "#009E73"
BLUE, VERMILION, PURPLE, GREY = "#0072B2", "#D55E00", "#CC79A7", "#8C8C8C"
# Streamlit swaps these placeholders for the theme's text and background colours.
INK, PAPER = "#000037", "#000038"

WIND, CURTAILED, CAES, NO_CAES, BREACH = GREEN, "#A8DFCF", PURPLE, GREY, VERMILION
CHARGING, STORE = "#E6BCD3", "#332288"
GHOST = {"color": "rgba(140,140,140,0.75)", "width": 3, "dash": "dot"}
# By a word in a unit's kind. The first that fits counts.
_FUELS = {
    "nuclear|uranium": "#3B6FA0",
    "hydro|water": SKY,
    "coal|lignite": "#707070",
    "oil|diesel": "#A67C52",
    r"gas|\bng\b|ccgt|ocgt": "#E8924A",
    "solar|pv|csp": "#F2C14E",
    "wind": GREEN,
}
_OTHER_FUELS = ("#6B5B95", "#4F7F7F", "#5F86B3", "#8A9A5B", "#9C6B8E")
SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, GREY)
MODEL_LINES: dict[str, dict[str, Any]] = {
    "analytical": {"color": INK, "width": 2},
    "bilinear": {"color": BLUE, "width": 3, "dash": "dash"},
    "bilinear-full": {"color": SKY, "width": 3, "dash": "dashdot"},
    "constant": {"color": ORANGE, "width": 3, "dash": "dot"},
    "average-mass": {"color": GREY, "width": 2, "dash": "longdash"},
    "detailed": {"color": GREEN, "width": 2.5},
}


def text(name: str) -> str:
    """A user's text as Plotly will show it literally: no tags, links or template fields."""
    return html.escape(name, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def fuel_colours(case: Case) -> dict[str, str]:
    return kind_colours([unit.kind for unit in case.units] + [each.kind for each in case.sources])


def kind_colours(kinds: Iterable[str]) -> dict[str, str]:
    """A colour follows from the name alone. Further kinds of the same fuel get lighter shades."""
    colours, seen = {}, Counter[str]()
    for kind in sorted(set(kinds)):
        other = _OTHER_FUELS[zlib.crc32(kind.encode()) % len(_OTHER_FUELS)]
        base = next((c for words, c in _FUELS.items() if re.search(words, kind.lower())), other)
        shade = (255 - (255 - part) * 0.6 ** (seen[base] % 3) for part in bytes.fromhex(base[1:]))
        colours[kind] = "#" + bytes(map(round, shade)).hex()
        seen[base] += 1
    return colours


def panels(titles: Sequence[str], height: int, columns: bool = False, **options: Any) -> go.Figure:
    """Panels that share an axis, stacked or side by side, with the legend above the data."""
    return go.Figure(_empty_panels(json.dumps([list(titles), height, columns, options])))


@lru_cache(maxsize=64)
def _empty_panels(arguments: str) -> go.Figure:
    """Kept, since Plotly copies a layout in a fraction of the time that it takes to build one."""
    titles, height, columns, options = json.loads(arguments)
    count = len(titles)
    figure = make_subplots(
        rows=1 if columns else count,
        cols=count if columns else 1,
        shared_xaxes=not columns,
        subplot_titles=titles if any(titles) else None,
        **{"vertical_spacing": min(24 / height, 1 / count)} | options,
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
    figure.layout.template = None  # A copy gets the default one, and is spared checking it.
    return figure


def round_up(top: float) -> float:
    """The end of an axis, in steps so coarse that a better result seldom moves it."""
    step = 10 ** np.floor(np.log10(max(top, 1) / 2)) / 2
    return float(np.ceil(1.02 * max(top, 1) / step) * step)


def clock_times(case: Case, every: int = 1) -> Any:
    """The start of each period and the end of the last, as times on an arbitrary day."""
    minutes = np.arange(0, case.periods + 1, every) * case.step_minutes
    return np.datetime64("2001-01-01T00:00") + minutes.astype("timedelta64[m]")


def clock_axis(case: Case) -> dict[str, Any]:
    clock = "%H:%M" if case.hours <= 24 else "day %-d %H:%M"
    ends = [str(end) for end in clock_times(case)[[0, -1]]]
    return {"type": "date", "tickformat": clock, "hoverformat": clock, "range": ends}


def with_clock_axis(figure: go.Figure, case: Case) -> go.Figure:
    return figure.update_xaxes(clock_axis(case))


def held(edges: Any, values: Any, name: str, colour: str, **options: Any) -> go.Scatter:
    """Each value held from one edge to the next, so there is one more edge than values."""
    line = {"shape": "hv", "color": colour, "width": 2} | options.pop("line", {})
    return go.Scatter(
        x=edges,
        y=np.append(values, values[-1]),
        name=name,
        mode="lines",
        line=line,
        **options,
    )


def steps(case: Case, values: Any, name: str, colour: str, **options: Any) -> go.Scatter:
    """A value held through each period."""
    return held(clock_times(case), values, name, colour, **options)


def ghost(case: Case, values: Any, **options: Any) -> go.Scatter:
    """The same curve in the last what-if."""
    return steps(case, values, "Last what-if", GREY, line=GHOST, legendgroup="ghost", **options)


def area(case: Case, values: Any, name: str, colour: str, stack: str, **options: Any) -> go.Scatter:
    return steps(
        case, values, name, colour, stackgroup=stack, fillcolor=colour, line={"width": 0}, **options
    )
