"""A piece of work for a worker, and how soon it is wanted."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any


class Urgency(IntEnum):
    WAITING = 0  # Someone has nothing to look at until it ends.
    WATCHED = 1  # Someone watches it improve.
    AHEAD = 2  # Nobody has asked yet.


@dataclass
class Line:
    """Between a running task and whoever started it. `tell` takes what the task has so far."""

    tell: Callable[[Any], None] = lambda news: None
    stop: threading.Event = field(default_factory=threading.Event)
    will_resume: bool = False

    def halt(self, will_resume: bool) -> None:
        self.will_resume = will_resume
        self.stop.set()


class Task(ABC):
    """It must pickle, since `run` is called in a worker. All else is called where it was made."""

    key: Hashable = None  # Tasks that have the same one are the same work, and are done once.
    family: Hashable = None  # A worker can go on from what it did for a task of the same one.
    cores: int = 1
    rounds: int = 0  # About how long it takes. At equal urgency, the shorter task goes first.
    urgency: Urgency = Urgency.WATCHED  # Unless whoever asks says otherwise.

    @abstractmethod
    def run(self, line: Line) -> Any:
        """Raises `SolveError` if there is no answer, or if it was stopped before it had one."""

    def kept_bytes(self, answer: Any) -> int:
        """The answer's size, if it is to be kept for whoever asks next. Or else 0."""
        return 0

    def look_up(self) -> Any:
        """Its answer, if `store` has put that on disk."""
        return None

    def store(self, answer: Any) -> None:
        return None


class Call(Task):
    """A short call that is not worth stopping."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self._function, self._arguments = function, arguments

    def run(self, line: Line) -> Any:
        return self._function(*self._arguments)
