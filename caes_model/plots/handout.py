"""A sweep as one HTML file, with a slider for each varied setting. It needs no server."""

import base64
import json
import zlib
from html import escape
from importlib.resources import files
from typing import Any

import plotly.io

from caes_model.case.case import Case
from caes_model.errors import InputError
from caes_model.narrative import handout as words
from caes_model.plots.cavern import cavern_figure
from caes_model.plots.charts import finished, narrow_layout, with_layout
from caes_model.plots.commitment import commitment_beside
from caes_model.plots.dispatch import dispatch_chart
from caes_model.plots.page import TEMPLATE, Page, on_white
from caes_model.plots.plant_day import PLAYER, plant_day
from caes_model.plots.wind import wind_figure
from caes_model.studies.sweep import VARIABLES, Point, Sweep

MOST_MB = 20  # What most mail servers take.
# Bytes: Plotly's script, and for each position its frame, steps and units.
_SCRIPT, _A_POSITION, _A_STEP, _A_UNITS_HOUR = 5e6, 10_000, 250, 1
_SCRIPTS = PLAYER + (files("caes_model.plots") / "handout.js").read_text("utf-8")
_STYLE = """
body { margin-top: 1rem; max-width: 76rem }
h1 { font-size: 1.1rem; margin: 0 }
h2 { font-size: 1.15rem; margin: 1.6rem 0 0 }
header { position: sticky; top: 0; z-index: 9; background: #fff; border-bottom: 1px solid #ddd }
header, #overview { display: flex; flex-wrap: wrap; gap: 0 2rem }
label { flex: 1 1 14rem; padding-top: .4rem }
output { font-weight: 700 }
input { display: block; width: 100%; height: 2rem; margin: 0; accent-color: #0072B2 }
#answer { flex: 1 1 100%; margin: 0 0 .4rem; font-size: 1.2rem; font-weight: 700; line-height: 1.3 }
#day { flex: 2 1 20rem }
#dispatch { flex: 3 1 24rem; min-width: 0 }
#warnings { color: #A84300; white-space: pre-line }
footer { color: #555; font-size: .9rem; white-space: pre-line; overflow-wrap: anywhere }
p { margin: .5rem 0 }
@media (max-width: 640px) { #answer { font-size: 1rem; min-height: 3.9em } }
"""
_VIEWS = """
<p data-words id="warnings"></p>
<section><p data-words id="about-day"></p>
<div id="overview"><div id="day"></div><div id="dispatch"></div></div></section>
<section><h2>Commitment</h2><p data-words id="about-commitment"></p><div id="commitment"></div>
</section>
<section><h2>Curtailment</h2><p data-words id="about-wind"></p><div id="wind"></div></section>
<section><h2>Cavern pressure</h2><p data-words id="about-cavern"></p><div id="cavern"></div>
</section>
"""


def position_bytes(case: Case) -> int:
    """An estimate, with room to spare."""
    return _A_POSITION + _A_STEP * case.periods + _A_UNITS_HOUR * len(case.units) * case.hours


def check_size(sweep: Sweep) -> None:
    """It needs no result, so call it before solving."""
    cases = [sweep.problems[point.with_caes][0] for point in sweep.points]
    each_bytes = max(map(position_bytes, cases))
    if len(cases) > (most := int((MOST_MB * 1e6 - _SCRIPT) / each_bytes)):
        raise InputError(
            f"a handout of {len(cases)} positions could pass {MOST_MB} MB; for this case, give "
            f"values for at most {most} positions, or write the sweep as CSV"
        )


def handout(sweep: Sweep) -> str:
    """Of a sweep that has ended."""
    check_size(sweep)
    page = Page(title := words.title(sweep), _STYLE)
    values = [
        [VARIABLES[name].in_words(value, sweep.case) for value in axis]
        for name, axis in sweep.axes.items()
    ]
    sliders = "".join(
        f'<label for="slider-{name}">{escape(VARIABLES[name].label)}: <output></output>'
        f'<input type="range" min="0" max="{len(axis) - 1}" value="{(len(axis) - 1) // 2}" '
        f'aria-label="{escape(VARIABLES[name].label)}" id="slider-{name}"></label>'
        for name, axis in sweep.axes.items()
    )
    page.say("h1", title)
    page.add(f'<header>{sliders}<p data-words id="answer" aria-live="polite"></p></header>')
    page.add("<noscript>This file needs JavaScript. Save it, and open it in a browser.</noscript>")
    page.add(_VIEWS)
    page.add(f'<footer><p data-words id="status"></p>{escape(words.origin(sweep))}')
    page.add('<p data-words id="sources"></p></footer>')
    data = {
        "values": values,
        "template": plotly.io.templates[TEMPLATE].to_plotly_json(),
        "positions": [_packed(_position(sweep, point)) for point in sweep.points],
    }
    inert = json.dumps(data).replace("<", "\\u003c")  # A bus could be named </script>.
    page.add(f'<script type="application/json" id="positions">{inert}</script>')
    page.add(f"<script>{_SCRIPTS}</script>")
    return page.html()


def _position(sweep: Sweep, point: Point) -> dict[str, Any]:
    """Of the first plant, in the scenario that the dashboard opens on."""
    result, no_caes = map(sweep.results.get, (point.with_caes, point.without_caes))
    if result is None:
        return {"words": {"answer": words.failure(sweep, point)}, "charts": {}}
    scenario = len(result.case.scenarios) // 2
    figures = {
        "dispatch": dispatch_chart(result, scenario),
        "commitment": commitment_beside(result, no_caes, scenario),
        "cavern": cavern_figure([result], 0, scenario, sweep.true_cavern, is_narrow=True),
    }
    if result.case.wind_farms:
        figures["wind"] = wind_figure(result, no_caes, scenario)
    charts = {name: finished(figure) for name, figure in figures.items()}
    return {
        "words": words.of_position(sweep, point, scenario),
        "day": plant_day(result, scenario, 0),
        "charts": {name: with_layout(chart, template=None) for name, chart in charts.items()},
        "narrow": {name: narrow_layout(chart) for name, chart in charts.items()},
    }


def _packed(position: dict[str, Any]) -> str:
    text = on_white(plotly.io.json.to_json_plotly(position))
    return base64.b64encode(zlib.compress(text.encode(), 9)).decode()
