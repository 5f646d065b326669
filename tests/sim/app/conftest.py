"""A real Chromium, and the app's server. Tests that need the first skip where there is none."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

PATIENCE = 120_000


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, found), None)):
        (pytest.fail if os.environ.get("DEPOSITSIM_TEST_BROWSER") else pytest.skip)("no Chromium")
    # The browser itself can resolve no name, so whatever a page asks for stays on this machine.
    closed = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[closed])


@pytest.fixture
def new_page(browser):
    """Opens a page in a browser of its own, which notes every address that it asks for."""
    contexts = []

    def new_page(width=1400, height=1400):
        contexts.append(context := browser.new_context(viewport={"width": width, "height": height}))
        context.set_default_timeout(PATIENCE)
        page = context.new_page()
        page.asked = []
        context.on("request", lambda request: page.asked.append(urlsplit(request.url)))
        page.on("websocket", lambda websocket: page.asked.append(urlsplit(websocket.url)))
        return page

    yield new_page
    for context in contexts:
        context.close()


@pytest.fixture
def page(new_page):
    return new_page()


@pytest.fixture(scope="session")
def serving():
    """Runs the app on loopback, and gives its port and its process."""

    @contextmanager
    def serving(folder, *options, port=None):
        with socket.create_server(("127.0.0.1", port or 0)) as free:
            port = free.getsockname()[1]
        command = [sys.executable, "-m", "depositsim", "app", "--no-browser", f"--port={port}"]
        with subprocess.Popen(
            [*command, *options], cwd=folder, stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                yield port, server
            finally:
                server.kill()

    return serving
