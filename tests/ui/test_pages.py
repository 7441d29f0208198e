"""Every page on awkward cases, without a browser."""

import json
import re
import threading
import weakref
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock, patch

import numpy as np
import pytest
from streamlit import get_option, runtime
from streamlit.components.v2.component_manager import BidiComponentManager
from streamlit.proto.WidgetStates_pb2 import WidgetStates
from streamlit.runtime.memory_session_storage import MemorySessionStorage
from streamlit.runtime.pages_manager import PagesManager
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.websocket_session_manager import WebsocketSessionManager
from streamlit.testing.v1 import AppTest

from caes_model import InputError, load_case
from caes_model.exploring import ahead
from caes_model.market.prices import MarketPrices
from caes_model.readers.case_files import sample_names
from caes_model.readers.series.reading import File
from caes_model.service.background import Background
from caes_model.service.tasks import Call
from caes_model.ui import internals
from caes_model.ui.navigation import TITLES
from caes_model.ui.panels import fitting, market_view, sweep_view
from caes_model.ui.panels.case_tables import case_cells, case_from_cells
from caes_model.ui.server import is_hosted
from caes_model.ui.shared_work import job_queue
from caes_model.ui.text import in_words
from caes_model.visitors.uploads import Upload
from tests.support import ROOT, one_bus, unit, wait_for

SNAKE_CASE = re.compile("[a-z]+_[a-z]+")


@pytest.fixture(autouse=True)
def own_cache(tmp_path_factory, monkeypatch):
    """These tests share one, as most of them open the same case."""
    monkeypatch.setenv("CAES_CACHE_DIR", str(tmp_path_factory.getbasetemp() / "pages"))


@pytest.fixture(autouse=True)
def through_the_entry_point(monkeypatch):
    """AppTest forgets on each run that app.py leads to the pages, and would run them bare."""
    usual = PagesManager.__init__

    def as_on_a_server(manager, *arguments, **options):
        PagesManager.uses_pages_directory = False
        usual(manager, *arguments, **options)

    monkeypatch.setattr(PagesManager, "__init__", as_on_a_server)


@pytest.fixture(autouse=True)
def without_packaged_components(monkeypatch):
    """The dashboard uses none, and each AppTest would look through every package for them."""
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", Mock())


def opened(page=None, **query):
    app = AppTest.from_file(ROOT / "app.py", default_timeout=60)
    if page:
        app.switch_page(f"pages/{page}.py")
    app.query_params.update({"case": "classroom"} | query)
    return app.run()


def session_of(app):
    return app.session_state["session"]


def settled(app):
    wait_for(lambda: not session_of(app).tab.refresh().is_busy)
    return app.run()


def add_case(app, case):
    session_of(app).show(session_of(app).shelf.save_case(case))


def show_sample(app, name, **changes):
    session = session_of(app)
    session.go(session.what_if.on(session.shelf.source(name), changes))


def words_on(app):
    """Text, labels, charts' names and tables' headers."""
    words = [
        each.value
        for kind in ("markdown", "caption", "warning", "error", "info")
        for each in app.get(kind)
    ]
    words += [
        each.label for kind in ("metric", "selectbox", "slider", "button") for each in app.get(kind)
    ]
    for chart in app.get("plotly_chart"):
        words += re.findall('"(?:name|text)":"(.*?)"', chart.proto.spec)
    for table in app.dataframe:
        labels = {
            name: column.get("label") for name, column in json.loads(table.proto.columns).items()
        }
        words += [labels.get(name) or name for name in table.value]
    return " ".join(words).replace("\\", "")


def press(app, label):
    return next(button for button in app.button if button.label == label).click().run()


