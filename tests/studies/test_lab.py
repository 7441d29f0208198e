import numpy as np
import pytest

from caes_model import InputError, simulate_cavern
from caes_model.case.parts import Plant
from caes_model.readers.logs import read_flows, read_log
from caes_model.readers.measurements import Measurement, Span, on_one_clock
from caes_model.readers.tables.table import read_table
from caes_model.studies.lab import TESTS, Experiment, solved_spans
from caes_model.studies.linearization import error_by_segments
from tests.support import MEASURED_FLOWS, outside

PLANT = Plant(name="P", bus="1")


def read_spans(table):
    return on_one_clock(read_flows(table), [])[0], None


def read_measurement(table, quantity, time=None, unit=None):
    log = read_log(table.described(time_unit=time, unit=unit), quantity)
    return on_one_clock(None, [log])[1][0], log.notes


def test_the_measured_cycle():
    spans, _ = read_spans(read_table(MEASURED_FLOWS.encode()))
    measured = [
        read_measurement(
            read_table(outside(f"cavern_cycle/{name}").read_bytes()), quantity, "h", unit
        )[0]
        for name, quantity, unit in [
            ("pressure_h_mpa.csv", "pressure", "MPa"),
            ("temperature_h_k.csv", "temperature", "K"),
        ]
    ]
    lab = Experiment(PLANT.replace(initial_pressure_bar=59), spans, measurements=measured)
    assert [lab.rmse("analytical", m) for m in measured] == pytest.approx([0.74, 1.83], abs=0.01)
    assert lab.warnings() == []


def test_spans_off_the_grid_move_exactly_their_air():
    coarse, fine = (
        simulate_cavern(PLANT, [(130, 1777, 40), (2000, 2500, -100)], step_minutes=m)
        for m in (60, 1)
    )
    assert coarse.mass_kg.iloc[-1] - coarse.mass_kg[0] == pytest.approx(1647 * 40 - 500 * 100)
    assert coarse.pressure_bar.iloc[-1] == pytest.approx(fine.pressure_bar.iloc[-1], abs=1e-9)


@pytest.mark.parametrize(
    ("text", "quantity", "hours", "value"),
    [
        ("time (min);p (MPa)\n30;5,6\n90;5,7", "pressure", 0.5, 56),
        ("Temperature °C,Seconds\n40,7200\n41,9000", "temperature", 2, 313.15),
        ("clock,temp degF\n01:30,104\n02:00,105", "temperature", 1.5, 313.15),
    ],
)
def test_units_come_from_the_header(text, quantity, hours, value):
    measured, _ = read_measurement(read_table(text.encode()), quantity)
    assert (measured.times_s[0] / 3600, measured.values[0]) == pytest.approx((hours, value))


def test_wrong_units_do_not_pass_silently():
    with pytest.raises(InputError, match="header says MPa"):
        read_measurement(read_table(b"h,p MPa\n0,5.6\n1,5.6"), "pressure", unit="bar")
    measured, _ = read_measurement(read_table(b"0,5.6\n1,5.6"), "pressure")
    assert (
        "check its units"
        in Experiment(PLANT, [Span(0, 3600, 0)], measurements=[measured]).warnings()[0]
    )


def test_flow_files():
    assert read_spans(read_table(b"hour,flow t/h\n0,36\n2,-72"))[0] == [
        Span(0, 7200, pytest.approx(10)),
        Span(7200, 14_400, pytest.approx(-20)),
    ]
    with pytest.raises(InputError, match="line 3: starts before"):
        read_spans(read_table(b"start,end,flow\n0,2,5\n1,3,5"))


def test_flow_columns_go_by_their_headers():
    for text in (b"note,flow,end,start\na,5,2,1\nb,6,3,2", b"time,flow,note\n1,5,a\n2,6,b"):
        assert read_spans(read_table(text))[0] == [Span(3600, 7200, 5), Span(7200, 10_800, 6)]
    for text in (b"start,end\n0,1\n2,3", b"start,duration,flow\n0,1,5\n2,3,5"):
        with pytest.raises(InputError, match="give start, end and flow"):
            read_spans(read_table(text))


@pytest.mark.parametrize("time", ["NaN", "n/a", "", "#DIV/0!", "about 0"])
@pytest.mark.parametrize("line", [2, 3])
def test_a_spoilt_time_is_not_taken_for_a_header_or_a_comment(time, line):
    rows = ["time,pressure", "0,59.5", "1,58.5", "2,57.5", "3,56.5"]
    rows[line - 1] = f"{time},60"
    with pytest.raises(InputError, match=f"line {line}, column time"):
        read_measurement(read_table("\n".join(rows).encode()), "pressure")


def test_the_solved_schedule_replays_to_its_own_pressure(classroom_result):
    lab = Experiment(classroom_result.case.plants[0], solved_spans(classroom_result, 0, 0), 60, 4)
    assert lab.air("bilinear").pressure_bar == pytest.approx(
        classroom_result.schedule.pressure_bar[0, 0]
    )


def test_linearization_error_falls_with_the_square_of_the_segments():
    smooth, coarse, fine = (
        Experiment(PLANT, TESTS["cycle"].spans, 20, count).air("bilinear").pressure_bar
        for count in (None, 4, 16)
    )
    assert abs(coarse - smooth).mean() / abs(fine - smooth).mean() == pytest.approx(16, rel=0.5)


def test_both_bilinear_models_by_their_segments(rts79):
    """From a separate script."""
    errors_bar = error_by_segments(rts79.plants[0], 20, [1, 8, 32])
    assert list(errors_bar["bilinear"].values())[:3] == pytest.approx([0.5, 0.25, 0.26], abs=0.011)
    assert list(errors_bar["bilinear-full"].values())[:3] == pytest.approx(
        [0.58, 0.26, 0.11], abs=0.011
    )


def test_a_short_series_leaves_the_other_whole():
    hours = np.arange(49) / 2
    pressure = Measurement("pressure", 3600 * hours, 50 + hours / 10)
    temperature = Measurement("temperature", 3600 * hours[-5:], np.full(5, 330.0))
    lab = Experiment(PLANT, TESTS["cycle"].spans, 20, None, [pressure, temperature]).as_logged([])
    assert [len(each.values) for each in lab.measurements] == [49, 5]
    assert lab.plant.initial_pressure_bar == 50 and lab.plant.initial_temperature_k != 330


@pytest.mark.parametrize("cell", ["", "9999", "n/a"])
def test_a_row_with_no_reading_is_named_and_can_be_skipped(cell):
    table = read_table(f"time (h),pressure (bar)\n0,59\n1,{cell}\n2,57\n3,56".encode())
    with pytest.raises(InputError, match=r"no reading on line 3 .*--drop-strays"):
        read_log(table, "pressure")
    log = read_log(table.described(strays="drop"), "pressure")
    assert log.values.tolist() == [59, 57, 56] and "1 skipped" in log.notes[-1]
