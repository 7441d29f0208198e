"""A page shows the what-if that was asked for, and loses nothing."""

import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
import streamlit
from streamlit import runtime

from caes_model import solve
from caes_model.exploring import tab
from caes_model.exploring.address import to_address
from caes_model.ui import session as session_module
from caes_model.ui.internals import Redraws
from caes_model.ui.panels.case_tables import case_cells, take_edit
from tests.support import ROOT, wait_for
from tests.ui.test_pages import (  # noqa: F401
    opened,
    own_cache,
    press,
    session_of,
    settled,
    through_the_entry_point,
    without_packaged_components,
    words_on,
)


@pytest.fixture(autouse=True)
def one_browser(monkeypatch):
    """All tabs of a test have the same key."""
    keys = SimpleNamespace(token_urlsafe=lambda size: f"{id(monkeypatch):{size}}")
    monkeypatch.setattr(session_module, "secrets", keys)


def address(app):
    return {key: v[0] if isinstance(v, list) else v for key, v in app.query_params.items()}


def reloaded(app, page=None):
    return opened(page, **{"case": "rts79"} | address(app))


def go_to(app, page):
    return app.switch_page(f"pages/{page}.py").run()


def test_a_links_ratings_are_their_widgets_own_defaults():
    ratings = {"compressor-mw": "71", "turbine-mw": "90", "storage-hours": "3"}
    ratings["initial-pressure"] = "61.5"
    app = go_to(opened(effort="0", **ratings), "wind")
    assert ratings.items() <= address(app).items()
    assert not app.sidebar.text_input  # A closed fold is not built.
    session_of(app).folds["Plant"] = True
    defaults = [each.proto.default for each in app.run().sidebar.text_input]
    assert defaults == [*ratings.values(), ""]  # The plants' own gas price is not set.


def test_an_opened_result_and_its_partner_outlive_a_reload(classroom, classroom_result):
    app, without = opened(), solve(classroom.without_caes(), effort=0)
    session_of(app).open_result(classroom_result, without)
    again = session_of(reloaded(app.run())).tab.now
    assert again.view.result.from_file and again.view.no_caes.from_file and not again.is_busy
    assert again.view.saving.dollars == without.total_cost - classroom_result.total_cost


def test_keep_improving_is_in_the_address():
    app = settled(opened("solver", effort="0", gap="0"))
    assert address(press(app, "Keep improving"))["effort"] == "1"


def test_a_lesson_is_left_with_its_page_and_its_link_keeps_its_case():
    app = opened("lessons", effort="0", lesson="battery")
    session = session_of(app)
    session.end("lesson battery")
    assert address(app) == {"case": "solar", "lesson": "battery", "effort": "0"}
    lessons_address = address(app)
    go_to(app, "overview").sidebar.selectbox[0].set_value("classroom").run()
    app.sidebar.slider[0].set_value(45).run()
    before = session.what_if
    assert "Each has its own address" in words_on(go_to(app, "lessons"))
    assert session.what_if == before and before.source.name == "classroom"
    session.end("claims rts79 as it is")
    again = session_of(opened("lessons", **lessons_address))
    again.end("lesson battery")
    assert to_address(again.what_if) == lessons_address


def test_a_pin_and_the_status_say_that_a_result_may_still_improve(monkeypatch):
    app = settled(opened("compare", effort="0"))
    assert "may still improve" not in words_on(app)
    assert "still improving" not in words_on(press(app, "Pin"))
    monkeypatch.setattr(tab.Moment, "may_improve", property(lambda _: True))
    words = words_on(press(app, "Pin"))
    assert "Verified, may still improve" in words and "A was still improving" in words


def test_cavern_shows_a_move_that_was_made_on_another_page():
    app = settled(opened(gap="0.11"))
    settled(app.sidebar.slider[0].set_value(20).run())
    go_to(app, "cavern")
    wait_for(lambda: session_of(app).tab.refresh().view.previous.constant)
    assert "Last what-if" in words_on(settled(app)) and all(each.delta for each in app.metric)