@pytest.mark.parametrize(
    "query",
    [
        {},
        {"caes": "no"},
        {"case": "solar", "n-1": "yes", "effort": "0", "hours": "13"},
        {"cavern": "constant", "wind-penetration": "0"},
        {"cavern": "detailed", "hours": "1", "plant-kind": "isobaric"},
        {"method": "paper", "hours": "2"},
        None,
    ],
    ids=str,
)
def test_every_page_draws(query):
    app = opened(**query or {})
    if query is None:
        add_case(app, one_bus([50], [unit()]))
    settled(app.run())
    for name in TITLES:
        app.session_state["costs"] = True  # The Overview's table is drawn only once it is unfolded.
        app.switch_page(f"pages/{name}.py").run()
        assert not app.exception, name
        assert app.info or any(block.value.startswith("####") for block in app.markdown), name
        assert not SNAKE_CASE.findall(words_on(app)), name
        for background in app.session_state["session"].studies.values():
            background.cancel()


def test_a_host_caps_time_and_sweeps(monkeypatch):
    monkeypatch.setenv("CAES_MAX_TIME_LIMIT_S", "7")
    monkeypatch.setenv("CAES_MAX_SWEEP_SOLVES", "4")
    app = settled(opened(effort="500"))
    assert app.session_state["session"].problem[1].effort == 7
    direct = settled(opened(method="direct", hours="1", **{"time-limit": "500"}))
    assert direct.session_state["session"].problem[1].time_limit_s == 7
    press(app.switch_page("pages/sweep.py").run(), "Run sweep")
    assert "needs 6 solves" in app.error[0].value


def test_a_sweep_from_the_page():
    app = press(settled(opened()).switch_page("pages/sweep.py").run(), "Run sweep")
    session = app.session_state["session"]
    wait_for(lambda: not app.session_state["session"].studies["sweep"].running)
    words = words_on(app.run())
    assert "Over 3 points" in words and not SNAKE_CASE.findall(words)
    for field, is_swept in (("wind_penetration_percent", True), ("switch_minutes", False)):
        session.go(session.what_if.reset().changed(**{field: 50}))
        assert ("From other settings" in words_on(app.run())) != is_swept


def test_a_slow_case_is_not_swept_unasked(monkeypatch):
    monkeypatch.setattr(ahead, "LONGEST_FIRST_S", 0)
    app = settled(opened()).switch_page("pages/sweep.py").run()
    assert "The curve follows" in words_on(app) and not app.session_state["session"].studies


def test_a_browser_that_missed_a_run_is_still_told_the_inputs_values():
    app = opened().switch_page("pages/lab.py").run()
    app._run(WidgetStates())  # It reports none of the widgets, as it has not drawn them yet.
    volume = next(each.proto for each in app.main.number_input if "olume" in each.label)
    assert (volume.value if volume.set_value else volume.default) == 141_000


@pytest.mark.parametrize(("name", "answer"), [("year", "earns $"), ("sweep", "over 11 points")])
def test_work_that_ends_while_its_page_is_drawn_is_shown(monkeypatch, name, answer):
    work, show_progress, may_start = Background._run, sweep_view.show_progress, threading.Event()

    def just_after_the_end(background, words):
        may_start.set()
        wait_for(lambda: not background.running)
        show_progress(background, words)

    monkeypatch.setattr(Background, "_run", lambda *given: may_start.wait() and work(*given))
    for view in (market_view, sweep_view):
        monkeypatch.setattr(view, "show_progress", just_after_the_end)
    prices = MarketPrices(np.repeat([5.0, 90.0], 12), 60, 3600.0 * np.arange(24), is_dated=False)
    monkeypatch.setattr(market_view, "market_prices", lambda *_: prices)
    app = settled(opened())
    app.session_state["session"].choose("year view", "In a market")
    assert answer in words_on(app.switch_page(f"pages/{name}.py").run())


def test_a_click_ends_a_wait_as_runs_do_not_overlap():
    def script(waited):
        import streamlit as st
        from streamlit.runtime.scriptrunner import RerunData, get_script_run_ctx

        from caes_model.ui.waiting import wait_unless_replaced

        def click():
            get_script_run_ctx().script_requests.request_rerun(RerunData())

        if "session" not in st.session_state:
            st.session_state["session"] = None
            wait_unless_replaced(click, 0.5)
            waited.append(True)

    app = AppTest.from_function(script, args=(waited := [],)).run()
    assert "session" in app.session_state and not waited and not app.exception
    assert get_option("runner.fastReruns") is False


