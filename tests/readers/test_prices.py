"""Made-up prices in the layouts that exchanges and operators publish."""

import argparse
import re
import shlex
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from caes_model import InputError, solve_market
from caes_model.cli import main
from caes_model.commands import market
from caes_model.commands.series_flags import series_from
from caes_model.market.prices import market_prices
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import File, files_at, read_series
from caes_model.readers.tables.account import Account
from caes_model.readers.tables.description import Description
from tests.support import ROOT

FILES = ROOT / "tests" / "fixtures" / "prices"
PRICE = Wanted("price")


def flags_for(number, flags):
    files = [word for path in sorted(FILES.glob(f"{number}*")) for word in ("--prices", str(path))]
    return ["classroom", *files, *shlex.split(flags)]


def series_of(words):
    market.add_arguments(parser := argparse.ArgumentParser())
    return series_from(parser.parse_args(words), PRICE)


RIGHT = [
    ("01", "", 144, 69.8013, "€"),
    ("02", "", 72, 62.1539, "$"),
    ("03", "--date-order day-first", 71, 62.4911, "€"),
    ("04", "", 48, 604.2437, "SEK"),
    ("05", "", 48, 60.4244, "€"),
    ("06", "", 48, 60.4244, "€"),
    ("07", "--where currency=EUR", 24, 60.7188, "€"),
    ("08", "--price-column 'SP-15 LMP'", 48, 40.5575, "$"),
    ("09", "", 48, 9063.6458, "¥"),
    ("10", "--price-column 'price (JPY/MWh)'", 48, 61.5956, "¥"),
    ("10", "", 48, 61.5956, "¥"),
    ("11", "", 24, 60.13, "₹"),
    ("12", "", 48, 60.4244, "$"),
    ("12", "--price-where LMP_TYPE=MCC", 48, 6.0424, "$"),
    ("13", "--price-zone OAK.HUB", 48, 60.4244, "$"),
    ("13", "--where node=elm.hub --where VALUE=LMP", 48, 72.5093, "$"),
    ("14", "", 24, 60.13, "$"),
    ("15", "", 24, 60.13, "$"),
    ("16", "", 48, 60.4244, "$"),
    ("17", "", 48, 60.4244, "$"),
    ("18", "", 48, 60.4244, "BRL"),
    ("19", "", 48, 60.4244, "$"),
    ("20", "--price-column 'Auction west'", 48, 40.5575, "€"),
    ("21", "", 24, 47.5, "€"),
    ("22", "", 2, 47.5, "€"),
]


@pytest.mark.parametrize(("number", "flags", "hours", "mean", "currency"), RIGHT)
def test_a_file_gives_its_prices(number, flags, hours, mean, currency):
    prices = market_prices(series_of(flags_for(number, flags)))
    assert (prices.hours, prices.currency) == (hours, currency)
    assert prices.per_mwh.mean() == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize(("number", "flags"), [row[:2] for row in RIGHT])
def test_the_description_alone_reads_it_again(number, flags):
    path = sorted(FILES.glob(f"{number}*"))[0]
    first = series_of(["classroom", "--prices", str(path), *shlex.split(flags)])
    again = read_series(files_at(path), PRICE, first.description)
    assert again.description == first.description and again.description.columns
    assert np.array_equal(again.values, first.values) and np.array_equal(
        again.local_s, first.local_s
    )


@pytest.mark.parametrize(("number", "flags"), [row[:2] for row in RIGHT if row[0] != "11"])
def test_the_counts_add_up_to_the_files_lines(number, flags):
    (account,) = [
        n for n in market_prices(series_of(flags_for(number, flags))).notes if n.startswith("Of ")
    ]
    total, *parts = (
        int(n.replace(",", "")) for n in re.findall(r"(?:^Of|[:;]) ([\d,]+) ", account)
    )
    assert (
        total
        == sum(parts)
        == sum(len(p.read_bytes().splitlines()) for p in FILES.glob(f"{number}*"))
    )


def test_what_is_left_out_is_named():
    notes = market_prices(series_of(flags_for("11", ""))).notes
    assert "24 used; 2 of title or header (lines 1 to 2)" in " ".join(notes)
    assert "4 with a word for a time (lines 27 to 30)" in " ".join(notes)
    later = market_prices(series_of(flags_for("12", "")), day="2024-05-15").notes
    assert "24 used; 24 outside the hours in use" in " ".join(
        later
    ) and "96 not chosen" in " ".join(later)
    with pytest.raises(InputError, match="line 3: the reader lost"):
        Account(np.array([1, 2, 3])).leaving([1], "header").closed(np.array([2]))


@pytest.mark.parametrize(
    ("number", "cause"),
    [
        ("07", "line 26: the currency changes from PLN to €"),
        ("08", "NP-15 LMP, SP-15 LMP; choose one (--price-column)"),
        ("13", "NODE: OAK.HUB, ELM.HUB. Choose among them (--price-where"),
        ("20", "--price-column"),
    ],
)
def test_a_refusal_names_its_option(number, cause, capsys):
    assert main(["market", *flags_for(number, "")]) == 2 and cause in capsys.readouterr().err


