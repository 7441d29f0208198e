"""A seeded walk through the dashboard. Each figure on show is recomputed from the result's tables.

`CAES_WALK_STEPS` makes it longer.
"""

import json
import os
import random
import re

import pytest

from tests.ui.test_pages import (  # noqa: F401
    opened,
    own_cache,
    press,
    settled,
    show_sample,
    through_the_entry_point,
    without_packaged_components,
    words_on,
)

STEPS = int(os.environ.get("CAES_WALK_STEPS", "16"))
PAGES = "overview", "commitment", "wind", "cavern", "compare"
MONEY = r"[−+-]?\$[\d.,]*\d[kM]?"
ENDS = {
    "wind_penetration_percent": (0.0, 30.0, 60.0, 100.0),
    "switch_minutes": (0.0, 60.0, 180.0),
    "segments": (1, 4, 32),
    "pressure_max_bar": (63.0, 66.0, 75.0),
}


def assert_reads(words, amount):
    """To the last digit that is written."""
    sign, digits, letter = re.fullmatch(r"([−+-]?)\$([\d.,]+)([kM]?)", words).groups()
    scale, digits = {"": 1, "k": 1e3, "M": 1e6}[letter], digits.replace(",", "")
    zeros = min(len(digits) - len(digits.rstrip("0")), max(0, len(digits) - 2))
    last = 10.0 ** -len(digits.split(".")[1]) if "." in digits else 10**zeros
    value = float(digits) * scale * (-1 if sign in ("−", "-") else 1)
    assert value == pytest.approx(amount, abs=0.51 * last * scale), words


def costs(result):
    """Money, and penalties."""
    table = result.table("costs")
    return table.cost[~table.is_penalty].sum(), table.cost[table.is_penalty].sum()


def wind_mwh(result, column):
    chances = {each.name: each.probability for each in result.case.scenarios}
    table = result.table("wind")
    return (table[column] * table.scenario.map(chances)).sum() * result.case.step_minutes / 60


def starts(result):
    on = result.table("commitment").iloc[:, 1:].to_numpy().tolist()
    rows = ([unit.initially_on, *row] for unit, row in zip(result.case.units, on, strict=True))
    return sum(row[hour] > row[hour - 1] for row in rows for hour in range(1, len(row)))


def check(app):
    """Returns how many figures were checked."""
    assert not app.exception
    session = app.session_state["session"]
    view, words, checked = session.tab.now.view, words_on(app), []
    if view is None:
        return 0
    partner = session.tab.now.runs.get("no CAES")
    own, without, before = view.result, partner and partner.result, view.ghost

    def money(pattern, *amounts):
        if found := re.search(pattern.replace("$$", f"({MONEY})"), words):
            for text, amount in zip(found.groups(), amounts, strict=True):
                assert_reads(text, amount)
            checked.append(pattern)

    whole = {"Expected cost": sum(costs(own))}
    counts = {
        "Unit starts": starts(own),
        "Curtailed": wind_mwh(own, "curtailed_mw"),
        "Used": wind_mwh(own, "used_mw"),
    }
    if without:
        saved = [a - b for a, b in zip(costs(without), costs(own), strict=True)]
        whole["Saving from CAES"] = sum(saved)
        counts["Saved by CAES"] = wind_mwh(without, "curtailed_mw") - counts["Curtailed"]
        money(r"CAES saves (?:about )?$$ \(", sum(saved))
        money(r": $$ in money, $$ in penalties", *saved)
        money(r"With penalties, the saving is (?:about )?$$", sum(saved))
        if found := re.search(r"CAES saves \S+ \(([\d.]+)%\)", words):
            assert float(found[1]) == pytest.approx(
                100 * sum(saved) / sum(costs(without)), abs=0.51
            )
        if found := re.search(r"Units start (\d+) times?, against (\d+)", words):
            assert (int(found[1]), int(found[2])) == (starts(own), starts(without))
    if before:
        rise = costs(own)[0] - costs(before)[0]
        money(r"Money rises by $$", rise)
        money(r"Money falls by $$", -rise)
        if found := re.search(r"([\d,]+) MWh (more|less) wind is curtailed", words):
            more_mwh = int(found[1].replace(",", "")) * (1 if found[2] == "more" else -1)
            assert more_mwh == pytest.approx(
                counts["Curtailed"] - wind_mwh(before, "curtailed_mw"), abs=0.51
            )
    if "B costs" in words:
        pin = session.shelf.find(app.selectbox(key="compare A").value)
        a = sum(costs(session.shelf.open(pin).result))
        money(r"B costs (?:about )?$$", abs(whole["Expected cost"] - a))
        if found := re.search(r"B costs \S+ \(([\d.]+)%\)", words):
            assert float(found[1]) == pytest.approx(
                100 * abs(whole["Expected cost"] / a - 1), abs=0.51
            )
    for metric in app.metric:
        value, delta = metric.value.replace("\\", ""), (metric.delta or "").replace("\\", "")
        if metric.label in whole and (found := re.search(MONEY, value)):
            assert_reads(found[0], whole[metric.label])
            checked.append(metric.label)
        if metric.label == "Expected cost" and (found := re.search(MONEY, delta)):
            assert_reads(found[0], whole[metric.label] - sum(costs(before)))
        if metric.label in counts and value != "–":
            assert float(value.split()[0].replace(",", "")) == pytest.approx(
                counts[metric.label], abs=0.51
            )
            checked.append(metric.label)
    for chart in app.get("plotly_chart"):
        if chart.proto.id.endswith("parts"):
            is_change = (
                any(each.value == "Change in cost" for each in app.radio)
                or "Change in cost, by" in words
            )
            total = whole["Expected cost"] - sum(costs(before)) if is_change else sum(saved)
            assert sum(json.loads(chart.proto.spec)["data"][0]["x"]) == pytest.approx(total, abs=1)
    return len(checked)


