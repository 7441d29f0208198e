"""The Year page's second view: the plant alone, trading at given prices."""

import streamlit as st

from caes_model.case.parts import Plant
from caes_model.case.what_if import WhatIf
from caes_model.market.designs import DesignMap, designed
from caes_model.market.prices import MarketPrices, made_up_prices, market_prices
from caes_model.market.public import Market, trader
from caes_model.narrative import year as words
from caes_model.plots.market import design_figure, hours_figure, month_figure, week_figure, weeks_of
from caes_model.readers.series.described import Wanted
from caes_model.studies.finance import Finance
from caes_model.ui import text
from caes_model.ui.kept import kept
from caes_model.ui.panels.assumptions import assumed_finance
from caes_model.ui.panels.progress import show_mismatch, show_progress
from caes_model.ui.panels.series_upload import series_of, series_upload, show_choices
from caes_model.ui.panels.year_view import without_chords
from caes_model.ui.pickers import pick_plant
from caes_model.ui.session import Session

_PRICES = Wanted("price")
_NOT_OF_THE_PLANT = "wind_penetration_percent", "hours", "stores", "n_minus_1"


def show_market(session: Session) -> None:
    assert session.problem
    case, settings = session.problem[0], without_chords(session.problem[1])
    opening = st.container()
    charts, side = st.columns([3, 1])
    with side.container(key="drop"):
        upload = series_upload(session, "Your prices", "price")
        step_minutes = kept(st.selectbox, "Step (min)", "market step", 60, options=[60, 30, 15])
        position = pick_plant(case)
    rest, prices = st.container(), None
    with opening, text.errors_shown(""):
        if upload:
            prices = market_prices(series_of(upload, _PRICES), step_minutes, upload.said.get("day"))
        else:
            prices = made_up_prices(step_minutes)
    if upload:
        show_choices(upload, _PRICES)
    if prices is None:
        return
    text.notes(list(prices.notes))

    plant, background = trader(case, position), session.studies.get("market")
    if background is None or not background.study.is_about(plant, prices, settings.cavern):
        session.start("market", Market(plant, prices, settings))
        background = session.studies["market"]
    market = background.study
    with side:
        show_progress(background, "runs")
    with opening:
        is_ready = "foresight" in market.runs
        text.headline(words.market_finding(market) if is_ready else "Working out what it earns.")
    if not is_ready:
        return
    with opening:
        st.markdown(
            text.literal(f"{words.constant_finding(market)} {words.MARKET_ASSUMES}".strip())
        )
        for warning in (*market.warnings, *market.faults.values()):
            text.warn(text.sentence(text.in_words(warning)))
    with charts:
        text.chart(month_figure(market), "months", prices.digest)
        text.chart(hours_figure(market.runs["foresight"]), "hours", prices.digest)
    with rest:
        _show_week(market)
        st.markdown("**Its size, and its worth**")
        worth = st.empty()
        if finance := assumed_finance():
            worth.markdown(text.literal(words.market_worth_finding(market, finance)))
            _show_designs(session, position, plant, prices, settings.cavern, finance)


def _show_week(market: Market) -> None:
    best = market.runs["foresight"]
    weeks, week = weeks_of(best.prices), 0
    if len(weeks) > 1:
        week = weeks.index(kept(st.select_slider, "Week from", "week", weeks[0], options=weeks))
    text.chart(week_figure(best, week), "week chart", f"{best.prices.digest} {week}")
    st.download_button(
        "Download the schedule (CSV)",
        lambda: best.table().to_csv(index=False),
        "schedule.csv",
        on_click="ignore",
    )


def _show_designs(
    session: Session,
    position: int,
    plant: Plant,
    prices: MarketPrices,
    cavern: str,
    finance: Finance,
) -> None:
    background = session.studies.get("designs")
    is_current = background is not None and background.study.is_about(plant, prices, cavern)
    if not is_current and st.button("Map 25 designs", type="primary"):
        session.start("designs", DesignMap(plant, prices, cavern))
        st.rerun()
    if background is None:
        return
    if not is_current:
        show_mismatch("This map does")
    show_progress(background, "designs")
    table = background.study.table(finance)

    def take() -> None:
        for point in st.session_state["designs"]["selection"]["points"]:
            design = table.iloc[point["point_index"]]
            _take_design(session, position, design["storage_hours"], design["compressor_ratio"])

    st.markdown(text.literal(words.designs_finding(background.study, finance)))
    figure = design_figure(table, background.study.prices.currency)
    text.chart(figure, "designs", on_select=take, selection_mode="points")
    st.caption("Net present value with perfect foresight. Click a design to make it the plant.")


def _take_design(session: Session, position: int, hours: float, ratio: float) -> None:
    """Hours of storage depend on the sidebar's plant, so its changes go into the case first."""
    changes = {k: v for k, v in session.case_changes().items() if k not in _NOT_OF_THE_PLANT}
    others = {k: v for k, v in session.changes().items() if k not in changes}
    case = WhatIf.parse(changes).apply(session.case)
    plants = list(case.plants)
    plants[position] = designed(plants[position], float(hours), float(ratio))
    session.use_own_case(case.replace(plants=plants))
    session.reset(others)
