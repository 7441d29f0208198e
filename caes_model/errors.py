"""The errors that reach users. Their text is written to be shown as it is."""


class InputError(ValueError):
    """A case, setting or file cannot be used. The message names the field and the fix."""


class SolveError(RuntimeError):
    """A solve ended without a verified schedule. The message says why."""


class ClusterError(SolveError):
    """The workers cannot be reached, so no other task would fare better."""


class InfeasibleError(SolveError):
    def __init__(self, message: str = "no schedule exists.") -> None:
        super().__init__(message)
