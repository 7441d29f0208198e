"""Run a flow schedule through every cavern model, and compare them with measurements."""

import argparse
import sys

from caes_model.cavern import MODELS
from caes_model.commands.problem import add_table_arguments, check_writable, table_from
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.readers.measurements import UNITS, read_measurement, read_spans
from caes_model.readers.times import SECONDS_IN

_PLANT_FLAGS = {
    "--initial-pressure": ("initial_pressure_bar", "BAR"),
    "--initial-temperature": ("initial_temperature_k", "K"),
    "--volume": ("volume_m3", "M3"),
    "--wall-area": ("wall_area_m2", "M2"),
    "--heat-transfer": ("heat_transfer_w_m2_k", "W_M2_K"),
    "--wall-temperature": ("wall_temperature_k", "K"),
    "--inlet-temperature": ("inlet_temperature_k", "K"),
    "--p-min": ("pressure_min_bar", "BAR"),
    "--p-max": ("pressure_max_bar", "BAR"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    schedule = parser.add_mutually_exclusive_group()
    schedule.add_argument("--flows", metavar="FILE", help="start, end and flow; or time and flow")
    schedule.add_argument(
        "--test", choices=["cycle", "charge", "discharge", "idle"], default="cycle"
    )
    parser.add_argument("--pressure", metavar="FILE", help="measured: time and value")
    parser.add_argument("--temperature", metavar="FILE", help="measured: time and value")
    parser.add_argument("--case", default="rts79", help="whose first plant to use (default: rts79)")
    for flag, (field, unit) in _PLANT_FLAGS.items():
        parser.add_argument(flag, dest=field, type=float, metavar=unit)
    parser.add_argument("--step-minutes", type=float, default=20)
    parser.add_argument("--segments", type=int, help="default: bilinear models without chords")
    parser.add_argument("--out", metavar="FILE", help="write every model's states as CSV")
    units = parser.add_argument_group(
        "units (default: what the header says, or else the first choice)"
    )
    units.add_argument("--flow-time-unit", choices=list(SECONDS_IN), help="of the flow file")
    units.add_argument("--time-unit", choices=list(SECONDS_IN), help="of the measurement files")
    for kind, choices in UNITS.items():
        units.add_argument(f"--{kind}-unit", choices=list(choices))
    add_table_arguments(units)


def run(options: argparse.Namespace) -> int:
    import pandas as pd

    from caes_model.studies.lab import TESTS, Experiment, with_initial_state

    check_writable(options.out)
    plants = load_case(options.case).plants
    if not plants:
        raise InputError(f"--case: {options.case} has no plant; choose a case with one")
    changes = {
        f: getattr(options, f) for f, _ in _PLANT_FLAGS.values() if getattr(options, f) is not None
    }
    notes: list[str] = []
    if options.flows:
        with table_from(options.flows, options) as table:
            spans, notes = read_spans(table, options.flow_time_unit, options.flow_unit)
    else:
        test = TESTS[options.test]
        spans = test.spans
        changes = {
            "initial_pressure_bar": test.initial_bar,
            "initial_temperature_k": test.initial_k,
        } | changes
    measurements = []
    for quantity in ("pressure", "temperature"):
        if path := getattr(options, quantity):
            with table_from(path, options) as table:
                unit = getattr(options, f"{quantity}_unit")
                measurement, more = read_measurement(table, quantity, options.time_unit, unit)
            measurements.append(measurement)
            notes += more
    experiment = Experiment(
        with_initial_state(plants[0], changes),
        spans,
        options.step_minutes,
        options.segments,
        measurements,
    )
    for note in [*notes, *(f"warning: {text}" for text in experiment.warnings())]:
        print(note, file=sys.stderr)
    print(experiment.scores().to_string(index=False, float_format="{:.3f}".format))
    if options.out:
        tables = [experiment.table(model).assign(model=model) for model in MODELS]
        pd.concat(tables).to_csv(options.out, index=False)
    return 0
