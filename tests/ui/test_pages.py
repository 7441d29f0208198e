"""Every page on awkward cases, without a browser."""

import pytest
from streamlit.testing.v1 import AppTest

from caes_model import InputError
from caes_model.ui.case_tables import case_frames, case_from_frames
from caes_model.ui.navigation import TITLES
from tests.support import ROOT, one_bus, unit, wait_for


def opened(**query):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=60)
    app.query_params.update({"case": "classroom"} | query)
    return app.run()


def settled(app):
    run = app.session_state["session"].run
    wait_for(lambda: run.refresh() or not run.busy)
    return app.run()


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


@pytest.mark.parametrize(
    "query",
    [
        {},
        {"caes": "no"},
        {"cavern": "constant", "wind-penetration": "0"},
        {"cavern": "analytical", "hours": "1"},
        {"method": "paper", "hours": "2"},
        None,
    ],
    ids=str,
)
def test_every_page_draws(query):
    app = opened(**query or {})
    if query is None:
        app.session_state["session"].use_own_case(one_bus([50], [unit()]))
    settled(app.run())
    for name in TITLES:
        app.switch_page(f"pages/{name}.py").run()
        assert not app.exception, name
        assert app.info or any(block.value.startswith("####") for block in app.markdown), name


def test_a_host_caps_time_and_sweeps(monkeypatch):
    monkeypatch.setenv("CAES_MAX_TIME_LIMIT_S", "7")
    monkeypatch.setenv("CAES_MAX_SWEEP_SOLVES", "4")
    app = settled(opened(**{"time-limit": "500"}))
    assert app.session_state["session"].problem[1].effort == 7
    direct = settled(opened(method="direct", hours="1", **{"time-limit": "500"}))
    assert direct.session_state["session"].problem[1].time_limit_s == 7
    press(app.switch_page("pages/sweep.py").run(), "Run sweep")
    assert "needs 6 solves" in app.error[0].value


def test_a_sweep_from_the_page():
    app = press(settled(opened()).switch_page("pages/sweep.py").run(), "Run sweep")
    wait_for(lambda: not app.session_state["session"].sweeps["sweep"].running)
    assert "Over 3 of 3 points" in app.run().markdown[0].value


def test_the_case_tables_hold_the_whole_case(rts79):
    frames = case_frames(rts79)
    assert case_from_frames(frames) == rts79
    frames["profiles"].loc[4, "load_pu"] = None
    with pytest.raises(InputError, match=r"load_pu\[row 5\]: .* is empty"):
        case_from_frames(frames)


def test_a_replaced_widget_cannot_undo_a_new_case():
    app = opened()
    session = app.session_state["session"]
    app.sidebar.selectbox[0].set_value("huntorf")
    app.sidebar.slider[0].set_value(10)
    session.use_own_case(one_bus([50], [unit()]))
    app.run()
    assert session.case is session.own_case and session.changes() == {}
    assert not settled(app).exception


def test_a_released_link_with_a_time_limit_gives_the_effort_that_it_bought():
    app = settled(opened(**{"time-limit": "40"}))
    settings = app.session_state["session"].problem[1]
    assert (settings.effort, settings.time_limit_s) == (40, None) and not app.warning


def test_the_sweep_page_replaces_the_sidebars_plant_size(classroom):
    app = settled(opened(**{"plant-size": "200"})).switch_page("pages/sweep.py").run()
    app.main.selectbox[0].set_value("plant-size").run()
    sweep = press(app, "Run sweep").session_state["session"].sweeps["sweep"]
    sweep.cancel()
    volumes = [sweep.sweep.problems[p.with_caes][0].plants[0].volume_m3 for p in sweep.sweep.points]
    assert volumes == [share * classroom.plants[0].volume_m3 for share in (0.5, 1, 2)]


def test_the_saving_is_provisional_until_both_solves_end():
    app = opened(case="rts79", effort="500", gap="0")
    run = app.session_state["session"].run
    wait_for(lambda: run.refresh() or (run.no_caes.current and run.chosen.current))
    run.chosen.cancel()
    assert app.run().metric[1].label == "Saving (provisional)"
    run.cancel()
    assert app.run().metric[1].label == "Saving against no CAES"
