"""A result with what another result's schedule can add to it."""

from dataclasses import replace

from caes_model.methods.limits import step_warnings
from caes_model.methods.logbook import WITHDRAWN
from caes_model.results.idling import plants_can_idle
from caes_model.results.replay import carried_over
from caes_model.results.result import Result
from caes_model.search.incumbent import Incumbent
from caes_model.search.strategy import borrow_commitments
from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import map_in_threads


def draft_of(best: Incumbent) -> Result:
    """A first picture, made of other results alone."""
    assert best.schedule is not None
    notes = tuple(step_warnings(best.case, best.settings))
    draft = Result(best.case, best.settings, best.schedule, "feasible", best.cost, None)
    return replace(draft, notes=notes, borrowed=True)


def incumbent_of(result: Result) -> Incumbent:
    best = Incumbent(result.case, result.settings)
    best.schedule, best.cost = result.schedule, result.total_cost
    if result.trusted_bound is not None:
        best.raise_bound(result.trusted_bound)
    return best


def with_better(result: Result, best: Incumbent) -> Result:
    """The result with an incumbent's schedule and bound, if either is better than its own."""
    own = incumbent_of(result)
    both = incumbent_of(result)
    both.merge(best)
    if (both.cost, both.lower_bound) == (own.cost, own.lower_bound):
        return result
    assert both.schedule is not None
    unproven = "feasible" if result.status == "optimal" else result.status
    return replace(
        result,
        schedule=both.schedule,
        total_cost=both.cost,
        lower_bound=both.lower_bound,
        status="optimal" if both.is_proven else unproven,
        notes=tuple(dict.fromkeys([*result.notes, *[WITHDRAWN] * both.withdrawn])),
        borrowed=True,
        from_file=False,
    )


def exchanged(result: Result, no_caes: Result, deadline: Deadline) -> tuple[Result, Result]:
    """Each with the other's commitment, where that is cheaper. The plants may also stand idle."""

    def tried(pair: tuple[Result, Result]) -> Result:
        own, other = pair
        best = incumbent_of(own)
        if not best.is_proven:
            borrow_commitments(best, [other.schedule], deadline, quickly=False)
        return with_better(own, best)

    result, no_caes = map_in_threads(tried, [(result, no_caes), (no_caes, result)])
    best, case, settings = incumbent_of(result), result.case, result.settings
    is_cheaper = no_caes.total_cost < result.total_cost and no_caes.case == case.without_caes()
    if is_cheaper and plants_can_idle(case, settings):
        best.offer(carried_over(no_caes.schedule, case, settings))
    return with_better(result, best), no_caes
