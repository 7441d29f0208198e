"""What each page must show, recomputed from the results' tables and with no use of `narrative/`.

A page fails if a figure is missing or wrong, or if it shows a number that no check claims.
"""

import json
import re

import numpy as np
import pytest

from caes_model import operate, simulate_cavern

MONEY, NUMBER = r"[−+-]?\$[\d.,]*\d[kM]?", r"[−+-]?\d[\d,]*(?:\.\d+)?"
ANY = object()  # A number that other tests hold, such as a time of day.


def assert_reads(words, amount):
    """To the last digit that is written."""
    sign, dollar, digits, letter = re.fullmatch(r"([−+-]?)(\$?)([\d.,]+)([kM]?)", words).groups()
    scale, digits = {"": 1, "k": 1e3, "M": 1e6}[letter], digits.replace(",", "")
    zeros = min(len(digits) - len(digits.rstrip("0")), max(0, len(digits) - 2)) if dollar else 0
    last = 10.0 ** -len(digits.split(".")[1]) if "." in digits else 10**zeros
    value = float(digits) * scale * (-1 if sign in ("−", "-") else 1)
    assert value == pytest.approx(amount, abs=0.51 * last * scale), words


class Words:
    """In a pattern, `$$` stands for money and `##` for a plain number."""

    def __init__(self, text, *cases):
        self.whole = self.rest = text.replace("\\", "").replace("\u2060", "")
        for case in cases:
            names = (n for t in ("units", "lines", "plants", "wind_farms") for n in case.names(t))
            for name in sorted(names, key=len, reverse=True):
                if not name.isdigit():
                    self.rest = re.sub(rf"(?<![\w$.]){re.escape(name)}(?![\w])", "NAME", self.rest)

    def may(self, pattern, *values):
        pattern = pattern.replace("$$", f"({MONEY})").replace("##", f"({NUMBER})")
        if found := re.search(pattern, self.rest):
            for text, value in zip(found.groups(), values, strict=True):
                if value is not ANY:
                    assert_reads(text, value)
            self.rest = self.rest.replace(found[0], "…", 1)
        return bool(found)

    def must(self, pattern, *values, when=True):
        assert self.may(pattern, *values) == bool(when), f"{pattern!r} in {self.whole!r}"

    def range_of(self, least, most):
        """Its ends are rounded outwards."""
        self.may(r"\($$ to $$\)", ANY, ANY)
        if found := re.search(rf"\(({MONEY}) to ({MONEY})\)", self.whole):
            low, high = (_dollars(each) for each in found.groups())
            assert low - 1 <= max(0, least) <= most <= high + 1 and high <= 1.15 * most + 1

    def done(self):
        assert not re.search(r"\d", self.rest), f"no check claims a number in {self.rest!r}"


def _dollars(words):
    plain = re.sub("[$,+]", "", words.replace("−", "-"))
    return float(plain.replace("k", "e3").replace("M", "e6"))


def costs(result):
    """Money, and penalties."""
    table = result.table("costs")
    return np.array([table.cost[~table.is_penalty].sum(), table.cost[table.is_penalty].sum()])


def mwh(result, table, column, scenario=None):
    case, rows = result.case, result.table(table)
    weights = {s.name: s.name == scenario if scenario else s.probability for s in case.scenarios}
    return (rows[column] * rows.scenario.map(weights)).sum() * case.step_minutes / 60


def on(result):
    return result.table("commitment").iloc[:, 1:].to_numpy()


def starts(result):
    before = [[unit.initially_on] for unit in result.case.units]
    return (np.diff(on(result), prepend=before) > 0).sum()


def true_bar(result, scenario):
    plant, rows = result.case.plants[0], result.table("caes")
    rows = rows[(rows.scenario == scenario) & (rows.plant == plant.name)]
    flows = (
        rows.charge_mw * plant.air_in_kg_s_per_mw - rows.discharge_mw * plant.air_out_kg_s_per_mw
    )
    air = simulate_cavern(plant, flows.tolist(), step_minutes=result.case.step_minutes)
    return air.pressure_bar.to_numpy()[1:], rows.end_pressure_bar.to_numpy()


