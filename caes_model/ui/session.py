"""One tab's state. Only its locker is shared, with the other tabs of its browser."""

from collections import ChainMap
from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.settings import STANDARD_EFFORT, USUAL_TIME_LIMIT_S, Settings
from caes_model.case.what_if import with_changes
from caes_model.errors import InputError
from caes_model.methods.limits import checked_settings
from caes_model.readers.case_files import load_case, sample_names
from caes_model.results.result import Result
from caes_model.service.background import Background, Means, Study
from caes_model.service.jobs import PriceJob
from caes_model.service.lockers import Locker
from caes_model.service.what_if_run import WhatIfRun
from caes_model.ui import browser
from caes_model.ui.controls import Control, controls_for, to_url
from caes_model.ui.internals import is_connected, session_id
from caes_model.ui.navigation import navigation
from caes_model.ui.server import (
    DEFAULT_CASE,
    caps,
    dask_scheduler,
    job_queue,
    lockers,
    open_lockers,
)
from caes_model.ui.text import in_words, sentence
from caes_model.ui.waiting import wait_unless_replaced

OWN_CASE = "my case"
_MOST_OWN_CASES, _MOST_UNDONE = 9, 20
_PATIENCE_S = 1.0


class _AlsoInLocker(ChainMap[str, Any]):
    """A tab's own entries come first. A reload, or a new tab, finds the latest of any tab."""

    def __setitem__(self, key: str, value: Any) -> None:
        for entries in self.maps:
            entries[key] = value


def _is_same_system(a: Case, b: Case) -> bool:
    return a.name == b.name and a.names("buses") == b.names("buses")


