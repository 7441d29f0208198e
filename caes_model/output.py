"""The one way in which a file is written for a user. The old one stays until the new is whole."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from caes_model.errors import InputError

PathLike = str | os.PathLike[str]


def is_same_file(a: PathLike, b: PathLike) -> bool:
    """Through any link or other spelling."""
    if Path(a).exists() and Path(b).exists():
        return Path(a).samefile(b)
    return Path(a).resolve() == Path(b).resolve()


def check_output(path: PathLike, inputs: Iterable[PathLike] = ()) -> None:
    """Find out before the work whether its result can be written."""
    if any(is_same_file(path, each) for each in inputs):
        raise InputError(f"cannot write {path}: it is also an input; choose another name")
    if Path(path).is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file in it")
    if not is_stream(path):
        with _beside(path, b"\0"):
            pass


def write_output(path: PathLike, data: bytes | str) -> None:
    """A kill, a full disk or a loss of power leaves the old file or the new one."""
    data = data.encode() if isinstance(data, str) else data
    if is_stream(path):
        own = _own_output(path)
        with open(own or path, "wb", closefd=not own) as stream:
            stream.write(data)
        return
    with _beside(path, data) as (draft, target):
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


def is_stream(path: PathLike) -> bool:
    """Such as a pipe or /dev/stdout, which holds nothing and must not be replaced."""
    return Path(path).is_fifo() or Path(path).is_char_device() or bool(_own_output(path))


def _own_output(path: PathLike) -> int | None:
    """The program's standard output or error, if the shell has sent that to this file."""
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.fstat(descriptor), Path(path).stat()):
                return descriptor
    return None


@contextmanager
def _beside(path: PathLike, data: bytes) -> Iterator[tuple[Path, Path]]:
    """A draft with this data, and the file that it is to replace. A link is followed."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist; make it first")
    draft = target.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        if target.exists():
            target.open("ab").close()  # Fails if it is read-only, or open in a spreadsheet.
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        yield draft, target
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    finally:
        if draft.exists():
            draft.unlink()
