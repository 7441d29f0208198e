"""Waits that a later click can end. A tab runs one script at a time, so others would freeze it."""

import math
import time
from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from caes_model.solvers.process import Deadline
from caes_model.solvers.threads import ThreadCall

T = TypeVar("T")
_LOOK_EVERY_S = 0.03


def _end_if_replaced() -> None:
    """Streamlit can end a run for a later click only when the run touches its state."""
    st.session_state.get("session")


def wait_unless_replaced(condition: Callable[[], bool], seconds: float = math.inf) -> None:
    deadline = Deadline().within(seconds)
    while not condition() and deadline.left_s:
        time.sleep(_LOOK_EVERY_S)
        _end_if_replaced()


def result_unless_replaced(work: ThreadCall[T]) -> T:
    """The work goes on after a click."""
    wait_unless_replaced(work.done)
    return work.result()
