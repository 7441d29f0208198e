"""Where the files that stand beside the package in a checkout are found."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries app.py, pages/, sample_cases/ and .streamlit/ inside the package (see setup.py).
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app").is_dir() else _PACKAGE.parent
SAMPLE_CASES = APP_ROOT / "sample_cases"
