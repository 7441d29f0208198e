"""First answers that idle cores work out along the sliders, before anyone asks for them."""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, zip_longest

from cachetools import LRUCache, cached

from caes_model.case.changes import SETTINGS
from caes_model.errors import InputError
from caes_model.exploring.what_if import PAIR, WIND, Role, WhatIf
from caes_model.methods.identity import Question
from caes_model.service.results import Known

LONGEST_FIRST_S = 30
_MOST_COARSE = 11
Move = tuple[str, float]  # A slider's field, and its new value.


@dataclass(frozen=True)
class Slider:
    field: str
    value: float
    low: float
    high: float
    step: float

    @property
    def stops(self) -> list[float]:
        count = math.floor((self.high - self.low) / self.step + 1e-9) + 1
        return [self.low + n * self.step for n in range(count)]

    @property
    def coarse(self) -> list[float]:
        """A few round values across its range."""
        if self.field == "segments":  # The chords' error falls with the square of their number.
            return [stop for stop in self.stops if math.log2(stop).is_integer()]
        strides = (digit * 10**power for power in range(9) for digit in (1, 2, 5))
        choices = ([s for s in self.stops if round(s / self.step) % n == 0] for n in strides)
        return next(values for values in choices if len(values) <= _MOST_COARSE)

    def moves(self, values: list[float], most_steps: float = math.inf) -> list[Move]:
        """To those values, the nearest first."""
        steps = {value: abs(value - self.value) / self.step for value in values}
        near = [value for value in values if 0 < steps[value] <= most_steps]
        return [(self.field, value) for value in sorted(near, key=steps.__getitem__)]


def span_of(what_if: WhatIf, field: str) -> tuple[float, float]:
    """A slider's range. It widens to hold the case's own value, and one from a link."""
    usual, values = SETTINGS[field].span, (what_if.default(field), what_if.value(field))
    assert usual
    return min(usual[0], math.floor(min(values))), max(usual[1], math.ceil(max(values)))


def sliders_of(what_if: WhatIf) -> list[Slider]:
    """The one that was last moved comes first. Each pressure limit stops short of the other."""
    sliders = []
    for field in (WIND, "pressure_max_bar", "pressure_min_bar", "switch_minutes", "segments"):
        if SETTINGS[field].needs(what_if.source.case):
            (low, high), step = span_of(what_if, field), SETTINGS[field].step
            if field == "pressure_min_bar":
                high = what_if.value("pressure_max_bar") - step
            elif field == "pressure_max_bar":
                low = math.floor(what_if.value("pressure_min_bar")) + step
            sliders.append(Slider(field, what_if.value(field), low, high, step))
    return sorted(sliders, key=lambda slider: slider.field != what_if.slider)


def is_quick(what_if: WhatIf, known: Known) -> bool:
    """Whether to solve other settings unasked. A large case would fill the memory."""
    question = what_if.questions.get("this case")
    own = what_if.stored.get("this case") or (question and known.best(question))
    return bool(own and own.progress and own.progress[0].seconds < LONGEST_FIRST_S)


def unsolved_ahead(
    what_if: WhatIf, roles: set[Role], known: Known, since: int, budget_s: float, for_a_class: bool
) -> Iterator[Question]:
    """Those of these roles that have no first answer, the most likely to be asked for first.

    It ends once those that were solved `since` that revision have taken `budget_s`. A server that
    is `for_a_class` goes through the wind's whole range, beside that budget.
    """
    seen = set[str]()
    for move, counts in _moves(sliders_of(what_if), for_a_class):
        if counts and budget_s <= 0:
            if not for_a_class:
                return
            continue
        for role, family in _families(what_if, move).items():
            if family in seen or not (move is None or role in PAIR or role in roles):
                continue
            seen.add(family)
            if family in known.firsts:
                revision, seconds = known.firsts[family]
                budget_s -= seconds if counts and revision >= since else 0
            elif family not in known.findings or not known.findings[family].failure:
                yield _questions(what_if, move)[role]


def _moves(sliders: list[Slider], for_a_class: bool) -> Iterator[tuple[Move | None, bool]]:
    """Each with whether its time counts. None stands for the what-if's own comparisons."""

    def in_turn(most_steps: float) -> Iterator[Move]:
        lists = [slider.moves(slider.stops, most_steps) for slider in sliders]
        return filter(None, chain.from_iterable(zip_longest(*lists)))

    yield from ((move, True) for move in [*in_turn(1), None])
    for wind in (slider for slider in sliders if slider.field == WIND and for_a_class):
        yield from ((move, False) for move in wind.moves(wind.coarse) + wind.moves(wind.stops))
    for slider in sliders:
        yield from ((move, True) for move in slider.moves(slider.coarse))
    yield from ((move, True) for move in in_turn(math.inf))


def _key(what_if: WhatIf, move: Move | None) -> object:
    changes = {**what_if.changes, **dict([move] if move else [])}
    return what_if.source.id, frozenset(changes.items())


@cached(LRUCache(100), _key, threading.Lock())
def _questions(what_if: WhatIf, move: Move | None) -> dict[Role, Question]:
    try:
        questions = what_if.changed(**dict([move] if move else [])).questions
    except InputError:
        return {}
    return {role: each for role, each in questions.items() if each.settings.method == "fast"}


@cached(LRUCache(10_000), _key, threading.Lock())
def _families(what_if: WhatIf, move: Move | None) -> dict[Role, str]:
    """The plan is walked again for each new result. These are small, so many more are kept."""
    return {role: each.family for role, each in _questions(what_if, move).items()}
