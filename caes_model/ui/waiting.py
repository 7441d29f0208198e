"""Waits that a later click can end. A tab runs one script at a time, so others would freeze it."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from caes_model.service.what_if_run import wait_until
from caes_model.solvers.process import Deadline
from caes_model.solvers.task import Task

T = TypeVar("T")
_LOOK_EVERY_S = 0.1


def _end_if_replaced() -> None:
    """Streamlit can end a run for a later click only when the run touches its state."""
    st.session_state.get("session")


def wait_unless_replaced(condition: Callable[[], bool], seconds: float) -> bool:
    def holds() -> bool:
        _end_if_replaced()
        return condition()

    return wait_until(holds, seconds)


def result_unless_replaced(task: Task[T]) -> T:
    """The task goes on after a click."""
    while not task.wait(Deadline().within(_LOOK_EVERY_S)):
        _end_if_replaced()
    return task.result()
