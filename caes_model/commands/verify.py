"""Check a result file against every rule, and recompute its cost; or a year's days and joins."""

import argparse
from pathlib import Path

from caes_model.errors import InputError
from caes_model.readers.decoding import read_bytes
from caes_model.results.files import unverified_result
from caes_model.results.joins import join_violations
from caes_model.results.result import Result, verify
from caes_model.results.verifier import Violation
from caes_model.year.calendar import MOST_DAYS
from caes_model.year.folder import WITHOUT, day_path, read_marker


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "result", metavar="RESULT", help="a JSON file from `caes solve --out`, or a year's folder"
    )


def run(options: argparse.Namespace) -> int:
    if Path(options.result).is_dir():
        return _verify_year(Path(options.result))
    result = unverified_result(read_bytes(options.result))
    print(verification := verify(result))
    if verification.ok and result.lower_bound is not None:
        print(
            f"The file also claims a bound of ${result.lower_bound:,.2f}, which cannot be checked."
        )
    return 0 if verification.ok else 1


def _verify_year(folder: Path) -> int:
    about = read_marker(folder)
    days, cuts = about.get("days"), about.get("stretches_from_day")
    if not (isinstance(days, int) and 0 < days <= MOST_DAYS and isinstance(cuts, list)):
        raise InputError(
            "year.json: days or stretches_from_day is missing; this is not a year's folder"
        )
    faults = sum(
        _count_faults([day_path(folder, day, part) for day in range(days)], cuts)
        for part in ("", WITHOUT)
    )
    if faults:
        print(f"Not verified. Faults found: {faults}")
        return 1
    print(f"Verified: {days} days, with and without CAES, and their joins within each stretch.")
    return 0


def _count_faults(paths: list[Path], stretches_from_day: list[int]) -> int:
    """A stretch may have one join that is not exact: its first, or where its mending ended."""
    faults, may_differ = 0, False
    before: Result | None = None
    for day, path in enumerate(paths, 1):
        try:
            result = unverified_result(read_bytes(path))
        except InputError as error:
            print(f"{path}: {error}")
            faults, before = faults + 1, None
            continue
        broken = list(verify(result).violations)
        joins: list[Violation] = join_violations(before, result) if before else []
        may_differ |= day > 1 and day in stretches_from_day
        if may_differ and joins:
            may_differ = False
            print(f"{path}: starts a stretch, and differs from the day before:", *joins, sep="\n  ")
        else:
            broken += joins
        for violation in broken[:20]:
            print(f"{path}: {violation}")
        faults, before = faults + len(broken), result
    return faults
