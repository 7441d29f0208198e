"""The only module that builds PuLP objects: arrays of named variables and rows."""

import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple

import numpy as np
import pulp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array

from caes_model.arrays import Floats, Ints
from caes_model.milp.program import Program

# An array of PuLP variables or expressions. NumPy broadcasts arithmetic over it.
Terms = NDArray[Any]
_SENSES = {"<=": pulp.LpConstraintLE, "==": pulp.LpConstraintEQ, ">=": pulp.LpConstraintGE}


class Axis(NamedTuple):
    """One dimension of an array of variables or rows. A time axis knows each entry's hour."""

    labels: Sequence[str]
    hours: Ints | None = None
    of_scenarios: bool = False

    def part(self, which: Any) -> "Axis":
        labels = [self.labels[i] for i in np.arange(len(self.labels))[which]]
        return Axis(labels, None if self.hours is None else self.hours[which])


def named_axis(names: Sequence[str]) -> Axis:
    """Label an axis with users' names, cut down to what LP and MPS files allow."""
    labels = [re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:16] for name in names]
    if len(set(labels)) < len(labels) or not all(labels):
        labels = [f"{label}_{position}" for position, label in enumerate(labels, 1)]
    return Axis(labels)


def weighted_sum(weights: ArrayLike, terms: Terms, axis: int) -> Terms:
    """Σ weights·terms along one axis. Much faster than adding expressions one by one."""
    moved = np.moveaxis(terms, axis, -1)
    factors = np.broadcast_to(np.asarray(weights, dtype=float), moved.shape[-1:])
    used = np.abs(factors) > 0
    moved, factors = moved[..., used], factors[used].tolist()
    sums = np.empty(moved.shape[:-1], dtype=object)
    for index in np.ndindex(sums.shape):
        sums[index] = _add_scaled(pulp.LpAffineExpression(), factors, moved[index])
    return sums


def _add_scaled(total: Any, factors: Sequence[float], terms: Any) -> Any:
    for factor, term in zip(factors, terms, strict=True):
        if isinstance(term, pulp.LpVariable):
            total[term] = total.get(term, 0) + factor
        elif isinstance(term, pulp.LpAffineExpression):
            total.constant += factor * term.constant
            for variable, coefficient in term.items():
                total[variable] = total.get(variable, 0) + factor * coefficient
        else:
            total.constant += factor * float(term)
    return total


def _names(name: str, axes: Sequence[Axis]) -> Iterator[str]:
    return map(".".join, itertools.product([name], *(axis.labels for axis in axes)))


