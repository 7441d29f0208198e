"""The files that a command names. Its outputs are checked against its inputs before any work."""

import argparse
from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import TypeVar

from caes_model.errors import InputError
from caes_model.output import check_output, is_same_file
from caes_model.readers.case_files import case_path


class InputFile(str):
    """The `type` of an argument that names a file to read, or a sample."""


class OutputFile(str):
    endings: tuple[str, ...]


P = TypeVar("P", bound=str)


def output_file(*endings: str) -> Callable[[str], OutputFile]:
    """The `type` of an argument that names a file to write. With no ending, it is of the first."""

    def named(text: str) -> OutputFile:
        path = OutputFile(text)
        path.endings = endings
        return path

    return named


def _named(options: argparse.Namespace, kind: type[P]) -> list[P]:
    lists = (value if isinstance(value, list) else [value] for value in vars(options).values())
    return [value for values in lists for value in values if isinstance(value, kind)]


def inputs_of(options: argparse.Namespace) -> list[Path]:
    return [case_path(name) for name in _named(options, InputFile)]


def check_outputs(options: argparse.Namespace) -> None:
    outputs = _named(options, OutputFile)
    for path in outputs:
        check_output(path, inputs_of(options))
        if Path(path).suffix.lower() not in ("", *path.endings):
            raise InputError(
                f"cannot write {path}: its name must end in {' or '.join(path.endings)}"
            )
    for first, second in combinations(outputs, 2):
        if is_same_file(first, second):
            raise InputError(
                f"cannot write {first}: it is named twice; give each output its own name"
            )
