import io
import zipfile

import pandas as pd
import pytest

from caes_model import InputError, load_case, solve
from caes_model.cli import main
from caes_model.readers.systems.importing import import_system
from tests.support import outside

COLUMNS = (
    "GEN UID,Bus ID,Unit Type,Category,PMax MW,PMin MW,MW Inj,Storage Roundtrip Efficiency,Fuel "
    "Price $/MMBTU,VOM,Output_pct_0,Output_pct_1,Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,Min "
    "Down Time Hr,Min Up Time Hr,Ramp Rate MW/Min,Start Time Hot Hr,Start Time Warm Hr,Start "
    "Time Cold Hr,Start Heat Hot MBTU,Start Heat Warm MBTU,Start Heat Cold MBTU,Non Fuel Start "
    "Cost $,Non Fuel Shutdown Cost $,Emissions CO2 Lbs/MMBTU"
)
POINTERS = [
    ("North", "MW Load"),
    ("Spin_Up_R1", "Requirement"),
    ("Sun", "PMax MW"),
    ("Sun", "PMin MW"),
    ("Mill", "PMax MW"),
]
# A made-up system in the published layout.
FILES = {
    "SourceData/bus.csv": "Bus ID,MW Load,Area\n1,30,North\n2,90,North\n",
    "SourceData/branch.csv": (
        "UID,From Bus,To Bus,X,Tr Ratio,Cont Rating,LTE Rating\nA1,1,2,0.1,0,100,120\n"
    ),
    "SourceData/dc_branch.csv": "UID,From Bus,To Bus,MW Load\nDC,1,2,10\n",
    "SourceData/storage.csv": (
        "GEN UID,Max Volume GWh,Initial Volume GWh,position\nCell,0.04,0.01,head\n"
    ),
    "SourceData/gen.csv": f"{COLUMNS}\n"
    "Coal,1,STEAM,Coal,200,50,60,0,2,1,0.25,0.5,1,12000,8000,9000,"
    "3.5,2,2,0,6,9999,100,150,200,10,0,200\n"
    "Sun,2,RTPV,Solar,30\nMill,1,WIND,Wind,60\nCell,2,STORAGE,Storage,10,0,0,81\n",
    "SourceData/timeseries_pointers.csv": "Simulation,Object,Parameter,Data File\n"
    + "".join(f"DAY_AHEAD,{a},{b},../timeseries_data_files/ALL/series.csv\n" for a, b in POINTERS),
    "timeseries_data_files/All/series.csv": "Year,Month,Day,Period,North,Spin_Up_R1,Sun,Mill\n"
    + "".join(f"2020,1,{day},{h},{100 * day},5,{h},15\n" for day in (1, 2) for h in range(1, 25)),
}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in files.items():
            archive.writestr(f"RTS_Data/{name}", text)
    return buffer.getvalue()


def test_every_field_by_hand():
    case, notes = import_system("rts.zip", zipped(FILES), "2020-01-02")
    (unit,), (store,) = case.units, case.stores
    # 600 million BTU an hour at 50 MW, then 8 and 9 more for each MWh, at $2 each and $1 for
    # upkeep.
    assert (
        unit.no_load_cost_per_h + 50 * unit.energy_cost_per_mwh,
        unit.curve_mw,
        unit.curve_cost_per_mwh,
    ) == (1250, (100,), (19,))
    assert (unit.min_down_h, unit.startup_cost, unit.cold_after_h, unit.cold_start_cost) == (
        4,
        210,
        (6,),
        (310,),
    )
    assert unit.co2_kg_per_mwh == pytest.approx(9.5 * 200 * 0.4536, abs=0.1)
    assert (store.energy_mwh, store.initial_fill_pu, store.efficiency_pu) == (40, 0.25, 0.81)
    assert case.bus_load_mw()[:, 0].tolist() == [50, 150] and case.required_reserve_mw[0] == 5
    assert (
        case.wind_available_mw()[0, 0, 0] == pytest.approx(15)
        and case.source_range_mw()[0][0, 5] == 6
    )
    assert case.lines[0].emergency_limit_mw == 120 and any("Left out" in note for note in notes)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("gen", "12000", "high", "gen.csv, line 2, HR_avg_0: 'high'"),
        ("branch", "Cont Rating", "Rating", "branch.csv, line 2, Cont Rating: is missing"),
        ("timeseries_pointers", "series.csv", "other.csv", "other.csv: is missing"),
        ("series", "2020,1,1,7,100,5,7,15\n", "", "series.csv: does not hold each hour"),
        ("series", "Mill", "Mole", "series.csv: there is no column 'Mill'"),
    ],
)
def test_a_malformed_folder_names_its_file_and_field(file, old, new, message):
    files = {
        name: text.replace(old, new) if name.endswith(f"/{file}.csv") else text
        for name, text in FILES.items()
    }
    with pytest.raises(InputError, match=message):
        import_system("rts.zip", zipped(files))


def test_a_published_day_with_a_plant_and_n_minus_1(tmp_path):
    folder = outside("rts_gmlc/RTS_Data")
    assert (
        main(
            [
                "import",
                str(folder),
                "--day",
                "2020-07-06",
                "--add-plant",
                "--out",
                str(tmp_path / "c.json"),
            ]
        )
        == 0
    )
    case, load = load_case(tmp_path / "c.json"), pd.read_csv(next(folder.glob("*/Load/DAY_AHEAD*")))
    assert case.bus_load_mw().sum(axis=0) == pytest.approx(
        load.query("Month == 7 and Day == 6")[["1", "2", "3"]].sum(axis=1)
    )
    assert [
        len(each) for each in (case.units, case.wind_farms, case.sources, case.stores, case.links)
    ] == [73, 4, 77, 1, 1]
    assert 200 < case.plants[0].discharge_max_mw < 400
    assert solve(case.first_hours(6).replace(n_minus_1=True), effort=0).gap_percent < 5
