"""The one-line diagram, and nodal prices."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache

import numpy as np
import plotly.graph_objects as go
from scipy.sparse import csr_array
from scipy.sparse.csgraph import shortest_path

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.plots import theme
from caes_model.plots.theme import clock_times, panels, text, with_clock_axis
from caes_model.results.congestion import AT_LIMIT

_LOADINGS = (
    ("Under 50%, or no limit", 0.0, "#A0A0A0", 1.5),
    ("50 to 80%", 0.5, theme.SKY, 3),
    ("Over 80%", 0.8, theme.ORANGE, 4),
    ("At its limit", AT_LIMIT, theme.BREACH, 7),
)


_MOST_LABELLED, _HEAVY = 6, 0.8  # With more lines than this, only the heavily loaded are named.


def bus_layout(case: Case) -> Floats:
    starts, ends = (
        tuple(case.bus_positions("lines", side).tolist()) for side in ("from_bus", "to_bus")
    )
    return _layout(len(case.buses), (starts, ends))


@lru_cache(maxsize=8)
def _layout(count: int, ends: tuple[tuple[int, ...], ...]) -> Floats:
    """Places by [bus, 2] whose distances follow the number of lines between buses (SMACOF)."""
    if count < 3:
        return np.column_stack([np.arange(count), np.zeros(count)])
    graph = csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    hops = shortest_path(graph, directed=False, unweighted=True)
    centring = np.eye(count) - 1 / count
    values, vectors = np.linalg.eigh(-0.5 * centring @ hops**2 @ centring)
    places = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    places += np.random.default_rng(0).normal(0, 0.05, places.shape)
    weights = np.divide(1, hops**2, out=np.zeros_like(hops), where=hops > 0)
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / count)
    for _ in range(100 if count <= 150 else 10):
        pull = weights * hops / (np.linalg.norm(places[:, None] - places, axis=2) + np.eye(count))
        places = inverse @ (pull.sum(axis=1)[:, None] * places - pull @ places)
    return places


def network_figure(
    case: Case, flow_mw: Floats, price_per_mwh: Floats | None, chosen: str | None = None
) -> go.Figure:
    """One moment: lines coloured by loading, buses shaped by what stands there.

    Only buses have `customdata`, their position, so that a click can be told from one on a line.
    """
    figure, places = panels([""], 460), bus_layout(case)
    start, end = (places[case.bus_positions("lines", side)] for side in ("from_bus", "to_bus"))
    # Parallel circuits are drawn side by side.
    pairs = [frozenset((line.from_bus, line.to_bus)) for line in case.lines]
    counts, seen = Counter(pairs), defaultdict[object, Iterator[int]](itertools.count)
    shift = np.array([next(seen[pair]) - (counts[pair] - 1) / 2 for pair in pairs])
    aside = (end - start)[:, ::-1] * [0.08, -0.08] * shift[:, None]
    start, end = start + aside, end + aside
    loading = abs(flow_mw) / case.column("lines", "limit_mw")
    band = np.searchsorted([least for _, least, *_ in _LOADINGS], loading, side="right") - 1
    for index, (name, _, colour, width) in enumerate(_LOADINGS):
        path = np.stack([start, end, start * np.nan], axis=1)[band == index].reshape(-1, 2)
        x, y = path.T if len(path) else ([None], [None])
        figure.add_scatter(
            x=x,
            y=y,
            name=name,
            mode="lines",
            line={"color": colour, "width": width},
            hoverinfo="skip",
        )
    labels = [
        text(
            f"{line.name}: {abs(mw):,.1f} MW from {(line.to_bus, line.from_bus)[int(mw >= 0)]} to "
            f"{(line.from_bus, line.to_bus)[int(mw >= 0)]}"
        )
        + (f", {share:.0%} of {line.limit_mw:g} MW" if line.limit_mw else "")
        for line, mw, share in zip(case.lines, flow_mw, loading, strict=True)
    ]
    x, y = ((start + end) / 2).T
    figure.add_scatter(
        x=x,
        y=y,
        mode="markers+text",
        marker={"size": 14, "opacity": 0},
        text=[
            text(line.name) if len(case.lines) <= _MOST_LABELLED or share >= _HEAVY else ""
            for line, share in zip(case.lines, loading, strict=True)
        ],
        textposition=["top center" if side < 0 else "bottom center" for side in shift],
        textfont={
            "color": theme.INK,
            "size": np.where(loading >= _HEAVY, 16, 13),
            "shadow": f"0 0 3px {theme.PAPER}, 0 0 3px {theme.PAPER}, 0 0 3px {theme.PAPER}",
        },
        hovertext=labels,
        hoverinfo="text",
        showlegend=False,
    )

    for link, a, b in zip(
        case.links,
        *(places[case.bus_positions("links", side)] for side in ("from_bus", "to_bus")),
        strict=True,
    ):
        x, y = np.transpose([a, b])
        figure.add_scatter(
            x=x,
            y=y,
            name=text(f"DC link {link.name}"),
            mode="lines",
            line={"color": theme.BLUE, "dash": "dot"},
            hoverinfo="skip",
        )
    for name, table, colour, symbol, size in (
        ("Store", "stores", theme.STORE, "diamond", 26),
        ("CAES", "plants", theme.CAES, "square", 30),
        ("Wind", "wind_farms", theme.WIND, "circle", 23),
    ):
        if getattr(case, table):
            x, y = places[case.bus_positions(table)].T
            figure.add_scatter(
                x=x,
                y=y,
                name=name,
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": size},
                hoverinfo="skip",
            )
    names = [text(name) for name in case.names("buses")]
    prices = (
        [""] * len(names) if price_per_mwh is None else [f": {p:,.2f} $/MWh" for p in price_per_mwh]
    )
    figure.add_scatter(
        x=places[:, 0],
        y=places[:, 1],
        mode="markers+text" if len(names) <= 120 else "markers",
        text=[f"   {name}" for name in names],
        textposition="top right",
        textfont={"color": theme.INK, "size": 14 if len(names) <= 40 else 10, "weight": 700},
        marker={
            "color": theme.INK,
            "size": 11 if len(names) <= 40 else 7,
            "line": {
                "color": theme.BLUE,
                "width": [8 * (name == chosen) for name in case.names("buses")],
            },
        },
        customdata=list(range(len(names))),
        hovertext=[f"Bus {name}{price}" for name, price in zip(names, prices, strict=True)],
        hoverinfo="text",
        showlegend=False,
        cliponaxis=False,
    )
    figure.update_traces(
        unselected={"marker": {"opacity": 1}, "textfont": {"color": theme.INK}},
        selector=lambda trace: trace.marker.opacity != 0,
    )
    figure.update_layout(hovermode="closest", margin={"r": 60, "t": 30})
    return figure.update_xaxes(visible=False).update_yaxes(visible=False)


def price_figure(case: Case, price_per_mwh: Floats) -> go.Figure:
    """Prices by [bus, period]. The scale is grey at the median, and runs to both extremes."""
    figure = panels([""], min(900, max(240, 100 + 14 * len(case.buses))))
    middle = float(np.median(price_per_mwh))
    low, high = min(price_per_mwh.min(), middle - 1), max(price_per_mwh.max(), middle + 1)
    figure.add_heatmap(
        x=clock_times(case),
        y=[text(name) for name in case.names("buses")],
        z=price_per_mwh,
        zmin=low,
        zmax=high,
        colorscale=[
            [0, theme.BLUE],
            [(middle - low) / (high - low), "#E8E8E8"],
            [1, theme.VERMILION],
        ],
        colorbar={"title": "$/MWh"},
        hovertemplate="Bus %{y}, %{x}: %{z:,.2f} $/MWh<extra></extra>",
    )
    figure.update_yaxes(type="category", autorange="reversed", title="Bus", tickfont_size=11)
    return with_clock_axis(figure.update_layout(hovermode="closest", margin={"t": 10}), case)
