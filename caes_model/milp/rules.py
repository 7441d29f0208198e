"""Reading what a user has added to a PuLP model, and adding that to another build of it."""

import itertools
import math
from typing import Any

import numpy as np

from caes_model.case.rules import Rule, Rules, Variable
from caes_model.errors import InputError
from caes_model.milp.problem import Axis, Problem, weighted_sum


def add_rules(problem: Problem, rules: Rules) -> dict[str, Any]:
    """Returns the variable of that problem for each of `rules.names`."""
    one = [Axis(["0"], np.zeros(1, dtype=int))]
    known = {variable.name: variable for variable in problem.columns}
    for number, (name, own) in enumerate(rules.variables.items()):
        known[name] = problem.variables(f"own_{number}", one, *own)[0]
    if unknown := [name for name in rules.names if name not in known]:
        raise not_usable(unknown[0])

    def total(factors: dict[str, float]) -> Any:
        terms = np.fromiter((known[name] for name in factors), object, len(factors))
        return weighted_sum(list(factors.values()), terms[None], 1)

    for number, row in enumerate(rules.rows):
        if row.low > -math.inf:
            problem.add(f"own_low_{number}", one, total(row.factors), ">=", row.low)
        if row.high < math.inf:
            problem.add(f"own_high_{number}", one, total(row.factors), "<=", row.high)
    problem.add_cost(1, total(rules.costs) + rules.fixed_cost)
    return {name: known[name] for name in rules.names}


def not_usable(name: str) -> InputError:
    return InputError(
        f"a rule or a cost uses {name}, which only helps to state the model; use the variables in "
        "the model's tables, and add to the objective with `problem.objective += ...`"
    )


class Original:
    """What a `pulp.LpProblem` held before a user had it."""

    def __init__(self, lp: Any) -> None:
        self._rows = {row.name: _outline(row) for row in lp.constraints()}
        self._variables = {each.name: (each, _variable(each)) for each in lp.variables()}
        self._costs, self._sense = _factors(lp.objective), lp.sense

    def added_in(self, lp: Any) -> Rules:
        unnamed = (f"unnamed rule {number}" for number in itertools.count(1))
        rows = {row.name or next(unnamed): row for row in lp.constraints()}
        for name, outline in self._rows.items():
            if name not in rows or _outline(rows[name]) != outline:
                raise InputError(
                    f"the model's row {name} was changed, but every schedule is verified against "
                    "it; change the case instead"
                )
        if lp.sense != self._sense:
            raise InputError("the model minimises cost; add a gain as a negative cost")
        added = [
            Rule(name, _factors(row), *_ends(row.getLb(), row.getUb()))
            for name, row in rows.items()
            if name not in self._rows
        ]
        own = {}
        for variable in lp.variables():
            if variable.name not in self._variables:
                own[variable.name] = _variable(variable)
                continue
            built, was = self._variables[variable.name]
            if built is not variable:
                raise InputError(
                    f"two variables are named {variable.name}; is one from another model?"
                )
            if (now := _variable(variable)) != was:
                if now.low < was.low or now.high > was.high or now.is_integer != was.is_integer:
                    raise InputError(
                        f"{variable.name} may only be given tighter bounds; change the case instead"
                    )
                added.append(
                    Rule(f"the bounds of {variable.name}", {variable.name: 1}, now.low, now.high)
                )
        costs = _factors(lp.objective)
        changes = {
            name: costs.get(name, 0) - self._costs.get(name, 0) for name in self._costs | costs
        }
        return Rules(
            added,
            {name: cost for name, cost in changes.items() if cost},
            lp.objective.constant,
            own,
        )


def _factors(expression: Any) -> dict[str, float]:
    return {variable.name: factor for variable, factor in expression.items()}


def _outline(row: Any) -> tuple[int, float, int]:
    return row.sense, row.constant, hash(tuple(_factors(row).items()))


def _ends(low: float | None, high: float | None) -> tuple[float, float]:
    return -math.inf if low is None else low, math.inf if high is None else high


def _variable(variable: Any) -> Variable:
    return Variable(*_ends(variable.lowBound, variable.upBound), variable.cat == "Integer")