def hourly(header, cells=("40", "60", "55"), above="", **parts):
    rows = [f"2024-05-14 0{hour}:00;{cell}" for hour, cell in enumerate(cells)]
    data = "\n".join([f"{above}time;{header}", *rows]).encode(parts.get("encoding", "utf-8"))
    return read_series([File("p.csv", data)], PRICE, Description(**parts))


@pytest.mark.parametrize(
    ("header", "cell", "above", "first", "currency"),
    [
        ("SpotPriceDKK", "40", "", 40, "DKK"),
        ("price_eur_per_kwh", "40", "", 40_000, "€"),
        ("Price in p/kWh", "40", "", 400, "£"),
        ("Preis [CHF Rp./kWh]", "40", "", 400, "CHF"),
        ("price (day-ahead) (GBp/kWh)", "40", "", 400, "£"),
        ("price (DE/AT/LU) [€/MWh]", "40", "", 40, "€"),
        ("price per kWh", "€ 40", "", 40_000, "€"),
        ("price", "40,5 €", "", 40.5, "€"),
        ("price", "-$40", "", -40, "$"),
        ("price", "40 ct/kWh", "", 400, "€"),
        ("price (AUD/MWh)", "$40", "", 40, "AUD"),
        ("price", "40", "All prices in NOK per kWh\n", 40_000, "NOK"),
        ("price (VND/kWh)", "40", "", 40_000, "VND"),
        ("price (ct/kWh)\n;€", "40", "", 400, "€"),
        ("price", "40", "", 40, ""),
    ],
)
def test_a_unit_is_read_wherever_it_stands(header, cell, above, first, currency):
    series = hourly(header, [cell, cell.replace("40", "65"), cell.replace("40", "55")], above)
    assert (series.values[0, 0], series.measure.name) == (pytest.approx(first), currency)


@pytest.mark.parametrize(
    "header",
    [
        "price (gr/kWh)",
        "Cena gr/kWh",
        "price (kEUR/MWh)",
        "price (1000 EUR/MWh)",
        "price x1000 EUR/MWh",
        "price ($/kW-month)",
        "price $/MMBtu",
        "price (doubloons)",
        "price (ct)",
        "price (EUR/MWh) (USD/MWh)",
    ],
)
def test_what_is_left_over_stops_the_read_and_the_option_works(header):
    with pytest.raises(InputError, match="--price-unit"):
        hourly(header)
    assert hourly(header, unit="PLN ct/kWh").values[0, 0] == 400


def test_money_of_no_known_rate_is_asked_about():
    for header in ("price (VND/kWh)", "pris (øre/kWh)"):
        with pytest.raises(InputError, match="--exchange-rate"):
            market_prices(hourly(header))
        assert market_prices(hourly(header), per_dollar=7).per_dollar == 7


def test_a_name_hides_no_column_and_a_count_is_not_taken_unasked():
    cells = ["1;7;40", "2;7;60", "3;7;55"]
    assert hourly("position;group;hour price", cells).values[0].tolist() == [40, 60, 55]
    assert hourly("position;group;id", cells, columns=("id",)).values[0, 0] == 40
    assert hourly("position;group;id", cells, columns=("group",)).values[0, 0] == 7
    for header in ("position;group;volume", "position;price cap;other"):
        with pytest.raises(InputError, match="--price-column"):
            hourly(header, cells)


def test_a_code_page_can_be_named():
    series = hourly("Объём;Цена", ["5;40", "9;60"], encoding="cp1251", columns=("Цена",))
    assert series.values[0].tolist() == [40, 60]
    with pytest.raises(InputError, match="--encoding"):
        read_series(
            files_at(FILES / "09_shift_jis.csv"),
            PRICE,
            replace(series.description, encoding="utf-8"),
        )


def test_prices_that_turn_unreadable_are_not_cut_off():
    with pytest.raises(InputError, match=r"line 5.*'70 zloty' is not a number"):
        market_prices(hourly("price", ["40", "60", "55", "70 zloty"]))


def test_numbered_periods_may_change_their_step():
    days = [("2025-09-30", 24), ("2025-10-01", 96), ("2025-10-02", 96)]
    rows = [f"{day};{n + 1};{24 * n // count}.5" for day, count in days for n in range(count)]
    series = read_series([File("p", "\n".join(["day;slot;price", *rows]).encode())], PRICE)
    assert market_prices(series).per_mwh.tolist() == [hour + 0.5 for hour in range(24)] * 3


def test_a_pandas_series_keeps_its_steps_and_its_clock(classroom):
    hours = pd.date_range("2025-10-25", periods=24, freq="h", tz="Europe/Berlin")
    quarters = pd.date_range("2025-10-26", periods=100, freq="15min", tz="Europe/Berlin")
    prices = pd.Series([*range(24), *np.repeat(range(24, 49), 4)], hours.append(quarters))
    assert solve_market(classroom, prices).table().price_per_mwh.tolist() == list(range(49))
    with pytest.raises(InputError, match="gap"):
        solve_market(classroom, prices.drop(hours[9]))
