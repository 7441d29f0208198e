"""The worker that raises the lower bound."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

from caes_model.milp.program import Program
from caes_model.search import tuning
from caes_model.search.bound.decomposition import Decomposition
from caes_model.search.bound.reach import relaxed_cavern
from caes_model.search.bound.spatial import SpatialTree
from caes_model.search.bound.tree import Tree
from caes_model.search.dispatch import plan_of
from caes_model.search.scheduler import Scheduler, WorkerState
from caes_model.solvers.outcome import Request

# Another try at a schedule, from the LP with its cuts. It is told whether any of those are new.
SecondTry = Callable[[Scheduler, Program, bool], None]


def solve_towards_the_lp(scheduler: Scheduler, bounds: Program, has_new_cuts: bool) -> None:
    scheduler.solve_towards(scheduler.grouped.x[scheduler.grouped.model.on])


def round_again(scheduler: Scheduler, bounds: Program, has_new_cuts: bool) -> None:
    if has_new_cuts:
        scheduler.round_the_lp(scheduler.grouped, bounds)


def prove_by_capacity(state: WorkerState, second_try: SecondTry | None) -> Iterator[None]:
    """The cuts that round 0 left, then a tree on the master problem. Both guide the improver."""
    scheduler = state.scheduler
    root, meter, best = scheduler.grouped, scheduler.meter, scheduler.best
    model, bounds = root.model, relaxed_cavern(root.model)
    passes_before = len(scheduler.cuts)
    for value in scheduler.cut_capacity(bounds):
        if not math.isfinite(value):
            return
        best.raise_bound(value)
        state.guides.append(root.x[model.on])
        yield
    program = replace(root.lp.program, low=bounds.low, high=bounds.high)
    at_root = root.x, root.lp.duals
    if second_try:
        second_try(scheduler, bounds, len(scheduler.cuts) > passes_before)
    yield
    tree = Tree(Decomposition(model, program, *at_root, meter), meter)
    while not tree.is_finished:
        yield
        if (x := tree.plunge(best.cost)) is not None:
            state.guides.append(x[model.on])
        best.raise_bound(tree.bound)


def prove_whole(state: WorkerState) -> Iterator[None]:
    """A small model in one piece, and then by branching on its caverns' states."""
    model = state.scheduler.models.exact
    yield from _solve_whole(state.scheduler)
    caverns = [storage.cavern for storage in model.model.plants]
    is_exact = not any(cavern.temperature_range_k.width for cavern in caverns)
    # A box of mass and heat does not settle the next step of a cavern with memory.
    can_branch = not is_exact and not any(cavern.is_sampled for cavern in caverns)
    if can_branch and model.charge.size <= tuning.SPATIAL_STEPS:
        yield from _branch_on_the_cavern(state.scheduler)


def _solve_whole(scheduler: Scheduler) -> Iterator[None]:
    exact, best, nodes = scheduler.exact, scheduler.best, tuning.WHOLE_NODES
    model, bounds = exact.model, relaxed_cavern(exact.model)

    def relaxed(program: Program) -> Program:
        return replace(program, low=bounds.low, high=bounds.high)

    while True:
        request = Request(
            best.settings.gap_percent / tuning.WHOLE_GAP_DIVISOR, None, "prove", nodes
        )
        outcome = exact.solve_milp(relaxed, request)
        if outcome.x is not None:
            scheduler.offer(plan_of(model, outcome.x))
        best.raise_bound(outcome.bound)
        yield
        if outcome.finished or outcome.nodes < nodes:
            return
        nodes *= 2


def _branch_on_the_cavern(scheduler: Scheduler) -> Iterator[None]:
    tree = SpatialTree(scheduler, scheduler.best.bound)
    while not tree.is_finished:
        tree.step()
        scheduler.best.raise_bound(tree.bound)
        yield
