"""The plain tables of a MATLAB file. It is never run, so code that could change them is refused."""

import re
from collections.abc import Collection, Iterator
from typing import NamedTuple

from caes_model.errors import InputError

_TOKEN = re.compile(
    r"""(?<![\w)\]}.'])'[^'\n]*'|"[^"\n]*"|[%#].*|\.\.\..*\n?|[\[\]{}();,\n]|[^\[\]{}();,\n%#'".]+|."""
)
_DEFINITION = re.compile(r"mpc\s*\.\s*(\w+)\s*=(?!=)\s*(.*)", re.DOTALL)
_HARMLESS = re.compile(
    r"function\b.*|end|endfunction|return|define_constants|clear\w*|(?:disp|fprintf|warning)\s*\(.*",
    re.DOTALL,
)
_ASSIGNED = re.compile(r"((?:[^=(]|\((?:[^()]|\([^()]*+\))*+\))*+)=(?!=)")


class Definition(NamedTuple):
    line: int
    text: str


def definitions(source: str, used: Collection[str]) -> dict[str, Definition]:
    """What each field of `mpc` is set to. Fields that are not `used` may be changed at will."""
    found: dict[str, Definition] = {}
    for line, statement in _statements(source):
        if re.fullmatch(r"mpc\.\w*\s*=?\s*", statement) and source.rstrip().endswith(
            statement.strip()
        ):
            raise InputError(
                f"line {line}: the file breaks off in {statement.strip()[:60]}; copy it again"
            )
        defined = _DEFINITION.fullmatch(statement)
        if defined and not (defined[1] in used and defined[1] in found):
            found[defined[1]] = Definition(line, defined[2])
        elif not _HARMLESS.fullmatch(statement) and _may_change(statement, used):
            raise InputError(
                f"line {line}: {' '.join(statement.split())[:60]} could change the case with "
                "code, which "
                "is never run here; load the case in MATPOWER and write it out with savecase"
            )
        elif other := re.match(r"mpc\.(\w+)", statement):
            found.setdefault(other[1], Definition(line, ""))
    return found


def _may_change(statement: str, used: Collection[str]) -> bool:
    """All but an assignment to something else may: a script, `eval`, `load`, a branch or a loop."""
    target = _ASSIGNED.match(statement[:2000])
    if (
        not target
        or re.match(r"(?:if|for|while|switch)\b", statement)
        or re.search(r"\b(?:eval\w*|assignin)\s*\(", statement)
    ):
        return True
    return any(
        field in used or not field
        for field in re.findall(
            r"\bmpc\b(?:\s*\.\s*(\w+))?", re.sub(r"(?<=\w)\(.*\)", "", target[1])
        )
    )


def _statements(source: str) -> Iterator[tuple[int, str]]:
    """Each with its first line, and without comments."""
    lines, hidden = [], 0
    for text in source.split("\n"):
        hidden += text.strip() == "%{"
        lines.append("" if hidden else text)
        hidden -= hidden > 0 and text.strip() == "%}"
    parts, line, first, depth = list[str](), 1, 1, 0
    for token in _TOKEN.findall("\n".join(lines) + "\n"):
        depth += (token in ("[", "{", "(")) - (token in ("]", "}", ")"))
        if token in (";", ",", "\n") and depth <= 0:
            if statement := "".join(parts).strip():
                yield first, statement
            parts, depth = [], 0
        elif token[0] not in "%#" and (parts or token.strip()):
            first = first if parts else line
            parts.append(" " if token.startswith("...") else token)
        line += token.endswith("\n")
    if parts:
        raise InputError(
            f"line {first}: a bracket is opened and never closed; the file may be cut short"
        )
