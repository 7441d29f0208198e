"""A plant in a market: its months, its hours, one week, and a map of designs."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from caes_model.case.parts import Plant
from caes_model.case.ratings import storage_hours
from caes_model.market.prices import MarketPrices
from caes_model.market.public import Market
from caes_model.market.trading import Trading
from caes_model.narrative.money import rounded
from caes_model.plots import theme
from caes_model.plots.cavern import add_limits
from caes_model.plots.theme import panels, text

_RUNS = {
    "foresight": ("Perfect foresight", theme.CAES),
    "forecast": ("On a forecast", theme.GREY),
}
_SIGNED = [[0, theme.BLUE], [0.5, "rgba(140,140,140,0.12)"], [1, theme.CAES]]
_HOUR_MS = 3_600_000
# Ticks that are under a day apart also give the hour, or neighbours would read the same.
_DAY_TICKS = (
    {"dtickrange": [None, 23 * _HOUR_MS], "value": "%H:%M<br>%-d %b"},
    {"dtickrange": [23 * _HOUR_MS, None], "value": "%-d %b"},
)


def _dates(prices: MarketPrices, pattern: str) -> str:
    """Prices with no dates have no year to name."""
    return f"{pattern} %Y" if prices.is_dated else pattern


def month_figure(market: Market) -> go.Figure:
    prices, figure = market.prices, panels([""], 190).update_layout(margin={"t": 28})
    months = prices.times.to_period("M")
    for run, (name, colour) in _RUNS.items():
        if run in market.runs:
            profits = pd.Series(market.runs[run].profits).groupby(months.to_numpy()).sum()
            names = [month.strftime(_dates(prices, "%b")) for month in profits.index]
            figure.add_bar(y=profits.to_numpy(), hovertext=names, name=name, marker_color=colour)
    shown = range(0, len(names), 1 + (len(names) - 1) // 12)
    ticks = [names[i][:3] if len(names) <= 12 else names[i] for i in shown]
    figure.update_xaxes(tickvals=list(shown), ticktext=ticks)
    unit = f" ({text(prices.currency)})" if prices.currency else ""
    return figure.update_yaxes(title=f"Profit{unit}", hoverformat=",.0f")


def hours_figure(trading: Trading) -> go.Figure:
    """Each hour's mean output, by time of day and day. Each machine has its own colour."""
    times, plant = trading.prices.times, trading.plant
    output_mw = pd.Series(trading.discharge_mw - trading.charge_mw)
    by_hour = output_mw.groupby([times.hour, times.normalize()]).mean().unstack()
    low, high = -plant.charge_max_mw, plant.discharge_max_mw
    figure = panels([""], 220).add_heatmap(
        x=by_hour.columns,
        y=by_hour.index,
        z=by_hour.to_numpy(np.float32),
        zmin=low,
        zmax=high,
        colorscale=[_SIGNED[0], [-low / (high - low), _SIGNED[1][1]], _SIGNED[2]],
        colorbar={"title": "MW out", "thickness": 12},
        hovertemplate="%{x}, %{y}:00: %{z:,.0f} MW<extra></extra>",
    )
    figure.update_xaxes(hoverformat=_dates(trading.prices, "%-d %b"))
    if not trading.prices.is_dated:
        figure.update_xaxes(tickformat="%-d %b")
    if len(trading.prices.day_starts) <= 7:  # A column is a whole day, so no tick may split it.
        figure.update_xaxes(dtick=24 * _HOUR_MS, tickformat="%-d %b")
    figure.update_yaxes(title="Hour", dtick=6, autorange="reversed", showgrid=False, zeroline=False)
    return figure.update_layout(hovermode="closest", margin={"t": 10})


def weeks_of(prices: MarketPrices) -> list[str]:
    """The first day of each."""
    if not prices.is_dated:
        return [f"day {day + 1}" for day in range(0, len(prices.day_starts), 7)]
    return list(prices.times[prices.day_starts[::7]].strftime("%Y-%m-%d"))


