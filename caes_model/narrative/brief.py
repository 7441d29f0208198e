"""What a report opens with: the question, the answers, and the comparison behind them."""

from dataclasses import dataclass

import pandas as pd

from caes_model.cavern import model_class
from caes_model.narrative import findings
from caes_model.narrative.money import counted, range_in_words, saving_finding
from caes_model.results.difference import saving
from caes_model.results.result import Result
from caes_model.studies.compare import outcomes


@dataclass(frozen=True)
class Brief:
    question: str
    answers: list[str]
    comparison: pd.DataFrame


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
    for p, plant in enumerate(result.case.plants):
        answers.append(findings.breach_finding(result, p, f"{plant.name}: on this schedule"))
        if constant and constant is not result:
            answers.append(
                findings.breach_finding(
                    constant, p, f"{plant.name}: scheduled at constant temperature"
                )
            )
    answers += [f"This result: {findings.status_line(result)}.", *result.warnings]
    compared = {"Without CAES": no_caes} if no_caes else {}
    compared["With CAES" if result.case.plants else "Without CAES"] = result
    return Brief(_question(result), answers, outcomes(compared))


def _question(result: Result) -> str:
    case, settings = result.case, result.settings
    asked = [f"{case.wind_penetration_percent:.4g}% wind"]
    if not case.plants:
        return f"What does {case.name} cost to run, with {asked[0]} and no CAES?"
    plant = case.plants[0]
    asked += [
        f"pressure limits of {plant.pressure_min_bar:g} to {plant.pressure_max_bar:g} bar",
        f"a switch time of {plant.switch_minutes:g} minutes",
        f"the cavern model {model_class(settings.cavern).label}"
        + f" in {counted(settings.segments, 'segment')}" * settings.linearized,
    ]
    return (
        f"What does compressed air storage save on {case.name}, with {', '.join(asked[:-1])}, and "
        f"{asked[-1]}?"
    )
