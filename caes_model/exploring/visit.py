"""What a tab has asked for, the tasks that this wants, and what it shows. All of it is pure."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from caes_model.exploring.ahead import is_quick, unsolved_ahead
from caes_model.exploring.margin import wider_margin_bar, with_margin
from caes_model.exploring.what_if import PAIR, Role, WhatIf
from caes_model.methods.borrowing import NEAREST, exchanges, incumbent_of, with_better
from caes_model.methods.identity import Question
from caes_model.methods.logbook import SOLVER_LOST
from caes_model.results.difference import saving
from caes_model.results.result import Result
from caes_model.results.view import View
from caes_model.service.results import Known
from caes_model.service.solves import Borrow, Solve
from caes_model.service.tasks import Task, Urgency

_STAGES = 0, 3  # Efforts on the way up. Each is a task, so all have one answer before any has two.
# Below this gap, a search that is still going no longer changes the look of its schedule.
_STEADY_GAP_PERCENT = 1.25
_MOST_LEFT = 16  # First answers that are finished after their visitor has moved on.
_NEIGHBOURS, _AT_A_TIME = 30, 3  # Whose commitments idle cores try.


@dataclass(frozen=True)
class Load:
    """What the rules need to know of the queue."""

    spare_cores: int = 0
    is_crowded: bool = False
    begun: tuple[Solve, ...] = ()  # This tab's first answers that have begun, and not ended.


@dataclass(frozen=True)
class Visit:
    what_if: WhatIf
    asked_at: int = 0  # The store's revision.
    ahead_s: float = 0  # Of one core's work, for solving ahead.
    is_hosted: bool = False
    watched: frozenset[Role] = frozenset()  # What its page shows.
    true_cavern: str = "analytical"  # Whose limits a margin is to keep.
    is_cancelled: bool = False
    before: WhatIf | None = None  # The last that was steady, which a move is held against.
    shown: WhatIf | None = None  # The last that had a result. It stays until this one has.
    left: tuple[Solve, ...] = ()  # The other halves of first answers that had begun.

    @property
    def roles(self) -> list[Role]:
        """A run outside the pair is solved only for a page that shows it."""
        return [role for role in self.what_if.questions if role in PAIR or role in self.watched]


@dataclass(frozen=True, eq=False)
class Standing:
    """How far one run of a what-if has come."""

    what_if: WhatIf
    role: Role
    known: Known

    @property
    def question(self) -> Question:
        return self.what_if.questions[self.role]

    @property
    def is_stored(self) -> bool:
        """It is then shown as it is, and not solved."""
        return self.role in self.what_if.stored and not self.what_if.changes

    @property
    def failure(self) -> str:
        return self.known.of(self.question).failure if self.stages_left else ""

    @cached_property
    def stages_left(self) -> list[Solve]:
        asked, found = self.question.settings, self.known.of(self.question)
        efforts = [effort for effort in _STAGES if effort < (asked.effort or 0)]
        left: list[Solve] = []
        for effort in [] if self.is_stored else [asked.effort, *efforts[::-1]]:
            if (solve := Solve(self.question, effort)).work in found.ended:
                result = found.runs[solve.work]
                return [] if result.status == "optimal" or SOLVER_LOST in result.notes else left
            left.insert(0, solve)
        return left

    @property
    def has_answer(self) -> bool:
        """Whether a stage has ended."""
        return not self.stages_left or bool(self.stages_left[0].effort)

    @property
    def is_searching(self) -> bool:
        return bool(self.stages_left) and not self.failure

    @cached_property
    def result(self) -> Result | None:
        stored = self.what_if.stored.get(self.role)
        found = None if self.is_stored else self.known.best(self.question)
        return with_better(found, incumbent_of(stored)) if found and stored else found or stored

    @property
    def is_steady(self) -> bool:
        """Whether its result is good enough to hold others against."""
        gap = self.result.gap_percent if self.result else None
        return not self.stages_left or (gap is not None and gap <= _STEADY_GAP_PERCENT)

    @property
    def share_done(self) -> float:
        asked = self.question.settings
        if not self.is_searching or self.result is None:
            return float(not self.is_searching)
        if asked.limit_s:
            return min(1, self.result.solve_time_s / asked.limit_s)
        return (self.result.effort or 0) / ((asked.effort or 0) + 1)


def standings(what_if: WhatIf, known: Known) -> dict[Role, Standing]:
    return {role: Standing(what_if, role, known) for role in what_if.questions}


def shown_runs(visit: Visit, known: Known) -> dict[Role, Standing]:
    """Those that its page shows. One with a margin is among them while a margin is needed."""
    runs = standings(visit.what_if, known)
    shown = {role: runs[role] for role in visit.roles}
    margin = _margin_run(visit, runs)
    if margin and margin.what_if is not visit.what_if:
        shown["a margin"] = margin
    return shown


def _margin_run(visit: Visit, runs: Mapping[Role, Standing]) -> Standing | None:
    """At constant temperature, with the first margin that is not known to be too small.

    Each is the last one plus its plan's worst breach. None where no margin is asked for or fits.
    """
    role = visit.what_if.constant_role
    run = runs.get(role) if "a margin" in visit.watched else None
    while run and run.result and (margin_bar := wider_margin_bar(run.result, visit.true_cavern)):
        wider = with_margin(visit.what_if, margin_bar)
        run = Standing(wider, role, run.known) if wider else None
    return run


def moved(visit: Visit, what_if: WhatIf, known: Known, load: Load) -> Visit:
    """The visit after a move. Nothing leads on from another system."""
    old, runs = visit.what_if, standings(visit.what_if, known)
    if (old.source, old.changes) == (what_if.source, what_if.changes):
        return replace(visit, what_if=what_if)
    view = _view(old, runs)
    is_move = old.source != what_if.source or bool(what_if.moves_from(old))
    before = old if view and view.is_steady and is_move else visit.before
    shown = old if view else visit.shown
    if _system(old) != _system(what_if):
        before = shown = None
    halves = [runs[r].stages_left[0] for r in PAIR if r in runs and not runs[r].has_answer]
    halves = [solve for solve in halves if not solve.rounds]
    if not {solve.key for solve in halves} & {solve.key for solve in load.begun}:
        halves = []
    left = tuple([*_unfinished(visit.left, known), *halves][-_MOST_LEFT:])
    fresh = replace(visit, what_if=what_if, asked_at=known.revision, is_cancelled=False)
    return replace(fresh, before=before, shown=shown, left=left)


def _system(what_if: WhatIf) -> object:
    case = what_if.source.case
    return case.name, [case.names(table) for table in ("scenarios", "plants", "wind_farms")]


def _unfinished(solves: tuple[Solve, ...], known: Known) -> list[Solve]:
    found = ((solve, known.of(solve.question)) for solve in solves)
    return [solve for solve, its in found if not (its.ended or its.failure)]


def wanted(visit: Visit, known: Known, load: Load) -> list[tuple[Task, Urgency]]:
    """The tasks that are to be in the queue for this visit, and how urgently."""
    if visit.is_cancelled:
        return []
    wishes: dict[object, tuple[Task, Urgency]] = {}
    for task, urgency in _wishes(visit, known, load):
        if task.key not in wishes or urgency < wishes[task.key][1]:
            wishes[task.key] = task, urgency
    return list(wishes.values())


def _wishes(visit: Visit, known: Known, load: Load) -> Iterator[tuple[Task, Urgency]]:
    runs = standings(visit.what_if, known)
    later = Urgency.WATCHED if visit.watched else Urgency.AHEAD
    for run in (runs[role] for role in visit.roles if runs[role].is_searching):
        yield run.stages_left[0], later if run.has_answer else Urgency.WAITING
    # A margin's search waits for the others, so that it slows none of them.
    others = shown_runs(visit, known)
    if (margin := others.pop("a margin", None)) and margin.is_searching:
        is_its_turn = (
            not run.is_searching if margin.has_answer else run.has_answer or run.failure
            for run in others.values()
        )
        if all(is_its_turn):
            yield margin.stages_left[0], Urgency.WATCHED
    # In a crowd a draft would only delay the searches, unless there is nothing else to show.
    if (own := runs.get("this case")) and not (visit.shown and load.is_crowded):
        yield from ((draft, Urgency.WAITING) for draft in _draft(own))
    yield from ((loan, Urgency.WATCHED) for loan in _loans(runs, is_first=True))
    for role, run in standings(visit.before, known).items() if visit.before else ():
        if role in visit.watched and role not in PAIR and run.is_searching and not run.is_steady:
            yield run.stages_left[0], Urgency.WATCHED
    # What has begun is finished. In a crowd it keeps its turn, or no saving would ever be whole.
    for solve in _unfinished(visit.left, known):
        yield solve, Urgency.WAITING if load.is_crowded else Urgency.AHEAD
    yield from ((solve, Urgency.AHEAD) for solve in _unfinished(load.begun, known))
    yield from ((task, Urgency.AHEAD) for task in islice(_ahead(visit, runs), load.spare_cores))


def _draft(own: Standing) -> list[Borrow]:
    """A first picture, from the commitment of the nearest setting that is solved."""
    question, known = own.question, own.known
    is_open = own.is_searching and own.result is None and known.of(question).loan is None
    lent = known.lenders.nearest(question, 1) if is_open else []
    is_fast = question.settings.method == "fast"
    return [Borrow(question, None, lent, any_will_do=True)] if lent and is_fast else []


def _loans(runs: Mapping[Role, Standing], is_first: bool) -> Iterator[Borrow]:
    """Once their searches have ended, the pair try each other's commitment, and others'.

    The first try is of what the partner found alone. Later ones follow what either has borrowed.
    """
    pair = {role: run for role, run in runs.items() if role in PAIR}
    if any(run.is_searching for run in pair.values()):
        return
    results = {role: run.result for role, run in pair.items() if run.result and not run.failure}
    alone = {
        r: pair[r].known.of(pair[r].question).own(pair[r].question) or results[r] for r in results
    }
    partners = exchanges(alone if is_first else results, [PAIR])
    for role, own in results.items():
        run, lent = pair[role], partners.get(role, [])
        tried = run.known.of(run.question).tried
        is_done = bool(tried) and all(each.commitment.tobytes() in tried for each in lent)
        if run.is_stored or own.status == "optimal" or (is_first and is_done):
            continue
        if own.settings.method == "fast":
            lent += run.known.lenders.nearest(run.question, NEAREST if is_first else _NEIGHBOURS)
        by_commitment = {each.commitment.tobytes(): each for each in lent}
        if new := [each for key, each in by_commitment.items() if key not in tried]:
            yield Borrow(run.question, own, new[:_AT_A_TIME], any_will_do=True)


def _ahead(visit: Visit, runs: Mapping[Role, Standing]) -> Iterator[Task]:
    """What idle cores do: they solve other settings, and try those commitments here."""
    if not (visit.ahead_s and runs) or runs["this case"].is_stored:
        return
    known = runs["this case"].known
    if all(runs[role].has_answer for role in visit.roles) and is_quick(visit.what_if, known):
        yield from _loans(runs, is_first=False)
        plan = visit.what_if, set(visit.watched), known, visit.asked_at
        for question in unsolved_ahead(*plan, visit.ahead_s, visit.is_hosted):
            yield Solve(question, 0)


def may_improve(visit: Visit, known: Known) -> bool:
    """Whether idle cores may still lower the cost on show, or the saving's other half."""
    runs = standings(visit.what_if, known)
    results = [runs[role].result for role in PAIR if role in runs]
    is_open = any(result and result.status != "optimal" for result in results)
    return is_open and not visit.is_cancelled and any(_ahead(visit, runs))


