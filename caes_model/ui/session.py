"""One tab's state. Only its locker is shared, with the other tabs of its browser."""

import itertools
from collections import ChainMap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import streamlit as st

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.case.what_if import WhatIf, with_changes
from caes_model.errors import InputError
from caes_model.methods.limits import checked_settings
from caes_model.readers.case_files import load_case, sample_names
from caes_model.results.result import Result
from caes_model.service.background import Background, Study
from caes_model.service.job_queue import Ticket
from caes_model.service.lockers import Kind, Locker
from caes_model.service.what_if_run import Problem, WhatIfRun
from caes_model.studies.ahead import WIND, Ahead, Move, Slider
from caes_model.ui import browser
from caes_model.ui.controls import Control, controls_for, sliders_at, to_url
from caes_model.ui.following import Page
from caes_model.ui.internals import session_id
from caes_model.ui.navigation import navigation
from caes_model.ui.server import caps, is_hosted_visit, lockers
from caes_model.ui.shared_work import DEFAULT_CASE, job_queue, pool
from caes_model.ui.text import in_words, sentence
from caes_model.ui.waiting import wait_unless_replaced

OWN_CASE, OPENED_CASE = "my case", "opened result"
CURRENT_RESULT = "Current result"
LESSON_IN_LINK = "lesson"
LONGEST_NAME = 60
_MOST_UNDONE = 20
_NOT_OF_THE_PLANT = {"wind_penetration_percent", "hours", "stores", "n_minus_1", "caes"}
_NOT_OF_THE_PLANT |= {"curtailment_per_mwh", "line_limits_percent"}
_PATIENCE_S = 1.0


class _AlsoInLocker(ChainMap[str, Any]):
    """A tab's own entries come first. A reload, or a new tab, finds the latest of any tab."""

    def __setitem__(self, key: str, value: Any) -> None:
        for entries in self.maps:
            entries[key] = value


