"""Mutations of our own fixtures. Each parser must give a result or an `InputError`.

`python -m tests.fuzz 600` runs for that many seconds, and gives the worst time and memory.
"""

import itertools
import json
import random
import re
import sys
import time
from collections import Counter
from functools import cache, partial

import psutil

from caes_model import InputError, load_case
from caes_model.market.prices import market_prices
from caes_model.readers.case_files import case_from_bytes
from caes_model.readers.logs import read_flows, read_log
from caes_model.readers.measurements import on_one_clock
from caes_model.readers.series.channels import Wanted
from caes_model.readers.series.reading import File, read_series
from caes_model.readers.systems.importing import import_system
from caes_model.readers.systems.matpower import import_matpower
from caes_model.readers.tables.table import read_table
from caes_model.results.files import verified_result
from tests.pglib import made_up_instance
from tests.readers.test_matpower import SMALL
from tests.readers.test_rts_gmlc import FILES, zipped
from tests.support import ROOT, with_text

FIXTURES = ROOT / "tests" / "fixtures"
PIECES = [
    *"\n\t\0,;:\"'#%()[]{}-+./ e9",
    "",
    "1e308",
    "-1",
    "0",
    "NaN",
    "inf",
    "null",
    "n/e",
    "24:00",
]
PIECES += [
    "9" * 30,
    "0000-00-00",
    "9999-12-31",
    " - ",
    " DST",
    "(kW)",
    "UTC",
    "hour",
    "...",
    "²",
    "٣",
]
CASE = load_case("classroom")


def series(data):
    try:
        with_text(CASE, "wind", data, scale="file", fill_gaps_h=2, strays="drop")
    except InputError:
        with_text(CASE, "load", [data, data] if len(data) % 4 == 0 else data)


def prices(data):
    market_prices(read_series([File("fuzz", data)], Wanted("price")), per_dollar=1)


def logs(data):
    table = read_table(data)
    is_flow = b"flow" in data
    on_one_clock(
        read_flows(table) if is_flow else None, [] if is_flow else [read_log(table, "pressure")]
    )


def rts_file(name, data):
    import_system("fuzz.zip", zipped(FILES | {name: data}))


@cache
def samples():
    found = [(lambda data: import_matpower(data, "fuzz"), SMALL.encode())] * 4
    found += [
        (
            lambda data: import_system("fuzz.json", data),
            json.dumps(made_up_instance(1), indent=1).encode(),
        )
    ] * 2
    found += [(partial(rts_file, name), text.encode()) for name, text in FILES.items()]
    found += [(lambda data: import_system("fuzz.zip", data), zipped(FILES))]
    for path in sorted((FIXTURES / "layouts").glob("*.[ct]??")):
        found.append((logs if path.name[0] in "67" else series, path.read_bytes()))
    found += [(prices, path.read_bytes()) for path in sorted((FIXTURES / "prices").iterdir())]
    for name, parse in (
        ("case.json", case_from_bytes),
        ("case.xlsx", case_from_bytes),
        ("fast-result.json", verified_result),
    ):
        found.append((parse, (FIXTURES / "7ee1ff6" / name).read_bytes()))
    return found


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 5])):
        parts = rng.choice([data.splitlines(True), re.split(rb"(\W)", data)]) or [b""]
        i, j = (rng.randrange(len(parts)) for _ in "ij")
        piece = rng.choice(PIECES).encode()
        match rng.randrange(8):
            case 0:
                del parts[i : i + rng.choice([1, 1, 1000])]
            case 1:
                parts[i], parts[j] = parts[j], parts[i]
            case 2:
                parts[i] = rng.choice([parts[i], piece])[:200] * rng.choice([2, 2, 2, 2000])
            case 3:
                parts = [piece if part == parts[i] else part for part in parts]
            case 4:
                parts[i] += rng.choice([piece, rng.randbytes(1)])
            case _:
                parts[i] = piece
        data = b"".join(parts)
    return data


def run(seeds):
    outcomes = Counter()
    for seed in seeds:
        rng = random.Random(seed)
        parse, data = rng.choice(samples())
        try:
            parse(mutated(data, rng))
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except Exception as error:
            raise AssertionError(f"seed {seed}") from error
    return outcomes


if __name__ == "__main__":
    total, slowest, most_mb, end = Counter(), (0, 0), 0, time.monotonic() + float(sys.argv[1])
    for seed in itertools.takewhile(lambda _: time.monotonic() < end, itertools.count()):
        began = time.monotonic()
        total += run([seed])
        slowest = max(slowest, (time.monotonic() - began, seed))
        most_mb = max(most_mb, psutil.Process().memory_info().rss / 1e6)
    print(f"{dict(total)}; slowest {slowest[0]:.2f} s, seed {slowest[1]}; at most {most_mb:.0f} MB")
