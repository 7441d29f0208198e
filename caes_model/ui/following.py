"""The one way in which a page follows work: the server draws it again when there is news.

Polling is only the fallback. A poll costs the server even when nothing has changed, and one that
arrives as another run ends can leave Streamlit's page blank.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import streamlit as st

from caes_model.exploring.tab import Tab
from caes_model.ui.internals import Redraws, is_connected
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


@dataclass
class _Open:
    tab: Tab
    page: Page
    connected_at: float
    attended_at: float = 0.0
    news: object = None  # The tab's, when its page was last held against it.


class _Watcher:
    """One thread moves every open tab's work on, and has its page drawn."""

    def __init__(self) -> None:
        self.tabs: dict[str, _Open] = {}
        self.redraws = Redraws()
        self._rested_at = self._needed_at = time.monotonic()
        gc.freeze()  # What is imported stays, so the collector need not walk through it again.
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while True:
            time.sleep(_TICK_S)
            now = time.monotonic()
            # A tab with news of its own runs is attended at once. The others take turns, one a
            # tick, for their studies and for what others' results lend them.
            in_turn = sorted(self.tabs.copy().items(), key=lambda e: e[1].attended_at)
            for n, (owner, entry) in enumerate(in_turn):
                try:
                    if n == 0 or entry.tab.news != entry.news:
                        self._attend_to(owner, entry, now)
                except Exception:  # It is left until its next run, as all others need this thread.
                    logging.getLogger(__name__).exception("following a tab's work failed")
                    self.tabs.pop(owner, None)
            if now > self._needed_at + _WORKERS_KEPT_S:
                job_queue.rest()

    def _attend_to(self, owner: str, entry: _Open, now: float) -> None:
        tab, page = entry.tab, entry.page
        entry.attended_at = now
        if not page.is_drawing:
            entry.news = tab.news
        if not is_connected(owner):
            if now > entry.connected_at + _AWAY_S:
                del self.tabs[owner]
                tab.rest()
            return
        entry.connected_at = self._needed_at = now
        tab.refresh()
        if self.redraws.work is False:
            return
        if self.redraws.work is None or page.has_news(is_urgent=True):
            self.redraws.ask(owner)
        elif now >= self._rested_at and page.has_news(is_urgent=False):
            self._rested_at = now + _SERVERS_REST_PER_DRAWING * page.drawing_s
            self.redraws.ask(owner)


_watcher = _Watcher()


def attend(owner: str, tab: Tab, page: Page) -> None:
    """On each run of its page. A tab that was away is thereby back.

    The page polls until a redraw has worked. Once one has failed, nothing could tell it to.
    """
    _watcher.tabs[owner] = _Open(tab, page, time.monotonic())
    if not _watcher.redraws.work:
        st.fragment(_poll, run_every=1)(page)


def _poll(page: Page) -> None:
    if page.has_news(is_urgent=True) or page.has_news(is_urgent=False):
        st.rerun()
