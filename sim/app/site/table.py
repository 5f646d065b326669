"""What every game's site has: its workers, its responses, and the pages of one game."""

import asyncio
import multiprocessing
import os
import signal
import threading
import zlib
from collections.abc import Awaitable, Callable, Mapping
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import parse_qsl, urlsplit

from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from depositsim.app.site import desk
from depositsim.app.site.templates import FOLDER, render
from depositsim.core.errors import InputError

T = TypeVar("T")
Handler = Callable[[Request], Awaitable[Response]]

_MOST_FORM_BYTES = 32_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'self'; "
    "script-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class Workers:
    """Each game stays with one worker, which keeps it in memory. Debriefs have one of their own."""

    def __init__(self, processes: int) -> None:
        """With no processes, one thread does all the work."""
        self._is_threaded = not processes
        self._pools = [self._pool(n == processes) for n in range(processes + 1)]
        self._endings: dict[Path, asyncio.Future[desk.Ending]] = {}

    async def on_game(self, work: Callable[..., T], file: Path, *arguments: Any) -> T:
        """Do something with a game, after whatever else has been asked of its worker."""
        place = zlib.crc32(file.name.encode()) % max(len(self._pools) - 1, 1)
        return await self._on(place, work, file, *arguments)

    async def aside(self, work: Callable[..., T], *arguments: Any) -> T:
        """Do slow work that no turn has to wait for."""
        return await self._on(-1, work, *arguments)

    def ending(self, file: Path) -> "asyncio.Future[desk.Ending]":
        """Return a finished game's debrief, which is worked out once."""
        known = self._endings.get(file)
        if known is None or (known.done() and (known.cancelled() or known.exception())):
            known = self._endings[file] = asyncio.ensure_future(self.aside(desk.ending, file))
        return known

    def warm_up(self) -> None:
        """Have each worker load its code before the first player comes."""
        for pool in self._pools:
            pool.submit(desk.new_game, "2023", 0)

    def rehearse(self, start: bytes) -> None:
        """Have the debriefs' worker do what a round's games share, while they are being played."""
        with suppress(BrokenExecutor):  # The first debrief will then start another, and do it.
            self._pools[-1].submit(desk.rehearse, start)

    def close(self) -> None:
        """Stop the workers."""
        for pool in self._pools:
            pool.shutdown(wait=False, cancel_futures=True)

    async def _on(self, place: int, work: Callable[..., T], *arguments: Any) -> T:
        pool, loop = self._pools[place], asyncio.get_running_loop()
        try:
            return await loop.run_in_executor(pool, work, *arguments)
        except BrokenExecutor:  # A worker died. Its games are in their files.
            if self._pools[place] is pool:
                self._pools[place] = self._pool(place == -1)
            return await loop.run_in_executor(self._pools[place], work, *arguments)

    def _pool(self, gives_way: bool) -> Executor:
        if self._is_threaded:
            return ThreadPoolExecutor(1)
        spawn = multiprocessing.get_context("spawn")
        return ProcessPoolExecutor(1, spawn, initializer=_start_worker, initargs=(gives_way,))


def _start_worker(gives_way: bool) -> None:
    """A worker leaves Ctrl-C to the server, and ends when that does, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if gives_way and hasattr(os, "nice"):
        os.nice(3)  # With more, any other busy program would keep a debrief waiting for minutes.

    def follow_server() -> None:
        if (server := multiprocessing.parent_process()) is not None:
            server.join()
            os._exit(0)

    threading.Thread(target=follow_server, daemon=True).start()


def page(body: str, status: int = 200, **frame: Any) -> Response:
    """Return a whole page around some HTML."""
    shown = {"links": {}, "whose": "", "trouble": "", "refresh": 0} | frame
    return HTMLResponse(render("frame.html", body=Markup(body), **shown), status)


def go(to: str = "./") -> Response:
    """Send the browser on, so that a reload does not send a form again."""
    return RedirectResponse(to, 303)


def download(data: bytes, name: str, kind: str) -> Response:
    """Return a file."""
    disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(data, media_type=kind, headers=disposition)


async def form_of(request: Request) -> Mapping[str, str]:
    """Return a small form's fields."""
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > _MOST_FORM_BYTES:
            raise HTTPException(413, "This form is too long.")
    return dict(parse_qsl(body.decode(errors="replace")))


async def game_page(workers: Workers, file: Path, status: int = 200, **frame: Any) -> Response:
    """Return a game's page: the coming year, or its debrief."""
    if (body := await workers.on_game(desk.year, file)) is not None:
        return page(body, status, **frame)
    done, _ = await asyncio.wait([workers.ending(file)], timeout=2)
    if not done:
        waiting = "<h1>The game is over</h1><p>Playing other policies, and other histories...</p>"
        return page(waiting, **frame, refresh=2)
    return page(done.pop().result().html, **frame)


def routes(gets: Mapping[str, Handler], posts: Mapping[str, Handler]) -> list[Route]:
    """Return some pages and the site's two fixed files, each behind the same guards."""
    files = {
        "/game.css": _file("game.css", "text/css"),
        "/game.js": _file("game.js", "text/javascript"),
    }
    pages = (("GET", {**gets, **files}), ("POST", posts))
    return [
        Route(p, _guarded(h), methods=[method]) for method, some in pages for p, h in some.items()
    ]


def _file(name: str, kind: str) -> Handler:
    data = (FOLDER / name).read_bytes()

    async def send(request: Request) -> Response:
        return Response(data, media_type=kind)

    return send


def _guarded(handler: Handler) -> Handler:
    async def guarded(request: Request) -> Response:
        origin = request.headers.get("origin")
        try:
            if origin is not None and urlsplit(origin).netloc != request.headers.get("host"):
                raise HTTPException(403, "This came from another site's page.")
            response = await handler(request)
        except HTTPException as error:
            response = page("", error.status_code, trouble=error.detail, links={"Back": "./"})
        except InputError as error:
            response = page("", 400, trouble=str(error), links={"Back": "./"})
        response.headers.update(_HEADERS)
        return response

    return guarded


def seed_in(form: Mapping[str, str]) -> int:
    """Return the seed that a form gives."""
    text = form.get("seed", "").strip()
    if not (text.isascii() and text.isdigit() and len(text) <= 9):
        raise InputError("The seed is a whole number, of up to nine digits.")
    return int(text)
