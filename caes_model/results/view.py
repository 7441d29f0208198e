"""What a page shows of one what-if."""

from dataclasses import dataclass, replace

from caes_model.results.difference import Difference
from caes_model.results.result import Result


@dataclass(frozen=True)
class View:
    """A result, with only those comparisons that belong to its case and are steady.

    `saving` is there as soon as both runs have a schedule, with the range that is proven so far.
    `previous` is the last steady what-if before a move. `segments` are those that were asked for,
    which a result forgets where its own cavern has none.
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

    @property
    def ghost(self) -> Result | None:
        return self.previous.result if self.previous else None

    def after(self, previous: "View | None") -> "View":
        """With that one, if this is a what-if on it, and not the same again or another system."""
        if previous is None:
            return self
        old, new = previous.result, self.result
        scenarios = old.case.names("scenarios"), new.case.names("scenarios")
        is_alike = old.case.name == new.case.name and scenarios[0] == scenarios[1]
        is_move = is_alike and (old.case, old.settings) != (new.case, new.settings)
        return replace(self, previous=previous) if is_move else self
