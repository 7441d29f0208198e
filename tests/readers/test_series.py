from datetime import datetime, time, timedelta

import numpy as np
import pandas as pd
import pytest

from caes_model import InputError
from caes_model.readers.sheets import write_sheets
from tests.support import outside, with_text

VALUES = [1200.5, 1100.25, 950, 1000, 1300.75, 1400]
START = datetime(2024, 1, 31)


def csv(
    stamp="%Y-%m-%d %H:%M",
    delimiter=",",
    number=str,
    header=("Time", "Load"),
    start=START,
    step=timedelta(hours=1),
    values=VALUES,
):
    rows = [((start + i * step).strftime(stamp), number(value)) for i, value in enumerate(values)]
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows] if row)


def hourly_load(case, data, **options):
    changed = with_text(case, "load", data, **options)
    return changed.bus_load_mw().sum(axis=0).reshape(case.hours, -1).mean(axis=1)


def german(value):
    return f"{value:,}".translate(str.maketrans(",.", ".,"))


SAME = {
    "clean": csv(),
    "byte-order mark": csv().encode("utf-8-sig"),
    "utf-16 and tabs": csv(delimiter="\t").replace("\n", "\r\n").encode("utf-16"),
    "cyrillic code page": csv(header=("Время", "Нагрузка")).encode("cp1251"),
    "code page": csv(header=("Zeit", "Last Süd")).encode("cp1252"),
    "semicolons and decimal commas": csv("%d.%m.%Y %H:%M", ";", german),
    "quoted thousands": csv(number=lambda v: f'"{v:,}"'),
    "separator line": "sep=;\n" + csv(delimiter=";"),
    "title and empty rows": "Load of 2024, exported\n\n" + csv().replace("\n", "\n,\n"),
    "total below": csv() + "Total,6951.5\n",
    "row of units": csv().replace("Load\n", "Load\n-,MW\n"),
    "no header": csv(header=()),
    "american": csv("%m/%d/%Y %I:%M %p"),
    "month names": csv("%d %b %Y %H:%M"),
    "iso with offset": csv("%Y-%m-%dT%H:%M:%S+01:00"),
    "clock only": csv("%H:%M"),
    "date and time apart": csv("%Y-%m-%d,%H:%M", header=("DATE", "TIME", "LOAD")),
    "hours": csv("%H", header=("hour", "MW")),
    "one day, either order": csv("%d/%m/%Y %H:%M", start=datetime(2024, 2, 1)),
    "newest first": "\n".join(["Time,Load", *csv(header=()).split("\n")[::-1]]),
    "values alone": "load\n" + "\n".join(map(str, VALUES)),
    "values alone, decimal comma": "\n".join(str(v).replace(".", ",") for v in VALUES),
    "kilowatts": csv(header=("Time", "Load (kW)"), number=lambda v: str(v * 1000)),
    "quarter hours": csv(
        step=timedelta(minutes=15), values=np.repeat(VALUES, 4) + [3, -3, 1, -1] * 6
    ),
    "workbook": write_sheets(
        {"s": [["Time", "Load"], *([START + timedelta(hours=h), v] for h, v in enumerate(VALUES))]}
    ),
    "workbook of clock times": write_sheets(
        {"s": [["Time", "Load"], *([time(h), v] for h, v in enumerate(VALUES))]}
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_files_as_people_save_them(classroom, name):
    assert hourly_load(classroom, SAME[name]) == pytest.approx(VALUES)


REFUSED = {
    "gap": (
        csv().replace("2024-01-31 02:00,950\n", ""),
        "1.csv, line 3: a gap follows, from 2024-01-31 02:00 to 2024-01-31 03:00",
    ),
    "repeated hour": (
        csv().replace("03:00", "02:00"),
        "lines 4 and 5: the time is repeated .* 02:00",
    ),
    "missing value": (csv().replace("950", ""), "line 4, column Load: the value is missing"),
    "missing first value": (
        csv().replace("1200.5", ""),
        "line 2, column Load: the value is missing",
    ),
    "text": (csv().replace("1400", "n/a"), "line 7, column Load: 'n/a' is not a number"),
    "nan": (csv().replace("950", "NaN"), "line 4"),
    "bad date": (csv().replace("01-31 02", "01-32 02"), "line 4: cannot read"),
    "bare decimal comma": (csv().replace("1100.25", "1100,25"), "line 3: has 3 values"),
    "decimals or thousands": (
        csv(delimiter=";", values=[1.234] * 6),
        "line 2.* decimals or thousands",
    ),
    "too short": (csv(values=VALUES[:4]), "after 4 hours"),
    "several columns": (
        csv(header=("Time", "A", "B"), number=lambda v: f"{v},{v}"),
        "A, B; choose",
    ),
    "empty": ("", "is empty"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_doubtful_files_are_refused_with_the_place(classroom, name):
    with pytest.raises(InputError, match=REFUSED[name][1]):
        hourly_load(classroom, REFUSED[name][0])


def test_an_ambiguity_can_be_settled(classroom):
    assert hourly_load(classroom, csv(delimiter=";", values=[1.234] * 6), decimal=",")[
        0
    ] == pytest.approx(1234)
    one_day = csv("%d/%m/%Y %H:%M", start=datetime(2024, 2, 1))
    with pytest.raises(InputError, match="day or month first"):
        hourly_load(classroom, one_day, day="2024-02-01")
    assert hourly_load(classroom, one_day, day_first=True, day="2024-02-01") == pytest.approx(
        VALUES
    )


def test_a_clock_change_with_offsets_is_no_repeat(classroom):
    stamps = [
        "00:00+02:00",
        "01:00+02:00",
        "02:00+02:00",
        "02:00+01:00",
        "03:00+01:00",
        "04:00+01:00",
    ]
    data = "\n".join(
        f"2024-10-27T{stamp},{value}" for stamp, value in zip(stamps, VALUES, strict=True)
    )
    assert hourly_load(classroom, data) == pytest.approx(VALUES)


def test_steps_that_do_not_divide_keep_their_energy(classroom):
    data = csv(step=timedelta(minutes=45), values=[100, 200, 300, 400, 100, 200, 300, 400])
    assert hourly_load(classroom, data)[:3] == pytest.approx([125, 250, 375])


def test_per_unit_load_keeps_the_cases_peak(classroom):
    assert hourly_load(classroom, csv(values=[0.5] * 6)) == pytest.approx([150] * 6)


def test_a_year_of_five_minute_data(classroom):
    times = pd.date_range("2023-01-01", periods=105_120, freq="5min")
    data = pd.DataFrame({"t": times, "mw": times.day_of_year}).to_csv(index=False)
    assert hourly_load(classroom, data, day="2023-12-31") == pytest.approx([365] * 6)


def wind_mw(case, header, columns, **options):
    rows = "\n".join(f"{h}:00," + ",".join(str(column[h]) for column in columns) for h in range(2))
    case = case.first_hours(2)
    changed = with_text(case, "wind", f"time,{header}\n{rows}", **options)
    return changed.wind_available_mw()[..., ::3]


def test_wind_is_a_shape_unless_its_mw_are_asked_for(rts79):
    assert wind_mw(rts79, "w", [[20, 80]])[1].sum(axis=0) == pytest.approx([1085 / 4, 1085])
    assert wind_mw(rts79, "w", [[20, 80]], scale="mw")[1].sum(axis=0) == pytest.approx([20, 80])


def test_a_column_for_each_farm_or_scenario(rts79):
    columns = np.array([[10, 40], [30, 5], [0, 0]])
    assert wind_mw(rts79, "w4,w1,w6", columns, scale="mw")[1] == pytest.approx(columns[[1, 0, 2]])
    assert wind_mw(rts79, "a,b,c", columns, scale="mw", spread="scenarios").sum(
        axis=1
    ) == pytest.approx(columns)


def test_a_day_of_rts_gmlc(rts79):
    path = outside("rts_gmlc/wind_5min_week.csv")
    case = with_text(rts79, "wind", path.read_bytes(), "2020-01-26", "mw", columns=("317_wind_1",))
    expected = (
        pd.read_csv(path).query("Day == 26")["317_WIND_1"].to_numpy().reshape(72, 4).mean(axis=1)
    )
    assert case.wind_available_mw()[1].sum(axis=0) == pytest.approx(expected)
