"""What every game's site has: its responses, its guards, and the pages of one game."""

import asyncio
from collections.abc import Awaitable, Callable, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from markupsafe import Markup
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.routing import Route

from depositsim.app.site import game_files
from depositsim.app.site.game_files import GamePage
from depositsim.app.site.templates import FOLDER, render
from depositsim.app.site.workers import Workers
from depositsim.core.errors import InputError
from depositsim.game import saved

Handler = Callable[[Request], Awaitable[Response]]

_MOST_FORM_BYTES = 32_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; img-src data:; style-src 'self'; "
    "script-src 'self'; connect-src 'self'; form-action 'self'; frame-ancestors 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def page(body: str, status: int = 200, **frame: Any) -> Response:
    """Return a whole page around some HTML."""
    shown = {"links": {}, "whose": "", "trouble": "", "refresh": 0}
    shown |= {"notice": "", "notes": (), "in_class": False, "now": "", "can_repeat": False} | frame
    return HTMLResponse(render("frame.html", body=Markup(body), **shown), status)


def redirect(to: str = "./") -> Response:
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


async def game_page(workers: Workers, file: Path, query: str = "") -> GamePage | None:
    """Return a game's page, or None while its debrief is being worked out."""
    if (found := await workers.on_game(game_files.current_page, file, query)) is not None:
        return found
    done, _ = await asyncio.wait([workers.last_page(file)], timeout=2)
    return done.pop().result() if done else None


def asking(
    question: str, action: str, button: str, fields: Mapping[str, str], back: str
) -> Response:
    """Return a page that sends a form again, once that has been confirmed."""
    shown = {"question": question, "action": action, "button": button, "back": back}
    return page(render("confirm.html", **shown, fields={**fields, "confirmed": "yes"}))


def framed(found: GamePage | None, **frame: Any) -> Response:
    """Return a game's whole page, or one that waits for it."""
    if found is None:
        waiting = "<h1>The game is over</h1><p>Playing other policies on your shocks...</p>"
        return page(waiting, **frame, refresh=2)
    return page(found.html, **frame, notice=found.notice, notes=found.notes)


async def game_download(workers: Workers, file: Path) -> Response:
    """Return a game's file, once that holds the debrief if the game is over."""
    if await workers.on_game(game_files.is_over, file):
        await asyncio.wait([workers.last_page(file)])
    return download(
        saved.read(file), await workers.on_game(game_files.name_for, file), "application/json"
    )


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


def case_in(form: Mapping[str, str], names: Sequence[str]) -> str:
    """Return the case that a form picks by its number."""
    if form.get("case", "") not in map(str, range(len(names))):
        raise InputError("Pick one of the cases.")
    return names[int(form["case"])]


def seed_in(form: Mapping[str, str]) -> int:
    """Return the seed that a form gives."""
    text = form.get("seed", "").strip()
    if not (text.isascii() and text.isdigit() and len(text) <= 9):
        raise InputError("The seed is a whole number, of up to nine digits.")
    return int(text)
