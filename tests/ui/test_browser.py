import os
import random
import re
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from distributed import LocalCluster
from playwright.sync_api import expect

from caes_model import load_case, save_case, solve, solve_market
from caes_model.case.changes import with_changes
from caes_model.case.settings import Settings
from caes_model.market.designs import designed
from caes_model.narrative.money import rounded
from tests.support import FAULTS, MEASURED_FLOWS, is_alive, outside, solvers_of, wait_for
from tests.ui.driver import (
    STREAMLIT,
    Server,
    cancel,
    choose,
    download,
    edit_first_row,
    figure,
    finished_cost,
    go_to,
    nudge,
    open_tab,
    shown_table,
    status,
    strip,
    traces,
    upload,
)

QUICK = "case=classroom&effort=0"  # Where any verified schedule will do.


def test_a_deep_link_on_a_fresh_server_then_stopping_it_leaves_no_solver(new_page, tmp_path, port):
    with Server(tmp_path, port=port) as fresh:
        page = new_page(f"{fresh.url}/cavern?hours=6&wind-penetration=30")
        hosts = set()
        page.on("request", lambda request: hosts.add(request.url.split("/")[2]))
        expect(
            page.get_by_role("heading", name="a plan made at constant temperature")
        ).to_be_visible()
        expect(page.get_by_test_id("stSidebar")).to_contain_text("Wind penetration (%)30")
        assert hosts == {f"localhost:{fresh.port}"}
        solvers = wait_for(lambda: solvers_of(fresh.process.pid))
        solvers += psutil.Process(fresh.process.pid).children(recursive=True)
    wait_for(lambda: not any(map(is_alive, solvers)), 10)


@pytest.mark.skipif(
    "CAES_INSTALLED" not in os.environ, reason="CAES_INSTALLED is not set to an installed `caes`"
)
def test_the_installed_command_works_outside_the_checkout(new_page, tmp_path, port):
    caes = os.environ["CAES_INSTALLED"]
    output = subprocess.check_output(
        [caes, "solve", "rts79", "--gap", "10"], cwd=tmp_path, text=True
    )
    assert "Verified" in output
    with Server(tmp_path, [caes], tmp_path, port) as installed:
        page = new_page(f"{installed.url}/network?case=classroom")
        expect(page.get_by_text("Expected earnings")).to_be_visible()
        expect(page.locator("html")).to_have_css("font-size", "15px")


def test_an_edited_case_outlives_a_killed_server(new_page, tmp_path, port):
    with Server(tmp_path, STREAMLIT, port=port) as first:
        page = new_page(f"{first.url}/case?{QUICK}")
        edit_first_row(page, 4, "-5")
        expect(page.get_by_text("should be greater than or equal to 0")).to_be_visible()
        edit_first_row(page, 4, "12,5")
        expect(page).to_have_url(re.compile("case=my"))
        open_tab(page, "What is kept")
        page.get_by_label("Name of the case").fill("homework")
        page.get_by_label("Name of the case").press("Enter")
        expect(page).to_have_url(re.compile("case=homework"))
        address = page.url
        first.process.kill()
    with Server(tmp_path, STREAMLIT, port=first.port):
        page.goto(address)
        open_tab(page, "Save and open")
        saved = load_case(download(page, "Case (JSON)", tmp_path / "saved.json"))
        assert saved.units[0].p_min_mw == 12.5
        open_tab(page, "What is kept")
        page.get_by_role("button", name="Delete").click()
        expect(page.get_by_role("button", name="Undo")).to_be_enabled()
        page.reload()
        open_tab(page, "What is kept")
        expect(page.get_by_text("You have no case or pin yet")).to_be_visible()


def test_no_saving_is_claimed_while_the_run_without_caes_is_held_back(new_page, tmp_path, port):
    with Server(tmp_path, (sys.executable, "-m", "tests.ui.held_back"), port=port) as held:
        page = new_page(f"{held.url}/?case=classroom")
        expect(page.get_by_role("heading", name="Working out what CAES saves")).to_be_visible()
        expect(figure(page, "Expected cost")).to_contain_text("$")
        expect(figure(page, "Saving from CAES")).not_to_contain_text("$")
        strip(page).get_by_role("button", name="Cancel").click()
        expect(page.get_by_role("heading", name="is not known yet")).to_be_visible()
        expect(figure(page, "Saving from CAES")).not_to_contain_text("$")
        expect(page.get_by_text("Curtailed wind is drawn on top")).not_to_contain_text("The bars")


