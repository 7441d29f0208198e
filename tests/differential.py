"""Small random cases, solved several ways. No way may claim what another one refutes.

python -m tests.differential 1000 [FIRST_SEED]
"""

import random
import sys
from concurrent.futures import ProcessPoolExecutor
from unittest.mock import patch

from caes_model import Case, SolveError, solve, verify
from caes_model.errors import InfeasibleError
from caes_model.methods.logbook import WITHDRAWN
from caes_model.search import tuning

CAVERNS = "bilinear", "constant", "bilinear-full", "analytical"


def random_plant(rng, name, buses):
    pick, low = rng.choice, rng.choice([40, 46, 53])
    high = low + pick([3, 6, 20])
    return {
        "name": name,
        "bus": pick(buses),
        "pressure_min_bar": low,
        "pressure_max_bar": high,
        "initial_pressure_bar": pick([None, None, low, high, rng.uniform(low, high)]),
        "initial_temperature_k": pick([None, None, 305, 325]),
        "volume_m3": pick([141_000, 141_000, 50_000, 12_000]),
        "heat_transfer_w_m2_k": pick([30, 30, 5, 0]),
        "discharge_min_mw": pick([5, 40]),
        "discharge_max_mw": pick([50, 131.9]),
        "switch_minutes": pick([0, 20, 60]),
        "max_pressure_fall_bar_per_h": pick([None, None, 3, 10]),
        "keep_final_mass": rng.random() < 0.5,
        "fuel_cost_per_mwh": pick([0, 30]),
    }


def random_units(rng, buses):
    pick = rng.choice
    for kind in range(rng.randint(1, 3)):
        rating_mw = pick([40, 75.5, 160])
        unit = {
            "bus": pick(buses),
            "p_max_mw": rating_mw,
            "p_min_mw": rating_mw * pick([0, 0.2, 0.6]),
            "energy_cost_per_mwh": rng.randint(5, 90),
            "no_load_cost_per_h": pick([0, 100, 800]),
            "startup_cost": pick([0, 300, 2000]),
            "shutdown_cost": pick([0, 150]),
            "ramp_mw_per_min": pick([None, None, 0.2, 1]),
            "min_up_h": rng.randint(0, 3),
            "min_down_h": rng.randint(0, 3),
        }
        for twin in range(rng.randint(1, 3)):
            yield unit | {"name": f"G{kind}-{twin}", "initially_on": rng.random() < 0.5}


def random_case(seed, most_steps=4):
    """Shortfall, shedding, full lines, two plants and steps too long for a cavern all occur."""
    rng = random.Random(seed)
    pick, buses = rng.choice, list("ABC"[: rng.randint(1, 3)])
    while True:
        plants, scenarios, hours, per_hour = (rng.randint(1, most) for most in (2, 2, 4, 3))
        periods = hours * per_hour
        if periods > 1 and plants * scenarios * periods <= most_steps:
            break
    ends = ["AB", "BC", "AC"][: (0, 1, 3)[len(buses) - 1]]
    lines = [
        {"name": a + b, "from_bus": a, "to_bus": b, "reactance_pu": rng.uniform(0.02, 0.2)}
        | {"limit_mw": pick([None, 30, 80])}
        for a, b in ends
    ]
    return Case.parse(
        {
            "name": f"seed {seed}",
            "step_minutes": 60 // per_hour,
            "peak_load_mw": pick([100, 250]),
            "reserve_mw": pick([0, 30, 90]),
            "wind_penetration_percent": pick([0, 40, 110]),
            "buses": [
                {"name": bus, "base_load_mw": 1 if bus == "A" else pick([0, 1, -0.1])}
                for bus in buses
            ],
            "lines": lines,
            "units": list(random_units(rng, buses)),
            "plants": [random_plant(rng, f"S{p}", buses) for p in range(plants)],
            "wind_farms": [{"name": "W", "bus": pick(buses)}],
            "scenarios": [
                {"name": f"s{j}", "probability": 1 / scenarios, "wind_scale": 1 - 0.4 * j}
                for j in range(scenarios)
            ],
            "load_pu": [rng.uniform(0.3, 1) for _ in range(periods)],
            "wind_profiles": {"wind_pu": [rng.random() for _ in range(periods)]},
            "prices": {
                "spinning_reserve_per_mwh": pick([0, 3]),
                "curtailment_per_mwh": pick([0, 100]),
                "ramp_up_per_mw": pick([0, 0, 8]),
                "reserve_shortfall_per_mwh": pick([5000, 60]),
            },
        }
    )


