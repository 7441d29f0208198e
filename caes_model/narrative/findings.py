"""The sentence that answers each page's question, computed from the results. All plain text."""

from caes_model.results import accounting
from caes_model.results.congestion import binding, curtailment_causes
from caes_model.results.replay import error_percent, replay, worst_breach
from caes_model.results.result import Result
from caes_model.studies.compare import saving
from caes_model.studies.lab import Experiment
from caes_model.studies.sweep import Sweep


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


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
    sampled = (
        "The bound takes the cavern's behaviour from a fine grid, with a margin for what lies "
        "between its points. "
    ) * (result.settings.cavern != "constant")
    return (
        f"{milps} solved the MILPs that choose commitments and modes. HiGHS solved the LPs of the "
        f"dispatch and of the bound, each from the basis of the last. {sampled}{again}"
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
    return f"{opening}, {verb} {comparison} than without CAES. {gain.caveat}".strip()


def commitment_finding(result: Result, no_caes: Result | None) -> str:
    hours = int(result.schedule.commitment.sum())
    if no_caes is None:
        return f"The schedule has {counted(result.starts, 'start')} and {hours} unit-hours on."
    return (
        f"With CAES the schedule has {counted(result.starts, 'start')} and {hours} unit-hours on, "
        f"against {no_caes.starts} and {int(no_caes.schedule.commitment.sum())} without."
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
    if breach is None:
        return f"{opening}, the real cavern stays within its limits."
    where = (
        f"scenario {result.case.scenarios[breach.scenario].name}, {result.case.clock(breach.point)}"
    )
    return f"{opening}, the real cavern would reach {breach} ({where})."


def accuracy_finding(result: Result, plant: int, bilinear: str) -> str:
    exact = replay(result, plant, "analytical").pressure_bar
    errors = [
        error_percent(replay(result, plant, model).pressure_bar, exact).mean()
        for model in (bilinear, "constant")
    ]
    return (
        f"On this schedule the bilinear pressure is off by {errors[0]:.2f}% on average, and the "
        f"constant-temperature one by {errors[1]:.2f}%."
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


def sweep_finding(sweep: Sweep | None) -> str:
    if sweep is None:
        return "Vary one or two settings. Each point is solved with and without CAES."
    gains = [gain for gain in map(sweep.saving, sweep.points) if gain]
    if not gains:
        return "Points appear here as they finish."
    dollars, unsure = [gain.dollars for gain in gains], sum(bool(gain.caveat) for gain in gains)
    doubt = f" At {unsure} of them the saving is smaller than the solvers' gaps." * bool(unsure)
    return (
        f"Over {len(gains)} of {len(sweep.points)} points, CAES saves from ${min(dollars):,.0f} to "
        f"${max(dollars):,.0f}.{doubt}"
    )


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
