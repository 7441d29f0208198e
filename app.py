"""The dashboard's entry point: navigation and the shared sidebar."""

import streamlit as st

from caes_model.ui.navigation import navigation
from caes_model.ui.sidebar import show_sidebar

st.set_page_config(page_title="CAES workbench", page_icon="💨", layout="wide")
page = navigation()
show_sidebar()
page.run()
