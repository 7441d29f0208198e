"""Turn a MATPOWER file, a pglib-uc instance or a day of RTS-GMLC into a case file, listing all that
was assumed or left out."""

import argparse
from pathlib import Path

from caes_model.case.sites import with_fitting_plant, with_sites
from caes_model.commands.paths import InputFile, output_file
from caes_model.errors import InputError
from caes_model.readers.case_files import save_case
from caes_model.readers.decoding import read_bytes
from caes_model.readers.systems.importing import import_system
from caes_model.readers.systems.rts_gmlc import open_rts_gmlc


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=InputFile, metavar="FILE", help=".m, .json, or RTS-GMLC's folder or zip"
    )
    parser.add_argument("--day", help="of RTS-GMLC: a date, or its number (default: the first)")
    parser.add_argument(
        "--add-plant",
        action="store_true",
        help="add a plant, at a size and a bus that suit the system",
    )
    parser.add_argument(
        "--out",
        type=output_file(".json", ".xlsx"),
        metavar="FILE",
        help=".json or .xlsx (default: FILE.json, in this folder)",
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
        metavar="PERCENT",
        help="with farms (default: the system's own, or 20)",
    )


def run(options: argparse.Namespace) -> int:
    name = Path(options.file).stem
    out = options.out or f"{name}.json"
    if not options.out and Path(out).exists():
        raise InputError(f"{out} exists; name it with --out to replace it, or choose another")
    try:
        if Path(options.file).is_dir():
            system = open_rts_gmlc(options.file)
            case, notes = system.case(system.day(options.day))
        else:
            case, notes = import_system(options.file, read_bytes(options.file), options.day)
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    if Path(options.file).is_dir() or Path(options.file).suffix.lower() == ".zip":
        case = case.replace(series_folder=str(Path(options.file).resolve()))
    penetration = (
        (case.wind_penetration_percent or 20)
        if options.wind_penetration is None
        else options.wind_penetration
    )
    case = with_sites(case, options.wind_farm, options.plant, penetration)
    case = with_fitting_plant(case) if options.add_plant else case
    save_case(case, out)
    print(*notes, sep="\n")
    print(f"The load peaks at {case.bus_load_mw().sum(axis=0).max():,.0f} MW.", case.load_source)
    print(
        f"Wrote {out}: {len(case.buses)} buses, {len(case.lines)} lines, {len(case.units)} units."
    )
    return 0
