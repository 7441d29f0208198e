"""Lessons: a question, a small sweep of a sample, and an answer from its result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from caes_model.narrative.findings import dollars
from caes_model.results.result import Result
from caes_model.studies.compare import saving
from caes_model.studies.own_plan import Attempt
from caes_model.studies.sweep import Outcome, Sweep

_AS_GOOD = 0.002  # Whole megawatts cannot come much closer to the optimum.
_BROKEN = {
    "upper pressure limit": "the pressure passes its upper limit by {size:.2f} bar",
    "lower pressure limit": "the pressure falls {size:.2f} bar below its lower limit",
    "switch time": "the plant needs {size:.0f} more minutes to switch between its two modes",
    "final mass": "the cavern must end with the air that it began with, and is {size:.1f}% short",
}


@dataclass(frozen=True)
class Lesson:
    """`sidebar` holds the settings, by field, that make the other pages show the lesson's point."""

    title: str
    question: str
    look_at: str
    page: str
    sidebar: dict[str, Any]
    axes: dict[str, list[Any]]
    measure: str
    answer: Callable[[Sweep], str]
    case: str = "rts79"


def _solved(sweep: Sweep) -> list[tuple[Any, Outcome]]:
    return [(next(iter(p.values.values())), sweep.outcomes[p.with_caes]) for p in sweep.points]


def plan_finding(attempt: Attempt, optimum: Result) -> str:
    if attempt.result is None:
        first = attempt.broken[0]
        rule = _BROKEN.get(first.rule, "it breaks the rule on {rule}, by {size:.3g} {unit}")
        return f"Your plan fails at {first.time}: {rule.format(**vars(first))}."
    cost, over = attempt.result.total_cost, attempt.result.total_cost - optimum.total_cost
    if over <= _AS_GOOD * optimum.total_cost:
        return (
            f"Your plan costs ${cost:,.0f}, against the optimizer's ${optimum.total_cost:,.0f}. "
            "Well done!"
        )
    return (
        f"Your plan costs ${cost:,.0f}, which is ${over:,.0f} ({over / optimum.total_cost:.1%}) "
        f"more than the optimizer's ${optimum.total_cost:,.0f}."
    )


def _unsafe(sweep: Sweep) -> str:
    return " ".join(
        f"Scheduled with the {name} model, the analytical cavern "
        + (
            f"goes {outcome.breach_bar:.2f} bar past a limit."
            if outcome.breach_bar
            else "keeps within its limits."
        )
        for name, outcome in _solved(sweep)
    )


def _worth(sweep: Sweep) -> str:
    sentences = []
    for point in sweep.points:
        if gain := sweep.saving(point):
            spared = (
                sweep.outcomes[point.without_caes].curtailment_mwh
                - sweep.outcomes[point.with_caes].curtailment_mwh
            )
            sentences.append(
                f"At {point.values['wind-penetration']:g}% wind, CAES saves ${gain.dollars:,.0f} "
                f"({gain.percent:.1f}%) and {spared:,.0f} MWh of curtailment. {gain.caveat}".strip()
            )
    return " ".join(sentences)


def _switch_time(sweep: Sweep) -> str:
    (shortest, first), *_, (longest, last) = _solved(sweep)
    gain = saving(last, first)
    return (
        f"Going from {shortest:g} to {longest:g} minutes "
        f"{'adds' if gain.dollars >= 0 else 'removes'} "
        f"${abs(gain.dollars):,.0f} ({abs(gain.percent):.2f}% of the cost). {gain.caveat}"
    )


def _segments(sweep: Sweep) -> str:
    solved = _solved(sweep)
    errors = ", ".join(
        f"{outcome.pressure_error_percent:.2f}% with {count:g}" for count, outcome in solved
    )
    gain = saving(solved[0][1], solved[-1][1])
    return (
        f"The mean pressure error is {errors}. The first and last costs differ by "
        f"${abs(gain.dollars):,.0f}. {gain.caveat}"
    )


def _site(sweep: Sweep) -> str:
    (best_bus, best), (next_bus, runner_up), *_, (worst_bus, worst) = sorted(
        _solved(sweep), key=lambda pair: pair[1].total_cost
    )
    gain, lead = saving(worst, best), saving(runner_up, best)
    sentences = (
        f"The day costs ${gain.dollars:,.0f} less with the plant at bus {best_bus} than at bus "
        f"{worst_bus}, with {best.curtailment_mwh:,.0f} MWh curtailed against "
        f"{worst.curtailment_mwh:,.0f}.",
        gain.caveat,
        f"Bus {next_bus} comes second, ${lead.dollars:,.0f} behind.",
        lead.caveat,
    )
    return " ".join(filter(None, sentences))


