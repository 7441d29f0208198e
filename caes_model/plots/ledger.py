"""The parts of a saving, or of a change in cost."""

import plotly.graph_objects as go

from caes_model.narrative.money import rounded
from caes_model.plots import theme
from caes_model.plots.theme import panels, text
from caes_model.results.ledger import OTHER, Ledger


def parts_figure(amount: Ledger, height: int) -> go.Figure:
    """A bar for each part. Penalties, which nobody pays, stand apart from money."""
    bars = amount.drawn_parts()
    amounts = [dollars for _, dollars in bars]
    figure = panels([""], height).add_bar(
        x=amounts,
        y=[part.label for part, _ in bars],
        orientation="h",
        marker_color=[theme.NO_CAES if part.is_penalty else theme.CAES for part, _ in bars],
        marker_opacity=[0.4 if part is OTHER else 1 for part, _ in bars],
        hoverinfo="skip",
    )
    for row, dollars in enumerate(amounts):
        figure.add_annotation(
            x=max(0, dollars), y=row, text=text(rounded(dollars)), xanchor="left", showarrow=False
        )
    low, high = min([0, *amounts]), max([0, *amounts])
    figure.update_xaxes(visible=False, range=[low, high + 0.6 * (high - low)], fixedrange=True)
    figure.update_yaxes(autorange="reversed", fixedrange=True, dtick=1)
    return figure.update_layout(margin={"t": 0, "b": 0}, font_size=13)
