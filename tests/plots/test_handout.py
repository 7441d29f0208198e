import base64
import json
import re
import zlib
from pathlib import Path

import numpy as np
import pytest

from caes_model import SolveError, load_case, solve
from caes_model.case.settings import Settings
from caes_model.plots import handout
from caes_model.service.solves import Solve
from caes_model.service.workers import Workers
from caes_model.studies.sweep import Sweep


def positions_in(html):
    data = json.loads(re.search('id="positions">(.*?)</script>', html)[1])
    return [json.loads(zlib.decompress(base64.b64decode(each))) for each in data["positions"]]


def handout_of(case, axes):
    sweep = Sweep(case, Settings(effort=0), axes)
    sweep.work_through(Workers(), lambda _: None)
    return handout.handout(sweep)


def test_it_says_what_made_it_and_each_position_has_its_own_facts(caes):
    flags = "--vary wind-penetration=30,60 --switch-minutes 60 --cavern analytical --effort 2"
    assert caes(f"sweep classroom {flags} --out h.html")[0] == 0
    html = Path("h.html").read_text("utf-8")
    footer = re.search("<footer>(.*)</footer>", html, re.S)[1]
    for words in ("classroom", "Switch time (min): 60", "model: Analytical", "an effort of 2"):
        assert words in footer
    assert "Wind penetration" not in footer
    for position, percent in zip(positions_in(html), (30, 60), strict=True):
        case = load_case("classroom").replace(wind_penetration_percent=percent)
        result = solve(case.with_plants(switch_minutes=60), cavern="analytical", effort=2)
        cost = re.search(r"\$([\d,]+)", position["words"]["status"])[1].replace(",", "")
        assert int(cost) == pytest.approx(result.total_cost, rel=1e-3)
        layers = {
            each["name"]: np.array(each["y"]) for each in position["charts"]["dispatch"]["data"]
        }
        assert (layers["Wind"] + layers["Curtailed"]).max() == pytest.approx(3 * percent, abs=0.01)
        curves = {each["name"] for each in position["charts"]["cavern"]["data"]}
        assert {"Analytical", "Bilinear (Model II)", "Constant temperature"} <= curves


def test_it_is_refused_before_any_solve_if_it_would_be_too_large(caes, monkeypatch):
    monkeypatch.setattr(Sweep, "work_through", None)
    monkeypatch.setattr(handout, "MOST_MB", 6)
    code, said = caes("sweep rts79 --vary wind-penetration=0:100:1 --out h.html")
    assert code == 2 and "6 MB" in said and "at most 34 positions" in said
    assert not Path("h.html").exists()


def test_the_estimate_of_a_positions_size_is_never_too_low(rts79_result):
    sweep = Sweep(rts79_result.case, rts79_result.settings, {"wind-penetration": [35]})
    sweep.results[sweep.points[0].with_caes] = rts79_result
    sweep.as_run[sweep.points[0].with_caes] = "it was not run"
    html = handout.handout(sweep)
    packed = re.search(r'"positions": \["(.*?)"', html)[1]
    assert len(packed) < handout.position_bytes(rts79_result.case) < (8e6 - len(html)) / 21


def test_a_position_with_no_schedule_says_why(classroom, monkeypatch):
    usual = Solve.run

    def fails_in_a_calm(task, *arguments):
        if not task.question.case.wind_penetration_percent:
            raise SolveError("the solver was lost")
        return usual(task, *arguments)

    monkeypatch.setattr(Solve, "run", fails_in_a_calm)
    calm, windy = positions_in(handout_of(classroom, {"wind-penetration": [0, 60]}))
    assert "the solver was lost" in calm["words"]["answer"] and not calm["charts"]
    assert "CAES saves" in windy["words"]["answer"]


@pytest.mark.parametrize(
    "axes", [{"plant-kind": ["adiabatic", "isobaric"]}, {"cavern": ["constant", "detailed"]}]
)
def test_any_plant_and_cavern_even_with_no_wind_farm(classroom, axes):
    for position in positions_in(handout_of(classroom.replace(wind_farms=[]), axes)):
        assert set(position["charts"]) == {"dispatch", "commitment", "cavern"}
        assert "There is no wind" in position["words"]["about-wind"]
