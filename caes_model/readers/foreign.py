"""Files of other power-system programs, so that a refusal can say what they are."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import PurePosixPath

from caes_model.errors import InputError

_WE_READ = (
    "our own JSON and workbooks, MATPOWER (.m), pglib-uc (.json) and RTS-GMLC (folder or zip)"
)
_BY_CONTENT = {
    "a PSS/E RAW file": rb"(?i)\A\s*(@!.*\n\s*)?[01]\s*,\s*\d+\.\d*\s*[,/]"
    rb'|END OF BUS DATA|"caseid"',
    "a pandapower network": rb"pandapowerNet|pandapower\.auxiliary",
    "an Egret model": rb'(?s)\A\s*\{\s*"(elements"\s*:\s*\{'
    rb'|system"\s*:\s*\{.*"(baseMVA|time_keys|elements)")',
    "a UnitCommitment.jl instance": rb'"(Time horizon \(h\)|Time \(h\)'
    rb'|Production cost curve \(MW\))"',
    "a PyPSA network": rb"\A(\x89HDF|CDF[\x01\x02])|\Aname,.*pypsa_version",
}
_BY_ENDING = {".raw": "a PSS/E RAW file", ".rawx": "a PSS/E RAW file", ".sav": "a PSS/E saved case"}
_BY_ENDING |= {".nc": "a PyPSA network", ".h5": "a PyPSA network"}
ENDINGS = [ending[1:] for ending in (*_BY_ENDING, ".gz")]


def refuse_foreign(name: str, data: bytes) -> None:
    kind = _BY_ENDING.get(PurePosixPath(name).suffix.lower())
    if data.startswith(b"\x1f\x8b"):
        with suppress(zlib.error):
            data = zlib.decompressobj(31).decompress(data, 100_000)
    if data.startswith(b"PK"):
        paths = []
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError):
            paths = zipfile.ZipFile(io.BytesIO(data)).namelist()
        refuse_foreign_folder(paths)
    elif b'"format_version"' not in data[:2000] or b"pandapower" in data[:200]:
        found = (what for what, mark in _BY_CONTENT.items() if re.search(mark, data[:100_000]))
        kind = next(found, kind)
    if kind:
        raise _refusal(kind)


def refuse_foreign_folder(paths: Iterable[str]) -> None:
    names = {PurePosixPath(path.replace("\\", "/")).name.lower() for path in paths}
    if "buses.csv" in names and "gen.csv" not in names:
        raise _refusal("a PyPSA network")


def _refusal(kind: str) -> InputError:
    return InputError(f"this is {kind}, which is not read here; the formats that are: {_WE_READ}")
