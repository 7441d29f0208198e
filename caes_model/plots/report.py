"""One HTML file that holds a result's findings and figures, and opens with no network."""

from html import escape

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from caes_model.narrative import findings
from caes_model.plots.cavern import cavern_figure
from caes_model.plots.operation import commitment_figure, dispatch_figure, wind_figure
from caes_model.results.result import Result

_MOST_SCENARIOS = 5
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse }
td, th { padding: .2rem .8rem; text-align: right; border-bottom: 1px solid #ddd }
"""


def html_report(
    result: Result, no_caes: Result | None = None, constant: Result | None = None
) -> str:
    case, parts = result.case, []

    def say(tag: str, words: str) -> None:
        parts.append(f"<{tag}>{escape(words)}</{tag}>")

    def show(figure: go.Figure) -> None:
        figure.update_layout(template="plotly_white")
        parts.append(
            figure.to_html(full_html=False, include_plotlyjs=False, config={"displaylogo": False})
        )

    def tabulate(table: pd.DataFrame) -> None:
        parts.append(table.to_html(index=False, border=0, float_format="{:,.2f}".format, na_rep=""))

    say("h1", f"Unit commitment with CAES: {case.name}")
    for words in (
        findings.cost_finding(result, no_caes),
        findings.status_line(result),
        *result.warnings,
    ):
        say("p", words)
    tabulate(result.table("costs"))
    say("h2", "Commitment")
    say("p", findings.commitment_finding(result, no_caes))
    show(
        commitment_figure(
            result, no_caes, ("With CAES" if case.plants else "Without CAES", "Without CAES")
        )
    )
    say("h2", "Wind and cavern")
    say(
        "p",
        f"{findings.wind_finding(result, no_caes)} {findings.curtailment_cause_finding(result)}",
    )
    for p, plant in enumerate(case.plants):
        say("p", findings.breach_finding(result, p, f"{plant.name}: on this schedule"))
        if constant:
            say(
                "p",
                findings.breach_finding(
                    constant, p, f"{plant.name}: scheduled at constant temperature"
                ),
            )
    winds = {"This schedule": result} | ({"Without CAES": no_caes} if no_caes else {})
    bilinear = result.settings.cavern if result.settings.linearized else "bilinear"
    for j, scenario in enumerate(case.scenarios[:_MOST_SCENARIOS]):
        say("h2", f"Scenario {scenario.name} ({j + 1} of {len(case.scenarios)})")
        show(dispatch_figure(result, j))
        show(wind_figure(winds, j, list(range(len(case.wind_farms)))))
        for p, plant in enumerate(case.plants):
            say("h3", plant.name)
            show(cavern_figure(result, p, j, [bilinear, "constant", "analytical"]))
    say("h2", "Inputs")
    say("p", case.description)
    inputs = {
        "wind_penetration_percent": case.wind_penetration_percent,
        **result.settings.model_dump(),
    }
    tabulate(pd.DataFrame({"setting": list(inputs), "value": list(map(str, inputs.values()))}))
    if case.plants:
        tabulate(
            pd.DataFrame([dict(plant) for plant in case.plants])
            .set_index("name")
            .T.reset_index(names="plant")
        )
    head = f'<meta charset="utf-8"><title>{escape(case.name)}</title><style>{_STYLE}</style>'
    head += f"<script>{get_plotlyjs()}</script>"
    return (
        f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n'
        + "\n".join(parts)
        + "\n</body></html>\n"
    )
