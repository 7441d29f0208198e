"""Files for the visitor to save. They go over the page's own connection.

Streamlit's own button serves a file from an address that it drops after two more runs of anyone's
page, which on a busy server can be before the browser has asked for it.
"""

import base64
import secrets
from collections.abc import Callable
from typing import Any

import streamlit as st

from caes_model.errors import InputError
from caes_model.ui.session import Session, current_session

_SAVE = """
export default function ({data, setTriggerValue}) {
  window.savedFiles ??= new Set();
  if (window.savedFiles.has(data.id)) return;
  window.savedFiles.add(data.id);
  const letters = atob(data.content), bytes = new Uint8Array(letters.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
  const href = URL.createObjectURL(new Blob([bytes], {type: 'application/octet-stream'}));
  Object.assign(document.createElement('a'), {href, download: data.name}).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  setTriggerValue('saved', data.id);
}
"""


def download_button(
    label: str, write: Callable[[], str | bytes], name: str, **options: Any
) -> None:
    """`write` is called only on a click."""
    session = current_session()

    def prepare() -> None:
        with session.refusals_noted():
            data = write()
            content = base64.b64encode(data.encode() if isinstance(data, str) else data).decode()
            if len(content) > 0.99e6 * st.get_option("server.maxMessageSize"):
                raise InputError(f"{name} is too large for a page to send; use the command line")
            session.downloads[secrets.token_hex(8)] = name, content

    st.button(label, on_click=prepare, **options)


def send_downloads(session: Session) -> None:
    """On every run, until the browser has said that it has them."""
    for id_, (name, content) in list(session.downloads.items()):
        sent = st.components.v2.component("download", js=_SAVE)(
            key=f"download {id_}",
            data={"id": id_, "name": name, "content": content},
            on_saved_change=lambda: None,
        )
        if sent.get("saved"):
            del session.downloads[id_]