def test_a_page_follows_its_solve_where_redraws_fail(new_page, tmp_path, port):
    with Server(tmp_path, (sys.executable, "-m", "tests.ui.without_redraws"), port=port) as own:
        assert finished_cost(new_page(f"{own.url}/?hours=6&effort=1"))
        assert own.log.read_text().count("pages will poll instead") == 1
        own.log.write_text("")


def test_a_hundred_moves_during_solves_on_loaded_cores(new_page, tmp_path, port):
    draw, errors = random.Random(0), []
    sliders = "Wind penetration", "Pressure limits", "Switch time", "Linearization segments"
    with Server(tmp_path, port=port, CAES_SOLVE_AHEAD_S="100") as busy:
        page = new_page(f"{busy.url}/?hours=12")  # Its search, or those ahead, fill every core.
        page.on("pageerror", note := lambda error: errors.append(error.message))
        page.on("console", log := lambda line: line.type == "error" and errors.append(line.text))
        expect(figure(page, "Expected cost")).to_be_visible()
        for move in range(100):
            nudge(page, sliders[move % 4], 1 if move // 4 % 4 in (0, 3) else -1)
            page.wait_for_timeout(draw.uniform(0, 700))
            expect(page.get_by_test_id("stException")).to_have_count(0)
            if move % 25 == 24:
                expect(strip(page)).to_contain_text(re.compile("(Improving|Verified)(?!.*earlier)"))
        expect(page.locator(".js-plotly-plot").first).to_be_visible()
        page.remove_listener("pageerror", note)
        page.remove_listener("console", log)
    assert errors == []


def test_a_what_if_through_dask_outlives_a_lost_worker(new_page, tmp_path, port, rts79):
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    alone = solve(rts79.first_hours(8), effort=3, gap_percent=0, use_cache=False)
    with (
        LocalCluster(**options, dashboard_address="127.0.0.1:0") as cluster,
        Server(
            tmp_path, STREAMLIT, port=port, CAES_DASK_SCHEDULER=cluster.scheduler_address
        ) as own,
    ):
        page = new_page(f"{own.url}/?hours=8&effort=3&gap=0")
        states = cluster.scheduler.workers
        address = wait_for(lambda: next((a for a in list(states) if states[a].processing), None))
        nanny = next(each for each in cluster.workers.values() if each.worker_address == address)
        psutil.Process(nanny.pid).kill()
        assert alone.lower_bound - 1 <= finished_cost(page) <= alone.total_cost + 1
        expect(figure(page, "Saving from CAES")).to_contain_text("$")
        children = psutil.Process(own.process.pid).children()
        assert address not in states and "Loky" not in str([each.cmdline() for each in children])


def test_each_of_the_four_controls_changes_the_result(new_page, server, classroom):
    page = new_page(f"{server.url}/?case=classroom&switch-minutes=60")
    cost, changes = finished_cost(page), {"switch_minutes": 60}
    for label, steps, thumb, change in [
        ("Wind penetration", 1, 0, {"wind_penetration_percent": 61}),
        ("Pressure limits", -1, 1, {"pressure_max_bar": 65}),
        ("Linearization segments", -1, 0, {"segments": 3}),
        ("Switch time", 1, 0, {"switch_minutes": 70}),
    ]:
        changes |= change
        case, settings = with_changes(classroom, Settings(), changes)
        expected = solve(case, **settings.model_dump()).total_cost
        nudge(page, label, steps, thumb)
        cost = finished_cost(page, other_than=cost)
        assert cost == pytest.approx(expected, rel=1e-3)
    go_to(page, "Wind")
    expect(page.get_by_text("of wind is curtailed")).to_be_visible()
    assert finished_cost(page) == cost
    expect(page).to_have_url(re.compile("wind\\?.*switch-minutes=70"))
    assert finished_cost(new_page(page.url)) == cost


def test_a_move_shows_its_delta_and_a_ghost_and_keeps_the_zoom(new_page, server):
    page = new_page(f"{server.url}/?case=classroom&gap=0.02")  # Or the change is only a range.
    before, chart = finished_cost(page), page.locator(".js-plotly-plot").first
    output_mw = wait_for(lambda: traces(page).get("CAES output"))
    expect(figure(page, "Expected cost")).to_be_visible()
    box = chart.bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 100, steps=3)
    page.mouse.up()
    zoom = chart.evaluate("chart => chart.layout.xaxis.range")
    assert zoom[0] > "2001-01-01 00:30" and "2001-01-01 " in zoom[0]
    nudge(page, "Wind penetration", -1)
    change = finished_cost(page, other_than=before) - before
    delta = figure(page, "Expected cost").get_by_test_id("stMetricDelta")
    shown = re.search(r"([-+])\$([\d,]+)$", delta.inner_text())
    assert int(shown[1] + shown[2].replace(",", "")) == pytest.approx(change, rel=0.05)
    expect(page.get_by_text("Wind penetration (%) from 60 to 59")).to_be_visible()
    assert wait_for(lambda: traces(page).get("Last what-if")) == output_mw
    wait_for(lambda: chart.evaluate("chart => chart.layout.xaxis.range") == zoom, 5)
    assert chart.bounding_box() == box
    drawing = page.get_by_role("img", name="Drawing of the plant")
    expect(drawing).to_contain_text("Charging")
    for _ in range(4):
        page.get_by_role("slider", name="Time of day").press("ArrowRight")
    expect(drawing).to_contain_text("Discharging")


