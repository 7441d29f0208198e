"""A known series, written in random combinations of layouts, comes back or is refused."""

import random
from collections import Counter
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from caes_model import InputError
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
