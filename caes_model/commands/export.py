"""Write a case's full MILP as an LP or MPS file, or a saved result as a PyPSA network folder."""

import argparse
from pathlib import Path

from caes_model.commands.problem import add_problem_arguments, check_writable, read_problem
from caes_model.errors import InputError
from caes_model.methods.limits import milp_text
from caes_model.results.files import load_result
from caes_model.results.pypsa_folder import pypsa_files


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--out",
        metavar="FILE",
        required=True,
        help="ends in .lp or .mps; or, with a result in place of CASE, a new folder",
    )
    parser.add_argument("--scenario", help="of a result (default: the middle one)")


def run(options: argparse.Namespace) -> int:
    out = Path(options.out)
    if not out.suffix or out.is_dir():
        files = pypsa_files(load_result(options.case), options.scenario)
        if out.is_dir() and any(out.iterdir()):
            raise InputError(
                f"--out: {out} is not empty, and PyPSA would read its old files too; name a new "
                "folder"
            )
        out.mkdir(exist_ok=True)
        for name, text in files.items():
            (out / name).write_text(text, encoding="utf-8")
        return 0
    case, settings, _ = read_problem(options)
    check_writable(options.out)
    if out.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"--out: {options.out} must end in .lp or .mps")
    out.write_text(milp_text(case, settings, "lp" if out.suffix.lower() == ".lp" else "mps"))
    return 0
