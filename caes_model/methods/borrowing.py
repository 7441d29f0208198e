"""A result with what another result's schedule can add to it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from caes_model.methods.identity import Question
from caes_model.methods.lenders import Lender, Lenders
from caes_model.methods.limits import step_warnings
from caes_model.methods.logbook import WITHDRAWN
from caes_model.methods.nesting import plants_nest
from caes_model.results.replay import carried_over
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import Incumbent
from caes_model.search.strategy import borrow_commitments
from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import map_in_threads

K = TypeVar("K")
NEAREST = 2  # Other settings, whose commitments are tried after the partner's.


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


def improved(result: Result, alike: Iterable[Lender]) -> Result:
    """With a cheaper schedule or a higher bound, if a problem that nests has one.

    The run without CAES is such a problem, so no plant that may stand idle has a negative saving.
    """
    best, own = incumbent_of(result), (result.case, result.settings)
    alike = sorted(alike, key=lambda each: each.cost)
    for each in alike:
        if each.cost < best.cost and plants_nest((each.question.case, each.question.settings), own):
            best.offer(carried_over(each.schedule, best.case, best.settings))
    for each in alike:
        if each.bound > best.bound and plants_nest(
            own, (each.question.case, each.question.settings)
        ):
            best.raise_bound(each.bound)
    return with_better(result, best)


def exchanges(results: Mapping[K, Result], pairs: Iterable[tuple[K, K]]) -> dict[K, list[Schedule]]:
    """Whose commitment each run is to try: those with and without CAES try each other's.

    Or else a saving would hold the luck of two searches. One that is proven has nothing to gain.
    """
    lent: dict[K, list[Schedule]] = {}
    for pair in dict.fromkeys(pairs):
        for own, other in (pair, pair[::-1]):
            if own in results and other in results and results[own].status != "optimal":
                lent.setdefault(own, []).append(results[other].schedule)
    return lent


def with_commitments(best: Incumbent, lent: Sequence[Schedule], deadline: Deadline) -> Incumbent:
    """Each is dispatched for this problem. With no schedule to beat, that is done quickly."""
    if not best.is_proven:
        borrow_commitments(best, lent, deadline, quickly=best.schedule is None)
    return best


def exchanged(result: Result, no_caes: Result, deadline: Deadline) -> tuple[Result, Result]:
    """The whole exchange of one pair, in this process."""
    pair = {0: result, 1: no_caes}
    lent = exchanges(pair, [(0, 1)])

    def tried(n: int) -> Result:
        best = with_commitments(incumbent_of(pair[n]), lent.get(n, []), deadline)
        return with_better(pair[n], best)

    result, no_caes = map_in_threads(tried, pair)
    alike = Lenders.of([no_caes]).alike(Question(result.case, result.settings))
    return improved(result, alike), no_caes
