"""The game for whoever sits at this computer."""

import re
import secrets
import tempfile
from collections.abc import Mapping
from pathlib import Path

from starlette.applications import Starlette
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.trustedhost import TrustedHostMiddleware
from starlette.requests import Request
from starlette.responses import Response

from depositsim.app.site import game_files
from depositsim.app.site.responses import (
    case_in,
    form_of,
    framed,
    game_download,
    game_page,
    page,
    redirect,
    routes,
    seed_in,
)
from depositsim.app.site.templates import render
from depositsim.app.site.workers import Workers
from depositsim.core.errors import InputError
from depositsim.game import saved
from depositsim.game.cases import Case
from depositsim.presentation.debriefs import rules

_LINKS = {"Save the game": "save", "Another case": "cases", "Explore a scenario": "../"}
_MOST_BYTES = saved.MOST_BYTES + 100_000


class Solo:
    """Games last for as long as the app runs. A cookie names the browser's latest."""

    def __init__(self, cases: Mapping[str, Case]) -> None:
        """``cases`` are by what ``Game`` takes: a name, or a file."""
        self._cases, self._workers = cases, Workers(0)
        self._folder = tempfile.TemporaryDirectory()
        self._cookie = f"game-{secrets.token_hex(4)}"
        gets = {"/": self._home, "/cases": self._choose, "/save": self._save}
        posts = {"/start": self._start, "/open": self._open, "/play": self._play}
        posts |= {"/again": self._again}
        hosts = Middleware(TrustedHostMiddleware, allowed_hosts=["127.0.0.1", "localhost"])
        self.app = Starlette(routes=routes(gets, posts), middleware=[hosts])

    def _game(self, request: Request) -> Path | None:
        token = request.cookies.get(self._cookie, "")
        file = Path(self._folder.name, f"{token}.json")
        return file if re.fullmatch("[0-9a-f]{24}", token) and file.is_file() else None

    async def _home(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            return await self._choose(request)
        return framed(await game_page(self._workers, file), links=_LINKS)

    async def _choose(self, request: Request) -> Response:
        cases = list(self._cases.values())
        asked = request.query_params.get("case", "")
        shown = int(asked) if asked in map(str, range(len(cases))) else 0
        content = {"cases": cases, "shown": shown, "seed": secrets.randbelow(9000) + 1000}
        links = {"Go back to your game": "./"} if self._game(request) else {}
        body = render("choose.html", **content, rules=rules(cases[shown].weights))
        return page(body, links=links | {"Explore a scenario": "../"})

    async def _start(self, request: Request) -> Response:
        form = await form_of(request)
        chosen = case_in(form, list(self._cases)), seed_in(form), form.get("player", "")
        return await self._begin(await self._workers.in_background(game_files.new_game, *chosen))

    async def _open(self, request: Request) -> Response:
        length = request.headers.get("content-length", "")
        if not length.isdigit() or int(length) > _MOST_BYTES:
            raise HTTPException(413, "This file is too large to be a saved game.")
        async with request.form(max_files=1) as form:
            if not isinstance(file := form.get("game"), UploadFile):
                raise InputError("Choose a saved game's file.")
            data = await file.read()
        saved.parsed(data, file.filename or "The file")
        return await self._begin(data)

    async def _again(self, request: Request) -> Response:
        file = self._game(request)
        # A form that is sent twice finds the new game, and leaves it alone.
        if file is None or not await self._workers.on_game(game_files.notice_of, file):
            return redirect()
        return await self._begin(saved.read(file), play_again=True)

    async def _begin(self, start: bytes, play_again: bool = False) -> Response:
        token, response = secrets.token_hex(12), redirect()
        file = Path(self._folder.name, f"{token}.json")
        await self._workers.on_game(game_files.begin, file, start, "", play_again)
        response.set_cookie(self._cookie, token, httponly=True, samesite="lax")
        return response

    async def _play(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            raise InputError("That game ended when the app was stopped. Open it, if you saved it.")
        await self._workers.on_game(game_files.play, file, await form_of(request))
        return redirect()

    async def _save(self, request: Request) -> Response:
        if (file := self._game(request)) is None:
            return redirect()
        return await game_download(self._workers, file)
