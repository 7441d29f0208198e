"""Reports that lead with the answer: an HTML file that opens with no network, and a workbook."""

import pandas as pd

from caes_model.narrative import findings
from caes_model.narrative.brief import brief
from caes_model.narrative.plant import energy_finding
from caes_model.plots.cavern import cavern_figure
from caes_model.plots.commitment import commitment_beside
from caes_model.plots.dispatch import dispatch_chart
from caes_model.plots.energy import energy_figure
from caes_model.plots.page import Page
from caes_model.plots.wind import wind_figure
from caes_model.results.result import Result
from caes_model.results.workbook import result_to_workbook
from caes_model.studies.compare import commitment_without_caes, inputs_in_words, shown

_MOST_SCENARIOS = 5


def workbook_report(
    result: Result,
    no_caes: Result | None = None,
    constant: Result | None = None,
) -> bytes:
    opening = brief(result, no_caes, constant)
    table = opening.comparison.round(2)
    rows = [
        [opening.question, "", "", ""],
        *([words] for words in [*opening.answers, result.case.sources_and_assumptions]),
        [],
    ]
    sheets = {"answer": [*rows, list(table), *table.astype(object).to_numpy().tolist()]}
    if result.case.plants:
        run = opening.as_run.round(2).astype(object).where(opening.as_run.notna(), None)
        sheets["as run"] = [list(run), *run.to_numpy().tolist()]
    if (without := commitment_without_caes(result, no_caes)) is not None:
        own = result.table("commitment")
        units = zip(own["unit"], without.astype(int).tolist(), strict=True)
        sheets["commitment without CAES"] = [list(own), *([name, *on] for name, on in units)]
    return result_to_workbook(result, sheets)


def html_report(
    result: Result,
    no_caes: Result | None = None,
    constant: Result | None = None,
) -> str:
    case, page = result.case, Page(result.case.name)
    say, show, tabulate = page.say, page.show, page.tabulate
    opening = brief(result, no_caes, constant)
    say("h1", opening.question)
    say("h2", opening.answers[0])
    for words in opening.answers[1:]:
        say("p", words)
    tabulate(opening.comparison)
    if case.plants:
        say("h2", "As planned, and as run")
        tabulate(opening.as_run)
    plans = [constant, result] if constant and constant is not result else [result]
    say("h2", "Commitment")
    say("p", findings.commitment_finding(result, no_caes))
    show(commitment_beside(result, no_caes, len(case.scenarios) // 2))
    for j, scenario in enumerate(case.scenarios[:_MOST_SCENARIOS]):
        say("h2", f"Scenario {scenario.name} ({j + 1} of {len(case.scenarios)})")
        show(dispatch_chart(result, j))
        show(wind_figure(result, no_caes, j))
        for p, plant in enumerate(case.plants):
            say("h3", plant.name)
            show(cavern_figure(plans, p, j, result.settings.reference_model))
    if case.plants:
        say("h2", "Energy through the plant")
        say("p", energy_finding(result))
        show(energy_figure(result))
    say("h2", "Inputs")
    for line in case.sources_and_assumptions.splitlines():
        say("p", line)
    rows = [
        (row, label, shown(value))
        for (row, label), value in inputs_in_words(result).items()
        if label and (not row or row.startswith("Plant "))
    ]
    tabulate(pd.DataFrame(rows, columns=["Of", "Input", "Value"]))
    return page.html()
