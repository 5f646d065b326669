"""Starting the app, so that nothing reaches it from another computer and it reaches none."""

import socket
import threading
import time
import webbrowser
from importlib.util import find_spec
from pathlib import Path

from depositsim.agents.machinery.errors import InputError
from depositsim.scenarios.loading import load
from depositsim.scenarios.tables import limits

ADDRESS = "127.0.0.1"

# As flags, these outrank a user's own Streamlit settings.
_SETTINGS = (
    f"--server.address={ADDRESS}",
    f"--server.allowedHosts={ADDRESS}",
    "--server.allowedHosts=localhost",
    "--server.enableCORS=true",
    "--server.enableXsrfProtection=true",
    "--server.headless=true",
    "--server.fileWatcherType=none",
    f"--server.maxUploadSize={limits.FILE_BYTES // 1_000_000}",
    "--browser.gatherUsageStats=false",
    "--client.toolbarMode=minimal",
    "--client.showErrorLinks=false",
    "--logger.hideWelcomeMessage=true",
    "--runner.magicEnabled=false",
    "--theme.base=light",
    "--theme.primaryColor=#0072B2",
)


def serve(scenario: str, port: int, browser: bool) -> None:
    """Serve the app until Ctrl-C."""
    if find_spec("streamlit") is None:
        raise InputError("The app needs Streamlit. In depositsim's folder: pip install '.[app]'")
    from streamlit import net_util
    from streamlit.web import cli

    load(scenario)
    if _answers(port):
        raise InputError(f"--port: port {port} is in use. Stop what uses it, or name another.")
    # To judge a page from another origin, Streamlit would ask an outside service for our address.
    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)
    threading.Thread(target=_announce, args=(port, browser), daemon=True).start()
    page = str(Path(__file__).with_name("page.py"))
    cli.main(["run", page, *_SETTINGS, f"--server.port={port}", "--", scenario])


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((ADDRESS, port)) == 0


def _announce(port: int, browser: bool) -> None:
    while not _answers(port):
        time.sleep(0.1)
    url = f"http://{ADDRESS}:{port}"
    print(f"The app is at {url}. Stop it with Ctrl-C.", flush=True)
    if browser:
        webbrowser.open(url)
