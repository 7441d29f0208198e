"""The `caes` command. It exits with 0 for a verified schedule, 1 for none, and 2 for bad input."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from typing import Any, TextIO, cast

from caes_model.commands import (
    cavern,
    dashboard,
    export,
    import_case,
    market,
    once,
    solve,
    sweep,
    verify,
    year,
)
from caes_model.commands.paths import check_outputs
from caes_model.errors import InputError, SolveError

_COMMANDS = {
    "solve": solve,
    "verify": verify,
    "sweep": sweep,
    "year": year,
    "market": market,
    "cavern": cavern,
    "import": import_case,
    "export": export,
}


class _Output:
    """A stream whose reader may leave, as `head` does. The command still does its work."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows gives the second.
                raise
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page cannot print every name.
    output, errors = (cast(TextIO, _Output(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(output), redirect_stderr(errors):
        return _run(arguments)


def _run(arguments: Sequence[str] | None) -> int:
    # Abbreviated flags are off: a flag added later could make one ambiguous and break a script.
    parser = argparse.ArgumentParser(prog="caes", description=dashboard.__doc__, allow_abbrev=False)
    parser.register("action", None, once.Value)
    dashboard.add_arguments(parser)
    parser.set_defaults(run=dashboard.run)
    subparsers = parser.add_subparsers(title="commands")
    for name, command in _COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        subparser.register("action", None, once.Value)
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
        check_outputs(options)
        return int(options.run(options))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"error: {error.filename or 'system'}: {error.strerror}", file=sys.stderr)
        return 2
    except SolveError as error:
        print(f"no schedule: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        print("error: out of memory; use a smaller case, or fewer hours", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
