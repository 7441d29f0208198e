"""Trade a case's plant at given prices, and say what it earns and is worth."""

import argparse
import sys

from caes_model.case.changes import SETTINGS, prices_the_plants_gas, with_changes
from caes_model.case.fuel import with_paid_gas
from caes_model.case.settings import Settings
from caes_model.commands.finance_flags import add_finance_arguments, finance_from
from caes_model.commands.paths import output_file
from caes_model.commands.problem import (
    add_plant_arguments,
    add_setting,
    changes_from,
)
from caes_model.commands.series_flags import (
    add_description_arguments,
    add_file_arguments,
    add_series_arguments,
    print_notes,
    series_from,
)
from caes_model.output import write_output
from caes_model.readers.case_files import load_case
from caes_model.readers.series.channels import Wanted


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    group = parser.add_argument_group("the market")
    group.add_argument(
        "--out",
        type=output_file(".csv", ".html"),
        metavar="FILE",
        help="write the schedule as .csv, or a report as .html",
    )
    group.add_argument(
        "--dispatch-minutes", type=int, default=60, metavar="MINUTES", help="the step (default: 60)"
    )
    add_setting(group, SETTINGS["cavern"], "analytical")
    add_setting(group, SETTINGS["segments"])
    group.add_argument(
        "--designs",
        type=output_file(".csv"),
        metavar="FILE",
        help="also value 25 sizes, and write them as CSV",
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="solve those on this Dask scheduler")
    group = parser.add_argument_group("the prices, from CSV or XLSX (default: a made-up year)")
    add_file_arguments(group, "price", "--prices", "EUR/MWh or ct/kWh")
    add_file_arguments(group, "forecast", "--forecast", "EUR/MWh", "prices to plan on; ")
    add_file_arguments(
        group, "reserve", "--reserve-prices", "EUR/MW/h or EUR/MW/block", "for power that is held; "
    )
    group.add_argument(
        "--exchange-rate",
        type=float,
        metavar="RATE",
        help="the prices' money for one dollar (default: the European Central Bank's, on those "
        "days)",
    )
    add_series_arguments(group)
    add_description_arguments(parser, "price", "forecast", "reserve")
    add_finance_arguments(parser)


def run(options: argparse.Namespace) -> int:
    import pandas as pd

    from caes_model.market.designs import DesignMap
    from caes_model.market.prices import market_prices
    from caes_model.market.public import Market, plant_alone, trader
    from caes_model.narrative import market as words
    from caes_model.plots.market_report import market_report
    from caes_model.service.cluster import Cluster
    from caes_model.service.workers import Processes, Workers

    finance = finance_from(options)
    case, settings = with_changes(
        plant_alone(load_case(options.case)), Settings(cavern="analytical"), changes_from(options)
    )
    if not prices_the_plants_gas(changes_from(options)):
        case, notes = with_paid_gas(case)
        print_notes(notes)
    plant = trader(case)
    series, *beside = (
        series_from(options, Wanted("price", role=role)) for role in ("", "forecast", "reserve")
    )
    prices = market_prices(
        series, options.dispatch_minutes, options.day, options.exchange_rate, *beside
    )
    print_notes(prices.notes)
    if len(case.plants) > 1:
        print(f"The case has {len(case.plants)} plants: this is the first, {plant.name}.")
    market = Market(plant, prices, settings)
    market.work_through(Workers())  # Its runs take less time than a process does to start.
    if (options.out or "").lower().endswith(".html"):
        write_output(options.out, market_report(market, finance))
    elif options.out:
        write_output(options.out, market.table().to_csv(index=False, lineterminator="\n"))
    print(words.plant_finding(plant), words.market_finding(market), sep="\n")
    print(pd.DataFrame(words.figures_in_words(market, finance)).to_string())
    for name, fault in market.faults.items():
        print(f"warning: the {name} run: {fault}", file=sys.stderr)
    print_notes(f"warning: {text}" for text in market.step_warnings)
    findings = words.worth_finding(market, finance), words.cavern_finding(market)
    print(*filter(None, findings), words.assumptions_finding(market), sep="\n")
    print("Verified: every rule of the plant holds. No bound on the profit is claimed.")
    if options.designs:
        designs = DesignMap(plant, prices, settings.cavern)
        designs.work_through(Cluster(options.scheduler) if options.scheduler else Processes())
        write_output(
            options.designs, designs.table(finance).to_csv(index=False, lineterminator="\n")
        )
        print(words.designs_finding(designs, finance))
        return int(not designs.is_whole)
    return 0