def view_of(visit: Visit, known: Known) -> View | None:
    """All that a page draws. None while there is no result, of these settings or earlier ones."""
    runs = standings(visit.what_if, known)
    is_searching = any(runs[role].is_searching for role in PAIR if role in runs)
    is_working = not visit.is_cancelled and (is_searching or any(_loans(runs, is_first=True)))
    if (view := _view(visit.what_if, runs)) is None:
        earlier = _view(visit.shown, standings(visit.shown, known)) if visit.shown else None
        return earlier and replace(earlier, is_current=False, is_working=is_working)
    if visit.is_cancelled and runs["this case"].is_searching and view.result.status == "feasible":
        view = replace(view, result=replace(view.result, status="cancelled"))
    view = replace(view, is_working=is_working)
    if "a margin" in visit.watched:
        margin = _margin_run(visit, runs)
        is_out = margin is None or bool(margin.failure)
        view = replace(view, with_margin=margin.result if margin else None, no_margin_fits=is_out)
    if visit.before is None:
        return view
    previous = _view(visit.before, standings(visit.before, known))
    return view.after(previous, visit.what_if.moves_from(visit.before))


def _view(what_if: WhatIf, runs: Mapping[Role, Standing]) -> View | None:
    results = {role: run.result for role, run in runs.items()}
    if (result := results.get("this case")) is None:
        return None
    partner = results.get("no CAES")
    gain = saving(partner, result) if partner else None
    is_known = gain is not None and gain.is_readable
    is_comparable = is_known or all(runs[role].is_steady for role in PAIR if role in runs)
    is_constant = result.settings.cavern == "constant" and result.case.plants
    return View(
        result,
        partner if is_comparable else None,
        result if is_constant else results.get("constant temperature"),
        results.get("no outages"),
        gain,
        is_known or runs["this case"].is_steady,
        segments=what_if.value("segments"),
        with_heat=results.get("a bilinear cavern") if is_constant else result,
    )
