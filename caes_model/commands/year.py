"""Run days in order, with and without the plants, and say what they are worth. Run it again to
resume."""

import argparse
import signal
import sys
import threading
from pathlib import Path

from caes_model.case.what_if import with_changes
from caes_model.commands.problem import add_problem_arguments, changes_from, hints_for, table_from
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.readers.series import read_series


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    group = parser.add_argument_group(
        "the year (by default: --cavern analytical --effort 1 --gap 0.5 --wind-scale file)"
    )
    group.add_argument("--out", metavar="DIR", required=True, help="for day-001.json and on")
    group.add_argument(
        "--days", type=int, metavar="N", help="default: all that the series hold, or 365"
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
    group.add_argument(
        "--capital-cost",
        dest="capital_cost_per_kw",
        type=float,
        metavar="PER_KW",
        help="assumed: $1,200",
    )
    group.add_argument("--life", dest="life_years", type=int, metavar="YEARS", help="assumed: 40")
    group.add_argument(
        "--discount-rate", dest="discount_percent", type=float, metavar="PERCENT", help="assumed: 7"
    )


def run(options: argparse.Namespace) -> int:
    from caes_model.narrative.year import progress_line, worth_finding, year_finding
    from caes_model.year.calendar import Files
    from caes_model.year.public import calendar_on_disk, run_year
    from caes_model.year.run import USUAL, Year
    from caes_model.year.summary import Finance

    finance = Finance.parse(
        {key: value for key in Finance.model_fields if (value := getattr(options, key)) is not None}
    )
    if options.hours is not None or options.wind_spread not in (None, "sum"):
        raise InputError(
            "a year has whole days and one wind series; leave out --hours and --wind-spread"
        )
    case, settings = with_changes(load_case(options.case), USUAL, changes_from(options))
    series = {}
    for kind in ("wind", "load"):
        if path := getattr(options, kind):
            with table_from(path, options) as table:
                series[kind] = read_series(
                    table, case, hints_for(kind, options, step_minutes=options.series_step_minutes)
                )
    files = Files(
        series.get("wind"), series.get("load"), options.day, options.wind_scale, options.load_scale
    )
    calendar = calendar_on_disk(case, options.days, files, options.dispatch_minutes)
    usual_stretches = max(1, calendar.days // 30) if options.scheduler else 1
    year = Year(
        calendar,
        Path(options.out),
        settings,
        options.look_ahead,
        usual_stretches if options.stretches is None else options.stretches,
    )
    print(*calendar.notes, sep="\n")

    def report(day: int) -> None:
        record = year.records[day]
        print(
            f"day {day + 1} saves ${record.without_caes.cost - record.with_caes.cost:,.0f}; "
            f"{progress_line(year)}",
            file=sys.stderr,
        )

    cancel = threading.Event()
    usual_handler = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        summary = run_year(year, options.scheduler, cancel, report)
    finally:
        signal.signal(signal.SIGINT, usual_handler)
    if year.records:
        print(year_finding(summary), f"The mean daily gap is {summary.mean_gap_percent:.2f}%.")
        print(summary.table().to_string(index=False, float_format="{:,.0f}".format, na_rep=""))
        print(worth_finding(summary, finance))
    if len(year.cuts) > 2:
        print(
            f"The {len(year.cuts) - 1} stretches do not join exactly; caes verify {options.out} "
            "says by how much."
        )
    if not year.is_whole:
        print("interrupted; run the same command to go on", file=sys.stderr)
    return int(not year.is_whole)
