"""A sweep's points, with the range that the solvers' gaps leave open."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from caes_model.narrative.money import rounded
from caes_model.plots import theme
from caes_model.plots.theme import panels, text
from caes_model.results.result import STATUS_TEXT
from caes_model.studies.sweep import VARIABLES, Sweep, label_of

MEASURES = {
    "saving": "Saving from CAES ($)",
    "running_saving": "Saving in money, without penalties ($)",
    "total_cost": "Expected cost ($)",
    "curtailment_mwh": "Expected curtailment (MWh)",
    "pressure_error_percent": "Mean pressure error (%)",
    "breach_bar": "Worst breach of a limit (bar)",
}
_ALONG_A_SLIDER = "total_cost", "saving", "curtailment_mwh"
_COLUMNS = MEASURES | {
    "saving_percent": "Saving (%)",
    "saving_exceeds_gaps": "Saving established",
    "lower_bound": "Lower bound ($)",
    "gap_percent": "Gap (%)",
    "over_bar": "Over the upper limit (bar)",
    "under_bar": "Under the lower limit (bar)",
    "saving_as_run": "Saving as run ($)",
    "total_cost_as_run": "Cost as run ($)",
    "lost_charge_mwh": "Not charged (MWh)",
    "lost_output_mwh": "Not delivered (MWh)",
    "reserve_shortfall_mwh_as_run": "Reserve short as run (MWh)",
    "missing_air_mwh": "Air missing at the end (MWh)",
    "run_on": "Run on the cavern",
}


def table_in_words(sweep: Sweep) -> pd.DataFrame:
    def title(column: str) -> str:
        name = column.removeprefix("no_caes_")
        words = (
            VARIABLES[name].label if name in VARIABLES else _COLUMNS.get(name, name.capitalize())
        )
        return words if name == column else f"{words}, without CAES"

    statuses = dict.fromkeys(("status", "no_caes_status"), STATUS_TEXT)
    counts = dict.fromkeys(("starts", "no_caes_starts"), "Int64")
    return sweep.table().replace(statuses).astype(counts).rename(columns=title)


def sweep_figure(sweep: Sweep, measure: str) -> go.Figure:
    figure = panels([""], 340).add_traces(_traces(sweep, sweep.table(), measure))
    figure.update_yaxes(title=MEASURES[measure], **_scale(measure))
    return _with_values_across(figure, sweep)


def curve_figure(sweep: Sweep, slider_at: float) -> go.Figure:
    """Cost, saving and curtailment along one slider, with a line where that stands."""
    titles = [MEASURES[measure] for measure in _ALONG_A_SLIDER]
    figure, table = panels(titles, 340, columns=True), sweep.table()
    for column, measure in enumerate(_ALONG_A_SLIDER, start=1):
        for trace in _traces(sweep, table, measure):
            is_named = trace.name in ["With penalties", *(each.name for each in figure.data)]
            figure.add_trace(trace.update(showlegend=not is_named, marker_size=9), 1, column)
        figure.update_yaxes(_scale(measure) | {"tickformat": "~s"}, col=column)
    _scale_without_shortages(figure, sweep, table)
    figure.add_vline(slider_at, line={"color": theme.INK, "dash": "dot", "width": 1})
    return _with_values_across(figure, sweep)


def _scale_without_shortages(figure: go.Figure, sweep: Sweep, table: pd.DataFrame) -> None:
    """Their penalties would flatten the rest of the saving, so they are only written at its top."""
    usual = table.loc[[not sweep.is_short(point) for point in sweep.points]]
    savings = pd.concat([usual["saving"], usual["running_saving"]]).dropna()
    top = theme.round_up(1.3 * savings.max()) if len(savings) else np.inf
    if len(beyond := table[table["saving"] > top]):
        figure.update_yaxes(range=[min(0, 1.1 * savings.min()), top], col=2)
        highest = beyond.nlargest(1, "saving").iloc[0]
        words = text(f"↑ {rounded(highest['saving'])}")
        place = {"x": highest["x"], "y": top, "xanchor": "left", "yanchor": "top"}
        figure.add_annotation(text=words, showarrow=False, xshift=24, row=1, col=2, **place)


def _scale(measure: str) -> dict[str, str]:
    return {"tickformat": ",~r", "rangemode": "normal" if measure == "total_cost" else "tozero"}


def _with_values_across(figure: go.Figure, sweep: Sweep) -> go.Figure:
    across, values = next(iter(sweep.axes.items()))
    named = isinstance(values[0], str)
    figure.update_xaxes(title=label_of(across), type="category" if named else "linear")
    return figure.update_xaxes(tickvals=None if named or len(values) > 12 else list(values))


def _traces(sweep: Sweep, table: pd.DataFrame, measure: str) -> list[go.Bar | go.Scatter]:
    (across, *others), traces = sweep.axes, []
    named = isinstance(sweep.axes[across][0], str)
    bars = named and measure != "total_cost"  # Bars need an axis that starts at zero.
    table["x"] = table[across].map(text) if named else table[across]
    for prefix in ("", "no_caes_"):
        table[f"{prefix}gap"] = table[f"{prefix}total_cost"] - table[f"{prefix}lower_bound"].astype(
            float
        )
    # How far the true optimum may lie above and below each point.
    whiskers = {
        "saving": (table["gap"], table["no_caes_gap"]),
        "total_cost": (0 * table["gap"], table["gap"]),
        "no_caes_total_cost": (0 * table["no_caes_gap"], table["no_caes_gap"]),
    }
    is_split = (
        measure == "saving" and ((table["saving"] - table["running_saving"]).abs() >= 0.5).any()
    )
    groups = table.groupby(others[0], sort=False) if others else [("", table)]
    for position, (value, rows) in enumerate(groups):
        label = text(f", {label_of(others[0])}: {value!s}") if others else ""
        for column, name, colour, without in (
            (measure, "With penalties" if is_split else "With CAES", theme.CAES, False),
            ("running_saving" if is_split else "", "In money alone", theme.BLUE, True),
            (f"{measure}_as_run" if sweep.is_about_running else "", "As run", theme.BREACH, False),
            (f"no_caes_{measure}", "Without CAES", theme.NO_CAES, True),
        ):
            if column not in table:
                continue
            if others:
                colour = theme.SERIES[position % len(theme.SERIES)]
            trace = (
                go.Bar(marker={"color": colour, "pattern_shape": "/" if without else ""})
                if bars
                else go.Scatter(
                    mode="markers" if named else "lines+markers",
                    line={"color": colour, "dash": "dash" if without else "solid"},
                    marker={"size": 12, "symbol": "square-open" if without else "circle"},
                )
            )
            trace.update(x=rows["x"], y=rows[column], name=name + label)
            if name == "As run":
                trace.update(marker={"pattern_shape": "x"} if bars else {"symbol": "x"})
            if column in whiskers:
                up, down = (np.nan_to_num(side[rows.index]) for side in whiskers[column])
                trace.error_y = {
                    "array": up,
                    "arrayminus": down,
                    "thickness": 1.5,
                    "color": theme.INK,
                }
            traces.append(trace)
    return traces
