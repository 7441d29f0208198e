"""The sentence that answers each page's question, computed from the results. All plain text."""

import numpy as np

from caes_model.case.parts import Plant
from caes_model.results import accounting
from caes_model.results.congestion import binding, binding_outages, curtailment_causes
from caes_model.results.replay import mean_error_percent, replay, worst_breach
from caes_model.results.result import Result
from caes_model.studies.compare import Saving, commitment_without_caes, input_differences, saving
from caes_model.studies.fit import Estimate, Fit
from caes_model.studies.lab import Experiment
from caes_model.studies.sweep import Sweep


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def dollars(amount: float) -> str:
    return f"{'−' * (amount <= -0.5)}${abs(amount):,.0f}"


def gap_text(result: Result) -> str:
    if result.gap_percent is None:
        return "no bound"
    return f"gap {result.gap_percent:.2f}%" + " as its file says" * result.from_file


def status_line(result: Result) -> str:
    return (
        f"${result.total_cost:,.0f}, {gap_text(result)}, {result.status_text}, verified"
        + ", borrowed" * result.borrowed
    )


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


def cost_finding(result: Result, no_caes: Result | None, provisional: bool = False) -> str:
    opening = f"These {result.case.hours} hours cost ${result.total_cost:,.0f}"
    if no_caes is None:
        return opening + ("." if result.case.plants else " without CAES.")
    gain = saving(no_caes, result)
    comparison = (
        f"${abs(gain.dollars):,.0f} ({abs(gain.percent):.1f}%) "
        f"{'less' if gain.dollars >= 0 else 'more'}"
    )
    verb = "so far" if provisional else "which is"
    doubt = " That may be solver noise." * bool(gain.caveat)
    return f"{opening}, {verb} {comparison} than without CAES.{doubt}"


def proven_range(gain: Saving) -> str:
    """Empty if there is no bound."""
    if not np.isfinite(gain.most - gain.least):
        return ""
    return " to ".join(dict.fromkeys(map(dollars, (gain.least, gain.most))))


def move_finding(before: Result, after: Result, provisional: bool) -> str:
    """What the last move changed, what that did to the cost, and whether the bounds prove it."""
    inputs = input_differences(before, after).to_numpy().tolist()
    moved = "; ".join(f"{name} from {old} to {new}" for name, old, new in inputs[:2])
    moved += f"; and {len(inputs) - 2} more" * (len(inputs) > 2)
    gain = saving(before, after)
    if abs(gain.dollars) < 0.5:
        effect = "The cost is the same."
    else:
        effect = f"The cost {'fell' if gain.dollars > 0 else 'rose'} by ${abs(gain.dollars):,.0f}"
        if gain.proven:
            effect += f"; a {'fall' if gain.dollars > 0 else 'rise'} is proven."
        else:
            effect += f", which is not proven{' yet' * provisional}: the solvers' gaps are larger."
    return f"Last move: {moved}. {effect}"


def commitment_finding(result: Result, no_caes: Result | None) -> str:
    on, without = result.schedule.commitment, commitment_without_caes(result, no_caes)
    own = f"{counted(result.starts, 'start')} and {on.sum():,.0f} unit-hours on"
    if without is None or no_caes is None:
        return f"The schedule has {own}."
    if result.is_idle:
        return f"CAES stands idle, so it changes nothing. The schedule has {own}."
    if np.array_equal(on, without):
        return f"CAES does not change which units are on. The schedule has {own}."
    noise = " Some of that may be solver noise." * bool(saving(no_caes, result).caveat)
    return (
        f"With CAES, {(without > on).sum():,} unit-hours go off and {(on > without).sum():,} "
        f"come on. The schedule has {own}.{noise}"
    )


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


def accuracy_finding(result: Result, plant: int) -> str:
    bilinear, constant = (
        mean_error_percent(result, plant, model)
        for model in (result.settings.bilinear_model, "constant")
    )
    return (
        f"On the chosen schedule the bilinear pressure is off by {bilinear:.2f}% on average, and "
        "the "
        f"constant-temperature one by {constant:.2f}%."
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
    listed = ", ".join(f"{name} for {hours:.1f} h" for hours, name in worst[:4])
    return (
        f"Limits bind on {counted(len(worst), 'line')}: on average "
        f"{listed}{', and others' * (len(worst) > 4)}."
    )


def security_finding(result: Result, unsecured: Result | None) -> str:
    if not (outages := binding_outages(result)):
        return "No single outage would bring a line to its emergency limit."
    hours, lost, line = outages[0]
    words = f"The loss of {lost} binds most: it would fill {line} for {hours:.1f} h."
    if unsecured is None:
        return words
    price = saving(result, unsecured)
    return (
        f"{words} Security costs {dollars(price.dollars)} "
        f"({price.percent:.1f}%).{' That may be solver noise.' * bool(price.caveat)}"
    )


def sweep_finding(sweep: Sweep | None) -> str:
    if sweep is None:
        return "Vary one or two settings. Each point is solved with and without CAES."
    gains = [gain for gain in map(sweep.saving, sweep.points) if gain]
    if not gains:
        return "Points appear here as they finish."
    saved, unsure = [gain.dollars for gain in gains], sum(bool(gain.caveat) for gain in gains)
    doubt = f" At {unsure} of them the saving is smaller than the solvers' gaps." * bool(unsure)
    return (
        f"Over {len(gains)} of {len(sweep.points)} points, CAES saves from {dollars(min(saved))} "
        "to "
        f"{dollars(max(saved))}.{doubt}"
    )


def fit_finding(fit: Fit) -> str:
    def named(field: str) -> str:
        return Plant.words_for(field).lower()

    def stated(each: Estimate) -> str:
        margin = (each.high - each.low) / 2
        digits = max(0, 1 - int(np.floor(np.log10(margin))))
        return (
            f"{named(each.field)} {each.value:,.{digits}f} ± {margin:,.{digits}f} "
            f"{Plant.unit_of(each.field)}"
        )

    found = [stated(each) for each in fit.estimates if each.is_pinned]
    loose = [named(each.field) for each in fit.estimates if not each.is_pinned]
    sentences = [f"The {fit.model} model fits best with {' and '.join(found)}."] * bool(found)
    sentences += [f"These readings cannot pin down the {' or the '.join(loose)}."] * bool(loose)
    sentences += [f"They cannot tell the {named(a)} from the {named(b)}." for a, b in fit.confused]
    return " ".join(sentences)


def lab_finding(experiment: Experiment) -> str:
    bilinear, constant = (
        experiment.error_percent(model).mean() for model in ("bilinear", "constant")
    )
    misses = [
        f"{experiment.rmse('analytical', m):.2f} {'bar' if m.quantity == 'pressure' else 'K'}"
        for m in experiment.measurements
    ]
    if misses:
        return (
            f"Against the measurements, the analytical model has an RMSE of {' and '.join(misses)}."
        )
    return (
        f"On average the pressure is off by {bilinear:.2f}% in Model II, and by {constant:.2f}% at "
        "constant temperature."
    )
