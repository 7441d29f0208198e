import io
import json
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from caes_model import Case, InputError, load_case
from caes_model.case.changes import Changes
from caes_model.readers.case_files import case_from_bytes, case_to_json
from caes_model.readers.workbook import case_to_workbook
from tests.support import one_bus, unit


def test_rts79_has_the_reference_figures(rts79):
    assert [len(rts79.buses), len(rts79.lines), len(rts79.units), rts79.periods] == [24, 38, 32, 72]
    assert rts79.column("units", "p_max_mw").sum() == 3405
    assert rts79.bus_load_mw().sum(axis=0).max() == pytest.approx(3100)
    assert rts79.wind_available_mw().sum(axis=1).max(axis=1) == pytest.approx([868, 1085, 1302])


@pytest.mark.parametrize(
    ("table", "row", "change", "message"),
    [
        (
            "plants",
            0,
            {"pressure_min_bar": 70},
            r"plants\[Huntorf\]: pressure_min_bar \(70\) must be below .*; lower",
        ),
        (
            "plants",
            0,
            {"initial_pressure_bar": 40},
            r"initial_pressure_bar \(40\) is outside .*; widen",
        ),
        ("scenarios", 1, {"probability": 0.5}, "scenarios.probability: they sum to 1.16667; make"),
        ("units", 2, {"bus": "99"}, r"units\[U76-1\].bus: there is no bus '99'; add"),
        ("lines", 10, {"from_bus": "9"}, "bus 7 is an island; add a line"),
        (
            "units",
            0,
            {"p_max_mw": float("nan")},
            r"units\[U20-1\].p_max_mw: should be a finite number",
        ),
        ("units", 0, {"p_min_mw": 30}, r"p_min_mw \(30\) is above p_max_mw"),
        ("units", 1, {"name": "U20-1"}, "is used 2 times"),
        ("units", 1, {"p_mxa": 3}, "p_mxa: is not a known field"),
        ("lines", 0, {"reactance_pu": 0}, "reactance_pu is zero"),
        ("wind_farms", 0, {"profile": "x"}, "'x' is not in wind_profiles"),
    ],
)
def test_bad_input_names_the_field_and_the_fix(rts79, table, row, change, message):
    data = json.loads(case_to_json(rts79))
    data[table][row] |= change
    with pytest.raises(InputError, match=message):
        case_from_bytes(json.dumps(data).encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "is empty"),
        (b"[1]", "format_version"),
        (b'{"a": 1, "a": 2}', "given twice"),
        (b"[" * 100_000, "nested too deeply"),
        (b"PK\x03\x04junk", "not a readable"),
        (b"\x89PNG\x00\x01" + b"x" * 50, "neither text nor a whole workbook"),
        (b'{"format_version": "1"}', "without quotes"),
    ],
    ids=range(7),
)
def test_files_that_are_no_case(data, message):
    with pytest.raises(InputError, match=message):
        case_from_bytes(data)


def test_another_code_page_garbles_a_name_but_no_number(classroom):
    text = classroom.model_dump_json().replace('"name":"classroom"', '"name":"Северная"')
    assert case_from_bytes(text.encode("cp1251", "replace")).units == classroom.units


def test_an_unknown_sample_lists_the_known_ones():
    with pytest.raises(InputError, match="rts79, adiabatic, classroom"):
        load_case("rts97")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding(classroom, encoding):
    case = classroom.replace(name="Süd – café", description="")
    assert case_from_bytes(case_to_json(case).replace("\n", "\r\n").encode(encoding)) == case


names = st.one_of(
    st.sampled_from(
        ["=1+1", "007", "1.50", "TRUE", "#N/A", "time", "load_pu", "name", "2024-01-01", "<b>&"]
    ),
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=12),
)
amounts = st.floats(1e-3, 1e4)