def test_beat_the_optimizer(new_page, server):
    page = new_page(f"{server.url}/lessons?case=classroom")
    page.wait_for_function("window.Plotly")  # It is loaded before any chart is asked for.
    page.get_by_role("button", name="Beat the optimizer").click()
    expect(page.get_by_text("Your plan costs $27,100")).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_be_hidden()
    choose(page, re.compile("04:00"), "Discharge")
    expect(page.get_by_text("It ends 30 MWh short of air")).to_be_visible()
    for hour in ("00:00", "01:00"):
        choose(page, re.compile(hour), "Charge")
    # 40 MWh less curtailed at $20, 30 MWh less gas at $80, and $3 on each of the plant's 70 MWh.
    # Its 30 MWh of output burn $655 of gas.
    expect(page.get_by_text("Your plan costs $24,765")).to_be_visible()
    expect(page).to_have_url(re.compile("plan=-20%2C-20%2C0%2C0%2C30%2C0"))
    page.reload()
    expect(page.get_by_text("Your plan costs $24,765")).to_be_visible()


def test_a_bad_link_falls_back_with_a_notice(new_page, server):
    page = new_page(f"{server.url}/?case=classroom&segments=abc&p-min=70&wind-penetration=nan")
    for notice in ("segments cannot be 'abc'", "(%) cannot be 'nan'", "(bar) cannot be 70"):
        expect(page.get_by_text(notice)).to_be_visible()
    finished_cost(page)


def test_limits_that_meet_are_refused_and_can_still_be_moved(new_page, server):
    page = new_page(f"{server.url}/?{QUICK}&p-min=65")
    cost = finished_cost(page)
    nudge(page, "Pressure limits", 1)
    expect(page.get_by_text("must be below upper pressure limit")).to_be_visible()
    expect(page.get_by_test_id("stSidebar")).to_contain_text("Pressure limits (bar)6566")
    expect(status(page)).to_have_attribute("title", re.compile(f"{cost:,}"))
    nudge(page, "Pressure limits", -1)
    expect(page).to_have_url(re.compile("p-min=64"))