class Page:
    def __init__(self, app):
        assert not app.exception
        self.app, self.session = app, app.session_state["session"]
        now = self.session.tab.now
        self.view, self.without = now.view, getattr(now.runs.get("no CAES"), "result", None)
        self.own, self.before = self.view.result, self.view.ghost
        self.case = self.own.case
        self.headline = self.text("#### ")
        self.tiles = {each.label: each for each in app.metric}
        pickers = [each for each in app.segmented_control if each.label == "Wind scenario"]
        self.scenario = pickers[0].value if pickers else self.case.scenarios[0].name

    def text(self, start):
        blocks = (each.value for each in (*self.app.markdown, *self.app.caption))
        found = [block for block in blocks if block.replace("\\", "").startswith(start)]
        assert len(found) == 1, f"{start!r} stands {len(found)} times"
        return Words(found[0], self.case)

    def tile(self, label, read, unit=""):
        """`read` takes a view."""
        tile, value = self.tiles.pop(label), read(self.view)
        shown = Words(tile.value)
        shown.must(f"^(?:≤ )?{'##' + unit if unit is not None else '$$'}$", value)
        delta = Words((tile.delta or "").removesuffix(", sign unsure"))
        if delta.whole:
            change = value - read(self.view.previous)
            if not delta.may(f"^{'##' + unit if unit is not None else '$$'}$", change):
                assert delta.whole == "no change" and abs(change) < 0.51

    def done(self):
        self.headline.done()
        assert not self.tiles, f"no check claims the tiles {list(self.tiles)}"

    def move(self):
        if self.before is None:
            return
        words, (money, _) = self.text("Last move"), costs(self.own) - costs(self.before)
        rise = costs(self.own).sum() - costs(self.before).sum()
        words.rest = re.sub(r"^Last move: .*?\. (?=[A-Z])", "", words.rest)
        words.may("pressure error goes from ## to ## bar", ANY, ANY)
        if words.may("What that does to the cost is not known yet"):
            assert not self.view.is_steady
            return
        way = "rises" if rise > 0 else "falls"
        words.must(f"The cost {way} by $$", abs(rise), when=abs(rise) >= 0.5)
        parts = {"$$ in money": [money]}
        for table, column, price, what in (
            ("wind", "curtailed_mw", "curtailment_per_mwh", "wind curtailed"),
            ("system", "reserve_shortfall_mw", "reserve_shortfall_per_mwh", "reserve short"),
            ("system", "load_shed_mw", "load_shedding_per_mwh", "load shed"),
        ):
            old_mwh, new_mwh = (mwh(each, table, column) for each in (self.before, self.own))
            old, new = (getattr(each.case.prices, price) for each in (self.before, self.own))
            way = "more" if new_mwh > old_mwh else "less"
            amounts = [new * (new_mwh - old_mwh), abs(new_mwh - old_mwh)]
            parts[f"$$ in penalty for ## MWh {way} {what}"] = amounts
            if new != old:
                parts["$$ from the price of"] = [(new - old) * old_mwh]
        size = sum(abs(each[0]) for each in parts.values())
        for pattern, amounts in parts.items():
            assert words.may(pattern, *amounts) or abs(amounts[0]) <= 0.03 * size + 1, pattern
        for verb, column in (("stores", "charge_mw"), ("delivers", "discharge_mw")):
            more_mwh = mwh(self.own, "caes", column) - mwh(self.before, "caes", column)
            words.may(f"{verb} ## MWh {'more' if more_mwh > 0 else 'less'}", abs(more_mwh))
        for pattern in ("its turbine ## h", "holds ## MWh", "NAME (?:runs|stays off) ## h more"):
            words.may(pattern, ANY)
        words.may(r"behind lines? [\d-]+(?: and [\d-]+)?")
        words.done()


def overview(page):
    own, without, words = page.own, page.without, page.headline
    saved, whole = costs(without) - costs(own), costs(without).sum()
    page.tile("Expected cost", lambda view: costs(view.result).sum(), None)
    page.tile("Saving from CAES", lambda v: costs(v.no_caes).sum() - costs(v.result).sum(), None)
    words.range_of(without.lower_bound - own.total_cost, without.total_cost - own.lower_bound)
    if abs(saved.sum()) < 0.5:
        assert words.may("might save up to $$", ANY) or words.may("nothing")
    elif words.may("With penalties, the saving is (?:about )?$$", saved.sum()):
        words.must(f"{'saves' if saved[0] >= 0 else 'costs'} $$ in money", abs(saved[0]))
        for column, what in (
            ("reserve_shortfall_mw", "reserve shortfall"),
            ("load_shed_mw", "load shedding"),
        ):
            less_mwh = mwh(without, "system", column) - mwh(own, "system", column)
            words.must(f"## MWh of {what}", abs(less_mwh), when=abs(less_mwh) >= 0.5)
    else:
        words.must("CAES saves (?:about )?$$", saved.sum())
        words.may(r"\(##%\)", 100 * saved.sum() / whole) or words.may(r"\(under 0.1%\)")
        words.must("$$ in money, $$ in penalties", *saved, when=abs(saved[1]) >= 0.5)
    words.may("over these ## hours", page.case.hours)
    for chart in page.app.get("plotly_chart"):
        if chart.proto.id.endswith("parts"):
            choices = [each.value for each in (*page.app.radio, *page.app.caption)]
            total = saved.sum()
            if any(each.startswith("Change in cost") for each in choices):
                total = costs(own).sum() - costs(page.before).sum()
            bars = json.loads(chart.proto.spec)["data"][0]
            parts = dict(zip(bars["y"], bars["x"], strict=True))
            assert sum(parts.values()) == pytest.approx(total, abs=1)
            assert abs(parts.get("Other", 0)) <= 0.15 * sum(map(abs, parts.values()))
    page.move()


