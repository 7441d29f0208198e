"""Vary one or two settings, for a table or a handout. Run it again to resume."""

import argparse
import sys
from contextlib import suppress

from caes_model.case.changes import BY_FLAG
from caes_model.case.settings import Settings
from caes_model.commands.paths import output_file
from caes_model.commands.problem import add_problem_arguments, read_case_and_changes
from caes_model.errors import InputError
from caes_model.output import is_stream, write_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="SETTING=VALUES",
        help="such as wind-penetration=32,35,38 or p-max=60:70:2; give it once or twice. Settings: "
        + ", ".join(flag for flag, each in BY_FLAG.items() if each.example is not None),
    )
    parser.add_argument(
        "--out",
        type=output_file(".csv", ".html"),
        metavar="FILE",
        help=".csv, rewritten after each solve; or .html, a handout with sliders that needs no "
        "server (default: print CSV at the end)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def run(options: argparse.Namespace) -> int:
    from caes_model.narrative.findings import running_finding
    from caes_model.narrative.money import counted
    from caes_model.plots.handout import check_size, handout
    from caes_model.service.cluster import Cluster
    from caes_model.service.workers import Processes
    from caes_model.studies.sweep import Sweep, parse_values

    case, changes, notes = read_case_and_changes(options)
    axes = {
        name: parse_values(name, values)
        for name, _, values in (v.partition("=") for v in options.vary)
    }
    if len(axes) < len(options.vary):
        raise InputError("--vary: names the same setting twice; list its values once")
    if options.wind_scale == "mw" and "wind-penetration" in axes:
        raise InputError("--wind-as-mw sets the penetration itself; do not vary wind-penetration")
    sweep = Sweep(case, Settings(), axes, changes)
    if is_handout := str(options.out).lower().endswith(".html"):
        check_size(sweep)
    table_out = None if is_handout else options.out
    for note in notes:
        print(note, file=sys.stderr)

    def report(line: str) -> None:
        if line:
            print(line, file=sys.stderr)
        if line and table_out and not is_stream(table_out):
            with suppress(InputError):  # On Windows, a spreadsheet that shows it locks it.
                write_output(table_out, sweep.to_csv())

    try:
        sweep.work_through(Cluster(options.scheduler) if options.scheduler else Processes(), report)
    finally:  # What is done is kept, however the sweep ends.
        if sweep.outcomes and not is_handout:
            _write_or_print(table_out, sweep.to_csv())
    if is_handout:
        write_output(options.out, handout(sweep))
        print(f"Wrote {options.out}, with {counted(len(sweep.points), 'position')}.")
    if finding := running_finding(sweep):
        print(f"warning: {finding}", file=sys.stderr)
    return int(any(outcome.status == "failed" for outcome in sweep.outcomes.values()))


def _write_or_print(out: str | None, table: str) -> None:
    if out is None:
        print(table, end="")
        return
    try:
        write_output(out, table)
    except InputError:
        print(table, end="")
        raise
