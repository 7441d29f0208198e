"""The rules of pglib-uc, written from that library's own model and applied to an instance file."""

import itertools
import random

import numpy as np
from scipy.optimize import linprog

SLACK_MW = 1e-3
# Egret with HiGHS: the best cost that it found, and its bound.
PEER = {
    "rts_gmlc/2020-07-06": (3_729_194.92, 3_728_562),
    "rts_gmlc/2020-04-03": (2_042_902.03, 2_040_556),
    "rts_gmlc/2020-01-27": (1_231_862.61, 1_228_466),
    "ca/2014-09-01_reserves_3": (48_436.39, 48_404.58),
    "ferc/2015-01-01_lw": (float("inf"), 0),
}


def start_costs(unit, on):
    """None if the sequence breaks a minimum time, or a must-run."""
    was_on, total = unit["unit_on_t0"], 0
    hours = unit["time_up_t0"] if was_on else unit["time_down_t0"]
    for now in on:
        if now != was_on:
            if hours < unit["time_up_minimum" if was_on else "time_down_minimum"]:
                return None
            total += now * max(
                each["cost"] for each in unit["startup"] if was_on or each["lag"] <= hours
            )
            hours = 0
        was_on, hours = now, hours + 1
    return total if all(on) or not unit["must_run"] else None


def room_mw(unit, on):
    """For surplus and reserve together, by hour, with the hour before the first in front."""
    states, high = [unit["unit_on_t0"], *on], unit["power_output_maximum"]
    tops = []
    for t, now in enumerate(states):
        started, stopping = t and not states[t - 1], t < len(on) and not states[t + 1]
        top = min(
            high,
            unit["ramp_startup_limit"] if started else high,
            unit["ramp_shutdown_limit"] if stopping else high,
        )
        tops.append(now * (top - unit["power_output_minimum"]))
    return np.array(tops)


def first_surplus_mw(unit):
    return unit["unit_on_t0"] * (unit["power_output_t0"] - unit["power_output_minimum"])


def renewable_range_mw(instance):
    each = instance["renewable_generators"].values()
    return (
        sum((np.array(r[f"power_output_{end}"]) for r in each), np.zeros(instance["time_periods"]))
        for end in ("minimum", "maximum")
    )


def checked_cost(instance, saved):
    """Assert every rule on a saved result, and return its cost."""
    cost, thermal_mw, reserve_mw = 0, 0, 0
    for name, unit in instance["thermal_generators"].items():
        on, output = (
            np.array(saved["commitment"][name]),
            np.array(saved["scenarios"][0]["dispatch_mw"][name]),
        )
        surplus, room = (
            np.append(first_surplus_mw(unit), output - on * unit["power_output_minimum"]),
            room_mw(unit, on),
        )
        assert (surplus >= -SLACK_MW).all() and (surplus <= room + SLACK_MW).all(), name
        assert (-np.diff(surplus) <= unit["ramp_down_limit"] + SLACK_MW).all(), name
        spare = np.minimum(room[1:], surplus[:-1] + unit["ramp_up_limit"]) - surplus[1:]
        assert (spare >= -SLACK_MW).all(), name
        curve = np.transpose(
            [(point["mw"], point["cost"]) for point in unit["piecewise_production"]]
        )
        cost += start_costs(unit, on) + on @ np.interp(output, *curve)
        thermal_mw, reserve_mw = thermal_mw + output, reserve_mw + spare.clip(0)
    (low, high), rest_mw = renewable_range_mw(instance), instance["demand"] - thermal_mw
    assert (low - SLACK_MW <= rest_mw).all() and (rest_mw <= high + SLACK_MW).all()
    assert (reserve_mw >= np.array(instance["reserves"]) - SLACK_MW).all()
    return cost


