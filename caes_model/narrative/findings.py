"""The sentence that answers each page's question, computed from the results. All plain text."""

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.narrative.money import (
    amount_in_words,
    caveat,
    counted,
    listed,
    percent,
    rounded,
)
from caes_model.results import accounting
from caes_model.results.congestion import binding, binding_outages, curtailment_causes
from caes_model.results.difference import Difference, difference, saving
from caes_model.results.replay import replay, worst_breach
from caes_model.results.result import Result
from caes_model.studies.compare import commitment_without_caes
from caes_model.studies.sweep import Sweep

_NAMED_UNITS = 2


def status_line(result: Result) -> str:
    parts = [f"${result.total_cost:,.0f}", "no bound", result.status_text, "verified"]
    if result.gap_percent is not None:
        parts[1] = f"gap {result.gap_percent:.2f}%{' as its file says' if result.from_file else ''}"
    return ", ".join(parts + (["borrowed"] if result.borrowed else []))


def search_finding(result: Result) -> str:
    """Which solver did what, and how to get this result of the fast method again."""
    if result.borrowed:
        again = "It borrowed a schedule or a bound from another solve, and may differ next time."
    else:
        again = "" if result.effort is None else f"An effort of {result.effort} repeats it exactly."
    milps = {"cbc": "CBC", "highs": "HiGHS"}[result.settings.solver]
    return (
        f"{milps} solved the MILPs that choose commitments and modes. HiGHS solved the LPs of the "
        f"dispatch and of the bound, each from the basis of the last. {result.bound_basis} {again}"
    ).strip()


def comparison_finding(rise: Difference) -> str:
    """Of B's cost over A's."""
    if abs(rise.dollars) < 0.5:
        return "A and B cost the same."
    size, way = (rise, "more") if rise.dollars > 0 else (-rise, "less")
    if rise.is_readable:
        return f"B costs {rounded(size.dollars)} ({percent(size.percent)}) {way} than A."
    if rise.is_established and rise.is_bounded:
        return f"B costs {amount_in_words(size)} {way} than A."
    return f"B's schedule costs {rounded(size.dollars)} {way} than A's. {caveat(rise)}".strip()


def capacity_on_mw(result: Result, on: Floats | None = None) -> Floats:
    """By hour."""
    return result.case.column("units", "p_max_mw") @ (
        result.schedule.commitment if on is None else on
    )


def commitment_finding(result: Result, no_caes: Result | None) -> str:
    own_mw, without = capacity_on_mw(result), commitment_without_caes(result, no_caes)
    own = f"From {own_mw.min():,.0f} to {own_mw.max():,.0f} MW of units are on."
    if own_mw.min() == own_mw.max():
        own = f"{own_mw.max():,.0f} MW of units are on throughout."
    if without is None or no_caes is None:
        return own
    if result.is_idle:
        return f"CAES stands idle, so it changes nothing. {own}"
    if np.array_equal(result.schedule.commitment, without):
        return f"CAES does not change which units are on. {own}"
    hours_more = (result.schedule.commitment - without).sum(axis=1)
    clauses = [
        f"{verb} {_units_and_hours(result.case, sign * hours_more)}"
        for verb, sign in (("turns off", -1), ("turns on", 1))
        if (sign * hours_more > 0).any()
    ]
    what = ", and ".join(clauses) or "moves some units' runs to other hours"
    starts = f"{counted(result.starts, 'time')}, against {no_caes.starts} without it"
    words = f"CAES {what}. Units start {starts}."
    return f"{words} {caveat(saving(no_caes, result))}".strip()


def _units_and_hours(case: Case, hours: Floats) -> str:
    """Of those with hours above zero, the ones with the most capacity for the longest."""
    order = np.argsort(-hours * case.column("units", "p_max_mw"), kind="stable")[
        : (hours > 0).sum()
    ]
    named = [f"{case.units[u].name} for {hours[u]:.0f} h" for u in order[:_NAMED_UNITS]]
    others = len(order) - len(named)
    return listed([*named, counted(others, "other")] if others else named)


def wind_finding(result: Result, no_caes: Result | None) -> str:
    available_mwh = accounting.expected_mwh(result.case, result.case.wind_available_mw())
    if not available_mwh:
        return "There is no wind in this case, so none is curtailed."
    without = f", against {no_caes.curtailment_mwh:,.0f} MWh without CAES" if no_caes else ""
    return (
        f"On average {result.curtailment_mwh:,.0f} MWh of wind is curtailed, "
        f"{result.curtailment_mwh / available_mwh:.1%} of what is available{without}."
    )


def curtailment_cause_finding(result: Result) -> str:
    causes = curtailment_causes(result)
    reasons = {
        "is due to congestion: more wind there would push on a full line.": causes.congestion_mwh,
        "has room on the lines, but the running units cannot turn down.": causes.other_mwh,
    }
    noticed = {reason: mwh for reason, mwh in reasons.items() if mwh >= 0.5}
    return " ".join(
        f"{f'{mwh:,.0f} MWh' if len(noticed) > 1 else 'All of it'} {reason}"
        for reason, mwh in noticed.items()
    )


