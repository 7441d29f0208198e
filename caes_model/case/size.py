"""Whether a case fits in memory, worked out before anything is built."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import psutil

from caes_model.case.case import Case
from caes_model.errors import InputError

_BYTES_PER_TERM = 550  # Measured over a whole solve, on the largest benchmark cases.
_MOST_FLOWS, _MOST_FLOWS_AFTER_OUTAGES = 20_000_000, 2_000_000_000
_MOST_SHARE = 0.7


def check_size(case: Case, solving: bool = True) -> None:
    """A case may open, and be edited down, though it is too large to solve or to verify."""
    moments = case.periods * len(case.scenarios)
    fix = "use fewer hours or scenarios, or a longer step"
    if (flows := len(case.lines) * moments) > _MOST_FLOWS:
        raise InputError(
            f"the case is too large: lines × steps × scenarios is {flows:,}, above "
            f"{_MOST_FLOWS:,}; {fix}"
        )
    if case.n_minus_1 and flows * len(case.lines) > _MOST_FLOWS_AFTER_OUTAGES:
        raise InputError(
            f"the case is too large for N-1: lines² × steps × scenarios is "
            f"{flows * len(case.lines):,}, above {_MOST_FLOWS_AFTER_OUTAGES:,}; {fix}"
        )
    if solving and (needed := _BYTES_PER_TERM * model_terms(case)) > _MOST_SHARE * memory_bytes():
        raise InputError(
            f"the case is too large: its model would take about {needed / 1e9:,.1f} GB, and there "
            f"are {memory_bytes() / 1e9:,.1f} GB in all, of which a solve may take "
            f"{_MOST_SHARE:.0%}; {fix}"
        )


def model_terms(case: Case) -> int:
    """About how many entries the search's matrix has."""
    moments, hours = case.periods * len(case.scenarios), case.hours
    feeders = len(case.units) + len(case.wind_farms) + len(case.sources) + len(case.buses)
    limited = sum(line.limit_mw is not None for line in case.lines)
    each_moment = 6 * feeders + 20 * (len(case.stores) + len(case.links))
    each_moment += feeders * min(limited, 12 + limited // 20)  # The lines that may bind.
    each_moment += sum(4 * len(unit.curve_mw) for unit in case.units)
    for plant in case.plants:
        each_moment += 60 + 4 * min(case.periods, int(plant.switch_minutes / case.step_minutes) + 1)
    looked_back_h = sum(
        min(hours / 2, h) for u in case.units for h in (u.min_up_h, u.min_down_h, *u.cold_after_h)
    )
    return int(each_moment * moments + 15 * len(case.units) * case.periods + looked_back_h * hours)


def memory_bytes() -> float:
    """The least of the machine's memory, this process's cap and its control groups'."""
    limits = [psutil.virtual_memory().total]
    if hasattr(psutil, "RLIMIT_AS"):
        kinds = psutil.RLIMIT_AS, psutil.RLIMIT_DATA
        limits += [psutil.Process().rlimit(kind)[0] for kind in kinds]
    for path in _control_group_files(Path("/")):
        with contextlib.suppress(OSError, ValueError):
            limits.append(int(path.read_text()))
    return float(min(limit for limit in limits if limit > 0))


def _control_group_files(root: Path) -> Iterator[Path]:
    """Where a container or a batch job states its limit, which psutil does not read."""
    memberships, mount = root / "proc/self/cgroup", root / "sys/fs/cgroup"
    for line in memberships.read_text().splitlines() if memberships.exists() else ():
        _, controllers, own = line.split(":", 2)
        for group in (Path(own.lstrip("/")), *Path(own.lstrip("/")).parents):
            if not controllers:
                yield mount / group / "memory.max"
            elif "memory" in controllers.split(","):
                yield mount / "memory" / group / "memory.limit_in_bytes"
