import io
import json
from dataclasses import fields

import numpy as np
import openpyxl
import pytest

from caes_model import InputError, load_case, load_result, save_result, solve
from caes_model.plots.report import html_report
from caes_model.results.congestion import curtailment_causes
from caes_model.results.files import result_to_json, verified_result
from caes_model.results.workbook import result_to_workbook
from tests.support import ROOT, assert_holds, one_bus, unit, wind

FIXTURES = ROOT / "tests" / "fixtures"


def test_a_saved_result_opens_unchanged(classroom_result, tmp_path):
    save_result(classroom_result, tmp_path / "r.json")
    again = load_result(tmp_path / "r.json")
    for name in {field.name for field in fields(again)} - {"schedule", "from_file"}:
        assert getattr(again, name) == getattr(classroom_result, name)
    for name, values in vars(classroom_result.schedule).items():
        assert np.array_equal(getattr(again.schedule, name), values)


@pytest.mark.parametrize("path", sorted(FIXTURES.glob("result-*.json")), ids=lambda path: path.name)
def test_results_of_every_format_version_open_whole(path):
    """Never regenerate these files: users hold ones like them."""
    saved, written = (
        json.loads(path.read_text("utf-8")),
        json.loads(result_to_json(load_result(path))),
    )
    for key in (
        "status",
        "total_cost",
        "lower_bound",
        "commitment",
        "scenarios",
        "steps",
        "progress",
    ):
        assert written[key] == saved[key]


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_cases_of_every_format_version_open_whole(version):
    saved = json.loads((FIXTURES / f"case-v{version}.json").read_text("utf-8"))
    for name in (f"case-v{version}.json", f"case-v{version}.xlsx"):
        opened = json.loads(load_case(FIXTURES / name).model_dump_json())
        assert_holds(opened, saved)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (
            lambda d: d["scenarios"][0]["dispatch_mw"]["Coal"].__setitem__(0, 500),
            "maximum output: Coal",
        ),
        (lambda d: d["commitment"].pop("Gas"), "commitment.Gas: is missing"),
        (lambda d: d["scenarios"][0]["wind_mw"]["Wind"].pop(), "has 5 values; give 6"),
        (lambda d: d.update(format_version=99), "upgrade"),
        (lambda d: d.update(total_cost=float("nan")), "total_cost: should be a finite number"),
    ],
)
def test_a_damaged_result_is_refused_with_its_cause(classroom_result, damage, message):
    data = json.loads(result_to_json(classroom_result))
    damage(data)
    with pytest.raises(InputError, match=message):
        verified_result(json.dumps(data).encode())


def test_names_stay_text_in_workbooks_and_reports(classroom):
    names = ["=1+1", "</script><img src=x onerror=alert(1)>"]
    units = [
        u.replace(name=name, kind=name) for u, name in zip(classroom.units, names, strict=True)
    ]
    result = solve(classroom.replace(units=units, name=names[1]).with_plants(name=names[1]))
    book = openpyxl.load_workbook(io.BytesIO(result_to_workbook(result)))
    assert book["commitment"]["A2"].value == "=1+1"
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    body = html_report(result).split("</head><body>")[-1]
    assert "&lt;img src=x" in body and "<img" not in body and "u003cimg" not in body


def test_curtailment_is_split_by_cause():
    # Hour 1: the line carries 30 of 50 MW. Hour 2: it has room, but only 10 of 25 MW are wanted.
    case = one_bus(
        [80, 10],
        [unit()],
        buses=[{"name": "1", "base_load_mw": 1}, {"name": "2"}],
        lines=[{"name": "L", "from_bus": "1", "to_bus": "2", "reactance_pu": 0.1, "limit_mw": 30}],
        **wind([50, 25], "2"),
    )
    causes = curtailment_causes(solve(case))
    assert (causes.congestion_mwh, causes.other_mwh) == pytest.approx((20, 15))
