"""Run days in order, with and without the plants, and say what they are worth. Run it again to
resume."""

import argparse
import signal
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from caes_model.case.changes import prices_the_plants_gas, with_changes
from caes_model.commands.finance_flags import add_finance_arguments, finance_from
from caes_model.commands.paths import inputs_of
from caes_model.commands.problem import add_problem_arguments, changes_from
from caes_model.commands.series_flags import files_from, print_notes
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.studies.finance import Finance

if TYPE_CHECKING:
    from caes_model.year.run import Year


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    group = parser.add_argument_group(
        "the year (by default: --cavern analytical --effort 1 --gap 0.5)"
    )
    group.add_argument("--out", metavar="DIR", required=True, help="for day-001.json and on")
    group.add_argument(
        "--days", type=int, metavar="N", help="default: all that the series hold, or 365"
    )
    group.add_argument(
        "--weeks",
        type=int,
        metavar="N",
        help="for a quick answer: this many, spread over those days",
    )
    group.add_argument(
        "--look-ahead", type=int, default=12, metavar="HOURS", help="beyond each day (default: 12)"
    )
    group.add_argument(
        "--dispatch-minutes", type=int, default=60, metavar="MINUTES", help="the step (default: 60)"
    )
    group.add_argument(
        "--stretches",
        type=int,
        metavar="N",
        help="solve this many side by side (default: 1; on Dask, one for each 30 days)",
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add_finance_arguments(parser)


def run(options: argparse.Namespace) -> int:
    from caes_model.year.public import calendar_for, working_in
    from caes_model.year.run import USUAL, Year

    finance = finance_from(options)
    if options.hours is not None or options.wind_spread == "scenarios":
        raise InputError(
            "a year has whole days and one scenario; leave out --hours and --wind-spread scenarios"
        )
    case, settings = with_changes(load_case(options.case), USUAL, changes_from(options))
    out, has_gas_price = Path(options.out), prices_the_plants_gas(changes_from(options))
    calendar = calendar_for(
        out,
        case,
        files_from(options, case),
        has_gas_price,
        options.days,
        options.dispatch_minutes,
        options.weeks,
    )
    stretches = options.stretches
    if stretches is None:
        stretches = max(1, calendar.days // 30) if options.scheduler else 1
    with working_in(out, inputs_of(options)):
        year = Year(calendar, out, settings, options.look_ahead, stretches)
        return _solve(year, options.scheduler, finance)


def _solve(year: "Year", scheduler: str | None, finance: Finance) -> int:
    from caes_model.narrative.money import dollars
    from caes_model.narrative.year import doubt_finding, progress_line, worth_finding, year_finding
    from caes_model.year.public import run_year

    print_notes(year.calendar.notes)

    def report(day: int) -> None:
        saved = dollars(year.records[day].saving.money)
        print(
            f"day {day + 1} saves {saved} in running costs; {progress_line(year)}", file=sys.stderr
        )

    cancel = threading.Event()
    usual_handler = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        summary = run_year(year, scheduler, cancel, report)
    finally:
        signal.signal(signal.SIGINT, usual_handler)
    if year.records:
        print(year_finding(summary))
        print(doubt_finding(summary), f"The mean daily gap is {summary.mean_gap_percent:.2f}%.")
        print(summary.table().to_string(index=False, float_format=_figure, na_rep=""))
        print(
            f"Saving {dollars(summary.saving)}; running saving {dollars(summary.running_saving)}."
        )
        print(worth_finding(summary, finance))
    if not year.is_whole:
        print("interrupted; run the same command to go on", file=sys.stderr)
    return int(not year.is_whole)


def _figure(value: float) -> str:
    """Only a breach in bar is small enough to need decimals."""
    return f"{value:.2f}" if 0.005 < abs(value) < 10 and value % 1 else f"{round(value):,}"
