"""The subcommands of `caes`. Each module has `add_arguments` and `run`, which returns the exit code."""
