"""Write a case's full MILP as an LP or MPS file; or a case or a saved result as a PyPSA folder."""

import argparse
from pathlib import Path

from caes_model.commands.paths import inputs_of
from caes_model.commands.problem import add_problem_arguments, read_problem
from caes_model.commands.series_flags import print_notes
from caes_model.errors import InputError
from caes_model.methods.limits import milp_text
from caes_model.output import check_output, write_output
from caes_model.readers.case_files import sample_names
from caes_model.readers.decoding import read_bytes
from caes_model.results.files import is_result, load_result
from caes_model.results.pypsa.flows import result_files
from caes_model.results.pypsa.network import case_files, left_out


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_problem_arguments(parser)
    parser.add_argument(
        "--out",
        metavar="FILE",
        required=True,
        help="ends in .lp or .mps; or a new folder, for PyPSA",
    )
    parser.add_argument("--scenario", help="for PyPSA (default: the middle one)")


def run(options: argparse.Namespace) -> int:
    out = Path(options.out)
    if not out.suffix or out.is_dir():
        files = _pypsa_files(options)
        if out.is_dir() and any(out.iterdir()):
            raise InputError(
                f"--out: {out} is not empty, and PyPSA would read its old files too; name a new "
                "folder"
            )
        out.mkdir(exist_ok=True)
        for name, text in files.items():
            write_output(out / name, text)
        return 0
    case, settings, notes = read_problem(options)
    print_notes(notes)
    check_output(out, inputs_of(options))
    if out.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"--out: {options.out} must end in .lp or .mps")
    write_output(out, milp_text(case, settings, "lp" if out.suffix.lower() == ".lp" else "mps"))
    return 0


def _pypsa_files(options: argparse.Namespace) -> dict[str, str]:
    is_file = options.case not in sample_names() and Path(options.case).is_file()
    if is_file and is_result(read_bytes(options.case)):
        return result_files(load_result(options.case), options.scenario)
    case, _, notes = read_problem(options)
    print_notes([*notes, *left_out(case)])
    return case_files(case, options.scenario)
