"""The `caes` command. It exits with 0 for a verified schedule, 1 for none, and 2 for bad input."""

import argparse
import io
import sys
from collections.abc import Sequence

from caes_model.commands import cavern, dashboard, export, import_case, solve, sweep, verify
from caes_model.errors import InputError, SolveError

_COMMANDS = {
    "solve": solve,
    "verify": verify,
    "sweep": sweep,
    "cavern": cavern,
    "import": import_case,
    "export": export,
}


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # A Windows code page cannot print every name.
    # Abbreviated flags are off: a flag added later could make one ambiguous and break a script.
    parser = argparse.ArgumentParser(prog="caes", description=dashboard.__doc__, allow_abbrev=False)
    dashboard.add_arguments(parser)
    parser.set_defaults(run=dashboard.run)
    subparsers = parser.add_subparsers(title="commands")
    for name, command in _COMMANDS.items():
        subparser = subparsers.add_parser(
            name, help=command.__doc__, description=command.__doc__, allow_abbrev=False
        )
        command.add_arguments(subparser)
        subparser.set_defaults(run=command.run)
    options = parser.parse_args(arguments)
    try:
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
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 1
