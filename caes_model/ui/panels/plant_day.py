"""The drawing of the plant. It plays in the browser, and so costs the server nothing a step."""

import streamlit as st

from caes_model.plots.charts import drawn_once
from caes_model.plots.plant_day import PLAYER, plant_day
from caes_model.results.result import Result

_SCRIPT = PLAYER + "export default ({parentElement, data}) => playPlantDay(parentElement, data);"


def show_plant_day(result: Result, scenario: int, plant: int) -> None:
    component = st.components.v2.component("plant_day", js=_SCRIPT, isolate_styles=False)
    component(key="plant_day", data=drawn_once(plant_day, result, scenario, plant))
