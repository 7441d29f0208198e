"""Vary one or two settings, with and without CAES, and write CSV. Run it again to resume."""

import argparse
import sys
from pathlib import Path

from caes_model.case.settings import Settings
from caes_model.commands.problem import add_problem_arguments, check_writable, read_case_and_changes
from caes_model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--vary",
        action="append",
        required=True,
        metavar="SETTING=VALUES",
        help="such as wind-penetration=32,35,38 or p-max=60:70:2; give it once or twice. Settings: "
        "wind-penetration, p-min, p-max, switch-minutes, segments, plant-size, plant-bus, "
        "cavern, plant-kind, gas-price, start-cost, no-load, stores",
    )
    parser.add_argument(
        "--out", metavar="FILE", help="rewritten after each solve (default: print at the end)"
    )
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def run(options: argparse.Namespace) -> int:
    from caes_model.service.runners import run_locally, run_on_dask
    from caes_model.studies.sweep import Sweep, parse_values

    case, changes, notes = read_case_and_changes(options)
    check_writable(options.out)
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

    def write() -> None:
        if options.out:
            Path(options.out).write_text(sweep.to_csv(), encoding="utf-8")

    pending, scheduler = sweep.pending, options.scheduler
    try:
        for line in filter(
            None,
            sweep.steps(run_on_dask(pending, scheduler) if scheduler else run_locally(pending)),
        ):
            print(line, file=sys.stderr)
            write()
    finally:  # What is done is kept, however the sweep ends.
        if sweep.outcomes:
            write()
            print("" if options.out else sweep.to_csv(), end="")
    return int(any(outcome.status == "failed" for outcome in sweep.outcomes.values()))
