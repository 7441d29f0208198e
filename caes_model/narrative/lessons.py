"""Lessons: a question, a small sweep of a sample, and an answer from its result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from caes_model.case.ratings import round_trip
from caes_model.narrative.money import (
    amount_in_words,
    caveat,
    counted,
    listed,
    rounded,
    security_words,
)
from caes_model.results.difference import Difference, difference, saving
from caes_model.results.machines import machine_starts
from caes_model.results.result import Result
from caes_model.studies.own_plan import Attempt
from caes_model.studies.sweep import Outcome, Sweep
from caes_model.studies.wrong_forecast import ALL, COMES, ONE, PLANNED, WrongForecast

_AS_GOOD = 0.005  # The best plan in whole megawatts is 0.2% above the optimum.
_BROKEN = {
    "upper pressure limit": "the pressure passes its upper limit by {size:.2f} bar",
    "lower pressure limit": "the pressure falls {size:.2f} bar below its lower limit",
    "switch time": "the plant needs {size:.0f} more minutes to switch between its two modes",
    "final mass": "the cavern must end with the air that it began with, and is {size:.1f}% short",
}


@dataclass(frozen=True)
class Lesson:
    """`sidebar` holds the settings, by field, that make the other pages show the lesson's point."""

    address: str
    title: str
    question: str
    look_at: str
    page: str
    sidebar: dict[str, Any]
    axes: dict[str, list[Any]]
    measure: str
    answer: Callable[[Sweep], str]
    case: str = "rts79"
    study: type[Sweep] = Sweep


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


def _results(sweep: Sweep) -> list[tuple[Any, Result]]:
    return [(next(iter(p.values.values())), sweep.results[p.with_caes]) for p in sweep.points]


def _sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _amount(known: Difference) -> str:
    return amount_in_words(known) or "an unknown amount"


def _switch_time(sweep: Sweep) -> str:
    (shortest, first), *_, (longest, last) = _results(sweep)
    rise = difference(last, first)
    return _sentences(
        f"Going from {shortest:g} to {longest:g} minutes adds {_amount(rise)}.", caveat(rise)
    )


def _segments(sweep: Sweep) -> str:
    errors = ", ".join(
        f"{o.pressure_error_percent:.2f}% with {count:g}" for count, o in _solved(sweep)
    )
    (_, first), *_, (_, last) = _results(sweep)
    gain = difference(first, last)
    effect = (
        f"The cost falls by {_amount(gain)}." if gain.least > 0 else "No fall in cost can be told."
    )
    return f"The mean pressure error is {errors}. {effect}"


def _site(sweep: Sweep) -> str:
    ranked = sorted(_results(sweep), key=lambda pair: pair[1].total_cost)
    (best_bus, best), (next_bus, runner_up), *_, (worst_bus, worst) = ranked
    gain, lead = difference(worst, best), difference(runner_up, best)
    return _sentences(
        f"The day costs {_amount(gain)} less with the plant at bus {best_bus} than at bus "
        f"{worst_bus}, with {best.curtailment_mwh:,.0f} MWh curtailed against "
        f"{worst.curtailment_mwh:,.0f}.",
        caveat(gain),
        f"Bus {next_bus} comes second, {_amount(lead)} behind."
        if lead.is_established
        else f"Bus {next_bus} may be as good.",
    )


def _kinds(sweep: Sweep) -> str:
    sentences = []
    for point in sweep.points:
        if gain := sweep.saving(point):
            plant = sweep.problems[point.with_caes][0].plants[0]
            gas = (
                f"${plant.gas_cost_per_mwh:.0f} of gas for each MWh"
                if plant.heat_rate
                else "no gas"
            )
            sentences.append(
                f"The {point.values['plant-kind']} plant, with a round trip of "
                f"{round_trip(plant):.0%} and {gas}, saves {_amount(gain)}."
            )
    return _sentences(*sentences)