def test_pin_and_compare_is_private(new_page, server):
    page = new_page(f"{server.url}/compare?case=classroom")
    before = finished_cost(page)
    page.get_by_label("Name for the current result").fill("**mine**")
    page.get_by_role("button", name="Pin").click()
    expect(page.get_by_text("A and B cost the same")).to_be_visible()
    nudge(page, "Wind penetration", -1)
    after = finished_cost(page, other_than=before)
    stated = list(map(int, re.findall(r"\$(\d+)", page.get_by_text("B costs").inner_text())))
    assert 0.95 * min(stated) <= abs(after - before) <= 1.05 * max(stated) < 2 * min(stated)
    expect(page.get_by_test_id("stDataFrame").first).to_contain_text("Wind penetration (%)")
    page.reload()
    expect(page.get_by_text("B costs")).to_be_visible()
    expect(new_page(page.url).get_by_text("Pin this result")).to_be_visible()


def test_downloads_open_again(new_page, server, tmp_path):
    page = new_page(f"{server.url}/case?{QUICK}&wind-penetration=45")
    open_tab(page, "Save and open")
    cost = finished_cost(page)
    saved, report = (
        download(page, label, tmp_path / name)
        for label, name in [("Result (JSON)", "r.json"), ("Report (HTML)", "r.html")]
    )
    other = new_page(f"{server.url}/case?{QUICK}")
    open_tab(other, "Save and open")
    usual = finished_cost(other)
    (tmp_path / "false.json").write_text(
        saved.read_text().replace('"total_cost": ', '"total_cost": 1')
    )
    upload(other, "a saved result", tmp_path / "false.json")
    expect(other.get_by_text("Not verified")).to_be_visible()
    assert finished_cost(other) == usual
    upload(other, "a saved result", saved)
    other.get_by_role("button", name="Show this result").click()
    assert finished_cost(other, other_than=usual) == cost
    go_to(other, "Overview")
    expect(other.get_by_role("heading", name="CAES saves $")).to_be_visible()
    expect(other.get_by_text("The bars show where the saving comes from")).to_be_visible()
    other.context.set_offline(True)
    other.goto(report.as_uri())
    expect(other.locator(".js-plotly-plot")).to_have_count(5)


def test_a_users_names_stay_text(new_page, server, classroom, tmp_path):
    name = "<b>x</b> **y** :smile: $a$ www.example.org"
    lines = [line.replace(name=f"{name}{i}") for i, line in enumerate(classroom.lines)]
    save_case(
        classroom.replace(
            name=name,
            lines=lines,
            units=[classroom.units[0].replace(name=name), classroom.units[1]],
        ),
        tmp_path / "c.xlsx",
    )
    page = new_page(f"{server.url}/case?{QUICK}")
    open_tab(page, "Save and open")
    upload(page, "Open a case", tmp_path / "c.xlsx")
    page.get_by_role("button", name="Use this case").click()
    expect(page).to_have_url(re.compile("case=my"))
    heading = page.get_by_role("heading", level=4)
    expect(heading).to_contain_text("<b>x</b> **y**")
    assert (
        heading.inner_text().replace("\u2060", "").startswith(name)
        and heading.locator("a, b, strong").count() == 0
    )
    go_to(page, "Commitment")
    expect(page.locator(".y3tick text").filter(has_text="smile").first).to_have_text(name)


def test_an_edit_is_kept_until_it_is_mended_and_through_a_reload_but_is_private(new_page, server):
    page = new_page(f"{server.url}/case?{QUICK}")
    page.get_by_text("Prices", exact=True).click()
    expect(shown_table(page)).to_contain_text("Wind not used ($/MWh)")
    page.get_by_text("Wind farms", exact=True).click()
    edit_first_row(page, 2, "Cost")
    expect(page.get_by_text("there is no bus 'Cost'")).to_be_visible()
    page.reload()
    expect(page.get_by_text("there is no bus 'Cost'")).to_be_visible()
    page.get_by_text("Units", exact=True).click()
    expect(shown_table(page)).to_contain_text("Coal")
    page.get_by_text("Wind farms", exact=True).click()
    expect(shown_table(page)).to_contain_text("Cost")
    edit_first_row(page, 2, "Town")
    expect(page).to_have_url(re.compile("case=my"))
    go_to(page, "Network", "Explore")
    expect(page.get_by_text("No line reaches its limit")).to_be_visible()
    page.reload()
    expect(page.get_by_text("No line reaches its limit")).to_be_visible()
    assert "my+case" in page.url
    other = new_page(page.url.replace("network", "compare"))
    expect(other.get_by_text("A link does not carry a case of one's own")).to_be_visible()
    expect(other.get_by_role("combobox", name="Case")).to_have_value(re.compile("^rts79: "))
    cancel(other)


