"""The dashboard, under a Streamlit that refuses a rerun which no browser has asked for."""

import sys

from streamlit.runtime.app_session import AppSession

from caes_model.cli import main

usual = AppSession.request_rerun


def request_rerun(session, client_state):
    if client_state is session._client_state:
        raise TypeError("request_rerun() takes other arguments")
    usual(session, client_state)


if __name__ == "__main__":
    AppSession.request_rerun = request_rerun
    sys.exit(main())
