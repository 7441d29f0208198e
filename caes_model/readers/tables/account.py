"""What became of each row of a file."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from caes_model.arrays import Ints
from caes_model.errors import InputError

_MOST_RANGES = 4


@dataclass(frozen=True)
class Account:
    """`lines` has each row's line, and `left_out` each reason with the lines that it is for."""

    lines: Ints
    left_out: tuple[tuple[str, Ints], ...] = ()

    def leaving(self, lines: Ints | list[int], reason: str) -> "Account":
        return Account(self.lines, (*self.left_out, (reason, np.array(lines, dtype=int))))

    def closed(self, taken: Ints) -> "Account":
        """With each line in one place. A row of many values is taken if any of them is."""
        rest, left_out = self.lines[~np.isin(self.lines, taken)], []
        for reason, lines in self.left_out:
            if len(lines := np.intersect1d(lines, rest)):
                left_out.append((reason, lines))
                rest = np.setdiff1d(rest, lines)
        if len(rest):
            raise InputError(f"line {rest[0]}: the reader lost this row; please report that")
        return Account(self.lines, tuple(left_out))


def rows_in_words(accounts: Mapping[str, Account], used: int, outside: int = 0) -> str:
    """Of closed accounts, by their files' names."""
    counts, places = dict[str, int](), dict[str, list[str]]()
    for name, account in accounts.items():
        for reason, lines in account.left_out:
            counts[reason] = counts.get(reason, 0) + len(lines)
            file = f"{name} " if len(accounts) > 1 else ""
            places.setdefault(reason, []).extend(f"{file}{each}" for each in _ranges(lines))
    parts = [f"{used:,} used"] + ([f"{outside:,} outside the hours in use"] if outside else [])
    for reason, count in counts.items():
        more = ", ..." if len(places[reason]) > _MOST_RANGES else ""
        parts.append(f"{count:,} {reason} ({', '.join(places[reason][:_MOST_RANGES])}{more})")
    total = sum(len(account.lines) for account in accounts.values())
    return f"Of {total:,} rows: {'; '.join(parts)}."


def _ranges(lines: Ints) -> list[str]:
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[: _MOST_RANGES + 1] + 1)
    return [f"line {run[0]}" if len(run) == 1 else f"lines {run[0]} to {run[-1]}" for run in runs]
