"""Run a flow schedule through every cavern model, and compare them with measurements."""

import argparse
import sys
from typing import TYPE_CHECKING

from caes_model.case.case import Case
from caes_model.cavern import MODELS
from caes_model.commands.paths import InputFile, output_file
from caes_model.commands.series_flags import add_description_arguments, description_for
from caes_model.errors import InputError
from caes_model.output import write_output
from caes_model.readers.case_files import load_case, save_case
from caes_model.readers.decoding import read_bytes
from caes_model.readers.logs import read_flows, read_log
from caes_model.readers.measurements import check_assumed_units, on_one_clock
from caes_model.readers.series.reading import naming
from caes_model.readers.tables.table import read_table
from caes_model.readers.tables.units import units_of

if TYPE_CHECKING:
    from caes_model.studies.lab import Experiment

_PLANT_FLAGS = {
    "--initial-pressure": ("initial_pressure_bar", "BAR"),
    "--initial-temperature": ("initial_temperature_k", "K"),
    "--volume": ("volume_m3", "M3"),
    "--wall-area": ("wall_area_m2", "M2"),
    "--heat-transfer": ("heat_transfer_w_m2_k", "W_M2_K"),
    "--wall-temperature": ("wall_temperature_k", "K"),
    "--inlet-temperature": ("inlet_temperature_k", "K"),
    "--rock-effusivity": ("rock_effusivity_w_s05_m2_k", "W_S05_M2_K"),
    "--rock-film": ("rock_film_w_m2_k", "W_M2_K"),
    "--p-min": ("pressure_min_bar", "BAR"),
    "--p-max": ("pressure_max_bar", "BAR"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    schedule = parser.add_mutually_exclusive_group()
    schedule.add_argument(
        "--flows", type=InputFile, metavar="FILE", help="start, end and flow; or time and flow"
    )
    schedule.add_argument(
        "--test", choices=["cycle", "charge", "discharge", "idle"], default="cycle"
    )
    parser.add_argument(
        "--pressure", type=InputFile, metavar="FILE", help="measured: time and value"
    )
    parser.add_argument(
        "--temperature", type=InputFile, metavar="FILE", help="measured: time and value"
    )
    parser.add_argument(
        "--case", type=InputFile, default="rts79", help="whose first plant to use (default: rts79)"
    )
    for flag, (field, unit) in _PLANT_FLAGS.items():
        parser.add_argument(flag, dest=field, type=float, metavar=unit)
    parser.add_argument("--step-minutes", type=float, default=20)
    parser.add_argument("--segments", type=int, help="default: bilinear models without chords")
    parser.add_argument(
        "--out", type=output_file(".csv"), metavar="FILE", help="write every model's states as CSV"
    )
    parser.add_argument(
        "--from-first-reading",
        action="store_true",
        help="start there, even if an initial state is given",
    )
    fitting = parser.add_argument_group("fitting to the measurements")
    fitting.add_argument(
        "--fit",
        metavar="NAMES",
        help="flags above without dashes, or a meter: volume,heat-transfer,gauge-offset,flow-meter",
    )
    fitting.add_argument(
        "--cavern",
        choices=["analytical", "detailed"],
        default="analytical",
        help="the model to fit",
    )
    fitting.add_argument(
        "--save-case",
        type=output_file(".json", ".xlsx"),
        metavar="FILE",
        help="write the case with the fitted cavern",
    )
    units = parser.add_argument_group(
        "reading the files (default: what they say, or else hours, kg/s, bar and K)"
    )
    units.add_argument("--flow-time-unit", choices=units_of("time"), help="of the flow file")
    units.add_argument(
        "--positive-flow",
        choices=["in", "out"],
        help="which way it goes (default: into the cavern)",
    )
    units.add_argument("--time-unit", choices=units_of("time"), help="of the measurement files")
    units.add_argument(
        "--origin", metavar="TIME", help="the stamp at which the cavern has its initial state"
    )
    for kind in ("flow", "pressure", "temperature"):
        units.add_argument(
            f"--{kind}-unit", choices=units_of(kind), metavar="UNIT", help=", ".join(units_of(kind))
        )
        units.add_argument(f"--{kind}-column", action="append", default=[], metavar="NAME")
    add_description_arguments(parser, "flow", "pressure", "temperature")


def run(options: argparse.Namespace) -> int:
    import pandas as pd

    from caes_model.studies.lab import TESTS, Experiment, with_initial_state

    if options.save_case and not options.fit:
        raise InputError("--save-case saves a fitted cavern; add --fit")
    plants = (case := load_case(options.case)).plants
    if not plants:
        raise InputError(f"--case: {options.case} has no plant; choose a case with one")
    changes = {
        f: getattr(options, f) for f, _ in _PLANT_FLAGS.values() if getattr(options, f) is not None
    }
    flows, logs = None, []
    if options.flows:
        description = description_for(
            "flow", options, time_unit=options.flow_time_unit, positive=options.positive_flow
        )
        with naming(options.flows):
            flows = read_flows(read_table(read_bytes(options.flows), description))
    for quantity in ("pressure", "temperature"):
        if path := getattr(options, quantity):
            description = description_for(quantity, options, time_unit=options.time_unit)
            with naming(path):
                logs.append(read_log(read_table(read_bytes(path), description), quantity))
    spans, measurements, notes = on_one_clock(flows, logs, options.origin)
    notes = [note for log in [flows, *logs] if log for note in log.notes] + notes
    told = set(changes)
    if flows is None:
        test = TESTS[options.test]
        spans, changes = (
            test.spans,
            {"initial_pressure_bar": test.initial_bar, "initial_temperature_k": test.initial_k}
            | changes,
        )
    experiment = Experiment(
        with_initial_state(plants[0], changes),
        spans,
        options.step_minutes,
        options.segments,
        measurements,
    )
    check_assumed_units(flows, logs, experiment.plant)
    if options.from_first_reading:
        experiment = experiment.from_first_readings()
    else:
        experiment = experiment.as_logged(told)
    if experiment.starts_at_reading:
        notes.append("The cavern starts at the first reading, in the state that it gives.")
    for note in [*notes, *(f"warning: {text}" for text in experiment.warnings())]:
        print(note, file=sys.stderr)
    print(experiment.scores().to_string(index=False, float_format="{:.3f}".format, na_rep=""))
    if options.fit is not None:
        experiment = _fit(experiment, case, options)
    if options.out:
        tables = [experiment.table(model).assign(model=model) for model in MODELS]
        write_output(options.out, pd.concat(tables).to_csv(index=False, lineterminator="\n"))
    return 0


def _fit(experiment: "Experiment", case: Case, options: argparse.Namespace) -> "Experiment":
    from caes_model.narrative.lab import fit_finding
    from caes_model.studies.fit import HELD_OUT, fit_cavern

    names = [name.strip() for name in options.fit.split(",") if name.strip()]
    fit = fit_cavern(experiment, names, options.cavern)
    print(
        f"\n{fit_finding(fit)}",
        fit.table().to_string(index=False, float_format="{:.2f}".format),
        sep="\n",
    )
    print("The intervals cover noise alone. A meter can be fitted too: gauge-offset, flow-meter.")
    print(
        f"\nEach model with its own fit. Held out is the last {HELD_OUT:.0%}, fitted to the rest."
    )
    print(fit.ranking().to_string(index=False, float_format="{:.3f}".format, na_rep=""))
    if options.save_case:
        plants = [fit.applied_to(case.plants[0]), *case.plants[1:]]
        save_case(case.replace(plants=plants), options.save_case)
    return fit.experiment
