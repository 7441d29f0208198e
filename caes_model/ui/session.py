"""One browser session's state. Nothing here is visible to another session."""

from typing import Any

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from caes_model.case.case import Case
from caes_model.case.settings import STANDARD_EFFORT, USUAL_TIME_LIMIT_S, Settings
from caes_model.case.what_if import with_changes
from caes_model.errors import InputError
from caes_model.methods.limits import checked_settings
from caes_model.readers.case_files import load_case, sample_names
from caes_model.readers.series import Series
from caes_model.results.result import Result
from caes_model.service.jobs import PriceJob
from caes_model.service.what_if_run import WhatIfRun
from caes_model.studies.background import BackgroundSweep
from caes_model.studies.sweep import Sweep
from caes_model.ui.browser import locker_keys
from caes_model.ui.controls import Control, controls_for, to_url
from caes_model.ui.navigation import navigation
from caes_model.ui.server import DEFAULT_CASE, caps, dask_scheduler, job_queue, lockers
from caes_model.ui.text import in_words, sentence
from caes_model.year.background import BackgroundYear

OWN_CASE = "my case"
_PATIENCE_S = 1.0


class Session:
    def __init__(self) -> None:
        context = get_script_run_ctx()
        self.owner = context.session_id if context else ""
        self.run = WhatIfRun(job_queue(), self.owner)
        self.locker = lockers().open(locker_keys())
        self.own_case = self.locker.case
        self.earlier_cases: list[Case] = []
        self.sweeps: dict[str, BackgroundSweep] = {}
        self.year: BackgroundYear | None = None
        self.series: dict[str, tuple[Series, Any]] = {}  # Each upload as last read, with its scale.
        self.price_job: PriceJob | None = None
        self.notices: list[str] = []
        self.input_error = ""
        self.problem: tuple[Case, Settings] | None = None  # The last valid one from the sidebar.
        # Raised when widgets must forget what they hold and show `values`, or the case's tables.
        self.edition = self.case_edition = 0
        self._read_url()

    def case_names(self) -> list[str]:
        return sample_names() + [OWN_CASE] * bool(self.own_case)

    def choose_case(self, name: str, values: dict[str, Any] | None = None) -> None:
        """Switch case. The controls return to its own settings; those of the method stay."""
        kept = {k: v for k, v in getattr(self, "values", {}).items() if k in Settings.model_fields}
        self.case_name = name
        self.case = self.own_case if name == OWN_CASE and self.own_case else load_case(name)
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
        before, changes = self.controls, self.changes()
        self.earlier_cases = [*self.earlier_cases[-19:], self.own_case or self.case]
        same_system = case.name == self.case.name and case.names("buses") == self.case.names(
            "buses"
        )
        self.own_case = self.locker.case = case
        self.choose_case(OWN_CASE)
        if same_system:
            self.values |= {
                k: v
                for k, v in changes.items()
                if k in self.controls and self.controls[k] == before[k]
            }

    def undo_case(self) -> None:
        self.own_case = self.locker.case = self.earlier_cases.pop()
        self.choose_case(OWN_CASE)

    def open_result(self, result: Result) -> None:
        self.use_own_case(result.case)
        self.reset(result.settings.model_dump(exclude={"effort", "time_limit_s"}))
        self.problem = self._asked()
        self.run.adopt(result, self.problem[1])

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

    def solve_what_is_asked(self, again: bool = False) -> None:
        try:
            problem = self._asked()
            if again or problem != self.problem:
                self.run.ask(*problem, again)
                if self.problem:  # Drawing the old result again would only delay the new one.
                    self.run.wait_for_first_results(_PATIENCE_S)
            self.problem, self.input_error = problem, ""
        except InputError as error:
            self.input_error = str(error)
        self.run.refresh()

    def start_sweep(self, name: str, sweep: Sweep) -> None:
        """One sweep runs at a time; the others keep their points and can be resumed."""
        if len(sweep.problems) > caps().sweep_solves:
            raise InputError(
                f"the sweep needs {len(sweep.problems)} solves, and this server allows "
                f"{caps().sweep_solves}; give fewer values"
            )
        self.pause_sweeps()
        self.sweeps[name] = BackgroundSweep(
            sweep, job_queue(), f"{self.owner} sweep", dask_scheduler()
        )

    def pause_sweeps(self) -> None:
        for other in self.sweeps.values():
            other.cancel()

    def _read_url(self) -> None:
        query = st.query_params.to_dict()
        name = query.pop("case", DEFAULT_CASE)
        if name not in self.case_names():
            reason = (
                "was made with a case of its own, which no link carries"
                if name == OWN_CASE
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
