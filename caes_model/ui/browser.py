"""What only the browser can do: hold the visitor's key, keep a zoom, and keep things in place."""

import streamlit as st

from caes_model.ui.internals import chart_script

# What changes as a result improves has room for its longest form, so nothing below it moves.
_STYLE = """
.stMainBlockContainer { padding-left: 2rem; padding-right: 2rem }
.st-key-top { min-height: 2.7rem; margin-bottom: -0.5rem }
.st-key-strip .stProgress { margin: -0.4rem 0 }
.st-key-headline { min-height: 3.4rem }
.st-key-headline h4 { padding: 0; font-size: 1.35rem; line-height: 1.25 }
.st-key-opening h2 { padding: 0; font-size: 1.6rem; line-height: 1.1 }
.st-key-drop [data-testid=stFileUploaderDropzoneInstructions] { display: none }
.st-key-drop [data-testid=stFileUploaderDropzone] { padding: 0.3rem; min-height: 0 }
.st-key-bars { height: 1.5rem; flex: none }
.st-key-bars [role=radiogroup] { min-height: 0; flex-wrap: nowrap }
.st-key-bars p, .st-key-claims table { font-size: 0.85rem }
.st-key-opening p { min-height: 6.4rem }
.save-chart { position: absolute; right: 0; bottom: 0; z-index: 5; opacity: 0; font-size: 0.8rem }
.save-chart button { border: 0; background: none; color: inherit; text-decoration: underline }
.js-plotly-plot:hover .save-chart, .save-chart:focus-within { opacity: 0.8 }
.st-key-move { min-height: 2.6rem }
div:has(> .st-key-unseen, > .st-key-notices:empty, > .st-key-warnings:empty) { display: none }
@media (max-width: 640px) {
  .stMainBlockContainer { padding-left: 1rem; padding-right: 1rem }
  .st-key-top { min-height: 5.6rem; align-content: flex-start }
  .st-key-headline { min-height: 6.8rem }
}
"""
# A saved chart stands alone on a slide, so it takes the page's answer and the case as its title.
_SAVE_CHARTS = """
window.offerToSave = chart => {
  const save = format => {
    const plain = words => (words ?? '').replace(/[&\\x3c$]/g, sign => `&#${sign.charCodeAt()};`);
    const headline = document.querySelector('.st-key-headline h4')?.textContent ?? '';
    const lines = headline.match(/\\S.{0,105}(?=\\s|$)/g) ?? [];
    const page = document.title.split(' · ')[0];
    const text = [plain(`${page}: ${window.caseOnShow}`), ...lines.map(plain)].join('\\x3cbr>');
    const layout = structuredClone(chart.layout);
    layout.title = {text, x: 0.02, xanchor: 'left', y: 0.95, yanchor: 'top', font: {size: 20}};
    layout.margin = {l: 80, r: 40, b: 60, t: 120 + 26 * lines.length};
    layout.legend = {...layout.legend, y: 1.01, yref: 'paper', yanchor: 'bottom'};
    layout.paper_bgcolor = getComputedStyle(document.querySelector('.stApp')).backgroundColor;
    const file = {format, width: 1280, height: 720, filename: page};
    Plotly.downloadImage({data: chart.data, layout}, file);
  };
  const links = Object.assign(document.createElement('div'), {className: 'save-chart'});
  for (const format of ['png', 'svg']) {
    const textContent = `Save ${format.toUpperCase()}`;
    const onclick = () => save(format);
    links.append(Object.assign(document.createElement('button'), {textContent, onclick}));
  }
  chart.append(links);
};
"""
# Streamlit makes a new chart whenever its data changes, so the old one's zoom is put back on it.
_KEEP_ZOOM = """
if (!window.keptZooms) {
  const zooms = window.keptZooms = {};
  const adopt = chart => {
    if (chart.keepsZoom || !chart.on || !chart.layout?.meta) return;
    chart.keepsZoom = true;
    offerToSave(chart);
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
# Streamlit adds to the history whenever the address's settings change, and Back would stay put.
_ONE_ENTRY_A_PAGE = """
if (!window.pushPage) {
  window.pushPage = history.pushState.bind(history);
  history.pushState = (state, title, address) =>
    new URL(address, location).pathname === location.pathname
      ? history.replaceState(state, title, address) : window.pushPage(state, title, address);
}
"""
# Plotly takes over a second to load. That can pass while the first solve runs.
_LOAD_CHARTS = """
if ('NAME') {
  import(new URL('NAME', document.querySelector('script[type=module]').src)).catch(() => {});
}
"""
# Local storage belongs to one origin. A cookie would be shared with every port of the host.
_KEY = """
export default function ({data, setStateValue}) {
  window.caseOnShow = data.case;
  let held = '';
  try { held = localStorage.getItem('caes-locker') ?? ''; } catch {}
  const isNew = !data.is_settled && window.toldKeyTo !== data.visit;
  window.toldKeyTo = data.visit;
  if (isNew && (data.is_waiting || (held && held !== data.key))) {
    setStateValue('held', {visit: data.visit, key: held});
  } else if (data.is_settled || !held) {
    try { localStorage.setItem('caes-locker', data.key); } catch {}
  }
}
"""


def runs_scripts() -> bool:
    return "Mozilla" in st.context.headers.get("User-Agent", "")


def held_key(visit: str) -> str | None:
    """The locker's key that the browser had before this visit, once it has said so."""
    held = (st.session_state.get("locker") or {}).get("held")
    if isinstance(held, dict) and held.get("visit") == visit:
        return str(held.get("key"))
    return None


def prepare_page(visit: str, key: str, is_waiting: bool, case: str) -> None:
    """A new visitor's browser just stores the key, so that their first page is drawn only once."""
    is_settled = held_key(visit) is not None
    st.markdown(f"<style>{_STYLE}</style>", unsafe_allow_html=True)  # Sooner than st.html.
    scripts = (
        _SAVE_CHARTS + _KEEP_ZOOM + _ONE_ENTRY_A_PAGE + _LOAD_CHARTS.replace("NAME", chart_script())
    )
    st.html(f"<script>{scripts}</script>", unsafe_allow_javascript=True)
    st.components.v2.component("locker", js=_KEY)(
        key="locker",
        data={
            "case": case,
            "visit": visit,
            "key": key,
            "is_waiting": is_waiting,
            "is_settled": is_settled,
        },
        on_held_change=lambda: None,
    )


def hide_sidebar() -> None:
    parts = "[data-testid=stSidebar], [data-testid=stExpandSidebarButton]"
    st.html(f"<style>{parts} {{ display: none }}</style>")