class Session:
    def __init__(self) -> None:
        self.owner = session_id()
        self.run = WhatIfRun(job_queue(), self.owner)
        self._take(Locker())
        self._has_key = False
        self.top_row: Any = None
        self.earlier_cases: list[Case] = []
        self.price_job: PriceJob | None = None
        self.notices: list[str] = []
        self.input_error = ""
        self.problem: tuple[Case, Settings] | None = None  # The last valid one from the sidebar.
        # Raised when widgets must forget what they hold and show `values`, or the case's tables.
        self.edition = self.case_edition = 0
        is_own = st.query_params.get("case", "").startswith(OWN_CASE)
        self.waits_for_key = is_own and browser.runs_scripts()
        if not self.waits_for_key:
            self._read_url()

    def _take(self, locker: Locker) -> None:
        self.locker = open_lockers[locker.name] = locker
        locker.sessions = {self.owner, *filter(is_connected, list(locker.sessions))}
        self.choices = _AlsoInLocker({}, locker.choices)
        self.studies = _AlsoInLocker({}, locker.studies)

    def open_locker(self) -> None:
        """The browser tells its key a moment after the page has opened."""
        if self._has_key or (key := browser.held_key(self.owner)) is None:
            return
        self._has_key = True
        if found := lockers().find(key):
            self._take(found)
        if self.waits_for_key:
            self.waits_for_key = False
            self._read_url()

    @property
    def top(self) -> Any:
        """The row with the page's name, where the status goes. A page run on its own has none."""
        return self.top_row or st.container()

    def case_names(self) -> list[str]:
        shown = [self.case_name] if hasattr(self, "case_name") else []
        return list(dict.fromkeys([*sample_names(), *sorted(self.locker.cases), *shown]))

    @property
    def has_own_case(self) -> bool:
        return self.case_name.startswith(OWN_CASE)

    def choose_case(self, name: str, values: dict[str, Any] | None = None) -> None:
        """Switch case. The controls return to its own settings; those of the method stay."""
        kept = {k: v for k, v in getattr(self, "values", {}).items() if k in Settings.model_fields}
        self.case_name = name
        self.case = self.locker.cases.get(name) or load_case(name)
        self.controls: dict[str, Control] = controls_for(self.case, caps().time_limit_s)
        self.values: dict[str, Any] = (
            {k: c.default for k, c in self.controls.items()} | kept | (values or {})
        )
        self.edition += 1
        self.case_edition += 1

    def reset(self, values: dict[str, Any] | None = None) -> None:
        self.values = {key: control.default for key, control in self.controls.items()} | (
            values or {}
        )
        self.edition += 1

    def use_own_case(self, case: Case) -> None:
        """Changes made in the sidebar stay, unless the new case changes the same thing."""
        old, before, changes = self.case, self.controls, self.changes()
        self.earlier_cases = [*self.earlier_cases, old][-_MOST_UNDONE:]
        self._keep_case(case, is_edit=_is_same_system(case, old))
        if _is_same_system(case, old):
            self.values |= {
                k: v
                for k, v in changes.items()
                if k in self.controls and self.controls[k] == before[k]
            }
        if any(case.names(table) != old.names(table) for table in ("plants", "wind_farms")):
            self.forget_results()

    def _keep_case(self, case: Case, is_edit: bool) -> None:
        """An edit replaces the case on show, unless another tab has changed that meanwhile."""
        cases, name = self.locker.cases, self.case_name
        if not (is_edit and cases.get(name) is self.case):
            if is_edit and name in cases:
                self.notices.append(f"Another tab has changed {name}. Both versions are kept.")
            names = [OWN_CASE, *(f"{OWN_CASE} {n}" for n in range(2, _MOST_OWN_CASES + 1))]
            name = next(each for each in (*names, None) if each not in cases) or next(iter(cases))
        cases.pop(name, None)  # The longest unchanged stands first, and is the first to go.
        cases[name] = case
        self.choose_case(name)

    def undo_case(self) -> None:
        earlier = self.earlier_cases.pop()
        self._keep_case(earlier, is_edit=_is_same_system(earlier, self.case))

    def forget_results(self) -> None:
        self.run.forget()
        self.problem = None

    def open_result(self, result: Result, no_caes: Result | None = None) -> None:
        self.use_own_case(result.case)
        self.reset(result.settings.model_dump(exclude={"effort", "time_limit_s"}))
        self.problem = self._asked()
        self.run.adopt(result, self.problem[1], no_caes)

    def applies(self, field: str) -> bool:
        """The fast method works to an effort, and the others to a time limit."""
        unused = "time_limit_s" if self.values["method"] == "fast" else "effort"
        return field in self.controls and field != unused

    def changes(self) -> dict[str, Any]:
        """Only what differs from the default, so that plants that differ from the first stay so."""
        return {
            key: value
            for key, value in self.values.items()
            if value != self.controls[key].default and self.applies(key)
        }

    @property
    def work(self) -> Settings:
        """The effort or the time limit. It is capped here, as a widget is only in the browser."""
        field = "effort" if self.applies("effort") else "time_limit_s"
        return Settings.parse({field: min(self.values[field], caps().time_limit_s)})

    @property
    def effort(self) -> int:
        """For studies, which always use the fast method."""
        return int(min(self.values["effort"], caps().time_limit_s))

    def case_changes(self) -> dict[str, Any]:
        return {k: v for k, v in self.changes().items() if k not in Settings.model_fields}

    def _asked(self) -> tuple[Case, Settings]:
        work = self.work.model_dump(include={"effort", "time_limit_s"})
        return with_changes(self.case, Settings(), self.changes() | work)

    def solve_what_is_asked(self, again: bool = False) -> bool:
        """Whether that replaces an earlier problem."""
        try:
            before, problem = self.problem, self._asked()
            is_new = again or problem != before
            if is_new:
                self.run.ask(*problem, again)
        except InputError as error:
            self.input_error = str(error)
            return False
        self.problem, self.input_error = problem, ""
        return is_new and before is not None

    def wait_for_answer(self) -> None:
        """Briefly. Drawing the old result again would only delay the new one."""
        wait_unless_replaced(self.run.has_answered, _PATIENCE_S)

    def start(self, name: str, study: Study) -> None:
        """It belongs to the locker, and so goes on through a reload."""
        if name in self.studies:
            self.studies[name].cancel()
        queue, owner, scheduler = job_queue(), f"{self.locker.name} {name}", dask_scheduler()
        self.studies[name] = Background(
            study, lambda cancel: Means(queue, owner, cancel, scheduler)
        )

    def _read_url(self) -> None:
        query = st.query_params.to_dict()
        name = query.pop("case", DEFAULT_CASE)
        if name not in self.case_names():
            reason = (
                "was made with a case of its own, which no link carries"
                if name.startswith(OWN_CASE)
                else f"names an unknown case, {name[:40]}"
            )
            self.notices.append(f"The link {reason}. Showing {DEFAULT_CASE} instead.")
            name, query = DEFAULT_CASE, {}
        self.choose_case(name)
        fields = {control.url: field for field, control in self.controls.items()}
        for key, text in query.items():
            try:
                self.values[fields[key]] = self.controls[fields[key]].from_url(text)
            except KeyError:
                self.notices.append(f"Ignored {key[:40]} in the link: there is no such setting.")
            except ValueError as allowed:
                self.notices.append(f"Ignored {key}={text[:40]} in the link: it must be {allowed}.")
        if (
            "effort" not in query
            and self.values["time_limit_s"] != self.controls["time_limit_s"].default
        ):
            effort = round(self.values["time_limit_s"] * STANDARD_EFFORT / USUAL_TIME_LIMIT_S)
            self.values["effort"] = effort
        try:
            checked_settings(*self._asked())
        except InputError as error:
            self.notices.append(
                "The link's settings do not fit together, so the case's own are shown. "
                f"{sentence(in_words(str(error)))}"
            )
            self.reset()

    def write_url(self) -> None:
        query = {"case": self.case_name} if self.case_name != DEFAULT_CASE else {}
        query |= {self.controls[key].url: to_url(value) for key, value in self.changes().items()}
        if query != st.query_params.to_dict():
            st.query_params.from_dict(query)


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
