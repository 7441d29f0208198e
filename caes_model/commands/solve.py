"""Schedule a case. Ctrl-C stops early with the best schedule so far."""

import argparse
import itertools
import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from caes_model.commands.paths import InputFile, output_file
from caes_model.commands.problem import add_problem_arguments, read_problem
from caes_model.commands.series_flags import print_notes
from caes_model.errors import SolveError
from caes_model.methods.borrowing import exchanged
from caes_model.methods.limits import checked_settings, step_warnings
from caes_model.methods.operating import operated_or_why_not
from caes_model.methods.ruled import under_commitment
from caes_model.narrative.cavern import as_run_finding, breach_finding
from caes_model.narrative.plant import energy_finding
from caes_model.output import is_stream, write_output
from caes_model.results.files import load_result, save_result
from caes_model.results.replay import error_percent, replay
from caes_model.results.result import Result, verify
from caes_model.service.solving import solve
from caes_model.solvers.process import Deadline

_LARGE = 10_000  # Unit steps, from which a solve reports its progress.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--out",
        type=output_file(".json", ".xlsx", ".html"),
        metavar="FILE",
        help=(
            "save the result as .json; or a report, .xlsx or .html, which also solves without CAES"
        ),
    )
    parser.add_argument(
        "--commitment",
        type=InputFile,
        metavar="FILE",
        help="keep the units on as in this saved result",
    )
    parser.add_argument("--no-cache", action="store_true", help="neither read nor write the cache")


def run(options: argparse.Namespace) -> int:
    case, settings, notes = read_problem(options)
    print_notes(notes)
    warned = step_warnings(case, settings)
    _warn(warned)
    is_large = len(case.units) * case.periods * len(case.scenarios) > _LARGE
    if is_large:
        print(
            f"Building the model of {len(case.units)} units, and solving its LP.", file=sys.stderr
        )
    cancel, ending = threading.Event(), Path(options.out or "").suffix.lower()
    is_report = ending in (".html", ".xlsx")
    usual_handler = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        use_cache, no_caes = not options.no_cache, None
        if options.commitment:
            plan = load_result(options.commitment)
            result = under_commitment(case, checked_settings(case, settings), plan).solve(cancel)
        else:
            asked: dict[str, Any] = settings.model_dump() | {
                "cancel": cancel,
                "use_cache": use_cache,
            }
            result = solve(case, **asked, on_update=_report if is_large else None)
            if is_report and case.plants:
                with suppress(SolveError):  # The report then says that the saving is not known.
                    asked["method"] = "fast"
                    no_caes = solve(case.without_caes(), **asked)
                    result, no_caes = exchanged(result, no_caes, Deadline(events=(cancel,)))
    finally:
        signal.signal(signal.SIGINT, usual_handler)
    _describe(result)
    _warn([text for text in result.warnings if text not in warned])
    if is_report:
        from caes_model.plots.report import html_report, workbook_report

        report = html_report if ending == ".html" else workbook_report
        out = _beside_an_earlier(Path(options.out)) if cancel.is_set() else options.out
        write_output(out, report(result, no_caes))
        if case.plants and no_caes is None:
            why = "--commitment holds the units" if options.commitment else "none was found"
            why = "you stopped the solve" if cancel.is_set() else why
            _warn([f"{out} gives no saving, as it has no schedule without CAES: {why}."])
    elif options.out:
        save_result(result, options.out)
    return 0


def _beside_an_earlier(out: Path) -> Path:
    """A report that was cut short never replaces one that may be whole."""
    if not out.exists() or is_stream(out):
        return out
    others = (out.with_stem(f"{out.stem}-stopped-{n}") for n in itertools.count(1))
    free = next(path for path in others if not path.exists())
    _warn([f"the solve was stopped, so {out} is left as it was, and this report is in {free}."])
    return free


def _report(result: Result) -> None:
    gap = "" if result.gap_percent is None else f", gap {result.gap_percent:.2f}%"
    print(f"{result.solve_time_s:5.1f} s: ${result.total_cost:,.0f}{gap}", file=sys.stderr)


def _warn(warnings: list[str]) -> None:
    for text in warnings:
        print(f"warning: {text}", file=sys.stderr)


def _describe(result: Result) -> None:
    for step in result.steps:
        cost = "" if step.cost is None else f", ${step.cost:,.0f}"
        bars = (
            ""
            if step.pressure_min_bar is None
            else f", {step.pressure_min_bar:.2f} to {step.pressure_max_bar:.2f} bar"
        )
        print(f"Step {step.number}: {step.title} ({step.seconds:.1f} s{cost}{bars}).", step.note)
    bound = (
        "none"
        if result.lower_bound is None
        else f"${result.lower_bound:,.2f} (gap {result.gap_percent:.2f}%)"
    )
    print(f"Status       {result.status_text}, after {result.solve_time_s:.1f} s")
    if result.effort is not None and not result.borrowed:
        print(f"Effort       {result.effort} (--effort {result.effort} repeats this result)")
    print(f"Cost         ${result.total_cost:,.2f}")
    ledger = result.ledger
    print(f"             ${ledger.money:,.0f} in money, and ${ledger.penalties:,.0f} in penalties")
    print(f"Lower bound  {bound}")
    if result.settings.cavern == "detailed":
        print(f"             {result.bound_basis}")
    print(f"Curtailment  {result.curtailment_mwh:,.1f} MWh expected")
    print(f"Starts       {result.starts}")
    reference = result.settings.reference_model
    for p, plant in enumerate(result.case.plants):
        own_bar, true_bar = (
            result.schedule.pressure_bar[:, p],
            replay(result, p, reference).pressure_bar,
        )
        print(
            f"Pressure     {plant.name}: {own_bar.min():.2f} to {own_bar.max():.2f} bar, up to "
            f"{abs(own_bar - true_bar).max():.2f} bar from {reference}, and "
            f"{error_percent(own_bar, true_bar).mean():.2f}% on average"
        )
        print(f"             {breach_finding(result, p, 'By this plan')}")
    if result.case.plants:
        print(f"As run       {as_run_finding(operated_or_why_not(result, reference))}")
        print(f"Energy       {energy_finding(result)}")
    print(verify(result))
