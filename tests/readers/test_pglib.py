import json
import os

import pytest

from caes_model import InputError, load_case, save_case, solve
from caes_model.cli import main
from caes_model.readers.systems.pglib import import_pglib
from caes_model.results.files import result_to_json
from caes_model.search import tuning
from caes_model.ui.panels.case_tables import case_cells, case_from_cells
from tests.pglib import PEER, brute_force, checked_cost, made_up_instance
from tests.support import outside


def solved(instance, **options):
    result = solve(import_pglib(instance, "test")[0], **options)
    assert checked_cost(instance, json.loads(result_to_json(result))) == pytest.approx(
        result.total_cost, rel=1e-7
    )
    return result


@pytest.mark.parametrize("seed", range(10))
def test_small_instances_match_enumeration(seed, monkeypatch):
    best = brute_force(instance := made_up_instance(seed))
    for method in ("fast", "direct"):
        result = solved(instance, method=method, gap_percent=0)
        assert (result.total_cost, result.lower_bound) == pytest.approx((best, best), abs=0.02)
    monkeypatch.setattr(tuning, "TINY_INTEGERS", 0)
    as_large = solved(instance, effort=1, gap_percent=0)
    assert as_large.lower_bound <= best + 0.02 <= as_large.total_cost + 0.04 and not as_large.notes


@pytest.mark.parametrize("name", PEER)
def test_the_librarys_instances(name):
    if not name.startswith("rts") and not os.environ.get("CAES_LONG_TESTS"):
        pytest.skip("it takes a minute or so; set CAES_LONG_TESTS")
    result = solved(json.loads(outside(f"pglib_uc/{name}.json").read_text()), effort=0)
    assert PEER[name][1] <= result.total_cost and result.lower_bound <= PEER[name][0]


def test_the_new_fields_survive_a_workbook_and_the_case_page(tmp_path):
    for case in (import_pglib(made_up_instance(1), "test")[0], load_case("solar")):
        save_case(case, tmp_path / "c.xlsx")
        assert load_case(tmp_path / "c.xlsx") == case == case_from_cells(case_cells(case))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda d: d["demand"].pop(), "demand: give 4 values"),
        (
            lambda d: d["thermal_generators"]["A"].pop("ramp_up_limit"),
            "A.ramp_up_limit: is missing",
        ),
        (
            lambda d: d["thermal_generators"]["A"]["piecewise_production"].reverse(),
            "A: piecewise_production must rise",
        ),
        (
            lambda d: d["thermal_generators"]["A"].update(time_up_t0="long"),
            "A.time_up_t0: should be",
        ),
        (
            lambda d: d["renewable_generators"]["Hydro"].update(power_output_maximum=[1] * 4),
            r"sources[Hydro]: at 00:00",
        ),
    ],
)
def test_a_malformed_instance_names_its_file_and_field(damage, message, tmp_path, capsys):
    damage(instance := made_up_instance(1))
    (tmp_path / "bad.json").write_text(json.dumps(instance))
    assert main(["import", str(tmp_path / "bad.json"), "--out", str(tmp_path / "c.json")]) == 2
    assert "bad.json: " in (error := capsys.readouterr().err) and message in error


def test_a_curve_that_is_not_convex_is_refused_in_a_case(classroom):
    with pytest.raises(InputError, match="must rise"):
        classroom.units[0].replace(curve_mw=[100], curve_cost_per_mwh=[19])
