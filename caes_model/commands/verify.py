"""Check a result file against every rule, and recompute its cost."""

import argparse

from caes_model.readers.decoding import read_bytes
from caes_model.results.files import unverified_result
from caes_model.results.result import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a JSON file from `caes solve --out`")


def run(options: argparse.Namespace) -> int:
    verification = verify(unverified_result(read_bytes(options.result)))
    print(verification)
    return 0 if verification.ok else 1
