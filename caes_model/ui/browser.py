"""What only the browser can do: hold the visitor's key, keep a zoom, and keep things in place."""

import streamlit as st

from caes_model.service.lockers import KEPT_S

_COOKIE = "caes-locker"
# What changes as a result improves has room for its longest form, so nothing below it moves.
_STYLE = """
.stMainBlockContainer { padding-left: 2rem; padding-right: 2rem }
.st-key-strip { min-height: 2.7rem }
.st-key-strip .stProgress { margin: -0.4rem 0 }
.st-key-headline { min-height: 3.4rem }
.st-key-headline h4 { padding: 0; font-size: 1.35rem; line-height: 1.25 }
.st-key-opening h2 { padding: 0; font-size: 1.6rem; line-height: 1.1 }
.st-key-move { min-height: 2.6rem }
div:has(> .st-key-unseen, > .st-key-notices:empty, > .st-key-warnings:empty) { display: none }
@media (max-width: 640px) {
  .stMainBlockContainer { padding-left: 1rem; padding-right: 1rem }
  .st-key-strip { min-height: 7rem; align-content: flex-start }
  .st-key-headline { min-height: 6.8rem }
}
"""
# Streamlit makes a new chart whenever its data changes, so the old one's zoom is put back on it.
_KEEP_ZOOM = """
if (!window.keptZooms) {
  const zooms = window.keptZooms = {};
  const adopt = chart => {
    if (chart.keepsZoom || !chart.on || !chart.layout?.meta) return;
    chart.keepsZoom = true;
    const key = location.pathname + chart.layout.meta;
    const restore = () => {
      const differs = ([name, end]) =>
        chart.layout[name.split('.')[0]]?.range?.[name.at(-2)] !== end;
      if (Object.entries(zooms[key] ?? {}).some(differs)) Plotly.relayout(chart, {...zooms[key]});
    };
    restore();
    chart.on('plotly_react', restore);
    chart.on('plotly_relayout', change => {
      const ends = Object.entries(change).filter(([name]) => /range\\[/.test(name));
      if (ends.length) zooms[key] = {...zooms[key], ...Object.fromEntries(ends)};
    });
    chart.on('plotly_doubleclick', () => delete zooms[key]);
  };
  new MutationObserver(() => document.querySelectorAll('.js-plotly-plot').forEach(adopt))
    .observe(document.body, {childList: true, subtree: true});
}
"""


def locker_keys() -> list[str]:
    """Servers on one host share their cookies, so each names its own by its port."""
    return [key for name, key in st.context.cookies.items() if name.startswith(_COOKIE)]


def prepare_page(locker_key: str) -> None:
    cookie = (
        f"`{_COOKIE}-${{location.port}}={locker_key}; path=/; max-age={KEPT_S}; samesite=strict`"
    )
    secure = "(location.protocol === 'https:' ? '; secure' : '')"
    with st.container(key="unseen"):
        st.markdown(f"<style>{_STYLE}</style>", unsafe_allow_html=True)  # Sooner than st.html.
        st.html(
            f"<script>document.cookie = {cookie} + {secure};{_KEEP_ZOOM}</script>",
            unsafe_allow_javascript=True,
        )
