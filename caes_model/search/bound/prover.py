"""The worker that raises the lower bound."""

import math
from collections.abc import Iterator
from dataclasses import replace

from caes_model.arrays import Floats
from caes_model.milp.program import Program, Rows
from caes_model.search import tuning
from caes_model.search.bound.capacity_cuts import CapacityCuts
from caes_model.search.bound.decomposition import Decomposition
from caes_model.search.bound.reach import relaxed_cavern
from caes_model.search.bound.spatial import SpatialTree
from caes_model.search.bound.tree import Tree
from caes_model.search.dispatch import plan_of
from caes_model.search.scheduler import Scheduler
from caes_model.solvers.outcome import Request


class Prover:
    """It adds to `guides` and `cuts` what may help the improver."""

    def __init__(self, scheduler: Scheduler, guides: list[Floats], cuts: list[Rows]) -> None:
        self._scheduler, self._best = scheduler, scheduler.best
        self._guides, self._cuts = guides, cuts

    def steps(self) -> Iterator[None]:
        """Each stage takes over where the one before can go no further."""
        models = self._scheduler.models
        if not models.is_tiny:
            yield from self._branch_on_capacity()
        if len(models.exact.program.row_low) <= tuning.SMALL_ROWS:
            yield from self._solve_whole()
            caverns = [storage.cavern for storage in models.exact.model.plants]
            is_exact = not any(cavern.temperature_range_k.width for cavern in caverns)
            # A box of mass and heat does not settle the next step of a cavern with memory.
            can_branch = not is_exact and not any(cavern.has_memory for cavern in caverns)
            if can_branch and models.exact.charge.size <= tuning.SPATIAL_STEPS:
                yield from self._branch_on_the_cavern()

    def _branch_on_capacity(self) -> Iterator[None]:
        root, meter = self._scheduler.grouped, self._scheduler.meter
        model, bounds = root.model, relaxed_cavern(root.model)
        cuts, is_small = CapacityCuts(model, meter), len(model.program.row_low) <= tuning.SMALL_ROWS
        for done in range(tuning.CAPACITY_PASSES + 1):
            if not math.isfinite(value := root.solve(bounds)):
                return
            self._best.raise_bound(value)
            self._guides.append(root.x[model.on])
            if done == tuning.CAPACITY_PASSES or not len((rows := cuts.violated(root.x)).low):
                break
            root.lp.add_rows(rows)
            self._cuts.append(rows)
            if not is_small:
                yield
        program = replace(root.lp.program, low=bounds.low, high=bounds.high)
        at_root = root.x, root.lp.duals
        if not is_small and not self._scheduler.models.dives:
            self._scheduler.round_the_lp(root, bounds)  # The cuts have made it a better guide.
        if is_small:  # In one step with the cuts, so that the first round has it.
            self._scheduler.solve_towards(root.x[model.on])
            yield
        tree = Tree(Decomposition(model, program, *at_root, cuts, meter), meter)
        while not tree.is_finished:
            yield
            if (x := tree.plunge(self._best.cost)) is not None:
                self._guides.append(x[model.on])
            self._best.raise_bound(tree.bound)

    def _solve_whole(self) -> Iterator[None]:
        exact, nodes = self._scheduler.exact, tuning.WHOLE_NODES
        model, bounds = exact.model, relaxed_cavern(exact.model)

        def relaxed(program: Program) -> Program:
            return replace(program, low=bounds.low, high=bounds.high)

        while True:
            request = Request(self._best.settings.gap_percent / 400, None, "prove", nodes)
            outcome = exact.solve_milp(relaxed, request)
            if outcome.x is not None:
                self._scheduler.offer(plan_of(model, outcome.x))
            self._best.raise_bound(outcome.bound)
            yield
            if outcome.finished or outcome.nodes < nodes:
                return
            nodes *= 2

    def _branch_on_the_cavern(self) -> Iterator[None]:
        tree = SpatialTree(self._scheduler, self._best.bound)
        while not tree.is_finished:
            tree.step()
            self._best.raise_bound(tree.bound)
            yield