def _machines(sweep: Sweep) -> str:
    sentences = []
    for point in (sweep.points[0], sweep.points[-1]):
        result = sweep.results[point.with_caes]
        plant, schedule = result.case.plants[0], result.schedule
        charge_mw, discharge_mw = schedule.charge_mw[:, 0], schedule.discharge_mw[:, 0]
        starts = int(machine_starts(plant, charge_mw, discharge_mw)[1].sum(axis=1).max())
        running_mw = discharge_mw[discharge_mw > 0]
        mean = f", and runs at {running_mw.mean():.0f} MW on average" if running_mw.size else ""
        how = (
            f"At {rounded(plant.discharge_start_cost)} a start, with {plant.no_load_air_pu:.0%} of "
            "its air and gas used at any load"
            if plant.discharge_start_cost
            else "With free starts and no loss at part load"
        )
        gain = saving(sweep.results[point.without_caes], result)
        sentences.append(
            f"{how}, the turbine starts up to {counted(starts, 'time')} a day{mean}. CAES then "
            f"saves {_amount(gain)}."
        )
    return _sentences(*sentences)


def _against_a_battery(sweep: Sweep) -> str:
    (caes, neither), (both, battery) = (
        (sweep.results[p.with_caes], sweep.results[p.without_caes]) for p in sweep.points
    )
    plant, cells, together = (_amount(difference(neither, each)) for each in (caes, battery, both))
    lead = difference(battery, caes)
    winner = f"So the {'plant' if lead.dollars > 0 else 'battery'} is ahead, by "
    return _sentences(
        f"The plant alone saves {plant}, the battery alone {cells}, and both together {together}.",
        f"{winner}{_amount(lead if lead.dollars > 0 else -lead)}."
        if lead.is_established
        else "Neither is clearly ahead.",
    )


def _wrong_forecast(sweep: Sweep) -> str:
    points = {(p.values[PLANNED], p.values[COMES]): p for p in sweep.points}
    low, right = sweep.axes[COMES][0], sweep.axes[COMES][-1]

    def outcome(plan: str, wind: float) -> str:
        ledger = sweep.results[points[plan, wind].with_caes].ledger
        lacks = {"load shed": ledger.shed_mwh, "reserve short": ledger.shortfall_mwh}
        amounts = [f"{mwh:,.0f} MWh of {what}" for what, mwh in lacks.items() if mwh >= 0.5]
        return (
            f"{rounded(ledger.money, 3)} in money, with {listed(amounts) or 'all its reserve held'}"
        )

    def worth(plan: str, wind: float) -> str:
        saved = sweep.saved(points[plan, wind])
        assert saved is not None
        money = f"{'saves' if saved.money >= 0 else 'costs'} {rounded(abs(saved.money))} in money."
        return _sentences(money, security_words(saved))

    return (
        f"If the forecast comes true, a plan made on it alone costs {outcome(ONE, right)}; "
        f"one made on three scenarios costs {outcome(ALL, right)}. "
        f"If only {low:g}% of that wind comes, the first costs {outcome(ONE, low)}; "
        f"the second costs {outcome(ALL, low)}. "
        f"In that calm, the plant {worth(ALL, low)} "
        f"Under the plan for one forecast, it {worth(ONE, low)}"
    )


LESSONS = (
    Lesson(
        "switch-time",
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
        "segments",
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
        "site",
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
        "kinds",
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
        "starts",
        "Machines that cost something to start",
        "The paper's turbine starts for free, and loses nothing at part load. What if it did not?",
        "On the Overview page, choose the calmest scenario, and count the turbine's runs.",
        "overview",
        {"start_cost": 2000.0, "no_load_pu": 0.2},
        {"start-cost": [0.0, 2000.0], "no-load": [0.0, 0.2]},
        "saving",
        _machines,
    ),
    Lesson(
        "battery",
        "CAES against a battery",
        "Both have 100 MW, and hold reserve. The battery loses less, and the cavern holds more. "
        "Which saves more on a sunny day?",
        "On the Overview page, see when each of them discharges. Turn either off under Plant in "
        "the sidebar.",
        "overview",
        {},
        {"stores": ["no", "yes"]},
        "total_cost",
        _against_a_battery,
        "solar",
    ),
    Lesson(
        "forecast",
        "When the forecast is wrong",
        "Units are committed before the wind is known. What do three scenarios buy, and what does "
        "the plant?",
        "On the Overview page, choose the calmest scenario, and see the turbine hold reserve.",
        "overview",
        {},
        {COMES: [80.0, 100.0], PLANNED: [ONE, ALL]},
        "total_cost",
        _wrong_forecast,
        study=WrongForecast,
    ),
)