def test_a_random_walk():
    rng, app, page, checked = random.Random(1), settled(opened(effort="0")), "overview", 0
    for _ in range(STEPS):
        session = app.session_state["session"]
        action = rng.choice(
            ["slide"] * 4 + ["page"] * 3 + ["case", "cancel", "improve", "pin", "reload"]
        )
        if action in ("slide", "cancel"):
            field = rng.choice(list(ENDS))
            session.change(**{field: rng.choice(ENDS[field])})
            app.run()
            if action == "cancel":
                session.tab.cancel()
        elif action == "page":
            page = rng.choice(PAGES)
        elif action == "case":
            show_sample(app, rng.choice(["classroom", "rts79", "two-plants"]), hours=3)
        elif action == "improve":
            session.change(effort=session.what_if.value("effort") + 1)
        elif action == "pin" and session.tab.now.view and len(session.shelf.live("pin")) < 12:
            press(app.switch_page(f"pages/{(page := 'compare')}.py").run(), "Pin")
        elif action == "reload":
            app = opened(
                **{
                    key: value[0] if isinstance(value, list) else value
                    for key, value in app.query_params.items()
                }
            )
        checked += check(settled(app.switch_page(f"pages/{page}.py").run()))
    assert checked >= STEPS / 2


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


def test_a_pin_waits_for_the_new_case_and_a_lesson_has_an_address():
    app = settled(opened()).switch_page("pages/compare.py").run()
    session = app.session_state["session"]
    show_sample(app, "rts79", hours=6)
    press(app, "Pin")
    assert [(pin.name, pin.about) for pin in session.shelf.live("pin")] == [("Pin 1", "rts79")]
    session.tab.cancel()
    assert "Your plan costs $27,100" in words_on(opened("lessons", lesson="game"))


def test_cavern_says_why_it_has_no_constant_schedule():
    app = settled(opened(gap="0.123"))  # No other test has solved it.
    app.session_state["session"].tab.cancel()
    assert "No plan has been made" in words_on(app.switch_page("pages/cavern.py").run())
    assert "plan made at constant temperature" in words_on(settled(press(app, "Solve again")))


def test_a_sweep_refuses_one_setting_twice():
    app = opened().switch_page("pages/sweep.py").run()
    app.selectbox(key="sweep And also").select("wind-penetration").run()
    assert "same setting" in app.error[0].value
