"""A plant run by someone's own plan, with the rest of the system scheduled around it."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from caes_model.arrays import Floats
from caes_model.errors import SolveError
from caes_model.milp.program import Program
from caes_model.results.replay import carried_over
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.results.verifier import Violation, verify_schedule
from caes_model.search import tuning
from caes_model.search.search_model import SearchModel
from caes_model.search.strategy import lone_scheduler
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline


@dataclass(frozen=True)
class Attempt:
    """The plan's pressure, and either its verified result or the plant's rules that it breaks."""

    pressure_bar: Floats
    result: Result | None
    broken: tuple[Violation, ...] = ()


def try_plan(optimum: Result, output_mw: Floats) -> Attempt:
    """For a small case with one plant. The output is by period, and negative while charging."""
    case, settings = optimum.case, optimum.settings
    output_mw = np.broadcast_to(output_mw, optimum.schedule.charge_mw.shape)
    powers = {"charge_mw": (-output_mw).clip(0), "discharge_mw": output_mw.clip(0)}
    planned = carried_over(replace(optimum.schedule, **powers), case, settings)
    if planned is None:
        raise SolveError("the plan empties the cavern; discharge less")
    violations = verify_schedule(case, settings, planned).violations
    if broken := [each for each in violations if each.item == case.plants[0].name]:
        return Attempt(
            planned.pressure_bar[0, 0], None, tuple(sorted(broken, key=lambda v: v.time))
        )

    scheduler = lone_scheduler(case, settings, Deadline())
    model, best = scheduler.exact.model, scheduler.best
    request = Request(0, nodes=tuning.WHOLE_NODES)
    x = scheduler.exact.solve_milp(partial(_held_to, model, planned), request).x
    if x is None or not best.offer(model.schedule(x)) or best.schedule is None:
        raise SolveError("no schedule was found around the plan")
    result = Result(case, settings, best.schedule, "feasible", best.cost)
    return Attempt(planned.pressure_bar[0, 0], result)


def _held_to(model: SearchModel, plan: Schedule, program: Program) -> Program:
    """The verifier has passed the plan's pressure, so the stand-in's is set free."""
    program = program.fixed(model.charge, plan.charge_mw).fixed(model.discharge, plan.discharge_mw)
    return program.bounded(model.mismatch, -math.inf, math.inf)