def commitment(page):
    def capacity_mw(result):
        return [unit.p_max_mw for unit in result.case.units] @ on(result)

    page.tile("Unit starts", lambda view: starts(view.result))
    page.tile("Capacity on", lambda view: capacity_mw(view.result).mean(), " MW")
    words, own_mw = page.headline, capacity_mw(page.own)
    if words.may("On balance, CAES"):
        words.must(
            "Units start ## times?, against ## without", starts(page.own), starts(page.without)
        )
        while words.may("NAME for ## h", ANY) or words.may("## others?", ANY):
            pass
    elif not words.may("## MW of units are on throughout", own_mw.max()):
        words.must("From ## to ## MW of units", own_mw.min(), own_mw.max())
    page.move()


def wind(page):
    def energy(result, column="curtailed_mw"):
        return mwh(result, "wind", column, page.scenario)

    page.tile("Curtailed", lambda view: energy(view.result), " MWh")
    page.tile("Saved by CAES", lambda view: energy(view.no_caes) - energy(view.result), " MWh")
    page.tile("Used", lambda view: energy(view.result, "used_mw"), " MWh")
    if available_mwh := energy(page.own, "available_mw"):
        where = f" in scenario {page.scenario}" * (len(page.case.scenarios) > 1)
        share = 100 * energy(page.own) / available_mwh
        page.headline.must(f"## MWh of wind is curtailed{where}, ##% of", energy(page.own), share)
        page.headline.must("against ## MWh without CAES", energy(page.without))
    page.move()


def cavern(page):
    plan, plant, words = page.view.constant, page.case.plants[0], page.headline
    bars = true_bar(plan, page.scenario)[0]
    under, over = plant.pressure_min_bar - bars.min(), bars.max() - plant.pressure_max_bar
    side, excess = ("under the lower", under) if under > 0.01 else ("over the upper", over)
    words.must(f"go ## bar {side} limit", excess, when=excess > 0.01)
    label = f"{side.split()[0].capitalize()} the limit" if excess > 0.01 else "Breach"
    Words(page.tiles.pop(label).value).must("^## bar$", excess if excess > 0.01 else 0)
    for label, role in (("Constant-temp. error", "constant"), ("Bilinear error", "with_heat")):
        page.tile(
            label,
            lambda view, role=role: abs(
                np.subtract(*true_bar(getattr(view, role), page.scenario))
            ).max(),
            " bar",
        )
    run = operate(plan)
    rows = run.table().query("scenario == @page.scenario and plant == @plant.name")
    for power, verb in (("discharge_mw", "delivered"), ("charge_mw", "charged")):
        lost_mwh = (rows[f"planned_{power}"] - rows[power]).sum() * page.case.step_minutes / 60
        words.must(f"## MWh are not {verb}", lost_mwh, when=lost_mwh >= 0.05)
    words.must("model hardly matters" if not run.loses_much else "model matters")
    cost, loss = (
        page.text("**What does it cost"),
        np.array([run.money, run.penalties]) - costs(plan),
    )
    cost.may("Over all ## scenarios", len(page.case.scenarios))
    if not cost.may("the $$ that was planned", run.total_cost):
        way = np.sign(loss.sum())
        pattern = f"$$ {'more' if way > 0 else 'less'} than the $$ planned"
        cost.must(pattern, abs(loss.sum()), costs(plan).sum())
        cost.must("$$ in money, and $$ in penalties", *(way * loss), when=abs(loss[1]) >= 0.5)
    cost.may("Reserve is short by ## MWh", run.reserve_shortfall_mwh)
    cost.must("ends ## MWh short of air", run.missing_air_mwh, when=run.missing_air_mwh >= 0.05)
    cost.must("bilinear plan costs $$ as run", operate(page.own).total_cost)
    cost.done()
    margin, safe = page.text("**Would a margin do"), page.view.with_margin
    if safe and safe is not plan:
        assert not operate(safe).is_cut
        margin.must("Planning ## bar inside", safe.case.plants[0].margin_bar)
        rise = costs(safe).sum() - costs(page.own).sum()
        margin.must(
            f"costs $$ {'more' if rise > 0 else 'less'} than", abs(rise), when=abs(rise) >= 0.5
        )
    margin.done()
    page.move()


