"""Curtailment, and the difference that CAES makes to it: the paper's Fig. 5."""

import numpy as np
import plotly.graph_objects as go

from caes_model.arrays import Floats
from caes_model.plots import theme
from caes_model.plots.theme import area, ghost, panels, steps, with_clock_axis
from caes_model.results.accounting import curtailment_mw
from caes_model.results.result import Result


def wind_figure(
    result: Result,
    no_caes: Result | None,
    scenario: int,
    farm: str | None = None,
    previous: Result | None = None,
) -> go.Figure:
    """For one farm, or for all."""

    def summed(each: Result, power_mw: Floats) -> Floats:
        return power_mw[
            scenario, [farm in (None, name) for name in each.case.names("wind_farms")]
        ].sum(axis=0)

    def curtailed_mw(each: Result) -> Floats:
        return summed(each, curtailment_mw(each.case, each.schedule))

    case, figure = result.case, panels(["", ""], 470, row_heights=[0.72, 0.28])
    own_mw, without_mw = curtailed_mw(result), curtailed_mw(no_caes or result)
    layers = [
        area(
            case,
            np.minimum(own_mw, without_mw),
            "Curtailed either way" if case.plants else "Curtailed",
            theme.CURTAILED,
            "lost",
        )
    ]
    if case.plants:
        layers += [
            area(case, (without_mw - own_mw).clip(0), "Saved by CAES", theme.CAES, "lost"),
            area(
                case,
                (own_mw - without_mw).clip(0),
                "Curtailed only with CAES",
                theme.NO_CAES,
                "lost",
            ),
        ]
    tops_mw = [own_mw.max(), without_mw.max()]
    if previous:
        layers.append(ghost(previous.case, curtailed_mw(previous)))
        tops_mw.append(curtailed_mw(previous).max())
    layers.append(
        steps(case, own_mw, "Curtailed now", theme.INK, line={"width": 1.5}, showlegend=False)
    )
    figure.add_traces(layers, 1, 1)
    used_mw, available_mw = (
        summed(result, mw) for mw in (result.schedule.wind_mw, case.wind_available_mw())
    )
    figure.add_traces(
        [
            area(case, used_mw, "Used", theme.WIND, "all"),
            area(case, own_mw, "Curtailed", theme.CURTAILED, "all", showlegend=False),
        ],
        2,
        1,
    )
    figure.update_yaxes(title="Curtailed (MW)", range=[0, theme.round_up(max(tops_mw))], row=1)
    figure.update_yaxes(title="All wind (MW)", range=[0, theme.round_up(available_mw.max())], row=2)
    return with_clock_axis(figure, case)
