"""Does the cavern model matter? Sentences on a plan, its breaches, and what it loses as run."""

from caes_model.case.case import Case
from caes_model.cavern import model_class
from caes_model.narrative.money import listed, mwh, rounded, to_a_thousand
from caes_model.results.cutting import followed
from caes_model.results.difference import difference
from caes_model.results.operation import Operation
from caes_model.results.replay import Breach, breaches, replay
from caes_model.results.result import Result

AsRun = Operation | str  # Or why the plan cannot be run.
ISOBARIC = "Water holds this cavern at one pressure, so the models agree."
_NOTICEABLE_MWH = 0.05


def model_in_words(name: str) -> str:
    label = model_class(name).label
    usual = {"bilinear": "bilinear", "bilinear-full": "Model I", "constant": "constant-temperature"}
    return usual.get(name) or (name if name in ("analytical", "detailed") else label)


def breach_finding(result: Result, plant: int, opening: str, cavern: str | None = None) -> str:
    """The worst breach of each limit, over all scenarios."""
    case, cavern = result.case, cavern or result.settings.reference_model
    name = "isobaric" if case.plants[plant].isobaric else model_in_words(cavern)
    clauses = [
        f"{each}, at {case.clock(each.point)}{_in_scenario(case, each.scenario)}"
        for each in breaches(result, plant, cavern)
    ]
    what = f"would reach {'; and '.join(clauses)}" if clauses else "stays within its limits"
    return f"{opening}, the {name} cavern {what}."


def _in_scenario(case: Case, scenario: int) -> str:
    return f" in scenario {case.scenarios[scenario].name}" if len(case.scenarios) > 1 else ""


def errors_finding(plan: Result, plant: int, scenario: int, cavern: str) -> str:
    """On the curves that `cavern_figure` draws for one plan."""
    if plan.case.plants[plant].isobaric:
        return ISOBARIC
    bilinear = plan.settings.cavern if plan.settings.linearized else "bilinear"
    true_bar = replay(plan, plant, cavern).pressure_bar[scenario]
    own_bar, constant_bar = (
        abs(replay(plan, plant, model).pressure_bar[scenario] - true_bar).max()
        for model in (bilinear, "constant")
    )
    return (
        f"On this plan{_in_scenario(plan.case, scenario)}, the {model_in_words(bilinear)} pressure "
        f"misses the {model_in_words(cavern)} one by at most {own_bar:.2f} bar, and a constant "
        f"temperature misses it by {constant_bar:.2f} bar."
    )


def worst_scenario(plan: Result, plant: int, cavern: str) -> int:
    """The one that loses most output, or else most charge; or else the middle one."""
    run = followed(plan, cavern)
    for lost_mwh in (run.lost_output_mwh[:, plant], run.lost_charge_mwh[:, plant]):
        if lost_mwh.max() >= _NOTICEABLE_MWH:
            return int(lost_mwh.argmax())
    return len(plan.case.scenarios) // 2


def chief_breach(plan: Result, plant: int, scenario: int, cavern: str) -> Breach | None:
    """That of the lower limit, if there is one, since it stops the turbine."""
    return next(iter(breaches(plan, plant, cavern, scenario)), None)


def verdict(plan: Result, as_run: AsRun | None, plant: int, scenario: int, cavern: str) -> str:
    """For a plan made at constant temperature. Its figures are of one plant in one scenario."""
    case, run = plan.case, followed(plan, cavern)
    lost = {
        "delivered": run.lost_output_mwh[scenario, plant],
        "charged": run.lost_charge_mwh[scenario, plant],
    }
    losses = [f"{mwh(x)} are not {verb}" for verb, x in lost.items() if x >= _NOTICEABLE_MWH]
    if breach := chief_breach(plan, plant, scenario, cavern):
        what = f"would go {breach.in_brief}"
    else:
        what = "would pass another limit of the cavern" if losses else "keeps both limits"
    of_plant = f" for {case.plants[plant].name}" if len(case.plants) > 1 else ""
    finding = f"a plan made{of_plant} at constant temperature {what}"
    finding += f", so {listed(losses)}." if losses else "."
    if where := _in_scenario(case, scenario):
        finding = f"{where.strip()}, {finding}"
    finding = finding[0].upper() + finding[1:]
    if as_run is None:
        return finding
    matters = isinstance(as_run, str) or as_run.loses_much
    return f"The cavern model {'matters' if matters else 'hardly matters'} here. {finding}"


