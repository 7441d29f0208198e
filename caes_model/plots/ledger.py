"""Where a saving comes from."""

import plotly.graph_objects as go

from caes_model.narrative.money import rounded
from caes_model.plots import theme
from caes_model.plots.theme import panels, text
from caes_model.results.ledger import PARTS, Ledger

_LEAST_SHARE = 0.02  # Of all the parts' sizes. Smaller ones are within what a search leaves open.


def saving_figure(saved: Ledger, height: int) -> go.Figure:
    """A bar for each part that matters. Penalties, which nobody pays, stand apart from money."""
    least = max(0.5, _LEAST_SHARE * sum(map(abs, saved.parts.values())))
    bars = [(PARTS[key], amount) for key, amount in saved.parts.items() if abs(amount) >= least]
    bars.sort(key=lambda bar: (bar[0].is_penalty, -bar[1]))
    amounts = [amount for _, amount in bars]
    figure = panels([""], height).add_bar(
        x=amounts,
        y=[part.label for part, _ in bars],
        orientation="h",
        marker_color=[theme.NO_CAES if part.is_penalty else theme.CAES for part, _ in bars],
        hoverinfo="skip",
    )
    for row, amount in enumerate(amounts):
        figure.add_annotation(
            x=max(0, amount), y=row, text=text(rounded(amount)), xanchor="left", showarrow=False
        )
    low, high = min([0, *amounts]), max([0, *amounts])
    figure.update_xaxes(visible=False, range=[low, high + 0.6 * (high - low)], fixedrange=True)
    figure.update_yaxes(autorange="reversed", fixedrange=True, dtick=1)
    return figure.update_layout(margin={"t": 0, "b": 0}, font_size=13)
