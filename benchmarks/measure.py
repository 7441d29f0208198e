"""Single measurements. Each runs in a fresh process, on this checkout or on a released commit."""

import contextlib
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from caes_model import Case

ROOT = Path(__file__).resolve().parent.parent
_NEWER: dict[str, Any] = {
    "load_source": True,
    "wind_source": True,
    "units": {"__all__": {"heat_rate", "included_gas_price_per_mwh"}},
    "stores": {"__all__": {"reserve_h"}},
}


@contextlib.contextmanager
def checkouts(commit: str | None) -> Iterator[dict[str, Path]]:
    """Folders by name: this checkout, and a copy of the commit if one is given."""
    with tempfile.TemporaryDirectory() as folder:
        if commit:
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
            subprocess.check_call([sys.executable, "-m", "compileall", "-q", folder])
        yield {"now": ROOT} | ({commit: Path(folder)} if commit else {})


def one_solve(checkout: Path, case: Case, **options: Any) -> dict[str, Any]:
    """What `one_solve.py` prints, and the peak memory of its process with all its children."""
    with tempfile.TemporaryDirectory() as folder:
        # As version 2, less what only version 3 has and what changes no cost.
        data = case.model_dump(exclude_defaults=True, exclude=_NEWER) | {"format_version": 2}
        (path := Path(folder) / "case.json").write_text(json.dumps(data))
        script = [sys.executable, ROOT / "benchmarks/one_solve.py", path, json.dumps(options)]
        environment, peak = os.environ | {"PYTHONPATH": str(checkout)}, 0
        with psutil.Popen(script, env=environment, stdout=subprocess.PIPE) as main:
            while main.poll() is None:
                with contextlib.suppress(psutil.Error):
                    # A child between fork and exec shares its parent's memory and command line.
                    children = [p for p in main.children(True) if p.cmdline() != main.cmdline()]
                    peak = max(peak, sum(p.memory_info().rss for p in [main, *children]))
                    main.wait(0.2)
            return dict(json.loads(main.stdout.read()), memory_mb=peak / 1e6)
