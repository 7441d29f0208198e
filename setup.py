"""Puts the dashboard's files, which stand beside the package in a checkout, inside the wheel."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithDashboard(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        target = Path(self.build_lib, "caes_model", "_app")
        shutil.rmtree(target, ignore_errors=True)
        for folder in ("pages", "sample_cases", ".streamlit"):
            ignored = shutil.ignore_patterns("__pycache__", "secrets.toml")
            shutil.copytree(folder, target / folder, ignore=ignored)
        shutil.copy("app.py", target)


setup(cmdclass={"build_py": BuildWithDashboard})