def test_the_lab_takes_the_sidebars_limits():
    app = opened(**{"p-min": "50", "p-max": "60"}).switch_page("pages/lab.py").run()
    assert "a constant temperature holds from" in words_on(app)
    app.segmented_control(key="lab view").set_value("Pressure and temperature").run()
    app.select_slider[0].set_value(100.0).run()
    assert session_of(app).what_if.value("heat_transfer_w_m2_k") == 100
    assert "Lower limit, 50 bar Upper limit, 60 bar" in words_on(app)


def test_a_class_fits_the_made_up_log_and_schedules_with_it():
    app = opened().switch_page("pages/lab.py").run()
    before = words_on(app.toggle(key="lab made up").set_value(True).run())
    after = words_on(press(app, "Fit"))
    assert "readings are made up" in after and "Fitted, the analytical model" in after
    assert "Against the measurements" in before and "Against the measurements" not in after
    session = press(app, "Schedule the day with this cavern").session_state["session"]
    assert session.case.plants[0].volume_m3 == pytest.approx(1.1 * 141_000, rel=0.02)


def test_a_fit_goes_through_the_queue_holds_back_no_click_and_is_not_begun_again(monkeypatch):
    may_end, ended, usual = threading.Event(), [], job_queue.workers.run

    def run(place, task, line):
        if not isinstance(task, Call):
            return usual(place, task, line)
        ended.append(may_end.wait(10))
        raise InputError("no cavern fits")

    def as_a_click_does(_):
        get_script_run_ctx().script_requests.request_stop()
        return nullcontext()

    monkeypatch.setattr(job_queue.workers, "run", run)
    app = opened().switch_page("pages/lab.py").run().toggle(key="lab made up").set_value(True).run()
    with patch("streamlit.spinner", as_a_click_does):
        press(app, "Fit")
    assert not ended
    may_end.set()
    assert "No cavern fits" in words_on(app.run()) and ended == [True]


def test_folded_changes_are_listed_until_reset():
    app = opened(cavern="constant", **{"plant-size": "50"})
    assert "Cavern model: Constant temperature  \nPlant size (%): 50" in words_on(app)
    assert "Also changed" not in words_on(press(app, "Reset"))


def test_a_lesson_keeps_the_visitors_effort_and_time_limit():
    app = opened(effort="0", **{"time-limit": "7"}).switch_page("pages/lessons.py").run()
    session = press(app, "What switch time costs").session_state["session"]
    for background in session.studies.values():
        background.cancel()
    session.tab.cancel()
    assert (session.what_if.value("effort"), session.what_if.value("time_limit_s")) == (0, 7)
    assert session.studies["lesson switch-time"].study.settings.effort == 0


@pytest.mark.parametrize("name", sample_names())
def test_the_case_tables_hold_the_whole_case(name):
    assert case_from_cells(case_cells(load_case(name))) == load_case(name)


def test_a_blank_cell_is_missing_and_removes_nothing(rts79):
    cells = case_cells(rts79)
    for name in cells["profiles"].keys() - {"time"}:
        cells["profiles"][name][4] = None
    with pytest.raises(InputError, match=r"load_pu\[row 5\]: .* is empty"):
        case_from_cells(cells)
    cells = case_cells(load_case("huntorf"))
    cells["plants"]["volume_m3"][0] = ""
    with pytest.raises(InputError, match=r"volume_m3: .* is empty"):
        case_from_cells(cells)


def test_a_replaced_widget_cannot_undo_a_new_case():
    app = opened()
    slider = app.sidebar.slider[0]
    stale = slider.set_value(10).root.get_widget_states()
    add_case(app, one_bus([50], [unit()]))
    slider.set_value(60).run()._run(stale)
    assert session_of(app).what_if.source.version and session_of(app).what_if.changes == {}
    assert not settled(app).exception


