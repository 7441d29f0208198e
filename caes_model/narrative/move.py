"""What the last move changed, and why the cost moved."""

from collections.abc import Sequence
from dataclasses import dataclass

from caes_model.narrative.money import listed, rounded
from caes_model.results.congestion import curtailment_causes
from caes_model.results.difference import Difference, difference
from caes_model.results.ledger import Ledger
from caes_model.results.replay import mean_error_percent
from caes_model.results.result import Result
from caes_model.studies.compare import input_differences

_NAMED_INPUTS, _NAMED_LINES = 2, 2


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
    if move.is_of_segments:
        old, new = (
            mean_error_percent(move.after, 0, move.after.settings.cavern, each.settings.segments)
            for each in (move.before, move.after)
        )
        return (
            f"On the bilinear schedule, the pressure's error goes from {old:.2f}% to {new:.2f}%; "
            "the Cavern page shows it."
        )
    if not is_steady:
        return "What that does to the cost is not known yet."
    if cause := _cause(move):
        return f"{cause[0].upper()}{cause[1:]}."
    if move.rise.is_readable and abs(move.rise.dollars) < 0.5:
        return "The cost is the same."
    if move.rise.is_established:
        return f"It {'raises' if move.rise.dollars > 0 else 'lowers'} the cost."
    return "Any change in cost is too small to tell."


def _cause(move: Move) -> str:
    """Money, and then each penalty with its energy. What is below the noise is left out."""
    change, least = move.parts, max(0.5, move.rise.noise)
    penalties = []
    for key, mwh, what in (
        ("curtailment", change.curtailment_mwh, "wind is curtailed"),
        ("shortfall", change.shortfall_mwh, "reserve is short"),
        ("shedding", change.shed_mwh, "load is shed"),
    ):
        if abs(dollars := change.parts[key]) < least:
            continue
        if mwh * dollars <= 0 or abs(mwh) < 0.5:  # Its price has moved.
            penalties.append(f"the penalty on {key} {_rises_or_falls(dollars)}")
            continue
        where = _where_curtailed(move) if key == "curtailment" and mwh > 0 else ""
        size = f"{abs(mwh):,.0f} MWh {'more' if mwh > 0 else 'less'}"
        penalties.append(f"{size} {what}{where}, so its penalty {_rises_or_falls(dollars)}")
    if abs(change.money) < least:
        return listed(penalties)
    money = f"money {_rises_or_falls(change.money)}"
    link = "but" if change.money * change.penalties < 0 else "and"
    return f"{money}, {link} {listed(penalties)}" if penalties else money


def _rises_or_falls(dollars: float) -> str:
    return f"{'rises' if dollars > 0 else 'falls'} by {rounded(abs(dollars))}"


def _where_curtailed(move: Move) -> str:
    """The lines, if most of what is newly curtailed stands behind them."""
    old, new = curtailment_causes(move.before), curtailment_causes(move.after)
    if new.congestion_mwh - old.congestion_mwh <= move.parts.curtailment_mwh / 2 or not new.lines:
        return ""
    return f" behind line{'s' if len(new.lines) > 1 else ''} {listed(new.lines[:_NAMED_LINES])}"
