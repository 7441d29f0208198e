"""Starting a sweep, and following it."""

from caes_model.errors import InputError
from caes_model.service.background import Background
from caes_model.studies.sweep import Sweep
from caes_model.ui import text
from caes_model.ui.panels.progress import show_progress
from caes_model.ui.server import caps
from caes_model.ui.session import Session


def start_sweep(session: Session, name: str, sweep: Sweep) -> None:
    if len(sweep.problems) > caps().sweep_solves:
        raise InputError(
            f"the sweep needs {len(sweep.problems)} solves, and this server allows "
            f"{caps().sweep_solves}; give fewer values"
        )
    session.start(name, sweep)


def follow_sweep(background: Background[Sweep]) -> None:
    show_progress(background, "schedules found")
    outcomes = list(background.study.outcomes.values())
    for message in dict.fromkeys(each.message for each in outcomes if each.status == "failed"):
        text.refuse(message)
