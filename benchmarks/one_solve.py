"""Time one solve through the public interface, and print JSON. It runs on release 2ae3543 too.

Arguments: a case file, and `solve`'s options as JSON.
"""

import json
import sys
import time
from typing import Any

from caes_model import Result, load_case, solve


def main(path: str, options: dict[str, Any]) -> None:
    case, found = load_case(path), list[tuple[float, float]]()
    began = time.monotonic()

    def note(result: Result) -> None:
        found.append((time.monotonic() - began, result.total_cost))

    result = solve(case, on_update=note, use_cache=False, **options)
    early = min(cost for seconds, cost in found if seconds <= max(5, found[0][0]))
    figures = {"first_s": found[0][0], "early_cost": early, "cost": result.total_cost}
    print(json.dumps(figures | {"gap": result.gap_percent or 0, "effort": result.effort}))


if __name__ == "__main__":
    main(sys.argv[1], json.loads(sys.argv[2]))
