import gc
import io
import weakref
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest
from openpyxl import load_workbook

from caes_model import solve, solve_market
from caes_model.plots import theme
from caes_model.plots.cavern import cavern_figure
from caes_model.plots.charts import drawn_once
from caes_model.plots.commitment import commitment_figure
from caes_model.plots.dispatch import dispatch_chart
from caes_model.plots.ledger import parts_chart
from caes_model.plots.market import week_figure
from caes_model.plots.plant_day import plant_day
from caes_model.plots.report import html_report, workbook_report
from caes_model.plots.wind import wind_figure


@pytest.fixture(scope="module")
def no_caes(classroom):
    return solve(classroom.without_caes(), use_cache=False)


def named(figure, name):
    return next(trace for trace in figure.data if trace.name == name)


def test_a_fuel_keeps_its_colour_in_every_chart_and_case(classroom_result, rts79):
    coal = named(classroom_result.figure("dispatch"), "coal").fillcolor
    cells = named(commitment_figure(classroom_result, 0), "coal")
    others = theme.fuel_colours(rts79)
    assert coal == cells.colorscale[0][1] == others["coal"] and len(set(others.values())) == 5


def test_the_wind_chart_draws_the_difference(classroom_result, no_caes):
    figure = wind_figure(classroom_result, no_caes, 0)
    saved_mw = (named(figure, "Saved by CAES").y - named(figure, "Curtailed only with CAES").y)[:-1]
    assert saved_mw.sum() == pytest.approx(
        no_caes.curtailment_mwh - classroom_result.curtailment_mwh
    )


def test_a_breach_is_shaded_and_called_out(classroom):
    figure = cavern_figure([solve(classroom, cavern="constant")], 0, 0, "analytical")
    curves = {trace.name: trace.y for trace in figure.data if trace.yaxis == "y"}
    over_bar = curves["Analytical"].max() - 66
    assert named(figure, "Breach").y.min() == 66 and over_bar > 0.1
    labels = " ".join(each.text for each in figure.layout.annotations)
    assert f"{over_bar:.2f} bar over" in labels and curves["As run"].max() == pytest.approx(66)
    assert all(name in labels for name in curves.keys() - {"Breach"})
    assert [shape for shape in figure.layout.shapes if shape.name == "Cut back"]


@pytest.mark.parametrize(("period", "mode"), [(0, "Charging"), (4, "Discharging")])
def test_the_drawing_shows_the_mode_and_the_air(classroom_result, period, mode):
    day, schedule = plant_day(classroom_result, 0, 0), classroom_result.schedule
    shown = {name: part["text"][period] for name, part in day["parts"].items() if "text" in part}
    assert shown["mode"] == mode and ">at most 66 bar<" in day["drawing"]
    assert shown["pressure"] == f"{schedule.pressure_bar[0, 0, period]:.1f} bar"
    assert shown["temperature"] == f"{schedule.temperature_k[0, 0, period]:.0f} K"
    # Compression has warmed the air by the second hour, and expansion has cooled it by the last.
    assert day["parts"]["air"]["fill"][1::4] == [theme.VERMILION, theme.SKY]


def test_plotly_accepts_the_charts_that_are_written_as_dictionaries(classroom_result, no_caes):
    for own, ghost in ((classroom_result, no_caes), (no_caes, classroom_result)):
        figure = go.Figure(dispatch_chart(own, 0, ghost))
        assert list(named(figure, "Load").y) == [180, 180, 210, 270, 300, 270, 270]
    bars = go.Figure(parts_chart(no_caes.ledger - classroom_result.ledger, 100)).data[0]
    assert sum(bars.x) == pytest.approx(27_100 - classroom_result.total_cost)


def test_a_chart_is_drawn_once_and_keeps_no_result_alive(classroom_result, no_caes):
    own = replace(classroom_result)
    chart, alive = drawn_once(wind_figure, own, no_caes, 0), weakref.ref(own)
    assert drawn_once(wind_figure, own, no_caes, 0) is chart
    assert drawn_once(wind_figure, own, None, 0) is not chart
    del own
    gc.collect()
    assert alive() is None


def test_reports_lead_with_the_question_and_the_saving(classroom_result, no_caes):
    saved = f"${(27_100 - classroom_result.total_cost) / 1000:.1f}k"
    rows = list(
        load_workbook(io.BytesIO(workbook_report(classroom_result, no_caes))).worksheets[0].values
    )
    assert "save on classroom, with 60% wind" in rows[0][0] and saved in rows[1][0]
    assert ("Measure", "Without CAES", "With CAES", "Change") in rows
    opening = html_report(classroom_result, no_caes).split("<body>")[-1].split("Commitment")[0]
    assert opening.index("save on classroom") < opening.index(saved) < opening.index("<table")


@pytest.mark.parametrize(("short_mw", "is_small"), [(0.9, True), (30, False)])
def test_only_a_small_shortfall_is_a_note(no_caes, short_mw, is_small):
    spare_mw = (
        np.array([200, 120]) @ no_caes.schedule.commitment + no_caes.schedule.wind_mw[0, 0]
    ) - no_caes.case.bus_load_mw().sum(axis=0)
    short = replace(no_caes, case=no_caes.case.replace(reserve_mw=spare_mw.min() + short_mw))
    assert list(short.shortfalls().values()) == [is_small] and len(short.warnings) == 1


def test_drawing_in_panels_leaves_the_next_ones_empty():
    theme.panels(["", ""], 300).add_scatter(y=[1], row=2, col=1).update_yaxes(title="Used")
    fresh = theme.panels(["", ""], 300)
    assert fresh.data == () and fresh.layout.yaxis2.title.text is None


def test_a_markets_last_step_is_drawn_to_its_end(classroom):
    market = solve_market(classroom, pd.Series([5.0, 5, 90]), cavern="constant")
    price = named(week_figure(market.run("foresight"), 0), "Price")
    assert list(pd.DatetimeIndex(price.x).hour) == [0, 1, 2, 3] and list(price.y) == [5, 5, 90, 90]