def brute_force(instance):
    """Every commitment, each with an LP. Its columns are surplus, reserve and cost, by unit and
    hour."""
    units, hours = list(instance["thermal_generators"].values()), instance["time_periods"]
    surplus, reserve, cost = np.eye(3 * len(units) * hours).reshape(3, len(units), hours, -1)
    allowed = [
        [
            on
            for on in itertools.product([0, 1], repeat=hours)
            if start_costs(u, on) is not None and first_surplus_mw(u) <= room_mw(u, on)[0]
        ]
        for u in units
    ]
    (low, high), best = renewable_range_mw(instance), np.inf
    for commitment in itertools.product(*allowed):
        rows, least_mw = [], np.array([u["power_output_minimum"] for u in units]) @ commitment
        for g, (unit, on) in enumerate(zip(units, commitment, strict=True)):
            for t, room in enumerate(room_mw(unit, on)[1:]):
                rise, first = (
                    surplus[g, t] - surplus[g, t - 1] * (t > 0),
                    first_surplus_mw(unit) * (t == 0),
                )
                rows += [
                    (surplus[g, t] + reserve[g, t], room),
                    (rise + reserve[g, t], unit["ramp_up_limit"] + first),
                    (-rise, unit["ramp_down_limit"] - first),
                ]
                for a, b in itertools.pairwise(unit["piecewise_production"]):
                    slope = (b["cost"] - a["cost"]) / (b["mw"] - a["mw"])
                    rows.append(
                        (
                            slope * surplus[g, t] - cost[g, t],
                            -on[t] * (a["cost"] + slope * (unit["power_output_minimum"] - a["mw"])),
                        )
                    )
        for t, mw in enumerate(instance["demand"] - least_mw):
            rows += [
                (surplus[:, t].sum(axis=0), mw - low[t]),
                (-surplus[:, t].sum(axis=0), high[t] - mw),
                (-reserve[:, t].sum(axis=0), -instance["reserves"][t]),
            ]
        if (
            found := linprog(cost.sum(axis=(0, 1)), *map(np.array, zip(*rows, strict=True)))
        ).success:
            best = min(best, found.fun + sum(map(start_costs, units, commitment)))
    return best


def made_up_instance(seed, hours=4):
    """A flexible unit that must run, and two that start, stop and ramp in random ways."""
    rng = random.Random(seed)

    def unit(low, high, price, flexible=False):
        on, down_h, middle = flexible or rng.random() < 0.5, rng.randint(1, 2), (low + high) / 2
        limits = {
            f"ramp_{kind}_limit": high if flexible else rng.choice([15, 30, 90])
            for kind in ("up", "down")
        }
        limits |= {
            f"ramp_{kind}_limit": rng.choice([low, middle, high + 5])
            for kind in ("startup", "shutdown")
        }
        costs = np.cumsum(
            [
                rng.randint(50, 600),
                (middle - low) * price,
                (high - middle) * (price + rng.randint(0, 30)),
            ]
        )
        return limits | {
            "must_run": int(flexible),
            "power_output_minimum": low,
            "power_output_maximum": high,
            "time_up_minimum": rng.randint(1, 3),
            "time_down_minimum": down_h,
            "unit_on_t0": int(on),
            "power_output_t0": on * rng.choice([low, middle]),
            "time_up_t0": on * rng.randint(1, 3),
            "time_down_t0": (not on) * rng.randint(1, 4),
            "startup": [{"lag": down_h + later, "cost": 100 + 400 * later} for later in (0, 1, 3)],
            "piecewise_production": [
                {"mw": mw, "cost": float(c)}
                for mw, c in zip((low, middle, high), costs, strict=True)
            ],
        }

    units = {"Base": unit(0, 250, 60, True), "A": unit(20, 80, 15), "B": unit(10, 60, 30)}
    units["B"] = units["A"] if seed % 3 == 0 else units["B"]
    ranges = {
        "Hydro": ([5] * hours, [20] * hours),
        "Wind": ([0] * hours, [rng.randint(0, 90) for _ in range(hours)]),
    }
    return {
        "time_periods": hours,
        "demand": [rng.randint(110, 240) for _ in range(hours)],
        "reserves": [rng.choice([0, 20, 70]) for _ in range(hours)],
        "thermal_generators": units,
        "renewable_generators": {
            name: {"power_output_minimum": low, "power_output_maximum": high}
            for name, (low, high) in ranges.items()
        },
    }
