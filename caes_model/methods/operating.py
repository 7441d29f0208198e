"""Running a plan: the plants stop where their caverns do, and the rest is dispatched again."""

from dataclasses import replace

import numpy as np

from caes_model.arrays import Floats
from caes_model.case.case import Case
from caes_model.case.parts import IDLE_MW, Plant
from caes_model.case.settings import Settings
from caes_model.cavern.own import Cavern, name_of
from caes_model.errors import InputError, SolveError
from caes_model.milp.model import Model
from caes_model.milp.network import shift_factors
from caes_model.milp.problem import Axis, named_axis
from caes_model.milp.program import Program, Rows, sums_of
from caes_model.results.cutting import PlantsAsRun, follow_plan
from caes_model.results.ledger import cost_components
from caes_model.results.operation import Operation
from caes_model.results.result import Result, verify
from caes_model.results.schedule import Schedule, ScheduleAsRun
from caes_model.search import tuning
from caes_model.search.columns import Columns
from caes_model.search.lines import Lines, likely_limits
from caes_model.search.search_model import build_with_stand_ins
from caes_model.solvers.backend import usable_solver
from caes_model.solvers.meter import Meter, StoppedError
from caes_model.solvers.outcome import Request
from caes_model.solvers.process import Deadline
from caes_model.solvers.simplex import WarmLP

_OF_THE_CAVERN = {
    *("volume_m3", "wall_area_m2", "heat_transfer_w_m2_k", "wall_temperature_k"),
    *("inlet_temperature_k", "rock_effusivity_w_s05_m2_k", "rock_film_w_m2_k", "initial_rock_k"),
    *("initial_pressure_bar", "initial_temperature_k", "pressure_min_bar", "pressure_max_bar"),
    *("max_pressure_fall_bar_per_h", "margin_bar"),
}


def operate(
    result: Result, cavern: str | type[Cavern] = "analytical", *, plant: Plant | None = None
) -> Operation:
    """The plan of a result, as it would run on another cavern model. The outcome is verified.

    `plant` takes the place of the case's plant of that name, as when its cavern has been fitted.
    Raises `SolveError` if the units that are on cannot make up for a plant that stops.
    """
    case = result.case if plant is None else _with_true_plant(result.case, plant)
    return operated(result, name_of(cavern), case, Deadline())


def _with_true_plant(case: Case, plant: Plant) -> Case:
    names = case.names("plants")
    if not isinstance(plant, Plant) or plant.name not in names:
        raise InputError(f"plant: give a plant that has the name of one of these: {names}")
    planned = case.plants[names.index(plant.name)]
    for field, value in plant:
        if field not in _OF_THE_CAVERN and value != getattr(planned, field):
            raise InputError(f"plant: only its cavern may differ from the plan's, and not {field}")
    return case.replace(plants=[plant if each is planned else each for each in case.plants])


def operated(result: Result, cavern: str, case: Case, deadline: Deadline) -> Operation:
    plants = follow_plan(case, result.schedule, cavern, result.settings.segments)
    if plants.is_cut and result.rules not in ("none", "commitment"):
        raise SolveError(
            "this plan keeps rules of your own, and a plant that stops at a limit may break them; "
            "so it cannot be run on another cavern"
        )
    return run_plan(plants, result.settings, deadline)


def operated_or_why_not(result: Result, cavern: str) -> Operation | str:
    try:
        return operate(result, cavern)
    except SolveError as error:
        return str(error)


def run_plan(plants: PlantsAsRun, settings: Settings, deadline: Deadline) -> Operation:
    case, system = plants.case, plants.planned
    if plants.is_cut:
        system = dispatch_around(case, settings, system, plants.running_pu, deadline)
    of_the_plants = {
        "charge_mw": plants.charge_mw,
        "discharge_mw": plants.discharge_mw,
        "pressure_bar": plants.air.pressure_bar,
        "temperature_k": plants.air.temperature_k,
    }
    schedule = ScheduleAsRun(**vars(system) | of_the_plants, running_pu=plants.running_pu)
    operation = Operation(plants, schedule, sum(cost_components(case, schedule).values()))
    if not (checked := verify(operation)).ok:
        raise SolveError(
            f"the plan cannot be run on this cavern, even if the plant rests: "
            f"{checked.violations[0]}"
        )
    return operation