class Session:
    def __init__(self) -> None:
        self.owner = session_id()
        self.run = WhatIfRun(job_queue(), pool)
        self.page, self.title = Page(), ""
        self.last_moved = WIND
        self._ahead: Ahead | None = None
        self._take(lockers().new(is_hosted_visit()))
        self._has_key = False
        self.top_row: Any = None
        self.earlier_cases: list[Case] = []  # Of the case on show, for Undo.
        self.prices: Ticket | None = None
        self.downloads: dict[str, tuple[str, str]] = {}  # Names and contents, on their way.
        self.notices: list[str] = []
        self.input_error = ""
        self.problem: tuple[Case, Settings] | None = None  # The last valid one from the sidebar.
        # Raised when widgets must forget what they hold and show `values`, or the case's tables.
        self.edition = self.case_edition = 0
        is_own = st.query_params.get("case", DEFAULT_CASE) not in sample_names()
        self.waits_for_key = is_own and browser.runs_scripts()
        if not self.waits_for_key:
            self._read_url()

    def _take(self, locker: Locker) -> None:
        self.locker = locker
        self.choices = _AlsoInLocker({}, locker.choices)
        self.studies = _AlsoInLocker({}, locker.studies)

    def open_locker(self) -> None:
        """The browser tells its key a moment after the page has opened."""
        if self._has_key or (key := browser.held_key(self.owner)) is None:
            return
        self._has_key = True
        with self.refusals_noted():
            if found := lockers().find(key, self.locker.is_hosted):
                self._take(found)
                self.case_edition += 1  # Its tables may have edits that wait in this locker.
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
        return self.case_name not in sample_names()

    def choose_case(self, name: str, values: dict[str, Any] | None = None) -> None:
        """Switch case. The controls return to its own settings; those of the method stay."""
        kept = {k: v for k, v in getattr(self, "values", {}).items() if k in Settings.model_fields}
        self.case_name, self.earlier_cases = name, []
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

    @contextmanager
    def refusals_noted(self) -> Iterator[None]:
        """For a callback, which has no place on the page."""
        try:
            yield
        except InputError as error:
            self.notices.append(sentence(in_words(str(error))))

    @property
    def draft(self) -> dict[str, Any] | None:
        """Edits to this case's tables that cannot be used yet: `tables`, and the `refusal`."""
        draft: dict[str, Any] | None = self.locker.choices.get(f"draft of {self.case_name}")
        return draft

    @draft.setter
    def draft(self, draft: dict[str, Any] | None) -> None:
        self.locker.choices.pop(f"draft of {self.case_name}", None)
        if draft:
            self.locker.choices[f"draft of {self.case_name}"] = draft

    def add_case(self, case: Case) -> None:
        """Beside the visitor's others, and on show."""
        name = self._free_name()
        self.locker.put(name, case)
        self.choose_case(name)
        self.forget_results()

    def _free_name(self) -> str:
        names = itertools.chain([OWN_CASE], (f"{OWN_CASE} {n}" for n in itertools.count(2)))
        return next(name for name in names if not self.locker.is_taken("case", name))

    def edit_case(self, case: Case) -> None:
        """It replaces the case on show, if that is the visitor's own and no tab has changed it."""
        if self.draft:
            raise InputError("first mend or discard your edits in this case's tables")
        old, name, earlier = self.case, self.case_name, self.earlier_cases
        kept, is_own = (
            self._changes_kept_for(case),
            name != OPENED_CASE and name in self.locker.cases,
        )
        if not is_own or self.locker.cases[name] is not old:
            name = self._free_name()
        self.locker.put(name, case)
        if is_own and name != self.case_name:
            self.notices.append(
                f"Another tab has changed {self.case_name}. Both versions are kept."
            )
        self.choose_case(name, kept)
        self.earlier_cases = [*earlier, old][-_MOST_UNDONE:]
        if any(case.names(table) != old.names(table) for table in ("plants", "wind_farms")):
            self.forget_results()

    def _changes_kept_for(self, case: Case) -> dict[str, Any]:
        """Changes made in the sidebar stay, unless the new case changes the same thing."""
        controls = controls_for(case, caps().time_limit_s)
        return {k: v for k, v in self.changes().items() if controls.get(k) == self.controls[k]}

    def as_solved(self, case: Case) -> Case:
        """What would be solved after that edit."""
        return self._problem(case, self._changes_kept_for(case))[0]

    def change_plant(self, position: int, change: Callable[[Plant], Plant]) -> None:
        """Of the plant as the sidebar has it, so the sidebar's changes go into the case first."""
        changes = {k: v for k, v in self.case_changes().items() if k not in _NOT_OF_THE_PLANT}
        others = {k: v for k, v in self.changes().items() if k not in changes}
        case = WhatIf.parse(changes).apply(self.case)
        plants = list(case.plants)
        plants[position] = change(plants[position])
        self.edit_case(case.replace(plants=plants))
        self.reset(others)

    def undo_case(self) -> None:
        *older, last = self.earlier_cases
        with self.refusals_noted():
            self.edit_case(last)
            self.earlier_cases = older

    def rename(self, kind: Kind, old: str, new: str) -> None:
        if not new or not new.isprintable():
            raise InputError("a name needs at least one character, and no control character")
        if new in (*sample_names(), OPENED_CASE, CURRENT_RESULT):
            raise InputError(f"the name {new!r} is taken; choose another")
        self.locker.rename(kind, old, new)
        if kind == "case" and (draft := self.locker.choices.pop(f"draft of {old}", None)):
            self.locker.choices[f"draft of {new}"] = draft
        if kind == "case" and old == self.case_name:
            self.case_name, self.edition = new, self.edition + 1

    def delete(self, kind: Kind, name: str) -> None:
        self.locker.delete(kind, name)
        if kind == "case":
            self.locker.choices.pop(f"draft of {name}", None)
            if name == self.case_name:
                self.choose_case(DEFAULT_CASE)

    def forget_choices(self) -> None:
        for choices in self.choices.maps:
            for key in [key for key in choices if not key.startswith("draft of ")]:
                del choices[key]

    def forget_results(self) -> None:
        self.run.forget()
        self._plan_ahead(None)
        self.problem = None

    def open_result(self, result: Result, no_caes: Result | None = None) -> None:
        """Its case has a place of its own, which only the next opened result takes."""
        self.locker.put(OPENED_CASE, result.case)
        self.choose_case(OPENED_CASE)
        self.draft = None
        self.reset(result.settings.model_dump(exclude={"effort", "time_limit_s"}))
        work = self.work.model_dump(include={"effort", "time_limit_s"})
        self.problem = result.case, Settings.parse(self.changes() | work)
        self.run.adopt(result, self.problem[1], no_caes)
        self._plan_ahead(None)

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
        return self._problem(self.case, self.changes())

    def _problem(self, case: Case, changes: dict[str, Any]) -> tuple[Case, Settings]:
        work = self.work.model_dump(include={"effort", "time_limit_s"})
        return with_changes(case, Settings(), changes | work)

    def solve_what_is_asked(self, again: bool = False) -> bool:
        """Whether that replaces an earlier problem."""
        try:
            before, problem = self.problem, self._asked()
            is_new = again or problem != before
            if is_new:
                self.run.ask(*problem, again)
                self._plan_ahead(self._after_a_move())
        except InputError as error:
            self.input_error = str(error)
            return False
        self.problem, self.input_error = problem, ""
        return is_new and before is not None

    def solve_again(self) -> None:
        self.solve_what_is_asked(again=True)
        self.wait_for_answer()

    def _after_a_move(self) -> Callable[[Move], Problem]:
        """As the sidebar stands now. The function may be called from any thread."""
        case, changes = self.case, self.changes()
        changes |= self.work.model_dump(include={"effort", "time_limit_s"})
        defaults = {field: control.default for field, control in self.controls.items()}

        def after(move: Move) -> Problem:
            undone = {field for field, value in move.items() if value == defaults[field]}
            moved = {k: v for k, v in {**changes, **move}.items() if k not in undone}
            return with_changes(case, Settings(), moved)

        return after

    def allows(self, move: Move) -> bool:
        return not self._refusal_of({**self.changes(), **move})

    def sliders(self) -> list[Slider]:
        """The one that was last moved comes first."""
        sliders = sliders_at(self.case, self.controls, self.values)
        return sorted(sliders, key=lambda slider: slider.field != self.last_moved)

    def _plan_ahead(self, after: Callable[[Move], Problem] | None) -> None:
        old, budget_s, self._ahead = self._ahead, caps().ahead_s, None
        if old:
            self.run.leave_to_finish(old.end())
        if after and budget_s:
            sliders, is_hosted = self.sliders(), is_hosted_visit()
            self._ahead = Ahead(job_queue(), pool, self.run, after, sliders, budget_s, is_hosted)

    def solve_ahead(self) -> bool:
        return bool((ahead := self._ahead) and ahead.step())

    def refresh(self) -> None:
        self.run.refresh()

    def rest(self) -> None:
        self.run.rest()
        if self.prices:
            self.prices.cancel()

    def cancel(self) -> None:
        self._plan_ahead(None)
        self.run.cancel()

    def wait_for_answer(self) -> None:
        """Briefly. Drawing the old result again would only delay the new one."""
        wait_unless_replaced(self.run.has_answered, _PATIENCE_S)

    def answer(self) -> Result:
        """The result of the sidebar's own settings, once there is one."""
        wait_unless_replaced(self.run.has_answered)
        if self.input_error or (result := self.run.result_of("this case")) is None:
            raise InputError(
                "these settings have no schedule yet; the one on show is from earlier ones"
            )
        return result

    def show_sample(self, name: str, values: dict[str, Any]) -> None:
        """With these settings. The visitor's effort and time limit stay as they are."""
        work = {field: self.values[field] for field in ("effort", "time_limit_s")}
        self.choose_case(name)
        self.reset(values | work)

    def start(self, name: str, study: Study) -> None:
        """It belongs to the locker, and so goes on through a reload."""
        self.end(name)
        self.studies[name] = Background(study, job_queue())

    def end(self, name: str) -> None:
        if background := self.studies.get(name):
            background.cancel()
        for studies in self.studies.maps:
            studies.pop(name, None)

    def _read_url(self) -> None:
        query = st.query_params.to_dict()
        query.pop(LESSON_IN_LINK, None)  # Its page reads that.
        name = query.pop("case", DEFAULT_CASE)
        if name not in self.case_names():
            reason = (
                f"There is no case named {name[:LONGEST_NAME]} among the samples, or among those "
                "kept for this browser. A link does not carry a case of one's own."
            )
            self.notices.append(f"{reason} Showing {DEFAULT_CASE} instead.")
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
        self._drop_what_does_not_fit()

    def _refusal_of(self, changes: dict[str, Any]) -> str:
        try:
            checked_settings(*self._problem(self.case, changes))
        except InputError as error:
            return sentence(in_words(str(error)))
        return ""

    def _drop_what_does_not_fit(self) -> None:
        """Of a link's settings, as few as will do."""
        asked, fitting = self.changes(), dict[str, Any]()
        if not (refusal := self._refusal_of(asked)) or self._refusal_of({}):
            return
        for key in [*asked, *asked]:  # Twice, since one limit may fit only after the other.
            if not self._refusal_of(fitting | {key: asked[key]}):
                fitting[key] = asked[key]
        labels = dict.fromkeys(self.controls[key].label for key in asked if key not in fitting)
        self.notices.append(
            f"The link's settings do not fit together, so it was not followed for "
            f"{', '.join(labels)}. {refusal}"
        )
        self.reset(fitting)

    def write_url(self) -> None:
        query = {"case": self.case_name} if self.case_name != DEFAULT_CASE else {}
        query |= {self.controls[key].url: to_url(value) for key, value in self.changes().items()}
        if LESSON_IN_LINK in st.query_params:
            query[LESSON_IN_LINK] = st.query_params[LESSON_IN_LINK]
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
