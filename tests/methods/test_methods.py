import threading

import pytest

from caes_model import InputError, SolveError, load_case, simulate_cavern, solve, verify
from caes_model.methods.direct import FullProblem
from caes_model.results.replay import error_percent, replay, worst_breach
from tests.support import solvers_of


def first_schedule(case, **options):
    cancel = threading.Event()
    return solve(case, on_update=lambda _: cancel.set(), cancel=cancel, time_limit_s=120, **options)


def assert_near_the_reference(result, best_known, bound):
    """The figures are an independent prototype's. Ours may not undercut its bound, nor it ours."""
    assert verify(result).ok
    assert bound <= result.total_cost <= 1.02 * best_known
    assert result.lower_bound <= best_known + 1


def test_rts79_bilinear(rts79_result):
    assert_near_the_reference(rts79_result, 776_570, 770_530)
    exact = replay(rts79_result, 0, "analytical").pressure_bar
    assert error_percent(rts79_result.schedule.pressure_bar[:, 0], exact).mean() < 0.4
    assert (rts79_result.status, rts79_result.effort) == ("feasible", 3)
    costs = [point.cost for point in rts79_result.progress]
    assert costs == sorted(costs, reverse=True) and costs[0] > costs[-1]


def test_rts79_at_constant_temperature_breaches_the_real_limits(rts79, rts79_result):
    result = solve(rts79, cavern="constant", start=rts79_result, effort=1)
    assert_near_the_reference(result, 776_243, 770_530)
    assert worst_breach(result, 0).excess_bar > 0.5


def test_rts79_without_caes(rts79):
    assert_near_the_reference(solve(rts79.without_caes(), effort=3), 837_298, 836_471)


def test_no_wind_gives_a_schedule_and_a_reserve_warning(rts79):
    result = first_schedule(rts79.replace(wind_penetration_percent=0).without_caes())
    # 3,405 MW are installed, and the peak needs 3,100 + 400.
    assert result.warnings[0].startswith("Spinning reserve is short by up to 95.0 MW")


@pytest.mark.parametrize(
    "plant",
    [
        {"pressure_min_bar": 55, "pressure_max_bar": 58},
        {"pressure_min_bar": 20, "pressure_max_bar": 24},
        {"initial_pressure_bar": 58},
        {"initial_pressure_bar": 66},
        {"heat_transfer_w_m2_k": 0, "pressure_max_bar": 62},
        {"volume_m3": 15_000},
        {"max_pressure_fall_bar_per_h": 3},
    ],
)
def test_the_analytical_cavern_keeps_any_limits(classroom, plant):
    case = classroom.with_plants(**plant)
    caes, data = solve(case, cavern="analytical").table("caes"), case.plants[0]
    flows = 1.8 * caes.charge_mw - 1.438 * caes.discharge_mw
    pressure = simulate_cavern(data, flows, step_minutes=60).pressure_bar
    assert pressure.between(data.pressure_min_bar - 1e-6, data.pressure_max_bar + 1e-6).all()
    assert -pressure.diff().min() <= (data.max_pressure_fall_bar_per_h or 1e9) + 1e-6


def test_three_methods_agree_on_classroom(classroom, classroom_result):
    direct, paper = (solve(classroom, method=m, time_limit_s=120) for m in ("direct", "paper"))
    assert direct.status == paper.status == "optimal"
    for result in (paper, classroom_result):
        assert result.total_cost == pytest.approx(direct.total_cost, rel=1e-3)
        assert result.lower_bound <= direct.total_cost + 0.01
    assert [step.number for step in paper.steps][:5] == [1, 2, 3, 4, 1]
    assert paper.steps[-1].number == 6 and "shows that it accepted" in paper.steps[-1].note


@pytest.fixture
def short_step_six(monkeypatch, request):
    """It would use all the time that is left, and its first seconds show all that is tested."""
    solve_full, seconds = FullProblem.solve, getattr(request, "param", 3)
    monkeypatch.setattr(
        FullProblem, "solve", lambda self, deadline: solve_full(self, deadline.within(seconds))
    )


@pytest.mark.parametrize("solver", ["cbc", "highs"])
def test_model_one_accepts_the_papers_start(classroom, solver, short_step_six):
    result = solve(
        classroom, cavern="bilinear-full", segments=2, method="paper", solver=solver, time_limit_s=8
    )
    assert "shows that it accepted" in result.steps[-1].note
    assert result.total_cost <= result.steps[-2].cost


@pytest.mark.parametrize("short_step_six", [1], indirect=True)
def test_the_paper_method_schedules_the_whole_day(rts79, short_step_six, monkeypatch):
    for share in ("_FIRST_SHARE", "_REPEAT_SHARE"):  # Step 1 then ends at its first schedule.
        monkeypatch.setattr(f"caes_model.methods.paper.{share}", 0)
    result = solve(rts79, method="paper")
    assert verify(result).ok and result.status != "optimal"
    assert {step.number for step in result.steps} == {1, 2, 3, 4, 5, 6}


def test_direct_says_when_it_finds_nothing(rts79):
    with pytest.raises(SolveError, match="direct method found no schedule in 1 s"):
        solve(rts79, method="direct", time_limit_s=1)


@pytest.mark.parametrize(("cavern", "method"), [("analytical", "direct"), ("constant", "paper")])
def test_impossible_combinations_are_refused(classroom, cavern, method):
    with pytest.raises(InputError, match="fast method"):
        solve(classroom, cavern=cavern, method=method)


@pytest.mark.parametrize(
    ("name", "solver"), [("huntorf", "highs"), ("mcintosh", "cbc"), ("two-plants", "cbc")]
)
def test_cancel_keeps_the_best_schedule_of_each_sample(name, solver):
    result = first_schedule(load_case(name).first_hours(12), solver=solver)
    assert result.status == "cancelled" and verify(result).ok
    assert result.schedule.discharge_mw.any(axis=(0, 2)).all()
    assert solvers_of() == []


def test_keep_improving_carries_on(rts79, rts79_result):
    longer = solve(rts79, start=rts79_result, time_limit_s=1)
    assert longer.total_cost <= rts79_result.total_cost
    assert longer.lower_bound >= rts79_result.lower_bound
    assert longer.progress[: len(rts79_result.progress)] == rts79_result.progress
