"""The app's server keeps to this computer, whatever a user's own Streamlit settings say."""

import http.client
import os
import socket
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

# The server can connect to its own port only. Any other attempt is printed and stopped.
CONFINED = """
import sys
from depositsim.cli.main import main

def confine(event, arguments):
    reaches_out = event == "socket.connect" and arguments[1] != ("127.0.0.1", {port})
    if reaches_out or (event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1"):
        print("Reached out:", arguments, flush=True)
        raise OSError("confined")

sys.addaudithook(confine)
main(["app", "--no-browser", "--port={port}"])
"""
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def status(port, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", "/_stcore/stream", headers=HANDSHAKE | headers)
        return connection.getresponse().status
    finally:
        connection.close()


def test_another_sites_page_is_refused_with_no_outside_look_up(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text('[server]\nallowedHosts = ["other.test"]\n')
    with subprocess.Popen(
        [sys.executable, "-c", CONFINED.format(port=port)],
        cwd=tmp_path,
        env={**os.environ, "STREAMLIT_SERVER_ALLOWED_HOSTS": "other.test"},
        stdout=subprocess.PIPE,
        text=True,
    ) as server:
        try:
            assert server.stdout.readline().startswith(f"The app is at http://127.0.0.1:{port}")
            assert status(port, Origin=f"http://127.0.0.1:{port}") == 101
            assert status(port, Origin=f"http://localhost:{port}") == 101
            assert status(port, Origin="http://other.test") == 403
            assert status(port, Origin="http://localhost.other.test") == 403
            assert status(port, Host="other.test") == 403
        finally:
            server.kill()
        assert server.stdout.read() == ""
