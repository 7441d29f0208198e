from dataclasses import replace

import pytest

from caes_model import solve
from caes_model.case.settings import Settings
from caes_model.narrative.claims import FAILS, HOLDS, PENDING, claims, claims_finding
from caes_model.narrative.lessons import LESSONS
from caes_model.narrative.money import rounded
from caes_model.service.workers import Workers
from caes_model.studies.claims import READINGS, Claims
from caes_model.studies.wrong_forecast import COMES, PLANNED, WrongForecast


@pytest.mark.parametrize(
    ("savings", "gap", "verdict"),
    [
        ((30, 50, 60), 1, (HOLDS, True)),
        ((30, 50, 60), 8, (HOLDS, False)),
        ((60, 50, 60), 1, (FAILS, True)),
        ((60, 50, 60), 8, (FAILS, False)),
    ],
)
def test_a_trend_is_judged_on_the_schedules_and_proven_only_beyond_the_gaps(
    rts79, classroom_result, savings, gap, verdict
):
    study = Claims(rts79, 0, {})
    assert {claim.verdict for claim in claims(study)} == {PENDING}
    for point, gain in zip(study.points, savings, strict=True):
        case = classroom_result.case.replace(name=str(point.values))
        for key, cost in ((point.without_caes, 1000), (point.with_caes, 1000 - gain)):
            study.results[key] = replace(
                classroom_result, case=case, total_cost=cost, lower_bound=cost - gap
            )
    assert (claims(study)[1].verdict, claims(study)[1].is_proven) == verdict
    assert claims(study)[2].ours.count("with CAES and") == 3
    assert "solved now" in claims_finding(claims(study))


@pytest.mark.parametrize(
    ("reading", "verdict"), [("rts79 as it is", FAILS), ("A start at 48 bar", HOLDS)]
)
def test_a_low_start_shows_the_papers_breach(rts79, reading, verdict):
    study = Claims(rts79, 0, READINGS[reading])
    study.results[study.constant] = solve(
        study.problems[study.constant][0], cavern="constant", effort=0
    )
    assert claims(study)[3].verdict == verdict


def test_a_wrong_forecast_holds_the_plan(classroom):
    study = WrongForecast(classroom, Settings(effort=1), {COMES: [20.0, 100.0], PLANNED: ["", ""]})
    study.work_through(Workers())
    calm, right = (study.results[point.with_caes] for point in study.points[:2])
    assert study.is_whole and calm.table("commitment").equals(right.table("commitment"))
    without = study.results[study.points[0].without_caes]
    money = [each.table("costs").query("not is_penalty").cost.sum() for each in (without, calm)]
    assert f"{rounded(abs(money[0] - money[1]))} in money" in LESSONS[-1].answer(study)
    assert calm.ledger.shed_mwh > 20 and right.total_cost == pytest.approx(
        solve(classroom).total_cost, rel=2e-3
    )
