"""Flags that are refused if they are given twice. Argparse would keep the last in silence."""

import argparse
from typing import Any


def _check_once(action: argparse.Action, parser: Any, namespace: Any, flag: str | None) -> None:
    value, given = getattr(namespace, action.dest), vars(namespace).setdefault("given_once", {})
    if given.setdefault(action.dest, repr(value)) != repr(value):
        parser.error(f"{flag} is given twice, with two values; give it once")


class Value(argparse.Action):
    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        setattr(namespace, self.dest, value)
        _check_once(self, parser, namespace, flag)


class Switch(argparse.BooleanOptionalAction):
    def __call__(self, parser: Any, namespace: Any, value: Any, flag: str | None = None) -> None:
        super().__call__(parser, namespace, value, flag)
        _check_once(self, parser, namespace, flag)
