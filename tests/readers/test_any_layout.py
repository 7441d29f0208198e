"""A known series, written in random combinations of layouts, comes back or is refused."""

import random
import re
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from caes_model import InputError
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import File, read_series
from caes_model.readers.series.series import Span
from caes_model.readers.tables.description import Description
from tests import fuzz
from tests.support import with_text

# Each zone with ordinary days, and with the days on which its clocks change.
DAYS = {
    "Europe/Berlin": [(2023, 1, 17), (2023, 3, 26), (2023, 10, 29), (2024, 7, 14)],
    "America/Chicago": [(2023, 6, 20), (2021, 3, 14), (2020, 11, 1), (2023, 12, 31)],
}
UNITS = {"MW": 1, "kW": 1000, "GW": 0.001, "MWh": None, "kWh": None}


def clock(moment, step, as_end):
    """The end of a step is written on the clock that it began on, up to 24:00."""
    minutes = moment.hour * 60 + moment.minute + step * as_end
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def time_cells(style, moment, step, day):
    elapsed = moment.astimezone(UTC) - datetime.combine(moment, time(), moment.tzinfo).astimezone(
        UTC
    )
    number, date_text = elapsed // timedelta(minutes=step) + 1, moment.strftime(day)
    end = (moment.astimezone(UTC) + timedelta(minutes=step)).astimezone(moment.tzinfo)
    return {
        "stamp": {"Time": f"{date_text} {moment:%H:%M}"},
        "offset": {"Datetime": moment.isoformat()},
        "abbreviation": {
            "Time Stamp": f"{date_text} {moment:%I:%M:%S %p}",
            "Time Zone": moment.tzname(),
        },
        "ending": {"Interval Ending": f"{date_text} {clock(moment, step, True)}"},
        "date and ending": {"DeliveryDate": date_text, "HourEnding": clock(moment, step, True)},
        "interval": {"MTU": f"{date_text} {moment:%H:%M} - {end.strftime(day)} {end:%H:%M}"},
        "date and interval": {
            "Date": date_text,
            "Period": f"{clock(moment, step, False)}-{clock(moment, step, True)}",
        },
        "from and to": {
            "Date": date_text,
            "From": clock(moment, step, False),
            "To": clock(moment, step, True),
        },
        "period": {"TRADE_DATE": date_text, "Hour" if step == 60 else "SettlementPeriod": number},
        "calendar": {
            "Year": moment.year,
            "Month": moment.month,
            "Day": moment.day,
            "Period": number,
        },
        "utc and local": {
            "HourUTC": f"{moment.astimezone(UTC):%Y-%m-%d %H:%M}",
            "HourLocal": f"{moment:%Y-%m-%d %H:%M}",
        },
        "across": {"Date": date_text, "across": number},
    }[style]


STYLES = ["stamp", "offset", "abbreviation", "ending", "date and ending", "interval", "period"]
STYLES += ["date and interval", "from and to", "calendar", "utc and local", "across"]


