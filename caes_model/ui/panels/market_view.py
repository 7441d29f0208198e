"""The Year page's second view: the plant alone, trading at given prices."""

from functools import partial

import pandas as pd
import streamlit as st

from caes_model.case.case import Case
from caes_model.case.parts import Plant
from caes_model.market.designs import DesignMap
from caes_model.market.prices import MarketPrices, market_prices
from caes_model.market.public import Market, trader
from caes_model.narrative import market as words
from caes_model.plots.market import design_figure, hours_figure, month_figure, week_figure, weeks_of
from caes_model.plots.market_report import market_report
from caes_model.readers.series.channels import Wanted
from caes_model.studies.finance import Finance
from caes_model.ui import text
from caes_model.ui.downloads import download_button
from caes_model.ui.kept import kept
from caes_model.ui.panels.assumptions import assumed_finance
from caes_model.ui.panels.progress import show_mismatch, show_progress
from caes_model.ui.panels.series_upload import series_of, series_upload, show_choices
from caes_model.ui.panels.year_view import without_chords
from caes_model.ui.pickers import pick_plant
from caes_model.ui.session import Session

_PRICES = Wanted("price")
_BESIDE = {"forecast": "A forecast of them", "reserve": "Prices of reserve"}


def show_market(session: Session, case: Case) -> None:
    assert session.problem
    settings = without_chords(session.problem[1])
    opening = st.container()
    charts, side = st.columns([3, 1])
    with side.container(key="drop"):
        upload = series_upload(session, "Your prices", "price")
        step_minutes = kept(st.selectbox, "Step (min)", "market step", 60, options=[60, 30, 15])
        position = pick_plant(case)
        with st.expander("Forecast and reserve"):
            beside = {slot: series_upload(session, label, slot) for slot, label in _BESIDE.items()}
    rest, prices = st.container(), None
    with opening, text.errors_shown(""):
        series, *others = (
            series_of(each, Wanted("price", role=role)) if each else None
            for role, each in {"": upload, **beside}.items()
        )
        said = upload.said if upload else {}
        prices = market_prices(series, step_minutes, said.get("day"), said.get("rate"), *others)
    if upload:
        show_choices(upload, _PRICES)
    for slot, each in beside.items():
        if each:
            with st.container(border=True):
                st.markdown(f"**{_BESIDE[slot]}**")
                show_choices(each, Wanted("price", role=slot))
    if prices is None:
        return
    text.notes(list(prices.notes))

    plant, background = trader(case, position), session.studies.get("market")
    if background is None or not background.study.is_about(plant, prices, settings.cavern):
        session.start("market", Market(plant, prices, settings))
        background = session.studies["market"]
    market = background.study
    session.page.follow(lambda: "foresight" in market.runs)
    with side:
        show_progress(background, "runs")
    with opening:
        is_ready = "foresight" in market.runs
        waiting = (
            "Working out what it earns."
            if background.running
            else "It was stopped before it had an answer."
        )
        text.headline(words.market_finding(market) if is_ready else waiting)
    if not is_ready:
        return
    with opening:
        st.markdown(
            text.literal(f"{words.plant_finding(plant)} {words.assumptions_finding(market)}")
        )
        for warning in (*market.step_warnings, *market.faults.values()):
            text.warn(text.sentence(text.in_words(warning)))
    with charts:
        text.chart(month_figure(market), "months", prices.digest)
        text.chart(hours_figure(market.runs["foresight"]), "hours", prices.digest)
    with rest:
        st.markdown(text.literal(words.cavern_finding(market)))
        _show_week(market)
        st.markdown("**Its size, and its worth**")
        worth = st.container()
        if finance := assumed_finance():
            with worth:
                _show_worth(market, finance)
            _show_designs(session, plant, prices, settings.cavern, finance)


def _show_worth(market: Market, finance: Finance) -> None:
    st.markdown(text.literal(words.worth_finding(market, finance)))
    text.table(pd.DataFrame(words.figures_in_words(market, finance)).reset_index(names="Measure"))
    if market.is_whole:
        report = partial(market_report, market, finance)
        download_button("Download the report (HTML)", report, "market.html")


def _show_week(market: Market) -> None:
    best = market.runs["foresight"]
    weeks, week = weeks_of(best.prices), 0
    if len(weeks) > 1:
        week = weeks.index(kept(st.select_slider, "Week from", "week", weeks[0], options=weeks))
    text.chart(week_figure(best, week), "week chart", f"{best.prices.digest} {week}")
    download_button(
        "Download the schedule (CSV)", lambda: best.table().to_csv(index=False), "schedule.csv"
    )


def _show_designs(
    session: Session, plant: Plant, prices: MarketPrices, cavern: str, finance: Finance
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
            compressor_mw = float(f"{design['compressor_ratio'] * plant.discharge_max_mw:.12g}")
            session.change(storage_hours=design["storage_hours"], compressor_mw=compressor_mw)

    st.markdown(text.literal(words.designs_finding(background.study, finance)))
    figure = design_figure(table, background.study.prices.currency, plant)
    text.chart(figure, "designs", on_select=take, selection_mode="points")
    st.caption(
        "Net present value with perfect foresight. Click a design to set its hours and its "
        "compressor in the sidebar."
    )
