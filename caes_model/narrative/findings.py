"""The sentence that answers each page's question, computed from the results. All plain text."""

import math

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.setting import as_text
from caes_model.narrative.cavern import AsRun, missing_air_finding
from caes_model.narrative.money import (
    amount_in_words,
    caveat,
    counted,
    listed,
    mwh,
    percent,
    rounded,
)
from caes_model.results import accounting
from caes_model.results.congestion import binding, binding_outages, curtailment_causes
from caes_model.results.difference import Difference, difference, saving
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


def comparison_as_run(a: AsRun, b: AsRun, cavern: str) -> str:
    """Empty if both plans are run as they were made, or lose alike."""
    if isinstance(a, str) or isinstance(b, str):
        names = [name for name, each in (("A", a), ("B", b)) if isinstance(each, str)]
        return f"{listed(names)} cannot be run on the {cavern} cavern."
    rise = b.total_cost - a.total_cost
    if not (a.is_cut or b.is_cut) or abs(rise) + abs(b.planned_cost - a.planned_cost) < 0.5:
        return ""
    how = (
        f"{rounded(abs(rise))} {'more' if rise > 0 else 'less'} than"
        if abs(rise) >= 0.5
        else "the same as"
    )
    short = [
        f"{name} ends {mwh(each.missing_air_mwh)} short of air"
        for name, each in (("A", a), ("B", b))
        if missing_air_finding(each)
    ]
    words = f"As run on the {cavern} cavern, B costs {how} A"
    return f"{words}; {listed(short)}." if short else f"{words}."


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
    words = f"On balance, CAES {what}. Units start {starts}."
    return f"{words} {caveat(saving(no_caes, result))}".strip()


def _units_and_hours(case: Case, hours: Floats) -> str:
    """Of those with hours above zero, the ones with the most capacity for the longest."""
    order = np.argsort(-hours * case.column("units", "p_max_mw"), kind="stable")[
        : (hours > 0).sum()
    ]
    named = [f"{case.units[u].name} for {hours[u]:.0f} h" for u in order[:_NAMED_UNITS]]
    others = len(order) - len(named)
    return listed([*named, counted(others, "other")] if others else named)


def wind_mwh(
    case: Case, power_mw: Floats, scenario: int | None = None, farm: str | None = None
) -> float:
    """In one scenario, or else on average; of one farm, or else of all."""
    if farm is not None:
        power_mw = power_mw[:, [name == farm for name in case.names("wind_farms")]]
    if scenario is None:
        return accounting.expected_mwh(case, power_mw)
    return float(power_mw[scenario].sum() * case.step_h)


def curtailed_mwh(result: Result, scenario: int | None = None, farm: str | None = None) -> float:
    return wind_mwh(
        result.case, accounting.curtailment_mw(result.case, result.schedule), scenario, farm
    )


def wind_finding(
    result: Result, no_caes: Result | None, scenario: int | None = None, farm: str | None = None
) -> str:
    case, own_mwh = result.case, curtailed_mwh(result, scenario, farm)
    where = f" at {farm}" if farm else ""
    if len(case.scenarios) > 1:
        where += (
            " on average" if scenario is None else f" in scenario {case.scenarios[scenario].name}"
        )
    if not (available_mwh := wind_mwh(case, case.wind_available_mw(), scenario, farm)):
        where = where if case.wind_farms else " in this case"
        return f"There is no wind{where}, so none is curtailed."
    without = (
        f", against {curtailed_mwh(no_caes, scenario, farm):,.0f} MWh without CAES"
        if no_caes
        else ""
    )
    return (
        f"{own_mwh:,.0f} MWh of wind is curtailed{where}, "
        f"{own_mwh / available_mwh:.1%} of what is available{without}."
    )


def curtailment_cause_finding(result: Result) -> str:
    causes = curtailment_causes(result)
    reasons = {
        "is due to congestion: more wind there would push on a full line.": causes.congestion_mwh,
        "has room on the lines, but the running units cannot turn down.": causes.other_mwh,
    }
    noticed = {reason: amount for reason, amount in reasons.items() if amount >= 0.5}
    return " ".join(
        f"{f'{amount:,.0f} MWh' if len(noticed) > 1 else 'All of it'} {reason}"
        for reason, amount in noticed.items()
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
            f"Over {points}, CAES saves from {amount_in_words(least)} to {amount_in_words(most)}."
        )
    else:
        words = f"Over {points}, what CAES saves is not known."
    if sweep.settings.effort == 0:
        words = f"By first answers, o{words[1:]}"
    money = sorted(saved.money for saved in map(sweep.saved, sweep.points) if saved)
    if any(saved and abs(saved.penalties) >= 0.5 for saved in map(sweep.saved, sweep.points)):
        ends = " to ".join(dict.fromkeys([rounded(money[0]), rounded(money[-1])]))
        words += f" Without penalties, that is {ends}."
    unsure = sum(bool(caveat(gain)) for gain in gains)
    if unsure:
        words += f" At {unsure} of them it may save nothing."
    return f"{words} {running_finding(sweep)}".strip()


def running_finding(sweep: Sweep) -> str:
    """What becomes of the plan that promises most, and of the one that loses most."""
    gains = {n: gain.dollars for n, p in enumerate(sweep.points) if (gain := sweep.saving(p))}
    run = {
        n: sweep.as_run[key] for n in gains if (key := sweep.points[n].with_caes) in sweep.as_run
    }
    if not (run and sweep.is_about_running):
        return ""
    losses = {n: math.inf if isinstance(each, str) else each.loss.total for n, each in run.items()}
    sentences = []
    for n in dict.fromkeys([max(run, key=gains.__getitem__), max(run, key=losses.__getitem__)]):
        values = listed([f"{name} {as_text(v)}" for name, v in sweep.points[n].values.items()])
        if isinstance(each := run[n], str):
            sentences.append(f"With {values}, the plan cannot be run.")
        elif each.is_cut:
            sentences.append(
                f"With {values}, the plan is cut back on the {sweep.true_cavern} cavern, and saves "
                f"{rounded(gains[n] - losses[n])} of the {rounded(gains[n])} that it promised. "
                f"{missing_air_finding(each)}".strip()
            )
    return " ".join(sentences)
