"""Time a plant in a market, on a year of real prices."""

import argparse
import resource
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import markdown
from caes_model import load_case
from caes_model.market.designs import DesignMap
from caes_model.market.prices import market_prices
from caes_model.market.trading import trade
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import files_at, read_series
from caes_model.readers.tables.description import Description
from caes_model.service.workers import Processes
from tests.market.as_milp import milp_profit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path, help="a year of prices")
    parser.add_argument("--column", default="West LMP")
    options, rows = parser.parse_args(), []

    def timed(name: str, work: Callable[[], Any]) -> Any:
        began, found = time.monotonic(), work()
        profit = f"{found:,.0f}" if isinstance(found, float) else ""
        rows.append([name, profit, f"{time.monotonic() - began:.1f}"])
        print(*rows[-1], file=sys.stderr, flush=True)
        return found

    hints = Description(columns=(options.column,))
    series = timed("Reading", lambda: read_series(files_at(options.files), Wanted("price"), hints))
    plant, hourly = load_case("huntorf").plants[0].replace(switch_minutes=0), market_prices(series)
    hours = np.arange(10 * len(hourly.per_mwh))
    decade = replace(hourly, per_mwh=np.tile(hourly.per_mwh, 10), local_s=3600.0 * hours)
    for name, prices, cavern in (
        ("Constant temperature", hourly, "constant"),
        ("Analytical", hourly, "analytical"),
        ("Detailed", hourly, "detailed"),
        ("Analytical, at 15 minutes", market_prices(series, 15), "analytical"),
        ("Analytical, ten years", decade, "analytical"),
    ):
        timed(name, lambda: trade(plant, prices, cavern).profit)  # noqa: B023
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB")
    designs = DesignMap(plant, hourly, "analytical")
    timed("25 designs", lambda: designs.work_through(Processes()))
    timed(
        "The MILP by HiGHS, to 0.1%",
        lambda: milp_profit(plant, hourly.per_mwh, "highs", 0.1, 300)[0],
    )
    print(markdown(["Run", "Profit ($)", "Time (s)"], rows))


if __name__ == "__main__":
    main()