def test_a_matpower_file_is_imported_given_a_plant_and_solved(new_page, server):
    page = new_page(f"{server.url}/case?{QUICK}&gap=5")
    open_tab(page, "Save and open")
    upload(page, "Open a case", outside("matpower/case5.m"))
    expect(page.get_by_text("Left out: resistance")).to_be_visible()
    page.get_by_role("button", name="Use this case").click()
    expect(page.get_by_role("heading", name="case5 has 5 buses")).to_be_visible()
    go_to(page, "Network", "Explore")
    expect(page.get_by_text("What one more MWh of load would cost")).to_be_visible()
    buses = page.locator(".scatterlayer .trace").last.locator(".point")
    expect(buses).to_have_count(5)
    buses.nth(3).click(force=True)
    page.get_by_role("button", name="Add a plant").click()
    expect(page.get_by_test_id("stDataFrame").filter(has_text="CAES4")).to_be_visible()
    go_to(page, "Overview")
    finished_cost(page)
    expect(page.get_by_role("heading", name=re.compile("^CAES (saves|stands)"))).to_be_visible()
    expect(page.get_by_text("Last move")).to_have_count(0)


def test_the_measured_cycle_through_the_upload(new_page, server, tmp_path):
    pressure = outside("cavern_cycle/pressure_h_mpa.csv")
    (tmp_path / "flows.csv").write_text(MEASURED_FLOWS)
    page = new_page(f"{server.url}/lab?case=classroom")
    page.get_by_text("Your measurements").click()
    upload(page, "Flow file", tmp_path / "flows.csv")
    expect(page.get_by_text("Read flow (kg/s) in kg/s")).to_be_visible()
    page.get_by_test_id("stMain").get_by_text("Cavern", exact=True).click()
    page.get_by_test_id("stMain").get_by_label("Initial pressure (bar)").fill("59")
    page.get_by_test_id("stMain").get_by_label("Initial pressure (bar)").press("Enter")
    upload(page, "Measured pressure", pressure)
    expect(page.get_by_text("cannot be bar")).to_be_visible()
    choose(page, re.compile("^(Selected.*)?Unit of pressure"), "MPa")
    expect(page.get_by_text(re.compile(r"RMSE of 0\.7[345] bar"))).to_be_visible()
    page.reload()
    expect(page.get_by_text(re.compile(r"RMSE of 0\.7[345] bar"))).to_be_visible()


def test_a_real_day_of_wind_and_load_then_cancel(new_page, server):
    files = {
        "wind": outside("rts_gmlc/wind_5min_week.csv"),
        "load": outside("rts_gmlc/load_hourly_week.csv"),
    }
    page = new_page(f"{server.url}/case?time-limit=100")
    open_tab(page, "Wind and load series")
    for kind, column in [("load", "3"), ("wind", "303_WIND_1")]:
        upload(page, f"{kind.capitalize()} series", files[kind])
        choose(page, f"Columns of {kind}", column)
        page.keyboard.press("Escape")
        expect(page.get_by_text(f"Took 24 hours of {column} from 2020-01-24")).to_be_visible()
        page.get_by_role("button", name="Use this load").click()
        expect(page.get_by_role("button", name="Use this load")).to_be_disabled()
    go_to(page, "Overview")
    expect(strip(page)).to_contain_text(re.compile("Improving(?!.*earlier settings)"))
    cancel(page)
    expect(status(page)).to_have_attribute("title", re.compile("verified"))
    strip(page).get_by_role("link", name="Details").click()
    expect(page.get_by_role("button", name="Keep improving")).to_be_visible()


