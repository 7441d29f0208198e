"""Check a result file against every rule, and recompute its cost."""

import argparse

from caes_model.readers.decoding import read_bytes
from caes_model.results.files import unverified_result
from caes_model.results.result import verify


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("result", metavar="RESULT", help="a JSON file from `caes solve --out`")


def run(options: argparse.Namespace) -> int:
    result = unverified_result(read_bytes(options.result))
    print(verification := verify(result))
    if verification.ok and result.lower_bound is not None:
        print(
            f"The file also claims a bound of ${result.lower_bound:,.2f}, which cannot be checked."
        )
    return 0 if verification.ok else 1
