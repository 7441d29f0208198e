"""The flags that `solve`, `sweep` and `export` share, and the problem that they describe."""

import argparse
from typing import Any

from caes_model.case.case import Case
from caes_model.case.changes import SETTINGS, Changes, blaming_settings, with_changes
from caes_model.case.setting import Group, Setting
from caes_model.case.settings import Settings
from caes_model.commands.once import Switch
from caes_model.commands.paths import InputFile
from caes_model.commands.series_flags import add_wind_and_load_arguments, files_from
from caes_model.errors import InputError
from caes_model.readers.case_files import load_case
from caes_model.readers.profiles.taking import with_files


def add_setting(group: Any, setting: Setting, usual: object = None) -> None:
    """`usual` is the command's default, where that is not the setting's own."""
    options: dict[str, Any] = {"type": setting.kind, "metavar": "NAME" if setting.options else "N"}
    if setting.kind is bool:
        options = {"action": Switch}
    elif setting.choices:
        options = {"choices": setting.choices}
    usual = usual or setting.record.model_fields[setting.field].default
    words = f"{setting.label}. {setting.help}"
    if usual is not None and setting.kind is not bool:
        words += f" Default: {usual}."
    group.add_argument(
        f"--{setting.flag}", dest=setting.field, help=words.replace("%", "%%"), **options
    )


def _add_group(parser: argparse.ArgumentParser, title: str, *groups: Group) -> None:
    group = parser.add_argument_group(title)
    for setting in SETTINGS.values():
        if setting.group in groups:
            add_setting(group, setting)


def add_plant_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "case", type=InputFile, metavar="CASE", help="a sample's name, or a case file"
    )
    _add_group(parser, "changes to every plant", "plant")


def add_problem_arguments(parser: argparse.ArgumentParser) -> None:
    add_plant_arguments(parser)
    _add_group(parser, "changes to the system", "system", "site")
    _add_group(parser, "model and method", "method")
    add_wind_and_load_arguments(parser)


def read_problem(options: argparse.Namespace) -> tuple[Case, Settings, list[str]]:
    """Also returns what was understood of any series."""
    case, changes, notes = read_case_and_changes(options)
    return *with_changes(case, Settings(), changes), notes


def changes_from(options: argparse.Namespace) -> dict[str, Any]:
    """By the fields of `Changes` and `Settings`."""
    changes = {field: v for field in SETTINGS if (v := getattr(options, field, None)) is not None}
    if "wind_scale" not in options:
        return changes
    if options.wind_as_mw and options.wind_scale not in (None, "mw"):
        raise InputError("--wind-as-mw is --wind-scale mw; give only one of them")
    options.wind_scale = "mw" if options.wind_as_mw else options.wind_scale
    if options.wind_scale == "mw" and "wind_penetration_percent" in changes:
        raise InputError("--wind-as-mw sets the penetration itself; leave out --wind-penetration")
    return changes


def read_case_and_changes(options: argparse.Namespace) -> tuple[Case, dict[str, Any], list[str]]:
    """The case with its horizon and its series, and the changes that are still to be made."""
    changes = changes_from(options)
    first: dict[str, Any] = {
        key: changes.pop(key) for key in ("hours", "wind_penetration_percent") if key in changes
    }
    whole = load_case(options.case)
    case = blaming_settings(lambda some: Changes.parse(some).apply(whole), first)
    case, said = with_files(case, files_from(options, case))
    notes = [note for each in said.values() for note in each]
    if notes:
        notes += [case.peak_in_words(kind) for kind in ("load", "wind")]
    return case, changes, notes
