"""Telling which kind of system a file holds."""

from pathlib import Path

from caes_model.case.case import Case
from caes_model.readers.case_files import case_from_bytes, case_from_data
from caes_model.readers.decoding import parse_json
from caes_model.readers.foreign import refuse_foreign
from caes_model.readers.systems.matpower import import_matpower
from caes_model.readers.systems.pglib import import_pglib
from caes_model.readers.systems.rts_gmlc import RtsGmlc, zip_files

_PGLIB_FIELDS = {"time_periods", "thermal_generators", "demand"}


def import_system(name: str, data: bytes, day: str | None = None) -> tuple[Case, list[str]]:
    """A case of ours, pglib-uc, a zip of RTS-GMLC, or MATPOWER; with all that was assumed."""
    path = Path(name)
    refuse_foreign(name, data)
    if path.suffix.lower() == ".zip":
        system = RtsGmlc(zip_files(data))
        return system.case(system.day(day))
    if path.suffix.lower() == ".xlsx":
        return case_from_bytes(data), []
    if path.suffix.lower() != ".json":
        return import_matpower(data, path.stem)
    plain = parse_json(data)
    if isinstance(plain, dict) and plain.keys() & _PGLIB_FIELDS:
        return import_pglib(plain, path.stem)
    return case_from_data(plain), []