def written(rng):
    """Three days of a file, its middle day, and that day's first six hourly means."""
    zone, step, style = rng.choice(list(DAYS)), rng.choice([15, 30, 60]), rng.choice(STYLES)
    day, unit = date(*rng.choice(DAYS[zone])), rng.choice(list(UNITS))
    first, middle, last = (
        datetime.combine(day + timedelta(n), time(), ZoneInfo(zone)).astimezone(UTC)
        for n in (-1, 0, 2)
    )
    moments = [
        (first + timedelta(minutes=m)).astimezone(ZoneInfo(zone))
        for m in range(0, (last - first) // timedelta(minutes=1), step)
    ]
    mw = np.array([rng.randrange(1000, 3000) / 10 for _ in moments])
    scale = UNITS[unit] or step / 60 * (1000 if unit == "kWh" else 1)
    where = rng.choice(
        ["comment", "column"]
        if style == "across"
        else ["name", "brackets", "row", "column", "comment"]
    )
    name = {"name": f"TotalLoad_{unit}", "brackets": f"Load [{unit}]"}.get(where, "Load")
    zones = rng.choice([{"": 1}, {"North": 0.75, "South": 0.25}])
    delimiter, date_format = (
        rng.choice(",;\t"),
        rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%b-%Y"]),
    )
    extras = rng.choice(
        [{}, {"Source": "TSO", "Status": "final", "Type": "x", "Verified": "yes"}, {"Solar": "n/e"}]
    )
    rows = []
    for moment, value in zip(moments, mw, strict=True):
        for place, share in zones.items():
            number = f"{value * share * scale:.7f}".replace(".", "," if delimiter == ";" else ".")
            row = (
                time_cells(style, moment, step, date_format)
                | ({"Area": place} if place else {})
                | extras
            )
            rows.append(row | ({"Unit": unit} if where == "column" else {}) | {name: number})
    if style == "across":
        days = {}
        for row in rows:
            hour, number = row.pop("across"), row.pop(name)
            days.setdefault(tuple(row.values()), row | {n + 1: "" for n in range(25 * 60 // step)})[
                hour
            ] = number
        rows = list(days.values())
    elif rng.random() < 0.3:
        for row in rows[-20 * len(zones) :]:
            row[name] = ""
    rows = rows[:: rng.choice([1, 1, -1])]
    lines = (
        [list(rows[0])]
        + [[unit if key == name else "-" for key in rows[0]]] * (where == "row")
        + [row.values() for row in rows]
    )
    above = rng.choice(["", "Made-up data\n\n"]) + f"# All values in {unit}\n" * (
        where == "comment"
    )
    at = (middle - first) // timedelta(minutes=step)
    text = above + "\n".join(delimiter.join(map(str, line)) for line in lines)
    return text, day.isoformat(), mw[at : at + 360 // step].reshape(6, -1).mean(axis=1)


def outcome(seed, case):
    text, day, expected = written(random.Random(seed))
    try:
        changed = with_text(case, "load", text, day)
    except InputError as error:
        return str(error)
    assert changed.bus_load_mw().sum(axis=0) == pytest.approx(expected, rel=1e-5), f"seed {seed}"
    return "read"


def test_it_comes_back_or_is_refused_with_a_cause(classroom):
    outcomes = Counter(outcome(seed, classroom) for seed in range(120))
    assert outcomes.pop("read") >= 115
    assert all("line" in message or "column" in message for message in outcomes)


def test_no_mutation_crashes_a_parser():
    outcomes = fuzz.run(range(800))
    assert min(outcomes["read"], outcomes["refused"]) > 50


# How a unit may be spelled, with its factor from the known series. None is one that nobody knows.
PRICE_UNITS = {"EUR/MWh": 1, "€/MWh": 1, "Euro per MWh": 1, "EUR/kWh": 1e-3, "ct/kWh": 0.1}
PRICE_UNITS |= {"EUR ct/kWh": 0.1, "Eurocent/kWh": 0.1, "öre/kWh": 0.1, "R$/MWh": 1, "p/kWh": 0.1}
PRICE_UNITS |= dict.fromkeys(("gr/kWh", "kEUR/MWh", "EUR/MMBtu", "$/kW-month", "1000 VND/kWh"))
LOAD_UNITS = {"MW": 1, "kW": 1e3, "Megawatts": 1, "GW": 1e-3, "average MW": 1}
LOAD_UNITS |= dict.fromkeys(("MW x 1000", "10 MW", "'000 kW", "万kW", "MVA", "hp"))


def with_changing_steps(rng):
    """Four days, of which the third may change its clocks. Returns the text and what is asked."""
    kind, zone, style = (
        rng.choice(["price", "load"]),
        rng.choice(list(DAYS)),
        rng.choice(STYLES[:-1]),
    )
    third, steps = date(*rng.choice(DAYS[zone])), rng.sample([15, 30, 60], 2)
    change = rng.choice([1, 2, 4])
    steps = [steps[day >= change] for day in range(4)]
    unit, factor = rng.choice(list((PRICE_UNITS if kind == "price" else LOAD_UNITS).items()))
    place = rng.choice(["brackets", "row", "column"] + ["title"] * (kind == "price"))
    name = f"{kind} ({unit})" if place == "brackets" else kind
    keys = rng.choice(
        [[{}], [{"Node": n} for n in "AB"], [{"Node": n, "Run": r} for n in "AB" for r in "xy"]]
    )
    delimiter, date_format = rng.choice(",;\t"), rng.choice(["%Y-%m-%d", "%d.%m.%Y", "%d-%b-%Y"])
    rows, hourly = [], []
    for day, step in enumerate(steps):
        start, end = (
            datetime.combine(third + timedelta(day + n - 2), time(), ZoneInfo(zone)).astimezone(UTC)
            for n in (0, 1)
        )
        values = [
            rng.randrange(1000, 3000) / 10 for _ in range((end - start) // timedelta(minutes=step))
        ]
        hourly += np.reshape(values, (-1, 60 // step)).mean(axis=1).tolist()
        for n, value in enumerate(values):
            moment = (start + timedelta(minutes=n * step)).astimezone(ZoneInfo(zone))
            cells = time_cells(style, moment, step, date_format)
            if style == "period":
                cells = dict(zip(("Day", "Nr"), cells.values(), strict=True))
            for k, key in enumerate(keys):
                number = f"{value * (factor or 1) * (1 + k):.7f}".replace(
                    ".", "," if delimiter == ";" else "."
                )
                rows.append(
                    cells | key | ({"Unit": unit} if place == "column" else {}) | {name: number}
                )
    lines = [[f"All prices in {unit}"]] * (place == "title") + [list(rows[0])]
    lines += [[unit if column == name else "" for column in rows[0]]] * (place == "row")
    lines += [list(row.values()) for row in rows]
    for figure in rng.choice([[], ["Mean"], ["Highest", "Lowest"]]):
        lines.append([figure, *[""] * (len(rows[0]) - 2), "123"])
    text = "\n".join(delimiter.join(map(str, line)) for line in lines)
    where = tuple(f"{column}={value}" for column, value in keys[0].items())
    return text, kind, where, hourly if factor else None


def changing_outcome(seed):
    text, kind, where, hourly = with_changing_steps(random.Random(seed))
    try:
        series = read_series([File("f", text.encode())], Wanted(kind), Description(where=where))
        found = series.cut(0, [Span(0, series.held_s(0))], 3600)[0]
    except InputError as error:
        assert re.search(r"\(--[a-z]|line \d", str(error)), f"seed {seed}"
        return "refused" if hourly else "unknown unit"
    assert hourly and found == pytest.approx(hourly, rel=1e-5), f"seed {seed}"
    return "read"


def test_steps_keys_summaries_and_units_give_the_series_or_a_refusal():
    outcomes = Counter(map(changing_outcome, range(150)))
    assert outcomes["read"] > 70 and outcomes["unknown unit"] > 40 and outcomes["refused"] < 8
