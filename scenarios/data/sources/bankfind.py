"""Downloading from the FDIC's BankFind service.

The service drops unknown fields, ignores a half-given sort and answers a wrong filter with no rows,
all without an error. So what comes back is checked against what was asked for.
"""

import time
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from importlib.metadata import version
from typing import Any

import httpx
import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources import fdic
from depositsim.scenarios.data.tables import limits
from depositsim.scenarios.data.tables.json_records import records_in

PAGE_ROWS = 10_000
PACE_SECONDS = 0.4
WAITS_SECONDS = (1, 2, 4, 8, 16)
LONGEST_WAIT_SECONDS = 120
TIMEOUT_SECONDS = 60

_FIRST_QUARTER = date(1984, 3, 31)
_FAILURE_FIELDS = (*fdic.FAILURE_FIELDS.values(), "QBFDEP", fdic.TRANSACTION, "CHCLASS1", "CITYST")
_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")


@dataclass(frozen=True, eq=False)
class Fetched:
    """Every row that the service has for a request, under its field names."""

    frame: pd.DataFrame
    missing_fields: tuple[str, ...]
    """Optional fields that no row had. The service leaves out a field that is empty."""


class BankFind:
    """The service at a base URL."""

    def __init__(self, url: str, api_key: str | None = None) -> None:
        try:
            parsed = httpx.URL(url)
        except httpx.InvalidURL:
            parsed = httpx.URL()
        if parsed.scheme not in ("http", "https") or not parsed.host or parsed.query:
            raise InputError("--url: give the service's address, from http or https, with no '?'.")
        self._url, self._key = url.rstrip("/"), (api_key or "").strip()
        self._shown = str(parsed.copy_with(username=None, password=None)).rstrip("/")
        self._by_proxy = parsed.host not in _THIS_MACHINE
        self._asked = False

    def banks(self, day: date) -> Fetched:
        """Return every bank's report for a quarter's end, with each field that we can read."""
        due = pd.Period(day, "Q").end_time.date()
        if day != due:
            raise InputError(f"--date: banks report at a quarter's end. Did you mean {due}?")
        if day < _FIRST_QUARTER:
            raise InputError(f"--date: the FDIC's reports begin at {_FIRST_QUARTER}.")
        stamp = f"{day:%Y%m%d}"
        query = {"filters": f"REPDTE:{stamp}", "sort_by": "CERT"}
        rows = self._rows("financials", fdic.BANK_FIELDS, query)
        if not rows:
            raise self._error(
                f"it has no reports for {day}. A quarter appears about seven weeks after its end."
            )
        fetched = self._table(rows, fdic.BANK_FIELDS, ("CERT", "REPDTE", "ASSET", "EQ", "DEP"))
        if any(str(row.get("REPDTE")) != stamp for row in rows):
            raise self._error(f"it sent reports for dates other than {day}. Check --url.")
        return fetched

    def failures(self) -> Fetched:
        """Return every failure and every case of assistance."""
        rows = self._rows("failures", _FAILURE_FIELDS, {"sort_by": "FAILDATE"})
        if not rows:
            raise self._error("it sent no failures. Try again later.")
        return self._table(rows, ("ID", *_FAILURE_FIELDS), tuple(fdic.FAILURE_FIELDS.values()))

    def _error(self, message: str) -> InputError:
        message = message.replace(self._key, "<key>") if self._key else message
        return InputError(f"{self._shown}: {message} Nothing was written.")

    def _table(
        self, rows: list[dict[str, Any]], fields: tuple[str, ...], required: tuple[str, ...]
    ) -> Fetched:
        given = {field for row in rows for field, value in row.items() if value is not None}
        if absent := [field for field in required if field not in given]:
            raise self._error(f"no row has {', '.join(absent)}. The service may have changed.")
        frame = pd.DataFrame(rows, columns=[f for f in fields if f in given], dtype=object)
        return Fetched(frame, tuple(field for field in fields if field not in given))

    def _rows(
        self, endpoint: str, fields: tuple[str, ...], query: dict[str, str]
    ) -> list[dict[str, Any]]:
        query = {**query, "sort_order": "ASC", "fields": ",".join(fields), "format": "json"}
        query |= {"limit": str(PAGE_ROWS)} | ({"api_key": self._key} if self._key else {})
        rows: list[dict[str, Any]] = []
        with self._client() as client:
            page, total, edition = self._page(client, endpoint, query | {"offset": "0"})
            limits.check_table(self._shown, total, total * len(fields))
            # A server may send fewer rows than were asked for, so count those that came.
            while page and len(rows := rows + page) < total:
                page, *now = self._page(client, endpoint, query | {"offset": str(len(rows))})
                if now != [total, edition]:
                    raise self._error("its data changed during the download. Try again.")
        distinct = len({str(row.get("ID", row)) for row in rows})
        if not len(rows) == distinct == total:
            raise self._error(
                f"it counts {total:,} rows, but sent {len(rows):,}, of which {distinct:,} differ. "
                "Try again later."
            )
        return rows

    def _client(self) -> httpx.Client:
        try:
            return httpx.Client(
                headers={"User-Agent": f"depositsim/{version('depositsim')}"},
                timeout=TIMEOUT_SECONDS,
                follow_redirects=True,
                trust_env=self._by_proxy,
            )
        except (ImportError, OSError, ValueError, httpx.InvalidURL) as error:
            raise self._error(f"check the proxy and certificate settings: {error}.") from None

    def _page(
        self, client: httpx.Client, endpoint: str, query: dict[str, str]
    ) -> tuple[list[dict[str, Any]], int, object]:
        """Return a page's rows, the count of all rows, and the edition of the data."""
        fault, wait = "", PACE_SECONDS * self._asked
        self._asked = True
        for back_off in (*WAITS_SECONDS, 0):
            time.sleep(wait)
            wait = back_off
            try:
                answer = client.get(f"{self._url}/{endpoint}", params=query)
            except httpx.RequestError as error:
                fault = f"no answer: {error or type(error).__name__}"
                continue
            if answer.status_code in (408, 429) or answer.is_server_error:
                fault = f"status {answer.status_code}"
                asked = answer.headers.get("Retry-After", "")
                wait = min(max(wait, int(asked) if asked.isdecimal() else 0), LONGEST_WAIT_SECONDS)
            elif not answer.is_success:
                raise self._error(_refusal(answer))
            elif answer.text.lstrip("\ufeff \t\r\n").startswith("<"):
                raise self._error(_web_page(answer))
            else:
                with suppress(ValueError):
                    rows, total = records_in(page := answer.json())
                    if total is not None:
                        return rows, total, page["meta"].get("index")
                fault = "an answer that is not BankFind's JSON"
        raise self._error(
            f"{len(WAITS_SECONDS) + 1} tries failed, the last with {fault}. Check the connection "
            "and --url, or try again later."
        )


def _web_page(answer: httpx.Response) -> str:
    # The query is dropped from the address, as it may hold the key.
    address = answer.url.copy_with(username=None, password=None, query=None, fragment=None)
    how = f"it redirected to {address}, which is" if answer.history else "it answered with"
    return (
        f"{how} an HTML page and not BankFind's JSON. The service may have moved, or a network "
        "may want you to sign in. Open the address in a browser, and check --url."
    )


def _refusal(answer: httpx.Response) -> str:
    detail = answer.reason_phrase
    with suppress(ValueError, LookupError, TypeError):
        body = answer.json()
        detail = body["errors"][0]["detail"] if "errors" in body else body["message"]
    needs_key = answer.status_code in (401, 403)
    cure = "Give a valid key with --api-key or FDIC_API_KEY." if needs_key else "Check --url."
    return f"it refused the request with status {answer.status_code} ({detail}). {cure}"
