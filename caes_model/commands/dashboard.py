"""Unit commitment with compressed air energy storage. With no command, opens the dashboard."""

import argparse
import sys

from caes_model.collector import collector_paused
from caes_model.locations import APP_ROOT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--host", default="localhost", help="address to listen on (default: localhost)"
    )
    parser.add_argument("--port", type=int, help="port to listen on (default: 8501)")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def run(options: argparse.Namespace) -> int:
    from caes_model.ui.shared_work import begin_the_opening_page

    begin_the_opening_page()
    with collector_paused():
        from streamlit.web.cli import main

    # Streamlit reads the theme and the other settings from .streamlit/ beside the script.
    flags = ["--server.address", options.host, "--server.fileWatcherType", "none"]
    flags += ["--server.port", str(options.port)] if options.port else []
    flags += ["--server.headless", "true"] if options.no_browser else []
    sys.argv = ["streamlit", "run", str(APP_ROOT / "app.py"), *flags]
    return int(main() or 0)
