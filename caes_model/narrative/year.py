"""Sentences on a year, and on a market."""

import math

from caes_model.case.parts import Plant
from caes_model.market.designs import (
    COMPRESSOR_RATIOS,
    STORAGE_HOURS,
    DesignMap,
    lacks,
    levelized_per_mwh,
    per_year,
    worth_of,
)
from caes_model.market.public import Market
from caes_model.narrative.money import counted, dollars, listed, percent, rounded, security_words
from caes_model.results.replay import BREACH_BAR
from caes_model.studies.finance import Finance, Worth
from caes_model.year.run import Year
from caes_model.year.summary import Summary
from caes_model.year.weather import YEAR_DAYS

MARKET_ASSUMES = "The plant is taken not to move the price, and earns nothing for reserve."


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


def _verdict(worth: Worth, finance: Finance, currency: str = "$") -> str:
    return (
        f"With {rounded(worth.capital, 2, currency)} of capital, upkeep, "
        f"{counted(finance.life_years, 'year')} and {finance.discount_percent:g}%, the net present "
        f"value is {rounded(worth.net_present_value, 2, currency)}. It breaks even at "
        f"{rounded(worth.break_even_per_kw, 2, currency)} a kW."
    )


def _illustration(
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
        return _illustration(summary.yearly(money), plants, summary.lacks)
    scaled = f", and scales {counted(days, 'day')} up to a year" if days < YEAR_DAYS else ""
    words = f"{_verdict(worth, finance)} This counts money alone, with no penalty{scaled}."
    doubts = -summary.total("no_caes_gap"), summary.total("gap")
    ends = [money + doubt + math.copysign(summary.total("join_error"), doubt) for doubt in doubts]
    low, high = (finance.worth(plants, summary.yearly(end)).net_present_value for end in ends)
    return words if low * high > 0 else f"{words} The search leaves even its sign open."


def _span(market: Market) -> str:
    prices = market.prices
    days = round(prices.hours / 24)
    span = counted(days, "day") if prices.hours >= 24 else counted(math.ceil(prices.hours), "hour")
    return f"{span} of {'made-up' if prices.is_made_up else 'these'} prices"


def market_finding(market: Market) -> str:
    currency, best = market.prices.currency, market.runs["foresight"]
    if not best.out_mwh and not best.charge_mw.any():
        return f"Over {_span(market)}, the plant stands idle: no run that it can make would pay."
    profit = rounded(best.profit, 3, currency)
    words = f"Over {_span(market)}, the plant earns {profit} with perfect foresight"
    if next_day := market.runs.get("next day"):
        words += (
            f", and {rounded(next_day.profit, 3, currency)} seeing only to the end of the next day"
        )
    return f"{words}."


def constant_finding(market: Market) -> str:
    """Empty until that run is there, or where it would be the same."""
    if "constant" not in market.runs or not (promised := market.constant_temperature_profit):
        return ""
    over, breach_bar = promised - market.profit, market.constant_temperature_breach_bar
    share = (
        f", {percent(100 * over / abs(market.profit))} {'more' if over > 0 else 'less'}"
        if market.profit
        else ""
    )
    limits = (
        f"broken the limits by {breach_bar:.1f} bar"
        if breach_bar >= 0.05
        else "kept close to the limits"
    )
    if breach_bar <= BREACH_BAR:
        limits = "kept the limits"
    amount = rounded(promised, 3, market.prices.currency)
    return f"A constant temperature would have promised {amount}{share}, and {limits}."


def market_worth_finding(market: Market, finance: Finance) -> str:
    best, currency = market.runs["foresight"], market.prices.currency
    if lacking := lacks(market.plant, market.prices):
        words = _illustration(
            per_year(best.profit, market.prices), [market.plant], lacking, currency
        )
    else:
        words = _verdict(worth_of(best, finance), finance, currency)
        words += " That is with perfect foresight."
    if (levelized := levelized_per_mwh(best, finance)) is not None:
        words += f" Its levelized cost is {dollars(levelized, currency)} a MWh."
    return words


def designs_finding(designs: DesignMap, finance: Finance) -> str:
    failed: dict[str, list[str]] = {}
    for (hours, ratio), why in sorted(dict(designs.faults).items()):
        failed.setdefault(why.rstrip("."), []).append(f"{hours:g} h with {ratio:.0%}")
    missing = [f"There is no figure for {listed(names)}: {why}." for why, names in failed.items()]
    return " ".join([_best_design(designs, finance), *missing])


def _best_design(designs: DesignMap, finance: Finance) -> str:
    table = designs.table(finance).dropna()
    if table.empty:
        return "Designs appear here as they are solved."
    best = table.iloc[int(table["net_present_value"].argmax())]
    value = rounded(best["net_present_value"], 2, designs.prices.currency)
    among = "The best design" if designs.is_whole else f"Of {len(table)} designs solved, the best"
    words = (
        f"{among} has {best['storage_hours']:g} hours of storage, and a compressor of "
        f"{best['compressor_ratio']:.0%} of the turbine"
    )
    if lacking := lacks(designs.plant, designs.prices):
        return f"{words}. This is an illustration: a verdict needs {listed(lacking)}."
    loss = ", so none of these pays" if best["net_present_value"] < 0 else ""
    hours, ratio = best["storage_hours"], best["compressor_ratio"]
    is_inside = hours in STORAGE_HOURS[1:-1] and ratio in COMPRESSOR_RATIOS[1:-1]
    words = f"{words}. Its net present value is {value}{loss}."
    if designs.is_whole and not is_inside:
        words += " It lies on the map's edge, so a better one may lie beyond."
    return words
