"""Debian's Chromium against a live server.

`open_page(width, height)` gives a page whose addresses may be relative. The test fails if the
page logs an error, or asks for anything but the live server.
"""

import shutil

import pytest
from playwright.sync_api import sync_playwright

QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1",
]


class Watch:
    def __init__(self, origin):
        self.origin, self.faults = origin, []

    def attach(self, context):
        context.on("console", self.console)
        context.on("weberror", lambda failure: self.faults.append(f"script: {failure.error}"))
        context.on("request", self.request)

    def console(self, message):
        if message.type == "error":
            self.faults.append(f"console: {message.text} at {message.location['url']}")

    def request(self, request):
        if not request.url.startswith((f"{self.origin}/", "data:", "blob:")):
            self.faults.append(f"left the host: {request.url}")


@pytest.fixture
def watch(live_server):
    """A test that provokes an error on purpose takes it out of `watch.faults`."""
    watching = Watch(live_server.url)
    yield watching
    assert watching.faults == []


@pytest.fixture
def open_page(live_server, watch, settings, monkeypatch):
    chromium = shutil.which("chromium")
    assert chromium, "Install Debian's chromium package."
    settings.SITE_URL = live_server.url
    # Playwright keeps an event loop in this thread, which Django takes for asynchronous code.
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)

        def opened(width=1280, height=900, **options):
            size = {"width": width, "height": height}
            context = browser.new_context(base_url=live_server.url, viewport=size, **options)
            watch.attach(context)
            return context.new_page()

        yield opened
        browser.close()