def week_figure(trading: Trading, week: int) -> go.Figure:
    prices = trading.prices
    edges = [*prices.day_starts[::7].tolist(), len(prices.per_mwh)]
    part = slice(edges[week], edges[week + 1])
    starts, figure = prices.times[part], panels(["", "", ""], 400)
    ends = starts + pd.Timedelta(minutes=prices.step_minutes)
    output_mw = (trading.discharge_mw - trading.charge_mw)[part]
    figure.add_scatter(x=ends, y=trading.end_pressure_bar[part], name="Pressure", row=1, col=1)
    figure.update_traces(line=theme.MODEL_LINES[trading.cavern])
    add_limits(figure, trading.plant)
    times = starts.append(ends[-1:])
    output = theme.held(times, output_mw, "Output", theme.CAES, fill="tozeroy")
    figure.add_trace(output, row=2, col=1)
    figure.add_trace(theme.held(times, prices.per_mwh[part], "Price", theme.INK), row=3, col=1)
    per_mwh = f"{text(prices.currency)}/MWh" if prices.currency else "Per MWh"
    for row, title in enumerate(("bar", "MW out", per_mwh), 1):
        figure.update_yaxes(title=title, row=row)
    low, high = trading.plant.pressure_min_bar, trading.plant.pressure_max_bar
    figure.update_yaxes(range=[low - 0.3 * (high - low), high + 0.3 * (high - low)], row=1)
    figure.update_xaxes(tickformatstops=_DAY_TICKS, hoverformat="%-d %b %H:%M")
    return figure.update_layout(showlegend=False, margin={"t": 10})


def design_figure(table: pd.DataFrame, currency: str, plant: Plant) -> go.Figure:
    """The squares are points, in the table's order, as Streamlit reports no click on a heatmap."""
    values = table["net_present_value"].to_numpy()
    is_best = values == np.nanmax(np.append(values, -np.inf))
    most = np.nanmax(np.abs(np.append(values, 1)))
    labels = ["" if np.isnan(value) else text(rounded(value, 2, currency)) for value in values]
    figure = panels([""], 400).add_scatter(
        x=[f"{hours:g} h" for hours in table["storage_hours"]],
        y=[f"{ratio:.0%}" for ratio in table["compressor_ratio"]],
        mode="markers+text",
        text=[
            f"<b>{t}<br>best</b>" if best else t for t, best in zip(labels, is_best, strict=True)
        ],
        textfont={"color": theme.INK},
        hoverinfo="none",
        unselected={"marker": {"opacity": 0.7}, "textfont": {"color": theme.INK}},
        marker={
            "symbol": "square",
            "size": 62,
            "opacity": 0.7,
            "color": np.nan_to_num(values),
            "cmin": -most,
            "cmax": most,
            "colorscale": [[0, theme.ORANGE], *_SIGNED[1:]],
            "line": {"color": theme.INK, "width": 3 * is_best},
        },
    )
    own_hours, own_ratio = storage_hours(plant), plant.charge_max_mw / plant.discharge_max_mw
    x, y = (
        np.interp(np.log(own), np.log(table[name].unique()), range(table[name].nunique()))
        for own, name in ((own_hours, "storage_hours"), (own_ratio, "compressor_ratio"))
    )
    label = f"This plant: {own_hours:.1f} h, {own_ratio:.0%}"
    figure.add_annotation(
        x=x, y=y, text=label, ax=0, ay=-42, standoff=10, arrowhead=2, bgcolor=theme.PAPER
    )
    grid = {"type": "category", "showgrid": False, "range": [-0.5, 4.5], "fixedrange": True}
    figure.update_xaxes(title="Storage at full output", constrain="domain", scaleanchor="y", **grid)
    figure.update_yaxes(title="Compressor, of the turbine", constrain="domain", **grid)
    return figure.update_layout(hovermode="closest", margin={"t": 10})
