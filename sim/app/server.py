"""Starting the app. It reaches no other computer, and only a class's can be reached by one."""

from __future__ import annotations

import ipaddress
import os
import re
import socket
import sys
import threading
import time
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import joblib

from depositsim.core.errors import InputError
from depositsim.core.files import sole_writer
from depositsim.game.cases import offered
from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.loading import load

if TYPE_CHECKING:
    from starlette.types import ASGIApp, Receive, Scope, Send

ADDRESS = "127.0.0.1"

_MOST_WORKERS = 4
_LOCAL_ORIGIN = re.compile(rb"https?://(127\.0\.0\.1|localhost)(:\d+)?")

# These outrank a user's own Streamlit settings.
_SETTINGS = {
    "server.address": ADDRESS,
    "server.allowedHosts": [ADDRESS, "localhost"],
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.headless": True,
    "server.fileWatcherType": "none",
    "server.maxUploadSize": limits.FILE_BYTES // 1_000_000,
    "browser.gatherUsageStats": False,
    "client.toolbarMode": "minimal",
    "client.showErrorLinks": False,
    "logger.hideWelcomeMessage": True,
    "runner.magicEnabled": False,
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
}


def serve(scenario: str, port: int, folder: Path, browser: bool) -> None:
    """Serve the page that explores a scenario, and beside it the game, until Ctrl-C."""
    _check_installed("streamlit")
    import streamlit as st
    from starlette.middleware import Middleware
    from starlette.routing import Mount

    from depositsim.app.site.solo import Solo

    load(scenario)
    game = Mount("/game", Solo(offered(scenario), folder.absolute()).app)
    if _answers(port):
        raise InputError(f"--port: port {port} is in use. Stop what uses it, or name another.")
    threading.Thread(target=_announce, args=(port, browser), daemon=True).start()
    page = Path(__file__).with_name("page.py")
    sys.argv = [str(page), scenario]  # Streamlit hands these on to the page.
    app = st.App(page, routes=[game], middleware=[Middleware(_local_origins_only)])
    app.run(config={**_SETTINGS, "server.port": port})


def _local_origins_only(app: ASGIApp) -> ASGIApp:
    """Refuse another site's WebSocket, which Streamlit would judge by an outside look-up."""

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        origins = (value for name, value in scope.get("headers", ()) if name == b"origin")
        if scope["type"] == "websocket" and not all(map(_LOCAL_ORIGIN.fullmatch, origins)):
            await send({"type": "websocket.close"})
        else:
            await app(scope, receive, send)

    return guarded


def serve_class(scenario: str, address: str, port: int, folder: Path, browser: bool) -> None:
    """Serve the game to a class until Ctrl-C."""
    _check_installed("streamlit", "segno")
    import uvicorn

    from depositsim.app.site.classroom import Classroom
    from depositsim.app.site.register import Register
    from depositsim.app.site.workers import Workers

    if load(scenario).case is None and scenario != "classroom":
        raise InputError(f"{scenario}: a class plays a case, and this has no table [case].")
    cases, listener = offered(scenario), _listening(address, port)
    with listener, sole_writer(folder, mode=0o700):
        register = Register(folder)
        workers = Workers(min(max(joblib.cpu_count(), 1), _MOST_WORKERS))
        workers.warm_up()
        everywhere = ipaddress.ip_address(address).is_unspecified
        host = socket.gethostname() if everywhere else f"[{address}]" if ":" in address else address
        url = f"http://{host}:{port}/"
        own = f"{url}lecturer?key={register.now.lecturers_key}"
        print(f"Students join at {url} with the code {register.now.code}.")
        print(f"Your own page, which is not for them: {own}")
        print(
            f"Games are kept in {folder}. Stop with Ctrl-C, and start again to go on.", flush=True
        )
        if ipaddress.ip_address(address).is_loopback:
            print("Only this computer can reach that. Give its network --address for others to.")
        if browser:
            threading.Timer(1, webbrowser.open, [own]).start()
        app = Classroom(register, cases, workers).app
        settings = uvicorn.Config(app, log_level="warning", proxy_headers=False, ws="none")
        try:
            uvicorn.Server(settings).run([listener])
        except KeyboardInterrupt:
            pass
        finally:
            workers.close()


def _check_installed(*modules: str) -> None:
    for module in (module for module in modules if find_spec(module) is None):
        raise InputError(f"The app needs {module}. In depositsim's folder: pip install '.[app]'")


def _listening(address: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ipaddress.ip_address(address).version == 6 else socket.AF_INET
        listener = socket.create_server((address, port), family=family, backlog=512)
    except ValueError:
        raise InputError(
            f"--address: {address!r} is no IP address. Give this computer's, as its network "
            "settings show it."
        ) from None
    except OSError as error:
        why = os.strerror(error.errno or 0)
        raise InputError(
            f"--address and --port: {address}:{port} cannot be used ({why}). Give this computer's "
            "own address, and a port that is free."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Or each page waits 40 ms.
    return listener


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
