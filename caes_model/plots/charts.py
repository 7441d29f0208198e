"""Finished charts, as Plotly's plain dictionaries.

A `Figure` checks every property as it is set, which takes far longer than all else in a move. So
the Overview's charts are written as dictionaries, and those of the other views are drawn only once.
"""

import math
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np
import plotly.graph_objects as go
from cachetools import LRUCache, cached

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.results.result import Result

Chart = dict[str, Any]  # Its "data" and its "layout". It may be shared, so never change one.


def finished(figure: go.Figure | Chart) -> Chart:
    return figure if isinstance(figure, dict) else figure.to_dict()


def with_layout(chart: Chart, **layout: Any) -> Chart:
    """A copy, in which these parts of the layout are replaced."""
    return {"data": chart["data"], "layout": chart["layout"] | layout}


def narrow_layout(chart: Chart) -> dict[str, Any]:
    """What differs on a phone: a legend in two columns, above a plot that keeps its height.

    A finger then scrolls the page, and does not zoom.
    """
    layout = chart["layout"]
    entries = sum(
        "name" in each and each.get("showlegend") is not False
        for each in chart["data"]
        if each.get("type") != "heatmap"
    )
    if entries < 2 or layout.get("showlegend") is False or "legend" not in layout:
        return {"dragmode": False}
    margin, top_px = layout.get("margin", {}), 19 * math.ceil(entries / 2) + 8
    place = {"xref": "container", "x": 0.01, "yref": "container", "y": 0.995, "yanchor": "top"}
    return {
        "dragmode": False,
        "legend": layout["legend"] | place | {"font": {"size": 11}, "tracegroupgap": 0},
        "margin": margin | {"t": top_px},
        "height": layout.get("height", 450) + max(0, top_px - margin.get("t", 0)),
    }


def _weakly(argument: Any) -> Hashable:
    """So that a kept chart keeps no result alive."""
    if isinstance(argument, list | tuple):
        return tuple(map(_weakly, argument))
    return weakref.ref(argument) if isinstance(argument, Result) else argument


@cached(LRUCache(300), lambda *arguments: _weakly(arguments), threading.Lock())
def drawn_once(draw: Callable[..., go.Figure | Chart], *arguments: Any) -> Chart:
    """For all who ask with the same results."""
    return finished(draw(*arguments))


def step_trace(case: Case, values: Floats, name: str, line: dict[str, Any], **more: Any) -> Chart:
    """A value held through each period, on the axis of `theme.with_clock_axis`."""
    return {
        "type": "scatter",
        "mode": "lines",
        "x0": "2001-01-01T00:00",
        "dx": 1000 * case.step_s,
        "y": np.append(values, values[-1]).round(3).tolist(),
        "name": name,
        "line": {"shape": "hv"} | line,
        **more,
    }