def test_files_keep_their_description_and_only_their_own_origin_has_the_key(new_page, server):
    page = new_page(f"{server.url}/case?case=classroom")
    open_tab(page, "Wind and load series")
    upload(page, "Load series", [FAULTS / f"04_two_files_a{n}.csv" for n in (1, 2)])
    choose(page, re.compile("First day of load"), "2023-02-01")
    expect(page.get_by_text("load peaks at 250.0 MW")).to_be_visible()
    upload(page, "Wind series", FAULTS / "05_pu_columns_a.csv")
    choose(page, "Columns of wind", "hill")
    page.keyboard.press("Escape")
    choose(page, re.compile("Wind is"), "Per unit of the case's wind")
    expect(page.get_by_text("nor at that time in another year")).to_be_visible()
    choose(page, re.compile("First day of wind"), "2023-05-01")
    said = page.get_by_text("Read the wind as per unit")
    expect(said).to_be_visible()
    for leave in (
        lambda: go_to(page, "Wind") or go_to(page, "Case and files", "Your data"),
        page.reload,
    ):
        leave()
        open_tab(page, "Wind and load series")
        expect(said).to_be_visible()
        expect(page.get_by_text("load peaks at 250.0 MW")).to_be_visible()
    key = page.evaluate("localStorage.getItem('caes-locker')")
    assert len(key) > 40 and key not in str(page.context.cookies())


def test_two_tabs_keep_both_their_edits(new_page, server):
    first = new_page(f"{server.url}/network?{QUICK}")

    def add(page, what, bus="Town"):
        page.bring_to_front()
        choose(page, re.compile("Click a bus"), bus)
        page.get_by_role("button", name=f"Add a {what}").click()

    add(first, "wind farm")
    expect(first).to_have_url(re.compile(r"case=my\+case&version=\w+&effort=0$"))
    second = new_page(first.url, as_another_tab=True)
    cost = finished_cost(second)
    add(first, "plant")  # One more wind farm would leave the optimum as it is.
    cost = finished_cost(first, other_than=cost)
    add(second, "wind farm")
    expect(second.get_by_text("Both versions are kept")).to_be_visible()
    first.reload()
    assert finished_cost(first) == cost != finished_cost(second)


def test_back_undoes_each_move_reset_and_change_of_page(new_page, server):
    page = new_page(f"{server.url}/?{QUICK}")
    finished_cost(page)
    go_to(page, "Wind")
    expect(page.get_by_text("of wind is curtailed")).to_be_visible()
    for percent in (59, 58):
        nudge(page, "Wind penetration", -1)
        expect(page).to_have_url(re.compile(f"wind-penetration={percent}"))
    page.get_by_role("button", name="Reset").click()
    expect(page).to_have_url(f"{server.url}/wind?case=classroom")
    for percent in (58, 59, 60):
        page.go_back()
        expect(page.get_by_test_id("stSidebar")).to_contain_text(f"penetration (%){percent}")
    page.go_back()
    expect(page.get_by_role("heading", name="Compressed air energy storage")).to_be_visible()


def test_back_undoes_a_click_that_came_before_the_pages_script(new_page, server):
    page, held = new_page(f"{server.url}/_stcore/health"), []
    page.route("**/Html.*.js", lambda route: held.append((route, route.fetch())))
    page.goto(f"{server.url}/?{QUICK}")
    finished_cost(page)
    wait_for(lambda: page.wait_for_timeout(50) or held)
    (process := psutil.Process(server.process.pid)).suspend()  # The script comes before its answer.
    try:
        go_to(page, "Wind")
        held[0][0].fulfill(response=held[0][1])
        page.wait_for_function("'offerToSave' in window")
    finally:
        process.resume()
        page.unroute_all()
    expect(page.get_by_text("of wind is curtailed")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("heading", name="Compressed air energy storage")).to_be_visible()


@pytest.mark.parametrize(
    ("name", "start", "answer"),
    [("sweep", "Run sweep", "CAES saves"), ("year", "Run", "days so far, CAES")],
)
def test_long_work_outlives_a_reload_and_can_be_cancelled(new_page, server, name, start, answer):
    page = new_page(f"{server.url}/{name}?case=classroom")
    if name == "sweep":
        page.get_by_role("textbox", name="Values").fill("10:90:1")
        page.get_by_role("textbox", name="Values").press("Enter")
    page.get_by_role("button", name=start, exact=True).click()
    expect(page.get_by_text("Across the slider")).to_have_count(0)
    expect(page.get_by_role("heading", name=answer)).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.get_by_text("Stopped at")).to_be_visible()
    page.reload()
    expect(page.get_by_role("heading", name=answer)).to_be_visible()
    expect(page.get_by_role("button", name="Resume")).to_be_visible()


