"""Sentences on a plant in a market."""

import math

from caes_model.case.parts import Plant
from caes_model.case.ratings import round_trip, storage_hours
from caes_model.market.designs import (
    COMPRESSOR_RATIOS,
    STORAGE_HOURS,
    DesignMap,
    lacks,
    levelized_per_mwh,
    per_year,
    worth_of,
)
from caes_model.market.forecast import forecast_name
from caes_model.market.public import Market
from caes_model.market.trading import Trading
from caes_model.narrative.money import counted, dollars, listed, percent, rounded
from caes_model.narrative.year import illustration
from caes_model.results.replay import BREACH_BAR
from caes_model.studies.finance import Finance, Worth

FIGURES = {"foresight": "Perfect foresight", "forecast": "On a forecast"}
_BEST_DAYS = 10


def plant_finding(plant: Plant) -> str:
    gas = f", with gas at ${plant.gas_price_per_mwh:g} a MWh" if plant.heat_rate else ""
    return (
        f"{plant.name} has a compressor of {plant.charge_max_mw:,.4g} MW, a turbine of "
        f"{plant.discharge_max_mw:,.4g} MW, {storage_hours(plant):,.1f} hours of storage and a "
        f"round trip of {round_trip(plant):.0%}{gas}."
    )


def _span(market: Market) -> str:
    prices = market.prices
    days = round(prices.hours / 24)
    span = counted(days, "day") if prices.hours >= 24 else counted(math.ceil(prices.hours), "hour")
    return f"{span} of {'made-up' if prices.is_made_up else 'these'} prices"


def market_finding(market: Market) -> str:
    currency, best = market.prices.currency, market.runs["foresight"]
    if not best.out_mwh and not best.charge_mw.any():
        words = f"Over {_span(market)}, the best schedule that was found leaves the plant idle"
    else:
        profit = rounded(best.profit, 3, currency)
        words = f"Over {_span(market)}, the plant earns {profit} with perfect foresight"
    if planned := market.runs.get("forecast"):
        verb = "loses " if planned.profit <= -0.5 else "" if best.profit else "earns "
        words += f", and {verb}{rounded(abs(planned.profit), 3, currency)} planned on a forecast"
    return f"{words}."


def assumptions_finding(market: Market) -> str:
    prices, best = market.prices, market.runs["foresight"]
    reserve = (
        "earns nothing for reserve" if prices.reserve_per_mwh is None else "is paid for its reserve"
    )
    words = f"Each day is planned on {forecast_name(prices)}. "
    words += f"The plant does not move the price, and {reserve}."
    if best.plant.final_air_kg != market.plant.final_air_kg:
        words += (
            " It starts fuller than a compressor can fill it, "
            "and so ends with as much air as a slow fill leaves."
        )
    return words


def _limits(breach_bar: float) -> str:
    if breach_bar <= BREACH_BAR:
        return "kept the limits"
    return (
        f"broken the limits by {breach_bar:.1f} bar"
        if breach_bar >= 0.05
        else "just broken the limits"
    )


def cavern_finding(market: Market) -> str:
    """Of the runs with other caverns, as far as they are there."""
    best, currency, sentences = market.runs["foresight"], market.prices.currency, []
    if "constant" in market.runs and (promised := market.constant_temperature_profit):
        over = promised - best.profit
        share = (
            f", {percent(100 * over / abs(best.profit))} {'more' if over > 0 else 'less'}"
            if best.profit and abs(over) >= 0.5
            else ""
        )
        sentences.append(
            f"A constant temperature would have promised {rounded(promised, 3, currency)}{share}, "
            f"and {_limits(market.constant_temperature_breach_bar)}."
        )
    if (detailed := market.runs.get("detailed")) and best.profit:
        sentences.append(
            "With real gas and rock, this schedule would have "
            f"{_limits(best.breach_bar('detailed'))}; planned for that cavern, the plant earns "
            f"{rounded(detailed.profit, 3, currency)}."
        )
    return " ".join(sentences)


def _rate(worth: Worth) -> str:
    return (
        "none" if worth.return_percent is None else f"{worth.return_percent:.1f}%".replace("-", "−")
    )


def _verdict(best: Worth, planned: Worth) -> str:
    if planned.net_present_value > 0:
        return "The plant pays, even when planned on a forecast."
    if best.net_present_value <= 0:
        return "The plant does not pay, even with perfect foresight."
    return "Whether the plant pays turns on foresight."


def worth_finding(market: Market, finance: Finance) -> str:
    best, currency = market.runs["foresight"], market.prices.currency
    if lacking := lacks(market.plant, market.prices):
        return illustration(per_year(best.profit, market.prices), [market.plant], lacking, currency)
    if "forecast" not in market.runs:
        return "A verdict needs the plan on a forecast too."
    upper, lower = (worth_of(market.runs[run], finance) for run in FIGURES)
    words = (
        f"{_verdict(upper, lower)} With {rounded(upper.capital, 2, currency)} of capital, upkeep, "
        f"{counted(finance.life_years, 'year')} and {finance.discount_percent:g}%, the net present "
        f"value is {rounded(upper.net_present_value, 2, currency)} with perfect foresight, and "
        f"{rounded(lower.net_present_value, 2, currency)} on a forecast."
    )
    if best.profit > 0:
        share = best.share_of_best_days(_BEST_DAYS)
        words += f" With foresight, the best {_BEST_DAYS} days bring {share:.0%} of the profit."
    return words


def figures_in_words(market: Market, finance: Finance) -> dict[str, dict[str, str]]:
    """By run, and then by measure."""
    runs = {label: market.runs[run] for run, label in FIGURES.items() if run in market.runs}
    has_verdict = not lacks(market.plant, market.prices)
    return {label: _figures(trading, finance, has_verdict) for label, trading in runs.items()}


def _figures(trading: Trading, finance: Finance, has_verdict: bool) -> dict[str, str]:
    currency, worth = trading.prices.currency, worth_of(trading, finance)
    amounts = {name: values.sum() for name, values in trading.earnings.items()} | {
        "Profit": trading.profit
    }
    figures = {name: dollars(amount, currency) for name, amount in amounts.items()}
    if has_verdict:
        levelized = levelized_per_mwh(trading, finance)
        figures["Net present value"] = rounded(worth.net_present_value, 2, currency)
        figures["Break-even capital, a kW"] = dollars(worth.break_even_per_kw, currency)
        figures["Rate of return"] = _rate(worth)
        figures["Levelized cost, a MWh"] = (
            "none" if levelized is None else dollars(levelized, currency)
        )
    return figures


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
    words = f"{words}. With perfect foresight, its net present value is {value}{loss}."
    if designs.is_whole and not is_inside:
        words += " It lies on the map's edge, so a better one may lie beyond."
    return words
