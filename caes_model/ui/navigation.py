"""The pages, and their order."""

from typing import Any

import streamlit as st

from caes_model.locations import APP_ROOT

_SECTIONS = {
    "": {
        "overview": "Overview",
        "commitment": "Commitment",
        "wind": "Wind",
        "cavern": "Cavern",
        "network": "Network",
    },
    "Studies": {"compare": "Compare", "sweep": "Sweep", "lessons": "Lessons"},
    "Models": {"lab": "Cavern lab", "linearization": "Linearization", "solver": "Solver"},
    "Files": {"case": "Case", "keep": "Save and open"},
}
TITLES = {name: title for pages in _SECTIONS.values() for name, title in pages.items()}


def page(name: str) -> Any:
    return st.Page(
        APP_ROOT / "pages" / f"{name}.py", title=TITLES[name], default=name == "overview"
    )


def navigation() -> Any:
    return st.navigation(
        {section: [page(name) for name in names] for section, names in _SECTIONS.items()},
        position="top",
    )
