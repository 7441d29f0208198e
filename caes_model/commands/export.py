"""Write a case's full MILP as an LP or MPS file."""

import argparse
from pathlib import Path

from caes_model.commands.problem import add_problem_arguments, check_writable, read_problem
from caes_model.errors import InputError
from caes_model.methods.limits import milp_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument("--out", metavar="FILE", required=True, help="ends in .lp or .mps")


def run(options: argparse.Namespace) -> int:
    case, settings, _ = read_problem(options)
    check_writable(options.out)
    suffix = Path(options.out).suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"--out: {options.out} must end in .lp or .mps")
    Path(options.out).write_text(milp_text(case, settings, "lp" if suffix == ".lp" else "mps"))
    return 0
