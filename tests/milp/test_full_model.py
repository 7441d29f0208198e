import re
import time

import highspy
import numpy as np
import pytest

from caes_model import InputError, solve
from caes_model.case.settings import Settings
from caes_model.cavern import cavern_model
from caes_model.methods.full_point import full_point
from caes_model.methods.limits import milp_text
from caes_model.milp.model import build_full_model
from caes_model.search.columns import Columns
from caes_model.solvers.backend import solve_program
from caes_model.solvers.process import Deadline
from caes_model.studies.linearization import cavern_size
from tests.support import most_case, one_bus, unit


def assert_meets_the_pulp_rows(result):
    model = build_full_model(result.case, result.settings)
    x = full_point(Columns(model), result.schedule)
    for variable, value in zip(model.problem.columns, x, strict=True):
        variable.varValue = value
    assert [v.name for v in model.problem.columns if not v.valid(1e-5)] == []
    assert [row.name for row in model.problem.lp.constraints() if not row.valid(1e-5)] == []
    assert model.problem.program().objective(x) == pytest.approx(result.total_cost, abs=0.05)


def test_the_fast_schedule_for_rts79_is_a_point_of_model_two(rts79_result):
    assert_meets_the_pulp_rows(rts79_result)


@pytest.mark.parametrize("cavern", ["bilinear", "bilinear-full"])
@pytest.mark.parametrize("segments", [1, 2, 3, 6])
def test_fast_schedules_are_points_of_the_full_milp(classroom, cavern, segments):
    case = classroom.with_plants(max_pressure_fall_bar_per_h=8).replace(
        prices={"ramp_up_per_mw": 1, "ramp_down_per_mw": 2}
    )
    assert_meets_the_pulp_rows(solve(case, cavern=cavern, segments=segments, effort=0))


@pytest.mark.parametrize("cavern", ["bilinear", "bilinear-full"])
@pytest.mark.parametrize("segments", [2, 3, 4, 5])
def test_with_powers_fixed_the_solver_finds_the_simulated_pressures(cavern, segments):
    plant = {"name": "S", "bus": "1", "switch_minutes": 0, "keep_final_mass": False}
    case = one_bus([150] * 3, [unit(p_max_mw=300)], plants=[plant], step_minutes=20)
    charge, discharge = np.array([[[22.0, 0, 0]]]), np.array([[[0, 0, 95.0]]])
    columns = Columns(build_full_model(case, Settings(cavern=cavern, segments=segments)))
    program = (
        columns.model.problem.program()
        .fixed(columns.charge, charge)
        .fixed(columns.discharge, discharge)
    )
    x = solve_program("highs", program, Deadline(time.monotonic() + 60)).x
    pressure = x[columns.model.problem.index(columns.model.plants[0].rows.pressure.value)]
    simulated = cavern_model(cavern, case.plants[0], segments).simulate_powers(
        charge[:, 0], discharge[:, 0], 1200
    )
    assert pressure == pytest.approx(simulated.pressure_bar, abs=1e-5)


@pytest.mark.parametrize(("cavern", "products"), [("bilinear", 5), ("bilinear-full", 20)])
def test_sizes_are_the_papers_and_those_of_the_whole_model(classroom, cavern, products):
    size = cavern_size(classroom, Settings(cavern=cavern, segments=3))
    assert (size.pop("Products"), size["Binaries"]) == (6 * products, 6 * products * 2 * 2)
    whole, plain = (
        build_full_model(classroom, Settings(cavern=c, segments=3)).problem.size()
        for c in (cavern, "constant")
    )
    plain["Rows"] -= 6  # Its own gas law.
    assert size == {key: whole[key] - plain[key] for key in whole}


@pytest.mark.parametrize("file_format", ["lp", "mps"])
def test_an_exported_file_solves_to_the_published_optimum(tmp_path, file_format):
    case = most_case()
    names = ["=SUM(A1)", "Ünit <b>: 2", "=SUM(A1) "[::-1]]
    case = case.replace(
        units=[u.replace(name=n) for u, n in zip(case.units, names, strict=True)],
        prices={"curtailment_per_mwh": 5},
    )
    path = tmp_path / f"model.{file_format}"
    path.write_text(text := milp_text(case, Settings(), file_format))
    assert "min_up.SUM_A1.h3" in text and not re.search("[(Ü]", text)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(127_679.49, abs=0.011)


def test_the_analytical_cavern_has_no_file(classroom):
    with pytest.raises(InputError, match="no MILP form"):
        milp_text(classroom, Settings(cavern="analytical"), "lp")
