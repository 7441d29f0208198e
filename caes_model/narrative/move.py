"""What the last move changed, and why the cost moved."""

from collections.abc import Sequence
from dataclasses import dataclass

from caes_model.narrative.money import listed, mwh, signed, to_a_thousand
from caes_model.results.accounting import expected_mwh
from caes_model.results.congestion import curtailment_causes
from caes_model.results.difference import Difference, difference
from caes_model.results.ledger import LEAST_SHARE, PARTS, Ledger
from caes_model.results.replay import replay
from caes_model.results.result import Result
from caes_model.studies.compare import aligned_commitment, input_differences

_NAMED_INPUTS, _NAMED_LINES, _NAMED_DOINGS = 2, 2, 2
_NOTICEABLE_SHARE = 0.02
_MONEY = {key: part.label.lower() for key, part in PARTS.items()} | {"co2": "CO₂"}
_PENALTIES = {  # The field of its price, that of its energy, and the words for each.
    "curtailment": ("curtailment_per_mwh", "curtailment_mwh", "curtailment", "wind curtailed"),
    "shortfall": ("reserve_shortfall_per_mwh", "shortfall_mwh", "missing reserve", "reserve short"),
    "shedding": ("load_shedding_per_mwh", "shed_mwh", "shed load", "load shed"),
}
_DOINGS = {
    "stored": ("stores {mwh} {way}", "more", "less"),
    "given": ("delivers {mwh} {way}", "more", "less"),
    "run": ("runs its turbine {size:.1f} h {way}", "longer", "less"),
    "held": ("holds {mwh} {way} of reserve", "more", "less"),
}


@dataclass(frozen=True)
class Move:
    before: Result
    after: Result
    settings: Sequence[tuple[str, str, str]] = ()  # What the user set. None, after an edit.

    @property
    def rise(self) -> Difference:
        return difference(self.after, self.before)

    @property
    def parts(self) -> Ledger:
        return self.after.ledger - self.before.ledger

    @property
    def is_of_segments(self) -> bool:
        old, new = self.before.settings, self.after.settings
        is_linearized = old.linearized and old.cavern == new.cavern
        return (
            self.before.case == self.after.case and is_linearized and old.segments != new.segments
        )


def move_finding(move: Move, is_steady: bool) -> str:
    """`is_steady` says whether the new schedule is good enough to hold against the old."""
    inputs = move.settings or input_differences(move.before, move.after).to_numpy().tolist()
    moved = [f"{name} from {old} to {new}" for name, old, new in inputs[:_NAMED_INPUTS]]
    if len(inputs) > _NAMED_INPUTS:
        moved.append(f"and {len(inputs) - _NAMED_INPUTS} more")
    return f"Last move: {'; '.join(moved)}. {_effect(move, is_steady)}" if moved else ""


def _effect(move: Move, is_steady: bool) -> str:
    sentences = [_segments_effect(move)] if move.is_of_segments else []
    if not is_steady:
        sentences.append("What that does to the cost is not known yet.")
    elif causes := _causes(move):
        sentences += [f"{_total(move.rise)}: {'; '.join(causes)}.", _what_is_done_otherwise(move)]
    else:
        sentences.append("The cost is the same.")
    return " ".join(filter(None, sentences))


def _segments_effect(move: Move) -> str:
    true_bar = replay(move.after, 0, "analytical").pressure_bar
    old, new = (
        abs(
            replay(move.after, 0, move.after.settings.cavern, each.settings.segments).pressure_bar
            - true_bar
        ).max()
        for each in (move.before, move.after)
    )
    return (
        f"This plan's pressure error goes from {old:.2f} to {new:.2f} bar; "
        "the Cavern page shows it."
    )


def _total(rise: Difference) -> str:
    if abs(rise.dollars) < 0.5:
        return "The cost is the same"
    way = "rises" if rise.dollars > 0 else "falls"
    proof = "a proven" if rise.is_established else "not a proven"
    return f"The cost {way} by {to_a_thousand(abs(rise.dollars))} ({proof} {way[:-1]})"


