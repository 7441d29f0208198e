"""A seeded walk through the dashboard. Each page must show the figures of `figures_on_show.py`.

`CAES_WALK_STEPS` makes it longer.
"""

import importlib
import inspect
import itertools
import json
import os
import random
from pathlib import Path

import pytest

from tests.support import wait_for
from tests.ui.figures_on_show import GAME, check
from tests.ui.test_pages import (  # noqa: F401
    opened,
    own_cache,
    press,
    session_of,
    settled,
    show_sample,
    through_the_entry_point,
    without_packaged_components,
    words_on,
)

STEPS = int(os.environ.get("CAES_WALK_STEPS", "24"))
PAGES = "overview", "commitment", "wind", "cavern", "compare", "sweep"
ENDS = {
    "wind_penetration_percent": (0.0, 30.0, 60.0, 100.0),
    "switch_minutes": (0.0, 60.0, 180.0),
    "segments": (1, 4, 32),
    "pressure_max_bar": (63.0, 66.0, 75.0),
    "curtailment_per_mwh": (0.0, 190.0, 200.0),
}


def visit(app, page):
    """Check it, once all its work has ended."""
    settled(app.switch_page(f"pages/{page}.py").run())
    for each in session_of(app).studies.values():
        wait_for(lambda each=each: not each.running, 200)
    check(app.run(), page)


def test_a_random_walk():
    rng = random.Random(int(os.environ.get("CAES_WALK_SEED", "1")))
    app, pages = settled(opened(effort="0")), itertools.cycle(rng.sample(PAGES, len(PAGES)))
    for _ in range(STEPS):
        session = session_of(app)
        action = rng.choice(["slide"] * 5 + ["case", "cancel", "improve", "pin", "reload"])
        if action in ("slide", "cancel"):
            field = rng.choice(list(ENDS))
            session.change(**{field: rng.choice(ENDS[field])})
            app.run()
            if action == "cancel":
                session.tab.cancel()
                assert not app.run().exception
                session.tab.ask_again()
        elif action == "case":
            show_sample(app, rng.choice(["classroom", "rts79", "two-plants"]), hours=4)
        elif action == "improve":
            session.change(effort=session.what_if.value("effort") + 1)
        elif action == "pin" and len(session.shelf.live("pin")) < 12:
            press(app.switch_page("pages/compare.py").run(), "Pin")
        elif action == "reload":
            query = app.query_params.items()
            app = opened(**{key: v[0] if isinstance(v, list) else v for key, v in query})
        visit(app, next(pages))


@pytest.mark.parametrize("lesson", ["switch-time", "cavern"])
def test_a_lessons_answer(lesson):
    app = opened("lessons", effort="0", lesson=lesson)
    app.main.toggle[0].set_value(True).run()
    visit(app, "lessons")


@pytest.mark.parametrize(
    ("module", "old", "new", "page"),
    [
        ("money", "{rounded(abs(gain.dollars))} (", "{rounded(3 * gain.dollars)} (", "overview"),
        (
            "money",
            "CAES {verb} {rounded(abs(gain.dollars))}",
            "The plant is worth {rounded(3 * gain.dollars)}",
            "overview",
        ),
        (
            "money",
            "in money, {rounded(saved.penalties)} in penalties",
            "in penalties, {rounded(saved.penalties)} in money",
            "overview",
        ),
        (
            "money",
            'over {hours}{split}."\n    )',
            'over {hours}{split}, or 7 days of coal."\n    )',
            "overview",
        ),
        ("findings", "{own_mwh:,.0f} MWh of wind", "{9 * own_mwh:,.0f} MWh of wind", "wind"),
        (
            "findings",
            "against {no_caes.starts} without",
            "against {no_caes.starts + 1} without",
            "commitment",
        ),
        (
            "findings",
            "(pick(gains, key=lambda gain: gain.dollars) for pick in (min, max))",
            "(gains[0], gains[0])",
            "sweep",
        ),
        (
            "findings",
            '(rise, "more") if rise.dollars > 0 else (-rise, "less")',
            '(rise, "less") if rise.dollars > 0 else (-rise, "more")',
            "compare",
        ),
        ("move", "= new_price * more_mwh", "= change.parts[key]", "wind"),
        ("cavern", "run.lost_charge_mwh[scenario, plant],", "0,", "cavern"),
        (
            "cavern",
            "rounded(other.total_cost, 3)} as run",
            "rounded(other.money, 3)} as run",
            "cavern",
        ),
        ("lessons", "${cost - best:,.0f} (", "${cost + best:,.0f} (", "lessons"),
    ],
)
def test_a_planted_fault_fails_the_walk(module, old, new, page, monkeypatch):
    app = settled(opened("lessons", **GAME) if page == "lessons" else opened(effort="1"))
    if page != "lessons":
        press(app.switch_page("pages/compare.py").run(), "Pin")
        session_of(app).change(wind_penetration_percent=70.0, curtailment_per_mwh=40.0)
    visit(app, page)
    planted = importlib.import_module(f"caes_model.narrative.{module}")
    source, names = Path(planted.__file__).read_text("utf-8"), {}
    assert source.count(old) == 1
    exec(source.replace(old, new), names)
    with monkeypatch.context() as patched:
        for name, own in vars(planted).items():
            if inspect.isfunction(own) and own.__module__ == planted.__name__:
                patched.setattr(own, "__code__", names[name].__code__)
        with pytest.raises(AssertionError, match=r"\S"):
            visit(app, page)
        assert not app.exception


