"""Time one solve through the public interface, and print JSON. It runs on any release.

Arguments: a case file, and `solve`'s options as JSON.
"""

import json
import sys
import threading
import time
from typing import Any

from caes_model import Case, Result, load_case, solve


def timed(case: Case, first_only: bool = False, **options: Any) -> tuple[float, Result]:
    """Seconds to the first schedule, and the result."""
    cancel, began, times = threading.Event(), time.monotonic(), []

    def note(_: Result) -> None:
        times.append(time.monotonic() - began)
        if first_only:
            cancel.set()

    result = solve(case, on_update=note, cancel=cancel, use_cache=False, **options)
    return times[0], result


def main(path: str, options: dict[str, Any]) -> None:
    case = load_case(path)
    first_s, result = timed(case, **options)
    moves_s = [
        timed(case.replace(wind_penetration_percent=percent), True, start=result, **options)[0]
        for percent in (abs(case.wind_penetration_percent + step) for step in (1, -1))
        if "time_limit_s" not in options
    ]
    figures = {"first_s": first_s, "move_s": sum(moves_s) / 2, "seconds": result.solve_time_s}
    figures |= {"cost": result.total_cost, "gap": result.gap_percent or 0}
    print(json.dumps(figures | {"effort": getattr(result, "effort", None)}))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