def with_additions(case, seed):
    """What the paper's model lacks."""
    rng = random.Random(-seed)
    pick, buses = rng.choice, case.names("buses")
    colder = [{}, {"cold_after_h": [4], "cold_start_cost": [2500]}, {"initial_hours": 1}]
    store = {"name": "B", "bus": pick(buses), "power_mw": 25, "energy_mwh": pick([10, 80])}
    store |= {"reserve_h": pick([None, 1, 0.25])}
    machines = {"charge_start_cost": pick([0, 150]), "discharge_start_cost": pick([0, 400])}
    machines |= {"no_load_air_pu": pick([0, 0.2]), "no_load_gas_pu": pick([0, 0.3])}
    link = {"name": "DC", "from_bus": "A", "to_bus": buses[-1], "limit_mw": 20}
    return case.with_plants(**machines).replace(
        units=[unit.replace(**pick(colder)) for unit in case.units],
        series_mw={"sun": [pick([0, 40, 150]) for _ in case.load_pu]},
        sources=[{"name": "Sun", "bus": pick(buses), "max_profile": "sun"}] * pick([0, 1]),
        stores=[store] * pick([0, 1]),
        links=[link] * pick([0, len(buses) > 1]),
        reserve_rule=pick(["capacity", "ramp"]),
        n_minus_1=rng.random() < 0.5,
    )


def ways(seed, cavern):
    """Method, solver, and whether to search as on a large case. The rarer ones take turns."""
    turn = seed // len(CAVERNS)
    yield "fast", "cbc", bool(turn % 2)
    if cavern in ("analytical", "detailed"):
        yield "fast", ("cbc", "cbc", "highs")[turn % 3], not turn % 2
        return
    yield "direct", "cbc", False
    third = [
        ("direct", "highs"),
        ("paper", "cbc"),
        ("fast", "highs"),
        ("direct", "highs"),
        ("paper", "highs"),
    ]
    method, solver = third[turn % len(third)]
    yield "direct" if (method, cavern) == ("paper", "constant") else method, solver, False


def faults(seed):
    case, cavern = random_case(seed), CAVERNS[seed % len(CAVERNS)]
    case = with_additions(case, seed) if seed % 5 in (1, 4) else case
    cavern = "detailed" if seed % 28 == 7 else cavern
    segments, results, refusals = 1 + seed // 20 % 3, {}, []
    for method, solver, as_large in ways(seed, cavern):
        limit = {"effort": 2} if method == "fast" else {"time_limit_s": 4}
        way = f"{method} with {solver}" + " as if large" * as_large
        try:
            with patch.object(tuning, "TINY_INTEGERS", 0 if as_large else tuning.TINY_INTEGERS):
                results[way] = solve(
                    case,
                    cavern=cavern,
                    segments=segments,
                    method=method,
                    solver=solver,
                    use_cache=False,
                    **limit,
                )
        except InfeasibleError:
            refusals.append(way)
        except SolveError:
            continue  # It found nothing, and claims nothing.
    found = [f"{way} says that no schedule exists" for way in refusals if results]
    for way, result in results.items():
        least = min(each.total_cost for each in results.values())
        if not verify(result).ok:
            found.append(f"{way}: {verify(result)}")
        if WITHDRAWN in result.warnings:
            found.append(f"{way} had to withdraw a bound")
        if (result.lower_bound or -1e99) > least + 0.01 + 1e-6 * abs(least):
            found.append(f"{way} has a bound of {result.lower_bound}, above a cost of {least}")
    return [f"seed {seed}, {cavern}: {fault}" for fault in found], len(results)


def main(count, first=0):
    total = schedules = 0
    with ProcessPoolExecutor() as pool:
        for found, solved in pool.map(faults, range(first, first + count)):
            print(*found, sep="\n", end="\n" * bool(found), flush=True)
            total, schedules = total + len(found), schedules + solved
    print(f"{count} cases, {schedules} verified schedules, {total} faults")
    return int(total > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
