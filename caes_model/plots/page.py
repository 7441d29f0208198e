"""An HTML file of words, tables and charts that opens with no network."""

from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from caes_model.plots import theme
from caes_model.plots.charts import Chart

TEMPLATE = "plotly_white"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse }
h1 { font-size: 1.5rem }
td, th { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #ddd }
@media print { body { font-size: 13px; margin: 0 } h1 { font-size: 1.2rem } }
"""


def on_white(chart: str) -> str:
    """The dashboard's placeholder for its background would be drawn nearly black."""
    return chart.replace(theme.PAPER, "#FFFFFF")


class Page:
    def __init__(self, title: str, style: str = "") -> None:
        self._title, self._style, self._parts = title, _STYLE + style, list[str]()

    def add(self, html: str) -> None:
        """Any of a user's text in it must be escaped."""
        self._parts.append(html)

    def say(self, tag: str, words: str) -> None:
        self._parts.append(f"<{tag}>{escape(words)}</{tag}>")

    def show(self, figure: go.Figure | Chart) -> None:
        html = (
            go.Figure(figure)
            .update_layout(template=TEMPLATE)
            .to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False})
        )
        self._parts.append(on_white(html))

    def tabulate(self, table: pd.DataFrame) -> None:
        self._parts.append(
            table.to_html(index=False, border=0, float_format="{:,.2f}".format, na_rep="")
        )

    def turn(self) -> None:
        """In print, what follows begins a new sheet."""
        self._parts.append('<div style="break-after: page"></div>')

    def html(self) -> str:
        head = '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        head += f"<title>{escape(self._title)}</title><style>{self._style}</style>"
        head += f"<script>{get_plotlyjs()}</script>"
        body = "\n".join(self._parts)
        return (
            f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'
        )
