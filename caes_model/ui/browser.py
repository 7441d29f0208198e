"""What only the browser can do: hold the visitor's key, keep a zoom, and keep things in place."""

import json
from importlib.resources import files
from urllib.parse import quote

import streamlit as st

from caes_model.ui.internals import chart_script

_STYLE = (files("caes_model.ui") / "page.css").read_text("utf-8")
# A saved chart stands alone on a slide, so it takes the page's answer and its settings as a title.
_SAVE_CHARTS = """
window.offerToSave = chart => {
  const save = format => {
    const plain = words => (words ?? '').replace(/[&\\x3c$]/g, sign => `&#${sign.charCodeAt()};`);
    const headline = document.querySelector('.st-key-headline h4')?.textContent ?? '';
    const wrapped = (words, most) =>
      (words.match(RegExp(String.raw`\\S.{0,${most}}(?=\\s|$)`, 'g')) ?? []).map(plain);
    const page = document.title.split(' · ')[0];
    const answer = wrapped(headline, 105), settings = wrapped(`${page}: ${window.caseOnShow}`, 150);
    const small = line => `\\x3cspan style="font-size:14px">${line}\\x3c/span>`;
    const text = [...answer, ...settings.map(small)].join('\\x3cbr>');
    const layout = structuredClone(chart.layout), isAbove = layout.legend?.yref === 'container';
    layout.title = {text, x: 0.02, xanchor: 'left', y: 0.95, yanchor: 'top', font: {size: 20}};
    const legend = isAbove && layout.showlegend !== false ? 70 : 20;
    layout.margin = {l: 80, r: 40, b: 60, t: 40 + legend + 26 * (answer.length + settings.length)};
    if (isAbove) layout.legend = {...layout.legend, y: 1.01, yref: 'paper', yanchor: 'bottom'};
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
const zooms = {};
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
"""
# Streamlit adds to the history whenever the address changes, twice or more for one click. Here
# each act of the visitor's adds one entry, so Back undoes it. A new page keeps the what-if.
# On a slow machine the first act can come before this script does.
_ONE_ENTRY_AN_ACT = """
const push = history.pushState.bind(history);
let hasActed = navigator.userActivation?.hasBeenActive;
for (const name of ['pointerup', 'click', 'keydown', 'popstate'])
  addEventListener(name, () => { hasActed = name !== 'popstate'; }, true);
history.pushState = (state, title, address) => {
  const to = new URL(address, location);
  if (to.pathname !== location.pathname) to.search ||= location.search;
  if (!hasActed || to.href === location.href) return history.replaceState(state, title, to);
  hasActed = false;
  push(state, title, to);
};
"""
# A click that leaves a cell would remove its table before the value is sent, so it waits for that.
# After a restart the server knows no widget, so the page takes no input until it is drawn again.
_NO_INPUT_LOST = """
const app = document.querySelector('.stApp'), pause = ms => new Promise(go => setTimeout(go, ms));
const settled = async () => {
  await pause(500);
  for (let n = 200; n && app.dataset.testScriptState !== 'notRunning'; n--) await pause(50);
};
let held = null, typedIn = null, editedAt = -Infinity, clicks = Promise.resolve(), waiting = 0;
addEventListener('input', event => { typedIn = event.target; }, true);
for (const name of ['keydown', 'pointerup']) addEventListener(name, event => {
  if (event.target.closest?.('.stDataFrame, .gdg-style')) editedAt = performance.now();
}, true);
const hold = target => {
  const cell = document.querySelector('.gdg-input'), field = document.activeElement;
  const isInTable = cell || waiting || 600 > performance.now() - editedAt;
  const isInField = field === typedIn && field.matches('[type=text]:not([role]), [type=number]');
  const leaving = 'a, [role=tab], [role=menuitem]' + (isInTable ? ', button' : '');
  held = (isInTable || isInField) && target.closest(leaving);
  if (held && cell) cell.dispatchEvent(new KeyboardEvent('keydown', {key: 'Enter', bubbles: true}));
  else if (held) field.blur();
};
for (const name of ['pointerdown', 'mousedown', 'pointerup', 'mouseup', 'click'])
  addEventListener(name, event => {
    if (!event.isTrusted || (name === 'click' && !event.detail)) return;
    if (name === 'pointerdown') hold(event.target);
    const isSecond = event.detail > 1 && event.target.closest('.stButton, .stFormSubmitButton');
    if (!held && !isSecond) return;
    event.stopPropagation();
    event.preventDefault();
    if (name !== 'click' || isSecond) return;
    const target = held, there = () => document.elementFromPoint(event.clientX, event.clientY);
    waiting++;
    clicks = clicks.then(settled).then(() => {
      waiting--;
      (target.isConnected ? target : there())?.click?.();
    });
  }, true);
new MutationObserver(() => {
  if (app.dataset.testConnectionState !== 'CONNECTED') return;
  app.inert = true;
  window.tellKey?.();
  settled().then(() => { app.inert = false; });
}).observe(app, {attributeFilter: ['data-test-connection-state']});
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
  let key = data.key;
  try {
    const held = localStorage.getItem('caes-locker');
    if (held?.length >= SHORTEST) key = held; else localStorage.setItem('caes-locker', key);
  } catch {}
  const phone = window.phone ??= matchMedia('(max-width: 640px)');
  phone.onchange = () => setStateValue('narrow', phone.matches);
  if (phone.matches && window.toldWidthTo !== data.visit) phone.onchange();
  window.toldWidthTo = data.visit;
  window.tellKey = () => setStateValue('held', {key, at: Date.now()});
  if ((key !== data.key || window.isKeyAwaited) && window.toldKeyTo !== data.visit) {
    window.toldKeyTo = data.visit;
    tellKey();
  }
}
"""
_SHORTEST_KEY = 32


def runs_scripts() -> bool:
    return "Mozilla" in st.context.headers.get("User-Agent", "")


def told_key(visit: str, offered_key: str) -> str | None:
    """The key that the browser holds, once it has said so. It never gives that up for another.

    A browser with none takes the offered one in silence, so that its first page is drawn only once.
    """
    script = _KEY.replace("SHORTEST", str(_SHORTEST_KEY))
    state = st.components.v2.component("locker", js=script)(
        key="locker",
        data={"visit": visit, "key": offered_key},
        on_held_change=lambda: None,
        on_narrow_change=lambda: None,
    )
    key = held.get("key") if isinstance(held := state.get("held"), dict) else None
    return key if isinstance(key, str) and len(key) >= _SHORTEST_KEY else None


def is_narrow() -> bool:
    """Whether the browser has said that its window is as narrow as a phone's."""
    return bool(st.session_state.get("locker", {}).get("narrow"))


def prepare_page(case: str, is_waiting: bool) -> None:
    """While it `is_waiting` for the key, the browser tells that even if it is the offered one."""
    st.markdown(f"<style>{_STYLE}</style>", unsafe_allow_html=True)  # Sooner than st.html.
    once = _SAVE_CHARTS + _KEEP_ZOOM + _ONE_ENTRY_AN_ACT + _NO_INPUT_LOST
    once += _LOAD_CHARTS.replace("NAME", chart_script())
    script = f"""
        if (!window.offerToSave) {{ {once} }}
        window.caseOnShow = decodeURIComponent('{quote(case)}');
        if (window.isKeyAwaited = {json.dumps(is_waiting)}) window.tellKey?.();
    """
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def hide_sidebar() -> None:
    parts = "[data-testid=stSidebar], [data-testid=stExpandSidebarButton]"
    st.html(f"<style>{parts} {{ display: none }}</style>")