def breach_finding(result: Result, plant: int, opening: str) -> str:
    breach = worst_breach(result, plant)
    cavern = (
        "the "
        f"{'isobaric' if result.case.plants[plant].isobaric else result.settings.reference_model} "
        "cavern"
    )
    if breach is None:
        return f"{opening}, {cavern} stays within its limits."
    case = result.case
    scenario = f" in scenario {case.scenarios[breach.scenario].name}" * (len(case.scenarios) > 1)
    return f"{opening}, {cavern} reaches {breach}, at {case.clock(breach.point)}{scenario}."


def parting_finding(result: Result, plant: int, scenario: int) -> str:
    """Why the curves part: at the worst breach if it is in this scenario, else where they do
    most."""
    exact, constant = (replay(result, plant, model) for model in ("analytical", "constant"))
    breach, apart_bar = (
        worst_breach(result, plant),
        (exact.pressure_bar - constant.pressure_bar)[scenario],
    )
    point = breach.point if breach and breach.scenario == scenario else int(abs(apart_bar).argmax())
    warmer_k = (exact.temperature_k - constant.temperature_k)[scenario, point]
    if result.case.plants[plant].isobaric:
        return "Water holds this cavern at one pressure, so the models agree."
    if abs(warmer_k) < 0.05:
        return "The curves do not part, since the air stays at the wall's temperature."
    cause, side, effect = (
        ("compressed air heats up", "warmer", "more")
        if warmer_k > 0
        else ("expanding air cools", "colder", "less")
    )
    return (
        f"The curves part because {cause}: at {result.case.clock(point)} it is "
        f"{abs(warmer_k):.1f} K "
        f"{side} than the wall, and so presses {abs(apart_bar[point]):.1f} bar {effect}."
    )


def detailed_finding(result: Result, plant: int) -> str:
    detailed, analytical = (
        replay(result, plant, model).pressure_bar for model in ("detailed", "analytical")
    )
    breach = worst_breach(result, plant, "detailed")
    return (
        "With real gas, and rock that warms and cools, the pressure differs from the analytical "
        "by up to "
        f"{abs(detailed - analytical).max():.2f} bar, and "
        f"{f'reaches {breach}' if breach else 'keeps its limits'}."
    )


def network_finding(result: Result) -> str:
    full = binding(result)
    hours = [
        accounting.expected_mwh(result.case, full[:, line] * 1.0) for line in range(full.shape[1])
    ]
    worst = sorted(
        (pair for pair in zip(hours, result.case.names("lines"), strict=True) if pair[0]),
        reverse=True,
    )
    if not worst:
        limited = any(line.limit_mw is not None for line in result.case.lines)
        return "No line reaches its limit." if limited else "No line in this case has a limit."
    longest = ", ".join(f"{name} for {hours:.1f} h" for hours, name in worst[:4])
    return (
        f"Limits bind on {counted(len(worst), 'line')}: on average "
        f"{longest}{', and others' * (len(worst) > 4)}."
    )


def security_finding(result: Result, unsecured: Result | None) -> str:
    if not (outages := binding_outages(result)):
        return "No single outage would bring a line to its emergency limit."
    hours, lost, line = outages[0]
    words = f"The loss of {lost} binds most: it would fill {line} for {hours:.1f} h."
    if unsecured is None:
        return words
    price = difference(result, unsecured)
    if not (amount := amount_in_words(price)):
        return words
    share = f" ({percent(price.percent)})" if price.is_readable else ""
    return f"{words} Security costs {amount}{share}."


def shortage_finding(sweep: Sweep) -> str:
    """For a sweep of one setting."""
    short = [f"{value:g}" for p in sweep.points if sweep.is_short(p) for value in p.values.values()]
    if not short:
        return ""
    return (
        f"At {', '.join(short)}, the system is short of power or reserve without CAES, and the "
        "penalty for that is part of the saving."
    )


def sweep_finding(sweep: Sweep) -> str:
    gains = [gain for gain in map(sweep.saving, sweep.points) if gain]
    if not gains:
        return "Points appear here as they finish."
    least, most = (pick(gains, key=lambda gain: gain.dollars) for pick in (min, max))
    points = (
        f"{len(gains)} of {len(sweep.points)} points"
        if len(gains) < len(sweep.points)
        else counted(len(gains), "point")
    )
    if least.is_readable and most.is_readable:
        ends = " to ".join(dict.fromkeys(rounded(gain.dollars) for gain in (least, most)))
        words = f"Over {points}, CAES saves {'from ' if ' to ' in ends else ''}{ends}."
    elif least.is_bounded and most.is_bounded:
        words = (
            f"Over {points}, CAES saves {amount_in_words(least)} at the least, "
            f"and {amount_in_words(most)} at the most."
        )
    else:
        words = f"Over {points}, what CAES saves is not known."
    money = sorted(saved.money for saved in map(sweep.saved, sweep.points) if saved)
    if any(saved and abs(saved.penalties) >= 0.5 for saved in map(sweep.saved, sweep.points)):
        ends = " to ".join(dict.fromkeys([rounded(money[0]), rounded(money[-1])]))
        words += f" Without penalties, that is {ends}."
    unsure = sum(bool(caveat(gain)) for gain in gains)
    return f"{words} At {unsure} of them it may save nothing." if unsure else words