def compare(page):
    if page.headline.may("Pin this result"):
        return
    pin = page.session.shelf.find(page.app.selectbox(key="compare A").value)
    a, b, words = page.session.shelf.open(pin).result, page.own, page.headline
    runs = operate(a), operate(b)
    rise = runs[1].total_cost - runs[0].total_cost
    if words.may(f"cavern, B costs $$ {'more' if rise > 0 else 'less'} than A", abs(rise)):
        for name, run in zip("AB", runs, strict=True):
            words.may(f"{name} ends ## MWh short", run.missing_air_mwh)
    else:
        assert abs(rise - (b.total_cost - a.total_cost)) < 1 or not (
            runs[0].is_cut or runs[1].is_cut
        )
    rise = costs(b).sum() - costs(a).sum()
    words.may(r"\($$ to $$\)", ANY, ANY)
    words.must("B(?:'s schedule)? costs (?:about )?$$", abs(rise), when=abs(rise) >= 0.5)
    words.must("more than A" if rise > 0 else "less than A", when=abs(rise) >= 0.5)
    words.may(r"\(##%\)", 100 * abs(rise) / costs(a).sum()) or words.may(r"\(under 0.1%\)")


def sweep(page):
    study, words = page.session.studies["curve"].study, page.headline
    pairs = [(study.results[p.without_caes], study.results[p.with_caes]) for p in study.points]
    saved = np.array([costs(without) - costs(own) for without, own in pairs])
    while words.may(r" \($$ to $$\)", ANY, ANY):
        pass
    for opening, amounts in (
        (f"over {len(pairs)} points, CAES saves", saved.sum(axis=1)),
        ("Without penalties, that is", saved[:, 0]),
    ):
        both = f"{opening} (?:from )?(?:about )?$$…? to (?:about )?$$"
        is_there = words.may(both, min(amounts), max(amounts)) or words.may(
            f"{opening} $$", max(amounts)
        )
        assert is_there or (opening.startswith("Without") and abs(saved[:, 1]).max() < 0.5)
    words.may("At ## of them", ANY)
    for _ in range(2):
        if found := re.search(rf"With \S+ ({NUMBER}), the plan is cut", words.rest):
            n = [float(*p.values.values()) for p in study.points].index(float(found[1]))
            run = operate(pairs[n][1])
            as_run = pairs[n][0].total_cost - run.total_cost
            words.must(r"With \S+ ##, [^$]*saves $$ of the $$", ANY, as_run, saved[n].sum())
            words.may("ends ## MWh short", run.missing_air_mwh)


def lessons(page):
    name = page.session.what_if.lesson
    if name == "game":  # By hand, for the plan of `GAME`, as in `test_own_plan.py`.
        cost = 27_100 - 50 * 20 - 40 * 80 + 90 * 3 + 40 * 1.6 * 13.65
        best = page.session.tab._jobs["optimum"].result().total_cost
        pattern = r"costs $$, which is $$ \(##%\) more than the optimizer's $$"
        page.headline.must(pattern, cost, cost - best, 100 * (cost / best - 1), best)
        return
    study = page.session.studies[f"lesson {name}"].study
    plans = [study.results[point.with_caes] for point in study.points]
    if name == "switch-time":
        words = page.text("Going from")
        rise = costs(plans[-1]).sum() - costs(plans[0]).sum()
        words.must("from ## to ## minutes adds (?:about )?$$", 0, 120, rise)
        words.may(r"\($$ to $$\)", ANY, ANY)
    else:
        words = page.text("The constant-temperature plan")
        for run in map(operate, plans):
            if not run.is_cut:
                words.must("costs the $$ that it promises", run.total_cost)
                continue
            words.must("promises $$, and costs $$ as run", run.planned_cost, run.total_cost)
            for what, lost_mwh in (
                ("not delivered", run.lost_output_mwh),
                ("not charged", run.lost_charge_mwh),
                ("more of reserve short", run.loss.shortfall_mwh),
            ):
                if lost_mwh >= 0.05:
                    words.must(f"## MWh {what}", lost_mwh)
    words.done()


GAME = {"lesson": "game", "plan": "-25,-25,0,0,40,0"}
CHECKS = {
    each.__name__: each for each in (overview, commitment, wind, cavern, compare, sweep, lessons)
}


def check(app, name):
    CHECKS[name](page := Page(app))
    page.done()
