"""Verified schedules and bounds that one question may lend to another."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from caes_model.methods.identity import Question
from caes_model.results.result import Result
from caes_model.results.schedule import Schedule
from caes_model.search.incumbent import undercuts


@dataclass(frozen=True, eq=False)
class Lender:
    question: Question
    schedule: Schedule
    cost: float
    bound: float = -math.inf

    @classmethod
    def of(cls, result: Result, question: Question | None = None) -> "Lender":
        """`question` is the result's own. Giving it saves working out its keys again."""
        bound = -math.inf if result.trusted_bound is None else result.trusted_bound
        question = question or Question(result.case, result.settings)
        return cls(question, result.schedule, result.total_cost, bound)

    def merged(self, other: "Lender") -> "Lender":
        """For one problem: the cheaper schedule, and the higher bound that it does not undercut."""
        cheaper = self if self.cost <= other.cost else other
        bounds = self.bound, other.bound, -math.inf
        return replace(cheaper, bound=max(b for b in bounds if not undercuts(cheaper.cost, b)))


class Lenders:
    """The best of each problem."""

    def __init__(self, lenders: Iterable[Lender]) -> None:
        best: dict[object, Lender] = {}
        for lender in lenders:
            key = lender.question.model_key
            best[key] = best[key].merged(lender) if key in best else lender
        self._all, self._by_system = list(best.values()), dict[bytes, list[Lender]]()
        for lender in self._all:
            self._by_system.setdefault(lender.question.system, []).append(lender)

    @classmethod
    def of(cls, results: Iterable[Result]) -> "Lenders":
        return cls(map(Lender.of, results))

    def nearest(self, question: Question, count: int) -> list[Schedule]:
        """Of other problems, with the same units and as many plants."""
        others = [
            each
            for each in self._all
            if each.question.fleet == question.fleet
            and each.question.model_key != question.model_key
        ]
        others.sort(key=lambda each: (question.distance(each.question), each.cost))
        return [each.schedule for each in others[:count]]

    def alike(self, question: Question) -> list[Lender]:
        """Those whose system is the same but for its plants."""
        return self._by_system.get(question.system, [])
