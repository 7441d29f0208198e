"""Turn a MATPOWER .m file into a case file, listing all that was assumed or left out."""

import argparse
from pathlib import Path

from caes_model.case.what_if import with_sites
from caes_model.commands.problem import check_writable
from caes_model.errors import InputError
from caes_model.readers.case_files import save_case
from caes_model.readers.decoding import read_bytes
from caes_model.readers.systems.matpower import import_matpower


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.m")
    parser.add_argument(
        "--out", metavar="FILE", help=".json or .xlsx (default: FILE.json, in this folder)"
    )
    parser.add_argument(
        "--wind-farm", action="append", default=[], metavar="BUS", help="place a farm; repeatable"
    )
    parser.add_argument(
        "--plant", action="append", default=[], metavar="BUS", help="place a CAES plant; repeatable"
    )
    parser.add_argument(
        "--wind-penetration",
        type=float,
        default=20,
        metavar="PERCENT",
        help="with farms (default: 20)",
    )


def run(options: argparse.Namespace) -> int:
    name = Path(options.file).stem
    out = options.out or f"{name}.json"
    check_writable(out)
    if not options.out and Path(out).exists():
        raise InputError(f"{out} exists; name it with --out to replace it, or choose another")
    case, notes = import_matpower(read_bytes(options.file), name)
    case = with_sites(case, options.wind_farm, options.plant, options.wind_penetration)
    save_case(case, out)
    print(*notes, sep="\n")
    print(
        f"Wrote {out}: {len(case.buses)} buses, {len(case.lines)} lines, {len(case.units)} units."
    )
    return 0
