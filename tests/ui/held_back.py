"""The dashboard, with a run without CAES that never gets a schedule."""

import sys

from caes_model.service.pair import Side

from caes_model.cli import main
from caes_model.ui import server

usual = Side.advance


def advance(side, stop, *others):
    return usual(side, stop, *others) if side.case.plants else stop.wait()


if __name__ == "__main__":
    Side.advance, server.solve_ahead = advance, lambda: None
    sys.exit(main())
