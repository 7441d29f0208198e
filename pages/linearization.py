"""What do the segments buy, and what do they cost?"""

import pandas as pd
import streamlit as st

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.case.settings import Settings
from caes_model.cavern import MODELS
from caes_model.narrative.cavern import ISOBARIC
from caes_model.narrative.lab import segments_finding
from caes_model.narrative.money import counted
from caes_model.plots.lab import chord_figure, product_error_figure, segment_error_figure
from caes_model.studies.linearization import BILINEAR, cavern_size, error_by_segments
from caes_model.ui import text
from caes_model.ui.panels.equations import EQUATIONS
from caes_model.ui.session import current_session
from caes_model.ui.strip import stop_for_want_of_a_plant


@st.cache_data(max_entries=32, show_spinner="Simulating")
def errors_bar(
    plant_json: str, step_minutes: int, segments: tuple[int, ...]
) -> dict[str, dict[int | None, float]]:
    return error_by_segments(Plant.model_validate_json(plant_json), step_minutes, segments)


@st.cache_data(max_entries=32, show_spinner="Building both models")
def sizes(case_json: str, segments: int) -> pd.DataFrame:
    case = Case.model_validate_json(case_json)
    rows = [
        {"Model": MODELS[m].label}
        | cavern_size(case, Settings.parse({"cavern": m, "segments": segments}))
        for m in BILINEAR
    ]
    return pd.DataFrame(rows)


session = current_session()
case = session.problem[0] if session.problem else session.case
if not case.plants:
    stop_for_want_of_a_plant()

count, plant = session.what_if.value("segments"), case.plants[0]
if plant.isobaric:
    text.headline(f"{ISOBARIC} It has no product to linearize.")
    st.stop()
with text.errors_shown():
    counts = tuple(sorted({1, 2, 3, 4, 6, 8, 12, 16, 32, count}))
    by_segments = errors_bar(plant.model_dump_json(), case.step_minutes, counts)
    text.headline(segments_finding(by_segments, count))
    text.chart(segment_error_figure(by_segments, count), "segments")
    text.caption(
        f"Against the analytical cavern, over one cycle of {plant.name} at full power between its "
        "limits. The dotted lines are each model's own error, which no number of segments removes."
    )

left, right = st.columns(2)
with left:
    st.markdown("**A parabola and its chords**")
    text.chart(chord_figure(count), "chords")
with right:
    st.markdown("**The error in x·y over its range**")
    text.chart(product_error_figure(count), "product")
st.caption(
    f"With both factors scaled to [0, 1], the error is at most 1/(4n²), here {25 / count**2:.3g}% "
    "of the range."
)

st.markdown("**What the cavern model adds to the MILP**")
with text.errors_shown():
    text.table(sizes(case.model_dump_json(), count))
    st.caption(
        f"Counted in the models as built for one hour, then multiplied out to {case.hours} hours "
        f"and {counted(len(case.scenarios), 'scenario')}."
    )

st.markdown("**The equations**")
for meaning, latex in EQUATIONS:
    st.markdown(meaning)
    st.latex(latex)
