"""Set up `.venv` if need be, then open the dashboard or run the tests. Needs only Python 3.11+.

python run.py                  the dashboard
python run.py test [ARGS]      the tests; ARGS go to pytest
python run.py solve rts79      any other `caes` command
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
WINDOWS = os.name == "nt"
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if WINDOWS else "bin/python")


def install(extras: str) -> None:
    """Skipped while the lists of dependencies stay the same."""
    lists = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    stamp = VENV / f"installed{extras}-{hashlib.sha256(lists + bytes(ROOT)).hexdigest()[:12]}"
    if stamp.exists():
        return
    print("Installing into .venv. This takes a minute or two, once.", flush=True)
    if not (VENV / "pyvenv.cfg").exists() or not list(PYTHON.parent.glob("pip*")):
        venv.create(VENV, with_pip=True)
    command = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*command, "--editable", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed; see pip's message above.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("This needs Python 3.11 or newer.")
    testing = arguments[:1] == ["test"]
    install("[test]" if testing else "")
    if testing:
        os.chdir(ROOT)
    command = [str(PYTHON), "-m", "pytest" if testing else "caes_model", *arguments[testing:]]
    if not WINDOWS:
        os.execv(PYTHON, command)  # So that signals reach the program itself.
    # Ctrl-C reaches the program too, which needs time to save its best schedule.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