@settings(max_examples=40)
@given(
    st.lists(names, min_size=3, max_size=3, unique=True),
    st.lists(amounts, min_size=4, max_size=4),
    st.none() | amounts,
    st.booleans(),
)
def test_saving_and_loading_changes_nothing(words, numbers, optional, flag):
    a, b, c = words
    case = one_bus(
        numbers,
        [unit(a, b, numbers[0], -numbers[1], kind=c, ramp_mw_per_min=optional, initially_on=flag)],
        name=c,
        description=f"{a}\n{b}" * flag,
        reserve_mw=optional,
        buses=[{"name": a, "base_load_mw": numbers[2]}, {"name": b}],
        lines=[
            {
                "name": c,
                "from_bus": a,
                "to_bus": b,
                "reactance_pu": numbers[3],
                "limit_mw": optional,
            }
        ],
        wind_farms=[{"name": a, "bus": a, "profile": c}],
        wind_profiles={c: [n / 11 for n in numbers], b: [0] * 4},
        scenarios=[
            {"name": a, "probability": 1 / 3, "profile": b},
            {"name": b, "probability": 2 / 3},
        ],
        plants=[
            {"name": b, "bus": a, "keep_final_mass": flag, "max_pressure_fall_bar_per_h": optional}
        ]
        * flag,
    )
    assert case_from_bytes(case_to_json(case).encode()) == case
    assert case_from_bytes(case_to_workbook(case)) == case


def edited_workbook(case, edit):
    book, buffer = openpyxl.load_workbook(io.BytesIO(case_to_workbook(case))), io.BytesIO()
    edit(book)
    book.save(buffer)
    return buffer.getvalue()


def test_a_workbook_as_people_leave_it(classroom):
    def edit(book):
        units = book["units"]
        units["E1"], units["E2"], units.title = " P_MAX_MW ", "200,0", "Units "
        units.insert_rows(1, 2)
        units["A1"] = "Our units"
        book.create_sheet("Notes", 0)["A1"] = "hello"

    assert case_from_bytes(edited_workbook(classroom, edit)) == classroom


def test_a_formula_that_was_never_computed_is_not_taken_as_empty(classroom):
    with pytest.raises(InputError, match=r"units\[Coal\].p_min_mw: .*formula"):
        case_from_bytes(
            edited_workbook(classroom, lambda book: book["units"].__setitem__("D2", "=5*10"))
        )


@pytest.mark.parametrize(("whole_mb", "more_bytes", "said_mb"), [(160, 0, 160), (150, 1, 151)])
def test_a_workbook_that_unpacks_to_something_huge_is_refused(whole_mb, more_bytes, said_mb):
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sheet.xml", "w") as entry,
    ):
        for _ in range(whole_mb):
            entry.write(bytes(1_000_000))
        entry.write(bytes(more_bytes))
    with pytest.raises(InputError, match=f"unpacks to {said_mb} MB, above the limit of 150 MB"):
        case_from_bytes(buffer.getvalue())


def test_limits_lie_above_real_use_and_refuse_their_product(rts79):
    week = {
        "load_pu": rts79.load_pu * 7,
        "wind_profiles": {"wind_pu": rts79.wind_profiles["wind_pu"] * 7},
    }
    many = {"scenarios": [{"name": str(i), "probability": 1 / 30} for i in range(30)]}
    chain = {
        "buses": [{"name": str(i), "base_load_mw": 1} for i in range(500)],
        "lines": [
            {"name": str(i), "from_bus": str(i), "to_bus": str(i + 1), "reactance_pu": 1}
            for i in range(499)
        ],
    }
    for one in (week, many, chain):
        assert isinstance(rts79.replace(**one), Case)
    with pytest.raises(InputError, match="too large"):
        rts79.replace(**week, **many, **chain)


def test_a_shorter_horizon_keeps_the_wind_capacity_and_a_larger_plant_scales_whole(rts79):
    case = Changes(hours=3, plant_size_percent=200).apply(rts79)
    assert case.wind_available_mw() == pytest.approx(rts79.wind_available_mw()[..., :9])
    assert (case.plants[0].volume_m3, case.plants[0].discharge_max_mw) == (282_000, 263.8)