def test_the_curve_is_of_the_last_slider_after_a_reload_and_within_the_hosts_cap(monkeypatch):
    monkeypatch.setenv("CAES_MAX_SWEEP_SOLVES", "5")
    app = settled(opened(effort="0"))
    app.sidebar.slider[1].set_value((58.0, 70.0)).run()
    session = session_of(settled(reloaded(app, "sweep")))
    curve = session.studies["curve"].study
    session.end("curve")
    assert list(curve.axes) == ["p-max"] and 2 < len(curve.problems) <= 5


def test_saving_the_case_says_what_it_leaves_out():
    app = opened(cavern="constant", segments="1")
    app.session_state["case tab"] = "Save and open"
    assert "leaves out: cavern model and linearization segments" in words_on(go_to(app, "case"))


def test_two_clicks_delete_one_case_and_it_can_be_restored(classroom):
    session = session_of(app := opened(effort="0"))
    first, second = (session.shelf.save_case(classroom.replace(reserve_mw=n)) for n in (1, 2))
    for key in (None, f"delete {first.id}", f"undo {first.id}", f"delete {first.id}"):
        app.session_state["case tab"] = "What is kept"
        app.button(key).click().run() if key else go_to(app, "case")
    assert [each.disabled for each in app.button if each.label == "Delete"] == [True, False]
    assert [each.id for each in session.shelf.live("case")] == [second.id]
    later = reloaded(app)
    for act in (lambda: go_to(later, "case"), lambda: press(later, "Restore")):
        later.session_state["case tab"] = "What is kept"
        act()
    assert len(session_of(later).shelf.live("case")) == 2


def edit(app, p_min_mw):
    cells = case_cells(session_of(app).case)["units"]
    cells["p_min_mw"][0] = p_min_mw
    take_edit(session_of(app), "units", cells)
    return app.run()


def test_edits_that_wait_in_one_tab_outlive_a_valid_edit_in_another():
    first = edit(opened("case", effort="0"), "10")
    second = reloaded(first, "case")
    edit(first, "-5")
    edit(second, "20")
    for app in (first.run(), reloaded(first, "case")):
        assert session_of(app).draft["tables"]["units"]["p_min_mw"][0] == "-5"
        assert "Your edits are kept" in words_on(app)
    edit(first, "5")
    shelf = session_of(first).shelf
    kept = {each.name: shelf.open(each).units[0].p_min_mw for each in shelf.live("case")}
    assert kept == {"my case": 20, "my case 2": 5} and not shelf.live("edits")


def test_an_edit_can_be_undone_after_a_reload():
    app = reloaded(edit(edit(opened("case", effort="0"), "10"), "20"), "case")
    session = session_of(press(app, "Undo the last change"))
    assert (
        session.case.units[0].p_min_mw == 10
        and session.shelf.source("my case").case == session.case
    )


def test_a_redraw_that_fails_is_logged_and_pages_then_poll(monkeypatch, caplog):
    loop = SimpleNamespace(call_soon_threadsafe=lambda call: call())
    own = SimpleNamespace(_scriptrunner=None, _client_state=None, _event_loop=loop)
    manager = SimpleNamespace(get_active_session_info=lambda _: SimpleNamespace(session=own))
    monkeypatch.setattr(runtime, "get_instance", lambda: SimpleNamespace(_session_mgr=manager))
    redraws = Redraws()
    for own.request_rerun, works in ((lambda state: None, True), (lambda: None, False)):
        redraws.ask("ann")
        assert redraws.work is works and ("pages will poll" in caplog.text) != works


def test_only_the_streamlit_that_the_tests_run_on_is_allowed():
    major, minor = map(int, streamlit.__version__.split(".")[:2])
    allowed = f"streamlit>={major}.{minor},<{major}.{minor + 1}"
    assert allowed in (ROOT / "requirements.txt").read_text().split()


def test_visitors_who_come_at_once_share_one_queue():
    script = """
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
found = ThreadPoolExecutor(4).map(import_module, ["caes_model.ui.shared_work"] * 4)
print(len({id(each.job_queue.store) for each in found}))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n"


def test_the_port_is_named_so_that_a_busy_one_is_an_error():
    assert tomllib.loads((ROOT / ".streamlit/config.toml").read_text())["server"]["port"] == 8501
