"""Sentences on a year."""

import math

from caes_model.narrative.findings import counted, dollars
from caes_model.year.calendar import USUAL_DAYS
from caes_model.year.run import Year
from caes_model.year.summary import Finance, Summary


def progress_line(year: Year) -> str:
    left_s = year.seconds_left
    left = (
        ""
        if left_s is None or year.is_whole
        else f"; about {left_s / 60:.0f} min left"
        if left_s > 90
        else f"; about {left_s:.0f} s left"
    )
    return f"{len(year.records)} of {counted(year.calendar.days, 'day')} done{left}"


def year_finding(summary: Summary) -> str:
    days, whole = len(summary.days), summary.calendar.days
    span = counted(days, "day") if days == whole else f"{days} of {whole} days so far"
    share = summary.saving / max(1, abs(summary.total("no_caes_cost")))
    words = f"Over {span}, CAES saves {dollars(summary.saving)} ({share:.1%})."
    if math.isnan(summary.gaps):
        return f"{words} Some solve gave no bound, so that is not established."
    verdict = "" if summary.is_established else ", so that is not established"
    return f"{words} The solves' gaps add up to {dollars(summary.gaps)}{verdict}."


def worth_finding(summary: Summary, finance: Finance) -> str:
    worth, days = summary.worth(finance), len(summary.days)
    levelized = (
        ""
        if worth.levelized_per_mwh is None
        else f" Its levelized cost of storage is {dollars(worth.levelized_per_mwh)} a MWh."
    )
    return (
        f"Assuming {dollars(finance.capital_cost_per_kw)} a kW, "
        f"{counted(finance.life_years, 'year')} and {finance.discount_percent:g}%, "
        f"the plant's net present value is {dollars(worth.net_present_value)}, and it breaks even "
        f"at {dollars(worth.break_even_per_kw)} a kW.{levelized} "
        f"This counts the {dollars(summary.running_saving)} saved in running the system, with no "
        "curtailment penalty and no upkeep"
        + (f", and scales {counted(days, 'day')} up to a year." if days < USUAL_DAYS else ".")
        + " That saving is within the solves' gaps."
        * (not abs(summary.running_saving) > summary.gaps)
    )