def _causes(move: Move) -> list[str]:
    """As they stand between the two schedules: money, and each penalty's price and quantity.

    They add up to the change, but for what is too small to draw.
    """
    change, old, new = move.parts, move.before, move.after
    money = {key: cost for key, cost in change.parts.items() if not PARTS[key].is_penalty}
    chief = max(money, key=lambda key: money[key] * change.money)
    is_chief = abs(money[chief]) >= abs(change.money) / 2
    parts = {f"in money{f' (chiefly {_MONEY[chief]})' if is_chief else ''}": change.money}
    for key, (price, quantity, noun, verb) in _PENALTIES.items():
        old_price, new_price = (getattr(each.case.prices, price) for each in (old, new))
        more_mwh = getattr(change, quantity)
        where = _where_curtailed(move) if key == "curtailment" and more_mwh > 0 else ""
        parts[f"from the price of {noun}"] = (new_price - old_price) * getattr(old.ledger, quantity)
        amount = f"{mwh(abs(more_mwh))} {'more' if more_mwh > 0 else 'less'} {verb}{where}"
        parts[f"in penalty for {amount}"] = new_price * more_mwh
    least = max(0.5, LEAST_SHARE * sum(map(abs, parts.values())))
    ordered = sorted(parts.items(), key=lambda pair: -abs(pair[1]))
    return [f"{signed(dollars)} {words}" for words, dollars in ordered if abs(dollars) >= least]


def _what_is_done_otherwise(move: Move) -> str:
    old, new = _doings(move.before), _doings(move.after)
    shares = {key: abs(new[key] - old[key]) / max(old[key], new[key], 1) for key in _DOINGS}
    clauses = []
    for key in sorted(shares, key=shares.__getitem__, reverse=True)[:_NAMED_DOINGS]:
        if shares[key] >= _NOTICEABLE_SHARE and (size := abs(new[key] - old[key])) >= 0.1:
            form, more, less = _DOINGS[key]
            clauses.append(
                form.format(size=size, mwh=mwh(size), way=more if new[key] > old[key] else less)
            )
    sentences = [f"The plant {listed(clauses)}."] if clauses else []
    return " ".join([*sentences, *_unit_that_differs(move)])


def _doings(result: Result) -> dict[str, float]:
    case, schedule = result.case, result.schedule
    spare_mw = (
        case.column("plants", "discharge_max_mw")[:, None] * schedule.turbine_on_pu
        - schedule.discharge_mw
    )
    series = schedule.charge_mw, schedule.discharge_mw, schedule.turbine_on_pu, spare_mw
    return {key: expected_mwh(case, each) for key, each in zip(_DOINGS, series, strict=True)}


def _unit_that_differs(move: Move) -> list[str]:
    """The one whose hours change most, by its size. Equal units may trade places."""
    old, new = move.before.case, move.after.case
    if (old.names("units"), old.hours) != (new.names("units"), new.hours) or not new.units:
        return []
    hours = (move.after.schedule.commitment - aligned_commitment(move.before, move.after)).sum(
        axis=1
    )
    unit = int(abs(hours * new.column("units", "p_max_mw")).argmax())
    way = "runs" if hours[unit] > 0 else "stays off"
    return [f"{new.units[unit].name} {way} {abs(hours[unit]):.0f} h more."] if hours[unit] else []


def _where_curtailed(move: Move) -> str:
    """The lines, if most of what is newly curtailed stands behind them."""
    old, new = curtailment_causes(move.before), curtailment_causes(move.after)
    if new.congestion_mwh - old.congestion_mwh <= move.parts.curtailment_mwh / 2 or not new.lines:
        return ""
    return f" behind line{'s' if len(new.lines) > 1 else ''} {listed(new.lines[:_NAMED_LINES])}"
