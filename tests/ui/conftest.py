import pytest
from playwright.sync_api import expect, sync_playwright

from tests.ui.driver import STREAMLIT, Server, chromium_options, free_port

expect.set_options(timeout=60_000)
# Pages live too briefly to repay V8's optimizing compilers, or its thrift with memory.
_COMPILERS = "--no-turbofan --no-maglev --no-flush-bytecode"
_COLLECTOR = (
    "--min-semi-space-size=64 --max-semi-space-size=64 --initial-old-space-size=1024 "
    "--single-threaded-gc --no-memory-reducer"
)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """One profile for all tests, so that Streamlit and Plotly are compiled only once."""
    with sync_playwright() as playwright:
        profile = tmp_path_factory.mktemp("profile")
        options = chromium_options()
        options["args"] += ["--process-per-site", f"--js-flags={_COMPILERS} {_COLLECTOR}"]
        view = {"viewport": {"width": 1280, "height": 720}, "reduced_motion": "reduce"}
        view["device_scale_factor"] = 0.5  # The same layout, in a quarter of the pixels.
        yield playwright.chromium.launch_persistent_context(profile, **options, **view)


@pytest.fixture(scope="module")
def port():
    """Servers take turns on it, as Chromium compiles the scripts anew for each port."""
    return free_port()


@pytest.fixture(scope="module")
def server(tmp_path_factory, port):
    """It keeps the port, so the tests that start their own server stand first."""
    with Server(tmp_path_factory.mktemp("server"), STREAMLIT, port=port) as running:
        yield running


@pytest.fixture
def new_page(browser):
    """Each page is a new visitor, who has no key. One tab stays, with its compiled scripts."""
    pages = []

    def opened(url, as_another_tab=False):
        if pages and not as_another_tab:  # An open tab would put its own key back.
            url = url.replace("//localhost", "//127.0.0.1")
        pages.append(browser.new_page() if pages else browser.pages[0])
        if not as_another_tab:
            origin = "/".join(url.split("/")[:3])
            forget = {"origin": origin, "storageTypes": "local_storage,cookies"}
            browser.new_cdp_session(pages[-1]).send("Storage.clearDataForOrigin", forget)
        pages[-1].goto(url)
        return pages[-1]

    yield opened
    browser.set_offline(False)
    for page in pages[1:]:
        page.close()
    browser.pages[0].goto("about:blank")
