"""Lessons: a question, a small sweep of a sample, and an answer from its result."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from caes_model.case.ratings import round_trip
from caes_model.narrative.cavern import AsRun, lacks, model_in_words
from caes_model.narrative.money import (
    amount_in_words,
    caveat,
    counted,
    listed,
    mwh,
    rounded,
    security_words,
)
from caes_model.results.difference import Difference, difference, saving
from caes_model.results.machines import machine_starts
from caes_model.results.operation import Operation
from caes_model.results.result import Result
from caes_model.studies.claims import WHOLE_RATINGS
from caes_model.studies.sweep import Sweep
from caes_model.studies.wrong_forecast import ALL, COMES, ONE, PLANNED, WrongForecast

_AS_GOOD = 0.005  # The best plan in whole megawatts is 0.2% above the optimum.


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
    changes: dict[str, Any] = field(default_factory=dict)  # At every point of its sweep.


def plan_finding(attempt: AsRun, optimum: Result) -> str:
    if isinstance(attempt, str):
        return f"Your plan cannot be run: {attempt}."
    cost, best = attempt.total_cost, optimum.total_cost
    is_good = cost - best <= _AS_GOOD * best
    costs = f"costs ${cost:,.0f}, against the optimizer's ${best:,.0f}"
    if not is_good:
        over = f"${cost - best:,.0f} ({cost / best - 1:.1%})"
        costs = f"costs ${cost:,.0f}, which is {over} more than the optimizer's ${best:,.0f}"
    end = "Well done!" if is_good else ""
    if short_mwh := attempt.missing_air_mwh:
        short = mwh(short_mwh) if short_mwh >= 0.05 else "under 0.1 MWh"
        end = f"It ends {short} short of air, so it cannot win."
    return _sentences(*_stops(attempt), f"Your plan {costs}.", end)


def _stops(attempt: Operation) -> list[str]:
    """When each machine first stops at a limit."""
    plants, sentences = attempt.plants, []
    for machine, planned_mw, lost_mwh, verb in (
        ("compressor", plants.planned.charge_mw, attempt.lost_charge_mwh, "charged"),
        ("turbine", plants.planned.discharge_mw, attempt.lost_output_mwh, "delivered"),
    ):
        if lost_mwh >= 0.05:
            step = int(((plants.running_pu < 1) & (planned_mw > 0))[0, 0].argmax())
            minutes = int((step + plants.running_pu[0, 0, step]) * attempt.case.step_minutes)
            sentences.append(
                f"The {machine} stops at {minutes // 60:02}:{minutes % 60:02}, and "
                f"{mwh(lost_mwh)} are not {verb}."
            )
    return sentences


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


def _cavern_models(sweep: Sweep) -> str:
    sentences = []
    for point in sweep.points:
        name, run = (
            f"The {model_in_words(point.values['cavern'])} plan",
            sweep.as_run[point.with_caes],
        )
        if isinstance(run, str):
            sentences.append(f"{name} cannot be run.")
        elif run.is_cut:
            sentences.append(
                f"{name} promises {rounded(run.planned_cost, 3)}, and costs "
                f"{rounded(run.total_cost, 3)} as run, with {listed(lacks(run))}."
            )
        else:
            sentences.append(f"{name} costs the {rounded(run.total_cost, 3)} that it promises.")
    return _sentences(*sentences)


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
        short_mwh = {"load shed": ledger.shed_mwh, "reserve short": ledger.shortfall_mwh}
        amounts = [f"{x:,.0f} MWh of {what}" for what, x in short_mwh.items() if x >= 0.5]
        return (
            f"{rounded(ledger.total, 3)}, of which {rounded(ledger.money, 3)} is money, with "
            f"{listed(amounts) or 'all its reserve held'}"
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
        "cavern",
        "Does the cavern model matter?",
        "With Huntorf's whole ratings, three models each make a plan. Which is cheapest when it is "
        "run on the real cavern?",
        "On the Cavern page, see where the plan made at constant temperature is cut back, and what "
        "a margin would cost.",
        "cavern",
        WHOLE_RATINGS,
        {"cavern": ["constant", "bilinear", "analytical"]},
        "total_cost",
        _cavern_models,
        changes=WHOLE_RATINGS,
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
