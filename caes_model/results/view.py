"""What a page shows of one what-if."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from caes_model.results.difference import Difference
from caes_model.results.result import Result


@dataclass(frozen=True)
class View:
    """A result, with only those comparisons that belong to its case and are steady.

    `saving` is there as soon as both runs have a schedule, with the range that is proven so far.
    `previous` is the last steady what-if before a move. `segments` are those that were asked for,
    which a result forgets where its own cavern has none. `moves` has the label of each setting that
    was changed since `previous`, with its old value and its new one in words.
    """

    result: Result
    no_caes: Result | None = None
    constant: Result | None = None
    unsecured: Result | None = None  # Without N-1.
    saving: Difference | None = None
    is_steady: bool = True
    is_working: bool = False
    previous: "View | None" = None
    segments: int | None = None
    is_current: bool = True  # Or it is from earlier settings.
    moves: Sequence[tuple[str, str, str]] = ()
    with_heat: Result | None = None  # The result, unless that is made at constant temperature.
    with_margin: Result | None = None  # At constant temperature, and inside the true limits.
    no_margin_fits: bool = False

    @property
    def ghost(self) -> Result | None:
        return self.previous.result if self.previous else None

    def after(self, previous: "View | None", moves: Sequence[tuple[str, str, str]] = ()) -> "View":
        """With that one, unless it is the same again."""
        if previous is None:
            return self
        old, new = previous.result, self.result
        is_move = moves or old.case != new.case
        return replace(self, previous=previous, moves=moves) if is_move else self
