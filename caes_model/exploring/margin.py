"""The search for a margin that keeps a plan made at constant temperature inside the true limits."""

import math
import threading

from cachetools import LRUCache, cached

from caes_model.errors import InputError
from caes_model.exploring.what_if import WhatIf
from caes_model.results.replay import worst_breach
from caes_model.results.result import Result

_STEP_BAR = 0.5


def wider_margin_bar(plan: Result, true_cavern: str) -> float | None:
    """Its own margin and its worst breach, rounded up. None if it has no breach."""
    needed_bar = [
        plant.margin_bar + breach.excess_bar
        for p, plant in enumerate(plan.case.plants)
        if (breach := worst_breach(plan, p, true_cavern))
    ]
    return _STEP_BAR * math.ceil(max(needed_bar) / _STEP_BAR) if needed_bar else None


def _key(what_if: WhatIf, margin_bar: float) -> object:
    return what_if.source.id, frozenset(what_if.changes.items()), margin_bar


@cached(LRUCache(100), _key, threading.Lock())  # Each keeps the keys of its questions.
def with_margin(what_if: WhatIf, margin_bar: float) -> WhatIf | None:
    """None if that leaves no room, or leaves out the pressure at the start."""
    try:
        return what_if.changed(margin_bar=margin_bar)
    except InputError:
        return None
