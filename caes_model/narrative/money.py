"""Money in words, with no more digits than are known. All plain text."""

import math
from collections.abc import Callable

from caes_model.narrative.plant import idle_advice
from caes_model.results.difference import Difference
from caes_model.results.ledger import Ledger
from caes_model.results.result import Result

NOISE = "That is within what the search leaves open, so it may be no real effect."
_NEXT_TO_NOTHING = 0.001  # Of the cost.
_WIDEST_RANGE = 5  # Its top over its foot. A wider one says too little to show while work goes on.


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "es" if noun.endswith("s") else "s")


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _in_currency(number: str, is_negative: bool, currency: str) -> str:
    sign = "−" if is_negative else ""
    return f"{sign}{number} {currency}" if currency.isalpha() else f"{sign}{currency}{number}"


def dollars(amount: float, currency: str = "$") -> str:
    return _in_currency(f"{abs(amount):,.0f}", amount <= -0.5, currency)


def rounded(
    amount: float, digits: int = 2, currency: str = "$", way: Callable[[float], float] = round
) -> str:
    """Such as $61k or $1.3M."""
    unit = max(1, 10 ** (math.floor(math.log10(max(abs(amount), 1))) + 1 - digits))
    amount = way(round(amount, 2) / unit) * unit
    if abs(amount) >= unit * 10**digits:  # It has been rounded up to a further digit.
        unit *= 10
    for size, letter in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(amount) >= size:
            decimals = max(0, round(math.log10(size / unit)))
            return _in_currency(f"{abs(amount) / size:,.{decimals}f}{letter}", amount < 0, currency)
    return dollars(amount, currency)


def to_a_thousand(amount: float) -> str:
    """For the parts of a sum, which a reader will add up: $105k, where `rounded` gives $110k."""
    return rounded(amount, 3 if abs(amount) >= 1e5 else 2)


def mwh(amount: float) -> str:
    return f"{amount:,.{1 if abs(amount) < 9.95 else 0}f} MWh"


def percent(share_percent: float) -> str:
    size = abs(share_percent)
    return f"{size:.0f}%" if size >= 3 else f"{size:.1f}%" if size >= 0.095 else "under 0.1%"


def range_in_words(known: Difference) -> str:
    """Rounded outwards. Empty if an end is open."""
    if not known.is_bounded:
        return ""
    ends = [rounded(known.least, way=math.floor), rounded(known.most, way=math.ceil)]
    return " to ".join(dict.fromkeys(ends))


def signed(amount: float) -> str:
    return f"+{to_a_thousand(amount)}" if amount >= 0.5 else to_a_thousand(amount)


def amount_in_words(known: Difference) -> str:
    """The best figure, and beside it the proven range if that is wide. Empty with no bound."""
    if known.is_readable:
        return rounded(known.dollars)
    return f"about {rounded(known.dollars)} ({range_in_words(known)})" if known.is_bounded else ""


def caveat(known: Difference) -> str:
    return "" if known.is_established or known.is_readable else NOISE


def _security_clauses(saved: Ledger) -> list[str]:
    """What differs in shortfall and shedding, whose penalties can dwarf all the money."""
    amounts = {"reserve shortfall": saved.shortfall_mwh, "load shedding": saved.shed_mwh}
    return [
        f"{'avoids' if amount > 0 else 'adds'} {abs(amount):,.0f} MWh of {what}"
        for what, amount in amounts.items()
        if abs(amount) >= 0.5
    ]


def security_words(saved: Ledger) -> str:
    return f"It {listed(clauses)}." if (clauses := _security_clauses(saved)) else ""


def _split(saved: Ledger) -> str:
    """Money and penalties apart, as they stand between the two schedules."""
    if abs(saved.penalties) < 0.5:
        return ", all of it money"
    return f": {rounded(saved.money)} in money, {rounded(saved.penalties)} in penalties"


def _figure_of(gain: Difference, saved: Ledger | None, hours: str) -> str:
    clauses = _security_clauses(saved) if saved else []
    if (
        saved
        and clauses
        and abs(saved.parts["shortfall"] + saved.parts["shedding"]) > abs(saved.total) / 2
    ):
        money = f"{'saves' if saved.money >= 0 else 'costs'} {rounded(abs(saved.money))} in money"
        whole = f"With penalties, the saving is {amount_in_words(gain)}."
        return f"CAES {listed([*clauses, money])}. {whole}"
    split = _split(saved) if saved else ""
    if not gain.is_readable:
        return f"CAES saves {amount_in_words(gain)} over {hours}{split}."
    verb = "saves" if gain.dollars > 0 else "adds a cost of"
    split = split if gain.dollars > 0 else ""
    return (
        f"CAES {verb} {rounded(abs(gain.dollars))} ({percent(gain.percent)}) over {hours}{split}."
    )


def saving_finding(
    result: Result, no_caes: Result | None, gain: Difference | None, is_working: bool = False
) -> str:
    """`no_caes` is left out while its parts are not steady enough to quote."""
    hours = f"these {result.case.hours} hours" if result.case.hours > 1 else "this hour"
    if not result.case.plants:
        return (
            f"Without CAES, running the system for {hours} costs {rounded(result.total_cost, 3)}."
        )
    is_vague = gain is None or not gain.is_bounded or gain.most > _WIDEST_RANGE * gain.least
    if is_working and is_vague and not (gain and gain.is_readable):
        return "Working out what CAES saves."
    if gain is None or not (gain.is_readable or gain.is_bounded):
        return "What CAES saves here is not known yet."
    if not gain.is_readable and is_working:
        return f"CAES saves from {range_in_words(gain)} over {hours}."
    if not gain.is_readable and result.is_idle:
        most = rounded(gain.most, way=math.ceil)
        words = f"No use for CAES has been found, but it might save up to {most}."
        if gain.most < _NEXT_TO_NOTHING * abs(result.total_cost):
            words = f"CAES stands idle, and could save next to nothing over {hours}."
    elif gain.is_readable and abs(gain.dollars) < 0.5:
        words = f"CAES {'stands idle, and ' if result.is_idle else ''}saves nothing over {hours}."
    else:
        words = _figure_of(gain, no_caes.ledger - result.ledger if no_caes else None, hours)
    if result.is_idle and result.status == "optimal" and not is_working:
        words += f" {idle_advice(result)}"
    return words
