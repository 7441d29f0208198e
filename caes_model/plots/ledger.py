"""The parts of a saving, or of a change in cost."""

from functools import lru_cache
from typing import Any

from caes_model.narrative.money import to_a_thousand
from caes_model.plots import theme
from caes_model.plots.charts import Chart
from caes_model.plots.theme import panels, text
from caes_model.results.ledger import OTHER, Ledger


def parts_chart(amount: Ledger, height: int) -> Chart:
    """A bar for each part. Penalties, which nobody pays, stand apart from money."""
    parts = [part for part, _ in amount.drawn_parts()]
    amounts = [dollars for _, dollars in amount.drawn_parts()]
    bars = {
        "type": "bar",
        "x": amounts,
        "y": [part.label for part in parts],
        "orientation": "h",
        "marker": {
            "color": [theme.NO_CAES if part.is_penalty else theme.CAES for part in parts],
            "opacity": [0.4 if part is OTHER else 1 for part in parts],
        },
        "hoverinfo": "skip",
    }
    look = {"xanchor": "left", "showarrow": False}
    labels = [
        {"x": max(0, dollars), "y": row, "text": text(to_a_thousand(dollars))} | look
        for row, dollars in enumerate(amounts)
    ]
    low, high, layout = min([0, *amounts]), max([0, *amounts]), _layout(height)
    axis = layout["xaxis"] | {"range": [low, high + 0.6 * (high - low)]}
    return {"data": [bars], "layout": layout | {"xaxis": axis, "annotations": labels}}


@lru_cache
def _layout(height: int) -> dict[str, Any]:
    figure = panels([""], height).update_layout(margin={"t": 0, "b": 0}, font_size=13)
    figure.update_xaxes(visible=False, fixedrange=True)
    figure.update_yaxes(autorange="reversed", fixedrange=True, dtick=1)
    return dict(figure.to_dict()["layout"])
