"""A memo of two pages on a plant in a market. It opens with no network."""

import numpy as np
import pandas as pd

from caes_model.market.public import Market
from caes_model.narrative import market as words
from caes_model.plots.market import month_figure, week_figure, weeks_of
from caes_model.plots.page import Page
from caes_model.studies.finance import Finance, stored_heat_mwh

_CHART_WIDTH = 680  # That of a printed page, since a chart is not drawn again for print.


def market_report(market: Market, finance: Finance) -> str:
    page, best = Page(f"{market.plant.name} in a market"), market.runs["foresight"]
    page.say("h1", words.market_finding(market))
    page.say("p", words.plant_finding(market.plant))
    page.say("p", words.worth_finding(market, finance))
    page.tabulate(pd.DataFrame(words.figures_in_words(market, finance)).reset_index(names=""))
    page.say("p", words.cavern_finding(market))
    page.say("h2", "By month")
    page.show(month_figure(market).update_layout(width=_CHART_WIDTH))
    page.turn()
    week = int(np.add.reduceat(best.profits, market.prices.day_starts[::7]).argmax())
    page.say("h2", f"The best week, from {weeks_of(market.prices)[week]}, with perfect foresight")
    page.show(week_figure(best, week).update_layout(width=_CHART_WIDTH, height=340))
    page.say("h2", "Assumptions")
    page.say("p", words.assumptions_finding(market))
    plant = market.plant
    page.say(
        "p",
        f"The cavern is {market.cavern}, from {plant.pressure_min_bar:g} to "
        f"{plant.pressure_max_bar:g} bar. Both schedules keep every rule of the plant. No bound on "
        "the profit is claimed.",
    )
    unused = (
        {"capital_cost_per_kw"}
        if finance.capital_cost_per_kw is None
        else {
            f
            for f in Finance.model_fields
            if f.startswith(("compressor", "turbine", "cavern", "heat"))
        }
    )
    if not stored_heat_mwh(plant):
        unused.add("heat_store_per_kwh")
    page.say(
        "p",
        " ".join(f"{Finance.label_of(f)}: {value:g}." for f, value in finance if f not in unused),
    )
    page.say("small", " ".join([*market.warnings, *market.prices.notes]))
    return page.html()
