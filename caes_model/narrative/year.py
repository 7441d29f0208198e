"""Sentences on a year, and on a market."""

import math

from caes_model.case.parts import Plant
from caes_model.narrative.money import counted, listed, percent, rounded, security_words
from caes_model.studies.finance import Finance, Worth
from caes_model.year.run import Year
from caes_model.year.summary import Summary
from caes_model.year.weather import YEAR_DAYS


def progress_line(year: Year) -> str:
    done = f"{len(year.records)} of {counted(year.calendar.days, 'day')} done"
    left_s = year.seconds_left
    if not left_s:
        return done
    return f"{done}; about {f'{left_s / 60:.0f} min' if left_s > 90 else f'{left_s:.0f} s'} left"


def year_finding(summary: Summary) -> str:
    days, whole, saved = len(summary.days), summary.calendar.days, summary.ledger
    span = counted(days, "day") if days == whole else f"{days} of {whole} days so far"
    share = percent(100 * saved.money / max(1, abs(summary.without_caes.money)))
    verb = "saves" if saved.money >= 0 else "adds"
    words = f"Over {span}, CAES {verb} {rounded(abs(saved.money))} ({share}) in running the system"
    if abs(saved.penalties) >= 0.5:
        verb = "saves" if saved.penalties > 0 else "adds"
        words += f", and {verb} {rounded(abs(saved.penalties))} in penalties"
    return f"{words}. {security_words(saved)}".strip()


def doubt_finding(summary: Summary) -> str:
    if math.isnan(summary.doubt):
        return "Some day was solved with no bound, so the saving is not established."
    causes = "What the search leaves open" + (
        ", with the joins," if summary.total("join_error") else ""
    )
    verdict = "established" if summary.is_established else "not established"
    return (
        f"{causes} could account for {rounded(summary.doubt)} of the whole "
        f"{rounded(abs(summary.saving))}, so that is {verdict}."
    )


def _verdict(worth: Worth, finance: Finance) -> str:
    return (
        f"With {rounded(worth.capital)} of capital, upkeep, "
        f"{counted(finance.life_years, 'year')} and {finance.discount_percent:g}%, the net present "
        f"value is {rounded(worth.net_present_value)}. It breaks even at "
        f"{rounded(worth.break_even_per_kw)} a kW."
    )


def illustration(
    yearly: float, plants: list[Plant], lacking: list[str], currency: str = "$"
) -> str:
    per_kw = yearly / (1000 * sum(plant.discharge_max_mw for plant in plants))
    amount = rounded(per_kw, 2, currency) if abs(per_kw) >= 0.5 else "next to nothing"
    return (
        f"As an illustration, a year of such days comes to {amount} for each kW. A verdict on the "
        f"investment needs {listed(lacking)}."
    )


def worth_finding(summary: Summary, finance: Finance) -> str:
    days, plants, money = (
        len(summary.days),
        list(summary.calendar.case.plants),
        summary.running_saving,
    )
    if (worth := summary.worth(finance)) is None:
        return illustration(summary.yearly(money), plants, summary.lacks)
    scaled = f", and scales {counted(days, 'day')} up to a year" if days < YEAR_DAYS else ""
    words = f"{_verdict(worth, finance)} This counts money alone, with no penalty{scaled}."
    doubts = -summary.total("no_caes_gap"), summary.total("gap")
    ends = [money + doubt + math.copysign(summary.total("join_error"), doubt) for doubt in doubts]
    low, high = (finance.worth(plants, summary.yearly(end)).net_present_value for end in ends)
    return words if low * high > 0 else f"{words} The search leaves even its sign open."