def on_show(app, page):
    settled(app.switch_page(f"pages/{page}.py").run())
    charts = [json.loads(each.proto.spec)["data"] for each in app.get("plotly_chart")]
    curves = [trace for chart in charts for trace in chart if trace.get("name") != "Last what-if"]
    return curves, [each.value for each in app.metric]


@pytest.mark.parametrize(
    ("change", "pages"),
    [
        ({"wind_penetration_percent": 80.0}, PAGES[:4]),
        ({"pressure_max_bar": 63.0}, PAGES[:4]),
        ({"switch_minutes": 180.0}, PAGES[:4]),
        ({"segments": 1}, ["cavern"]),
    ],
)
def test_each_slider_shows_on_the_first_four_pages(change, pages):
    app = settled(opened())
    before = {page: on_show(app, page) for page in pages}
    app.session_state["session"].change(**change)
    settled(app.run())
    for page in PAGES[:4]:
        now = on_show(app, page)
        assert page not in pages or now != before[page], page
        assert "Last move" in words_on(app)
        assert ("the Cavern page shows it" in words_on(app)) == ("segments" in change)


def test_a_pin_waits_for_the_new_case_and_a_lesson_has_an_address(monkeypatch):
    monkeypatch.setattr("caes_model.ui.frame._PATIENCE_S", 0)  # The click comes before any result.
    app = settled(opened()).switch_page("pages/compare.py").run()
    session = app.session_state["session"]
    show_sample(app, "rts79", hours=6, gap_percent=0.124)  # No other test has solved it.
    press(app, "Pin")
    assert [(pin.name, pin.about) for pin in session.shelf.live("pin")] == [("Pin 1", "rts79")]
    session.tab.cancel()
    assert "Your plan costs $27,100" in words_on(opened("lessons", lesson="game"))


def test_two_pins_are_compared_while_the_case_on_show_has_no_result():
    app = press(press(settled(opened("compare")), "Pin"), "Pin")
    session = session_of(app)
    first = session.shelf.live("pin")[0]
    show_sample(app, "solar", gap_percent=0.125)
    session.tab.cancel()
    assert not app.run().dataframe and not app.exception
    app.selectbox(key="compare B").select(first.id).run()
    assert session.tab.now.view is None and "Outcomes" in words_on(app)


def test_cavern_says_why_it_has_no_constant_schedule():
    app = settled(opened(gap="0.123"))  # No other test has solved it.
    app.session_state["session"].tab.cancel()
    assert "No plan has been made" in words_on(app.switch_page("pages/cavern.py").run())
    assert "plan made at constant temperature" in words_on(settled(press(app, "Solve again")))


def test_a_sweep_refuses_one_setting_twice():
    app = opened().switch_page("pages/sweep.py").run()
    app.selectbox(key="sweep And also").select("wind-penetration").run()
    assert "same setting" in app.error[0].value