def test_sweep_opens_on_the_slider_last_moved_and_a_click_moves_it(new_page, server, tmp_path):
    page = new_page(f"{server.url}/sweep?case=classroom")
    expect(page.get_by_role("heading", name="Over 11 points, CAES saves")).to_be_visible()
    nudge(page, "Linearization segments", 1)
    expect(page.get_by_role("heading", name="Over 6 points, CAES saves")).to_be_visible()
    expect(page.get_by_role("button", name="Cancel")).to_have_count(0)
    table = pd.read_csv(download(page, "Download CSV", tmp_path / "curve.csv"))
    assert list(table.segments) == [1, 2, 4, 8, 16, 32] and (table.saving > 0).all()
    page.locator(".st-key-curve .scatterlayer .trace").first.locator(".point").nth(4).click(
        force=True
    )
    expect(page).to_have_url(re.compile("segments=16"))


def test_downloads_arrive_while_a_study_runs(new_page, server, tmp_path):
    page = new_page(f"{server.url}/sweep?case=classroom")
    page.get_by_role("textbox", name="Values").fill("10:90:0.5")
    page.get_by_role("textbox", name="Values").press("Enter")
    page.get_by_role("button", name="Run sweep").click()
    expect(page.get_by_role("button", name="Close this sweep")).to_be_visible()
    for n in range(8):
        assert len(pd.read_csv(download(page, "Download CSV", tmp_path / f"{n}.csv"))) == 161
    page.get_by_role("button", name="Close this sweep").click()
    expect(page.get_by_text("Across the slider that you last moved")).to_be_visible()


def test_a_market_from_prices_to_a_design(new_page, server, classroom, tmp_path):
    times = pd.date_range("2024-01-01", periods=24, freq="h")
    prices = pd.Series(([5.0] * 8 + [90.0] * 4) * 2, times, name="Price ($/MWh)")
    prices.rename_axis("time").to_csv(tmp_path / "prices.csv")
    page = new_page(f"{server.url}/year?{QUICK}")
    page.get_by_text("In a market").click()
    upload(page, "Your prices", tmp_path / "prices.csv")
    for steps, upper_bar in ((0, 66), (-2, 64)):
        nudge(page, "Pressure limits", steps, thumb=1)
        profit = solve_market(classroom.with_plants(pressure_max_bar=upper_bar), prices).profit
        expect(page.get_by_role("heading", name=f"earns {rounded(profit, 3)}")).to_be_visible()
    page.get_by_role("button", name="Map 25 designs").click()
    expect(page.get_by_text("The best design has")).to_be_visible()
    squares = page.locator(".st-key-designs .scatterlayer .point")
    labels = page.locator(".st-key-designs .textpoint").filter(has_text="$")
    expect(labels).to_have_count(25)  # Or the last redraw may still replace the chart.
    squares.nth(14).scroll_into_view_if_needed()
    squares.nth(14).click(force=True)
    plant = designed(classroom.plants[0].replace(pressure_max_bar=64), 8, 1.0)
    profit = solve_market(plant, prices).profit
    expect(page.get_by_role("heading", name=f"earns {rounded(profit, 3)}")).to_be_visible()
    expect(page.get_by_text("From other settings")).to_have_count(0)
    expect(page).to_have_url(re.compile("case=classroom&compressor-mw=[\\d.]+&storage-hours=8&"))
    page.go_back()
    expect(page).not_to_have_url(re.compile("storage-hours"))
    expect(page.get_by_role("heading", name=f"earns {rounded(profit, 3)}")).to_have_count(0)


def test_a_chart_is_saved_with_its_title_and_case(new_page, server, tmp_path):
    page = new_page(f"{server.url}/wind?case=classroom")
    finished_cost(page)
    drawing = download(page, "Save SVG", tmp_path / "chart.svg").read_text("utf-8")
    assert "Wind: classroom" in drawing and "MWh of wind is curtailed" in drawing
    assert download(page, "Save PNG", tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")
