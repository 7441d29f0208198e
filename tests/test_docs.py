"""The manual's examples run, its links lead somewhere, and its field tables match the code."""

import json
import re
import shlex
from pathlib import Path

import pytest

from caes_model import Case
from caes_model.case.case import TABLES
from caes_model.case.parts import Prices
from caes_model.cli import main
from caes_model.readers.workbook import GENERAL_FIELDS
from tests.support import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
BLOCK = re.compile(r'^```(\w+)(?: title="(.+)")?\n((?s:.*?))^```', re.MULTILINE)


def examples(page):
    """Files to write, Python to run, and `caes` commands that do not start a server."""
    for language, title, text in BLOCK.findall(PAGES[page].read_text("utf-8")):
        if title or language == "python":
            yield title or "python", text
        elif language == "sh":
            commands = re.findall(r"^caes ([a-z].*)", text.replace("\\\n", ""), re.MULTILINE)
            yield from (("caes", command) for command in commands)


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))])
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, text in examples(page):
        if kind == "python":
            exec(compile(text, page, "exec"), names)
        elif kind == "caes":
            assert main(shlex.split(text, comments=True)) == 0, text
        else:
            Path(kind).write_text(text, encoding="utf-8")


def test_links_lead_somewhere():
    for page in PAGES.values():
        for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall("^#+ (.*)", path.read_text("utf-8").lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w-]", "", h.replace(" ", "-")) for h in headings]


def field_table(kind):
    rows = ["| Field | Unit | Default | Meaning |", "| --- | --- | --- | --- |"]
    for name in GENERAL_FIELDS if kind is Case else kind.model_fields:
        field = kind.model_fields[name]
        default = "required" if field.is_required() else f"`{json.dumps(field.default)}`"
        rows.append(f"| `{name}` | {kind.unit_of(name)} | {default} | {field.description} |")
    return "\n".join(rows)


@pytest.mark.parametrize("kind", [Case, Prices, *TABLES.values()])
def test_the_field_tables_are_the_codes(kind):
    table = field_table(kind)
    assert table in PAGES["formats.md"].read_text("utf-8"), f"docs/formats.md needs:\n{table}"