def test_the_sweep_page_replaces_the_sidebars_plant_size(classroom):
    app = settled(opened(**{"plant-size": "200"})).switch_page("pages/sweep.py").run()
    app.main.selectbox[0].set_value("plant-size").run()
    sweep = press(app, "Run sweep").session_state["session"].studies["sweep"]
    sweep.cancel()
    volumes = [sweep.study.problems[p.with_caes][0].plants[0].volume_m3 for p in sweep.study.points]
    assert volumes == [share * classroom.plants[0].volume_m3 for share in (0.5, 1, 2)]


def test_a_year_from_the_page(monkeypatch):
    monkeypatch.setenv("CAES_MAX_YEAR_DAYS", "2")
    app = press(settled(opened()).switch_page("pages/year.py").run(), "Run")
    session = app.session_state["session"]
    wait_for(lambda: not session.studies["year"].running)
    session.choose("day", 1)
    words = words_on(app.run())
    assert (
        "Over 2 days, CAES saves" in words and "made up" in words and "As an illustration" in words
    )
    assert not SNAKE_CASE.findall(words) and "From other settings" not in words
    assert not press(app, "Open it on every page").exception
    assert session.tab.now.view.result.case.name == "classroom, day 2"
    assert session.tab.now.view.saving.dollars > 0


@pytest.mark.parametrize(
    ("address", "headers", "hosted"),
    [
        ("localhost", {"Host": "localhost:8501", "Origin": "http://127.0.0.1:8501"}, False),
        ("0.0.0.0", {"Host": "localhost:8501"}, True),
        (None, {}, True),
        ("localhost", {"Host": "localhost:8501", "X-Forwarded-For": "192.0.2.1"}, True),
        ("localhost", {"Host": "localhost:8501", "Origin": "https://class.example"}, True),
        ("localhost", {"Host": "class.example"}, True),
    ],
)
def test_only_a_visit_from_this_machine_lifts_the_caps(address, headers, hosted):
    assert is_hosted(address, headers) == hosted


def test_it_does_without_streamlits_private_names(monkeypatch):
    monkeypatch.setattr(internals, "_context", lambda: object())
    app = settled(opened())
    assert app.session_state["session"].owner.startswith("unknown") and not app.exception
    assert "CAES saves $6.4k" in words_on(app)


def test_a_closed_tabs_session_goes_though_no_other_tab_closes(monkeypatch):
    class Closed:
        session = SimpleNamespace(id="ann")

    storage, closed = MemorySessionStorage(ttl_seconds=0.2), Closed()
    manager = WebsocketSessionManager(storage, None, None, None)
    monkeypatch.setattr(runtime, "get_instance", lambda: SimpleNamespace(_session_mgr=manager))
    storage.save(closed)
    closed = weakref.ref(closed)
    wait_for(lambda: storage.get("ann") is None)
    internals.drop_expired_sessions()
    assert closed() is None


def test_no_message_reads_like_code():
    message = "plants[a_b].pressure_min_bar: is 'p_max_mw'; buses[1]: see (--fill-gaps 3)"
    assert in_words(message) == "plant a_b, lower pressure limit: is 'p_max_mw'; bus 1: see"


def test_adding_a_plant_gives_it_work_and_reports_no_move():
    app = opened(effort="0")
    peaky = [1500, 1500, 1500, 3000]
    units = [unit("Base", p_max_mw=2800), unit("Peak", p_max_mw=900, energy_cost_per_mwh=200)]
    add_case(app, one_bus(peaky, units))
    view = (
        settled(press(settled(app.run()), "Add a CAES plant")).session_state["session"].tab.now.view
    )
    assert view.previous is None and not view.result.is_idle


def brought(app, kind, name, **said):
    files = [File(name, (ROOT / "tests" / "fixtures" / "defaults" / name).read_bytes())]
    app.session_state["session"].locker.uploads[kind] = Upload(files, said)
    app.session_state["case tab"] = "Wind and load series"
    app.switch_page("pages/case.py").run()
    assert not app.error, app.error[0].value
    said = " ".join(each.value for each in app.markdown).replace("\\", "")
    app.session_state["case tab"] = "Wind and load series"
    next(b for b in app.button if b.label.startswith("Use this")).click().run()
    return said


