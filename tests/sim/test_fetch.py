"""``fetch`` against a stand-in for BankFind on loopback, with the real one's reported traps."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from depositsim.scenarios.data.sources import bankfind, fdic

FETCH = ("fetch", "banks", "--date", "2024-06-30")
SAVED = "financials_20240630.csv"


def report(cert, day):
    figures = {"ASSET": 100 * cert, "EQ": 10 * cert, "DEP": 80 * cert, "DEPINS": 50 * cert}
    row = dict.fromkeys(fdic.BANK_FIELDS, 0) | figures | {"EQTOT": 10 * cert, "BKCLASS": "N"}
    row |= {"CERT": cert, "REPDTE": day, "ID": f"{cert}_{day}", "NAMEFULL": f"=Bank {cert}"}
    return row | {"DEPDOM": 80 * cert, "RSSDHCR": "77" if cert < 3 else None}


def failure(n):
    row = {"ID": str(n), "CERT": n if n > 1 else None, "NAME": "A", "FAILDATE": f"4/2{n}/2009"}
    kind = "ASSISTANCE" if n == 3 else "FAILURE"
    return row | {"QBFASSET": 100, "COST": 2.5 if n > 1 else None, "SAVR": "DIF", "RESTYPE": kind}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        service, url = self.server, urlsplit(self.path)
        service.asked.append(query := dict(parse_qsl(url.query)))
        if url.path.startswith("/old"):
            return self.send(301, "", {"Location": self.path.replace("/old", "/banks")})
        if service.faults and (fault := service.faults.pop(0)):
            return None if fault == "hang up" else self.send(*fault)
        if (rows := service.rows.get(url.path)) is None:
            return self.send(404, json.dumps({"message": "Cannot GET", "statusCode": 404}))
        limit, offset = int(query.get("limit", 10)), int(query.get("offset", 0))
        if limit > 10_000 or query.get("sort_by") == "ID":
            return self.send(400, json.dumps({"errors": [{"detail": "bad limit or sort"}]}))
        if "filters" in query:
            field, _, value = query["filters"].partition(":")
            rows = [row for row in rows if row.get(field) == value]
        if "sort_by" in query and "sort_order" in query:
            rows = sorted(rows, key=lambda row: row[query["sort_by"]])
        else:
            rows = rows[offset:] + rows[:offset]  # No order holds from one page to the next.
        fields = {"ID", *query["fields"].split(",")} - service.unknown_fields
        data = [
            {"data": {k: v for k, v in row.items() if k in fields and v is not None}, "score": 0}
            for row in rows[offset : offset + min(limit, service.most_rows)]
        ]
        page = {"meta": {"total": len(rows), "index": {"name": "first"}}, "data": data}
        service.spoil(page, offset)
        return self.send(200, json.dumps(page))

    def send(self, status, body, headers=None):
        self.send_response(status)
        for header in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def service(monkeypatch):
    """The stand-in. While it lives, no other address can be looked up, and nothing sleeps."""
    server = HTTPServer(("127.0.0.1", 0), Handler)
    reports = [report(cert, day) for day in ("20240331", "20240630") for cert in (5, 3, 1, 4, 2)]
    server.rows = {"/banks/financials": reports, "/banks/failures": list(map(failure, (3, 1, 2)))}
    server.asked, server.faults, server.waits, server.unknown_fields = [], [], [], set()
    server.most_rows, server.spoil = 2, lambda page, offset: None
    server.url = f"http://127.0.0.1:{server.server_port}"
    look_up = socket.getaddrinfo

    def only_the_stand_in(host, port, *others):
        assert (host, port) == server.server_address
        return look_up(host, port, *others)

    monkeypatch.setattr(socket, "getaddrinfo", only_the_stand_in)
    monkeypatch.setattr(bankfind, "time", SimpleNamespace(sleep=server.waits.append))
    monkeypatch.setenv("DEPOSITSIM_FDIC_URL", f"{server.url}/banks")
    monkeypatch.delenv("FDIC_API_KEY", raising=False)
    threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_a_quarter_is_fetched_whole_in_order_at_a_polite_pace(cli, service, tmp_path):
    ended = cli(*FETCH, "--json")
    assert (ended.json["rows"], ended.json["missing_fields"], ended.err) == (5, [], "")
    saved = pd.read_csv(tmp_path / SAVED)
    assert (saved["CERT"].tolist(), saved["NAMEFULL"][0]) == ([1, 2, 3, 4, 5], "'=Bank 1")
    assert [query["offset"] for query in service.asked] == ["0", "2", "4"]
    assert service.waits == [0, 0.4, 0.4]
    assert "api_key" not in service.asked[0]


def test_the_reader_uses_every_field_that_is_fetched(cli):
    cli(*FETCH)
    read = cli("inspect", SAVED, "--json").json
    assert (read["banks"], read["holding_companies"]) == (5, 1)
    assert (read["total_assets"], read["insured_deposits"]) == (1500e3, 750e3)
    assert read["columns_unused"] == ["NAME"]  # NAMEFULL comes first.


@pytest.mark.parametrize("name", ["failures.csv", "failures.xlsx"])
def test_failures_are_fetched_with_their_blanks(cli, name):
    assert "Saved 3 rows" in cli("fetch", "failures", "--out", name).out
    read = cli("inspect", name, "--json").json
    assert (read["failures"], read["assistance"], read["cost_of_failures"]) == (2, 1, 2500)


def test_a_moved_address_is_followed(cli, service):
    assert cli(*FETCH, "--url", f"{service.url}/old/", "--json").json["rows"] == 5


def test_a_local_address_is_not_sent_to_a_proxy(cli, service, monkeypatch):
    monkeypatch.setenv("http_proxy", service.url.replace("//", "//user@"))
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setattr(Handler, "log_request", lambda self, _: paths.append(self.path))
    paths = []
    cli(*FETCH)
    assert paths[0].startswith("/banks/financials?")


def test_passing_faults_are_waited_out_for_longer_each_time(cli, service):
    cut_short = (200, '{"meta"', {"Content-Length": 99})
    service.faults = [None, (503, ""), "hang up", (429, "", {"Retry-After": 30}), cut_short]
    service.faults.append((200, "Back soon"))
    assert cli(*FETCH, "--json").json["rows"] == 5
    assert service.waits == [0, 0.4, 1, 2, 30, 8, 16, 0.4]


def test_a_web_page_in_place_of_data_is_named_at_once(cli, service, tmp_path):
    service.faults = [(200, "\n<!DOCTYPE html><title>Sign in</title>")]
    ended = cli(*FETCH)
    assert (ended.status, service.waits, list(tmp_path.iterdir())) == (2, [0], [])
    assert "it answered with an HTML page" in ended.err


def test_a_redirect_to_a_web_page_says_where_to_but_not_the_key(cli, service):
    service.faults = [(302, "", {"Location": "/moved?api_key=a%2Bb"}), (200, "<html>Moved")]
    ended = cli(*FETCH, "--api-key", "a+b")
    assert (ended.status, service.waits) == (2, [0])
    assert f"redirected to {service.url}/moved, which is an HTML page" in ended.err


def test_a_key_is_sent_but_never_shown(cli, service, monkeypatch):
    monkeypatch.setenv("FDIC_API_KEY", "made-up-key")
    service.faults = [(403, json.dumps({"message": "made-up-key is not valid"}))]
    error = cli(*FETCH).err
    assert [query["api_key"] for query in service.asked] == ["made-up-key"]
    assert "--api-key" in error
    assert "made-up-key" not in error


def test_an_optional_field_that_never_comes_is_named(cli, service):
    service.unknown_fields = {"DEPINS"}
    ended = cli(*FETCH, "--json")
    assert ended.json["missing_fields"] == ["DEPINS"]
    assert "DEPINS" in ended.err


def later(change):
    """Spoil every page but the first."""
    return {"spoil": lambda page, offset: offset and change(page)}


@pytest.mark.parametrize(
    ("trap", "words"),
    [
        ({"faults": [None, *[(500, "")] * 6]}, "6 tries failed, the last with status 500"),
        ({"faults": [(400, '{"errors": [{"detail": "bad filter"}]}')]}, "400 (bad filter)"),
        ({"faults": [(414, "<html>")]}, "status 414"),
        ({"rows": {}}, "404 (Cannot GET)"),
        ({"rows": {"/banks/financials": []}}, "no reports for 2024-06-30"),
        ({"unknown_fields": {"DEP"}}, "no row has DEP"),
        (later(lambda page: page["data"].clear()), "counts 5 rows, but sent 2"),
        (later(lambda page: page["data"][0]["data"].update(ID="1_20240630")), "3 differ"),
        (later(lambda page: page["data"][0]["data"].update(REPDTE="20240331")), "other than"),
        (later(lambda page: page["meta"].update(total=6)), "changed during the download"),
        (later(lambda page: page["meta"].update(index={})), "changed during the download"),
    ],
)
def test_a_download_that_is_not_whole_leaves_the_old_file(cli, service, tmp_path, trap, words):
    (tmp_path / SAVED).write_text("mine")
    vars(service).update(trap)
    ended = cli(*FETCH, "--overwrite")
    assert (ended.status, ended.err.count("\n")) == (2, 1)
    assert words in ended.err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--date", "2024-05-15"], "Did you mean 2024-06-30"),
        (["--date", "1980Q1"], "begin at 1984-03-31"),
        (["--date", "June"], "not a clear date"),
        (["--out", "mine.csv"], "--overwrite"),
        (["--url", "banks"], "--url"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_sent(cli, service, tmp_path, arguments, words):
    (tmp_path / "mine.csv").write_text("mine")
    ended = cli(*FETCH, *arguments)
    assert (ended.status, service.asked) == (2, [])
    assert words in ended.err