def cause_finding(plan: Result, plant: int, scenario: int, cavern: str) -> str:
    """Why the curves part: at the breach of the verdict, or else where they do most."""
    if plan.case.plants[plant].isobaric:
        return ISOBARIC
    true, constant = (replay(plan, plant, model) for model in (cavern, "constant"))
    found = breaches(plan, plant, cavern, scenario)
    apart_bar = (true.pressure_bar - constant.pressure_bar)[scenario]
    point = found[0].point if found else int(abs(apart_bar).argmax())
    warmer_k = (true.temperature_k - constant.temperature_k)[scenario, point]
    if abs(warmer_k) < 0.05:
        return "The air stays at the wall's temperature."
    cause = "Compressed air heats up" if warmer_k > 0 else "Expanding air cools"
    words = (
        f"{cause}: at {plan.case.clock(point)} it is {abs(warmer_k):.1f} K "
        f"{'warmer' if warmer_k > 0 else 'colder'} than planned."
    )
    for other in found[1:]:
        words += f" At {plan.case.clock(other.point)} the plan would also go {other.in_brief}."
    return words


def lacks(operation: Operation) -> list[str]:
    """What it loses, in energy."""
    amounts = {
        "not delivered": operation.lost_output_mwh,
        "not charged": operation.lost_charge_mwh,
        "more of reserve short": operation.loss.shortfall_mwh,
        "more of load shed": operation.loss.shed_mwh,
    }
    return [f"{mwh(x)} {what}" for what, x in amounts.items() if x >= _NOTICEABLE_MWH]


def missing_air_finding(operation: Operation) -> str:
    if operation.missing_air_mwh < _NOTICEABLE_MWH:
        return ""
    return f"It ends {mwh(operation.missing_air_mwh)} short of air, which no cost counts."


def loss_in_words(operation: Operation) -> str:
    """Such as "$105k more than the $748k planned: $260 in money, $105k in penalties"."""
    loss, planned = operation.loss, rounded(operation.planned_cost, 3)
    if abs(loss.total) < 0.5:
        return f"the {planned} that was planned"
    way = 1 if loss.total > 0 else -1
    more = f"{to_a_thousand(way * loss.total)} {'more' if way > 0 else 'less'}"
    words = f"{more} than the {planned} planned"
    if abs(loss.penalties) < 0.5:
        return f"{words}, all of it money"
    money, penalties = (to_a_thousand(way * part) for part in (loss.money, loss.penalties))
    return f"{words}: {money} in money, and {penalties} in penalties"


def as_run_finding(as_run: AsRun, subject: str = "the plan") -> str:
    """All that a plan loses, as expected values."""
    if isinstance(as_run, str):
        return f"As for {subject}: {as_run}."
    opening = f"Run on the {model_in_words(as_run.plants.cavern)} cavern, {subject}"
    if not as_run.is_cut:
        return f"{opening} loses nothing."
    words = f"{opening} leaves {listed(lacks(as_run)) or 'next to nothing undone'}."
    return f"{words} It costs {loss_in_words(as_run)}. {missing_air_finding(as_run)}".strip()


def cost_finding(constant: AsRun, other: AsRun | None, other_model: str) -> str:
    if isinstance(constant, str):
        words = f"{constant[0].upper()}{constant[1:]}."
    else:
        count = len(constant.case.scenarios)
        opening = f"Over all {count} scenarios, it" if count > 1 else "It"
        words = f"{opening} costs {loss_in_words(constant)}."
        if constant.loss.shortfall_mwh >= _NOTICEABLE_MWH:
            words += f" Reserve is short by {mwh(constant.reserve_shortfall_mwh)}."
        words = f"{words} {missing_air_finding(constant)}".strip()
    name = f"The {model_in_words(other_model)} plan"
    if isinstance(other, str):
        return f"{words} {name} cannot be run."
    return f"{words} {name} costs {rounded(other.total_cost, 3)} as run." if other else words


def margin_finding(constant: Result, with_margin: Result, other: Result | None) -> str:
    """`with_margin` is a plan at constant temperature that keeps the true limits."""
    margin_bar = max(plant.margin_bar for plant in with_margin.case.plants)
    if not margin_bar:
        return "None is needed, as this plan keeps the true limits."
    opening = "Your margin of" if with_margin is constant else "Planning"
    words = f"{opening} {margin_bar:g} bar inside both limits keeps the true ones."
    if other is None:
        return words
    rise, name = difference(with_margin, other), model_in_words(other.settings.cavern)
    if abs(rise.dollars) < 0.5:
        return f"{words} That costs the same as the {name} plan."
    way = "more" if rise.dollars > 0 else "less"
    words += f" That costs {rounded(abs(rise.dollars))} {way} than the {name} plan"
    if rise.is_established:
        return f"{words}."
    return f"{words}, which is too little for the search to tell them apart."
