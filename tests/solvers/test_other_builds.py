"""Other builds of CBC, named in CAES_CBC."""

import sys
from pathlib import Path

import pytest

from caes_model import solve
from caes_model.milp.problem import bundled_cbc_path

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the fakes are shell scripts")


def fake_cbc(folder, edit):
    script = folder / "fake"
    script.write_text(f"#!/bin/sh\n'{bundled_cbc_path()}' \"$@\" | sed '{edit}'\n")
    script.chmod(0o755)
    return script


@pytest.mark.parametrize(
    "edit",
    [
        "s/^Optimal objective/LP solved/",
        "s/Exiting as integer gap/Leaving at a gap/",
        "s/MIPStart provided/Start gave/",
        "s/^Lower bound: */Lower bound: 9/",
        "s/infeasible/impossible/",
    ],
)
def test_one_whose_log_differs_is_not_used(classroom, tmp_path, monkeypatch, edit):
    monkeypatch.setenv("CAES_CBC", str(fake_cbc(tmp_path, edit)))
    result = solve(classroom.without_caes(), effort=0)
    assert result.settings.solver == "highs" and "fails a check" in result.warnings[-1]


def test_a_relative_path(classroom, tmp_path, monkeypatch):
    fake_cbc(tmp_path, "")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CAES_CBC", "./fake")
    assert solve(classroom).settings.solver == "cbc"


@pytest.mark.skipif(not Path("/usr/bin/cbc").exists(), reason="Debian's coinor-cbc is missing")
def test_debians(classroom, classroom_result, monkeypatch):
    monkeypatch.setenv("CAES_CBC", "/usr/bin/cbc")
    for method in ("fast", "paper"):
        result = solve(classroom, method=method, time_limit_s=120)
        assert (result.settings.solver, result.status) == ("cbc", "optimal")
        assert result.total_cost == pytest.approx(classroom_result.total_cost, rel=1e-3)
        assert result.lower_bound <= classroom_result.total_cost