class Problem:
    """A `pulp.LpProblem`, which can also be read out as a `Program`."""

    def __init__(self) -> None:
        self.lp = pulp.LpProblem("caes_unit_commitment", pulp.LpMinimize)
        self.columns: list[Any] = []
        self.blocks: dict[str, Terms] = {}
        self._cost = pulp.LpAffineExpression()
        self._position: dict[int, int] = {}
        self._hours: list[Ints] = [np.zeros(0, dtype=int)]
        self._scenarios: list[Ints] = [np.zeros(0, dtype=int)]
        self._rows: list[Any] = []

    def variables(
        self,
        name: str,
        axes: Sequence[Axis],
        low: ArrayLike = 0,
        high: ArrayLike = np.inf,
        integer: bool = False,
    ) -> Terms:
        shape = tuple(len(axis.labels) for axis in axes)
        lows, highs = (
            [None if abs(v) == np.inf else v for v in np.broadcast_to(ends, shape).ravel().tolist()]
            for ends in (low, high)
        )
        kind = pulp.LpInteger if integer else pulp.LpContinuous
        created = [
            self.lp.add_variable(label, lower, upper, kind)
            for label, lower, upper in zip(_names(name, axes), lows, highs, strict=True)
        ]
        self._position.update(zip(map(id, created), itertools.count(len(self.columns))))
        self.columns += created
        assert axes[-1].hours is not None, "time is the last axis of every variable"
        self._hours.append(np.broadcast_to(axes[-1].hours, shape).ravel())
        scenario = np.full(shape, -1)
        for position, axis in enumerate(axes):
            if axis.of_scenarios:
                scenario = np.indices(shape)[position]
        self._scenarios.append(scenario.ravel())
        self.blocks[name] = np.fromiter(created, dtype=object, count=len(created)).reshape(shape)
        return self.blocks[name]

    def add(
        self,
        name: str,
        axes: Sequence[Axis],
        left: Any,
        sense: Literal["<=", "==", ">="],
        right: Any,
        where: ArrayLike = True,
    ) -> Ints:
        """Add the rows `left sense right`, and return their positions."""
        shape = tuple(len(axis.labels) for axis in axes)
        lefts, rights, wanted = (
            np.broadcast_to(side, shape).ravel() for side in (left, right, where)
        )
        first = len(self._rows)
        for label, *sides in itertools.compress(
            zip(_names(name, axes), lefts, rights, strict=True), wanted
        ):
            difference = _add_scaled(pulp.LpAffineExpression(), (1.0, -1.0), sides)
            row = pulp.LpConstraint(difference, _SENSES[sense], label)
            self.lp += row
            self._rows.append(row)
        return np.arange(first, len(self._rows))

    def add_cost(self, price: ArrayLike, terms: Any) -> None:
        prices, terms = np.broadcast_arrays(np.asarray(price, dtype=float), terms)
        priced = prices != 0
        _add_scaled(self._cost, prices[priced].tolist(), terms[priced])

    def index(self, variables: Terms) -> Ints:
        """The column of each variable in the `Program`."""
        positions = [self._position[id(variable)] for variable in variables.flat]
        return np.array(positions, dtype=int).reshape(variables.shape)

    def size(self) -> dict[str, int]:
        binaries = sum(variable.cat == pulp.LpInteger for variable in self.columns)
        return {
            "Rows": self.lp.numConstraints(),
            "Variables": len(self.columns),
            "Binaries": binaries,
        }

    def column_hours(self) -> Ints:
        return np.concatenate(self._hours)

    def column_scenarios(self) -> Ints:
        """−1 for a column that all scenarios share."""
        return np.concatenate(self._scenarios)

    def linear_map(self, terms: Any) -> tuple[csr_array, Floats]:
        """The matrix and the constants that give each expression's value from the columns'."""
        position = self._position
        columns: list[int] = []
        factors: list[float] = []
        starts, constants = [0], []
        for term in terms:
            if isinstance(term, pulp.LpVariable | int | float):
                term = pulp.LpAffineExpression(term)
            columns += map(position.__getitem__, map(id, term.keys()))
            factors += term.values()
            starts.append(len(columns))
            constants.append(term.constant)
        shape = len(constants), len(self.columns)
        matrix = csr_array((np.array(factors, dtype=float), columns, starts), shape=shape)
        matrix.eliminate_zeros()
        matrix.sum_duplicates()  # Else SciPy sorts it in place later, while threads share it.
        return matrix, np.array(constants, dtype=float)

    def program(self) -> Program:
        matrix, constants = self.linear_map(self._rows)
        sense = np.array([row.sense for row in self._rows])
        cost, offset = self.linear_map([self._cost])
        low = np.array([-np.inf if v.lowBound is None else v.lowBound for v in self.columns], float)
        high = np.array([np.inf if v.upBound is None else v.upBound for v in self.columns], float)
        return Program(
            cost=cost.toarray()[0],
            offset=float(offset[0]),
            matrix=matrix,
            row_low=np.where(sense == pulp.LpConstraintLE, -np.inf, -constants),
            row_high=np.where(sense == pulp.LpConstraintGE, np.inf, -constants),
            low=low,
            high=high,
            integer=np.array([v.cat == pulp.LpInteger for v in self.columns], dtype=bool),
        )

    def export(self, file_format: Literal["lp", "mps"]) -> str:
        # Both formats drop an objective's constant, so it goes on a variable fixed at 1.
        one = self.lp.add_variable("objective_constant", 1, 1)
        self.lp.setObjective(self._cost - self._cost.constant + self._cost.constant * one)
        with TemporaryDirectory(prefix="caes-") as folder:
            path = Path(folder) / "model"
            (self.lp.writeLP if file_format == "lp" else self.lp.writeMPS)(str(path))
            return path.read_text()


def bundled_cbc_path() -> str:
    from pulp.apis.coin_api import pulp_cbc_path

    return str(pulp.COIN_CMD.executableExtension(str(Path(pulp_cbc_path).resolve())))
