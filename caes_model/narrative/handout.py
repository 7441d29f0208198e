"""A handout's words: what made it, and the dashboard's sentences for each position."""

from caes_model.case.changes import SETTINGS
from caes_model.narrative import findings
from caes_model.narrative.cavern import as_run_finding, errors_finding
from caes_model.narrative.money import saving_finding
from caes_model.narrative.plant import day_finding, what_it_is
from caes_model.studies.sweep import VARIABLES, Point, Sweep

_ALWAYS_NAMED = "cavern", "method", "solver"


def title(sweep: Sweep) -> str:
    return f"What does compressed air energy storage save on {sweep.case.name}?"


def origin(sweep: Sweep) -> str:
    """The case, each setting that is fixed, and the effort."""
    case, settings = sweep.problems[sweep.points[0].with_caes]
    varied = {VARIABLES[name].field for name in sweep.axes}
    given = dict(sweep.settings) | sweep.changes
    fixed = []
    for field, setting in SETTINGS.items():
        usual = setting.default_for(sweep.case)
        value = usual if given.get(field) is None else given[field]
        is_named = value != usual or setting.span or field in _ALWAYS_NAMED
        is_fixed = field not in {*varied, "effort", "time_limit_s"}
        if is_named and is_fixed and setting.needs(sweep.case):
            fixed.append(f"{setting.label}: {setting.in_words(value, case)}")
    limits = [] if settings.effort is None else [f"an effort of {settings.effort}"]
    limits += [f"a time limit of {settings.limit_s:g} s"] if settings.limit_s else []
    shown = f"The charts are of scenario {case.scenarios[len(case.scenarios) // 2].name}"
    return "\n".join(
        [
            f"Made with the CAES workbench, from the case {sweep.case.name}. {'; '.join(fixed)}.",
            f"Each position was solved with and without CAES, to {' and '.join(limits)}. Every "
            "schedule has passed the verifier. This file computes nothing.",
            f"{shown}, and the drawing and the pressure of the plant {case.plants[0].name}. "
            "Costs are means over all scenarios. A penalty is a price that the case sets, and "
            "nobody pays it.",
        ]
    )


def failure(sweep: Sweep, point: Point) -> str:
    return f"There is no schedule here: {sweep.outcomes[point.with_caes].message}"


def of_position(sweep: Sweep, point: Point, scenario: int) -> dict[str, str]:
    """By their places in the file."""
    result, no_caes = sweep.results[point.with_caes], sweep.results.get(point.without_caes)
    errors = errors_finding(result, 0, scenario, sweep.true_cavern)
    notes = [words for words, is_small in result.shortfalls().items() if is_small]
    return {
        "answer": saving_finding(result, no_caes, sweep.saving(point)),
        "warnings": "\n".join(words for words in result.warnings if words not in notes),
        "about-day": f"{what_it_is(result.case)} {day_finding(result, scenario, 0)}",
        "about-commitment": findings.commitment_finding(result, no_caes),
        "about-wind": findings.wind_finding(result, no_caes, scenario),
        "about-cavern": f"{errors} {as_run_finding(sweep.as_run[point.with_caes])}",
        "status": " ".join([f"This position: {findings.status_line(result)}.", *notes]),
        "sources": result.case.sources_and_assumptions,
    }