def dispatch_around(
    case: Case,
    settings: Settings,
    plan: Schedule,
    running_pu: Floats,
    deadline: Deadline,
    keeps_commitment: bool = True,
) -> Schedule:
    """The cheapest dispatch around plants that follow the plan for those shares of each step."""
    model = build_with_stand_ins(case.without_caes(), settings, "exact")
    output_mw = (plan.discharge_mw - plan.charge_mw) * running_pu
    program = _with_plants(model, case, output_mw, running_pu * (plan.discharge_mw > IDLE_MW))
    columns = Columns(model)
    if keeps_commitment:
        program = program.fixed(columns.on, columns.counts(plan.commitment))
    try:
        meter = Meter(usable_solver(settings.solver)[0], deadline)
        x = _cheapest(columns, program, meter)
    except StoppedError:
        raise SolveError("cancelled") from None
    if x is None:
        stops = np.flatnonzero((running_pu < 1).any(axis=(0, 1)))
        when = f", first in the step from {case.clock(int(stops[0]))}" if len(stops) else ""
        raise SolveError(
            f"the plan cannot be run: a plant stops at a limit{when}, and the units that are on "
            "cannot follow within their own limits and the lines'"
        )
    system = columns.schedule(x, commitment=plan.commitment if keeps_commitment else None)
    of_the_plants = "charge_mw", "discharge_mw", "pressure_bar", "temperature_k"
    return replace(system, **{name: getattr(plan, name) for name in of_the_plants})


def _with_plants(model: Model, case: Case, output_mw: Floats, turbine_on_pu: Floats) -> Program:
    """The plants as fixed powers, in a model that has none.

    The reserve rule is stated once for each span of a step, from one turbine's stop to the next.
    """
    frame, problem, count = model.frame, model.problem, len(case.plants)
    axes = frame.scenarios, named_axis(case.names("plants")), frame.periods
    frame.inject(case.bus_positions("plants"), problem.variables("run", axes, output_mw, output_mw))
    spans = Axis([f"span{n}" for n in range(count + 1)])
    short = problem.variables("short_in_span", (frame.scenarios, spans, frame.periods))
    ends_pu = np.pad(
        np.sort(turbine_on_pu, axis=1), [(0, 0), (1, 1), (0, 0)], constant_values=(0, 1)
    )
    price = frame.weight_h * case.prices.reserve_shortfall_per_mwh
    problem.add_cost(price * np.diff(ends_pu, axis=1), short)

    program = problem.program().fixed(problem.index(model.shortfall), 0)
    rule = program.rows(model.rule_rows.ravel())
    program = program.without_rows(np.append(model.rule_rows, model.reserve_rows))
    for span in range(count + 1):
        is_on = turbine_on_pu >= ends_pu[:, [span + 1]]
        held_mw = case.column("plants", "discharge_max_mw") @ is_on
        if case.reserve_rule == "ramp":
            held_mw = held_mw - output_mw.clip(0).sum(axis=1)
        own = sums_of(list(problem.index(short[:, span]).reshape(-1, 1)), len(program.cost))
        program = program.with_rows(Rows.at_least(rule.matrix + own, rule.low - held_mw.ravel()))
    return program


def _cheapest(columns: Columns, program: Program, meter: Meter) -> Floats | None:
    """A line's limit enters once a flow has passed it. An LP will do, if its answer is whole."""
    factors = shift_factors(columns.case)
    lines, watched = Lines(columns.model.frame, factors), likely_limits(columns.case, factors)
    program = program.with_rows(lines.balance())
    lp = WarmLP(program.with_rows(lines.rows(watched)) if watched else program, meter)
    value = lp.solve(afresh=True)
    while np.isfinite(value):
        x: Floats | None = lp.x
        is_both_ways = np.minimum(lp.x[columns.store_in], lp.x[columns.store_out]) > 1e-6
        if is_both_ways.any() or (program.low < program.high)[columns.on].any():
            x = meter.solve(lp.program, Request(0, nodes=tuning.WHOLE_NODES)).x
        if x is None or not (passed := lines.overloaded(x, watched)):
            return x
        watched += passed
        lp.add_rows(lines.rows(passed))
        value = lp.solve()
    return None
