"""Vary one or two settings, with and without CAES, and write CSV. Run it again to resume."""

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
        type=output_file(".csv"),
        metavar="FILE",
        help="rewritten after each solve (default: print at the end)",
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def run(options: argparse.Namespace) -> int:
    from caes_model.narrative.findings import running_finding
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
    for note in notes:
        print(note, file=sys.stderr)

    def report(line: str) -> None:
        if line:
            print(line, file=sys.stderr)
        if line and options.out and not is_stream(options.out):
            with suppress(InputError):  # On Windows, a spreadsheet that shows it locks it.
                write_output(options.out, sweep.to_csv())

    try:
        sweep.work_through(Cluster(options.scheduler) if options.scheduler else Processes(), report)
    finally:  # What is done is kept, however the sweep ends.
        if sweep.outcomes:
            _write_or_print(options.out, sweep.to_csv())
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
