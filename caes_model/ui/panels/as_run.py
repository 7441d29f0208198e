"""Plans as they are run on a truer cavern, worked out in the shared queue."""

import math
from collections.abc import Mapping

from caes_model.case.case import Case
from caes_model.narrative.cavern import AsRun
from caes_model.results.result import Result
from caes_model.service.solves import Operate
from caes_model.service.tasks import Urgency
from caes_model.ui.session import Session
from caes_model.ui.waiting import wait_unless_replaced


def as_run(
    session: Session,
    plans: Mapping[str, Result],
    cavern: str,
    patience_s: float = math.inf,
    case: Case | None = None,
) -> dict[str, AsRun]:
    """Those that are ready within that time. The page is drawn again as the others come."""
    tickets = {
        name: session.tab.job(f"as run: {name}", Operate(plan, cavern, Urgency.WAITING, case))
        for name, plan in plans.items()
    }
    wait_unless_replaced(lambda: all(each.done() for each in tickets.values()), patience_s)
    session.page.follow(lambda: [each.done() for each in tickets.values()])
    return {
        name: str(ticket.exception()) if ticket.exception() else ticket.result()
        for name, ticket in tickets.items()
        if ticket.done()
    }
