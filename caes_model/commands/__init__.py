"""The subcommands of `caes`. Each has `add_arguments`, and a `run` that gives the exit code."""
