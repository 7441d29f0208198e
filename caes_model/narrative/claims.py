"""The paper's six claims, each beside what our case gives. Its figures are from Zhan et al."""

from dataclasses import dataclass
from itertools import pairwise

from caes_model.narrative.money import listed, rounded
from caes_model.results.difference import saving
from caes_model.results.replay import mean_error_percent, replay, worst_breach
from caes_model.results.result import Result
from caes_model.studies.claims import MILP_HOURS, MILP_LIMIT_S, Claims

HOLDS, FAILS, PENDING = "Holds", "Does not hold", "Not known yet"
_LEAST_ERROR_RATIO = 5

# Our figure; the verdict on the schedules that were found; and whether the bounds prove it too.
Finding = tuple[str, str, bool]
_NOT_YET = "", PENDING, False


@dataclass(frozen=True)
class Claim:
    words: str
    paper: str
    ours: str
    verdict: str
    is_proven: bool
    why: str  # Why it may differ.


def claims(study: Claims) -> list[Claim]:
    def unless_tried(setting: str, advice: str) -> str:
        return "" if setting in study.changes else f" {advice}"

    return [
        Claim(
            "CAES lowers cost and curtailment",
            "At 35% wind, $39k and 754 MWh",
            *_lowers(study),
            "The paper prints no wind or load curve.",
        ),
        Claim(
            "The benefit grows with wind: 32, 35, 38%",
            "2.7, 5.1 and 5.6%",
            *_grows(study),
            "The paper prints no ratings."
            + unless_tried("turbine_mw", "Try Huntorf's whole ones."),
        ),
        Claim(
            "Fewer units start",
            "Fewer, in its Fig. 4",
            *_starts(study),
            "A count turns on near ties: several small units may stand in for a large one.",
        ),
        Claim(
            "A constant temperature takes the cavern under its lower limit",
            "Under 46 bar",
            *_under(study),
            "Only a cavern that is drawn down meets that limit."
            + ("" if study.changes else " Try the other two plants."),
        ),
        Claim(
            "That model's error is five times the bilinear one's, or more",
            "1.49% against 0.28%",
            *_errors(study),
            "Both errors depend on how hard the plant is run.",
        ),
        Claim(
            "A first schedule makes the full MILP usable",
            "5 hours take 52 s with one, and 37,673 s without",
            *_start(study),
            "The paper used CPLEX on 24 cores.",
        ),
    ]


def claims_finding(found: list[Claim]) -> str:
    verdicts = [claim.verdict for claim in found]
    if PENDING in verdicts:
        return "Do the paper's six claims hold on our case? They are solved now, and fill in below."
    held = verdicts.count(HOLDS)
    verb = "holds" if held == 1 else "hold"
    words = f"Of the paper's six claims, {held} {verb} on the schedules found here."
    proven = sum(claim.is_proven and claim.verdict == HOLDS for claim in found)
    return f"{words} The bounds prove {proven} of those." if proven else words


def _lowers(study: Claims) -> Finding:
    if not (pairs := study.pairs):
        return _NOT_YET
    gains = [saving(*pair) for pair in pairs]
    saved_mwh = [without.curtailment_mwh - own.curtailment_mwh for without, own in pairs]
    ours = f"{rounded(gains[1].dollars)} and {saved_mwh[1]:,.0f} MWh"
    if min(saved_mwh) <= 0 or min(gain.dollars for gain in gains) <= 0:
        return ours, FAILS, False
    return ours, HOLDS, all(gain.least > 0 for gain in gains)


def _grows(study: Claims) -> Finding:
    if not (pairs := study.pairs):
        return _NOT_YET
    gains = [saving(*pair) for pair in pairs]
    ours = f"{listed([f'{gain.percent:.1f}' for gain in gains])}%"
    # The least and the most that each saving can be, as a share of the optimum without CAES.
    shares = [
        (gain.least / without.total_cost, gain.most / (without.trusted_bound or 1e-9))
        for gain, (without, _) in zip(gains, pairs, strict=True)
    ]
    if all(before.percent < after.percent for before, after in pairwise(gains)):
        return ours, HOLDS, all(before[1] < after[0] for before, after in pairwise(shares))
    return ours, FAILS, any(after[1] < before[0] for before, after in pairwise(shares))


def _starts(study: Claims) -> Finding:
    if not (pairs := study.pairs):
        return _NOT_YET
    ours = "; ".join(
        f"at {own.case.wind_penetration_percent:g}% wind, {own.starts} with CAES and "
        f"{without.starts} without"
        for without, own in pairs
    )
    return (
        f"A{ours[1:]}",
        HOLDS if all(own.starts < without.starts for without, own in pairs) else FAILS,
        False,
    )


def _under(study: Claims) -> Finding:
    if (constant := study.results.get(study.constant)) is None:
        return _NOT_YET
    least_bar = replay(constant, 0, "analytical").pressure_bar.min()
    if round(least_bar, 1) < constant.case.plants[0].pressure_min_bar:
        return f"Down to {least_bar:.1f} bar", HOLDS, False
    breach = worst_breach(constant, 0)
    over = f"; but {breach.excess_bar:.1f} bar over the upper" if breach and breach.above else ""
    return f"Down to {least_bar:.1f} bar{over}", FAILS, False


def _errors(study: Claims) -> Finding:
    constant, bilinear = map(study.results.get, (study.constant, study.points[1].with_caes))
    if constant is None or bilinear is None:
        return _NOT_YET
    large, small = (
        mean_error_percent(constant, 0, "constant"),
        mean_error_percent(bilinear, 0, "bilinear"),
    )
    return (
        f"{large:.2f}% against {small:.2f}%",
        HOLDS if large >= _LEAST_ERROR_RATIO * small else FAILS,
        False,
    )


def _start(study: Claims) -> Finding:
    if not all(key in study.outcomes for key in study.methods.values()):
        return _NOT_YET
    started, direct = study.by_method("paper"), study.by_method("direct")
    ours = (
        f"{MILP_HOURS} hours, after {MILP_LIMIT_S} s: {_reached(started)} with one, "
        f"and {_reached(direct)} without"
    )
    is_ahead = started is not None and (
        direct is None or started.total_cost < direct.total_cost - 0.5
    )
    return ours, HOLDS if is_ahead else FAILS, False


def _reached(result: Result | None) -> str:
    return "no schedule" if result is None else f"a schedule of {rounded(result.total_cost, 3)}"
