"""One tab's state: its what-if, and the way to what its visitor keeps."""

import json
import secrets
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.changes import SETTINGS
from caes_model.case.settings import Settings
from caes_model.errors import InputError
from caes_model.exploring.address import DEFAULT_CASE, from_address, to_address
from caes_model.exploring.tab import Tab
from caes_model.exploring.visit import Visit
from caes_model.exploring.what_if import Source, WhatIf
from caes_model.narrative.lessons import LESSONS
from caes_model.readers.case_files import sample_names
from caes_model.results.result import Result
from caes_model.service.background import Background, Study
from caes_model.service.tasks import Task
from caes_model.ui import browser
from caes_model.ui.following import Page
from caes_model.ui.internals import is_back_or_forward, session_id
from caes_model.ui.navigation import navigation
from caes_model.ui.server import caps, is_hosted_visit, lockers
from caes_model.ui.shared_work import job_queue
from caes_model.ui.text import in_words, sentence
from caes_model.ui.waiting import wait_unless_replaced
from caes_model.visitors.shelf import Shelf
from caes_model.visitors.store import Version, VisitorStore


class Session:
    tab: Tab  # From when its address has been read.

    def __init__(self) -> None:
        self.owner, self.page = session_id(), Page()
        self.title = ""
        self.top_row: Any = None
        self.notices: list[str] = []  # Until the next move.
        self.deleted: set[str] = set()  # On this page. They keep their place, for Undo.
        self.folds: dict[str, bool] = {}  # Whether each of the sidebar's is open.
        self.downloads: dict[str, tuple[str, str]] = {}  # Names and contents, on their way.
        self._choices: dict[str, Any] = {}
        self._studies: dict[str, Background[Any]] = {}
        self._take_key(secrets.token_urlsafe(32))  # For a browser that has none yet.

    def _take_key(self, key: str) -> None:
        self.key, self.locker = key, lockers.of(key)
        self.shelf = Shelf(VisitorStore(key, is_hosted_visit()))

    def begin_run(self, told_key: str | None) -> bool:
        """Take the browser's key and address. False while an own case has to wait for that key."""
        self.shelf.store.look_again()
        if told_key and told_key != self.key:
            self._take_key(told_key)
            self._greet()
        query = st.query_params.to_dict()
        if hasattr(self, "tab") and not is_back_or_forward():
            return True
        is_own = query.get("case", DEFAULT_CASE) not in sample_names() or "edits" in query
        if is_own and not told_key and not hasattr(self, "tab") and browser.runs_scripts():
            return False
        what_if, notices = from_address(query, self.shelf.source, caps().time_limit_s)
        lesson = next((each for each in LESSONS if each.address == what_if.lesson), None)
        if lesson and query.get("case") != lesson.case:
            what_if = self.in_lesson(lesson.address, what_if)
        if not hasattr(self, "tab"):
            visit = Visit(what_if, job_queue.store.now.revision, caps().ahead_s, is_hosted_visit())
            self.tab = Tab(job_queue, visit)
        self.tab.ask(what_if)
        self.notices += [sentence(in_words(notice)) for notice in notices]
        return True

    def _greet(self) -> None:
        """A visitor who comes back."""
        contents = self.shelf.store.contents
        if (labels := contents.choices.get("uploads")) and not self.locker.uploads:
            self.notices.append(
                f"Uploads are not kept on disk. Bring {', '.join(labels)} again to use them."
            )
        if self.shelf.store.is_hosted and (contents.versions or contents.choices):
            with self.refusals_noted():
                self.shelf.store.note_visit()

    def write_address(self) -> None:
        """On every run, since the address that a browser reports may be an older one."""
        st.query_params.from_dict(to_address(self.what_if))

    def tidy_locker(self) -> None:
        """The uploads' names go to disk, so that their loss can be told."""
        self.notices += self.locker.make_room()
        lockers.of(self.key)
        labels = [upload.label for upload in list(self.locker.uploads.values())]
        if labels != self.shelf.store.contents.choices.get("uploads", []):
            self.choose("uploads", labels)

    @property
    def top(self) -> Any:
        """The row with the page's name, where the status goes. A page run on its own has none."""
        return self.top_row or st.container()

    @property
    def what_if(self) -> WhatIf:
        return self.tab.visit.what_if

    @property
    def case(self) -> Case:
        """Without the sidebar's changes."""
        return self.what_if.source.case

    @property
    def problem(self) -> tuple[Case, Settings] | None:
        return self.what_if.problem

    def go(self, what_if: WhatIf) -> None:
        """All that a widget, a lesson or a click may do."""
        self.notices.clear()
        self.tab.ask(what_if)

    def change(self, **values: Any) -> None:
        """Go to these settings. If they cannot be solved, stay and say why."""
        self.notices.clear()
        with self.refusals_noted():
            self.go(self.what_if.changed(**values))

    def in_lesson(self, address: str, what_if: WhatIf) -> WhatIf:
        """A lesson brings its own case and settings. The game and the list of lessons do not."""
        for lesson in (each for each in LESSONS if each.address == address):
            what_if = what_if.on(self.shelf.source(lesson.case), lesson.sidebar)
        return replace(what_if, lesson=address, plan="")

    def show(self, source: Source) -> None:
        """Another case, as it stands. The method's settings stay, unless it is a stored result."""
        if source.results:
            self.go(WhatIf(source, most_work=self.what_if.most_work))
        else:
            self._go_as_far_as_fits(source, lambda field: field in Settings.model_fields)

    def show_edited(self, source: Source) -> None:
        """Changes made in the sidebar stay, unless the new case changes the same thing."""
        self._go_as_far_as_fits(source, lambda field: self._is_untouched(field, source.case))

    def _is_untouched(self, field: str, case: Case) -> bool:
        setting = SETTINGS[field]
        is_used = field in Settings.model_fields or setting.needs(case)
        return bool(is_used and setting.default_for(case) == setting.default_for(self.case))

    def _on(self, source: Source, stays: Callable[[str], bool]) -> tuple[WhatIf, list[str]]:
        changes = {field: value for field, value in self.what_if.changes.items() if stays(field)}
        return self.what_if.on(source).changed_as_far_as_fits(changes)

    def _go_as_far_as_fits(self, source: Source, stays: Callable[[str], bool]) -> None:
        what_if, faults = self._on(source, stays)
        self.go(what_if)
        self.notices += [f"A setting was reset. {in_words(fault)}" for fault in faults]

    def as_solved(self, case: Case) -> Case:
        """What would be solved after that edit."""
        what_if, _ = self._on(Source("", "", case), lambda field: self._is_untouched(field, case))
        return what_if.problem[0] if what_if.problem else case

    def edit_case(self, case: Case) -> None:
        """Keep it as the next version of the case on show. An edit of a sample is a new case."""
        if self.draft:
            raise InputError("first mend or discard your edits in this case's tables")
        old = self.what_if.source
        self.show_edited(new := self.shelf.save_case(case, follows=old))
        if old.version and not old.results and new.name != old.name:
            self.notices.append(
                f"This was not the latest version of {old.name}, so your edit is in {new.name}. "
                "Both versions are kept."
            )

    def open_result(self, *results: Result) -> None:
        saved = self.shelf.save_result(*results)
        self.show(self.shelf.source(saved.name, saved.id))

    @property
    def draft(self) -> dict[str, Any] | None:
        """Edits to this case's tables that cannot be used yet: `tables`, and the `refusal`."""
        version = self.shelf.find(self.what_if.draft)
        return self.shelf.open(version) if version and version.kind == "edits" else None

    def keep_draft(self, draft: dict[str, Any]) -> None:
        source, body = self.what_if.source, json.dumps(draft)
        name, follows = f"edits to {source.name}", self.what_if.draft
        saved = self.shelf.store.save("edits", name, source.id, body, follows)
        self.go(replace(self.what_if, draft=saved.id))

    def delete(self, version: Version) -> None:
        with self.refusals_noted():
            self.shelf.store.delete(version.id)
            self.deleted.add(version.id)

    @contextmanager
    def refusals_noted(self) -> Iterator[None]:
        """For a callback, which has no place on the page."""
        try:
            yield
        except InputError as error:
            self.notices.append(sentence(in_words(str(error))))

    @property
    def choices(self) -> Mapping[str, Any]:
        """A tab's own come first. A reload, or a new tab, finds the latest of any tab."""
        return ChainMap(self._choices, self.shelf.store.contents.choices)

    def choose(self, key: str, value: Any) -> None:
        self._choices[key] = value
        if not self.shelf.store.contents.fault:
            with self.refusals_noted():
                self.shelf.store.choose(key, value)

    def forget_choices(self) -> None:
        self._choices.clear()
        with self.refusals_noted():
            self.shelf.store.forget_choices()

    @property
    def studies(self) -> Mapping[str, Background[Any]]:
        return ChainMap(self._studies, self.locker.studies)

    def start(self, name: str, study: Study) -> None:
        """It belongs to the locker too, and so goes on through a reload."""
        self.end(name)
        self._studies[name] = self.locker.studies[name] = Background(study, job_queue)

    def end(self, name: str) -> None:
        if background := self.studies.get(name):
            background.cancel()
        for studies in (self._studies, self.locker.studies):
            studies.pop(name, None)

    def outcome_of(self, purpose: str, task: Task) -> Any:
        """Wait for a page's own task. A click ends the wait, and not the task."""
        wait_unless_replaced(lambda: self.tab.job(purpose, task).done())
        return self.tab.job(purpose, task).result()


def start_session() -> Session:
    if "session" not in st.session_state:
        st.session_state["session"] = Session()
    return current_session()


def current_session() -> Session:
    """Every page begins with this."""
    if "session" not in st.session_state:
        # On a fresh server Streamlit runs a deep link's page without app.py, until this is called.
        navigation()
        st.rerun()
    session: Session = st.session_state["session"]
    return session
