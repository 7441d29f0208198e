"""Where each cavern model holds: a panel for each thing that is changed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from caes_model.cavern import MODELS
from caes_model.plots import theme
from caes_model.studies.validity import VARIATIONS, Curves

_COLUMNS, _LEAST_BAR, _MOST_BAR = 3, 0.02, 10
_TOLERATED = "rgba(0,158,115,0.12)"


def validity_figure(curves: Mapping[str, Curves], tolerance_bar: float) -> go.Figure:
    """A cross at the top stands for a model that diverges."""
    figure, axes, shapes = theme.panels([""], 450), dict[str, Any](), []
    least_bar, most_bar = min(_LEAST_BAR, tolerance_bar / 2), max(_MOST_BAR, 2 * tolerance_bar)
    for n, (name, each) in enumerate(curves.items()):
        (row, column), number, variation = (
            divmod(n, _COLUMNS),
            str(n + 1 if n else ""),
            VARIATIONS[name],
        )
        x, y = f"x{number}", f"y{number}"
        axes[f"xaxis{number}"] = {
            "domain": [column / _COLUMNS + 0.01, (column + 1) / _COLUMNS - 0.02],
            "anchor": y,
            "type": "log",
            "dtick": 1 if each.values.max() > 30 * each.values[each.values > 0].min() else "D2",
            "tickformat": "~s",
            "title": {"text": f"{variation.words} ({variation.unit})", "standoff": 4},
        }
        axes[f"yaxis{number}"] = {
            "domain": [0, 0.42] if row else [0.58, 1],
            "anchor": x,
            "type": "log",
            "range": np.log10([least_bar, 1.3 * most_bar]),
            "tickvals": [0.03, 0.1, 0.3, 1, 3, 10],
            "tickformat": "~g",
            "hoverformat": ".2f",
            "showticklabels": not column,
            "title": None if column else "Worst error (bar)",
        }
        for rank, (model, errors_bar) in enumerate(each.errors_bar.items()):
            line, diverges = theme.MODEL_LINES[model], np.isinf(errors_bar)
            place = {"xaxis": x, "yaxis": y, "legendgroup": model, "name": MODELS[model].label}
            shown_bar = np.where(diverges, np.nan, errors_bar)
            figure.add_scatter(
                x=each.values, y=shown_bar, mode="lines", line=line, showlegend=not n, **place
            )
            if diverges.any():
                figure.add_scatter(
                    x=each.values[diverges],
                    y=np.full(diverges.sum(), most_bar * 1.45 ** (1 - rank)),
                    mode="markers",
                    marker={"symbol": "x", "size": 9, "color": line["color"]},
                    hovertemplate="diverges",
                    showlegend=False,
                    **place,
                )
        across = {
            "xref": f"{x} domain",
            "x0": 0,
            "x1": 1,
            "yref": y,
            "y0": least_bar,
            "y1": tolerance_bar,
        }
        look = {"fillcolor": _TOLERATED, "line": {"width": 0}, "layer": "below"}
        shapes.append(
            {"type": "rect", "name": f"Within {tolerance_bar:g} bar", "showlegend": not n}
            | across
            | look
        )
        if each.own > 0:
            upright = {
                "xref": x,
                "x0": each.own,
                "x1": each.own,
                "yref": f"{y} domain",
                "y0": 0,
                "y1": 1,
            }
            look = {"line": {"color": theme.INK, "width": 1.5}}
            shapes.append(
                {"type": "line", "name": "This plant", "showlegend": not n} | upright | look
            )
    cross = {"symbol": "x", "size": 9, "color": theme.GREY}
    figure.add_scatter(x=[None], y=[None], mode="markers", marker=cross, name="Diverges")
    legend = {"orientation": "v", "x": 0.7, "yref": "paper", "y": 0.42, "tracegroupgap": 0}
    figure.update_layout(axes, shapes=shapes, legend=legend, margin={"t": 10})
    return figure.update_xaxes(automargin=True, tickfont_size=13).update_yaxes(tickfont_size=13)