def solved_wind_mw(app):
    return settled(app).session_state["session"].tab.now.view.result.case.wind_available_mw().max()


@pytest.mark.parametrize("order", [("wind", "load"), ("load", "wind")])
def test_the_preview_is_the_solve_in_either_order(order):
    app = opened(effort="0")
    said = {
        "wind": {"scale": "mw", "fill_gaps_h": 2.0},
        "load": {"day": "2024-03-02", "fill_gaps_h": 2.0},
    }
    previews = [brought(app, kind, f"page_{kind}.csv", **said[kind]) for kind in order]
    assert "wind peaks at 120.0 MW" in previews[-1] and solved_wind_mw(app) == pytest.approx(120)


def test_the_preview_follows_the_slider():
    app = opened(effort="0", **{"wind-penetration": "30"})
    assert "wind peaks at 90.0 MW" in brought(app, "wind", "wind_clean.csv")
    assert solved_wind_mw(app) == pytest.approx(90)


def test_no_opened_result_or_case_takes_the_place_of_an_edit(classroom, classroom_result):
    session = session_of(app := opened(effort="0"))
    session.edit_case(mine := classroom.replace(reserve_mw=7))
    for _ in range(12):
        session.open_result(classroom_result)
        add_case(app, classroom)
    assert session.shelf.source("my case").case == mine
    assert len(session.shelf.live("case", "result")) == 25


def test_a_link_loses_only_the_setting_that_does_not_fit():
    query = {"p-min": "62", "p-max": "62", "wind-penetration": "40", "segments": "2", "effort": "0"}
    changes = opened(**query).session_state["session"].what_if.changes
    assert changes == {
        "pressure_min_bar": 62,
        "wind_penetration_percent": 40,
        "segments": 2,
        "effort": 0,
    }


def test_a_fitted_cavern_keeps_the_machines_that_were_on_show(classroom):
    session = session_of(opened(effort="0", **{"plant-size": "200"}))
    session.edit_case(mine := classroom.replace(reserve_mw=7))
    fit = SimpleNamespace(model="analytical", applied_to=lambda p: p.replace(volume_m3=123_000))
    fitting._schedule_with(session, fit, 0)
    (plant,), (own,) = session.case.plants, classroom.plants
    assert (plant.volume_m3, plant.discharge_max_mw) == (123_000, 2 * own.discharge_max_mw)
    assert plant.wall_area_m2 == 2 * own.wall_area_m2 and not session.what_if.case_changes
    assert session.shelf.source("my case").case == mine


@pytest.mark.parametrize(
    ("table", "field", "typed", "cause"),
    [
        ("units", "p_min_mw", "abc", "valid number"),
        ("units", "p_min_mw", "1,234", "valid number"),
        ("scenarios", "wind_scale", "120", "less than or equal to 100"),
        ("general", "wind_penetration_percent", "35%", "valid number"),
    ],
)
def test_a_bad_cell_is_named(classroom, table, field, typed, cause):
    cells = case_cells(classroom)
    cells[table][field][0] = typed
    with pytest.raises(InputError, match=f"{field}.*{cause}"):
        case_from_cells(cells)


def test_one_of_two_plants_is_moved():
    app = settled(opened("network", case="two-plants", effort="0", hours="2"))
    first, second = (plant.bus for plant in session_of(app).case.plants)
    next(each for each in app.selectbox if each.label == "Click a bus").set_value("3").run()
    case = session_of(press(app, "Move the plant here")).problem[0]
    assert [plant.bus for plant in case.plants] == ["3", second] and first != "3"


def test_a_cancelled_market_says_so(monkeypatch):
    monkeypatch.setattr(Background, "running", False)
    monkeypatch.setattr(market_view.Market, "work", lambda *_: (line for line in ()))
    app = opened("year")
    session_of(app).choose("year view", "In a market")
    assert "It was stopped before it had an answer." in words_on(app.run())
