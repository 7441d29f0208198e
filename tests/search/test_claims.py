"""Bounds, "optimal" and "no schedule exists" against other ways to the same answer."""

import math
from dataclasses import replace

import pytest

from caes_model import SolveError, load_case, load_result, save_result, solve
from caes_model.case.settings import Settings
from caes_model.errors import InfeasibleError
from caes_model.methods import direct
from caes_model.methods.logbook import WITHDRAWN
from caes_model.search import tuning
from caes_model.search.bound import prover
from caes_model.search.incumbent import Incumbent
from caes_model.solvers.outcome import Outcome
from tests.differential import faults, random_case
from tests.support import FAULTS, one_bus, unit


@pytest.mark.parametrize("seed", [*range(16), 98, 664])
def test_no_way_refutes_another(seed):
    assert faults(seed)[0] == []


@pytest.mark.parametrize("seed", range(1006, 1016))
def test_the_tree_alone_never_passes_the_optimum(seed, monkeypatch):
    case, options = random_case(seed, 16), {"cavern": "constant", "gap_percent": 0}
    case = case.with_plants(initial_temperature_k=None)
    optimum = solve(case, method="direct", solver="highs", **options)
    monkeypatch.setattr(tuning, "TINY_INTEGERS", 0)
    monkeypatch.setattr(prover, "_solve_whole", lambda scheduler: iter(()))
    result = solve(case, effort=1, **options)
    assert optimum.status == "optimal" and WITHDRAWN not in result.warnings
    assert result.lower_bound <= optimum.total_cost + 0.01 <= result.total_cost + 0.02


@pytest.mark.parametrize(
    ("name", "options", "cost"),
    [
        ("false-optimal-a", {"segments": 3}, 115_692.21),
        ("false-optimal-b", {"segments": 2}, 400_760),
        ("false-infeasible", {"segments": 2, "cavern": "bilinear-full"}, 820_066.57),
    ],
)
def test_cases_that_misled_cbc(name, options, cost):
    result = solve(load_case(FAULTS / f"{name}.json"), method="direct", **options)
    assert result.status == "optimal" and WITHDRAWN not in result.warnings
    assert result.total_cost == pytest.approx(cost, abs=0.01)


def test_model_one_may_idle_where_charging_would_leave_its_ranges():
    plant = {"name": "S", "bus": "1", "volume_m3": 12_000, "initial_temperature_k": 325}
    case = one_bus([50] * 3, [unit()], plants=[plant | {"fuel_cost_per_mwh": 99}], step_minutes=20)
    result = solve(case, cavern="bilinear-full", segments=2, method="direct")
    assert WITHDRAWN not in result.warnings and result.status == "optimal"
    assert result.total_cost == pytest.approx(50 * 10)


def test_an_undercut_bound_is_withdrawn_and_not_trimmed(classroom, classroom_result):
    best = Incumbent(classroom, Settings())
    best.raise_bound(classroom_result.total_cost + 1)
    best.offer(classroom_result.schedule)
    assert best.withdrawn and best.lower_bound is None and not best.is_proven


@pytest.mark.parametrize("claim", [math.inf, 25_000])
def test_a_solvers_word_is_not_enough(classroom, monkeypatch, claim):
    monkeypatch.setattr(direct, "solve_program", lambda *_: Outcome(True, bound=claim))
    result = solve(classroom, method="direct")
    assert WITHDRAWN in result.warnings and result.lower_bound < result.total_cost < 21_000


@pytest.mark.parametrize("method", ["fast", "direct", "paper"])
def test_a_case_with_no_schedule(method):
    # Hot air at the lower limit cools faster than this compressor can make up for.
    plant = {"name": "S", "bus": "1", "initial_pressure_bar": 46, "initial_temperature_k": 350}
    plant |= {"charge_min_mw": 0.1, "charge_max_mw": 0.1}
    case = one_bus([50] * 3, [unit()], plants=[plant], step_minutes=20)
    with pytest.raises(SolveError, match="no schedule"):
        solve(case, method=method)
    if method != "paper":
        with pytest.raises(InfeasibleError):
            solve(case, method=method, cavern="constant")


def test_a_bound_from_a_file_is_not_built_on(classroom, tmp_path):
    poor = solve(classroom.with_plants(fuel_cost_per_mwh=1000))
    forged = replace(poor, case=classroom, lower_bound=poor.total_cost, status="optimal")
    save_result(forged, tmp_path / "r.json")
    opened = load_result(tmp_path / "r.json")
    assert "says its file" in opened.status_text
    for result in (solve(classroom, start=opened), solve(classroom)):
        assert result.lower_bound < result.total_cost < 21_000 < opened.lower_bound
