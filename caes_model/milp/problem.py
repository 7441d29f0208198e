"""The only module that builds PuLP objects: arrays of named variables and rows."""

import copy
import itertools
import re
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, NamedTuple

import numpy as np
import pulp
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array, csr_array

from caes_model.arrays import Floats, Ints, Mask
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


class _Rows(NamedTuple):
    """A block of rows: the difference of its two sides. Their expressions would take much
    memory."""

    name: str
    axes: Sequence[Axis]
    wanted: Mask
    sense: int
    entries: tuple[Ints, Ints, Floats]  # Row, column and factor.
    constants: Floats


class Problem:
    """PuLP variables and rows, which can be read out as a `pulp.LpProblem` or as a `Program`."""

    def __init__(self) -> None:
        self.columns: list[Any] = []
        self.blocks: dict[str, Terms] = {}
        self._add_variable = pulp.LpProblem("variables").add_variable
        self._cost = pulp.LpAffineExpression()
        self._position: dict[int, int] = {}
        # For each block of variables: low, high, whether integer, hour and scenario.
        self._facts: list[Floats] = [np.zeros((5, 0))]
        self._rows: list[_Rows] = []
        self._row_count = 0

    def fork(self) -> "Problem":
        """A problem that starts with this one's variables and rows, and grows apart from it."""
        twin = copy.copy(self)
        twin.columns, twin.blocks, twin._cost = self.columns[:], {**self.blocks}, self._cost.copy()
        twin._position, twin._facts, twin._rows = {**self._position}, self._facts[:], self._rows[:]
        return twin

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
            self._add_variable(label, lower, upper, kind)
            for label, lower, upper in zip(_names(name, axes), lows, highs, strict=True)
        ]
        self._position.update(zip(map(id, created), itertools.count(len(self.columns))))
        self.columns += created
        assert axes[-1].hours is not None, "time is the last axis of every variable"
        scenario = np.full(shape, -1)
        for position, axis in enumerate(axes):
            if axis.of_scenarios:
                scenario = np.indices(shape)[position]
        facts = np.broadcast_arrays(low, high, integer, axes[-1].hours, scenario)
        self._facts.append(np.array(facts, dtype=float).reshape(5, -1))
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
        wanted = np.broadcast_to(where, shape).ravel()
        lefts, rights = (np.broadcast_to(side, shape).ravel()[wanted] for side in (left, right))
        plus, minus, first = self._entries(lefts), self._entries(rights), self._row_count
        entries = (
            np.append(plus[0], minus[0]) + first,
            np.append(plus[1], minus[1]),
            np.append(plus[2], -minus[2]),
        )
        self._rows.append(_Rows(name, axes, wanted, _SENSES[sense], entries, plus[3] - minus[3]))
        self._row_count += len(lefts)
        return np.arange(first, self._row_count)

    def add_cost(self, price: ArrayLike, terms: Any) -> None:
        prices, terms = np.broadcast_arrays(np.asarray(price, dtype=float), terms)
        priced = prices != 0
        _add_scaled(self._cost, prices[priced].tolist(), terms[priced])

    def index(self, variables: Terms) -> Ints:
        """The column of each variable in the `Program`."""
        positions = [self._position[id(variable)] for variable in variables.flat]
        return np.array(positions, dtype=int).reshape(variables.shape)

    def size(self) -> dict[str, int]:
        binaries = int(self._fact(2).sum())
        return {"Rows": self._row_count, "Variables": len(self.columns), "Binaries": binaries}

    def _fact(self, which: int) -> Floats:
        return np.concatenate([facts[which] for facts in self._facts])

    def column_hours(self) -> Ints:
        return self._fact(3).astype(int)

    def column_scenarios(self) -> Ints:
        """−1 for a column that all scenarios share."""
        return self._fact(4).astype(int)

    def _entries(self, terms: Terms) -> tuple[Ints, Ints, Floats, Floats]:
        """The row, column and factor of each term of some expressions; and their constants."""
        variables: list[Any] = []
        factors: list[float] = []
        counts, constants = [0] * len(terms), np.zeros(len(terms))
        if terms.dtype != object:
            constants += terms
        for row, term in enumerate(terms.tolist() if terms.dtype == object else ()):
            if isinstance(term, pulp.LpVariable):
                variables.append(term)
                factors.append(1.0)
                counts[row] = 1
            elif isinstance(term, pulp.LpAffineExpression):
                variables += term.keys()
                factors += term.values()
                counts[row], constants[row] = len(term), term.constant
            else:
                constants[row] = term
        columns = np.fromiter(map(self._position.__getitem__, map(id, variables)), int)
        rows = np.repeat(np.arange(len(terms)), counts)
        return rows, columns, np.array(factors, dtype=float), constants

    def _matrix(self, rows: Ints, columns: Ints, factors: Floats, height: int) -> csr_array:
        matrix = coo_array((factors, (rows, columns)), (height, len(self.columns))).tocsr()
        matrix.eliminate_zeros()
        return matrix

    def linear_map(self, terms: Any) -> tuple[csr_array, Floats]:
        """The matrix and the constants that give each expression's value from the columns'."""
        rows, columns, factors, constants = self._entries(np.fromiter(terms, object))
        return self._matrix(rows, columns, factors, len(constants)), constants

    def extremes(self, terms: Terms) -> tuple[Floats, Floats]:
        """The least and the most that each expression can be within its variables' bounds."""
        rows, columns, factors, constants = self._entries(terms.ravel())
        ends = np.sort([factors * self._fact(side)[columns] for side in (0, 1)], axis=0)
        least, most = (constants + np.bincount(rows, end, terms.size) for end in ends)
        return least.reshape(terms.shape), most.reshape(terms.shape)

    def program(self) -> Program:
        rows, columns, factors = map(
            np.concatenate, zip(*(b.entries for b in self._rows), strict=True)
        )
        constants = np.concatenate([block.constants for block in self._rows])
        sense = np.concatenate([np.full(len(b.constants), b.sense) for b in self._rows])
        cost, offset = self.linear_map([self._cost])
        return Program(
            cost=cost.toarray()[0],
            offset=float(offset[0]),
            matrix=self._matrix(rows, columns, factors, self._row_count),
            row_low=np.where(sense == pulp.LpConstraintLE, -np.inf, -constants),
            row_high=np.where(sense == pulp.LpConstraintGE, np.inf, -constants),
            low=self._fact(0),
            high=self._fact(1),
            integer=self._fact(2) > 0,
        )

    @property
    def lp(self) -> Any:
        """Assembled on demand: naming every row takes as long as all the rest of a build."""
        lp = pulp.LpProblem("caes_unit_commitment", pulp.LpMinimize)
        matrix = self.program().matrix
        terms = list(
            zip(
                map(self.columns.__getitem__, matrix.indices.tolist()),
                matrix.data.tolist(),
                strict=True,
            )
        )
        spans = itertools.pairwise(matrix.indptr.tolist())
        for block in self._rows:
            labels = itertools.compress(_names(block.name, block.axes), block.wanted)
            for label, constant in zip(labels, block.constants.tolist(), strict=True):
                difference = pulp.LpAffineExpression(terms[slice(*next(spans))], constant)
                lp += pulp.LpConstraint(difference, block.sense, label)
        # LP and MPS files drop an objective's constant, so it goes on a variable fixed at 1.
        one = lp.add_variable("objective_constant", 1, 1)
        lp.setObjective(self._cost - self._cost.constant + self._cost.constant * one)
        return lp

    def export(self, file_format: Literal["lp", "mps"]) -> str:
        lp = self.lp
        with TemporaryDirectory(prefix="caes-") as folder:
            path = Path(folder) / "model"
            (lp.writeLP if file_format == "lp" else lp.writeMPS)(str(path))
            return path.read_text()


@cache
def bundled_cbc_path() -> str:
    from pulp.apis.coin_api import pulp_cbc_path

    return str(pulp.COIN_CMD.executableExtension(str(Path(pulp_cbc_path).resolve())))