def _kinds(sweep: Sweep) -> str:
    sentences = []
    for point in sweep.points:
        if gain := sweep.saving(point):
            plant = sweep.problems[point.with_caes][0].plants[0]
            round_trip = 1 / (
                plant.air_out_kg_s_per_mw / plant.air_in_kg_s_per_mw + plant.heat_rate
            )
            gas = (
                f"${plant.gas_cost_per_mwh:.0f} of gas for each MWh"
                if plant.heat_rate
                else "no gas"
            )
            sentences.append(
                f"The {point.values['plant-kind']} plant, with a round trip of {round_trip:.0%} "
                f"and {gas}, "
                f"saves ${gain.dollars:,.0f}. {gain.caveat}".strip()
            )
    return " ".join(sentences)


def _against_a_battery(sweep: Sweep) -> str:
    (caes, neither), (both, battery) = (
        (sweep.outcomes[p.with_caes], sweep.outcomes[p.without_caes]) for p in sweep.points
    )
    plant, cells, together = (
        dollars(saving(neither, each).dollars) for each in (caes, battery, both)
    )
    lead = saving(battery, caes)
    return (
        f"The plant alone saves {plant}, the battery alone {cells}, and the two together "
        f"{together}. "
        f"So the {'plant' if lead.dollars > 0 else 'battery'} is ahead by "
        f"{dollars(abs(lead.dollars))}. {lead.caveat}"
    )


LESSONS = (
    Lesson(
        "Why constant temperature is unsafe",
        "Compressing air heats it. What happens to a schedule that ignores this?",
        "On the Cavern page, find the shaded breach, and what the temperature does just before.",
        "cavern",
        {"cavern": "constant"},
        {"cavern": ["constant", "bilinear", "analytical"]},
        "breach_bar",
        _unsafe,
    ),
    Lesson(
        "What CAES is worth as wind grows",
        "Does storage save more when there is more wind to curtail?",
        "On the Wind page, find the wind that CAES saves, at night and in the windiest scenario.",
        "wind",
        {"wind_penetration_percent": 45.0},
        {"wind-penetration": [15.0, 30.0, 45.0]},
        "saving",
        _worth,
    ),
    Lesson(
        "What switch time costs",
        "One machine both compresses and generates. What does waiting between the two cost?",
        "On the Overview page, look at the idle gaps between charging and discharging.",
        "overview",
        {"switch_minutes": 120.0},
        {"switch-minutes": [0.0, 40.0, 120.0]},
        "total_cost",
        _switch_time,
    ),
    Lesson(
        "What segments buy",
        "More segments mean more binaries. Do they mean a more accurate pressure?",
        "On the Linearization page, watch the linearization error fall below the model's own "
        "error.",
        "linearization",
        {"segments": 1},
        {"segments": [1, 2, 4, 8]},
        "pressure_error_percent",
        _segments,
    ),
    Lesson(
        "Where the plant should stand",
        "Beside a wind farm, or beside a large load?",
        "On the Network page, see which lines fill up at night, and the prices on either side of "
        "them.",
        "network",
        {"bus": "13"},
        {"plant-bus": ["4", "6", "13"]},
        "saving",
        _site,
    ),
    Lesson(
        "Three kinds of plant",
        "Burn gas, store the heat, or hold the pressure with water: which saves most on the same "
        "day?",
        "On the Overview page, open Energy through the plant, and change the kind under Plant in "
        "the sidebar.",
        "overview",
        {"plant_kind": "diabatic"},
        {"plant-kind": ["diabatic", "adiabatic", "isobaric"]},
        "saving",
        _kinds,
    ),
    Lesson(
        "CAES against a battery",
        "Both have 100 MW. The battery loses less, and the cavern holds more. Which saves more "
        "on a sunny day?",
        "On the Overview page, see when each of them discharges. Turn either off under Plant in "
        "the sidebar.",
        "overview",
        {},
        {"stores": ["no", "yes"]},
        "total_cost",
        _against_a_battery,
        "solar",
    ),
)
