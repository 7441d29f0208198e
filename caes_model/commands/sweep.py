"""Vary one or two settings, with and without CAES, and write CSV. Run it again to resume."""

import argparse
import sys
from pathlib import Path

from caes_model.commands.problem import add_problem_arguments, check_writable, read_problem
from caes_model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="SETTING=VALUES",
        help="such as wind-penetration=32,35,38 or p-max=60:70:2; give it once or twice. Settings: "
        "wind-penetration, p-min, p-max, switch-minutes, segments, plant-size, plant-bus, cavern",
    )
    parser.add_argument(
        "--out", metavar="FILE", help="rewritten after each solve (default: print at the end)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def run(options: argparse.Namespace) -> int:
    from caes_model.studies.runners import run_locally, run_on_dask
    from caes_model.studies.sweep import Sweep, parse_values

    case, settings, notes = read_problem(options)
    check_writable(options.out)
    axes = {
        name: parse_values(name, values)
        for name, _, values in (v.partition("=") for v in options.vary)
    }
    if len(axes) < len(options.vary):
        raise InputError("--vary: names the same setting twice; list its values once")
    sweep = Sweep(case, settings, axes)
    for note in notes:
        print(note, file=sys.stderr)
    for key in run_on_dask(sweep, options.scheduler) if options.scheduler else run_locally(sweep):
        print(
            f"{len(sweep.outcomes)} of {len(sweep.problems)}: {sweep.outcomes[key].status}",
            file=sys.stderr,
        )
        if options.out:
            Path(options.out).write_text(sweep.to_csv(), encoding="utf-8")
    if not options.out:
        print(sweep.to_csv(), end="")
    return int(any(outcome.status == "failed" for outcome in sweep.outcomes.values()))
