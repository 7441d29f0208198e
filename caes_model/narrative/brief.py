"""What a report opens with: the question, the answers, and the comparison behind them."""

from dataclasses import dataclass

import pandas as pd

from caes_model.cavern import model_class
from caes_model.methods.operating import operated_or_why_not
from caes_model.narrative import findings
from caes_model.narrative.cavern import as_run_finding, breach_finding
from caes_model.narrative.money import counted, range_in_words, saving_finding
from caes_model.results.difference import saving
from caes_model.results.result import Result
from caes_model.studies.compare import outcomes, outcomes_as_run


@dataclass(frozen=True)
class Brief:
    question: str
    answers: list[str]
    comparison: pd.DataFrame
    as_run: pd.DataFrame  # Empty with no plant.


def brief(
    result: Result,
    no_caes: Result | None = None,
    constant: Result | None = None,
) -> Brief:
    gain = saving(no_caes, result) if no_caes else None
    answers = [saving_finding(result, no_caes, gain)]
    if gain and gain.is_readable and not result.from_file:
        answers.append(f"The saving is proven to be {range_in_words(gain)}.")
    answers.append(findings.wind_finding(result, no_caes))
    plans = {"this plan": result} if result.case.plants else {}
    if constant and constant is not result:
        plans["the plan made at constant temperature"] = constant
    cavern, run = result.settings.reference_model, []
    for name, plan in plans.items():
        for p, plant in enumerate(plan.case.plants):
            answers.append(breach_finding(plan, p, f"{plant.name}: by {name}", cavern))
        run.append((plan, operated_or_why_not(plan, cavern)))
        answers.append(as_run_finding(run[-1][1], name))
    answers += [f"This result: {findings.status_line(result)}.", *result.warnings]
    compared = {"Without CAES": no_caes} if no_caes else {}
    compared["With CAES" if result.case.plants else "Without CAES"] = result
    return Brief(_question(result), answers, outcomes(compared), outcomes_as_run(run))


def _question(result: Result) -> str:
    case, settings = result.case, result.settings
    asked = [f"{case.wind_penetration_percent:.4g}% wind"]
    if not case.plants:
        return f"What does {case.name} cost to run, with {asked[0]} and no CAES?"
    plant = case.plants[0]
    asked += [
        f"pressure limits of {plant.pressure_min_bar:g} to {plant.pressure_max_bar:g} bar",
        *([f"a margin of {plant.margin_bar:g} bar"] if plant.margin_bar else []),
        f"a switch time of {plant.switch_minutes:g} minutes",
        f"the cavern model {model_class(settings.cavern).label}"
        + f" in {counted(settings.segments, 'segment')}" * settings.linearized,
    ]
    return (
        f"What does compressed air storage save on {case.name}, with {', '.join(asked[:-1])}, and "
        f"{asked[-1]}?"
    )
