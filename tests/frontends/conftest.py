import shutil

import pytest
from hubs import run
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        # No name resolves, so the browser's own background requests go nowhere.
        yield playwright.chromium.launch(
            executable_path=shutil.which("chromium") or shutil.which("chromium-browser"),
            args=["--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server"],
        )


@pytest.fixture
def page(browser):
    """The test fails on any error in its console, dialog, or request other than for report.html."""
    page = browser.new_page()
    faults = []
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: "/report.html" in request.url or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def open_report(page, tmp_path):
    def open_view(hub, view, *flags):
        run("report", hub, *flags, "-o", tmp_path / "report.html")
        page.goto(f"{(tmp_path / 'report.html').as_uri()}#view={view}")
        return page

    return open_view
