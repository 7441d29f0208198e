"""The pages, by what people come to do."""

from typing import Any

import streamlit as st

from caes_model.locations import APP_ROOT

_SECTIONS = {
    "": {"overview": "Overview", "commitment": "Commitment", "wind": "Wind", "cavern": "Cavern"},
    "Explore": {"network": "Network", "compare": "Compare", "sweep": "Sweep", "year": "Year"},
    "Learn": {"lessons": "Lessons", "linearization": "Linearization", "solver": "Solver"},
    "Your data": {"case": "Case and files", "lab": "Cavern lab"},
}
TITLES = {name: title for pages in _SECTIONS.values() for name, title in pages.items()}
PRODUCT = "CAES workbench"


def page(name: str) -> Any:
    return st.Page(
        APP_ROOT / "pages" / f"{name}.py",
        title=TITLES[name],
        default=name == "overview",
    )


def navigation() -> Any:
    sections = {section: [page(name) for name in names] for section, names in _SECTIONS.items()}
    return st.navigation(sections, position="top")
