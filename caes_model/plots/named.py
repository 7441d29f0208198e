"""What a `Result` shows of itself: the dashboard's figures, its prices, and a notebook's cell."""

import html

import pandas as pd
import plotly.graph_objects as go

from caes_model.errors import InputError
from caes_model.methods.prices import nodal_prices
from caes_model.narrative.findings import status_line
from caes_model.plots.cavern import cavern_figure
from caes_model.plots.commitment import commitment_figure
from caes_model.plots.dispatch import dispatch_chart
from caes_model.plots.network import network_figure
from caes_model.plots.wind import wind_figure
from caes_model.results.accounting import line_flows_mw
from caes_model.results.result import Result
from caes_model.results.tables import long_table
from caes_model.solvers.process import Deadline
from caes_model.studies.compare import outcomes

FIGURES = "dispatch", "commitment", "wind", "cavern", "network"


def _position(noun: str, name: str | None, names: list[str], otherwise: int) -> int:
    if name is not None and name not in names:
        raise InputError(f"there is no {noun} {name!r}; choose from {', '.join(names)}")
    return otherwise if name is None else names.index(name)


def named_figure(
    result: Result, name: str, scenario: str | None, plant: str | None, time: str | None
) -> go.Figure:
    case, settings = result.case, result.settings
    j = _position("scenario", scenario, case.names("scenarios"), len(case.scenarios) // 2)
    match name:
        case "dispatch":
            return go.Figure(dispatch_chart(result, j))
        case "commitment":
            return commitment_figure(result, j)
        case "wind" if case.wind_farms:
            return wind_figure(result, None, j)
        case "cavern" if case.plants:
            p = _position("plant", plant, case.names("plants"), 0)
            return cavern_figure([result], p, j, settings.reference_model)
        case "network":
            period = _position("time", time, [case.clock(t) for t in range(case.periods)], 0)
            return network_figure(case, line_flows_mw(case, result.schedule)[j, :, period], None)
        case "wind" | "cavern":
            raise InputError(f"this case has no {name} to draw")
    raise InputError(f"there is no figure {name!r}; choose from {', '.join(FIGURES)}")


def price_table(result: Result) -> pd.DataFrame:
    prices = nodal_prices(result, Deadline())
    return long_table(result.case, "bus", result.case.names("buses"), price_per_mwh=prices.per_mwh)


def notebook_cell(result: Result) -> str:
    table = outcomes({"": result}).to_html(index=False, float_format="{:,.0f}".format, header=False)
    lines = (f"{result.case.name}: {status_line(result)}", *result.warnings)
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines) + table
