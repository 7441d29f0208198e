"""The dashboard's entry point: navigation and the shared sidebar."""

import streamlit as st

from caes_model.ui.frame import frame
from caes_model.ui.navigation import PRODUCT, navigation

page = navigation()
st.set_page_config(page_title=f"{page.title} · {PRODUCT}", page_icon="💨", layout="wide")
with frame(page.title):
    page.run()
