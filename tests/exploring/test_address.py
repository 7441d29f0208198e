import random
from dataclasses import replace
from typing import get_args

import pytest

from caes_model import InputError, load_case
from caes_model.case.changes import BY_FLAG, SETTINGS
from caes_model.case.settings import CAVERNS, CavernName
from caes_model.cli import main
from caes_model.exploring.address import from_address, to_address
from caes_model.exploring.what_if import Source, WhatIf


def find(name, version=""):
    return Source(name, name, load_case(name))


def opened(query, most_work=3600):
    return from_address(dict(part.split("=") for part in query.split("&")), find, most_work)


def some_value(draw, setting, case):
    if setting.options:
        return draw.choice(list(setting.options(case)))
    if setting.kind is bool:
        return draw.random() < 0.5
    own = setting.own(case) if setting.own else setting.default_for(case)
    return draw.choice([own, own + setting.step, setting.kind(own * draw.uniform(0.9, 1))])


@pytest.mark.parametrize("name", ["rts79", "classroom", "solar", "two-plants"])
def test_the_address_of_any_what_if_leads_back_to_it(name):
    draw, what_if, moved = random.Random(0), WhatIf(find(name)), set()
    for setting in [*SETTINGS.values()] * 3:
        if what_if.has(setting.field):
            value = some_value(draw, setting, what_if.source.case)
            what_if, _ = what_if.changed_as_far_as_fits({setting.field: value})
            what_if = replace(what_if, lesson=draw.choice(["", "game"]))
            assert from_address(to_address(what_if), find, 3600) == (what_if, [])
            moved |= set(what_if.changes)
    assert len(moved) > 20


def test_the_opening_page_has_a_bare_address_and_a_slider_that_is_back_stays_in_it():
    what_if = WhatIf(find("rts79"))
    assert to_address(what_if) == {}
    back = what_if.changed(pressure_max_bar=60).changed(pressure_max_bar=66)
    assert to_address(back) == {"p-max": "66"} and not back.changes
    assert opened("p-max=66")[0].slider == "pressure_max_bar"


def test_a_link_of_the_last_release_gives_its_what_if():
    query = "case=classroom&wind-penetration=40&cavern=constant&final-mass=no&compressor-mw=71"
    what_if, notices = opened(query + "&plant-bus=Town&n-1=yes&time-limit=7&effort=3")
    case, settings = what_if.problem
    (plant,) = case.plants
    assert (plant.charge_max_mw, plant.keep_final_mass, plant.bus) == (71, False, "Town")
    assert (case.wind_penetration_percent, case.n_minus_1, notices) == (40, True, [])
    assert (settings.cavern, settings.effort, settings.time_limit_s) == ("constant", 3, None)


@pytest.mark.parametrize(
    ("part", "said"),
    [
        ("segments=abc", "Linearization segments cannot be 'abc'"),
        ("wind-penetration=nan", "Wind penetration (%) cannot be 'nan'"),
        ("p-min=70", "Lower pressure limit (bar) cannot be 70"),
        ("storage-hours=1e9", "Hours of storage (h) cannot be 1000000000"),
        ("hours=48", "Horizon (h) cannot be 48"),
        ("stores=no", "means nothing for this case"),
        ("cavern=own: Mine", "Ignored cavern"),
        ("colour=red", "Ignored colour"),
    ],
)
def test_a_link_loses_only_the_part_that_does_not_fit(part, said):
    what_if, (notice,) = opened(f"case=classroom&{part}&gap=1")
    assert what_if.changes == {"gap_percent": 1} and said in notice


def test_limits_that_fit_only_together_are_both_taken():
    what_if, notices = opened("case=classroom&p-min=70&p-max=80&segments=0")
    assert what_if.changes == {"pressure_min_bar": 70, "pressure_max_bar": 80} and len(notices) == 1


def test_limits_that_meet_are_refused_by_their_names():
    with pytest.raises(InputError, match=r"Lower pressure limit \(bar\) cannot be 66"):
        WhatIf(find("classroom")).changed(pressure_min_bar=66, gap_percent=1)


def test_a_host_caps_the_work_of_a_link():
    assert opened("effort=500", 7)[0].problem[1].effort == 7
    assert opened("method=direct&time-limit=500", 7)[0].problem[1].time_limit_s == 7


def test_a_move_is_named_by_what_was_set():
    before = WhatIf(find("rts79"))
    after = before.changed(storage_hours=8, line_limits_percent=80, hours=12, plant_kind="isobaric")
    moves = {label: (old, new) for label, old, new in after.moves_from(before)}
    assert moves.pop("Hours of storage (h)")[1] == "8"
    assert moves == {
        "Horizon (h)": ("24", "12"),
        "Line limits (%)": ("100", "80"),
        "Kind of plant": ("as in the case", "Isobaric"),
    }


def test_the_command_line_has_every_setting_and_names_the_one_that_it_refuses(capsys):
    with pytest.raises(SystemExit):
        main(["solve", "--help"])
    words = capsys.readouterr().out
    assert all(f"--{flag}" in words for flag in BY_FLAG)
    assert main(["solve", "classroom", "--storage-hours", "1e9", "--gap", "1"]) == 2
    assert "Hours of storage (h) cannot be 1000000000 (--storage-hours):" in capsys.readouterr().err
    assert tuple(CAVERNS) == get_args(CavernName)
