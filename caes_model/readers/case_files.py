"""Case files: the native JSON, the workbook, and the samples."""

from pathlib import Path
from typing import Any

from caes_model.case.case import FORMAT_VERSION, Case
from caes_model.errors import InputError
from caes_model.locations import SAMPLE_CASES
from caes_model.output import PathLike, write_output
from caes_model.readers.decoding import format_json, parse_json, read_bytes
from caes_model.readers.foreign import refuse_foreign


def sample_names() -> list[str]:
    """The samples, the reference case first."""
    return sorted(
        (path.stem for path in SAMPLE_CASES.glob("*.json")), key=lambda n: (n != "rts79", n)
    )


def case_path(source: PathLike) -> Path:
    if isinstance(source, str) and source in sample_names():
        return SAMPLE_CASES / f"{source}.json"
    return Path(source)


def load_case(source: PathLike) -> Case:
    """Load a sample by its name, or a case file (JSON or workbook) by its path."""
    source = case_path(source)
    if not source.exists():
        samples = ", ".join(sample_names())
        raise InputError(f"there is no case file or sample {str(source)!r}; the samples: {samples}")
    if source.suffix.lower() == ".m":
        raise InputError(f"{source} is a MATPOWER file; turn it into a case with `caes import`")
    data = read_bytes(source)
    refuse_foreign(str(source), data)
    return case_from_bytes(data)


def save_case(case: Case, path: PathLike) -> None:
    """Write a workbook if the path ends in `.xlsx`, and the native JSON otherwise."""
    if Path(path).suffix.lower() == ".xlsx":
        from caes_model.readers.workbook import case_to_workbook

        write_output(path, case_to_workbook(case))
    else:
        write_output(path, case_to_json(case))


def case_to_json(case: Case) -> str:
    return format_json(case.model_dump()) + "\n"


def case_from_bytes(data: bytes) -> Case:
    if data.startswith(b"PK"):
        # Imported here because openpyxl adds a third of a second to every start.
        from caes_model.readers.workbook import workbook_to_data

        return case_from_data(workbook_to_data(data))
    return case_from_data(parse_json(data))


def case_from_data(data: Any) -> Case:
    check_version(data, "case")
    if "total_cost" in data:
        raise InputError("this is a result file, not a case; open it as a result")
    return Case.parse(data)


def check_version(data: Any, kind: str) -> None:
    newest = FORMAT_VERSION
    version = data.get("format_version") if isinstance(data, dict) else None
    if version is None:
        raise InputError(
            f'format_version: is missing; a {kind} file has "format_version": {newest}'
        )
    if not isinstance(version, int | float):
        raise InputError(f"format_version: is {version!r:.40}; write a number, without quotes")
    if version not in range(1, newest + 1):
        raise InputError(
            f"format_version: is {version!r}, but this release reads {kind} files up to version "
            f"{newest}; upgrade the program"
        )
