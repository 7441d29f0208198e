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
    can_pause: bool = False  # Or else it never gives way, since it would have to begin again.
    is_kept: bool = False  # Its answer is small, and is kept for whoever asks next.
    is_brief: bool = False  # It ends within a second or two, so it may take the last core.

    @abstractmethod
    def run(self, line: Line) -> Any:
        """Raises `SolveError` if there is no answer, or if it was stopped before it had one."""


class Call(Task):
    """A call that cannot be stopped."""

    def __init__(self, function: Callable[..., Any], *arguments: Any, **traits: Any) -> None:
        self._function, self._arguments = function, arguments
        vars(self).update(traits)

    def run(self, line: Line) -> Any:
        return self._function(*self._arguments)
