"""The one way in which a page follows work: the server draws it again when there is news.

No browser polls. A poll costs the server even when nothing has changed, and one that arrives as
another run ends can leave Streamlit's page blank.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Protocol

import streamlit as st

from caes_model.ui.internals import can_redraw, is_connected, redraw
from caes_model.ui.shared_work import job_queue

_TICK_S, _AWAY_S, _WORKERS_KEPT_S = 0.04, 5, 60
# A small gain waits this long, and so many times as long as its page takes to draw. A page that
# changes all the time is hard to read.
_LEAST_REST_S, _REST_PER_DRAWING = 2, 8
_SERVERS_REST_PER_DRAWING = 4  # Whoever's page it was, so that moves have most of the server.


@dataclass(frozen=True)
class _Followed:
    read: Callable[[], object]
    drawn: object
    is_urgent: bool


class Page:
    """What a tab's page was drawn from."""

    def __init__(self) -> None:
        self._followed: list[_Followed] = []
        self.is_drawing, self.drawn_at, self.drawing_s = False, 0.0, 0.0

    def follow(self, read: Callable[[], object], is_urgent: bool = True) -> None:
        """Draw the page again once this reads otherwise. Call it before using what it reads."""
        self._followed.append(_Followed(read, read(), is_urgent))

    @contextmanager
    def drawing(self) -> Iterator[None]:
        self._followed, self.is_drawing, began = [], True, time.thread_time()
        try:
            yield
        finally:
            self.drawn_at, self.drawing_s = time.monotonic(), time.thread_time() - began
            self.is_drawing = False

    def has_news(self, is_urgent: bool) -> bool:
        rest_s = 0 if is_urgent else max(_LEAST_REST_S, _REST_PER_DRAWING * self.drawing_s)
        if self.is_drawing or time.monotonic() < self.drawn_at + rest_s:
            return False
        return any(f.is_urgent == is_urgent and f.read() != f.drawn for f in self._followed)


class Tab(Protocol):
    owner: str
    page: Page

    def refresh(self) -> None: ...
    def rest(self) -> None: ...
    def solve_ahead(self) -> bool: ...


class _Watcher:
    """One thread moves every open tab's work on, and has its page drawn."""

    def __init__(self) -> None:
        self.tabs: dict[str, tuple[Tab, float]] = {}  # With when it was last there.
        self._rested_at = self._needed_at = time.monotonic()
        gc.freeze()  # What is imported stays, so the collector need not walk through it again.
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK_S)
            self._tick()

    def _tick(self) -> None:
        tabs, now = self._present(), time.monotonic()
        for tab in sorted(tabs, key=lambda tab: tab.page.drawn_at):
            with self._apart(tab):
                tab.refresh()
                if tab.page.has_news(is_urgent=True):
                    redraw(tab.owner)
                elif now >= self._rested_at and tab.page.has_news(is_urgent=False):
                    self._rested_at = now + _SERVERS_REST_PER_DRAWING * tab.page.drawing_s
                    redraw(tab.owner)
        for tab in tabs:
            with self._apart(tab):
                if tab.solve_ahead():  # One step a tick, for the tab that came first.
                    break
        if tabs:
            self._needed_at = now
        elif now > self._needed_at + _WORKERS_KEPT_S:
            job_queue().rest()

    @contextmanager
    def _apart(self, tab: Tab) -> Iterator[None]:
        """A tab that fails is left until its next run, since all others depend on this thread."""
        try:
            yield
        except Exception:
            logging.getLogger(__name__).exception("following a tab's work failed")
            self.tabs.pop(tab.owner, None)

    def _present(self) -> list[Tab]:
        present, now = [], time.monotonic()
        for owner, (tab, seen_at) in list(self.tabs.items()):
            if is_connected(owner):
                self.tabs[owner] = tab, now
                present.append(tab)
            elif now > seen_at + _AWAY_S:
                with self._apart(tab):
                    del self.tabs[owner]
                    tab.rest()
        return present


_watcher = cache(_Watcher)
_starting = threading.Lock()


def attend(tab: Tab) -> None:
    """On each run of its page. A tab that was away is thereby back."""
    with _starting:
        _watcher().tabs[tab.owner] = tab, time.monotonic()
    if not can_redraw(tab.owner):
        st.fragment(_poll, run_every=1)(tab.page)


def _poll(page: Page) -> None:
    """Only under a Streamlit that has dropped the names which `redraw` needs."""
    if page.has_news(is_urgent=True) or page.has_news(is_urgent=False):
        st.rerun()
